"""The bound from piecewise relaxations."""

import math
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import gdpnet
from gdpnet.engine.attempt import TIME_LIMIT, Clock, Request, SolverResult
from gdpnet.engine.backends import highs, scip
from gdpnet.engine.program import compile_model
from gdpnet.engine.search.nonlinear import background
from gdpnet.engine.search.nonlinear.envelopes import lifted, relaxation
from gdpnet.engine.search.nonlinear.piecewise import piecewise
from tests.support import HARD_BEST_KNOWN, data_case

TERMS = {
    "product": (lambda x, y: x * y, (-3, 7)),
    "square": (lambda x, y: x * x, (-3, 7)),
    "concave": (lambda x, y: x**0.6, (0, 7)),
    "convex": (lambda x, y: x**2.5, (1, 7)),
}


def one_term(function, bounds, sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=bounds), pyo.Var(bounds=(-2, 5))
    m.both = pyo.Constraint(expr=m.x + m.y <= 100)
    m.goal = pyo.Objective(expr=function(m.x, m.y) + 4, sense=sense)
    return compile_model(m).program


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("kind", TERMS)
def test_a_relaxation_holds_every_point_and_is_exact_at_a_breakpoint(kind, sense):
    function, bounds = TERMS[kind]
    program = relaxation(lifted(one_term(function, bounds, sense)), {0: [2.0, 4.5]})
    rng, is_factor = np.random.default_rng(0), np.arange(len(program.cost)) < 2
    for x in [2.0, 4.5, *rng.uniform(*bounds, 6)]:
        point = np.zeros(len(program.cost))
        point[:2] = x, rng.uniform(-2, 5)
        least = highs.solve(program.with_fixed(is_factor, point), Request()).bound
        true = sense * (function(*point[:2]) + 4)
        assert least <= true + 1e-9
        if x in (2.0, 4.5):
            assert least == approx(true, abs=0.05)


@pytest.mark.parametrize(
    ("function", "bounds"),
    [(lambda x, y: pyo.exp(x), (0, 1)), (lambda x, y: x * y, (0, None)), (lambda x, y: x**3, (-1, 1))],
)
def test_other_terms_get_no_relaxation(function, bounds):
    assert piecewise(one_term(function, bounds), Clock(), 1e-4, np.array) is None


@pytest.mark.parametrize("known", [0.0, 0.05, math.inf])
@pytest.mark.parametrize("name", ["pooling-haverly1", "pooling-adhya1"])
def test_the_bound_rises_to_the_published_optimum_and_no_further(name, known):
    model, optimum = gdpnet.build(data_case(f"hard/{name}")), HARD_BEST_KNOWN[name]
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    bounding = piecewise(compile_model(model).program, Clock(120), 1e-4, np.array)
    while bounding.is_open(math.inf) and bounding.bound < 1.01 * optimum:
        bounding.step(optimum + known * abs(optimum))
    assert 1.01 * optimum <= bounding.bound <= optimum + 1e-4


def test_its_proof_stops_the_solver(monkeypatch):
    def stalling(program, request):
        while request.clock.left:
            time.sleep(0.01)
        return SolverResult(TIME_LIMIT)

    monkeypatch.setattr(scip, "solve", stalling)
    monkeypatch.setattr(background, "WORK_BEFORE_BOUNDING", 0.0)
    monkeypatch.setattr(background, "LONG_SECONDS", 0.0)
    result = gdpnet.solve(data_case("hard/pooling-haverly1"), time_limit=300, explain=False)
    assert (result.status, result.details.stop, result.objective) == ("optimal", "finished", approx(-400))
    assert -400.04 <= result.bound <= -400 + 1e-6
    assert "gdpnet piecewise relaxation" in result.details.search


@pytest.mark.parametrize("steps", [0, 2])
def test_a_step_with_no_time_left_proves_nothing(steps):
    model, clock = gdpnet.build(data_case("hard/pooling-adhya1")), Clock()
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    bounding = piecewise(compile_model(model).program, clock, 1e-4, np.array)
    for _ in range(steps):
        bounding.step(-500)
    clock.limit = 0.0
    bounding.step(-500)
    assert bounding.bound <= HARD_BEST_KNOWN["pooling-adhya1"]
