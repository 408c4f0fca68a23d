"""The studies on plants with rejects, towers, scenarios and a present state."""

import pytest
from pytest import approx

import gdpnet
from tests.siting.plants import PER_LOAD, stack

PPM, YEAR = 1e-6, 8000


def plant():
    """A tower and a boiler on river water, where a membrane could replace the boiler's bought water.

    The tower evaporates 20 or 60 t/h, and blows down a quarter of that. The membrane takes 40 t/h for the
    boiler's 30, so the river gives 90 on average, and the sewer takes 20.
    """
    return gdpnet.Case(
        flow_unit="t/h",
        annualization=0.1,
        qualities={"salt": {"unit": "ppm"}},
        fresh={
            "river": {"price": 1, "quality": {"salt": 300}},
            "demin": {"price": 3, "quality": {"salt": 0}},
        },
        sinks={"boiler": {"flow": 30, "max": {"salt": 6}}},
        operations={"tower": {"loss": 20, "max_outlet": {"salt": 1500}, "max_flow": 200}},
        interceptors={"RO": {"recovery": 0.75, "rejection": {"salt": 0.98}, "capacity_cost": 1000}},
        discharges={"sewer": {"price": 0.5}},
        piping={"fixed_cost": 10_000, "only_listed": True},
        pipes=[
            {"from": "river", "to": "tower", "today": 25},
            {"from": "tower", "to": "sewer", "today": 5},
            {"from": "demin", "to": "boiler", "today": 30},
            {"from": "river", "to": "RO"},
            {"from": "RO", "to": "boiler"},
            {"from": "RO.reject", "to": "sewer"},
        ],
        scenarios={
            "winter": {"share": 0.5},
            "summer": {
                "share": 0.5,
                "values": {"operations.tower.loss": 60, "pipes[0].today": 75, "pipes[1].today": 15},
            },
        },
    )


BEST = YEAR * (90 + 0.5 * 20) + 0.1 * (40 * 1000 + 3 * 10_000)
TODAY = YEAR * (50 + 3 * 30 + 0.5 * 10)


@pytest.mark.parametrize(
    ("against", "ends"),
    [
        ("fresh", [90, 80]),
        ("waste", [20, 10]),
        ("salt", [300 * PPM * 90 - 6 * PPM * 30, 300 * PPM * 50]),
        ("pipes", [3, 0]),
        ("investment", [70_000, 0]),
    ],
)
def test_a_front_runs_from_the_best_design_to_todays_plant(against, ends):
    front = gdpnet.pareto(plant(), against, points=2, jobs=1)
    assert front.status == "optimal"
    assert list(front.points["cost"]) == approx([BEST, TODAY])
    assert list(front.points[against]) == approx(ends)


def test_a_sweep():
    table = gdpnet.sweep(plant(), {"fresh.demin.price": [1, 3]}, jobs=1)
    assert list(table["cost"]) == approx([TODAY - YEAR * 2 * 30, BEST])


def test_all_methods_agree():
    table = gdpnet.compare(plant(), methods=["bigm", "hull", "hybrid"], repeats=1, jobs=1)
    assert set(table["status"]) == {"optimal"}
    assert list(table["objective"]) == approx([BEST] * len(table))


def test_the_sites_of_such_a_plant():
    """The sewer's salt reaches a well. The near site allows 22.5 kg/h of it."""
    sites = {"near": {"dispersion": {"well": 1}}, "far": {"cost": 5000, "dispersion": {"well": 0.5}}}
    siting = {"discharge": "sewer", "sites": sites, "receptors": {"well": {"max": {"salt": 0.0225}}}}
    table = gdpnet.sites(plant().with_values({"siting": siting}), jobs=1)
    # In summer the tower alone sends 22.5 kg/h, so the membrane runs only in winter.
    winter_only = (BEST + TODAY) / 2 + 0.1 * 70_000 / 2
    assert list(table["objective"]) == approx([winter_only, BEST + 5000])


def test_scenarios_may_change_one_site_and_the_reason_names_the_scenario():
    sites = {
        name: {"dispersion": {"town": factor}} for name, factor in (("near", 10), ("far", 2), ("pit", 4))
    }
    still = {"siting.sites.pit.dispersion.town": 80, "siting.receptors.town.max.X": 4}
    scenarios = {"windy": {"share": 0.75}, "still": {"share": 0.25, "values": still}}
    table = gdpnet.sites(stack(sites, {"town": {"max": {"X": 5}}}, scenarios=scenarios), jobs=1)
    assert list(table["objective"])[:2] == approx([(0.75 * 0.5 + 0.25 * 0.6) * PER_LOAD, 0])
    assert table["ruled_out_by"][2] == "town"
    assert table["reason"][2].startswith("in scenario still, X at town cannot go below 8")
    assert not any("Pinned" in note for note in table.attrs["notes"])
