"""What a built batch model remembers."""

from dataclasses import dataclass, field

from ..plan import Plan
from .timetable import Timetable


@dataclass(kw_only=True)
class BatchPlan(Plan):
    timetable: Timetable
    #: The constraints that the model was built with, as against those that a user or a study adds.
    own_rows: set[str] = field(default_factory=set)
