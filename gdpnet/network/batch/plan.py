"""What a built batch model remembers, and how its design is read."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import value

from ...design import Design
from ...disjunctions.rule import chosen
from ..plan import Plan
from .timetable import Timetable

#: A transfer below this share of its bound is rounding error, and so would its period's mixture be.
TRICKLE = 1e-10


@dataclass(kw_only=True)
class BatchPlan(Plan):
    timetable: Timetable
    #: The constraints that the model was built with, as against those that a user or a study adds.
    own_rows: set[str] = field(default_factory=set)

    def read(self, model: Any) -> Design:
        _shrink_to_fit(model)
        moved = ((key, v.value) for key, v in model.transfer.items() if v.value and v.value > TRICKLE * v.ub)
        transfers = dict(sorted(moved, key=lambda item: item[0][2]))
        flows: dict[tuple[str, str], float] = defaultdict(float)
        for (origin, target, _), amount in transfers.items():
            flows[origin, target] += amount
        return Design(dict(flows), {name: chosen(each) for name, each in model.choices.items()}, transfers)


def _shrink_to_fit(model: Any) -> None:
    """A size is only bounded below by each period's need, so it is slack unless cost is the objective."""
    needs: dict[str, float] = defaultdict(float)
    for (item, _), row in model.fits.items():
        needs[item] = max(needs[item], value(row.expr.args[0], exception=False) or 0.0)
    for item, size in model.size.items():
        size.set_value(needs[item], skip_validation=True)
        if (block := model.units.component(item)) is not None and not block.flow.fixed:
            block.flow.set_value(needs[item], skip_validation=True)
