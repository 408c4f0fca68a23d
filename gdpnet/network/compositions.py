"""The range of compositions that can leave each node, which bounds the loads of mixed streams."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..disjunctions.rule import Rule
from ..disjunctions.stream import Medium, Stream
from .graph import Node

Vector = NDArray[Any]
#: Where a loop keeps building a load up, its range widens by this factor at a time.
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
        if self.mixers:
            self._propagate(MARGIN * stretch)

    def _propagate(self, margin: float) -> None:
        """Grow the ranges from the supplies, jump to an outer bound where a loop keeps on, then narrow."""
        self._grow()
        for node in self.mixers:
            # A loop that nothing feeds starts from clean water.
            clean = np.array([1.0, 1.0] + [0.0] * len(self.column))
            self.outlet.setdefault(node.name, (clean, clean))
        self._grow()
        reach = np.max([np.abs(ends).max(axis=0) for ends in self.outlet.values()], axis=0)
        # What is weighed can build up until it is the whole stream. Of anything else only the data tell.
        qualities = self.medium.qualities.values()
        whole = [0, 0, *(reach[int(q.by_volume)] / (q.content or math.inf) for q in qualities)]
        outer, ceiling = reach, np.maximum(margin * reach, np.where(reach > 0, whole, 0.0))
        while (outer < ceiling).any():
            outer = np.minimum(margin * outer, ceiling)
            while self._sweep(outer):
                pass
        self._allow_for_trains(reach, margin)
        # Every range is valid now, so applying the nodes again can only narrow them.
        for _ in range(3):
            for node in self.mixers:
                if (found := self._through(node)) is not None and node.section != "trains":
                    low, high = self.outlet[node.name]
                    high = np.minimum(high, found[1])
                    self.outlet[node.name] = np.minimum(np.maximum(low, found[0]), high), high

    def _grow(self) -> None:
        for _ in range(len(self.mixers) + 1):
            if not self._sweep():
                break

    def _sweep(self, outer: Vector | None = None) -> bool:
        """Widen each range to hold what its feeds give. True if any range moved."""
        moved = False
        for node in self.mixers:
            if (found := self._through(node)) is None:
                continue
            (low, high), known = found, self.outlet.get(node.name)
            if known is not None:
                if outer is not None:
                    low = np.where(low < known[0], np.where(low >= 0, 0.0, -outer), low)
                    high = np.where(high > known[1], np.where(high <= 0, 0.0, outer), high)
                low, high = np.minimum(low, known[0]), np.maximum(high, known[1])
            moved |= known is None or not np.array_equal((low, high), known, equal_nan=True)
            self.outlet[node.name] = low, high
        return moved

    def _allow_for_trains(self, reach: Vector, margin: float) -> None:
        """Taking species out concentrates what is left, and a reagent may change the density."""
        qualities, flow = self.medium.qualities, int(self.medium.flow_is_volume)
        share = sum(reach[self.column[name]] * (q.content or 0) for name, q in qualities.items() if q.species)
        factor = 2 * (margin / MARGIN) / max(1 - share, 1e-6)
        trains = [node.name for node in self.mixers if node.section == "trains"]
        treated = set(trains).union(*(nx.descendants(self.graph, name) for name in trains))
        foreign = self._substances(rule for node in self.mixers for rule in getattr(node.spec, "rules", ()))
        for name in treated & self.outlet.keys():
            low, high = self.outlet[name][0] - foreign, self.outlet[name][1] + foreign
            ratios = min(low[1 - flow], 1.0) / 2, max(high[1 - flow], 1.0) * 2
            low, high = np.minimum(low, low * factor), np.maximum(high, high * factor)
            low[1 - flow], high[1 - flow] = ratios
            low[flow] = high[flow] = 1.0
            self.outlet[name] = low, high

    def _substances(self, rules: Iterable[Rule]) -> Vector:
        """The largest bulk loads per unit of what the rules remove or add."""
        parts = (part for rule in rules for part in (rule, *dict(rule).values()))
        stated = [{}, *(getattr(part, "properties", {}) for part in parts)]
        loads = [terms(self.medium.substance(1.0, properties))[2:] for properties in stated]
        return np.append([0.0, 0.0], np.abs(np.nan_to_num(loads)).max(axis=0))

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
            for rule in node.spec.rules:
                self._through_rule(rule, low, high)
        return low, high

    def _through_rule(self, rule: Rule, low: Vector, high: Vector) -> None:
        """A rule moves loads towards zero or to its own limits. What it concentrates is added afterwards."""
        low[2:], high[2:] = np.minimum(low[2:], 0.0), np.maximum(high[2:], 0.0)
        for name, side, limit in rule.limits():
            quality, index = self.medium.qualities[name], self.column[name]
            other = 2.0 if quality.by_volume != self.medium.flow_is_volume else 1.0
            ends = self._per_flow(name, quality.operator.forward(limit), low / other, high * other)
            low[index], high[index] = min(low[index], ends[0]), max(high[index], ends[1])
            if not quality.operator.bulk and name != self.medium.density:
                if quality.sign(side) > 0:
                    high[index] = max(ends[1], 0.0)
                else:
                    low[index] = min(ends[0], 0.0)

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
