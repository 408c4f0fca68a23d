"""Named limits that hold in each period."""

from collections import defaultdict
from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Constraint, Var

from ...disjunctions.stream import Term
from ..limits import LimitKey, Limits
from ..streams import total


class PeriodLimits(Limits):
    """In an elastic model a limit's slack is the sum of its periods' own.

    Were it their largest, the nearest design would dribble its worst stream out over all the periods.
    """

    def __init__(self, model: Any, elastic: bool) -> None:
        super().__init__(model, elastic)
        self.parts: dict[LimitKey, list[Any]] = defaultdict(list)
        if elastic:
            model.period_slack = Var(AnySet, dense=False)
            model.slack_sum = Constraint(AnySet)

    def slack(self, key: LimitKey, most: float) -> Term:
        part = self.model.period_slack[(*key, len(self.parts[key]))]
        part.bounds = 0, most
        self.parts[key].append(part)
        return part

    def sum_slacks(self) -> None:
        for key, parts in self.parts.items():
            self.model.slack_sum[key] = total(parts) <= super().slack(key, sum(part.ub for part in parts))
