"""The unit in which a design's flows are reported."""

from .batch import Horizon
from .schema import Case


def flow_unit(case: Case) -> str:
    """In a batch case, what passes through a pipe is the amount of one batch."""
    return f"{Horizon.of(case).unit} a batch" if case.batch else case.flow_unit


def per_year(case: Case) -> float:
    """The yearly amount in one `flow_unit(case)`."""
    return Horizon.of(case).batches if case.batch else case.medium.per_year
