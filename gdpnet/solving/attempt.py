"""What goes to a solver beside the program, and what comes back."""

import math
import time
from dataclasses import dataclass
from numbers import Real

from ..errors import CaseError
from .program import Array

FINISHED, INFEASIBLE, UNBOUNDED = "finished", "infeasible", "unbounded"
TIME_LIMIT, INTERRUPTED = "time limit", "interrupted"


class Clock:
    """Counts down a time limit."""

    def __init__(self, limit: float | None = None) -> None:
        self.started, self.limit = time.monotonic(), math.inf if limit is None else limit

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    def within(self, seconds: float) -> "Clock":
        """A clock for one part of the work, which stops no later than this one."""
        return Clock(min(seconds, self.left))


def start_clock(time_limit: float | None) -> Clock:
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise CaseError(f"time_limit: {time_limit!r} is not a duration; give seconds, 0 or more")
    return Clock(time_limit)


@dataclass(frozen=True)
class SolverResult:
    """One call of a solver. `termination` is one of the constants above, or the solver's own words."""

    termination: str
    x: Array | None = None
    bound: float = -math.inf
    nodes: int = 0
    #: Of the rows, after an LP.
    duals: Array | None = None
    #: Is x already the optimum of the LP that its integers leave?
    vertex: bool = False
