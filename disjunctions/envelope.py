"""What is known of a stream before the solve, as cuts on each way that it may take.

They cut off no design. Without them, the LP relaxation sends the load through a technology and the water
round it, and pays next to nothing of the fixed cost.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from .parts import is_optional
from .ranges import Range
from .stream import Stream, Term


@dataclass(frozen=True)
class Envelope:
    """The range of a stream's composition, and lower bounds on its flow and on its loads."""

    compositions: Range
    min_flow: float = 0.0
    min_loads: dict[str, float] = field(default_factory=dict)

    def after(self, rule: Any) -> Envelope:
        """The envelope at a rule's outlet, under any choice."""
        return Envelope(
            compositions=rule.bounds(self.compositions),
            min_flow=self.min_flow * least_share(rule, None),
            min_loads={name: load * least_share(rule, name) for name, load in self.min_loads.items()},
        )

    def cuts(self, stream: Stream, upper_bounds: Stream, is_taken: Term) -> dict[tuple[str, str], Any]:
        """The rows for a way that carries the whole stream where `is_taken` is 1, and may carry nothing."""
        rows, max_flow = {}, upper_bounds.flow
        if self.min_flow > 1e-3 * max_flow:
            rows["", "least"] = stream.flow >= self.min_flow * is_taken
        for name, load in stream.loads.items():
            (lower, upper), max_load = self.compositions.load(name), upper_bounds.loads[name]
            if stream.medium.qualities[name].mixing != "linear" or not math.isfinite(upper - lower):
                continue
            # A cut far from the size of the load is of no use, and would spoil the scale.
            if 1e-6 * max_load < upper * max_flow < 1e3 * max_load:
                rows[name, "upper"] = load <= upper * stream.flow
                if lower > 1e-4 * upper:
                    rows[name, "lower"] = load >= lower * stream.flow
            if self.min_loads.get(name, 0.0) > 1e-4 * max_load:
                rows[name, "least"] = load >= self.min_loads[name] * is_taken
        return rows


def least_share(rule: Any, quality: str | None) -> float:
    """The share of a load, or with None of the flow, that surely reaches a rule's outlet."""
    return rule._least_share(quality) if is_optional(rule) else 0.0
