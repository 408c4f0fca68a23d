"""The range of compositions that can leave each node, which bounds the loads of mixed streams."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..disjunctions.stream import Medium, Stream
from .graph import Node

Vector = NDArray[Any]
#: Where a loop can build a load up without end, its range is this much wider than the data.
MARGIN = 10.0


def terms(stream: Stream) -> list:
    return [stream.mass, stream.volume, *stream.loads.values()]


def from_terms(medium: Medium, values: Iterable) -> Stream:
    mass, volume, *loads = values
    return Stream(medium, mass, volume, dict(zip(medium.qualities, loads, strict=True)))


def restrict(medium: Medium, qualities: Iterable[str]) -> Medium:
    wanted = set(qualities)
    return replace(medium, qualities={name: q for name, q in medium.qualities.items() if name in wanted})


class Compositions:
    """Per unit of flow, the least and the greatest mass, volume and loads (in the order of `terms`)."""

    def __init__(self, graph: nx.DiGraph, medium: Medium, use_limits: bool, stretch: float) -> None:
        self.graph, self.medium, self.use_limits = graph, medium, use_limits
        self.column = {name: 2 + index for index, name in enumerate(medium.qualities)}
        self.outlet: dict[str, tuple[Vector, Vector]] = {}
        self.inlet: dict[str, tuple[Vector, Vector]] = {}
        self.mixers: list[Node] = []
        for name, node in graph.nodes(data="node"):
            if node.values is not None:
                # A value that is missing is one that nothing downstream reads.
                point = np.nan_to_num(terms(medium.stream(1.0, node.values)))
                self.outlet[name] = point, point
            elif not node.is_end:
                self.mixers.append(node)
        self._propagate(MARGIN * stretch)

    def _propagate(self, margin: float) -> None:
        """Grow the ranges from the supplies until they stand, then widen what still moves."""
        moving: dict[str, tuple[Vector, Vector]] = {}
        for _ in range(len(self.mixers) + 2):
            moving = self._sweep()
        reach = np.max([np.abs(r).max(axis=0) for r in self.outlet.values()] or [[1.0]], axis=0)
        treated = {n for node in self.mixers if node.section == "trains" for n in self._below(node.name)}
        for node in self.mixers:
            empty = np.zeros(2 + len(self.column))
            low, high = self.outlet.get(node.name, (empty, empty))
            falling, rising = moving.get(node.name, (empty, empty))
            low = np.where(falling, np.where(low >= 0, 0.0, -margin * reach), low)
            high = np.where(rising, np.where(high <= 0, 0.0, margin * reach), high)
            if node.name in treated:
                widening = self._concentration(reach) * np.array([1.0, 1.0] + [margin / 5] * len(self.column))
                low, high = np.minimum(low, low * widening), np.maximum(high, high * widening)
                other = int(not self.medium.flow_is_volume)
                low[other], high[other] = min(low[other], 1.0) / 2, max(high[other], 1.0) * 2
                low[1 - other] = high[1 - other] = 1.0
            self.outlet[node.name] = low, high
        # Every range is valid now, so applying the nodes again can only narrow them.
        for _ in range(3):
            for node in self.mixers:
                if (found := self._through(node)) is not None and node.section != "trains":
                    low, high = self.outlet[node.name]
                    high = np.minimum(high, found[1])
                    self.outlet[node.name] = np.minimum(np.maximum(low, found[0]), high), high

    def _below(self, name: str) -> set[str]:
        return {name, *nx.descendants(self.graph, name)}

    def _concentration(self, reach: Vector) -> float:
        """Taking the species out of a stream raises every other load per flow by at most this factor."""
        qualities = self.medium.qualities
        share = sum(reach[self.column[name]] * (q.content or 0) for name, q in qualities.items() if q.species)
        return 1 / max(1 - share, 1e-3)

    def _sweep(self) -> dict[str, tuple[Vector, Vector]]:
        moving = {}
        for node in self.mixers:
            if (found := self._through(node)) is not None:
                before = self.outlet.get(node.name, found)
                moving[node.name] = found[0] < before[0], found[1] > before[1]
                self.outlet[node.name] = np.minimum(found[0], before[0]), np.maximum(found[1], before[1])
        return moving

    def _through(self, node: Node) -> tuple[Vector, Vector] | None:
        feeds = [self.outlet[name] for name in self.graph.predecessors(node.name) if name in self.outlet]
        if not feeds:
            return None
        low, high = np.min([r[0] for r in feeds], axis=0), np.max([r[1] for r in feeds], axis=0)
        if node.section != "trains":
            self._clip(low, high, node.spec.max, "max")
            self._clip(low, high, node.spec.min, "min")
        self.inlet[node.name] = low.copy(), high.copy()
        if node.section == "interceptors":
            for name, factor in node.spec.factors.items():
                if name in self.column and (scaled := self.medium.qualities[name].operator.scaled):
                    slope, offset = scaled(factor)
                    shifts, index = self._per_flow(name, offset, low, high), self.column[name]
                    low[index], high[index] = slope * low[index] + shifts[0], slope * high[index] + shifts[1]
        elif node.section == "operations":
            least = self.least_flow(node)
            for name, load in node.spec.load.items():
                if name in self.column and load:
                    picked = load / (self.medium.qualities[name].content or 1.0)
                    low[self.column[name]] += picked / (node.spec.max_flow or math.inf) * self.use_limits
                    high[self.column[name]] += picked / least
            self._clip(low, high, node.spec.max_outlet, "max")
        else:
            low[2:], high[2:] = np.minimum(low[2:], 0.0), np.maximum(high[2:], 0.0)
            for name, _, limit in (limit for rule in node.spec.rules for limit in rule.limits()):
                ends = self._per_flow(name, self.medium.qualities[name].operator.forward(limit), low, high)
                index = self.column[name]
                low[index], high[index] = min(low[index], ends[0]), max(high[index], ends[1])
        return low, high

    def least_flow(self, node: Node) -> float:
        """The flow that an operation needs to keep its outlet limits with the cleanest feed."""
        least = node.spec.min_flow
        for name in node.spec.load.keys() & node.spec.max_outlet.keys():
            inlet = self.inlet.get(node.name)
            limit = node.spec.max_outlet[name]
            room = (
                self._per_flow(name, limit, *inlet)[1] - min(inlet[0][self.column[name]], 0)
                if inlet
                else limit
            )
            picked = node.spec.load[name] / (self.medium.qualities[name].content or 1.0)
            least = max(least, picked / room if room > 0 else picked)
        return least if self.use_limits else least / MARGIN

    def _per_flow(self, name: str, mixed: float, low: Vector, high: Vector) -> list[float]:
        """A value of the operator as a range of load per flow, whichever carrier weights it."""
        carrier = int(self.medium.qualities[name].by_volume)
        return sorted((mixed * low[carrier], mixed * high[carrier]))

    def _clip(self, low: Vector, high: Vector, limits: dict[str, float], side: str) -> None:
        for name, limit in limits.items() if self.use_limits else ():
            quality, index = self.medium.qualities[name], self.column[name]
            ends = self._per_flow(name, quality.operator.forward(limit), low, high)
            if quality.sign(side) > 0:
                high[index] = min(high[index], ends[1])
                low[index] = min(low[index], high[index])
            else:
                low[index] = max(low[index], ends[0])
                high[index] = max(low[index], high[index])
