"""Pipes, as a list with one pipe a row or as a matrix of senders by receivers."""

import math
from dataclasses import replace
from typing import Any

from ...case.pipes import Pipe
from ...errors import Place
from .body import Body, find_body, labels_of
from .cells import SUMMARY, CellReader
from .entries import Known, read_columns, read_entry
from .grid import Grid, Reading
from .headers import field_named, split_unit, words
from .lengths import keep_lengths_of_connections
from .matrices import MatrixReader
from .pipe_ends import PipeEnds
from .pipe_titles import (
    ALLOWED,
    length_unit_in,
    list_subject,
    subject_of,
)


class PipeReader:
    """Several tables may each give some keys of a pipe, such as a matrix of costs and a list of bans."""

    def __init__(self, known: Known, reading: Reading) -> None:
        self.pipes: list[dict[str, Any]] = []
        self._known, self._reading = known, reading
        self._ends = PipeEnds(known.nodes, reading)
        self._indices: dict[tuple[str, str], int] = {}
        #: The pipes that are given more than a length in a matrix.
        self._listed: set[tuple[str, str]] = set()
        self._only_listed = False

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
        return sum(self._ends.is_node(label.casefold()) for label in set(labels[1:])), 0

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
        exist = subject in ("existing", "today")
        if exist:
            body = replace(body, labels=[_as_today(label) for label in body.labels])
        ends = [field_named(Pipe, label) for label in body.labels]
        start, end = ends.index(("from",)), ends.index(("to",))
        rest = (i for i, label in enumerate(body.labels) if i not in (start, end) and not _is_tag(label))
        columns = read_columns(
            body, Pipe, (i for i in rest if not self._is_bore(body, i)), self._known, reading
        )
        if subject == "length" and (unit := length_unit_in([*body.captions, grid.title])):
            columns = [replace(c, unit=c.unit or unit) if c.place == ("length",) else c for c in columns]
        indices: dict[Place, int] = {(): start, ("from",): start, ("to",): end}
        indices |= {column.place: column.index for column in columns}
        for row, cells in body.entries(reading):
            if cells[end] is None and SUMMARY.fullmatch(str(cells[start])):
                continue
            origin = self._ends.end(cells[start], self._ends.senders, grid, row, start)
            target = self._ends.end(cells[end], self._ends.receivers, grid, row, end)
            given = read_entry(columns, cells, reader, ("pipes", len(self.pipes)), row, reading)
            if subject == "forbidden" and ("forbidden",) not in indices:
                given["forbidden"] = True
            if exist and ("existing",) not in indices and "today" not in given:
                given["existing"] = True
            if origin and target:
                self._add({"from": origin, "to": target, **given}, grid, row, indices)
                if subject != "length" or given.keys() != {"length"}:
                    self._listed.add((origin, target))
        if exist and indices.keys() & {("fixed_cost",), ("capacity_cost",), ("length_cost",)}:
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

    def _matrix(self, body: Body) -> None:
        for pipe, row, column in MatrixReader(self._ends, self._reading).pipes(body):
            self._add(pipe, body.grid, row, {(): column})
            if "length" not in pipe:
                self._listed.add((pipe["from"], pipe["to"]))

    def finish(self, data: dict[str, Any]) -> None:
        """Complete the case's data once all its tables are read."""
        if self._only_listed:
            piping = data.setdefault("piping", {})
            if isinstance(piping, dict):
                piping.setdefault("only_listed", True)
        if len(self._listed) < len(self.pipes):
            keep_lengths_of_connections(data, self._listed, self._reading)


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
