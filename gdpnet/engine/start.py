"""From a user's initial values to a whole point that a solver can start from.

A reformulation adds variables that have no values, and a user may give only some of the rest.
"""

from dataclasses import replace

import numpy as np

from .attempt import INTERRUPTED, Request, Solver, SolverResult
from .polish import polish
from .program import Array, Program

#: The most that one attempt to complete the values takes: seconds, and share of the time left.
SECONDS, SHARE = 3.0, 0.25


def complete_start(program: Program, given: Array, solver: Solver, request: Request) -> SolverResult:
    """A polished point, by a solve with the given values fixed, or else with only the integers among them.

    `given` has a value or NaN for each column.
    """
    known = np.isfinite(given)
    point = program.rounded(np.where(known, given, 0.0))
    attempts = [known]
    if (known & ~program.integer).any():
        attempts.append(known & program.integer)
    for held in attempts:
        if not held.any() or _breaks_a_row(program, point, held):
            continue
        clock = request.clock.within(min(SECONDS, SHARE * request.clock.left))
        brief = Request(clock, gap=max(request.gap, 1e-2), flow_network=request.flow_network)
        result = solver(program.with_fixed(held, point), brief)
        if result.termination == INTERRUPTED:
            raise KeyboardInterrupt
        if result.x is not None and (x := polish(program, result.x).x) is not None:
            request.monitor.info("the initial values give a start")
            return SolverResult("", x)
    request.monitor.info("the initial values lead to no feasible point")
    return SolverResult("")


def _breaks_a_row(program: Program, point: Array, held: Array) -> bool:
    """Whether the held values alone break a linear row, which saves calling a solver."""
    decided = ~program.rows_with(~held) & ~program.is_nonlinear
    activity = replace(program, formulas={}).activity(point)
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    return bool((excess > 1e-5 * (1 + np.abs(activity)))[decided].any())
