"""The clock of a time limit, and copying a model within it."""

import math
import time
from contextlib import suppress
from typing import Any

from pyomo.core.base.component import CloneError


class Clock:
    """Counts down a time limit.

    Parameters
    ----------
    limit : float, optional
        In seconds from now. None by default.
    """

    def __init__(self, limit: float | None = None) -> None:
        self.started, self.limit = time.monotonic(), math.inf if limit is None else limit

    @property
    def elapsed(self) -> float:
        """The seconds since the start."""
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        """The seconds until the limit."""
        return max(0.0, self.limit - self.elapsed)

    def within(self, seconds: float) -> "Clock":
        """A clock for one part of the work, which stops after `seconds` and no later than this one."""
        return Clock(min(seconds, self.left))

    def check(self) -> None:
        """Raise `TimeoutError` if the limit has come."""
        if self.elapsed >= self.limit:
            raise TimeoutError("the time limit ran out during the transformation")


NEVER = Clock()


def clone(model: Any, deadline: Clock = NEVER) -> Any:
    """A copy of a model, or `TimeoutError` if the deadline comes first.

    Parameters
    ----------
    model
        A Pyomo model. It is only read.
    deadline : Clock, optional
        When the work must end.
    """
    if deadline.left == math.inf:
        return model.clone()
    with suppress(_OutOfTime):
        return model.clone(_TimedMemo(deadline))
    raise TimeoutError("the time limit ran out while the model was copied")


class _OutOfTime(CloneError):
    """On any other error, Pyomo leaves the field out of the copy and goes on."""


class _TimedMemo(dict):
    """The memo of `deepcopy`, which Pyomo reads for every object that it copies."""

    def __init__(self, deadline: Clock) -> None:
        super().__init__()
        self._end = time.monotonic() + deadline.left

    def __getitem__(self, key: Any) -> Any:
        if time.monotonic() >= self._end:
            raise _OutOfTime
        return dict.__getitem__(self, key)
