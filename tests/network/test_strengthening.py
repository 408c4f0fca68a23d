"""The pq formulation and the removal cuts raise the bound, and cut off no design."""

import itertools
import math
import random
from unittest import mock

import numpy as np
import pytest

import gdpnet
from gdpnet.engine.attempt import FINISHED, Clock, Request
from gdpnet.engine.backends import highs
from gdpnet.engine.polish import linearize, polish
from gdpnet.engine.program import compile_model
from gdpnet.engine.scaling import scale
from gdpnet.engine.search.nonlinear.descents import Descents
from gdpnet.engine.search.nonlinear.effort import Effort
from gdpnet.network import period, streams
from gdpnet.network.removal_cuts import planes
from tests.support import HARD_BEST_KNOWN, data_case


def test_every_plane_lies_under_the_share_that_is_left():
    rng = random.Random(0)
    for _ in range(50):
        factors = {unit: rng.choice([0.0, 1.0, rng.random(), rng.random() ** 4]) for unit in "abc"}
        for (height, slopes), passes in itertools.product(planes(factors), np.ndindex(5, 5, 5)):
            left = math.prod(factors[unit] ** n for unit, n in zip("abc", passes, strict=True))
            assert left >= height - np.dot(list(slopes.values()), passes) - 1e-12


def random_plant(seed):
    """Loops of treatment with an operation and a membrane; or for odd seeds, units that only sources feed."""
    rng, units = random.Random(seed), ["u", "v", "ro"]

    def each(low, high):
        return {quality: rng.uniform(low, high) for quality in "AB"}

    case = {
        "flow_unit": "t/h",
        "self_recycle": seed % 4 == 0,
        "qualities": {quality: {"unit": "ppm", "species": True} for quality in "AB"},
        "sources": {name: {"flow": rng.uniform(5, 20), "quality": each(10, 400)} for name in "rst"},
        "fresh": {"w": {"price": 1, "quality": each(0, 5), "max_flow": 200}},
        "interceptors": {
            name: {"shared": True, "removal": each(0.3, 0.98), "max": each(250, 400), "price": rng.random()}
            for name in units
        },
        "sinks": {"k": {"flow": 15, "max": each(20, 60)}},
        "discharges": {"out": {"max": each(60, 120)}, "brine": {"price": 3}},
    }
    case["interceptors"]["ro"] |= {"recovery": 0.8, "capacity_cost": 100, "exponent": 0.7}
    if seed % 2:
        between = [*itertools.permutations(units, 2), ("ro.reject", "u"), ("ro.reject", "v")]
        case["pipes"] = [{"from": a, "to": b, "forbidden": True} for a, b in between]
    else:
        case["operations"] = {"op": {"load": {"A": "1 kg/h"}, "max_outlet": {"A": 300}}}
    return case


@pytest.mark.parametrize("seed", range(6))
def test_the_designs_of_the_plain_model_stay_feasible(seed):
    case = random_plant(seed)
    with mock.patch.object(streams, "MAX_FEEDS_PER_TERM", 0), mock.patch.object(period, "add_removal_cuts"):
        plain_model = gdpnet.build(case)
    model, plain = gdpnet.build(case), compile_model(plain_model)
    assert len(model.removal_cut) and (seed % 2 == 0 or ("u", "from", "r") in model.share)
    strong, scaled, tried = compile_model(model), scale(plain.program), 0
    is_flow = np.array([v.name.startswith("flow[") for v in strong.variables])
    for x in itertools.islice(Descents(scaled.program, Effort(Clock(30))).optima(), 8):
        if x is None or (x := polish(scaled.program, x).x) is None:
            continue
        values = dict(zip((v.name for v in plain.variables), x * scaled.columns, strict=True))
        point = np.array([values.get(v.name, 0.0) for v in strong.variables])
        # With the flows held, every product is linear, and its linearization is exact.
        strong_scaled = scale(strong.program)
        step = linearize(strong_scaled.program, point / strong_scaled.columns, 1.0)
        step.lower[is_flow] = step.upper[is_flow] = 0.0
        assert highs.solve(step, Request()).termination == FINISHED
        tried += 1
    assert tried


def test_the_cuts_alone_show_how_much_must_be_treated():
    """To remove 80 % of the load with 90 % a pass, 8/9 of the water must be treated."""
    case = {
        "qualities": {"A": {"unit": "ppm"}},
        "self_recycle": True,
        "sources": {"s": {"flow": 9, "quality": {"A": 100}}},
        "interceptors": {"u": {"shared": True, "removal": {"A": 0.9}, "capacity_cost": 1, "exponent": 0.7}},
        "discharges": {"out": {"max": {"A": 20}}},
    }
    model = gdpnet.build(case)
    model.splitting.deactivate()
    model.objective.set_value(model.term["u", "inlet", "flow"])
    assert highs.solve(compile_model(model).program, Request()).bound == pytest.approx(8)


@pytest.mark.parametrize("name", ["pooling-haverly1", "pooling-foulds2", "pooling-adhya3"])
def test_pooling_problems_are_proven_in_few_nodes(name):
    result = gdpnet.solve(data_case(f"hard/{name}"), time_limit=60, explain=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(HARD_BEST_KNOWN[name], rel=1e-4))
    assert result.details.nodes < 1000


def test_the_marginal_cost_behind_a_pool_is_the_slope_of_the_optimum():
    case = data_case("hard/pooling-haverly1")
    result = gdpnet.solve(case, gap=1e-8)
    eased = gdpnet.solve(case.with_values({"sinks.p2.max.q1": 1.51}), gap=1e-8, explain=False)
    slope = (eased.objective - result.objective) / 0.01
    assert result.marginals["sinks", "p2", "max", "q1"] == pytest.approx(slope, rel=1e-2)
