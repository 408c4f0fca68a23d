"""What the local search has spent, in a measure that is the same in every run."""

from collections.abc import Callable

from ...attempt import TIME_LIMIT, Clock
from ..branch_and_bound import Stopped

#: About what one core does in a second.
WORK_PER_SECOND = 100_000.0


class Effort:
    """Counts work. The `listener` hears of it during a long step, so that nobody waits for its end."""

    def __init__(self, clock: Clock, listener: Callable[[float], None] | None = None) -> None:
        self.clock, self.work, self._listener = clock, 0.0, listener

    def check(self) -> None:
        """Raise `Stopped` if the clock has run out."""
        if not self.clock.left:
            raise Stopped(TIME_LIMIT)

    def announce(self, work: float) -> None:
        """Count some `work`, which any point that is found from now on comes after."""
        self.work += work
        if self._listener:
            self._listener(self.work)
