"""Branching over a priced LP, against HiGHS on the whole program."""

import pyomo.environ as pyo
import pytest

import gdpnet
from gdpnet.solving.attempt import FINISHED, INFEASIBLE, TIME_LIMIT, Request, SolverResult
from gdpnet.solving.backends import highs
from gdpnet.solving.program import compile_model
from gdpnet.solving.scaling import scale
from gdpnet.solving.search import branch_and_price
from tests.benchmarks.plants import plant


@pytest.fixture(autouse=True)
def price_small_programs_too(monkeypatch):
    monkeypatch.setattr(branch_and_price, "MIN_COLUMNS", 0)
    monkeypatch.setattr(branch_and_price, "MIN_COLUMNS_PER_ROW", 0)


def program(case, method):
    model = gdpnet.build(case)
    pyo.TransformationFactory(method).apply_to(model)
    return scale(compile_model(model).program).program


@pytest.mark.parametrize("method", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_the_whole_program(seed, method):
    case = plant(25, 20, seed)
    # Scarce fresh water makes the first working set infeasible.
    case["fresh"]["clean"]["max_flow"] = 30_000
    whole = program(case, method)
    priced, expected = (
        branch_and_price.solve_by_branching(whole, Request()),
        highs.solve(whole, Request()),
    )
    assert priced.termination == expected.termination == FINISHED
    assert whole.violation(priced.x) < 1e-6
    assert whole.objective(priced.x) == pytest.approx(expected.bound, rel=1e-7)
    assert priced.bound == pytest.approx(expected.bound, rel=1e-7)


def test_an_infeasible_program():
    case = plant(25, 20) | {"discharges": {"river": {"max_flow": 1}}}
    assert branch_and_price.solve_by_branching(program(case, "gdp.hull"), Request()).termination == INFEASIBLE


@pytest.mark.parametrize("nodes", [1, 3, 6])
def test_a_search_cut_short_still_has_a_true_bound(monkeypatch, nodes):
    whole, solve, calls = (
        program(plant(25, 20), "gdp.hull"),
        branch_and_price.PricedLP.solve,
        iter(range(nodes)),
    )
    monkeypatch.setattr(
        branch_and_price.PricedLP,
        "solve",
        lambda *given: SolverResult(TIME_LIMIT) if next(calls, None) is None else solve(*given),
    )
    attempt = branch_and_price.solve_by_branching(whole, Request())
    assert attempt.termination == TIME_LIMIT
    relaxed, optimum = (highs.solve(p, Request()).bound for p in (whole.relaxed(), whole))
    assert relaxed * (1 - 1e-7) <= attempt.bound <= optimum * (1 + 1e-7)
