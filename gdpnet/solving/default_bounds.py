"""Flow bounds that are only defaults: widening them where they matter, and saying so."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..network.design import pipe_name
from ..network.plan import Plan
from ..results.audit import BINDING
from ..results.result import Result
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


def solve_within_defaults(attempt: Callable[[float, Clock], Solved], clock: Clock, gap: float) -> Solved:
    """`attempt(stretch, clock)` is called again while the defaults bind or rule out every design."""
    result, model = attempt(1.0, clock)
    harmless = False
    for stretch in STRETCHES:
        blocked = result.status == "infeasible" and model.plan.default_bounds
        if not (blocked or (result.status == "optimal" and _binding(result, model.plan))):
            break
        wider, wider_model = attempt(stretch, clock.within(max(PATIENCE, 10 * result.details.seconds)))
        if wider.objective is None and wider.status != "infeasible":
            break
        before, after = result.objective, wider.objective
        if before is not None and after is not None and after >= before - max(gap, 1e-7) * abs(before) - 1e-9:
            harmless = True
            break
        result, model = wider, wider_model
    return with_default_notes(result, model.plan, harmless), model


def with_default_notes(result: Result, plan: Plan, harmless: bool = False) -> Result:
    """`harmless`: ten times the room brought nothing."""
    if not plan.default_bounds:
        return result
    unit, binding = result.case.flow_unit, _binding(result, plan)
    if not binding:
        names = list(map(_name, plan.default_bounds))
        listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
        note = (
            f"No max_flow is given for {listed}, so flows there are searched up to a default of "
            f"{min(plan.default_bounds.values()):.6g} {unit} or more."
        )
        return replace(result, notes=[*result.notes, note + " It does not bind." * result.verified])
    listed = ", ".join(f"{name} ({most:.6g} {unit})" for name, most in binding.items())
    note = f"A default flow bound binds at {listed}. "
    if harmless:
        return replace(result, notes=[*result.notes, note + "Ten times the room gave no better design."])
    note += "More flow there may be better still; give it a max_flow."
    return replace(result, status="feasible", bound=None, notes=[*result.notes, note])
