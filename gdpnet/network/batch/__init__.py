"""Batch networks: the plant's graph, expanded in time."""

from collections.abc import Iterable
from typing import Any

from ...case.schema import Case


def build_batch(case: Case, track: Iterable[str] = (), elastic: bool = False, *, plain: bool = False) -> Any:
    """`plain` leaves out every reduction: it is the model that they are tested and timed against."""
    # Imported here, so that replaying a design, which needs only the names, loads no model.
    from .builder import BatchBuilder

    return BatchBuilder(case, track, elastic, plain).build()
