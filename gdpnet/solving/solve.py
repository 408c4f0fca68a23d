"""From a case, or a model built from one, to a verified result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

from pyomo.core import Block, Objective, value

from ..case.loading import CaseLike, load
from ..case.schema import Case
from ..errors import CaseError
from ..network.model import build_model
from ..network.pinning import pin as pin_choices
from ..results.result import Result, SolverDetails, Status
from ..results.verification import audit_design, check_total
from .attempt import FINISHED, INFEASIBLE, INTERRUPTED, Clock
from .engine import Options, Run, run_solver
from .formulas import UnsupportedModel
from .methods import reformulate


@dataclass(frozen=True)
class Settings:
    """How to solve. One clock runs over all the solves that make up one answer."""

    method: str
    tighten: bool | None
    options: Options
    clock: Clock
    pin: Mapping[str, str | bool]


def solve(
    case: CaseLike | Any,
    *,
    method: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = 1e-4,
    sequential: bool = False,
    pin: Mapping[str, str | bool] | None = None,
    tighten: bool | None = None,
) -> Result:
    """Design a plant: a case, or a model from `build`, which keeps its disjunctions and gets the values.

    A result comes back whatever happens in the solver, also on the time limit (in seconds) or Ctrl-C.
    `sequential` designs the recycle first and the treatment after. `pin` fixes choices by name.
    """
    if time_limit is not None and not time_limit >= 0:
        raise CaseError(f"time_limit: {time_limit} is not a duration; give seconds, 0 or more")
    settings = Settings(method, tighten, Options(solver, gap, scale=True), Clock(time_limit), pin or {})
    model: Any = case if isinstance(case, Block) else None
    if model is not None and not hasattr(model, "plan"):
        raise CaseError("this model is not from gdpnet.build; gdpnet.compare takes any GDP model")
    if model is not None and sequential:
        raise CaseError("a sequential design takes a case, and not a built model")
    case = load(case) if model is None else model.plan.case
    try:
        if sequential:
            from .sequential import solve_sequentially

            result = solve_sequentially(case, settings)
        else:
            result = solve_case(case, settings) if model is None else _solve_copy(model, settings)
    except UnsupportedModel as error:
        raise CaseError(str(error)) from None
    except KeyboardInterrupt:
        result = Result(case, "no_solution", notes=case.notes, details=SolverDetails(stop=INTERRUPTED))
    return replace(result, details=replace(result.details, seconds=settings.clock.elapsed))


def solve_case(case: Case, settings: Settings) -> Result:
    return solve_model(build_model(case), settings)


def _solve_copy(model: Any, settings: Settings) -> Result:
    """Reformulating a copy keeps the user's model free of big-M values that could go stale."""
    from pyomo.core import Var
    from pyomo.gdp import Disjunct

    own = list(model.component_data_objects(Var, descend_into=(Block, Disjunct)))
    copy = model.clone()
    pairs = list(zip(own, copy.component_data_objects(Var, descend_into=(Block, Disjunct)), strict=True))
    result = solve_model(copy, settings)
    for original, solved in pairs if result.design else ():
        if not original.fixed and solved.value is not None:
            original.set_value(solved.value, skip_validation=True)
    return result


def solve_model(model: Any, settings: Settings) -> Result:
    """Pin, reformulate and solve a model in place, then verify its answer."""
    pin_choices(model, settings.pin)
    model.plan.prepare(model)
    method = reformulate(model, settings.method, settings.tighten, settings.options, settings.clock)
    return _conclude(model, run_solver(model, settings.options, settings.clock), method)


def _conclude(model: Any, run: Run, method: str) -> Result:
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
        details=SolverDetails(run.solver, method, run.stop, run.seconds, *sizes),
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
        return replace(result, audit=type(audit)(failures=audit.failures, checks=audit.checks))
    objective = audit.totals.get(minimized, run.objective)
    bound = objective if run.bound == run.objective else run.bound
    notes = [*result.notes, *audit.notes]
    status = cast(Status, run.status)
    return replace(
        result, status=status, objective=objective, bound=bound, design=design, audit=audit, notes=notes
    )
