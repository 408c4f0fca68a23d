"""Pipes, as a list with one pipe a row or as a matrix of senders by receivers."""

import math
import re
from typing import Any

from ...case.pipes import Pipe
from ...case.shapes import inside
from ...components.component import receiving_sections, sending_sections
from ...design import PATH_SEPARATOR
from ...errors import Place, suggest
from ..limits import MAX_PROBLEMS
from .body import Body, find_body
from .cells import SUMMARY, CellReader, text_of
from .entries import Known, read_columns, read_entry
from .grid import Grid, Reading, Unreadable
from .headers import field_named, is_remark, match_name, split_unit, words

_FORBIDDEN = ("forbidden", "x", "no")
_TICKS = (None, 0, 1, "0", "1", "x", "X", "yes", "no")
_NAME_IT = "write cost, fixed cost, price, min flow, max flow or forbidden in its corner"
_NOT_FIELDS = {"pipe", "pipes", "piping", "connection", "connections", "matrix", "table", "sheet", "name"}
_NOT_FIELDS |= {"from", "to", "source", "sources", "sink", "sinks", "origin", "stream", "of", "and"}


class PipeReader:
    """Several tables may each give some keys of a pipe, such as a matrix of costs and a list of bans."""

    def __init__(self, known: Known, reading: Reading) -> None:
        self.pipes: list[dict[str, Any]] = []
        self._known, self._reading = known, reading
        self._senders, self._receivers = sending_sections(), receiving_sections()
        self._indices: dict[tuple[str, str], int] = {}
        self._names: dict[str, str] = {name: name for name in known.nodes}
        self._refused: set[str] = set()
        self._folded = {name.casefold() for name in known.nodes}

    def read(self, grid: Grid) -> None:
        wanted = "from, to, cost; or, for a matrix, an empty cell and then the sinks' names"
        body = find_body(grid, self._score, wanted, self._reading)
        if body and body.rows:
            reader = CellReader(grid, self._known.nodes, self._reading)
            (self._list if _is_list(body.labels) else self._matrix)(body, reader)

    def _score(self, labels: list[str]) -> tuple[float, int]:
        if _is_list(labels):
            return math.inf, [field_named(Pipe, label) for label in labels].index(("from",))
        return sum(label.casefold() in self._folded for label in set(labels[1:])), 0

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

    def _list(self, body: Body, reader: CellReader) -> None:
        grid, reading = body.grid, self._reading
        ends = [field_named(Pipe, label) for label in body.labels]
        start, end = ends.index(("from",)), ends.index(("to",))
        rest = (i for i, label in enumerate(body.labels) if i not in (start, end) and not _is_tag(label))
        columns = read_columns(body, Pipe, rest, self._known, reading)
        indices: dict[Place, int] = {(): start, ("from",): start, ("to",): end}
        indices |= {column.place: column.index for column in columns}
        for row, cells in body.entries(reading):
            if cells[end] is None and SUMMARY.fullmatch(str(cells[start])):
                continue
            origin = self._end(cells[start], self._senders, grid, row, start)
            target = self._end(cells[end], self._receivers, grid, row, end)
            given = read_entry(columns, cells, reader, ("pipes", len(self.pipes)), row, reading)
            if origin and target:
                self._add({"from": origin, "to": target, **given}, grid, row, indices)

    def _end(self, cell: Any, kinds: tuple[str, ...], grid: Grid, row: int, column: int) -> str | None:
        """The node at one end. A wrong name is refused once, and not in each of its hundreds of pipes."""
        nodes = self._known.nodes
        if type(cell) not in (str, int, float, bool):
            message = cell.cause if isinstance(cell, Unreadable) else "needs the name of one node"
            self._reading.refuse(("pipes",), message, grid.where(row, column))
            return None
        name = self._node(cell)
        if nodes.get(name) in kinds:
            return name
        # A staged copy or a named outlet, which the case checks.
        within = (node + separator for node in nodes for separator in (PATH_SEPARATOR, "."))
        if kinds is self._senders and name not in nodes and name.startswith(tuple(within)):
            return name
        if name not in self._refused:
            self._refused.add(name)
            role = "send" if kinds is self._senders else "receive"
            others = (node for node, kind in nodes.items() if kind in kinds)
            advice = suggest(name, others) if len(self._refused) <= MAX_PROBLEMS else "correct it"
            message = f"{name!r} is no node that can {role} a stream; {advice}"
            self._reading.refuse(("pipes",), message, grid.where(row, column))
        return None

    def _matrix(self, body: Body, reader: CellReader) -> None:
        grid, reading = body.grid, self._reading
        side = min(next(i for i, cell in enumerate(cells) if cell is not None) for _, cells in body.rows)
        corner = body.labels[side] if side < len(body.labels) else ""
        try:
            key, unit = _matrix_key(corner, body, side)
        except ValueError as error:
            reading.refuse(("pipes",), error, grid.where(body.row, side))
            return
        labels = list(enumerate(body.labels))[side + 1 :]
        heads = {i: label for i, label in labels if label and not self._is_remark(label)}
        turned = self._is_turned(corner, list(map(self._node, heads.values())), body, side)
        kinds = (self._receivers, self._senders) if turned else (self._senders, self._receivers)
        across = {i: self._end(label, kinds[1], grid, body.row, i) for i, label in heads.items()}
        places: dict[int, dict[Place, int]] = {i: {(): i} for i, name in across.items() if name}
        shape, empty = inside(Pipe, key), 0
        for row, cells in body.entries(reading):
            if self._is_remark(str(cells[side])) or not (
                name := self._end(cells[side], kinds[0], grid, row, side)
            ):
                continue
            for column, place in places.items():
                cell, other = cells[column], across[column]
                if cell is None:
                    empty += name != other
                    continue
                pipe: dict[str, Any] = {"from": other, "to": name} if turned else {"from": name, "to": other}
                try:
                    if type(cell) is str and cell.casefold() in _FORBIDDEN and shape is float:
                        pipe["forbidden"] = True
                    else:
                        pipe[key] = reader.number(cell, unit) if shape is float else reader.read(cell, shape)
                except ValueError as error:
                    hint = "; write 'forbidden' for no pipe" if "not a number" in str(error) else ""
                    reading.refuse(("pipes",), f"{error}{hint}", grid.where(row, column))
                    continue
                self._add(pipe, grid, row, place)
        if empty and key == "cost":
            reading.notes.append(
                f"{grid.title}: an empty cell of the matrix ({empty:,} in all) neither prices nor forbids "
                "its connection. Write 'forbidden' where no pipe may be laid."
            )

    def _is_remark(self, label: str) -> bool:
        return label not in self._known.nodes and (is_remark(label) or bool(SUMMARY.fullmatch(label)))

    def _is_turned(self, corner: str, across: list[str], body: Body, side: int) -> bool:
        """Senders go down the side, unless the names or a corner "to \\ from" say otherwise."""
        down = [self._node(cells[side]) for _, cells in body.rows if type(cells[side]) in (str, int, float)]
        kinds = self._known.nodes

        def fitting(senders: list[str], receivers: list[str]) -> int:
            sending = sum(kinds.get(name) in self._senders for name in senders)
            return sending + sum(kinds.get(name) in self._receivers for name in receivers)

        return (fitting(across, down), words(corner)[:1] == ["to"]) > (fitting(down, across), False)


def _is_list(labels: list[str]) -> bool:
    return {("from",), ("to",)} <= {field_named(Pipe, label) for label in labels[:50]}


def _is_tag(label: str) -> bool:
    return words(label) in (["name"], ["id"], ["tag"], ["pipe"])


def _matrix_key(corner: str, body: Body, side: int) -> tuple[str, str]:
    """What the numbers are, and their unit: as the corner cell says, else the title, else costs."""
    (corner_text, unit), (title_text, title_unit) = split_unit(corner), split_unit(body.grid.title)
    if re.fullmatch(r"(?i)to|from|sinks?|sources?", unit):
        unit = ""
    for text in (corner_text, title_text):
        if said := " ".join(word for word in words(text) if word not in _NOT_FIELDS and not word.isdigit()):
            if place := field_named(Pipe, said):
                return str(place[0]), unit or title_unit
            if text is corner_text or re.search("length|distance|flow|fixed|capital|price|allow", said):
                raise ValueError(f"{text!r} does not say what this matrix holds; {_NAME_IT}")
    if all(cell in _TICKS for _, cells in body.rows for cell in cells[side + 1 :]):
        raise ValueError(f"this matrix may mark allowed pipes, forbidden ones or costs; {_NAME_IT}")
    return "cost", unit or title_unit
