"""What a built batch model remembers, and how its design is read."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ...design import Design
from ..plan import DUST, Plan, read_choices, without_dust
from .timetable import Timetable


@dataclass(kw_only=True)
class BatchPlan(Plan):
    timetable: Timetable
    #: The constraints that the model was built with, as against those that a user or a study adds.
    own_rows: set[str] = field(default_factory=set)

    def read(self, model: Any, dust: float = DUST) -> Design:
        transfers = dict(sorted(without_dust(model.transfer, dust).items(), key=lambda item: item[0][2]))
        flows: dict[tuple[str, str], float] = defaultdict(float)
        for (origin, target, _), amount in transfers.items():
            flows[origin, target] += amount
        return Design(dict(flows), read_choices(model), transfers)
