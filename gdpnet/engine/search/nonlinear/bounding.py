"""What the second core may go on to once the local search has stalled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ...attempt import Clock
from ...program import Array


class Bounding(Protocol):
    """A second way to a bound, beside the solver's. Its steps return points to search from."""

    name: str
    #: Of the time of each step, the share that the local search gets after it.
    local_share: float

    @property
    def bound(self) -> float: ...

    def is_open(self, objective: float) -> bool: ...

    def step(self, objective: float) -> list[Array]: ...


@dataclass(frozen=True)
class Proof:
    """How the search may try for a proof of its own."""

    #: For the search's clock. None if nothing suits the problem.
    bounding: Callable[[Clock], Bounding | None]
    gap: float
    #: The solver's clock, which such a proof stops.
    ends: Clock
