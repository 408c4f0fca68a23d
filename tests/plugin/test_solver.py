"""SolverFactory("gdpnet"), against enumeration and optima worked out by hand."""

import io
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.opt import SolverStatus
from pyomo.opt import TerminationCondition as Condition

import gdpnet.plugin
from gdpnet.engine import any_model
from gdpnet.engine.attempt import INTERRUPTED, TIME_LIMIT, SolverResult
from gdpnet.engine.backends import highs, scip
from gdpnet.engine.original import failures, in_force, number_of
from gdpnet.engine.program import objective_of
from tests.benchmarks.reformulations_models import (
    constrained_layout,
    heat_exchange,
    process_synthesis,
    random_strip_packing,
)
from tests.network.test_bounds import LOOP
from tests.solving.test_verdicts import small_seed, variable_exponent
from tests.transformations import pyomo_models
from tests.transformations.awkward_models import LINEAR, NONLINEAR, modes, start
from tests.transformations.random_gdps import enumerated_optimum, selections, to_pyomo, varied_gdp


def solve(model, **keywords):
    return pyo.SolverFactory("gdpnet").solve(model, **{"timelimit": 30, **keywords})


def condition(model, **keywords):
    return solve(model, **keywords).solver.termination_condition


def printed(model):
    model.pprint(text := io.StringIO())
    return text.getvalue()


def objective(model):
    return pyo.value(objective_of(model))


# On seed 56, HiGHS alone proves a wrong bound.
@pytest.mark.parametrize("seed", [*range(24), 56, 101, 419])
def test_random_models_get_the_enumerated_optimum_and_a_point_that_fits_their_data(seed):
    gdp = varied_gdp(seed)
    (model, disjuncts), expected = to_pyomo(gdp), enumerated_optimum(gdp)
    if expected is None:
        assert condition(model) == Condition.infeasible
        return
    assert condition(model) == Condition.optimal
    assert objective(model) == pytest.approx(expected, abs=1e-5)
    x = [(model.x[j].value or 0.0) * unit for j, unit in enumerate(gdp.units)]
    chosen = [gdp.root]
    for term in chosen:
        chosen += [t for terms, _ in term.choices for t in terms if disjuncts[t].indicator_var.value]
    assert set(chosen) in [set(selection) for selection in selections(gdp)]
    for a, low, high in (row for term in chosen for row in term.rows):
        assert low - 1e-5 <= np.dot(a, x) <= high + 1e-5


@pytest.mark.parametrize(
    "name",
    [
        *LINEAR,
        "huge_bound",
        "log_in_the_branch_not_taken",
        "log_when_absent",
        "root_when_bypassed",
        "hyperbolic",
    ],
)
def test_awkward_models(name):
    make, optimum = (LINEAR | NONLINEAR)[name]
    results = solve(model := make())
    if optimum is None:
        assert results.solver.termination_condition == Condition.infeasible
    else:
        assert results.solver.termination_condition == Condition.optimal, results.solver.termination_message
        assert number_of(objective_of(model).expr) == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("name", pyomo_models.linear_names()[::5])
def test_pyomos_linear_models(name):
    assert condition(model := pyomo_models.make(name)) == Condition.optimal
    assert objective(model) == pytest.approx(pyomo_models.enumerated_optimum(name), abs=1e-5)


@pytest.mark.parametrize("make", [variable_exponent, small_seed])
def test_models_that_mislead_scips_presolve(make):
    assert condition(model := make()) == Condition.optimal
    assert objective(model) == pytest.approx(1, rel=1e-4)


def with_logic():
    """x is at least 2 only with a permit, which needs y of 3. The optimum is 5."""
    m = modes()
    m.permit, m.spare = pyo.BooleanVar(), pyo.Var()
    m.fee = Disjunction(expr=[[m.y >= 3], [m.y == 0]])
    m.needs = pyo.LogicalConstraint(expr=m.mode[2].indicator_var.implies(m.permit))
    m.pays = pyo.LogicalConstraint(expr=m.permit.equivalent_to(m.fee.disjuncts[0].indicator_var))
    return m


def test_values_are_loaded_at_once_or_later_and_nothing_else_changes():
    model = with_logic()
    before = printed(model)
    results = solve(model, load_solutions=False)
    assert printed(model) == before
    assert (results.problem.lower_bound, results.problem.upper_bound) == (5, 5)
    model.solutions.load_from(results)
    assert (model.x.value, model.y.value, model.permit.value, model.spare.value) == (2, 3, True, None)
    assert [mode.indicator_var.value for mode in model.mode.values()] == [True, False]
    assert model.pick.active and not model.x.stale
    model.permit.fix(False)
    pyo.assert_optimal_termination(solve(model))
    assert model.x.value == pytest.approx(9)


def test_infeasible_unbounded_and_stopped_runs():
    model = modes()
    model.x.setub(1)
    assert condition(model) == Condition.infeasible and model.x.value is None
    model = modes()
    model.y.setlb(None)
    assert condition(model) == Condition.unbounded
    results = solve(random_strip_packing(25), timelimit=0.001)
    assert (results.solver.termination_condition, results.solver.status) == (
        Condition.maxTimeLimit,
        SolverStatus.aborted,
    )
    assert "copied" in results.solver.message and results.problem.upper_bound == math.inf
    model = random_strip_packing(12)
    assert condition(model, options={"mip_max_nodes": 1}) == Condition.maxIterations
    assert model.length.value > 0


@pytest.mark.parametrize(("stop", "expected"), [(TIME_LIMIT, "maxTimeLimit"), (INTERRUPTED, "userInterrupt")])
@pytest.mark.parametrize("backend", [highs, scip])
def test_initial_values_reach_the_solver_and_outlast_a_stop(backend, stop, expected, monkeypatch):
    starts = []

    def stopped(program, request, real=backend.solve):
        if not request.options:
            return real(program, request)
        starts.append(program.objective(request.start))
        return SolverResult(stop)

    monkeypatch.setattr(backend, "solve", stopped)
    model = modes()
    model.x.value, model.y.value = 20, 1
    model.mode[9].indicator_var.value = True
    name = backend.__name__.rpartition(".")[2]
    assert condition(model, solver=name, options={"any": 1}) == Condition(expected)
    # Polishing takes the point to the best of its own disjunct.
    assert starts == [9] and model.x.value == 9


def test_initial_values_that_fit_nothing_do_no_harm(capsys):
    model = modes()
    model.x.value, model.mode[9].indicator_var.value, model.mode[2].indicator_var.value = 1, True, True
    assert condition(model, tee=True) == Condition.optimal and model.x.value == 2
    assert "no feasible point" in capsys.readouterr().out


def test_options_come_from_the_solver_the_mapping_and_the_keywords():
    with pyo.SolverFactory("gdpnet") as solver:
        solver.options["method"] = "hull"
        assert solver.available() and solver.solve(modes()).solver.message == "hull on highs"
        assert solver.solve(modes(), options={"method": "mbigm"}).solver.message == "mbigm on highs"
        assert solver.solve(modes(), method="bigm", tighten=True).solver.message == "bigm+tighten on highs"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "hul"}, "hull"),
        ({"timelimit": -1}, "not a duration"),
        ({"log": "a"}, "no keyword 'log'"),
        ({"options_string": "gap"}, "name=value"),
        ({"options": {"nonsense": 1}}, "HiGHS has no option"),
        ({"bigM": "big"}, "not a finite number"),
        ({"bigM": {"absent": 1}}, "called 'absent'"),
        ({"bigM": (1, 2, 3)}, "pair"),
    ],
)
def test_bad_options(keywords, message):
    with pytest.raises(gdpnet.CaseError, match=message):
        solve(modes(), **keywords)


def test_big_m_is_read_as_pyomo_reads_it():
    for given in (
        lambda m: 3,
        lambda m: {None: 99, m.mode[9]: 4},
        lambda m: {m.mode[9].part.need: (-5, None)},
    ):
        ours, theirs = modes(), modes()
        solve(ours, bigM=given(ours))
        pyo.TransformationFactory("gdp.bigm").apply_to(theirs, bigM=given(theirs))
        pyo.SolverFactory("highs").solve(theirs)
        # Each of these is too small, and so shows in the optimum.
        assert ours.x.value == pytest.approx(theirs.x.value) and ours.x.value > 2


def test_an_answer_that_fails_in_the_original_is_not_loaded(monkeypatch):
    def faulty(copy, *more, real=any_model.reformulate):
        copy.mode[2].part.need.deactivate()
        return real(copy, *more)

    monkeypatch.setattr(any_model, "reformulate", faulty)
    results = solve(model := modes())
    assert results.solver.termination_condition == Condition.error and model.x.value is None
    assert "mode[2].part.need does not hold" in results.solver.termination_message


@pytest.mark.parametrize(
    ("name", "level", "failure"),
    [
        ("x", 1.9, "mode[2].part.need"),
        ("x", 31, "x = 31"),
        ("permit", False, "needs"),
        ("mode[9].indicator_var", True, "pick"),
        ("mode[2].indicator_var", False, "pick"),
    ],
)
def test_the_check_finds_each_kind_of_failure(name, level, failure):
    solve(model := with_logic())
    model.find_component(name).set_value(level, skip_validation=True)
    assert any(line.startswith(failure) for line in failures(in_force(model).statements, [model.x]))


def test_a_plant_is_searched_beyond_its_default_bounds():
    # By hand: 90 t/h through the skimmer for 8000 h at 0.01, and 1,000 to build it.
    results = solve(model := gdpnet.build(LOOP))
    assert results.solver.termination_condition == Condition.optimal
    assert pyo.value(model.total_cost) == pytest.approx(8200)


def test_auto_is_a_transformation():
    model = start(top=None)
    model.limit = pyo.Constraint(expr=model.x <= 20)
    model.step = Disjunction(expr=[[model.y == 12 - model.x], [model.y == 8 - 2 * model.x]])
    model.side = Disjunction(expr=[[model.x <= 1], [model.x >= 5]])
    split = pyo.TransformationFactory("gdpnet.auto").apply_to(model)
    assert ([d.name for d in split.hull], [d.name for d in split.bigm]) == (["step"], ["side"])
    pyo.SolverFactory("highs").solve(model)
    assert objective(model) == pytest.approx(7)


@pytest.mark.parametrize(
    ("make", "optimum"),
    [
        # Only one 2 by 2 square fits in each disc, and it can move sqrt(1.25) - 1 from the centre.
        (lambda: constrained_layout([(2, 2)] * 2, [(0, 0, 1.5), (10, 0, 1.5)], {(0, 1): 1}), 12 - 5**0.5),
        # The first unit makes the most at 20 / (1 + feed) = 1, and the second cannot repay its fixed cost.
        (lambda: process_synthesis([[(2, 5, 1), (1, 99, 1)]], supply=30, price=10), 20 * math.log(20) - 24),
        # An exchanger of 40 m2 passes all 1000 kW across 50 K, and saves 95,000 of utilities.
        (lambda: heat_exchange([(450, 350, 10)], [(300, 400, 10)], stages=1), 5500 + 300 * 40**0.8),
    ],
    ids=["layout", "synthesis", "heat exchange"],
)
def test_the_nonlinear_families_on_instances_solved_by_hand(make, optimum):
    assert condition(model := make()) == Condition.optimal
    assert objective(model) == pytest.approx(optimum, rel=2e-4)
