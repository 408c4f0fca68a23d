"""The named limits of a model, each as a row scaled to its own size."""

from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Constraint, Var

from ..disjunctions.rule import upper_bound
from ..disjunctions.stream import Stream, Term

#: (node, key in the case, quality), as in ("reactor", "max", "phenol"). A flow limit has no quality.
LimitKey = tuple[str, str, str]
#: The key of a receptor's limit, since a receptor may share its name with a node.
AIR = "air"


class Limits:
    """Adds `limit` to the model.

    An elastic model derives no bound from a limit. It has `slack`, the share by which each limit is passed,
    and `limit_rows`: each limit's rows, with how far their right-hand sides move per unit of the limit.
    """

    def __init__(self, model: Any, elastic: bool) -> None:
        self.model, self.elastic = model, elastic
        model.limit = Constraint(AnySet)
        if elastic:
            model.slack = Var(AnySet, dense=False)
            model.limit_rows = {}

    def slack(self, key: LimitKey, most: float) -> Term:
        """One slack serves all the rows of a limit, as in the periods of a batch."""
        if not self.elastic:
            return 0.0
        slack = self.model.slack[key]
        slack.bounds = 0, max(most, slack.ub or 0.0)
        return slack

    def register(self, key: LimitKey, row: Any, slope: Term) -> None:
        if self.elastic:
            self.model.limit_rows.setdefault(key, []).append((row, slope))

    def add(self, key: LimitKey, excess: Term, size: float, *row: object, slope: Term = 1.0) -> None:
        """Require `excess <= 0`. `size` is the limit's own magnitude; `row` tells its several rows apart."""
        scaled = excess / (size or 1.0)
        slack = self.slack(key, upper_bound(scaled)) if self.elastic else 0.0
        self.model.limit[(*key, *row)] = None, scaled - slack, 0
        self.register(key, self.model.limit[(*key, *row)], slope / (size or 1.0))

    def on_qualities(self, name: str, spec: Any, key: str, stream: Stream, flow: float, *row: object) -> None:
        """The limits under `max`, `min` or `max_outlet` of a node whose flow is about `flow`."""
        for quality, limit in getattr(spec, key, {}).items():
            described, side = stream.medium.qualities[quality], key[:3]
            forward = described.operator.forward
            size, slope = abs(forward(limit)) or described.scale, 0.0
            if self.elastic:
                step = 1e-7 * abs(limit) or 1e-9
                rate = described.sign(side) * (forward(limit + step) - forward(limit)) / step
                size, slope = size * flow, rate * stream.carrier(quality)
            self.add((name, key, quality), stream.excess(quality, limit, side), size, *row, slope=slope)
