"""No point is lost: neither the one that the model starts with, nor one that polishing cannot finish."""

import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.opt import TerminationCondition as Condition

from gdpnet.engine import polished, unpolished
from gdpnet.engine.attempt import SolverResult
from gdpnet.engine.backends import scip
from gdpnet.engine.polish import polish
from gdpnet.engine.program import compile_model
from gdpnet.engine.searched import ModelSearch
from tests.plugin import habits
from tests.plugin.test_habits import compared
from tests.plugin.test_solver import condition, objective, printed, solve


@pytest.mark.parametrize(("big_m", "found"), [(5, 8), (0.1, None)])
def test_a_start_that_holds_disproves_what_a_small_m_proves(big_m, found):
    model = habits.suffix_too_small()
    model.flow.value = 11
    results = solve(model, bigM=big_m)
    assert results.solver.termination_condition == Condition.feasible
    assert (results.problem.lower_bound, results.problem.upper_bound) == (-math.inf, -11)
    assert (model.flow.value, model.large.indicator_var.value, model.small.indicator_var.value) == (
        11,
        True,
        False,
    )
    cold = solve(model, bigM=big_m, warmstart=False)
    assert cold.problem.upper_bound == (math.inf if found is None else -found)


def test_a_start_outlasts_a_time_limit_in_the_transformation():
    model = habits.pumps()
    model.flow.value = 7
    before = printed(model)
    results = solve(model, timelimit=0, load_solutions=False)
    assert (results.solver.termination_condition, results.problem.upper_bound) == (Condition.maxTimeLimit, 7)
    assert printed(model) == before


@pytest.mark.parametrize(
    ("make", "flow", "small"),
    [
        (habits.pumps, 4, None),
        (habits.pumps, 13, None),
        (habits.pumps, 7, True),
        (habits.alias_fixed_to_true, 2, None),
    ],
)
def test_a_start_that_does_not_hold_is_no_answer(make, flow, small):
    model = make()
    model.flow.set_value(flow, skip_validation=True)
    model.small.indicator_var.value = small
    assert solve(model, timelimit=0).problem.upper_bound == math.inf


def sphere(dimensions):
    """The least sum on a sphere of radius 1 is minus the root of its dimensions."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(dimensions), bounds=(-10, 10))
    m.where = Disjunction(expr=[[sum(x**2 for x in m.x.values()) <= 1], [sum(m.x.values()) >= 1]])
    m.goal = pyo.Objective(expr=sum(m.x.values()))
    return m


def test_a_flat_optimum_is_not_polished_out_of_the_gap():
    assert condition(model := sphere(256)) == Condition.optimal
    assert objective(model) == pytest.approx(-16, rel=1e-4)
    row = compared(sphere(256))
    assert (row["status"], row["objective"]) == ("optimal", pytest.approx(-16, rel=1e-4))


@pytest.mark.parametrize(("error", "expected"), [(0, "optimal"), (2e-5, "optimal"), (0.1, "error")])
def test_where_polishing_fails_the_solvers_point_is_checked_or_repaired(error, expected, monkeypatch):
    def inexact(program, request, real=scip.solve):
        result = real(program, request)
        if not program.integer.any():
            return result
        return replace(result, x=result.x * (1 + error * ~program.integer), bound=result.bound * (1 + error))

    monkeypatch.setattr(scip, "solve", inexact)
    # The local search would supply a point of its own.
    monkeypatch.setattr(ModelSearch, "begin", lambda *_: None)
    for module in (polished, unpolished):
        monkeypatch.setattr(module, "polish", lambda *_: SolverResult("no nearby point is feasible"))
    assert condition(model := sphere(4), gap=1e-2) == Condition(expected)
    if expected == "optimal":
        assert sum(x.value**2 for x in model.x.values()) <= 1 + 1e-6
        assert objective(model) == pytest.approx(-2, rel=1e-2)


def test_the_solvers_infinity_is_no_optimum():
    m = pyo.ConcreteModel()
    m.count, m.size = pyo.Var(domain=pyo.Integers), pyo.Var()
    m.least = pyo.Constraint(expr=m.size >= pyo.exp(m.count))
    m.income = pyo.Objective(expr=m.count * m.size, sense=pyo.maximize)
    results = solve(m)
    assert results.solver.termination_condition != Condition.optimal
    assert results.problem.upper_bound == math.inf


@pytest.mark.parametrize(
    ("goal", "optimum"),
    [
        (lambda m: 1 / (m.x - 0.5), None),
        (lambda m: pyo.log(m.x), None),
        (lambda m: m.x * pyo.log(m.x) + 30 * m.x, 0),
    ],
)
def test_a_pole_is_no_optimum(goal, optimum):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.goal = pyo.Objective(rule=goal)
    assert (condition(m) == Condition.optimal) == (optimum is not None)
    if optimum is not None:
        assert objective(m) == pytest.approx(optimum, abs=1e-6)


def test_a_point_at_which_the_objective_is_undefined_is_not_polished():
    m = pyo.ConcreteModel()
    m.x, m.is_on = pyo.Var(bounds=(1, 2)), pyo.Var(domain=pyo.Binary)
    m.goal = pyo.Objective(expr=m.x + pyo.log(m.is_on))
    compiled = compile_model(m)
    assert polish(compiled.program, 1.0 * ~compiled.program.integer).x is None
