"""Results keep their tables as plain rows, so that the command line does without pandas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

Rows = list[dict[str, Any]]
#: By the two ends of each pipe.
Flows = dict[tuple[str, str], float]


def frame(rows: Rows, columns: list[str] | None = None) -> DataFrame:
    import pandas

    return pandas.DataFrame(rows, columns=columns)


def rows_of(**columns: Any) -> Rows:
    """Rows of plain numbers, from arrays of one length."""
    lists = [column.tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def flow_rows(flows: Mapping[tuple[str, str], float]) -> Rows:
    return [{"from": origin, "to": target, "flow": flow} for (origin, target), flow in flows.items()]
