"""From a solved model to a result. Nothing is reported that has not passed verification."""

from dataclasses import replace
from typing import Any, cast

from pyomo.core import Objective, value

from ..results.result import Result, SolverDetails, Status
from ..results.verification import audit_design, check_total
from ..verification.audit import Audit
from .attempt import FINISHED, INFEASIBLE
from .engine import Run


def conclude(model: Any, run: Run, method: str) -> Result:
    plan, case = model.plan, model.plan.case
    goal = next(model.component_data_objects(Objective, active=True), None)
    totals = {id(model.total_cost): "cost", id(model.fresh_flow): "fresh"}
    minimized = totals.get(id(goal.expr), "custom") if goal is not None and goal.is_minimizing() else "custom"
    sizes = run.nodes, run.variables, run.binaries, run.constraints
    result = Result(
        case,
        "infeasible" if run.status == INFEASIBLE else "no_solution",
        bound=run.bound,
        problem_class=run.problem_class,
        notes=[*case.notes, *plan.notes],
        details=SolverDetails(run.solver, method, run.stop, run.seconds, *sizes, search=run.search),
        minimized=minimized,
    )
    if run.stop not in (FINISHED, INFEASIBLE):
        result.notes.append(f"The solver stopped early: {run.stop}.")
    if run.objective is None:
        return result
    design = plan.read(model)
    audit = audit_design(case, design)
    if minimized in audit.totals:
        check_total(audit, minimized, run.objective)
    elif (cost := value(model.total_cost, exception=False)) is not None:
        check_total(audit, "cost", cost)
    if not audit:
        result.notes.append("The solver's answer failed verification, and is not reported.")
        return replace(result, audit=Audit(failures=audit.failures, checks=audit.checks))
    objective = audit.totals.get(minimized, run.objective)
    return replace(
        result,
        status=cast(Status, run.status),
        objective=objective,
        bound=objective if run.bound == run.objective else run.bound,
        design=design,
        audit=audit,
        notes=[*result.notes, *audit.notes],
    )
