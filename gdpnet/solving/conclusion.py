"""From a solved model to a result. Nothing is reported that has not passed verification."""

from dataclasses import replace
from typing import Any, cast

from pyomo.core import value

from ..design import Design
from ..network.plan import fitted_sizes
from ..results.result import Result, SolverDetails, Status
from ..verification.audit import Audit
from ..verification.checker import audit_design, check_total
from .attempt import FINISHED, INFEASIBLE
from .engine import Run
from .idle import idle_settings
from .program import objective_of

#: Flows below these shares of the largest are dropped as rounding error, the most that verification allows.
DUST_LEVELS = (1e-9, 1e-12, 0.0)


def conclude(model: Any, run: Run, method: str) -> Result:
    plan, case = model.plan, model.plan.case
    goal = objective_of(model)
    totals = {id(model.total_cost): "cost", id(model.fresh_flow): "fresh"}
    minimized = totals.get(id(goal.expr), "custom") if goal is not None and goal.is_minimizing() else "custom"
    sizes = run.nodes, run.variables, run.binaries, run.constraints
    result = Result(
        case,
        "infeasible" if run.status == INFEASIBLE else "no_solution",
        bound=run.bound,
        problem_class=run.problem_class or None,
        notes=[*case.notes, *plan.notes],
        details=SolverDetails(run.solver, method, run.stop, run.seconds, *sizes, search=run.search),
        minimized=minimized,
    )
    if run.stop not in (FINISHED, INFEASIBLE):
        result.notes.append(f"The solver stopped early: {run.stop}.")
    if run.objective is None:
        return result
    claimed = run.objective + _trim(model, goal)
    design, audit = _verified_design(model, minimized, claimed)
    if not audit:
        result.notes.append("The solver's answer failed verification, and is not reported.")
        return replace(result, audit=Audit(failures=audit.failures, checks=audit.checks))
    objective = audit.totals.get(minimized, claimed)
    return replace(
        result,
        status=cast(Status, run.status),
        objective=objective,
        bound=objective if run.bound == run.objective else run.bound,
        design=design,
        audit=audit,
        notes=[*result.notes, *audit.notes],
    )


def _trim(model: Any, goal: Any) -> float:
    """Leave out idle equipment and spare size. Returns the change in the objective."""
    changes = [(v, new) for v, new in (*idle_settings(model), *fitted_sizes(model)) if v.value != new]
    if not changes:
        return 0.0
    before = None if goal is None else value(goal, exception=False)
    for variable, new in changes:
        variable.set_value(new, skip_validation=True)
    return 0.0 if before is None else value(goal) - before


def _verified_design(model: Any, minimized: str, claimed: float) -> tuple[Design, Audit]:
    """The design with the least dust that passes verification, or else the last that fails it."""
    for dust in DUST_LEVELS:
        design = model.plan.read(model, dust)
        audit = audit_design(model.plan.case, design)
        if minimized in audit.totals:
            check_total(audit, minimized, claimed)
        elif (cost := value(model.total_cost, exception=False)) is not None:
            check_total(audit, "cost", cost)
        if audit:
            break
    return design, audit
