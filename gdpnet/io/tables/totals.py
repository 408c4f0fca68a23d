"""Rows that total a table, and the rows below them."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ...disjunctions.parameters import split_number
from .cells import SUMMARY, TOTAL_WORD
from .grid import Grid, Reading


class Totals:
    """Follows the rows of one table from the top."""

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self._grid, self._reading = grid, reading
        self._all: list[dict[str, Any]] = []
        #: The entries since the last total or subtotal.
        self._group: list[dict[str, Any]] = []
        self._total_row: int | None = None
        self._below: list[tuple[str, str]] = []
        #: A first row such as "Total" is an entry only if it stays alone.
        self._first_summary: tuple[str, str] | None = None

    def is_entry(self, name: str, entry: dict[str, Any], row: int, column: int) -> bool:
        """False for a total. ValueError for a summary that is not the sum of the flows above it."""
        plainly = SUMMARY.fullmatch(name)
        if self._first_summary:
            self._reading.refuse((), *self._first_summary)
            self._first_summary = None
        if plainly and not self._all:
            self._first_summary = _summary(name), self._grid.where(row, column)
        if self._all and name[0] != '"' and (plainly or TOTAL_WORD.search(name)):
            if _is_sum(entry, self._all) or _is_sum(entry, self._group):
                self._close(name, entry, row)
                return False
            if plainly:
                raise ValueError(_summary(name))
            self._reading.warn(
                f"{self._grid.title}: {name!r} is read like the others, as it is not the sum of those above. "
                "If it is no stream, start it with #."
            )
        if self._total_row is not None:
            self._below.append((name, self._grid.where(row, column)))
        self._all.append(entry)
        self._group.append(entry)
        return True

    def _close(self, name: str, entry: dict[str, Any], row: int) -> None:
        if not SUMMARY.fullmatch(name):
            self._reading.warn(f"{self._grid.title}: {name!r} is taken for a total, and is not read.")
        is_final = "sub" not in name.casefold() and _is_sum(entry, self._all)
        self._total_row = row if is_final else None
        # What a later total counts is part of the table.
        self._group, self._below = [], []

    def refuse_rows_below(self) -> None:
        """At the table's end: a row that no total counts may be an entry, or a figure derived from them."""
        for name, location in self._below:
            message = (
                f"{name!r} comes after the total in {self._grid.line(self._total_row or 0)}, so it may be a "
                "stream or a remark; move it before the total, or start it with #"
            )
            self._reading.refuse((), message, location)


def _summary(name: str) -> str:
    return f'{name!r} looks like a summary; delete the row, or write the name as "{name}"'


def _is_sum(entry: dict[str, Any], others: Iterable[dict[str, Any]]) -> bool:
    with suppress(ValueError):
        total = sum(split_number(other.get("flow"))[0] for other in others)
        return math.isclose(split_number(entry.get("flow"))[0], total, rel_tol=1e-3)
    return False
