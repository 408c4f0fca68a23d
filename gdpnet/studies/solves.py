"""What the solves of one study have in common."""

from dataclasses import dataclass
from typing import Any

from ..case.schema import Case
from ..results.result import Result
from ..solving.attempt import INTERRUPTED, start_clock
from ..solving.engine import Options
from ..solving.methods import read_method
from ..solving.solve import Settings, solve


@dataclass(frozen=True)
class SolveOptions:
    """The options of `solve`, checked before any worker starts. The time limit is that of each solve."""

    method: str
    solver: str | None
    time_limit: float | None
    gap: float

    def __post_init__(self) -> None:
        read_method(self.method)
        self.settings()

    def settings(self) -> Settings:
        options = Options(self.solver, self.gap, scale=True, sharpen=True)
        return Settings(
            self.method, tighten=None, options=options, clock=start_clock(self.time_limit), pin={}
        )

    def solve(self, case: Case, **more: Any) -> Result:
        return uninterrupted(solve(case, **{**vars(self), "explain": False, **more}))

    def refinement_limit(self, first: Result) -> float:
        """The seconds worth spending on a solve that only refines the `first`."""
        seconds = 10 + first.details.seconds
        return seconds if self.time_limit is None else min(seconds, self.time_limit)


def uninterrupted(result: Result) -> Result:
    """A solve takes Ctrl-C as meant for itself alone; in a study it is meant for the study."""
    if result.details.stop == INTERRUPTED:
        raise KeyboardInterrupt
    return result
