"""Rows that total a table, and the rows below them."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ...disjunctions.parameters import split_number
from .cells import SUMMARY, TOTAL_WORD
from .grid import Grid


class Totals:
    """Follows the rows of one table from the top. `column` holds their names."""

    def __init__(self, grid: Grid, column: int) -> None:
        self._grid, self._column = grid, column
        self._all: list[dict[str, Any]] = []
        #: The entries since the last total or subtotal, and their names by row.
        self._group: list[dict[str, Any]] = []
        self._names: dict[int, str] = {}
        self._total_row: int | None = None
        #: A first row such as "Total" is an entry only if it stays alone.
        self._first_summary: tuple[str, int] | None = None

    def is_entry(self, name: str, entry: dict[str, Any], row: int) -> bool:
        """False for a total. ValueError for a summary that is not the sum of the flows above it."""
        plainly = SUMMARY.fullmatch(name)
        if self._first_summary:
            self._grid.refuse(*self._first_summary, self._column)
            self._first_summary = None
        if plainly and not self._all:
            self._first_summary = _summary(name), row
        if self._all and name[0] != '"' and (plainly or TOTAL_WORD.search(name)):
            sums_all = _is_sum(entry, self._all)
            if sums_all or _is_sum(entry, self._group):
                if not plainly:
                    self._grid.warn(f"{name!r} is taken for a total, and is not read.")
                self._total_row = row if sums_all and "sub" not in name.casefold() else None
                self._group, self._names = [], {}
                return False
            if plainly:
                raise ValueError(_summary(name))
            self._grid.warn(
                f"{name!r} is read like the others, as it is not the sum of those above. "
                "If it is no stream, start it with #."
            )
        self._all.append(entry)
        self._group.append(entry)
        self._names[row] = name
        return True

    def refuse_rows_below(self) -> None:
        """At the table's end: a row that no total counts may be an entry, or a figure derived from them."""
        if self._total_row is None:
            return
        for row, name in self._names.items():
            message = (
                f"{name!r} comes after the total in {self._grid.line(self._total_row)}, so it may be a "
                "stream or a remark; move it before the total, or start it with #"
            )
            self._grid.refuse(message, row, self._column)


def _summary(name: str) -> str:
    return f'{name!r} looks like a summary; delete the row, or write the name as "{name}"'


def _is_sum(entry: dict[str, Any], others: Iterable[dict[str, Any]]) -> bool:
    with suppress(ValueError):
        total = sum(split_number(other.get("flow"))[0] for other in others)
        return math.isclose(split_number(entry.get("flow"))[0], total, rel_tol=1e-3)
    return False
