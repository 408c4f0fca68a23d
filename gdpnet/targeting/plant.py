"""Supplies and sinks as arrays, in levels: a quality's mixing operator, signed so that higher is dirtier."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..case.schema import Case
from ..disjunctions.stream import NOISE, TOLERANCE
from .direct import restricted_pipes

Array = NDArray[Any]


@dataclass(frozen=True)
class Impurity:
    """A quality, seen from one side: under a lower limit, it is the lack of it that makes a stream dirty."""

    quality: str
    #: "max" or "min".
    side: str
    #: By supply. The weight is the mass or volume that carries the quality, per unit of flow.
    levels: Array
    weights: Array
    #: By sink; infinite where it has none.
    limits: Array

    @property
    def evenly_weighted(self) -> bool:
        """Only then does a mixture's level follow from the flows and the levels alone."""
        known = bool(np.isfinite(self.levels).all())
        return known and bool(np.allclose(self.weights, self.weights[:1], rtol=1e-12, atol=0))

    def excess(self, sinks: Any) -> Array:
        """The load beyond a sink's limit that one unit of each supply brings, as a share of the limit.

        For an array of sinks it has a row each. A sink without this limit has zeros.
        """
        # A supply lacks a value only where a ban keeps it from every sink that reads the value.
        levels, limits = np.where(np.isnan(self.levels), 0.0, self.levels), self.limits[sinks, None]
        limited = np.isfinite(limits)
        limits = np.where(limited, limits, 0.0)
        # A limit of zero has no size of its own, so it gets a speck of the highest level.
        size = np.abs(limits) + (NOISE / TOLERANCE * np.abs(levels).max(initial=0.0) or 1.0)
        return self.weights * (levels - limits) * (limited / size)


class Plant:
    """The supplies are the sources and then the fresh supplies. A sink's demand is its least flow."""

    def __init__(self, case: Case, changed: dict[str, dict[str, float]] | None = None) -> None:
        """`changed` replaces values of the sources' qualities."""
        self.case, self.supplies, self.sinks = case, [*case.sources, *case.fresh], list(case.sinks)
        self.sources = len(case.sources)
        fresh = [math.inf if supply.max_flow is None else supply.max_flow for supply in case.fresh.values()]
        self.available = np.array([source.flow for source in case.sources.values()] + fresh, dtype=float)
        self.demand = np.array([sink.flow[0] for sink in case.sinks.values()], dtype=float)
        self.values = [case.values(name) | (changed or {}).get(name, {}) for name in self.supplies]
        supply, sink = ({name: i for i, name in enumerate(names)} for names in (self.supplies, self.sinks))
        #: By sink and then by supply: the most that a banned or capped pipe may carry.
        self.caps: dict[int, dict[int, float]] = {}
        for (origin, user), most in restricted_pipes(case).items():
            if origin in supply and user in sink:
                self.caps.setdefault(sink[user], {})[supply[origin]] = most
        limited = [self._impurity(quality, side) for quality, side in self._limited()]
        # Limits that every supply keeps decide nothing, unless an operation adds to the supplies' loads.
        binding = [i for i in limited if case.operations or not (i.levels <= i.limits.min()).all()]
        self.impurities = binding or limited[:1]

    def _limited(self) -> list[tuple[str, str]]:
        users = (*self.case.sinks.values(), *self.case.operations.values())
        keys = ("max", "min", "max_outlet")
        found = {(quality, key[:3]) for user in users for key in keys for quality in getattr(user, key, ())}
        return [(q, side) for q in self.case.qualities for side in ("max", "min") if (q, side) in found]

    def _impurity(self, quality: str, side: str) -> Impurity:
        medium = self.case.medium
        described = medium.qualities[quality]
        sign, forward = described.sign(side), described.operator.forward
        levels = [
            sign * forward(values[quality]) if quality in values else math.nan for values in self.values
        ]
        weights = np.ones(len(levels))
        if medium.density and described.by_volume != medium.flow_is_volume:
            density = np.array([medium.relative_density(values) for values in self.values])
            weights = density if medium.flow_is_volume else 1 / density
        given = (getattr(sink, side).get(quality) for sink in self.case.sinks.values())
        limits = [math.inf if limit is None else sign * forward(limit) for limit in given]
        return Impurity(quality, side, np.array(levels, dtype=float), weights, np.array(limits, dtype=float))

    @property
    def only_impurity(self) -> Impurity | None:
        """The one impurity that cascade analysis and direct allocation need, if that is all there is."""
        if not self.impurities:
            clean = np.zeros(len(self.supplies))
            return Impurity("", "max", clean, clean + 1, np.full(len(self.sinks), math.inf))
        first = self.impurities[0]
        return first if len(self.impurities) == 1 and self.suits_cascade(first) else None

    def suits_cascade(self, impurity: Impurity) -> bool:
        """Under a lower limit an operation's load cleans a stream, which a cascade cannot show."""
        loaded = any(unit.load.get(impurity.quality) for unit in self.case.operations.values())
        return impurity.evenly_weighted and not (loaded and impurity.side == "min")

    def dirt(self) -> Array:
        """Ranks the supplies by purity: the sum of their levels, each as a share of that impurity's range."""
        dirt = np.zeros(len(self.supplies))
        for impurity in self.impurities:
            levels = np.nan_to_num(impurity.levels)
            if len(levels) and np.ptp(levels):
                dirt += (levels - levels.min()) / np.ptp(levels)
        return dirt

    def fresh_by_purity(self, levels: Array) -> list[int]:
        """The fresh supplies, purest first, and of equally pure ones the cheapest."""
        prices = dict(enumerate((fresh.price for fresh in self.case.fresh.values()), self.sources))
        return sorted(prices, key=lambda supply: (levels[supply], prices[supply]))

    @property
    def fed(self) -> list[int]:
        """The sinks that need any flow."""
        return np.flatnonzero(self.demand).tolist()

    def capacities(self, sink: int) -> Array:
        """The most that each supply could send to this sink."""
        most = np.minimum(self.available, self.demand[sink])
        for supply, cap in self.caps.get(sink, {}).items():
            most[supply] = min(most[supply], cap)
        return most

    def limits_of(self, sink: int) -> list[Array]:
        """One row for each limit: a feed keeps it where row @ feed <= 0, and TOLERANCE * flow is noise."""
        return [i.excess(sink) for i in self.impurities if math.isfinite(i.limits[sink])]

    def accepts(self, feeds: Mapping[int, Array]) -> bool:
        """Do these flows from each supply fill their sinks, within the limits of the sinks and the pipes?"""
        sinks, flows = np.array(list(feeds), dtype=int), np.array(list(feeds.values()), ndmin=2)
        slack = TOLERANCE * self.demand[sinks]
        return bool(
            (np.abs(flows.sum(axis=1) - self.demand[sinks]) <= slack).all()
            and all(((i.excess(sinks) * flows).sum(axis=1) <= slack).all() for i in self.impurities)
            and all(
                (feeds[sink] <= self.capacities(sink) + TOLERANCE * self.demand[sink]).all()
                for sink in self.caps.keys() & feeds.keys()
            )
        )
