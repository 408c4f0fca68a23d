"""Pipes, as a list with one pipe a row or as a matrix of senders by receivers."""

import re
from typing import Any

from ...errors import Place, suggest
from ..nodes import PATH_SEPARATOR, RECEIVERS, SENDERS, Pipe
from ..shapes import inside
from .body import Body, find_body
from .cells import SUMMARY, CellReader, text_of
from .entries import Known, read_columns, read_entry
from .grid import Grid, Reading
from .headers import field_named, is_remark, match_name, split_unit, words

_FORBIDDEN = ("forbidden", "x", "no")
_NOT_FIELDS = {"pipe", "pipes", "piping", "connection", "connections", "matrix", "table", "sheet", "name"}
_NOT_FIELDS |= {"from", "to", "source", "sources", "sink", "sinks", "origin", "stream", "of", "and"}


class PipeReader:
    """Several tables may each give some keys of a pipe, such as a matrix of costs and a list of bans."""

    def __init__(self, known: Known, reading: Reading) -> None:
        self.pipes: list[dict[str, Any]] = []
        self._known, self._reading = known, reading
        self._indices: dict[tuple[str, str], int] = {}
        self._names: dict[str, str] = {name: name for name in known.nodes}
        self._folded = {name.casefold() for name in known.nodes}

    def read(self, grid: Grid) -> None:
        wanted = "from, to, cost; or, for a matrix, an empty cell and then the sinks' names"
        body = find_body(grid, self._score, wanted, self._reading)
        if body and body.rows:
            (self._list if _is_list(body.labels) else self._matrix)(body)

    def _score(self, labels: list[str]) -> tuple[float, int]:
        if _is_list(labels):
            return 2, [field_named(Pipe, label) for label in labels].index(("from",))
        found = [label.casefold() in self._folded for label in labels]
        return float(any(found[1:]) and sum(found[1:]) >= len(set(labels[1:]) - {""}) / 2), 0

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
        grid, reading, reader = body.grid, self._reading, CellReader(body.grid, self._known.nodes, self._reading)
        ends = [field_named(Pipe, label) for label in body.labels]
        start, end = ends.index(("from",)), ends.index(("to",))
        rest = (i for i, label in enumerate(body.labels) if i not in (start, end) and not _is_tag(label))
        columns = read_columns(body, Pipe, rest, self._known, reading)
        indices: dict[Place, int] = {(): start, ("from",): start, ("to",): end}
        indices |= {column.place: column.index for column in columns}
        for row, cells in body.entries(reading):
            if cells[end] is None and SUMMARY.fullmatch(str(cells[start])):
                continue
            try:
                at = start
                origin = self._end(cells[start])
                at = end
                pipe = {"from": origin, "to": self._end(cells[end])}
            except ValueError as error:
                reading.refuse(("pipes",), error, grid.where(row, at))
                continue
            pipe.update(read_entry(columns, cells, reader, ("pipes", len(self.pipes)), row, reading))
            self._add(pipe, grid, row, indices)

    def _end(self, cell: Any) -> str:
        if cell is None or isinstance(cell, list | dict):
            raise ValueError("needs the name of one node")
        return self._node(cell)

    def _matrix(self, body: Body) -> None:
        grid, reading, reader = body.grid, self._reading, CellReader(body.grid, self._known.nodes, self._reading)
        side = min(next(i for i, cell in enumerate(cells) if cell is not None) for _, cells in body.rows)
        corner = body.labels[side] if side < len(body.labels) else ""
        try:
            key, unit = _matrix_key(corner, grid.title)
        except ValueError as error:
            reading.refuse(("pipes",), error, grid.where(body.row, side))
            return
        labels = list(enumerate(body.labels))[side + 1 :]
        across = {i: self._node(label) for i, label in labels if label and not self._is_remark(label)}
        turned = self._is_turned(corner, list(across.values()), body, side)
        kinds = (RECEIVERS, SENDERS) if turned else (SENDERS, RECEIVERS)
        places: dict[int, dict[Place, int]] = {
            i: {(): i} for i, name in across.items() if self._fits(name, kinds[1], grid, body.row, i)
        }
        shape, empty = inside(Pipe, key), 0
        for row, cells in body.entries(reading):
            try:
                name = self._end(cells[side])
            except ValueError as error:
                reading.refuse(("pipes",), error, grid.where(row, side))
                continue
            if self._is_remark(name) or not self._fits(name, kinds[0], grid, row, side):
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
            return sum(kinds.get(n) in SENDERS for n in senders) + sum(
                kinds.get(n) in RECEIVERS for n in receivers
            )

        return (fitting(across, down), words(corner)[:1] == ["to"]) > (fitting(down, across), False)

    def _fits(self, name: str, kinds: tuple[str, ...], grid: Grid, row: int, column: int) -> bool:
        """A name is checked here once, and not by the case in each of its hundreds of pipes."""
        nodes = self._known.nodes
        if nodes.get(name) in kinds or (
            kinds is SENDERS and name.partition(PATH_SEPARATOR)[0] in nodes.keys() - {name}
        ):
            return True
        role = "send" if kinds is SENDERS else "receive"
        others = (node for node, kind in nodes.items() if kind in kinds)
        message = f"{name!r} is no node that can {role} a stream; {suggest(name, others)}"
        self._reading.refuse(("pipes",), message, grid.where(row, column))
        return False


def _is_list(labels: list[str]) -> bool:
    return {("from",), ("to",)} <= {field_named(Pipe, label) for label in labels[:50]}


def _is_tag(label: str) -> bool:
    return words(label) in (["name"], ["id"], ["tag"], ["pipe"])


def _matrix_key(corner: str, title: str) -> tuple[str, str]:
    """What the numbers are, and their unit: as the corner cell says, else the title, else costs."""
    (corner_text, unit), (title_text, title_unit) = split_unit(corner), split_unit(title)
    if re.fullmatch(r"(?i)to|from|sinks?|sources?", unit):
        unit = ""
    for text in (corner_text, title_text):
        if said := " ".join(word for word in words(text) if word not in _NOT_FIELDS and not word.isdigit()):
            if place := field_named(Pipe, said):
                return str(place[0]), unit or title_unit
            if text is corner_text or re.search("length|distance|flow|fixed|capital|price|allow", said):
                raise ValueError(
                    f"{text!r} does not say what this matrix holds; write cost, fixed cost, price, min flow, "
                    "max flow or forbidden in its corner"
                )
    return "cost", unit or title_unit
