"""All that follows from a design by arithmetic: streams, steps, costs, limits, and what fails."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..disjunctions.stream import NOISE, TOLERANCE, Stream

#: A limit binds when the value is this close to it, relative to the limit.
BINDING = 1e-5


def titled(kind: str, name: str) -> str:
    """As in "sink reactor", but not "sink sink 1"."""
    return name if name.casefold().startswith(f"{kind} ") else f"{kind} {name}"


@dataclass(frozen=True)
class LimitCheck:
    """One named limit against the value that the design gives it."""

    #: "sink", "discharge", "receptor" and so on.
    kind: str
    node: str
    #: As in the case: max, min, max_outlet, max_load, max_flow or min_flow.
    key: str
    #: Empty for a limit on the flow.
    quality: str
    value: float
    limit: float
    unit: str
    holds: bool
    binding: bool
    #: Where the limit stands in the case.
    place: tuple[str | int, ...]
    period: int | None = None

    @property
    def where(self) -> str:
        return titled(self.kind, self.node)

    @property
    def subject(self) -> str:
        suffix = {"max_outlet": " at the outlet", "max_load": " load"}.get(self.key, "")
        return f"{self.quality or 'flow'}{suffix}" + (
            "" if self.period is None else f" in period {self.period}"
        )

    def __str__(self) -> str:
        value, limit = (f"{number:.7g} {self.unit}".rstrip() for number in (self.value, self.limit))
        side = "upper" if self.key.startswith("max") else "lower"
        return f"{self.where}: {self.subject} is {value}; the {side} limit is {limit}"


@dataclass(frozen=True)
class StepRecord:
    """What one treatment step did."""

    name: str
    train: str
    rule: str
    choice: str
    on: bool
    reason: str
    #: label: (number, unit)
    amounts: dict[str, tuple[float, str]]
    cost: float
    #: The values of the qualities, and the flows, before and after.
    inlet: dict[str, float]
    outlet: dict[str, float]
    flow_in: float
    flow_out: float
    #: (quality, "max" or "min", value) at its outlet.
    limits: list[tuple[str, str, float]]


@dataclass(frozen=True)
class NodeRecord:
    """A node that carries flow: its throughput and the qualities that it receives and sends."""

    name: str
    kind: str
    flow: float
    inlet: dict[str, float]
    outlet: dict[str, float]


@dataclass
class Audit:
    """The outcome of verification. It is true when nothing failed."""

    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Yearly, by item.
    costs: dict[str, float] = field(default_factory=dict)
    limits: list[LimitCheck] = field(default_factory=list)
    steps: list[StepRecord] = field(default_factory=list)
    nodes: list[NodeRecord] = field(default_factory=list)
    #: "cost", "fresh" and "waste"; a batch network adds its own.
    totals: dict[str, float] = field(default_factory=dict)
    #: The load of each species at all the discharges together.
    emitted: dict[str, float] = field(default_factory=dict)
    #: Further tables by name, each a list of rows.
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    #: How many balances, rules, limits and totals were checked.
    checks: int = 0

    def __bool__(self) -> bool:
        return not self.failures

    def require(self, holds: bool, failure: str) -> None:
        self.checks += 1
        if not holds:
            self.failures.append(failure)

    def balance(self, what: str, found: float, expected: float, noise: float) -> None:
        close = abs(found - expected) <= TOLERANCE * abs(expected) + noise
        self.require(close, f"{what} is {found:.9g}, and should be {expected:.9g}")

    def limit(
        self,
        place: tuple[Any, ...],
        node: str,
        value: float,
        limit: float,
        unit: str,
        scale: float,
        quality: str = "",
        period: int | None = None,
    ) -> None:
        """Check a limit. `place` is (section, entry, key) or longer; `scale` judges a limit of zero."""
        section, _, key = place[-3:]
        excess = value - limit if key.startswith("max") else limit - value
        holds = excess <= TOLERANCE * abs(limit) + NOISE * scale
        binding = abs(excess) <= BINDING * abs(limit) + NOISE * scale
        kind, place = section.removesuffix("s"), (*place, quality) if quality else place
        check = LimitCheck(kind, node, key, quality, value, limit, unit, holds, binding, place, period)
        self.limits.append(check)
        self.require(holds, str(check))

    def qualities(
        self,
        place: tuple[Any, ...],
        node: str,
        stream: Stream,
        limits: dict[str, float],
        period: int | None = None,
    ) -> None:
        """Check the limits on qualities under one key. Without flow, none is broken."""
        for name, limit in limits.items() if stream.flow > 0 else ():
            quality = stream.medium.qualities[name]
            scale = quality.scale if quality.mixing == "linear" else 1.0
            self.limit(place, node, stream.value(name), limit, quality.unit, scale, name, period)


def known_values(stream: Stream) -> dict[str, float]:
    values = {name: stream.value(name) for name in stream.loads}
    return {name: value for name, value in values.items() if math.isfinite(value)}
