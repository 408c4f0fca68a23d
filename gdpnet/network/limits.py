"""The named limits of a model, each as a row scaled to its own size."""

from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Constraint, Var

from ..disjunctions.rule import upper_bound
from ..disjunctions.stream import Stream, Term

#: (node, key in the case, quality), as in ("reactor", "max", "phenol"). A flow limit has no quality.
LimitKey = tuple[str, str, str]


class Limits:
    """Adds `limit` to the model. An elastic model also has `slack`: by what share each limit is passed."""

    def __init__(self, model: Any, elastic: bool) -> None:
        self.model, self.elastic = model, elastic
        model.limit = Constraint(AnySet)
        if elastic:
            model.slack = Var(AnySet, dense=False)

    def slack(self, key: LimitKey, most: float) -> Term:
        """One slack serves all the rows of a limit, as in the periods of a batch."""
        if not self.elastic:
            return 0.0
        slack = self.model.slack[key]
        slack.bounds = 0, max(most, slack.ub or 0.0)
        return slack

    def add(self, key: LimitKey, excess: Term, size: float, *row: object) -> None:
        """Require `excess <= 0`. `size` is the limit's own magnitude; `row` tells its several rows apart."""
        scaled = excess / (size or 1.0)
        slack = self.slack(key, upper_bound(scaled)) if self.elastic else 0.0
        self.model.limit[(*key, *row)] = scaled - slack <= 0

    def on_qualities(self, name: str, spec: Any, key: str, stream: Stream, flow: float, *row: object) -> None:
        """The limits under `max`, `min` or `max_outlet` of a node whose flow is about `flow`."""
        for quality, limit in getattr(spec, key, {}).items():
            described = stream.medium.qualities[quality]
            level = abs(described.operator.forward(limit)) or described.scale
            excess = stream.excess(quality, limit, key[:3])
            self.add((name, key, quality), excess, level * (flow if self.elastic else 1.0), *row)
