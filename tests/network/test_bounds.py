"""Designs, worked by hand, that a careless bound or pruning would cut off."""

import pyomo.environ as pyo
import pytest

import gdpnet

SALT = {"qualities": {"salt": {"unit": "ppm"}}, "fresh": {"w": {"price": 0.001, "quality": {"salt": 0}}}}
#: 50 t/h through the operation meet the limit, for 400 a year. That is far beyond the default bound.
DILUTED = SALT | {
    "flow_unit": "t/h",
    "sources": {"s": {"flow": 5, "quality": {"salt": 20}}},
    "operations": {"op": {"load": {"salt": "1 kg/h"}, "max_outlet": {"salt": 100}}},
    "discharges": {"out": {"max": {"salt": 20}}},
}
SALTY = SALT | {"sources": {"s": {"flow": 1, "quality": {"salt": 1000}}}}
BASE = {"strength": 1, "price": 1, "properties": {"viscosity": 4}}
CASES = {
    "a cooling tower concentrates 5000 times": (
        SALT
        | {
            "objective": "fresh",
            "self_recycle": True,
            "operations": {"tower": {"load": {"salt": 1}, "min_flow": 1e5, "max_flow": 1e5}},
            "discharges": {"out": {"max": {"salt": 50_000}}},
        },
        20,
    ),
    "dilution beats a fixed cost": (
        DILUTED
        | {
            "interceptors": {"filter": {"removal": {"salt": 0.99}, "fixed_cost": 1e6}},
            "pipes": [{"from": "filter", "to": "op", "forbidden": True}],
        },
        400,
    ),
    "thousandfold dilution": (
        SALTY | {"discharges": {"out": {"max": {"salt": 1}}}, "pipes": [{"from": "w", "to": "out"}]},
        999 * 8,
    ),
    "a least flow above the plant's": (
        SALTY
        | {
            "self_recycle": True,
            "interceptors": {
                "big": {"shared": True, "removal": {"salt": 0.9}, "min_flow": 5, "fixed_cost": 10},
                "dear": {"removal": {"salt": 0.9}, "fixed_cost": 1000},
            },
            "discharges": {"out": {"max": {"salt": 100}}},
        },
        10,
    ),
    "an idle unit gives a second capped pipe": (
        SALTY
        | {
            "sinks": {"k": {"flow": 1, "max": {"salt": 0}}},
            "interceptors": {"A": {"factor": {"salt": 1}}, "B": {"stage": 2, "removal": {"salt": 1}}},
            "discharges": {"out": {}},
            "pipes": [{"from": "B", "to": "k", "max_flow": 0.5}],
        },
        0,
    ),
    "a reagent brings a property that no feed has": (
        {
            "qualities": {"pH": {"mixing": "acidity"}, "viscosity": {"mixing": "log"}},
            "sources": {"s": {"flow": 100, "quality": {"pH": 2, "viscosity": 1}}},
            "trains": {
                "t": {
                    "to": ["out", "k"],
                    "rules": [{"rule": "neutralization", "quality": "pH", "min": 7, "max": 8, "base": BASE}],
                }
            },
            "sinks": {"k": {"flow": [0, 10], "min": {"pH": 6}}},
            "discharges": {"out": {"max": {"viscosity": 2}}},
        },
        8000,
    ),
}


@pytest.mark.parametrize(("case", "optimum"), CASES.values(), ids=CASES)
def test_the_optimum_is_found(case, optimum):
    result = gdpnet.solve(case, time_limit=60, explain=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-4, abs=1e-6)


def test_a_built_model_is_not_called_infeasible_for_a_default():
    model = gdpnet.build(DILUTED | {"discharges": {"out": {}}})
    model.more = pyo.Constraint(expr=model.flow["w", "op"] >= 30)
    result = gdpnet.solve(model)
    assert result.status == "no_solution"
    assert "No max_flow is given for op" in result.notes[-1]


def test_a_sequence_that_leaves_no_design_says_so():
    result = gdpnet.solve(DILUTED, sequential=True)
    assert result.status == "infeasible"
    assert "Together they have a design" in result.explanation[0]
