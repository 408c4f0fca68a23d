"""What may change the answer is said first, by every command."""

import pytest
from pytest import approx

import gdpnet
from gdpnet import Case, CaseError
from gdpnet.disjunctions import Recovery
from gdpnet.io.loading import bundled
from tests.support import run_cli

PLANT = {
    "qualities": {"COD": {"unit": "ppm", "species": True}},
    "sources": {"a": {"flow": 10, "quality": {"COD": 400}}},
    "fresh": {"town": {"price": 1, "quality": {"COD": 0}}},
    "sinks": {"k": {"flow": 8, "max": {"COD": 100}}},
    "discharges": {"d": {}},
    "pipes": [{"from": "a", "to": "k", "fixed_cost": 1000}],
}
LOAN = {"interest_rate": "8 %", "lifetime": "15 years"}


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        (LOAN, 0.11683),  # From tables of the capital recovery factor.
        ({"interest_rate": "10 %/year", "lifetime": "120 month"}, 0.16275),
        ({"interest_rate": 0, "lifetime": 20}, 0.05),
    ],
)
def test_interest_and_lifetime_annualize_capital(settings, share):
    result = gdpnet.solve(Case(**PLANT, **settings), time_limit=10)
    assert result.case.annualization == approx(share, abs=1e-5)
    assert result.objective == approx(6 * 8000 + 1000 * share, abs=0.01)
    assert result.warnings == []


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"interest_rate": 0.08}, "interest_rate: needs lifetime"),
        ({"lifetime": 10}, "lifetime: needs interest_rate"),
        (LOAN | {"annualization": 0.1}, "in place of annualization"),
        ({"interest_rate": 8, "lifetime": 10}, "or a percentage"),
    ],
)
def test_interest_and_lifetime_come_together_and_alone(settings, cause):
    with pytest.raises(CaseError, match=cause):
        Case(**PLANT, **settings)


def test_a_changed_copy_takes_the_newer_way_to_annualize():
    case = Case(**PLANT, **LOAN)
    assert case.with_values({"interest_rate": 0}).annualization == approx(1 / 15)
    stated = case.with_values({"annualization": 0.3})
    assert (stated.annualization, stated.lifetime) == (0.3, None)
    assert stated.with_values(LOAN).annualization == case.annualization


@pytest.mark.parametrize("name", ["plant.yaml", "plant.xlsx", "tables"])
def test_saving_keeps_the_loan_and_the_warning(tmp_path, name):
    gdpnet.save(Case(**PLANT, **LOAN), tmp_path / name)
    assert gdpnet.load(tmp_path / name).annualization == approx(0.11683, abs=1e-5)
    gdpnet.save(Case(**PLANT), tmp_path / f"bare-{name}")
    assert len(gdpnet.load(tmp_path / f"bare-{name}").warnings) == 1


def test_capital_in_full_is_warned_of_unless_it_is_meant():
    assert "charged in full" in Case(**PLANT).warnings[0]
    assert Case(**PLANT, annualization=1).warnings == []
    assert Case(**PLANT | {"pipes": [{"from": "a", "to": "k", "fixed_cost": "0 USD"}]}).warnings == []
    rule = Recovery(species="COD", above=0, efficiency=0.5, fixed_cost=5)
    assert Case(**PLANT | {"pipes": [], "trains": {"t": {"to": "d", "rules": [rule]}}}).warnings
    for name in bundled():
        assert not any("in full" in line for line in gdpnet.load(name).warnings), name


@pytest.mark.parametrize(
    ("flow_unit", "price", "warned"),
    [("m^3/h", 0.3, True), ("m^3/h", "0.3 USD/kg", False), ("t/h", 0.3, False)],
)
@pytest.mark.parametrize(
    "rule",
    [
        {"rule": "recovery", "species": "COD", "above": 0, "efficiency": 0.9},
        {"rule": "aeration", "quality": "COD", "limit": 50},
        {"rule": "toxicity", "species": "COD", "max_concentration": 1, "max_load": "1 g/h"},
    ],
    ids=lambda rule: rule["rule"],
)
def test_bare_price_on_a_mass_where_flows_are_volumes(rule, flow_unit, price, warned):
    trains = {"t": {"to": "d", "rules": [rule | {"price": price}]}}
    case = Case(**PLANT, flow_unit=flow_unit, annualization=1, trains=trains)
    assert ["per m^3 (1,000 kg) of what is removed" in line for line in case.warnings] == [True] * warned


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "target",
        "order",
        "sites -j 1",
        "pareto --against fresh --points 2 -j 1",
        "sweep --vary fresh.town.price=1 -j 1",
        "compare --method bigm --no-tighten --repeats 1",
    ],
)
def test_every_command_gives_warnings_first(tmp_path, command):
    siting = {"siting": {"discharge": "d", "sites": {"here": {"cost": 1}}}} if "sites" in command else {}
    gdpnet.save(Case(**PLANT, **siting, assumptions=["An ordinary note."]), tmp_path / "plant.yaml")
    name, *options = command.split()
    lines = [line for line in run_cli(name, tmp_path / "plant.yaml", *options).stdout.splitlines() if line]
    assert "Warnings" in lines[:2]
    assert [number for number, line in enumerate(lines) if "charged in full" in line] in ([1], [2])
    (warning,) = run_cli(name, tmp_path / "plant.yaml", *options, "--json").json()["warnings"]
    assert warning.startswith("Capital is charged in full")


def test_a_sweep_of_annualization_does_not_miss_it(tmp_path):
    gdpnet.save(Case(**PLANT), tmp_path / "plant.yaml")
    found = run_cli("sweep", tmp_path / "plant.yaml", "--vary", "annualization=0.1", "-j", 1, "--json").json()
    assert found["warnings"] == []
