"""The `batch` section of a case."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from ..disjunctions.parameters import Parameters
from ..errors import Problem

if TYPE_CHECKING:
    from .schema import Case


class Batch(Parameters):
    periods: int = Field(ge=1)


def check_batch(case: Case) -> Iterator[Problem]:
    """Periods and processing times belong to a batch case."""
    for section, key in (("sources", "period"), ("sinks", "period"), ("interceptors", "processing_time")):
        for name, node in getattr(case, section).items():
            if getattr(node, key) and not case.batch:
                yield Problem((section, name, key), "only a batch case has this; add a batch section")
