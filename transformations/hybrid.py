"""gdpnet.hybrid"""

import math
from dataclasses import dataclass
from typing import Any

from pyomo.common.config import ConfigDict, ConfigValue, NonNegativeFloat
from pyomo.core import Transformation

from .big_m import lacks_m
from .deadline import NEVER, Deadline
from .linear_program import fits
from .linear_solver import PyomoHighs, SolverMaker
from .outline import Choice, Outline
from .registry import begin, register
from .standard import apply_split
from .strength import Strength, allows_hull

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
        settings, outline = begin(self.CONFIG, options, model, "gdpnet.hybrid")
        return apply_hybrid(model, outline, PyomoHighs, Deadline(settings.time_limit))


def apply_hybrid(
    model: Any, outline: Outline, solver: SolverMaker, budget: Deadline, deadline: Deadline = NEVER
) -> Split:
    """The choice is cut short at `budget`, and the transformation fails at `deadline`."""
    choices = outline.root.choices
    allowed = [choice for choice in choices if allows_hull(outline, choice)]
    # A function can be unbounded on a bounded box, and then only the hull is left.
    hulled = {choice for choice in allowed if choice.is_nonlinear and lacks_m(outline, choice)}
    linear = [choice for choice in allowed if not choice.is_nonlinear]
    measured = not linear or fits(outline, budget)
    if linear and measured:
        hulled |= _needed(Strength(outline, solver, budget), linear)
    else:
        hulled.update(linear)
    split = Split(
        hull=[choice.disjunction for choice in choices if choice in hulled],
        bigm=[choice.disjunction for choice in choices if choice not in hulled],
        finished=measured and bool(budget.left),
    )
    apply_split(model, split.hull, deadline, outline)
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
