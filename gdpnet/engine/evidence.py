"""What several results say together of one program. A point is a fact, and a bound only a claim."""

import math

from .attempt import INFEASIBLE, INTERRUPTED, UNBOUNDED, SolverResult
from .program import Program

#: The termination of a search whose bound, or verdict of infeasible, a known point disproves.
WRONG_BOUND = "the solver's bound was wrong"


def combine(program: Program, main: SolverResult, *others: SolverResult) -> SolverResult:
    """The best point of all, with the highest bound that it does not disprove. Points must be polished.

    The termination and the count of nodes are those of `main`, but Ctrl-C in any result is passed on.
    """
    if main.termination == UNBOUNDED:
        return main
    results = (main, *others)
    best = min(results, key=lambda result: value_of(program, result))
    objective = value_of(program, best)
    standing = [bound for bound in map(claimed_bound, results) if not disproves(objective, bound)]
    termination = main.termination
    if any(result.termination == INTERRUPTED for result in results):
        termination = INTERRUPTED
    elif disproves(objective, claimed_bound(main)):
        termination = WRONG_BOUND
    return SolverResult(termination, best.x, min(max(standing, default=-math.inf), objective), main.nodes)


def value_of(program: Program, result: SolverResult) -> float:
    """The objective at a result's point; infinite if it has none."""
    if result.x is None:
        return math.inf
    return program.objective(result.x)


def claimed_bound(result: SolverResult) -> float:
    """What a result says that no point beats."""
    if result.termination == INFEASIBLE:
        return math.inf
    return result.bound


def disproves(objective: float, bound: float) -> bool:
    """Whether a point of this objective lies below the bound by more than rounding explains."""
    return bound > objective + 1e-6 * abs(objective) + 1e-4


def is_closed(objective: float, bound: float, gap: float) -> bool:
    """Whether there is a point, and it lies within the relative gap of the bound."""
    return math.isfinite(objective) and objective - bound <= max(gap, 1e-9) * abs(objective) + 1e-6


def cutoff_for(objective: float, gap: float) -> float:
    """A bound that closes the `gap` of a point with this `objective`, with a little to spare."""
    return objective if math.isinf(objective) else objective - 0.9 * gap * abs(objective) - 1e-7


def is_proven(program: Program, result: SolverResult, gap: float) -> bool:
    """Whether a result says optimal or infeasible."""
    return result.termination == INFEASIBLE or is_closed(value_of(program, result), result.bound, gap)
