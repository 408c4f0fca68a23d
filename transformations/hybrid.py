"""gdpnet.hybrid"""

import math
from dataclasses import replace
from typing import Any

from pyomo.common.config import ConfigDict, ConfigValue, NonNegativeFloat
from pyomo.core import Transformation

from .big_m import lacks_m
from .clock import NEVER, Clock
from .linear_program import has_time_for_lp
from .registry import begin, register
from .relaxation import RootRelaxation, hull_candidates
from .standard import Split, apply_split
from .tree import DisjunctionNode, DisjunctionTree

#: Two relaxations that differ by less than this share are the same, as they are to a solver's default gap.
TIE = 1e-4


@register("gdpnet.hybrid", "The hull where it raises the relaxation, and big-M elsewhere.")
class Hybrid(Transformation):
    """Reformulate a GDP model in place, with the relaxation of the hull and as few hulls as keep it.

    A disjunction that is nonlinear, not exclusive or has an unbounded variable gets big-M.
    `apply_to` takes this keyword, and returns a `Split`.

    Parameters
    ----------
    time_limit : float, default 10
        Seconds for the choice. A disjunction not tried by then gets the hull.
    """

    CONFIG = ConfigDict("gdpnet.hybrid")
    CONFIG.declare("time_limit", ConfigValue(10.0, NonNegativeFloat, "Seconds to spend on the choice."))

    def _apply_to(self, model: Any, **options: Any) -> Split:
        settings, tree = begin(self.CONFIG, options, model, "gdpnet.hybrid")
        return apply_hybrid(model, tree, Clock(settings.time_limit))


def apply_hybrid(model: Any, tree: DisjunctionTree, budget: Clock, deadline: Clock = NEVER) -> Split:
    """Choose between the hull and big-M for each disjunction, and reformulate.

    Parameters
    ----------
    model
        A Pyomo model. It is changed in place.
    tree : DisjunctionTree
        The model, read into numbers.
    budget : Clock
        When the choice is cut short.
    deadline : Clock, optional
        When the transformation fails.
    """
    allowed = hull_candidates(tree)
    # A function can be unbounded on a bounded box, and then only the hull is left.
    hulled = {choice for choice in allowed if choice.is_nonlinear and lacks_m(tree, choice)}
    linear = [choice for choice in allowed if not choice.is_nonlinear]
    measured = not linear or has_time_for_lp(tree, budget)
    if linear and measured:
        hulled |= _needed(RootRelaxation(tree, budget), linear)
    else:
        hulled.update(linear)
    finished = measured and bool(budget.left)
    return replace(apply_split(model, tree, hulled, deadline), finished=finished)


def _needed(relaxation: RootRelaxation, candidates: list[DisjunctionNode]) -> set[DisjunctionNode]:
    """Start from the hull everywhere, and give back to big-M whatever costs nothing.

    Adding hulls one at a time would miss those that raise the bound only together.
    """
    hulled = set(candidates)
    weakest, best = relaxation.relax(()).value, relaxation.relax(hulled).value
    if math.isnan(weakest) or math.isnan(best):
        return hulled
    tie = TIE * abs(best) + 1e-9 if math.isfinite(best) else 0.0
    if weakest >= best - tie:
        return set()
    groups = [candidates]
    while groups:
        group = groups.pop()
        bound = relaxation.relax(hulled.difference(group)).value
        if bound >= best - tie:
            hulled.difference_update(group)
            # With tightened M values, big-M can be the stronger of the two.
            best = max(best, bound)
        elif len(group) > 1 and not math.isnan(bound):
            groups += group[: len(group) // 2], group[len(group) // 2 :]
    return hulled
