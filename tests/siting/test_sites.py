"""gdpnet sites"""

import csv

import pytest

import gdpnet
from tests.siting.plants import PER_LOAD, stack, two_species
from tests.studies.plants import saved
from tests.support import run_cli

#: Example 1 of Murillo-Alvarado et al. (2013), recomputed by a separate model.
RECOMPUTED = [12_023_625.75, 11_021_466.71, 13_020_091.68, 14_035_278.95]


@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_the_four_recomputed_costs_to_the_cent(method):
    run = run_cli("sites", "siting-1", "--json", "--method", method, "--jobs", 1)
    document = run.json()
    assert (run.exit_code, document["status"], document["site"]) == (0, "optimal", "2 San Felipe")
    assert [row["objective"] for row in document["sites"]] == pytest.approx(RECOMPUTED, abs=0.006)
    incentives = [cost - min(RECOMPUTED) for cost in RECOMPUTED]
    assert [row["incentive"] for row in document["sites"]] == pytest.approx(incentives, abs=0.011)


def test_a_quick_case_is_closed_whatever_the_gap():
    table = gdpnet.sites("siting-1", method="bigm", gap=0.5, jobs=1)
    assert table["objective"].tolist() == pytest.approx(RECOMPUTED, abs=0.006)
    assert table["bound"].tolist() == pytest.approx(RECOMPUTED, abs=0.006)


def town_and_farm():
    sites = {
        "near": {"cost": 1000, "dispersion": {"town": 10, "farm": 1}},
        "far": {"cost": 31_000, "dispersion": {"town": 2, "farm": 1}},
        "[red]yard": {"dispersion": {"town": 60, "farm": 400}},
    }
    return stack(sites, {"town": {"max": {"X": 5}}, "farm": {"max": {"X": 20}, "background": {"X": 3}}})


def test_costs_incentives_and_the_receptors_that_rule_a_site_out():
    table = gdpnet.sites(town_and_farm(), jobs=1).set_index("site")
    assert table["status"].tolist() == ["optimal", "optimal", "infeasible"]
    assert table["incentive"].tolist()[:2] == pytest.approx([0.5 * PER_LOAD - 30_000, 0])
    assert table.loc["near", "binding"] == "town"
    yard = table.loc["[red]yard"]
    assert yard[["objective", "incentive"]].isna().all()
    # At least 0.1 kg/h leaves the stack.
    assert yard["ruled_out_by"] == "farm, town"
    assert "farm cannot go below 43 kg/kg" in yard["reason"] and "town cannot go below 6 " in yard["reason"]


def test_the_incentive_is_what_changes_the_choice():
    case = town_and_farm()
    incentive = gdpnet.sites(case, jobs=1)["incentive"][0]
    for paid, site in ((incentive - 1, "far"), (incentive + 1, "near")):
        assert gdpnet.solve(case.with_values({"siting.sites.near.cost": 1000 - paid}), gap=0).site == site


def test_limits_that_clash_only_together():
    receptors = {"town": {"max": {"X": 0.4}}, "farm": {"max": {"Y": 0.4}}, "wood": {"max": {"Z": 2}}}
    sites = {"only": {"dispersion": dict.fromkeys(receptors, 1)}}
    (row,) = gdpnet.sites(two_species(sites, receptors), jobs=1).to_dict("records")
    assert row["ruled_out_by"] == "town, farm" and "together" in row["reason"]


def test_a_fresh_gas_that_never_reaches_the_stack_needs_no_value():
    case = town_and_farm().with_values({"fresh.air": {}})
    assert gdpnet.sites(case, jobs=1)["ruled_out_by"][2] == "farm, town"


def test_a_background_above_the_limit(tmp_path):
    case = stack({"only": {"dispersion": {"town": 1}}}, {"town": {"max": {"X": 1}, "background": {"X": 2}}})
    run = run_cli("sites", saved(case, tmp_path))
    assert run.exit_code == 3 and "no site works" in run.stdout and "background alone is 2" in run.stdout


def test_no_receptor_is_blamed_for_the_plants_own_limits():
    table = gdpnet.sites(town_and_farm().with_values({"discharges.stack.max_load.X": 0.01}), jobs=1)
    assert set(table["status"]) == {"infeasible"} and table["ruled_out_by"].isna().all()
    assert all("whatever the receptors" in reason and "stack" in reason for reason in table["reason"])


def test_sites_are_compared_by_cost_whatever_the_objective():
    table = gdpnet.sites(town_and_farm().with_values({"objective": "fresh"}), jobs=1)
    assert table["objective"][1] == pytest.approx(31_000) and "by cost" in table.attrs["notes"][0]


def test_the_terminal_and_the_file(tmp_path):
    run = run_cli("sites", saved(town_and_farm(), tmp_path), "--out", tmp_path / "sites.csv", "-j", 1)
    assert (
        run.exit_code == 0 and "the best site is far" in run.stdout and "[red]yard: X at farm" in run.stdout
    )
    with open(tmp_path / "sites.csv", encoding="utf-8-sig") as stream:
        assert [row["ruled_out_by"] for row in csv.DictReader(stream)] == ["", "", "farm, town"]


def test_no_time_gives_no_answer():
    run = run_cli("sites", "siting-1", "--time-limit", 0, "--json", "-j", 1)
    assert run.exit_code == 4 and {row["status"] for row in run.json()["sites"]} == {"no_solution"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["phenol"], "no siting section"),
        (["siting-1", "--method", "hul"], "did you mean 'hull'"),
        (["siting-1", "--jobs", "0"], "1 or more"),
        (["siting-1", "--jobs", "2", "--scheduler", "x"], "give only one"),
        (["siting-1", "--out", "sites.doc"], ".csv or .xlsx"),
    ],
)
def test_bad_input(arguments, message):
    run = run_cli("sites", *arguments)
    assert run.exit_code == 2 and message in run.stderr
