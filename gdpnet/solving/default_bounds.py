"""Flow bounds that are only defaults: widening them where they matter, and saying so."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import networkx as nx

from ..design import pipe_name
from ..network.capacities import dilution_flow, plant_flow
from ..network.plan import Plan
from ..results.result import Result
from ..verification.audit import BINDING
from .attempt import Clock

STRETCHES = (10.0, 100.0)
#: In seconds. Wider bounds make a nonconvex search much longer.
PATIENCE = 10.0

Solved = tuple[Result, Any]


def _name(where: str | tuple[str, str]) -> str:
    return where if isinstance(where, str) else pipe_name(*where)


def _binding(result: Result, plan: Plan) -> dict[str, float]:
    flows: dict[Any, float] = {node.name: node.flow for node in result.audit.nodes}
    flows |= result.design.flows if result.design else {}
    bounds = plan.default_bounds.items()
    return {_name(where): most for where, most in bounds if flows.get(where, 0.0) >= most * (1 - BINDING)}


def _dilution_stretch(result: Result, plan: Plan) -> float:
    """How much wider the defaults must be to hold a design that dilutes, if one could be better."""
    case = result.case
    if not plan.default_bounds or not any(
        nx.has_path(plan.graph, f, d) for f in case.fresh for d in case.discharges
    ):
        return 0.0
    flow = dilution_flow(case)
    price = case.medium.per_year * min(supply.price for supply in case.fresh.values())
    if result.objective is not None and result.minimized == "fresh":
        flow = min(flow, result.objective)
    elif result.objective is not None and result.minimized == "cost" and price > 0:
        flow = min(flow, sum(cost for cost in result.audit.costs.values() if cost > 0) / price)
    return 1 + flow / plant_flow(case) if flow > plant_flow(case) else 0.0


def solve_within_defaults(attempt: Callable[[float, Clock], Solved], clock: Clock, gap: float) -> Solved:
    """`attempt(stretch, clock)` is called again while the defaults bind, or may rule out a better design."""
    result, model = attempt(1.0, clock)
    harmless = False
    for stretch in STRETCHES:
        if result.status not in ("optimal", "infeasible") or not model.plan.default_bounds:
            break
        diluting = _dilution_stretch(result, model.plan)
        if result.status == "infeasible" or _binding(result, model.plan):
            stretch = max(stretch, diluting, 10 * model.plan.stretch)
        elif (stretch := diluting) <= model.plan.stretch:
            break
        wider, wider_model = attempt(stretch, clock.within(max(PATIENCE, 10 * result.details.seconds)))
        before, after = result.objective, wider.objective
        if before is not None and (after is None or after >= before - max(gap, 1e-7) * abs(before) - 1e-9):
            harmless = after is not None
            break
        result, model = wider, wider_model
    return with_default_notes(result, model.plan, harmless), model


def with_default_notes(result: Result, plan: Plan, harmless: bool = False) -> Result:
    """`harmless`: more room brought nothing."""
    if not plan.default_bounds:
        return result
    unit, binding = result.case.flow_unit, _binding(result, plan)
    if not binding:
        names = list(map(_name, plan.default_bounds))
        listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
        note = (
            f"No max_flow is given for {listed}, so flows there are searched up to a default of "
            f"{min(plan.default_bounds.values()):.6g} {unit} or more. The status holds within that."
        )
        # Until they have been widened, the defaults may be all that rules a design out.
        status = "no_solution" if result.status == "infeasible" and plan.stretch == 1 else result.status
        note += " Give a max_flow to search further." * (result.status == "infeasible")
        return replace(result, status=status, notes=[*result.notes, note])
    listed = ", ".join(f"{name} ({most:.6g} {unit})" for name, most in binding.items())
    note = f"A default flow bound binds at {listed}. "
    if harmless:
        return replace(result, notes=[*result.notes, note + "More room gave no better design."])
    note += "More flow there may be better still; give it a max_flow."
    return replace(result, status="feasible", bound=None, notes=[*result.notes, note])
