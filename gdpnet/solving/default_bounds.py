"""Bounds that are only defaults: proving them harmless, or searching beyond them, and saying which."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import Constraint

from ..case.batch import Horizon
from ..design import Period, in_period, pipe_name
from ..errors import first_few
from ..network.flow_bounds import Room, dilution_scale
from ..network.plan import Plan
from ..results.result import Result
from ..verification.audit import BINDING
from .attempt import FINISHED, INFEASIBLE, INTERRUPTED, Clock
from .program import objective_of

#: Each further search has this many times the room of the one before.
WIDENING = 100.0
MAX_WIDENINGS = 2
#: In seconds. Wider bounds make a nonconvex search much longer.
PATIENCE = 5.0

Solved = tuple[Result, Any]


def solve_within_defaults(
    build: Callable[[Room], Any],
    solve: Callable[[Any, Clock], Result],
    clock: Clock,
    gap: float,
    room: Room | None = None,
    use_budget: bool = True,
) -> Solved:
    """Solve a model, and again with more room for as long as a default bound may hide a better design.

    The best design so far bounds every priced flow, unless `use_budget` is false. Where those bounds lie
    within the defaults, the defaults cut off nothing, and there is no second search.
    """
    model = build(room or Room())
    result = solve(model, clock)
    for widening in range(MAX_WIDENINGS + 1):
        plan = model.plan
        if not plan.has_defaults or result.status == "no_solution" or result.details.stop == INTERRUPTED:
            break
        wider = _build_wider(build, result, plan, use_budget)
        if result.verified and _lies_within(wider, plan):
            return result, model
        if result.status == "feasible":
            break
        if widening == MAX_WIDENINGS or clock.left < 1.0:
            return _unproven(result, plan, widened=widening > 0), model
        if result.objective is not None:
            _require_better(wider, result.objective, gap)
        found = solve(wider, clock.within(max(PATIENCE, 3 * result.details.seconds)))
        if result.verified and not found.verified:
            return _with_outcome(result, plan, found, wider.plan), model
        result, model = found, wider
    return with_default_notes(result, model.plan), model


def _build_wider(build: Callable[[Room], Any], result: Result, plan: Plan, use_budget: bool) -> Any:
    scale = max(WIDENING * plan.room.bound_scale, dilution_scale(plan.case))
    room = replace(plan.room, bound_scale=scale)
    if result.objective is None or not use_budget:
        return build(room)
    best = result.objective + 1e-6 * abs(result.objective) + 1e-9
    if result.minimized == "fresh":
        return build(replace(room, fresh=best))
    if result.minimized != "cost":
        return build(room)
    wider = build(room)
    credit = _largest_credit(wider)
    # A credit that grows with the room could pay for any flow.
    if credit and not math.isclose(credit, _largest_credit(build(plan.room))):
        return wider
    return build(replace(room, cost=best + credit))


def _largest_credit(model: Any) -> float:
    """The most that the cost items below zero can take off the total."""
    lower_bounds = (compute_bounds_on_expr(cost.expr)[0] for cost in model.cost.values())
    return sum(math.inf if lower is None else max(-lower, 0.0) for lower in lower_bounds)


def _lies_within(wider: Any, plan: Plan) -> bool:
    """Are the wider model's bounds all facts, and no larger than the defaults that were searched?"""
    if wider.plan.has_defaults or plan.default_ranges:
        return False
    bounds = wider.plan.flow_bounds
    return all(bounds.get(name, math.inf) <= default for name, default in plan.default_bounds.items())


def _require_better(model: Any, best: float, gap: float) -> None:
    objective = objective_of(model)
    margin = max(gap, 1e-6) * abs(best) + 1e-6
    if objective.is_minimizing():
        model.cut_off = Constraint(expr=(None, objective.expr, best - margin))
    else:
        model.cut_off = Constraint(expr=(best + margin, objective.expr, None))


def _with_outcome(result: Result, plan: Plan, found: Result, wider: Plan) -> Result:
    """The result after a search with more room that brought no better design."""
    if found.details.stop == INTERRUPTED:
        return _unproven(result, plan, widened=False)
    if found.details.stop not in (INFEASIBLE, FINISHED) or found.audit.failures:
        outcome = f"A search with far more room found no better design in {found.details.seconds:.2g} s."
    elif wider.has_defaults:
        factor = wider.room.bound_scale / plan.room.bound_scale
        outcome = f"There is no better design in {factor:,.0f} times the room."
    else:
        return result
    return replace(
        result, notes=[*result.notes, f"{describe_defaults(plan)} {outcome} The status holds within that."]
    )


def _unproven(result: Result, plan: Plan, widened: bool) -> Result:
    """The result when no further search is made."""
    if result.status == "infeasible":
        return with_default_notes(result, plan)
    advice = "More room gave a better design, and still more may do so"
    if not widened:
        advice = "There was no time to search with more room"
    note = f"{describe_defaults(plan)} {advice}; give a max_flow."
    return replace(result, status="feasible", bound=None, notes=[*result.notes, note])


def describe_defaults(plan: Plan) -> str:
    """Sentences that name the default bounds of a `plan`."""
    sentences = []
    if plan.default_bounds:
        sentences.append(
            f"No max_flow is given for {first_few(list(plan.default_bounds), 8)} on the scale of the "
            f"plant, so flows there are searched up to a default of {min(plan.default_bounds.values()):.6g} "
            f"{plan.case.flow_unit} or more."
        )
    if plan.default_ranges:
        # Each scenario names its own loops.
        loop = first_few(list(dict.fromkeys(plan.default_ranges)), 8)
        sentences.append(
            f"No limit keeps a load from building up in the loop through {loop}, so "
            "concentrations there are searched up to a default."
        )
    return " ".join(sentences)


def with_default_notes(result: Result, plan: Plan) -> Result:
    """Name the defaults of a search that was not followed by a wider one."""
    if not plan.has_defaults:
        return result
    flows = _largest_flows(result)
    defaults = plan.default_bounds.items()
    if binding := [name for name, bound in defaults if flows[name] >= bound * (1 - BINDING)]:
        note = f"A default flow bound binds at {first_few(binding, 8)}. More may be better; give a max_flow."
        return replace(result, status="feasible", bound=None, notes=[*result.notes, note])
    note, status = f"{describe_defaults(plan)} The status holds within that.", result.status
    if status == "infeasible":
        note += " Give a max_flow to search further."
        if plan.room.bound_scale == 1:
            # Until they have been widened, the defaults may be all that rules a design out.
            status = "no_solution"
    return replace(result, status=status, notes=[*result.notes, note])


def _largest_flows(result: Result) -> dict[str, float]:
    """The flow in each pipe, into each node and from each fresh supply, under the name of its default."""
    case, largest = result.case, defaultdict[str, float](float)
    if result.design is None:
        return largest
    transfers = result.design.transfers or {(*pipe, None): flow for pipe, flow in result.design.flows.items()}
    flows: dict[tuple[str, Period], float] = defaultdict(float)
    for (origin, target, period), flow in transfers.items():
        flows[pipe_name(origin, target), period] = flow
        flows[target, period] += flow
        if origin in case.fresh:
            flows[origin, period] += flow
    # In a batch, one default serves all the periods, and is a flow where a transfer is an amount.
    per_flow = Horizon.of(case).per_flow if case.batch else 1.0
    for (name, period), flow in flows.items():
        key = name if case.batch else in_period(name, period)
        largest[key] = max(largest[key], flow / per_flow)
    return largest
