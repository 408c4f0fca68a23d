"""The search for designs beside SCIP, and what SCIP does with a start and a cutoff."""

import itertools
import time

import numpy as np
import pyomo.environ as pyo
import pytest

import gdpnet
from gdpnet.engine.attempt import INFEASIBLE, Clock, Request, SolverResult
from gdpnet.engine.backends import scip
from gdpnet.engine.program import compile_model
from gdpnet.engine.scaling import scale
from gdpnet.engine.search.nonlinear.descents import Descents
from gdpnet.engine.search.nonlinear.effort import Effort
from gdpnet.engine.search.nonlinear.handover import without_cuts
from gdpnet.engine.search.nonlinear.successive_lp import SuccessiveLP
from gdpnet.engine.search.nonlinear.terms import Terms
from gdpnet.solving.hints import hints_for
from tests.support import HARD_BEST_KNOWN, MIXING_OPTIMA, data_case


def every_kind_of_term():
    m = pyo.ConcreteModel()
    m.x, m.named = pyo.Var(range(3), bounds=(0.5, 4)), pyo.Var(bounds=(0, 6))
    m.name_it = pyo.Constraint(expr=2 * m.named == m.x[0] * m.x[1])
    m.sum = pyo.Constraint(expr=m.x[0] * (3 * m.x[1] + m.x[2] + 1) + m.named >= 9)
    m.other = pyo.Constraint(expr=pyo.log(m.x[0] + m.x[2]) + m.x[1] ** 2 <= 6)
    m.goal = pyo.Objective(expr=5 * m.x[0] ** 0.6 + m.named + m.x[2] * m.x[2] + 7)
    return compile_model(m).program


def test_terms_agree_with_the_program_and_with_finite_differences():
    program, x = every_kind_of_term(), np.array([1.3, 2.1, 0.7])
    terms = Terms(program)
    point = terms.whole_point(x)
    assert program.activity(point)[0] == pytest.approx(0)
    # The product can reach 8, so the bounds of the column that named it stay, as a row.
    assert (terms.row_lower[0], terms.row_upper[0]) == (0, 6)
    assert terms.values(x)[1:] == pytest.approx([*program.activity(point)[1:], program.objective(point)])
    jacobian = np.zeros((4, 3))
    np.add.at(jacobian, terms.pattern(), terms.derivatives(x, np.zeros(3)))
    differences = [(terms.values(x + step) - terms.values(x - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert jacobian == pytest.approx(np.transpose(differences), abs=1e-6)


def test_the_search_finds_what_scip_proves():
    program = every_kind_of_term()
    points = itertools.islice(Descents(program, Effort(Clock(30))).optima(), 10)
    best = min(program.objective(x) for x in points if x is not None)
    assert best == pytest.approx(scip.solve(program, Request(Clock(30))).bound, rel=1e-4)


@pytest.mark.parametrize("name", ["waterund14", "karuppiah-2006-ex2", "dairy-effluent", "waternd1"])
def test_the_search_alone_reaches_the_best_known(name):
    model = gdpnet.build(data_case(f"hard/{name}"))
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    scaled = scale(compile_model(model).program)
    points = itertools.islice(Descents(scaled.program, Effort(Clock(60))).optima(), 300)
    objectives = (scaled.weight * scaled.program.objective(x) for x in points if x is not None)
    assert pytest.approx(HARD_BEST_KNOWN[name], rel=1e-3) in objectives


def test_a_proven_answer_does_not_depend_on_the_pace_of_the_search(monkeypatch):
    case = data_case("waterund08")
    quick, descend = gdpnet.solve(case, time_limit=60, explain=False), SuccessiveLP.descend

    def slowly(*arguments):
        time.sleep(0.05)
        return descend(*arguments)

    monkeypatch.setattr(SuccessiveLP, "descend", slowly)
    slow = gdpnet.solve(case, time_limit=60, explain=False)
    assert quick.status == slow.status == "optimal"
    assert (quick.design.flows, quick.details.nodes) == (slow.design.flows, slow.details.nodes)


@pytest.mark.parametrize("verdict", [SolverResult(INFEASIBLE), SolverResult("finished", bound=1e12)])
def test_a_design_of_the_search_disproves_the_solver(monkeypatch, verdict):
    def wrong(program, request, settings):
        request.heuristic(50_000)
        return verdict

    monkeypatch.setattr(scip, "_run", wrong)
    result = gdpnet.solve("wastewater02", time_limit=30, explain=False)
    assert (result.status, result.verified, result.bound) == ("feasible", True, None)
    assert result.objective >= MIXING_OPTIMA["wastewater02"] * (1 - 1e-7)


def test_scip_takes_a_start_and_a_cutoff():
    program = every_kind_of_term()
    start = Terms(program).whole_point(np.array([2.0, 1.0, 1.0]))
    result = scip.solve(program, Request(Clock(30), start=start, options={"limits/solutions": 1}))
    assert result.x == pytest.approx(start)
    # The objective is above 7 + 5 * 0.5^0.6 everywhere.
    result = scip.solve(program, Request(Clock(30), start=start, cutoff=10.0))
    assert (result.termination, result.x) == (INFEASIBLE, None)


def test_the_best_design_of_waternd1():
    """It is a little cheaper than 606,763.17, the best value that was known for this case."""
    flows = {
        ("W", "PU1"): 40.0,
        ("PU1", "PU2"): 31.1707680835190,
        ("PU1", "outfall"): 8.8292319164810,
        ("PU2", "TU2"): 50.0,
        ("TU2", "PU2"): 18.8292319164810,
        ("TU2", "TU1"): 29.5054484492866,
        ("TU2", "outfall"): 1.6653196342324,
        ("TU1", "outfall"): 29.5054484492866,
    }
    audit = gdpnet.verify(data_case("hard/waternd1"), flows, {f"{a} -> {b}": "built" for a, b in flows})
    assert audit and audit.totals["cost"] == pytest.approx(HARD_BEST_KNOWN["waternd1"], abs=0.01)


def test_a_design_found_without_the_cuts_meets_them():
    case = data_case("wastewater05")
    assert not hasattr(gdpnet.build(case), "removal_cut")
    concave = {"interceptors.T1.capacity_cost": 1, "interceptors.T1.exponent": 0.7}
    compiled = compile_model(model := gdpnet.build(case.with_values(concave)))
    program, cuts = scale(compiled.program).program, hints_for(model).cut_rows(compiled)
    assert len(cuts) == len(model.removal_cut) > 0
    handover = without_cuts(program, cuts, Clock(30), flow_network=True)
    with handover.search as search:
        search.wait_for_design()
    assert program.violation(handover.completed(search.designs[0])) < 1e-6
