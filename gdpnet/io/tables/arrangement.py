"""How tables lie on a sheet: several side by side or one below another, and with their entries as columns."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest
from typing import Any

from ...components import Component
from .body import check_skipped, is_footnote, is_numeric, labels_of
from .cells import SUMMARY
from .grid import Grid, Reading, column_letters, first_filled
from .headers import is_remark, match_name, resolve, split_unit
from .layout import PIPES, Table, table_headed, table_titled

Rows = list[tuple[int, list[Any]]]
#: A header is looked for in this many rows or columns, and among this many labels.
_FIRST, _WIDEST = 6, 60


def count_fields(labels: list[str], table: Table, names: Collection[str] | None = None) -> int:
    """How many labels surely head a column of this table. With no `names`, a limit may be on anything."""
    if any(is_numeric(label) and " " not in label for label in labels[:_WIDEST]):
        return 0
    count = 0
    for label in set(labels[:_WIDEST]) - {""}:
        if names and match_name(split_unit(label, names)[0], names):
            count += 1
            continue
        with suppress(ValueError):
            place, _ = resolve(table.model, label, names or ())
            if len(place) == 1 or isinstance(place[1], int):
                count += 1
            elif names is None:
                count += place[0] != "quality"
            else:
                count += place[1] in names
    return count


def split_tables(grid: Grid) -> list[tuple[Table | None, Grid]]:
    """The parts of a sheet, each with the table that its caption or its header names."""
    found = []
    for part in _parts(list(grid.content())):
        table, caption = _identify(part)
        found.append((table, replace(grid, title=caption or grid.title, rows=part)))
    return found


def _parts(rows: Rows) -> list[Rows]:
    for cut in (_side_by_side, _stacked):
        if len(pieces := cut(rows)) > 1:
            return [part for piece in pieces for part in _parts(piece)]
    return [rows]


def _filled(cells: list[Any]) -> list[int]:
    return [column for column, cell in enumerate(cells) if cell is not None]


def _is_caption(cells: list[Any]) -> bool:
    texts = set(labels_of(cells)) - {""}
    return len(texts) == 1 and not is_numeric(texts.pop())


def _strips(rows: Rows) -> list[int]:
    """The first column of each run of filled ones. A title may be merged across them all."""
    used: set[int] = set()
    for _, cells in rows:
        filled = _filled(cells)
        used.update(filled[:1] if len(filled) > 1 and _is_caption(cells) else filled)
    return sorted(column for column in used if column - 1 not in used)


def _between(rows: Rows, start: int, end: int | None) -> Rows:
    """These columns, in their own places."""
    kept = []
    for row, cells in rows:
        if filled := _filled(own := cells[start:end]):
            kept.append((row, [None] * start + own[: filled[-1] + 1]))
    return kept


def _side_by_side(rows: Rows) -> list[Rows]:
    starts = _strips(rows)[:_WIDEST]
    ends: list[int | None] = [*starts[1:], None]
    # An empty column may also lie within a table.
    cuts = [a for a, b in zip(starts[1:], ends[1:], strict=False) if _starts_table(_between(rows[:50], a, b))]
    if not cuts:
        return [rows]
    return [_between(rows, start, end) for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


def _stacked(rows: Rows) -> list[Rows]:
    pieces: list[Rows] = []
    has_content = False
    for _, run in groupby(enumerate(rows), key=lambda item: item[1][0] - item[0]):
        indices = [index for index, _ in run]
        ahead = rows[indices[0] : indices[0] + _FIRST]
        # A header may be repeated after a page break.
        repeated = bool(pieces) and any(cells == ahead[0][1] for _, cells in pieces[-1][:_FIRST])
        if not pieces or (has_content and not repeated and _starts_table(_first_strip(ahead))):
            pieces.append([])
            has_content = False
        band = [rows[index] for index in indices]
        pieces[-1] += band
        has_content = has_content or len(band) > 1 or not _is_caption(band[0][1])
    return pieces


def _first_strip(rows: Rows) -> Rows:
    starts = _strips(rows)
    return _between(rows, 0, starts[1]) if len(starts) > 1 else rows


def _starts_table(rows: Rows) -> bool:
    if _identify(rows)[0] is not None:
        return True
    labels = [label.casefold() for label in _header(rows)[1] if label]
    return len(labels) > 1 and labels[0] in ("name", "stream") and not any(map(is_numeric, labels))


def _header(rows: Rows) -> tuple[list[str], list[str]]:
    """The captions, nearest first, and the labels of the row below them."""
    captions: list[str] = []
    for _, cells in rows[:_FIRST]:
        labels = labels_of(cells)
        if not _is_caption(cells) or (captions and max(labels).casefold() == "name"):
            return captions, labels
        captions.insert(0, max(labels))
    return captions, []


def _identify(rows: Rows) -> tuple[Table | None, str]:
    """The table that starts at the first row, and its caption."""
    captions, labels = _header(rows)
    if not labels or any(map(is_numeric, labels)):
        return None, ""
    headed = table_headed(next(filter(None, labels), ""))
    if headed and not count_fields([label for label in labels if label][1:], headed):
        headed = None
    for caption in captions:
        table = table_titled(caption)
        if table is None or (table is PIPES and headed and "sink" in caption.casefold()):
            continue
        is_node = issubclass(table.model, Component)
        if not is_node or count_fields(labels, table) or "name" in map(str.casefold, labels):
            return table, caption
    return headed, ""


@dataclass
class _Turned(Grid):
    """Its row n is column n of the sheet, counted from 1."""

    sheet: Grid | None = None
    #: The sheet's row for each of its columns.
    lines: list[int] = field(default_factory=list)

    def where(self, row: int, column: int | None = None) -> str:
        assert self.sheet
        return self.sheet.where(self.lines[column or 0], row - 1)

    def has_semicolons(self) -> bool:
        return self.sheet is not None and self.sheet.has_semicolons()

    def line(self, row: int) -> str:
        return f"column {column_letters(row - 1)}"


def upright(grid: Grid, table: Table, names: Collection[str], reading: Reading) -> Grid:
    """The table with one entry a row, whichever way it lies."""
    rows = list(grid.content())
    across = max((count_fields(labels_of(cells), table, names) for _, cells in rows[:30]), default=0)
    if across > 1 or not rows:
        return grid
    first = min(first_filled(cells) for _, cells in rows)
    side = [labels_of([c[i] if i < len(c) else None for _, c in rows[:_WIDEST]]) for i in (first, first + 1)]
    if max(count_fields(labels, table, names) for labels in side) <= across:
        return grid
    start = next((index for index, (_, cells) in enumerate(rows) if not _is_title(cells, first)), 0)
    skipped = rows[:start] + [(row, cells) for row, cells in rows[start:] if _is_aside(cells, first)]
    rows = [entry for entry in rows if entry not in skipped]
    check_skipped(grid, skipped, [label for _, cells in rows for label in labels_of(cells)], reading)
    return _turned(grid, rows, reading)


def _is_aside(cells: list[Any], first: int) -> bool:
    """A footnote, or a row that sums each entry's figures."""
    return is_footnote(cells) or SUMMARY.fullmatch(labels_of(cells)[first]) is not None


def _is_title(cells: list[Any], first: int) -> bool:
    """Not the name of a table's only entry, beside an empty corner."""
    return _is_caption(cells) and cells[first] is not None


def _turned(grid: Grid, rows: Rows, reading: Reading) -> Grid:
    lines = [row for row, _ in rows]
    width = max(len(cells) for _, cells in rows)
    for row in lines:
        if grid.widths.get(row, width) < width:
            message = f"has {grid.widths[row]} of {width} fields; write {grid.separator!r} for each empty one"
            reading.refuse((), message, grid.where(row))
    turned = _Turned(grid.title, grid.name, sheet=grid, lines=lines)
    for number, own in enumerate(zip_longest(*(cells for _, cells in rows)), 1):
        if not (turned.rows and type(own[0]) is str and is_remark(own[0])):
            turned.add(number, list(own))
    for (row, column), (top, left) in grid.merged.items():
        if row in lines and top in lines:
            turned.merged[column + 1, lines.index(row)] = left + 1, lines.index(top)
    return turned
