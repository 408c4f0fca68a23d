"""The solver's own points, for a model that can say itself whether they hold.

Polishing wants rows exact to 1e-9, which a badly scaled nonlinear model may never give, and on a flat optimum
its steps can cost more than the gap.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .attempt import FINISHED, INTERRUPTED, UNBOUNDED, Clock, Request, SolverResult
from .evidence import combine, disproves, is_closed, is_proven, value_of
from .polish import polish
from .program import Array, Program
from .route import RoutedSolver

#: A repair takes at most so many seconds, on top of the time limit, and moves a value by at most this share.
SECONDS, REACH = 3.0, 1e-3
#: How a search ends when none of its points could be polished.
ONLY_WITHIN_TOLERANCES = "the solver's answer held only within its tolerances"


def with_own_points(
    program: Program, best: SolverResult, request: Request, holds: Callable[[Array], bool]
) -> SolverResult:
    """The `best` result, with one of the request's `own_points` if that is clearly better and `holds`."""
    if not program.formulas or best.termination == UNBOUNDED or is_proven(program, best, request.gap):
        return best
    known = value_of(program, best)

    def gains(x: Array) -> bool:
        objective = program.objective_or_inf(x)
        return disproves(objective, known) or is_closed(objective, best.bound, request.gap)

    points = [program.rounded(x) for x in request.own_points or []]
    points = sorted(filter(gains, points), key=program.objective_or_inf)
    for x in _candidates(program, points, repair=best.termination != INTERRUPTED):
        if gains(x) and holds(x):
            request.monitor.info("the solver's own point holds in the original model")
            if best.termination == ONLY_WITHIN_TOLERANCES:
                best = replace(best, termination=FINISHED)
            return combine(program, best, SolverResult("", x))
    return best


def _candidates(program: Program, points: list[Array], repair: bool) -> Iterator[Array]:
    yield from points
    if points and repair and (x := _repaired(program, points[0])) is not None:
        if (polished := polish(program, x).x) is not None:
            yield polished
        yield x


def _repaired(program: Program, x: Array) -> Array | None:
    """By a strict solve close to `x`, with its integers fixed."""
    fixed, reach = program.with_integers_fixed(x), REACH * np.maximum(np.abs(x), 1.0)
    near = replace(fixed, lower=np.maximum(fixed.lower, x - reach), upper=np.minimum(fixed.upper, x + reach))
    found = RoutedSolver("scip")(near, Request(Clock(SECONDS), gap=REACH, strict=True, start=x)).x
    return None if found is None else program.rounded(found)
