"""The local search in a thread of its own, while SCIP's process has the other core."""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Self

import numpy as np

from ....transformations.clock import NEVER
from ...attempt import FINISHED, Clock, Monitor
from ...backends import highs
from ...disjunctive import DisjunctiveProgram
from ...evidence import disproves, is_closed
from ...program import Array
from ..branch_and_bound import Stopped
from .bounding import Proof
from .effort import Effort
from .local_search import LocalSearch

#: Most solves end within these seconds. Until then, the search stays only a little ahead of the solver.
SHORT_SOLVE = 1.0
#: Bounding starts once the local search has gone on without a gain for as much work as it took to that gain,
#: and for so much more, and so much for each integer.
WORK_BEFORE_BOUNDING, WORK_PER_INTEGER = 150_000.0, 2000.0
#: Until the solver has asked for this work, or these seconds have passed, the search neither bounds nor takes
#: the solver's points. So a short solve is the same in every run.
LONG_WORK, LONG_SECONDS = 150_000.0, 5.0


class BackgroundSearch:
    """A context in which designs are searched for. The search is seeded, so only its pace varies."""

    def __init__(self, problem: DisjunctiveProgram, clock: Clock, flow_network: bool = False) -> None:
        self.problem, self._flow_network = problem, flow_network
        self._proof: Proof | None = None
        self._is_joined = self._has_ended = False
        self._offered: Array | None = None
        #: No design has a lower objective.
        self.bound = -math.inf
        self._clock, self._monitor = clock.within(math.inf), Monitor()
        #: Each polished design that was the best so far, after the work that was known when it was found.
        self._designs: list[tuple[float, Array]] = []
        #: Every design that comes before this work is there. Infinite once the search has ended.
        self._work = 0.0
        #: The work that the solver may soon ask for.
        self._wanted = 10_000.0
        self._changed = threading.Condition()
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End the search, and raise any error of its own."""
        self._clock.limit = 0.0
        self._want(math.inf)
        while self._thread.is_alive():
            self._thread.join(0.05)  # On Windows, Ctrl-C ends no wait.
        error, self._error = self._error, None
        if error:
            raise error

    def join(self, monitor: Monitor, proof: Proof | None) -> None:
        """The solver is about to start. From now on the `monitor` hears of every gain."""
        monitor.started("gdpnet local search")
        self._monitor, self._proof = monitor, proof
        self._is_joined = True
        if self._designs:
            monitor.report(self._objective)

    def offer(self, x: Array) -> None:
        """A point of the solver's, which holds within its tolerances."""
        self._offered = x

    @property
    def designs(self) -> list[Array]:
        """Each that was the best so far, the latest first."""
        return [x for _, x in reversed(self._designs)]

    def best_within(self, work: float) -> Array | None:
        """The best design that some `work` finds, once the search has got that far."""
        self._want(2 * work)
        with self._changed:
            self._changed.wait_for(lambda: self._work > work)
            return next((x for began, x in reversed(self._designs) if began <= work), None)

    def wait_for_design(self, clock: Clock = NEVER) -> None:
        """Return once there is a design, or the local search or the `clock` has ended."""
        while self._thread.is_alive() and not (self._designs or self._has_ended) and clock.left:
            self._thread.join(0.02)

    def _run(self) -> None:
        try:
            # Random points overflow, which only makes their steps fail.
            with suppress(Stopped), np.errstate(all="ignore"):
                self._search()
        except (ArithmeticError, RecursionError, ValueError) as error:
            # The solver's answer stands without this search.
            self._monitor.info(f"the local search has failed: {error!r}")
        except BaseException as error:
            self._error = error
        finally:
            highs.release_thread()
            self._advance(math.inf)

    def _search(self) -> None:
        effort = Effort(self._clock, self._advance)
        search, last_gain = LocalSearch(self.problem, effort, self._flow_network), 0.0
        steps = self._to_the_end(search.improvements())
        patience = WORK_BEFORE_BOUNDING + WORK_PER_INTEGER * self.problem.program.integer.sum()
        for x in steps:
            self._keep(x)
            last_gain = last_gain if x is None else effort.work
            self._advance(effort.work)
            effort.check()
            if self._is_long():
                self._take_offer(search)
                if effort.work > 2 * last_gain + patience:
                    self._bound_by_turns(search, steps)
        self._advance(math.inf)
        with self._changed:
            while self._clock.left and not self._is_long():
                self._changed.wait(0.1)
        self._bound_by_turns(search, steps)

    def _is_long(self) -> bool:
        return self._is_joined and (self._wanted >= 2 * LONG_WORK or self._clock.elapsed > LONG_SECONDS)

    def _to_the_end(self, steps: Iterator[Array | None]) -> Iterator[Array | None]:
        yield from steps
        self._has_ended = True

    def _take_offer(self, search: LocalSearch) -> None:
        """Go on from the solver's point, if that is better. When it came depends on the machine."""
        x, self._offered = self._offered, None
        with suppress(ArithmeticError, ValueError):
            if x is None or not disproves(self.problem.program.objective(x), self._objective):
                return
            self._advance(math.inf)
            for point in search.near(x):
                self._keep(point)

    def _bound_by_turns(self, search: LocalSearch, steps: Iterator[Array | None]) -> None:
        """With the `steps` of the local search, if a proof has been asked for and can be tried."""
        proof, self._proof = self._proof, None
        if proof is None or not self._clock.left or (bounding := proof.bounding(self._clock)) is None:
            return
        # From here on the steps are timed, so the solver no longer waits for them.
        self._advance(math.inf)
        self._monitor.started(bounding.name)
        while self._clock.left and bounding.is_open(self._objective):
            self._take_offer(search)
            turn = Clock()
            points = bounding.step(self._objective)
            self.bound = bounding.bound
            self._monitor.report(bound=self.bound)
            turn = Clock(bounding.local_share * turn.elapsed)
            for x in chain.from_iterable(map(search.near, points)):
                self._keep(x)
            if is_closed(self._objective, self.bound, proof.gap):
                proof.ends.limit = 0.0
                raise Stopped(FINISHED)
            for x in steps:
                self._keep(x)
                if not turn.left:
                    break

    @property
    def _objective(self) -> float:
        return self.problem.program.objective(self._designs[-1][1]) if self._designs else math.inf

    def _keep(self, x: Array | None) -> None:
        if x is not None:
            self._designs.append((self._work if math.isfinite(self._work) else 0.0, x))
            self._monitor.report(self._objective)

    def _advance(self, work: float) -> None:
        with self._changed:
            self._work = work = max(work, self._work)
            self._changed.notify_all()
            if self._designs and math.isfinite(work):
                self._changed.wait_for(lambda: self._wanted >= work, SHORT_SOLVE - self._clock.elapsed)

    def _want(self, work: float) -> None:
        with self._changed:
            self._wanted = max(self._wanted, work)
            self._changed.notify_all()
