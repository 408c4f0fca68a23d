"""Pipes as a matrix of senders by receivers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from .body import Body
from .cells import SUMMARY, CellReader
from .entries import TOTALS, check_not_merged
from .grid import Reading, first_filled
from .headers import is_remark, words
from .pipe_ends import PipeEnds
from .pipe_titles import (
    ALLOWED,
    CROSSES,
    DASHES,
    NO,
    YES,
    Subject,
    mark_of,
    matrix_subject,
)

_FORBIDDEN = ("forbidden", "x", "no")
#: By sender and receiver: a cell, its row and its column.
Cells = dict[tuple[str, str], tuple[Any, int, int]]


class MatrixReader:
    def __init__(self, ends: PipeEnds, reading: Reading) -> None:
        self._ends, self._reading = ends, reading

    def pipes(self, body: Body) -> Iterator[tuple[dict[str, Any], int, int]]:
        """Each pipe that the matrix says something of, with its row and its column."""
        grid, reading = body.grid, self._reading
        side = min(first_filled(cells) for _, cells in body.rows)
        corner = body.labels[side] if side < len(body.labels) else ""
        try:
            subject = matrix_subject(corner, body, side, reading)
        except ValueError as error:
            reading.refuse(("pipes",), error, grid.where(body.row, side))
            return
        reader = CellReader(grid, self._ends.nodes, reading, slice(side + 1, None))
        if subject.holds_ticks:
            body = _with_crosses_as_ticks(body, side)
        cells = self._cells(body, side, corner, subject)
        empty = 0
        for (origin, target), (cell, row, column) in cells.items():
            try:
                keys = _keys_of(cell, subject, reader)
                if subject.key in TOTALS and cell is not None:
                    check_not_merged(grid, row, column)
            except ValueError as error:
                hint = "; write 'forbidden' for no pipe" if "not a number" in str(error) else ""
                reading.refuse(("pipes",), f"{error}{hint}", grid.where(row, column))
                continue
            if keys is None:
                empty += origin != target
                continue
            yield {"from": origin, "to": target, **keys}, row, column
        if empty and subject.key == "cost":
            reading.warn(
                f"{grid.title}: an empty cell of the matrix ({empty:,} in all) neither prices nor forbids "
                "its connection. Write 'forbidden' where no pipe may be laid."
            )

    def _cells(self, body: Body, side: int, corner: str, subject: Subject) -> Cells:
        """The cell of each sender and receiver. A square matrix also has cells that are no pipe's."""
        grid = body.grid
        labels = list(enumerate(body.labels))[side + 1 :]
        heads = {i: label for i, label in labels if label and not self._is_remark(label)}
        rows = [
            (row, cells)
            for row, cells in body.entries(self._reading)
            if not self._is_remark(str(cells[side]))
        ]
        turned = self._is_turned(corner, heads, rows, side)
        kinds = self._ends.senders, self._ends.receivers
        if turned:
            kinds = kinds[::-1]
        if subject.key == "length":
            kinds = (self._ends.senders + self._ends.receivers,) * 2
        across = {}
        for i, label in heads.items():
            if not self._is_idle(label, kinds[1], (cells[i] for _, cells in rows)):
                across[i] = self._ends.end(label, kinds[1], grid, body.row, i)
        found: Cells = {}
        for row, cells in rows:
            if self._is_idle(cells[side], kinds[0], (cells[i] for i in heads)):
                continue
            name = self._ends.end(cells[side], kinds[0], grid, row, side)
            for column, other in across.items():
                if not (name and other):
                    continue
                pair = (other, name) if turned else (name, other)
                if pair in found:
                    earlier = grid.where(*found[pair][1:])
                    message = f"the pipe from {pair[0]} to {pair[1]} is also at {earlier}; keep one"
                    self._reading.refuse(("pipes",), message, grid.where(row, column))
                if name != other or not _is_blank(cells[column]) or mark_of(cells[column]) in _FORBIDDEN:
                    found[pair] = cells[column], row, column
        return self._both_ways(found) if subject.key == "length" else found

    def _both_ways(self, given: Cells) -> Cells:
        """A distance holds in either direction, so half of a square matrix is enough."""
        filled = {pair: found for pair, found in given.items() if mark_of(found[0]) not in ("none", *DASHES)}
        found: Cells = {}
        for (one, other), cell in ({(b, a): cell for (a, b), cell in filled.items()} | filled).items():
            if self._ends.can(one, self._ends.senders) and self._ends.can(other, self._ends.receivers):
                found[one, self._reading.inlets.get(other, other)] = cell
        return found

    def _is_idle(self, name: Any, kinds: tuple[str, ...], cells: Iterable[Any]) -> bool:
        """Is this a node that cannot be at this end of a pipe, with nothing in its row or column?"""
        if type(name) not in (str, int, float) or self._ends.node(name) not in self._ends.nodes:
            return False
        return not self._ends.can(self._ends.node(name), kinds) and all(map(_is_blank, cells))

    def _is_remark(self, label: str) -> bool:
        return label not in self._ends.nodes and (is_remark(label) or bool(SUMMARY.fullmatch(label)))

    def _is_turned(
        self, corner: str, heads: dict[int, str], rows: list[tuple[int, list[Any]]], side: int
    ) -> bool:
        """Senders go down the side, unless the names or a corner "to \\ from" say otherwise."""
        named = [cells for _, cells in rows if type(cells[side]) in (str, int, float)]
        down = [self._ends.node(cells[side]) for cells in named]
        across = list(map(self._ends.node, heads.values()))
        if set(down) == set(across):
            # In a square matrix only the rows and the columns that hold something tell.
            down = [self._ends.node(c[side]) for c in named if not all(_is_blank(c[i]) for i in heads)]
            across = [
                self._ends.node(label)
                for i, label in heads.items()
                if not all(_is_blank(c[i]) for c in named)
            ]

        def fitting(senders: list[str], receivers: list[str]) -> int:
            sending = sum(self._ends.can(name, self._ends.senders) for name in senders)
            return sending + sum(self._ends.can(name, self._ends.receivers) for name in receivers)

        return (fitting(across, down), words(corner)[:1] == ["to"]) > (fitting(down, across), False)


def _with_crosses_as_ticks(body: Body, side: int) -> Body:
    """Beside ticks a cross says no, and by itself it is the tick."""
    if any(mark_of(cell) in YES for _, cells in body.rows for cell in cells[side + 1 :]):
        return body
    rows = []
    for row, cells in body.rows:
        ticks = [1 if mark_of(cell) in CROSSES else cell for cell in cells[side + 1 :]]
        rows.append((row, cells[: side + 1] + ticks))
    return replace(body, rows=rows)


def _is_blank(cell: Any) -> bool:
    return cell is None or mark_of(cell) in (*NO, *CROSSES, *DASHES, "forbidden")


def _keys_of(cell: Any, subject: Subject, reader: CellReader) -> dict[str, Any] | None:
    """What one cell of a matrix says of its pipe; None if nothing."""
    key = subject.key
    if subject.holds_ticks:
        mark = mark_of(cell)
        ticked = mark in YES or mark == key
        if not (ticked or _is_blank(cell)):
            raise ValueError(f"{cell!r} is neither yes nor no; write 1 or 0")
        if key == ALLOWED:
            return {} if ticked else {"forbidden": True}
        if mark == "forbidden":
            return {"forbidden": True}
        return {key: True} if ticked else None
    if cell is None or (key == "today" and _is_blank(cell)):
        return None
    if type(cell) is str and cell.casefold() in _FORBIDDEN:
        return {"forbidden": True}
    return {key: reader.number(cell, subject.unit)}
