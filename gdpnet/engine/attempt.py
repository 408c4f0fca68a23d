"""One call of a solver: what goes to it beside the program, and what comes back."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real

from ..errors import CaseError
from ..transformations.clock import Clock
from .program import Array, Program

FINISHED, INFEASIBLE, UNBOUNDED = "finished", "infeasible", "unbounded"
TIME_LIMIT, INTERRUPTED = "time limit", "interrupted"

#: A solver's own options, by its own names.
SolverOptions = Mapping[str, str | float]

# Programs configure the logger by this released name.
logger = logging.getLogger("gdpnet.solving")


def start_clock(time_limit: float | None) -> Clock:
    """A clock for a user's `time_limit`, which is checked."""
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise CaseError(f"time_limit: {time_limit!r} is not a duration; give seconds, 0 or more")
    return Clock(time_limit)


@dataclass(frozen=True)
class Monitor:
    """Where the searches and solvers of one solve report as they go."""

    #: Print the messages, and the solver's own log.
    tee: bool = False
    #: The searches that have started, each once and in order.
    searches: list[str] = field(default_factory=list)
    #: Is told what `report` is.
    watcher: Callable[[float, float], None] | None = None
    #: Takes the text of `tee`, in place of the standard output.
    log: Callable[[str], None] | None = None

    def report(self, objective: float = math.inf, bound: float = -math.inf) -> None:
        """Tell the `objective` of a point found, or a `bound` that holds for the whole program."""
        if self.watcher:
            self.watcher(objective, bound)

    def for_subproblem(self) -> "Monitor":
        """For a part of the program, whose bounds do not hold for the whole."""
        return replace(self, watcher=None)

    def started(self, search: str) -> None:
        """Record that `search` runs."""
        if search not in self.searches:
            self.searches.append(search)
            self.info(f"search: {search}")

    def info(self, message: str) -> None:
        """Log a `message` of gdpnet's own."""
        logger.info(message)
        self.write(f"gdpnet: {message}\n")

    def write(self, text: str) -> None:
        """Pass on some `text` of the solver's log."""
        if self.tee and self.log:
            self.log(text)
        elif self.tee:
            print(text, end="", flush=True)


@dataclass(frozen=True)
class Request:
    """One call of a solver: the part of the settings that it needs, and the state of the solve so far."""

    clock: Clock = field(default_factory=Clock)
    #: The relative gap at which to stop.
    gap: float = 0.0
    #: Use tight feasibility tolerances.
    strict: bool = False
    #: A point to start from. A solver may ignore it, and so the next three.
    start: Array | None = None
    #: A program with no objective below this may be called infeasible.
    cutoff: float = math.inf
    #: Waits until a search beside the solver has done so much work, and gives its best point, if any.
    heuristic: Callable[[float], Array | None] | None = None
    #: Is told each point that the solver finds, as it finds it.
    on_point: Callable[[Array], None] | None = None
    options: SolverOptions = field(default_factory=dict)
    monitor: Monitor = field(default_factory=Monitor)
    #: The program is one branch of a search, so that "infeasible" prunes it and is no verdict on a model.
    is_branch: bool = False
    #: As in `Hints`.
    flow_network: bool = False
    #: If it is given, the solver's points are added to it before they are polished.
    own_points: list[Array] | None = None


@dataclass(frozen=True)
class SolverResult:
    """What a solver found."""

    #: One of the constants above, or the solver's own words.
    termination: str
    #: The best point.
    x: Array | None = None
    #: A proven lower bound on the objective.
    bound: float = -math.inf
    nodes: int = 0
    #: Of the rows, after an LP.
    duals: Array | None = None
    #: Whether `x` is already the optimum of the LP that its integers leave.
    vertex: bool = False


#: The one interface, of the backends and of gdpnet's own searches.
Solver = Callable[[Program, Request], SolverResult]
