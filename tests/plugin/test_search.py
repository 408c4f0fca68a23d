"""The local search on a model as it is written, and the second bounds that follow it."""

import itertools
import math
import os
import threading
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunction
from pyomo.opt import TerminationCondition as Condition
from pytest import approx

from gdpnet.engine import methods, searched
from gdpnet.engine.any_model import initial_values
from gdpnet.engine.attempt import FINISHED, INFEASIBLE, TIME_LIMIT, Clock, SolverResult
from gdpnet.engine.backends import highs, scip
from gdpnet.engine.disjunctive import from_tree
from gdpnet.engine.search.nonlinear import background, local_search
from gdpnet.engine.search.nonlinear.effort import Effort
from gdpnet.engine.search.nonlinear.enumeration import Enumeration, list_choices
from gdpnet.engine.search.nonlinear.local_search import LocalSearch
from gdpnet.engine.search.nonlinear.subproblem import subproblem
from gdpnet.transformations.normal_form import normalize
from gdpnet.transformations.structure import variables_of
from gdpnet.transformations.tree import DisjunctionTree
from tests.plugin.flowsheets import column, column_optimum, sites, sites_optimum, wells
from tests.plugin.test_solver import condition, objective, printed, solve
from tests.transformations.random_gdps import enumerated_optimum, to_pyomo, varied_gdp


def as_arrays(model):
    values = initial_values(variables_of(model))
    normalize(model)
    return from_tree(DisjunctionTree(model, inside_only=True).with_outside(), values)


def objectives(problem, steps):
    points = itertools.islice(LocalSearch(problem, Effort(Clock(120))).improvements(), steps)
    return (problem.program.objective(x) for x in points if x is not None)


@pytest.fixture(scope="module")
def by_stepping():
    return column_optimum()


@pytest.mark.parametrize("start", ["trays", "values", "nothing"])
def test_the_search_alone_finds_the_best_column(start, by_stepping):
    assert by_stepping == approx(275.4085, abs=1e-4)
    assert approx(by_stepping, rel=1e-6) in objectives(as_arrays(column(start)), 200)


def test_the_search_alone_solves_a_large_model():
    problem = as_arrays(sites(90, 90))
    assert approx(sites_optimum(90, 90), rel=1e-6) in objectives(problem, 60)


@pytest.mark.parametrize("seed", range(30))
def test_the_search_alone_finds_the_enumerated_optimum(seed):
    gdp = varied_gdp(seed)
    problem, expected = as_arrays(to_pyomo(gdp)[0]), enumerated_optimum(gdp)
    if expected is None:
        assert not list(objectives(problem, 30))
    else:
        assert approx(gdp.sense * expected, abs=1e-4) in objectives(problem, 300)


def test_a_unit_that_is_off_leaves_no_rows():
    m = pyo.ConcreteModel()
    m.flow, m.kelvin, m.duty, m.onward, m.area = (pyo.Var(bounds=(0, 9)) for _ in range(5))
    m.heat = pyo.Constraint(expr=m.duty == m.flow * m.kelvin)
    m.pipe = pyo.Constraint(expr=2 * m.onward == m.kelvin + m.duty + 4)
    m.unit = Disjunction(expr=[[m.flow + m.area == 0], [pyo.log(m.area + 1) == m.duty]])
    m.goal = pyo.Objective(expr=(m.onward - 3) ** 2 + m.area**0.6)
    problem, x = as_arrays(m), ComponentMap([(m.unit.disjuncts[0].binary_indicator_var, 1.0)])
    variables = DisjunctionTree(m, inside_only=True).with_outside().variables
    reduced = subproblem(problem, np.array([x.get(v, 0.0) for v in variables]), problem.program.integer)
    assert (len(reduced.program.cost), len(reduced.program.row_lower)) == (1, 0)
    for end in (reduced.program.lower, reduced.program.upper):
        point = ComponentMap(zip(variables, reduced.expand(end), strict=True))
        assert (point[m.duty], 2 * point[m.onward]) == (0, approx(point[m.kelvin] + 4))
        assert point[m.kelvin] in (approx(0), approx(9))
        assert reduced.program.objective(end) == approx((point[m.onward] - 3) ** 2)


# Seeds with nested and inclusive disjunctions, implications and integers, and few choices.
@pytest.mark.parametrize("seed", [0, 1, 7, 11, 15])
def test_solving_each_choice_alone_gives_the_enumerated_optimum(seed, monkeypatch):
    monkeypatch.setattr(scip, "solve", highs.solve)
    gdp = varied_gdp(seed)
    problem, expected = as_arrays(to_pyomo(gdp)[0]), enumerated_optimum(gdp)
    enumeration = Enumeration(problem, list_choices(problem), Clock(60), 0.0)
    while enumeration.is_open(math.inf):
        enumeration.step(math.inf)
    assert enumeration.bound == (math.inf if expected is None else approx(gdp.sense * expected, abs=1e-5))


def test_many_choices_are_not_listed():
    assert list_choices(as_arrays(sites(6, 1))) is not None
    assert list_choices(as_arrays(sites(7, 1))) is None


def with_whole_model_answering(answer, monkeypatch):
    real = scip.solve

    def fake(program, request):
        return real(program, request) if request.is_branch else answer(request)

    monkeypatch.setattr(scip, "solve", fake)


def stalling(request):
    while request.clock.left:
        time.sleep(0.01)
    return SolverResult(TIME_LIMIT)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_proof_by_enumeration_stops_the_solver(seed, monkeypatch):
    with_whole_model_answering(stalling, monkeypatch)
    monkeypatch.setattr(background, "WORK_BEFORE_BOUNDING", 0.0)
    monkeypatch.setattr(background, "LONG_SECONDS", 0.0)
    model, optimum = wells(seed)
    results = solve(model, timelimit=300)
    assert results.solver.termination_condition == Condition.optimal
    assert objective(model) == approx(optimum, rel=2e-4)
    assert results.problem.lower_bound - 1e-6 <= optimum <= results.problem.upper_bound + 1e-6


def test_a_named_method_gets_no_second_bound(monkeypatch):
    def once_the_search_has_ended(request):
        request.heuristic(1e12)
        time.sleep(0.3)
        return SolverResult(TIME_LIMIT)

    with_whole_model_answering(once_the_search_has_ended, monkeypatch)
    monkeypatch.setattr(local_search, "PATIENCE", 0)
    monkeypatch.setattr(background, "LONG_SECONDS", 0.0)
    results = solve(sites(1, 2), method="bigm")
    assert (results.solver.termination_condition, results.problem.lower_bound) == (
        Condition.maxTimeLimit,
        -math.inf,
    )


@pytest.mark.parametrize("verdict", [SolverResult(INFEASIBLE), SolverResult(FINISHED, bound=1e6)])
def test_a_point_of_the_search_disproves_the_solver(verdict, monkeypatch):
    def wrong(request):
        request.heuristic(100_000)
        return verdict

    with_whole_model_answering(wrong, monkeypatch)
    results = solve(model := sites(3, 20), method="bigm")
    assert (results.solver.termination_condition, results.problem.lower_bound) == (
        Condition.feasible,
        -math.inf,
    )
    assert objective(model) == approx(sites_optimum(3, 20))


@pytest.mark.parametrize("exponent", [0.5, 1])
@pytest.mark.parametrize(
    ("cause", "expected"),
    [(TimeoutError, Condition.maxTimeLimit), (KeyboardInterrupt, Condition.userInterrupt)],
)
def test_there_is_a_point_before_the_transformation_ends(exponent, cause, expected, monkeypatch):
    def endless(*_):
        raise cause

    monkeypatch.setattr(methods, "apply_auto", endless)
    monkeypatch.setattr(searched, "REST_TO_READING", math.inf)
    monkeypatch.setattr(searched, "FIRST_POINT_TO_READING", math.inf)
    before = printed(model := sites(3, 2, exponent))
    results = solve(model, load_solutions=False)
    assert (results.solver.termination_condition, printed(model)) == (expected, before)
    model.solutions.load_from(results)
    assert objective(model) == approx(results.problem.upper_bound)


def test_a_point_that_fails_in_the_original_model_gives_way(monkeypatch):
    real = searched.ModelSearch.designs

    def with_a_false_one(search):
        for least, values in real(search):
            yield least - 100, values

    monkeypatch.setattr(searched.ModelSearch, "designs", with_a_false_one)
    assert condition(model := sites(3, 20)) == Condition.optimal
    assert objective(model) == approx(sites_optimum(3, 20))


def test_the_search_leaves_no_trace(capfd):
    before = dict(os.environ), threading.active_count()
    assert condition(wells(3)[0]) == Condition.optimal
    assert (dict(os.environ), capfd.readouterr()) == (before[0], ("", ""))
    deadline = Clock(10)
    while threading.active_count() > before[1] and deadline.left:
        time.sleep(0.01)
    assert threading.active_count() <= before[1]
