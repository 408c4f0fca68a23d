"""A search whose answer holds exactly, and not only within the solver's tolerances."""

from dataclasses import replace

import numpy as np

from .attempt import FINISHED, INFEASIBLE, INTERRUPTED, UNBOUNDED, Request, Solver, SolverResult
from .evidence import claimed_bound, combine, is_proven, value_of
from .polish import polish
from .program import Array, Program
from .rows import no_good_cuts, with_rows_of
from .unpolished import ONLY_WITHIN_TOLERANCES

#: How often a solve is repeated without a choice of binaries that held only by the solver's tolerance.
MAX_REPEATS = 20


def search_polished(
    program: Program, solver: Solver, request: Request, repeats: int = MAX_REPEATS
) -> SolverResult:
    """Solve and polish, until the polished answer is as good as the solver said it was."""
    known, nodes, remaining = SolverResult(""), 0, program
    for repeat in range(repeats):
        # A little inside the gap, so that polishing does not carry the answer out of it.
        result = solver(remaining, replace(request, gap=0.9 * request.gap, strict=repeat > 0))
        nodes += result.nodes
        claim = SolverResult(result.termination, None, claimed_bound(result))
        if remaining is not program and known.x is not None:
            # What was cut off has been solved exactly, and is no better than the incumbent.
            termination = FINISHED if result.termination == INFEASIBLE else result.termination
            claim = SolverResult(termination, None, min(claim.bound, value_of(program, known)))
        elif result.termination == UNBOUNDED and known.x is not None:
            claim = SolverResult(FINISHED)
        if result.x is None:
            known = combine(program, claim, known)
            break
        if request.own_points is not None:
            request.own_points.append(result.x)
        polished = polish(program, result.x, result.vertex)
        # The verdict of polishing holds only for these integers.
        point = SolverResult(INTERRUPTED if polished.termination == INTERRUPTED else "", polished.x)
        known = combine(program, claim, known, point)
        if known.termination != FINISHED or is_proven(program, known, request.gap):
            break
        if repeat > 0:
            exact = not program.formulas and polished.termination in (FINISHED, INFEASIBLE)
            if not exact or (rest := _exclude(remaining, result.x)) is None:
                break
            remaining = rest
    if known.x is None and known.termination == FINISHED:
        known = replace(known, termination=ONLY_WITHIN_TOLERANCES)
    return replace(known, nodes=nodes)


def _exclude(program: Program, x: Array) -> Program | None:
    """The program without this choice of binaries; None if it has other integers, or none."""
    free = np.flatnonzero(program.integer & (program.lower < program.upper))
    if not len(free) or (program.lower[free] < 0).any() or (program.upper[free] > 1).any():
        return None
    return with_rows_of(program, no_good_cuts(free, [x]))
