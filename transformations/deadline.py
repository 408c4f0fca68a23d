"""A moment by which work must end."""

import math
import time
from contextlib import suppress
from typing import Any

from pyomo.core.base.component import CloneError


class Deadline:
    """A moment by which work must end.

    Parameters
    ----------
    seconds : float, optional
        The time allowed, in seconds.
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        """Raise `TimeoutError` if the moment has passed."""
        if time.monotonic() >= self._end:
            raise TimeoutError("the time limit ran out during the transformation")


NEVER = Deadline()


def clone(model: Any, deadline: Deadline = NEVER) -> Any:
    """A copy of a model, or `TimeoutError` if the deadline comes first.

    Parameters
    ----------
    model
        A Pyomo model. It is only read.
    deadline : Deadline, optional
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

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self._end = time.monotonic() + deadline.left

    def __getitem__(self, key: Any) -> Any:
        if time.monotonic() >= self._end:
            raise _OutOfTime
        return dict.__getitem__(self, key)
