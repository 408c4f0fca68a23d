"""Following an ordering in a process whose sources change with what is recycled."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..case.reader import CaseReader
from ..disjunctions.stream import TOLERANCE
from ..errors import CaseError, suggest
from .plant import Array, Feeds, Plant
from .tables import Flows

#: From the flow in each pipe to the sources' qualities: {source: {quality: value}}, or {source: value}.
Response = Callable[[Flows], Mapping[str, Any]]
#: How often the process is asked in one step, at most.
ROUNDS = 60


def named_flows(plant: Plant, feeds: Feeds) -> Flows:
    return {
        (plant.supplies[supply], plant.sinks[sink]): float(feed[supply])
        for sink, feed in feeds.items()
        for supply in feed.nonzero()[0].tolist()
    }


class CutBack:
    """Each sink runs between its planned feed (a share of 1) and fresh alone (a share of 0)."""

    def __init__(self, plant: Plant, planned: Feeds, respond: Response) -> None:
        self.plant, self.planned, self.respond = plant, planned, respond
        self.reader = CaseReader(plant.case.to_dict())
        self.fresh = {sink: self._fresh_alone(sink) for sink in planned}

    def _fresh_alone(self, sink: int) -> Array:
        plant = self.plant
        for supply in plant.fresh_by_purity(plant.dirt()):
            feed = plant.demand[sink] * (np.arange(len(plant.supplies)) == supply)
            if plant.accepts({sink: feed}) and plant.available[supply] >= plant.demand.sum():
                return feed
        raise CaseError(
            f"respond: {plant.sinks[sink]} cannot be cut back, since no fresh supply can feed it alone; "
            "add one that keeps its limits and has no max_flow"
        )

    def feeds(self, shares: Array) -> Feeds:
        pairs = zip(self.planned, shares.tolist(), strict=True)
        return {sink: share * self.planned[sink] + (1 - share) * self.fresh[sink] for sink, share in pairs}

    def _changed(self, shares: Array) -> dict[str, dict[str, float]]:
        case, answer = self.plant.case, self.respond(named_flows(self.plant, self.feeds(shares)))
        if not isinstance(answer, Mapping):
            raise CaseError("respond: must return the sources' qualities, as {source: {quality: value}}")
        changed = {}
        for source, values in answer.items():
            if source not in case.sources:
                raise CaseError(f"respond: unknown source {source!r}; {suggest(str(source), case.sources)}")
            if not isinstance(values, Mapping):
                if len(case.qualities) != 1:
                    raise CaseError(f"respond: {source} needs its values by quality, as {{quality: value}}")
                values = dict.fromkeys(case.qualities, values)
            for quality, value in values.items():
                try:
                    if not isinstance(value, Real) or not math.isfinite(value):
                        raise ValueError(f"{value!r} is not a finite number")
                    self.reader.check_quality(quality, float(value))
                except ValueError as error:
                    raise CaseError(f"respond: {source}, {quality}: {error}") from None
            changed[source] = {quality: float(value) for quality, value in values.items()}
        return changed

    def _allowed(self, shares: Array) -> tuple[Array, bool]:
        """With the sources as these shares make them: the largest share of each sink, and whether all fit."""
        now = Plant(self.plant.case, self._changed(shares))
        allowed, fit = np.ones(len(shares)), True
        for position, sink in enumerate(self.planned):
            for row in now.limits_of(sink):
                idle, full = row @ self.fresh[sink], row @ self.planned[sink]
                slack = TOLERANCE / 10 * now.demand[sink]
                fit &= idle + shares[position] * (full - idle) <= slack
                if full > slack and full > idle:
                    allowed[position] = min(allowed[position], max(0.0, -idle / (full - idle)))
        return allowed, fit

    def run(self) -> tuple[Feeds, list[float]]:
        """The final feeds, and the total that is recycled after each step."""
        recycled = self.plant.recycled(self.planned)
        best, totals = np.zeros(len(recycled)), []
        for step in range(len(recycled)):
            shares, stride, last = best.copy(), 1.0, np.zeros(len(best))
            shares[step] = 1.0
            for _ in range(ROUNDS):
                allowed, fit = self._allowed(shares)
                if fit and recycled @ shares > recycled @ best:
                    best = shares
                # A new recycle can push an earlier sink over its limit too, so any of them may give way.
                allowed[step + 1 :] = 0.0
                move = allowed - shares
                if fit and np.abs(move).max() < TOLERANCE:
                    break
                if move @ last < -(last @ last) / 2:
                    # The last move overshot.
                    stride /= 2
                shares, last = shares + stride * move, move
            totals.append(float(recycled @ best))
        return self.feeds(best), totals
