"""Units that split their flow, operations that lose water, and the plant's balance."""

import random

import pytest
from pytest import approx

import gdpnet
from gdpnet.case.connections import Node
from gdpnet.disjunctions import Range
from gdpnet.verification.node_state import NodeState
from tests.plant.oracle import enumerated_optimum, random_plant
from tests.support import data_case

METHODS = ["bigm", "hull"]
#: The boiler needs 60 m3/h of permeate, so 80 go through the membrane and 20 leave as its reject.
BOILER = {
    "flow_unit": "m3/h",
    "qualities": {"TDS": {"unit": "mg/L"}},
    "sources": {"drain": {"flow": 100, "quality": {"TDS": 1000}}},
    "sinks": {"boiler": {"flow": 60, "max": {"TDS": 20}}},
    "interceptors": {"RO": {"recovery": "75 %", "rejection": {"TDS": 0.98}, "price": 1}},
    "discharges": {"sewer": {}},
}


def with_unit(**keys):
    return BOILER | {"interceptors": {"RO": {"price": 1, **keys}}}


def balance(result, quantity):
    row = result.balance.set_index("quantity").loc[quantity]
    return {key: value for key, value in row.drop("unit").items() if abs(value) > 1e-9}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("membranes-1", 843_270.44),
        ("membranes-2", 463_608.17),
        ("shared-membrane", 32.67365),
        ("cooling-tower", 50),
    ],
)
def test_known_optima(name, optimum, method):
    result = gdpnet.solve(data_case(name), method=method, explain=False)
    assert (result.status, result.objective) == ("optimal", approx(optimum, rel=1e-6))


@pytest.mark.parametrize("method", METHODS)
def test_exclusive_units_in_a_network_reach_the_best_known_value(method):
    result = gdpnet.solve(data_case("either-unit"), method=method, explain=False)
    assert (result.status, result.objective) == ("optimal", approx(619_205.4, rel=1e-4))


@pytest.mark.parametrize("seed", range(8))
def test_staged_membranes_agree_with_enumeration(seed):
    case = random_plant(seed)
    result = gdpnet.solve(case, method=METHODS[seed % 2], gap=1e-8, explain=False)
    assert (result.status, result.problem_class) == ("optimal", "MILP")
    assert result.objective == approx(enumerated_optimum(case), rel=1e-6)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    ("keys", "reject", "destroyed"),
    [
        ({"rejection": {"TDS": 0.98}}, 3940, 0),
        ({"removal": {"TDS": 0.985}}, 3940, 0),
        ({"outlet": {"TDS": "0.02 g/L"}}, 3940, 0),
        ({"factor": {"TDS": 0.5}, "rejection": {"TDS": 0.96}}, 1940, 40),
    ],
)
def test_the_reject_closes_the_balance(keys, reject, destroyed, shared):
    result = gdpnet.solve(with_unit(recovery=0.75, shared=shared, **keys), explain=False)
    assert (result.status, result.objective) == ("optimal", approx(80 * 8000, rel=1e-4))
    stream = result.streams.loc["RO.reject" if shared else "drain/RO.reject"]
    assert (stream["flow"], stream["TDS"]) == approx((20, reject), rel=1e-4)
    salt = balance(result, "TDS")
    assert (salt["in"], salt["out"], salt.get("destroyed", 0)) == approx(
        (100, 100 - destroyed, destroyed), rel=1e-4
    )
    assert "removed" not in salt


@pytest.mark.parametrize("shared", [False, True])
def test_an_outlet_never_raises_a_cleaner_feed(shared):
    case = with_unit(outlet={"TDS": 5000}, shared=shared) | {"sinks": {}}
    case["pipes"] = [{"from": "drain", "to": "sewer", "forbidden": True}]
    assert gdpnet.solve(case).streams.loc["sewer", "TDS"] == approx(1000)


def test_mass_removed_with_no_reject_is_shown():
    result = gdpnet.solve(with_unit(removal={"TDS": 0.98}))
    assert result.balance.set_index("quantity").loc["TDS", "unit"] == "kg/h"
    assert balance(result, "TDS") == approx(
        {"in": 100, "sources": 100, "out": 41.2, "sinks": 1.2, "discharged": 40, "removed": 58.8}
    )


def test_the_balance_has_what_evaporates_and_what_is_recovered():
    tower = gdpnet.solve(data_case("cooling-tower"))
    assert balance(tower, "water") == approx(
        {"in": 50, "fresh": 50, "out": 10, "discharged": 10, "evaporated": 40}
    )
    phenol = gdpnet.solve("phenol")
    recovered = sum(step.amounts.get("phenol recovered", (0,))[0] for step in phenol.audit.steps)
    assert balance(phenol, "phenol")["recovered"] == approx(recovered)
    assert recovered > 0


def test_a_balance_that_does_not_close_fails():
    flows = {("river", "tower"): 50, ("tower", "sewer"): 12}
    assert any(
        "balance of TDS does not close" in line
        for line in gdpnet.verify(data_case("cooling-tower"), flows).failures
    )


def test_fresh_water_may_be_treated_and_its_reject_discharged():
    case = with_unit(recovery=0.75, rejection={"TDS": 0.98}, **{"from": "town"})
    case |= {"sources": {}, "fresh": {"town": {"price": 1, "quality": {"TDS": 1000}}}}
    result = gdpnet.solve(case)
    assert (result.status, result.objective) == ("optimal", approx(2 * 80 * 8000))
    assert result.design.flows["town/RO.reject", "sewer"] == approx(20)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_exclusive_units(shared, method):
    """Each source takes its own unit, for 1 a unit of flow. With one unit only, the other is hauled."""
    case = {
        "qualities": {"A": {}, "B": {}},
        "hours_per_year": 1,
        "sources": {
            "a": {"flow": 10, "quality": {"A": 1, "B": 0}},
            "b": {"flow": 20, "quality": {"A": 0, "B": 1}},
        },
        "interceptors": {
            name: {"removal": {name[-1]: 1}, "price": 1, "shared": shared} for name in ("forA", "forB")
        },
        "discharges": {"river": {"max": {"A": 0, "B": 0}}, "hauled": {"price": 5}},
    }
    both = gdpnet.solve(case, method=method)
    assert both.objective == approx(30)
    exclusive = case | {"exclusive": [["forA", "forB"]]}
    assert gdpnet.solve(exclusive, method=method).objective == approx(20 + 50)
    assert "forA and forB are exclusive" in gdpnet.verify(exclusive, both.design.flows).failures[0]


def test_a_membrane_may_recycle_its_reject():
    """With the sewer at its limit, 1000 * 100 = 6000 * S + c * (100 - S), where the permeate's c is small."""
    case = with_unit(recovery=0.5, rejection={"TDS": 1}, shared=True) | {"self_recycle": True}
    case["interceptors"]["RO"]["price"] = 0.001
    case |= {
        "sinks": {"boiler": {"flow": [0, 100], "max": {"TDS": 0}}},
        "discharges": {"sewer": {"price": 1, "max": {"TDS": 6000}}},
    }
    result = gdpnet.solve(case, explain=False)
    assert (result.status, result.totals["waste"]) == ("optimal", approx(100 / 6, rel=1e-3))


def test_a_tower_on_reused_water_blows_down_more():
    """900 * F = 1500 * (F - 40) gives F = 100, and the second quality rises by the same factor."""
    case = data_case("cooling-tower").with_values(
        {
            "qualities.Cl": {"unit": "mg/L", "default": 100},
            "sources": {"rinse": {"flow": 100, "quality": {"TDS": 900}}},
            "discharges.sewer.max": {"Cl": 1000},
        }
    )
    result = gdpnet.solve(case)
    assert result.objective == approx(0, abs=1e-9)
    assert result.design.flows["tower", "sewer"] == approx(60)
    assert result.streams.loc["sewer", "Cl"] == approx(100 * 100 / 60)


def test_a_gain_dilutes():
    """1 kg/h at 100 mg/L needs 10 m3/h at the outlet, of which the operation gains 4."""
    tower = {"gain": 4, "load": {"TDS": "1 kg/h"}, "max_outlet": {"TDS": 100}, "max_flow": 7}
    case = data_case("cooling-tower").with_values({"operations.tower": tower, "fresh.river.quality.TDS": 0})
    assert gdpnet.solve(case).objective == approx(6)


def test_the_towers_limit_has_its_marginal_cost():
    """The make-up is 40 L / (L - 300)."""
    marginal = gdpnet.solve(data_case("cooling-tower")).marginals["operations", "tower", "max_outlet", "TDS"]
    assert marginal == approx(-40 * 300 / 1200**2, rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_bounds_hold_every_outlet(seed):
    rng = random.Random(seed)
    case = gdpnet.load(
        random_plant(seed)
        | {
            "operations": {
                "tower": {
                    "loss": rng.uniform(0, 9),
                    "gain": rng.uniform(0, 9),
                    "load": {"COD": "2 kg/h"},
                    "min_flow": 10,
                    "max_flow": 90,
                }
            }
        }
    )
    feeds = [case.medium.stream(1.0, case.values(name)) for name in case.sources]
    inlet, weight = Range.of(feeds[0]).union(Range.of(feeds[1])), rng.random()
    stream = (feeds[0].scaled(weight) + feeds[1].scaled(1 - weight)).scaled(rng.uniform(10, 90))
    for spec in (*case.interceptors.values(), *case.operations.values()):
        state = NodeState(case, Node("unit", "unit", spec, "unit"), None, {}, stream, 0.0)
        spec.apply(state)
        for key, bounds in spec.bounds(inlet, use_limits=True).items():
            for (lower, upper), (term, _) in zip(
                bounds.intervals, Range.of(state.outlets[key]).intervals, strict=True
            ):
                assert lower - 1e-9 <= term <= upper + 1e-9


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (with_unit(recovery=75), r"RO.recovery: 75 is too large; give at most 1, or a percentage"),
        (with_unit(recovery=0), r"RO.recovery: 0 is too small"),
        (
            with_unit(recovery=0.8, rejection={"TDS": -0.5}),
            r"rejection.TDS: .*negative concentration; give -0.25 or more",
        ),
        (with_unit(rejection={"TDS": 0.5}, outlet={"TDS": 5}), r"'TDS' has both a rejection and a"),
        (
            BOILER
            | {"pipes": [{"from": "RO.reject", "to": end, "forbidden": True} for end in ("boiler", "sewer")]},
            r"RO.recovery: its reject has nowhere to go",
        ),
        (with_unit() | {"pipes": [{"from": "RO.reject", "to": "sewer"}]}, r"RO has no outlet 'RO.reject'"),
        (BOILER | {"discharges": {"RO.reject": {}}}, r"also names an outlet of RO"),
        (BOILER | {"exclusive": [["RO", "boiler"]]}, r"exclusive\[0\]\[1\]: 'boiler' is among the sinks"),
        (BOILER | {"exclusive": [["RO"]]}, r"exclusive\[0\]: needs two or more"),
        (BOILER | {"operations": {"tower": {"loss": 5}}}, r"tower: nothing keeps it from running dry"),
        (
            with_unit(recovery=0.5, removal={"pH": 0.1})
            | {"qualities": {"TDS": {}, "pH": {"mixing": "acidity"}}},
            r"removal.pH: pH is no concentration that a unit can separate",
        ),
        (BOILER | {"batch": {"periods": 1}}, r"RO.recovery: a unit in a batch case has one outlet"),
    ],
)
def test_bad_input(case, message):
    with pytest.raises(gdpnet.CaseError, match=message):
        gdpnet.load(case)


@pytest.mark.parametrize("study", [gdpnet.target, gdpnet.order])
@pytest.mark.parametrize(
    ("name", "key"), [("cooling-tower", "operations.tower.loss"), ("seasons-1", "scenarios")]
)
def test_targets_refuse_what_they_cannot_take(study, name, key):
    with pytest.raises(gdpnet.CaseError, match=f"{key}: targets and orderings cannot take this"):
        study(data_case(name))
