"""Tables with one entry a row: qualities, nodes, sites and the like."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from ...case.shapes import fields, inside, is_mapping, leaf
from ...case.spellings import means_ph
from ...components import Component, Fresh, Limited, Source
from ...errors import Place, show_place, suggest
from .arrangement import upright
from .body import Body, find_body, is_numeric
from .cells import CellReader, text_of
from .grid import Grid, Reading, first_filled
from .headers import field_named, is_remark, match_name, resolve, split_unit, words
from .layout import FLOWS, Table, singular
from .qualifiers import read_qualified, states_its_side
from .totals import Totals

#: What adds up over entries, so that one cell merged over several may be for each or for all.
TOTALS = FLOWS | {"load", "max_load", "fixed_cost"}


@dataclass(frozen=True)
class Column:
    index: int
    place: Place
    unit: str
    shape: Any
    #: A limit whose header says neither max nor min.
    either_side: bool = False


@dataclass
class Known:
    """What the case has said so far, by which the next table is understood."""

    #: The names that headers may hold: qualities and receptors.
    names: Collection[str]
    nodes: dict[str, str]
    #: Are the qualities declared? If not, the supplies' headers bring them in.
    declared: bool


def read_columns(
    body: Body, model: Any, indices: Iterable[int], known: Known, reading: Reading
) -> list[Column]:
    """What each header means. A column with no values may be called anything."""
    columns: dict[Place, Column] = {}
    for index in indices:
        label = body.labels[index]
        if not label or (is_remark(label) and not field_named(model, label)):
            continue
        values = [cells[index] for _, cells in body.rows if len(cells) > index and cells[index] is not None]
        if not values:
            continue
        try:
            place, unit = _meaning(model, label, values, known)
            if place in columns:
                other = body.labels[columns[place].index]
                raise ValueError(f"{label!r} means {show_place(place)}, as {other!r} does; keep one of them")
            if _is_unknown_quality(model, place, known):
                raise ValueError(f"unknown quality {place[1]!r}; {suggest(str(place[1]), known.names)}")
            shape = float if model is Source and place[0] == "load" else reduce(inside, place, model)
            if unit and leaf(shape) in (str, bool):
                raise ValueError(f"{show_place(place)} takes no unit; remove ({unit})")
            if place == ("price",) and not unit and "opex" in words(label):
                reading.warn(
                    f"{body.grid.title}: {label!r} is taken as per amount, not per year. Give its unit."
                )
            either_side = not {"max", "min"}.intersection(words(label))
            columns[place] = Column(index, place, unit, shape, either_side)
        except ValueError as error:
            reading.refuse((), error, body.grid.where(body.row, index))
    lone = [place for place in (("x",), ("y",)) if place in columns]
    if len(lone) == 1 and model in (Source, Fresh) and not columns[lone[0]].unit:
        # Half a position is none, so this is a quality.
        column = columns[lone[0]]
        columns[lone[0]] = replace(column, place=("quality", body.labels[column.index]))
    return list(columns.values())


def _meaning(model: Any, label: str, values: list[Any], known: Known) -> tuple[Place, str]:
    """The place and the unit, where the cells may supply what the header leaves out."""
    if issubclass(model, Limited) and all(map(states_its_side, values)):
        text, unit = split_unit(label, known.names)
        if name := match_name(re.sub(r"(?i) range$", "", text), known.names):
            return ("max", name), "" if means_ph(name) and not unit.count("/") else unit
    place, unit = resolve(model, label, known.names)
    by_quality = len(place) == 1 and issubclass(model, Component) and is_mapping(inside(model, place[0]))
    if by_quality and not any(isinstance(cell, dict) or str(cell)[0] == "{" for cell in values):
        if len(known.names) != 1:
            raise ValueError(f"does not say of which quality; name one, as in 'COD {label}'")
        return (*place, *known.names), unit
    return place, unit


def _is_unknown_quality(model: Any, place: Place, known: Known) -> bool:
    """Said once, at the header, and not by the case in every row."""
    by_quality = issubclass(model, Limited) or (known.declared and model in (Source, Fresh))
    return (
        by_quality and is_mapping(inside(model, place[0])) and len(place) > 1 and place[1] not in known.names
    )


def read_entry(
    columns: list[Column], cells: list[Any], reader: CellReader, place: Place, row: int, reading: Reading
) -> dict[str, Any]:
    entry: dict[Any, Any] = {}
    for column in columns:
        if (cell := cells[column.index]) is None:
            continue
        try:
            if column.place[0] in TOTALS:
                check_not_merged(reader.grid, row, column.index)
            for inner, value in _values(cell, column, reader.of_column(column.index)).items():
                _put(entry, inner, value)
        except ValueError as error:
            reading.refuse((*place, *column.place), error, reader.grid.where(row, column.index))
    return entry


def check_not_merged(grid: Grid, row: int, column: int) -> None:
    if grid.merged and grid.is_merged_with_above(row, column):
        raise ValueError(
            "is merged over several entries, so it may be for each or for all together; "
            "unmerge it, and give each its own"
        )


def _values(cell: Any, column: Column, reader: CellReader) -> dict[Place, Any]:
    if type(cell) is str and cell[0] not in '[{"' and leaf(column.shape) is float:
        qualified = read_qualified(cell, column.place, column.unit, column.either_side, reader)
        if qualified is not None:
            return qualified
    return {column.place: reader.read(cell, column.shape, column.unit)}


def _put(entry: dict[Any, Any], place: Place, value: Any) -> None:
    for key in place[:-1]:
        if not isinstance(entry := entry.setdefault(key, {}), dict):
            raise ValueError(f"{key} is already given in this row; keep one of the two")
    if place[-1] in entry:
        raise ValueError(f"{place[-1]} is already given in this row; keep one of the two")
    entry[place[-1]] = value


def _name_rank(label: str, table: Table) -> int:
    """How surely a header heads the names; 0 if it does not."""
    own, text = table.names, singular(label)
    if text in own and field_named(table.model, label):
        return 0
    if "name" in text.split() and len(text.split()) <= 3:
        return 4
    if text in own:
        return 3
    others = {"stream", "id", "tag", "node", "process", "process stream", "stream id", "equipment", "label"}
    return int(text in others or (text == "unit" and "unit" not in fields(table.model)))


def _header_score(labels: list[str], table: Table, known: Known) -> tuple[float, int]:
    labels = labels[:100]
    ranks, texts = [_name_rank(label, table) for label in labels], set(labels) - {""}
    naming = ranks.index(max(ranks))
    # A row with numbers is an entry, unless it plainly is the header and has a quality such as "2,4 DCP".
    if max(ranks) < 4 and any(is_numeric(label) and label not in known.names for label in labels):
        return 0, naming
    if len(texts) == 1:
        # A title, "Discharges", stands above the header, "discharge", and that above an entry, "waste".
        return max(ranks) and (
            0.2 if max(ranks) == 4 else 0.05 if labels[naming][-1] in "sS" else 0.1
        ), naming
    score = max(ranks) / 4
    for label in texts:
        if issubclass(table.model, Limited) and match_name(split_unit(label, known.names)[0], known.names):
            score += 0.25  # Its cells may say which limit it is.
        with suppress(ValueError):
            place, unit = resolve(table.model, label, known.names)
            # Any word could be a new quality, so that says nothing.
            score += place[0] != "quality" or bool(unit) or place[-1] in known.names
    return score, naming


def _name_column(body: Body, table: Table, known: Known) -> int | None:
    ranks = [_name_rank(label, table) for label in body.labels]
    if max(ranks):
        return ranks.index(max(ranks))
    first = min((first_filled(cells) for _, cells in body.rows), default=0)
    if first >= len(body.labels):
        return None
    text, unit = split_unit(body.labels[first], known.names)
    if unit or field_named(table.model, text) or match_name(text, known.names):
        return None
    return first


def read_entries(grid: Grid, table: Table, known: Known, reading: Reading) -> dict[str, Any]:
    wanted = ", ".join(
        ["name", *(key for key, shape in fields(table.model).items() if leaf(shape) is shape)][:3]
    )
    if issubclass(table.model, Component):
        grid = upright(grid, table, known.names, reading)
    body = find_body(grid, lambda labels: _header_score(labels, table, known), wanted, reading)
    if body is None or not body.rows:
        if body and table.title in ("sources", "sinks", "fresh", "discharges"):
            reading.warn(f"The table {grid.title} has a header and no rows.")
        return {}
    if (naming := _name_column(body, table, known)) is None:
        reading.refuse(table.place, "has no column of names; add one headed 'name'", grid.where(body.row))
        return {}
    others = (i for i, label in enumerate(body.labels) if i != naming and not _name_rank(label, table))
    columns = read_columns(body, table.model, others, known, reading)
    indices: dict[Place, int] = {(): naming} | {column.place: column.index for column in columns}
    reader, last = CellReader(grid, known.nodes, reading), body.row
    entries: dict[str, Any] = {}
    totals = Totals(grid, reading)
    for row, cells in body.entries(reading):
        try:
            if cells[naming] is None:
                raise ValueError("this row has no name; give it one, or delete the row")
            name = text_of(cells[naming])
            if name in entries:
                raise ValueError(
                    f"{name!r} is also in {grid.line(reading.origins[*table.place, name][1])}; rename one"
                )
            entry = read_entry(columns, cells, reader, (*table.place, name), row, reading)
            if not totals.is_entry(str(cells[naming]), entry, row, naming):
                continue
        except ValueError as error:
            reading.refuse(table.place, error, grid.where(row, naming))
            continue
        if not entry and columns and row > last + 1 and entries:
            reading.warn(
                f"{grid.title}: {name!r} in {grid.line(row)} is read as one of the {table.title}, "
                "with no values. If it is a remark, start it with #."
            )
        entries[name], last = _with_range(entry), row
        reading.origins[*table.place, name] = grid, row, indices
    totals.refuse_rows_below()
    return entries


def _with_range(entry: dict[str, Any]) -> dict[str, Any]:
    """A sink's columns "min flow" and "max flow" are the two ends of its flow."""
    ends = entry.get("flow")
    if isinstance(ends, dict) and ends.keys() <= {0, 1}:
        entry["flow"] = [ends.get(0, 0), ends.get(1)]
    return entry
