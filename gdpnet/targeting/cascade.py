"""Cascade analysis: the least fresh flow and the pinches for one impurity.

A supply of flow F at level a can take up a load F*(c - a) before it reaches the level c, and a sink whose
limit is a needs that much. A network exists if and only if the flows suffice and, at every level c, the
supplies below it can take up what the sinks and operations below it need.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..case.amounts import flow_unit, mass_unit
from ..case.schema import Case
from ..report.wording import first_few
from ..results.verification import verify
from .allocation import Stock
from .direct import direct_data
from .plant import Array, Impurity, Plant
from .tables import Flows, Rows, rows_of

#: A surplus this small, beside the load that is needed, is none.
ZERO = 1e-9


class NotEnough(Exception):
    """No fresh flow makes the case feasible. The message says why."""


@dataclass(frozen=True)
class Cascade:
    """The flows that enter and leave at each level, from the purest level on."""

    case: Case
    quality: str
    side: str
    #: The mass or volume that carries the quality, per unit of flow.
    weight: float
    levels: Array
    #: The same in the quality's own unit.
    values: Array
    sources: Array
    fresh: Array
    sinks: Array

    @property
    def surplus(self) -> Array:
        """The load that the supplies below each level could still take up."""
        supplied, needed = (below(self.levels, flows) for flows in (self.sources + self.fresh, self.sinks))
        return np.where(np.abs(supplied - needed) <= ZERO * needed, 0.0, supplied - needed)

    @property
    def pinched(self) -> Array:
        return (self.surplus == 0) & (below(self.levels, self.sinks) > 0) & (self.sources + self.fresh > 0)

    @property
    def pinch(self) -> list[float]:
        return sorted(self.values[self.pinched].tolist())

    @property
    def load_factor(self) -> float:
        """From flow times level to a load in the unit of the flows, as the `rows` give it."""
        return self.weight * (self.case.medium.qualities[self.quality].content or 1.0)

    def load_unit(self, case: Case) -> tuple[float, str]:
        """What a load of 1 in the `rows` is as people state it, and in what unit. `case` may be a batch."""
        described = case.medium.qualities[self.quality]
        if described.content is not None:
            return mass_unit(case, self.quality)
        level = (described.unit or "value") if described.mixing == "linear" else "operator"
        return 1.0, f"{flow_unit(case)} times {level}"

    def rows(self) -> Rows:
        net = self.sources + self.fresh - self.sinks
        passed = np.cumsum(net)
        return rows_of(
            level=self.values,
            sources=self.sources,
            fresh=self.fresh,
            sinks=self.sinks,
            net_flow=net,
            cumulative_flow=np.where(np.abs(passed) <= ZERO * self.sinks.sum(), 0.0, passed),
            load_surplus=self.surplus * self.load_factor,
            pinch=self.pinched,
        )


def below(levels: Array, flows: Array) -> Array:
    """At each of the rising levels: the load that the flows below it take up on their way there."""
    return np.concatenate(([0.0], np.cumsum(np.cumsum(flows)[:-1] * np.diff(levels))))


class Analysis:
    """One impurity of a plant. It knows no bans or caps on pipes, so its target is at least a lower bound."""

    def __init__(self, plant: Plant, impurity: Impurity, demand: Array | None = None) -> None:
        self.plant, self.impurity, case = plant, impurity, plant.case
        self.weight = float(impurity.weights[0]) if len(impurity.weights) else 1.0
        quality, side = impurity.quality, impurity.side
        values = [values.get(quality) for values in plant.values]
        values += [getattr(sink, side).get(quality) for sink in case.sinks.values()]
        pairs = zip([*impurity.levels.tolist(), *impurity.limits.tolist()], values, strict=True)
        #: The quality's value at each level, as the case gives it.
        self._value = {level: value for level, value in pairs if value is not None} or {0.0: 0.0}
        profiles = self._profiles()
        top = max(self._value)
        #: By name, as (flow, level). An operation is both a user and, at its outlet, a source.
        self.users: dict[str, tuple[float, float]] = {
            name: (flow, min(limit, top))
            for name, flow, limit in zip(
                plant.sinks,
                (plant.demand if demand is None else demand).tolist(),
                impurity.limits,
                strict=True,
            )
        }
        self.sources = {
            name: (float(plant.available[i]), float(impurity.levels[i]))
            for i, name in enumerate(case.sources)
        }
        for name, (flow, inlet, outlet) in profiles.items():
            self.users[name], self.sources[name] = (flow, inlet), (flow, outlet)
        self.levels = np.array(sorted(self._value))
        self.supplied, self.needed = self._gather(self.sources), self._gather(self.users)
        self.deficit = below(self.levels, self.needed) - below(self.levels, self.supplied)

    def _profiles(self) -> dict[str, tuple[float, float, float]]:
        """Each operation's limiting profile: the flow at which both its ends are as dirty as they may be."""
        case, quality, ends = self.plant.case, self.impurity.quality, {}
        for name, unit in case.operations.items():
            if self.impurity.side == "max" and unit.load.get(quality) and quality in unit.max_outlet:
                load = unit.load[quality] / (case.medium.qualities[quality].content or 1.0) / self.weight
                outlet = unit.max_outlet[quality]
                inlet = min(unit.max.get(quality, outlet), outlet - load / (unit.max_flow or math.inf))
                ends[name] = load, inlet, outlet
                self._value |= {inlet: inlet, outlet: outlet}
        profiles = {}
        for name, (load, inlet, outlet) in ends.items():
            if inlet == outlet:
                # Without a limit on its inlet, the next level down asks for the same at every level.
                inlet = max((level for level in self._value if level < outlet), default=outlet - 1)
                self._value[inlet] = inlet
            profiles[name] = load / (outlet - inlet), inlet, outlet
        return profiles

    def _gather(self, streams: Mapping[str, tuple[float, float]]) -> Array:
        positions = np.searchsorted(self.levels, [level for _, level in streams.values()])
        return np.bincount(positions, [flow for flow, _ in streams.values()], len(self.levels)).astype(float)

    def least_fresh(self) -> dict[str, float]:
        """The flow of each fresh supply at the least total: the purest to its cap, then the next."""
        plant, noise = self.plant, ZERO * below(self.levels, self.needed)
        deficit, lacking = self.deficit.copy(), self.needed.sum() - self.supplied.sum()
        flows = dict.fromkeys(plant.case.fresh, 0.0)
        for supply in plant.fresh_by_purity(self.impurity.levels):
            room = np.maximum(self.levels - self.impurity.levels[supply], 0.0)
            short = (deficit > noise) & (room > 0)
            wanted = (deficit[short] / room[short]).max(initial=0.0)
            if lacking > ZERO * self.needed.sum():
                wanted = max(wanted, lacking)
            flows[plant.supplies[supply]] = flow = float(min(wanted, plant.available[supply]))
            deficit, lacking = deficit - flow * room, lacking - flow
        if (deficit > noise).any():
            raise NotEnough(self._why(float(self.levels[np.argmax(deficit > noise)])))
        if lacking > ZERO * self.needed.sum():
            raise NotEnough(
                f"The sinks need {lacking:.6g} {plant.case.flow_unit} more than the sources and the fresh "
                "supplies hold. Add a fresh supply, or raise a max_flow."
            )
        return flows

    def _why(self, level: float) -> str:
        case, quality = self.plant.case, self.impurity.quality
        names = [name for name, (flow, limit) in self.users.items() if flow and limit < level]
        value = f"{self._value[level]:g} {case.medium.qualities[quality].unit}".rstrip()
        side = "below" if self.impurity.side == "max" else "above"
        return (
            f"The supplies with {quality} {side} {value} are too few or too dirty for "
            f"{first_few(names, 8, ' and others')}. "
            "Add a purer fresh supply, raise a max_flow, or ease a limit."
        )

    def _fresh_streams(self, fresh: Mapping[str, float]) -> dict[str, tuple[float, float]]:
        levels = dict(zip(self.plant.supplies, self.impurity.levels.tolist(), strict=True))
        return {name: (flow, levels[name]) for name, flow in fresh.items()}

    def cascade(self, fresh: Mapping[str, float]) -> Cascade:
        return Cascade(
            case=self.plant.case,
            quality=self.impurity.quality,
            side=self.impurity.side,
            weight=self.weight,
            levels=self.levels,
            values=np.array([self._value[level] for level in self.levels.tolist()]),
            sources=self.supplied,
            fresh=self._gather(self._fresh_streams(fresh)),
            sinks=self.needed,
        )

    def network(self, fresh: Mapping[str, float]) -> Flows:
        """A network that does with these fresh flows, unless the case holds what the cascade leaves out."""
        case, supplies = self.plant.case, self.sources | self._fresh_streams(fresh)
        names, (flows, levels) = list(supplies), np.array(list(supplies.values())).reshape(-1, 2).T
        stock, network = Stock(levels, flows), Flows()
        for user, (flow, limit) in sorted(self.users.items(), key=lambda item: item[1][1]):
            taken = stock.take(flow, limit)
            # Without its own outlet, an operation has less flow, a cleaner inlet and the same outlet.
            network |= {(names[i], user): float(taken[i]) for i in np.flatnonzero(taken) if names[i] != user}
        for supply, flow in sorted(zip(stock.supplies, stock.flows, strict=True)):
            if names[supply] not in case.fresh and flow > ZERO * flows[supply]:
                network[names[supply], next(iter(case.discharges))] = flow
        return network


def cascade_of(case: Case) -> Cascade | None:
    """The cascade of a case that one impurity decides, found without a solver; None for any other."""
    if case.batch or not (case.sinks or case.operations):
        return None
    impurity = Plant(case).only_impurity
    if impurity is None or not impurity.quality:
        return None
    direct = Case(**direct_data(case))
    analysis = Analysis(Plant(direct), impurity)
    try:
        fresh = analysis.least_fresh()
    except NotEnough:
        return None
    return analysis.cascade(fresh) if verify(direct, analysis.network(fresh)) else None
