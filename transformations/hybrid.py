"""gdpnet.hybrid"""

import math
from dataclasses import dataclass
from typing import Any

from pyomo.common.config import ConfigDict, ConfigValue, NonNegativeFloat
from pyomo.core import Transformation

from .big_m import current_m
from .deadline import NEVER, Deadline
from .linear_program import fits
from .linear_solver import PyomoHighs, SolverMaker
from .normal_form import normalize
from .outline import Choice, Outline
from .registry import register
from .standard import apply_bigm, apply_hull
from .strength import Strength, allows_hull
from .tighten import warn_of_mutable_data

#: Two relaxations that differ by less than this share are the same, as they are to a solver's default gap.
TIE = 1e-4


@dataclass
class Split:
    """What `gdpnet.hybrid` chose. A nested disjunction goes with the outermost one around it."""

    hull: list[Any]
    bigm: list[Any]
    #: False if the time ran out first. The disjunctions that were not tried got the hull.
    finished: bool = True


@register("gdpnet.hybrid", "The hull where it raises the relaxation, and big-M elsewhere.")
class Hybrid(Transformation):
    """Reformulates a GDP model in place, with the relaxation of the hull and as few hulls as keep it.

    A disjunction that is nonlinear, not exclusive or has an unbounded variable gets big-M.
    `apply_to` returns a `Split`.
    """

    CONFIG = ConfigDict("gdpnet.hybrid")
    CONFIG.declare("time_limit", ConfigValue(10.0, NonNegativeFloat, "Seconds to spend on the choice."))

    def _apply_to(self, model: Any, **options: Any) -> Split:
        settings = self.CONFIG(options.pop("options", {}))
        settings.set_value(options)
        normalize(model)
        outline = Outline(model)
        warn_of_mutable_data(outline, "gdpnet.hybrid")
        return apply_hybrid(model, outline, PyomoHighs, Deadline(settings.time_limit))


def apply_hybrid(
    model: Any, outline: Outline, solver: SolverMaker, budget: Deadline, deadline: Deadline = NEVER
) -> Split:
    """The choice is cut short at `budget`, and the transformation fails at `deadline`."""
    choices = outline.root.choices
    allowed = [choice for choice in choices if allows_hull(outline, choice)]
    # A function can be unbounded on a bounded box, and then only the hull is left.
    forced = {c for c in allowed if any(r.curved and current_m(outline, r) == math.inf for r in c.rows())}
    linear = [choice for choice in allowed if not any(row.curved for row in choice.rows())]
    measured = not linear or fits(outline, budget)
    hulled = forced | (
        _needed(Strength(outline, solver, budget), linear) if linear and measured else {*linear}
    )
    split = Split(
        [choice.disjunction for choice in choices if choice in hulled],
        [choice.disjunction for choice in choices if choice not in hulled],
        measured and bool(budget.left),
    )
    if split.hull:
        apply_hull(model, deadline, split.hull)
    apply_bigm(model, deadline, outline)
    return split


def _needed(strength: Strength, candidates: list[Choice]) -> set[Choice]:
    """Start from the hull everywhere, and give back to big-M whatever costs nothing.

    Adding hulls one at a time would miss those that raise the bound only together.
    """
    hulled = set(candidates)
    weakest, best = strength.relax(()).value, strength.relax(hulled).value
    if math.isnan(weakest) or math.isnan(best):
        return hulled
    tie = TIE * abs(best) + 1e-9 if math.isfinite(best) else 0.0
    if weakest >= best - tie:
        return set()
    groups = [candidates]
    while groups:
        group = groups.pop()
        bound = strength.relax(hulled.difference(group)).value
        if bound >= best - tie:
            hulled.difference_update(group)
            # With tightened M values, big-M can be the stronger of the two.
            best = max(best, bound)
        elif len(group) > 1 and not math.isnan(bound):
            groups += group[: len(group) // 2], group[len(group) // 2 :]
    return hulled
