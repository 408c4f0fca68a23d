"""Costs below zero, such as the income from biogas, which may pay for flows that nothing bounds."""

import math
from collections.abc import Callable
from dataclasses import replace

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.block import BlockData

from ..engine.attempt import FINISHED, INTERRUPTED, Clock, Request
from ..engine.backends import highs
from ..engine.formulas import UnsupportedModel
from ..engine.methods import reformulate
from ..engine.program import compile_model, objective_of
from ..engine.rows import with_rows_kept
from ..engine.scaling import scale
from ..engine.settings import Settings
from ..network.flow_bounds import DefaultBounds
from .hints import hints_for

#: The two rooms that are compared, as factors on the defaults. In them no fixed cost matters.
ROOMS = 1e4, 1e5
#: A loop pays if it keeps this share of what the further room adds to the credits.
LEAST_MARGIN = 1e-4
#: For each LP. No proof stands without them.
SECONDS = 20.0


def largest_credit(model: BlockData) -> float:
    """The most that the cost items below zero can take off the total."""
    lower_bounds = (compute_bounds_on_expr(cost.expr)[0] for cost in model.cost.values())
    return sum(math.inf if lower is None else max(-lower, 0.0) for lower in lower_bounds)


def may_pay_without_end(model: BlockData, build: Callable[[DefaultBounds], BlockData]) -> bool:
    """Whether water that circulates beyond the `model`'s default bounds may earn more than it costs to run.

    Capital with an exponent below 1 then only delays the gain, so no search within any room proves a thing.
    """
    if objective_of(model) is None or not (_least_objective(model) < 0 or largest_credit(model)):
        return False
    room = replace(model.plan.room, cost=math.inf)
    narrow, wide = (build(replace(room, bound_scale=factor)) for factor in ROOMS)
    growth = max(
        largest_credit(wide) - largest_credit(narrow), _least_objective(narrow) - _least_objective(wide)
    )
    if not growth > 1e-6 * (1 + largest_credit(narrow)):
        return False
    return not _least_linear_cost(narrow) - _least_linear_cost(wide) <= LEAST_MARGIN * growth


def _least_objective(model: BlockData) -> float:
    """Of what is minimized, by the bounds of its variables."""
    goal = objective_of(model)
    assert goal is not None
    lower = compute_bounds_on_expr(int(goal.sense) * goal.expr)[0]
    return -math.inf if lower is None else lower


def _least_linear_cost(model: BlockData) -> float:
    """Without integrality and all that is nonlinear. NaN if that is not found."""
    clock = Clock(SECONDS)
    try:
        reformulate(model, Settings(method="bigm", scale=True), clock)
        compiled, hints = compile_model(model), hints_for(model)
    except UnsupportedModel:
        return math.nan
    program = (hints.add_columns(compiled) if hints.add_columns else compiled).program
    scaled = scale(replace(with_rows_kept(program, ~program.is_nonlinear), formulas={}).relaxed())
    result = highs.solve(scaled.program, Request(clock))
    if result.termination == INTERRUPTED:
        raise KeyboardInterrupt
    return scaled.weight * result.bound if result.termination == FINISHED else math.nan
