"""Which way of sequencing a plant gets: the quickest whose answer fits and reaches the target."""

from collections.abc import Sequence

import numpy as np

from ..errors import CaseError
from ..solving.attempt import Clock
from ..solving.search.branch_and_bound import Stopped
from .cascade import Analysis, NotEnough
from .plant import Plant
from .recycle import recycle_target
from .sequencing import Chain, Feeds, direct_sequence, fits, total_recycled
from .transport import Transport

#: The most pipes in an LP over all the sinks.
MAX_PIPES = 250_000
DIRECT, CHAIN, LOOK_AHEAD = "direct", "lp", "lp with look-ahead"


class NoSequence(Exception):
    """`status` is infeasible or no_solution."""

    def __init__(self, status: str, explanation: list[str]) -> None:
        super().__init__(status, explanation)
        self.status, self.explanation = status, explanation


def refuse_large(plant: Plant, what: str) -> None:
    if (pipes := len(plant.supplies) * len(plant.sinks)) > MAX_PIPES:
        raise CaseError(
            f"{what} takes at most {MAX_PIPES:,} pairs of a supply and a sink, and this case has {pipes:,}; "
            "split it, or merge streams that are alike"
        )


class Sequencer:
    def __init__(self, plant: Plant, clock: Clock, direct: bool, look_ahead: bool) -> None:
        self.plant, self.clock, self.look_ahead = plant, clock, look_ahead
        self.impurity = plant.only_impurity if direct else None
        self.method, self.target = "", 0.0
        self.notes: list[str] = []
        self._solved: float | None = None

    def best(self) -> Feeds:
        self.method, feeds = self._sequence(None)
        recycled, unit = total_recycled(self.plant, feeds), self.plant.case.flow_unit
        if self.method == LOOK_AHEAD:
            self.notes.append(
                "Steps that are each as large as possible would leave the target out of reach, so each step "
                "takes the most that keeps it within reach."
            )
        elif not self._reaches(feeds):
            self.notes.append(
                f"The steps recycle {recycled:.6g} {unit}, short of the target of {self.target:.6g}."
            )
        return feeds

    def following(self, given: Sequence[int]) -> Feeds:
        """The same allocation, in another order."""
        feeds = self._sequence([sink for sink in given if self.plant.demand[sink]])[1]
        return {sink: feeds[sink] for sink in given}

    def _sequence(self, given: Sequence[int] | None) -> tuple[str, Feeds]:
        try:
            method, feeds = self._directly(given) or self._by_lp(given)
        except Stopped as stop:
            raise NoSequence("no_solution", [f"The chain of LPs stopped: {stop}."]) from None
        idle = np.flatnonzero(self.plant.demand == 0).tolist()
        return method, feeds | {sink: np.zeros(len(self.plant.supplies)) for sink in idle}

    def _reaches(self, feeds: Feeds) -> bool:
        return total_recycled(self.plant, feeds) >= self.target - 1e-7 * self.plant.demand.sum()

    def _directly(self, given: Sequence[int] | None) -> tuple[str, Feeds] | None:
        plant = self.plant
        if not plant.demand.any():
            return DIRECT, {}
        # A ban can make another sink the best, though the direct allocation never meets it.
        if self.impurity is None or plant.caps:
            return None
        try:
            fresh = sum(Analysis(plant, self.impurity).least_fresh().values())
        except NotEnough as reason:
            raise NoSequence("infeasible", [str(reason)]) from None
        self.target = max(0.0, float(plant.demand.sum()) - fresh)
        feeds = direct_sequence(plant, self.impurity, given)
        return (DIRECT, feeds) if fits(plant, feeds) and self._reaches(feeds) else None

    def _by_lp(self, given: Sequence[int] | None) -> tuple[str, Feeds]:
        plant = self.plant
        refuse_large(plant, "this case needs the chain of LPs, which")
        if self._solved is None and plant.supplies:
            self._solved = Transport(plant, plant.fed, self.clock).hold_best_total()
        if self._solved is None:
            why = recycle_target(plant.case, self.clock).explanation
            raise NoSequence("infeasible", why or ["No mix of the supplies keeps every sink's limits."])
        self.target = self._solved
        feeds = Chain(plant, self.clock).run(given)
        if feeds is not None and fits(plant, feeds) and (self._reaches(feeds) or not self.look_ahead):
            return CHAIN, feeds
        if not self.look_ahead:
            why = ["Steps that are each as large as possible leave a sink that cannot be fed. Look ahead."]
            raise NoSequence("no_solution", why)
        feeds = Chain(plant, self.clock, look_ahead=True).run(given)
        if feeds is None or not fits(plant, feeds):
            raise Stopped("its answer held only within the solver's tolerances")
        return LOOK_AHEAD, feeds
