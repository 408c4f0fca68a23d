"""A moment by which work must end."""

import math
import time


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
