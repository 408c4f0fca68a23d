"""Pipes, as a list with one pipe a row or as a matrix of senders by receivers."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...case.pipes import Pipe
from ...case.shapes import inside
from ...components.component import receiving_sections, sending_sections
from ...design import PATH_SEPARATOR
from ...errors import Place, suggest
from ..limits import MAX_PROBLEMS
from .body import Body, find_body, labels_of
from .cells import SUMMARY, CellReader, text_of
from .entries import TOTALS, Known, check_not_merged, read_columns, read_entry
from .grid import Grid, Reading, Unreadable
from .headers import field_named, is_remark, match_name, split_unit, words
from .lengths import keep_lengths_of_connections
from .pipe_titles import (
    ALLOWED,
    CROSSES,
    DASHES,
    NO,
    YES,
    Subject,
    list_subject,
    mark_of,
    matrix_subject,
    subject_of,
)

_FORBIDDEN = ("forbidden", "x", "no")
#: By sender and receiver: a cell, its row and its column.
Cells = dict[tuple[str, str], tuple[Any, int, int]]


class PipeReader:
    """Several tables may each give some keys of a pipe, such as a matrix of costs and a list of bans."""

    def __init__(self, known: Known, reading: Reading) -> None:
        self.pipes: list[dict[str, Any]] = []
        self._known, self._reading = known, reading
        self._senders, self._receivers = sending_sections(), receiving_sections()
        self._indices: dict[tuple[str, str], int] = {}
        self._names: dict[str, str] = {name: name for name in known.nodes}
        #: The pipes that are given more than a length in a matrix.
        self._listed: set[tuple[str, str]] = set()
        self._only_listed = False
        self._refused: set[str] = set()
        self._folded = {name.casefold() for name in known.nodes}

    def read(self, grid: Grid) -> None:
        wanted = "from, to, cost; or, for a matrix, an empty cell and then the sinks' names"
        if subject_of(grid.title) == "length" and not any(
            self._score(labels_of(c))[0] for _, c in grid.rows[:30]
        ):
            self._reading.warn(f"{grid.title} is not read, as its header names no node of the case.")
            return
        body = find_body(grid, self._score, wanted, self._reading)
        if body and body.rows:
            (self._list if _is_list(body.labels) else self._matrix)(body)

    def _score(self, labels: list[str]) -> tuple[float, int]:
        if _is_list(labels):
            return math.inf, [field_named(Pipe, label) for label in labels].index(("from",))
        return sum(self._is_node(label.casefold()) for label in set(labels[1:])), 0

    def _is_node(self, folded: str) -> bool:
        """A node, or an outlet such as RO.reject."""
        return folded in self._folded or folded.rpartition(".")[0] in self._folded

    def _node(self, cell: Any) -> str:
        name = cell if cell in self._names else text_of(cell)
        if name not in self._names:
            close = match_name(name, self._known.nodes) if name.casefold() in self._folded else None
            self._names[name] = close or name
        return self._names[name]

    def _add(self, pipe: dict[str, Any], grid: Grid, row: int, columns: dict[Place, int]) -> None:
        index = self._indices.setdefault((pipe["from"], pipe["to"]), len(self.pipes))
        origins = self._reading.origins
        if index == len(self.pipes):
            self.pipes.append(pipe)
            origins["pipes", index] = grid, row, columns
            return
        earlier = self.pipes[index]
        if origins["pipes", index][0] is grid or len(earlier.keys() & pipe.keys()) > 2:
            other = self._reading.locate(("pipes", index))
            message = f"the pipe from {pipe['from']} to {pipe['to']} is also at {other}; keep one"
            self._reading.refuse(("pipes",), message, grid.where(row, columns.get(())))
            return
        for key in pipe.keys() - earlier.keys():
            earlier[key] = pipe[key]
            origins["pipes", index, key] = grid, row, {(): columns.get((key,), columns[()])}

    def _list(self, body: Body) -> None:
        grid, reading = body.grid, self._reading
        reader, subject = CellReader(grid, self._known.nodes, reading), list_subject(body)
        if subject in ("existing", "today"):
            body = replace(body, labels=[_as_today(label) for label in body.labels])
        ends = [field_named(Pipe, label) for label in body.labels]
        start, end = ends.index(("from",)), ends.index(("to",))
        rest = (i for i, label in enumerate(body.labels) if i not in (start, end) and not _is_tag(label))
        columns = read_columns(
            body, Pipe, (i for i in rest if not self._is_bore(body, i)), self._known, reading
        )
        indices: dict[Place, int] = {(): start, ("from",): start, ("to",): end}
        indices |= {column.place: column.index for column in columns}
        for row, cells in body.entries(reading):
            if cells[end] is None and SUMMARY.fullmatch(str(cells[start])):
                continue
            origin = self._end(cells[start], self._senders, grid, row, start)
            target = self._end(cells[end], self._receivers, grid, row, end)
            given = read_entry(columns, cells, reader, ("pipes", len(self.pipes)), row, reading)
            if subject == "forbidden" and ("forbidden",) not in indices:
                given["forbidden"] = True
            if subject in ("existing", "today") and ("existing",) not in indices and "today" not in given:
                given["existing"] = True
            if origin and target:
                self._add({"from": origin, "to": target, **given}, grid, row, indices)
                if subject != "length" or given.keys() != {"length"}:
                    self._listed.add((origin, target))
        if subject in ("existing", "today") and indices.keys() & {
            ("fixed_cost",),
            ("capacity_cost",),
            ("length_cost",),
        }:
            reading.warn(f"{grid.title}: these pipes exist, so their capital is not charged.")
        if subject == ALLOWED:
            self._only_listed = True
            reading.warn(
                f"{grid.title}: every connection that no table of pipes lists is forbidden, "
                "those from fresh supplies and to discharges too."
            )

    def _is_bore(self, body: Body, column: int) -> bool:
        label = body.labels[column]
        if not {"diameter", "dn", "material"}.intersection(words(label)):
            return False
        self._reading.warn(f"{body.grid.title}: {label!r} is not read. A pipe's size is its max flow.")
        return True

    def _end(self, cell: Any, kinds: tuple[str, ...], grid: Grid, row: int, column: int) -> str | None:
        """The node at one end. A wrong name is refused once, and not in each of its hundreds of pipes."""
        nodes = self._known.nodes
        if type(cell) not in (str, int, float, bool):
            message = cell.cause if isinstance(cell, Unreadable) else "needs the name of one node"
            self._reading.refuse(("pipes",), message, grid.where(row, column))
            return None
        name = self._node(cell)
        if self._can(name, kinds):
            return self._reading.inlets.get(name, name) if kinds is self._receivers else name
        if name not in self._refused:
            self._refused.add(name)
            role = "receive" if kinds is self._receivers else "send"
            others = (node for node, kind in nodes.items() if kind in kinds)
            advice = suggest(name, others) if len(self._refused) <= MAX_PROBLEMS else "correct it"
            message = f"{name!r} is no node that can {role} a stream; {advice}"
            self._reading.refuse(("pipes",), message, grid.where(row, column))
        return None

    def _matrix(self, body: Body) -> None:
        grid, reading = body.grid, self._reading
        side = min(next(i for i, cell in enumerate(cells) if cell is not None) for _, cells in body.rows)
        corner = body.labels[side] if side < len(body.labels) else ""
        try:
            subject = matrix_subject(corner, body, side, reading)
        except ValueError as error:
            reading.refuse(("pipes",), error, grid.where(body.row, side))
            return
        reader = CellReader(grid, self._known.nodes, reading, slice(side + 1, None))
        if _holds_ticks(subject):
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
            self._add({"from": origin, "to": target, **keys}, grid, row, {(): column})
            if "length" not in keys:
                self._listed.add((origin, target))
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
        kinds = (self._receivers, self._senders) if turned else (self._senders, self._receivers)
        if subject.key == "length":
            kinds = (self._senders + self._receivers,) * 2
        across = {}
        for i, label in heads.items():
            if not self._is_idle(label, kinds[1], (cells[i] for _, cells in rows)):
                across[i] = self._end(label, kinds[1], grid, body.row, i)
        found: Cells = {}
        for row, cells in rows:
            if self._is_idle(cells[side], kinds[0], (cells[i] for i in heads)):
                continue
            name = self._end(cells[side], kinds[0], grid, row, side)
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
            if self._can(one, self._senders) and self._can(other, self._receivers):
                found[one, self._reading.inlets.get(other, other)] = cell
        return found

    def _is_idle(self, name: Any, kinds: tuple[str, ...], cells: Iterable[Any]) -> bool:
        """Is this a node that cannot be at this end of a pipe, with nothing in its row or column?"""
        if type(name) not in (str, int, float) or self._node(name) not in self._known.nodes:
            return False
        return not self._can(self._node(name), kinds) and all(map(_is_blank, cells))

    def _can(self, name: str, kinds: tuple[str, ...]) -> bool:
        if kinds is self._receivers:
            name = self._reading.inlets.get(name, name)
        if name in self._known.nodes:
            return self._known.nodes[name] in kinds
        # A staged copy or a named outlet, which the case checks.
        within = (node + separator for node in self._known.nodes for separator in (PATH_SEPARATOR, "."))
        return kinds is not self._receivers and name.startswith(tuple(within))

    def _is_remark(self, label: str) -> bool:
        return label not in self._known.nodes and (is_remark(label) or bool(SUMMARY.fullmatch(label)))

    def _is_turned(
        self, corner: str, heads: dict[int, str], rows: list[tuple[int, list[Any]]], side: int
    ) -> bool:
        """Senders go down the side, unless the names or a corner "to \\ from" say otherwise."""
        named = [cells for _, cells in rows if type(cells[side]) in (str, int, float)]
        down = [self._node(cells[side]) for cells in named]
        across = list(map(self._node, heads.values()))
        if set(down) == set(across):
            # In a square matrix only the rows and the columns that hold something tell.
            down = [self._node(c[side]) for c in named if not all(_is_blank(c[i]) for i in heads)]
            across = [
                self._node(label) for i, label in heads.items() if not all(_is_blank(c[i]) for c in named)
            ]

        def fitting(senders: list[str], receivers: list[str]) -> int:
            sending = sum(self._can(name, self._senders) for name in senders)
            return sending + sum(self._can(name, self._receivers) for name in receivers)

        return (fitting(across, down), words(corner)[:1] == ["to"]) > (fitting(down, across), False)

    def finish(self, data: dict[str, Any]) -> None:
        """Complete the case's data once all its tables are read."""
        if self._only_listed:
            piping = data.setdefault("piping", {})
            if isinstance(piping, dict):
                piping.setdefault("only_listed", True)
        if len(self._listed) < len(self.pipes):
            keep_lengths_of_connections(data, self._listed, self._reading)


def _holds_ticks(subject: Subject) -> bool:
    return subject.key == ALLOWED or inside(Pipe, subject.key) is bool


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
    if _holds_ticks(subject):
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


def _is_list(labels: list[str]) -> bool:
    return {("from",), ("to",)} <= {field_named(Pipe, label) for label in labels[:50]}


def _as_today(label: str) -> str:
    """Among existing pipes, a flow is the present one."""
    text, unit = split_unit(label)
    if words(text) not in (["flow"], ["flow", "rate"]):
        return label
    return f"today [{unit}]" if unit else "today"


def _is_tag(label: str) -> bool:
    return words(label) in (["name"], ["id"], ["tag"], ["pipe"])
