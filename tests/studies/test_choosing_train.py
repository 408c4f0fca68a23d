"""Each study on a train that chooses, against a hand calculation.

The washer reuses 2 t/h, and the train gets 10 t/h with 10 kg/h of COD for 1,000 h a year.
The filter leaves 2 kg/h (200 ppm) for 10,000 a year, and the reactor 0.5 kg/h (50 ppm) for 30,000.
"""

from pytest import approx

import gdpnet

OPTIONS = [
    {"rule": "technology", "name": "filter", "removal": {"COD": 0.8}, "price": 0.001},
    {"rule": "technology", "name": "reactor", "removal": {"COD": 0.95}, "price": 0.003},
]
PLANT = {
    "flow_unit": "kg/h",
    "hours_per_year": 1000,
    "qualities": {"COD": {"unit": "ppm", "species": True}},
    "sources": {"drain": {"flow": 12_000, "quality": {"COD": 1000}}},
    "fresh": {"clean": {"price": 0.01, "quality": {"COD": 0}}},
    "sinks": {"washer": {"flow": 2000, "max": {"COD": 1000}}},
    "trains": {
        "effluent": {"to": "river", "rules": [{"rule": "one_of", "name": "stage", "options": OPTIONS}]}
    },
    "discharges": {"river": {"max": {"COD": 250}}},
}


def test_sites():
    # The town may get 1 ppm: that is 1 kg/h from near, and 4 kg/h from far.
    sites = {"near": {"dispersion": {"town": 1}}, "far": {"cost": 5000, "dispersion": {"town": 0.25}}}
    siting = {"discharge": "river", "sites": sites, "receptors": {"town": {"max": {"COD": 1}}}}
    table = gdpnet.sites(PLANT | {"siting": siting}, jobs=1, time_limit=20)
    assert table.objective.tolist() == approx([30_000, 15_000])


def test_compare():
    table = gdpnet.compare(PLANT, methods="bigm,hull,auto", repeats=1, time_limit=20)
    assert set(table.status) == {"optimal"}
    assert table.objective.tolist() == approx([10_000] * 3)


def test_pareto():
    front = gdpnet.pareto(PLANT, "COD", points=3, jobs=1, time_limit=20)
    assert front.status == "optimal"
    assert front.points.cost.tolist() == approx([10_000, 30_000])
    assert front.points.COD.tolist() == approx([2, 0.5])


def test_sweep():
    table = gdpnet.sweep(PLANT, {"discharges.river.max.COD": [250, 100, 10]}, jobs=1, time_limit=20)
    assert table.status.tolist() == ["optimal", "optimal", "infeasible"]
    assert table.cost.tolist()[:2] == approx([10_000, 30_000])


def test_sequential():
    result = gdpnet.solve(PLANT, sequential=True, time_limit=20)
    assert (result.status, result.choices["effluent.stage"]) == ("optimal", "filter")
    assert (result.objective, result.joint_objective) == approx((10_000, 10_000))
