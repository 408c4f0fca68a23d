"""How tables lie on a sheet: several side by side or one below another, and with their entries as columns."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from .body import check_skipped, is_footnote, is_numeric, labels_of, lone_text, top_labels
from .cells import SUMMARY
from .grid import Grid, Rows, column_letters, columns_of, first_column
from .headers import is_remark, match_name, resolve, split_unit
from .layout import PIPES, Table, table_headed, table_titled

#: A header is looked for in this many rows or columns, and among this many labels.
_FIRST, _WIDEST = 6, 60


def _count_fields(labels: list[str], table: Table, names: Collection[str] | None = None) -> int:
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


def most_fields(headers: Iterable[list[str]], table: Table, names: Collection[str] | None = None) -> int:
    return max((_count_fields(labels, table, names) for labels in headers), default=0)


def split_tables(grid: Grid) -> list[tuple[Table | None, Grid]]:
    """The parts of a sheet, each with the table that its caption or its header names."""
    found = []
    for part in _parts(grid.content):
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
    text = lone_text(cells)
    return bool(text) and not is_numeric(text)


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
    later = _strips(rows)[1:_WIDEST]
    # An empty column may also lie within a table.
    cuts = [
        start
        for start, end in zip_longest(later, later[1:])
        if _starts_table(_between(rows[:50], start, end))
    ]
    return [_between(rows, start, end) for start, end in zip_longest([0, *cuts], cuts)] if cuts else [rows]


def _stacked(rows: Rows) -> list[Rows]:
    pieces: list[Rows] = [[]]
    has_content = False
    for index, (row, cells) in enumerate(rows):
        follows = index > 0 and rows[index - 1][0] == row - 1
        if has_content and not follows:
            # A header may be repeated after a page break.
            repeated = any(cells == above for _, above in pieces[-1][:_FIRST])
            if not repeated and _starts_table(_first_strip(rows[index : index + _FIRST])):
                pieces.append([])
                has_content = False
        pieces[-1].append((row, cells))
        has_content = has_content or follows or not _is_caption(cells)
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
    first, *others = [label for label in labels if label] or [""]
    headed = table_headed(first)
    if headed and not _count_fields(others, headed):
        headed = None
    for caption in captions:
        table = table_titled(caption)
        if table is None or (table is PIPES and headed and "sink" in caption.casefold()):
            continue
        if not table.holds_nodes or _count_fields(labels, table) or "name" in map(str.casefold, labels):
            return table, caption
    return headed, ""


@dataclass(kw_only=True)
class _Turned(Grid):
    """Its row n is column n of the sheet, counted from 1."""

    sheet: Grid
    #: The sheet's row for each of its columns.
    lines: list[int]

    def where(self, row: int, column: int | None = None) -> str:
        return self.sheet.where(self.lines[column or 0], row - 1)

    def has_semicolons(self) -> bool:
        return self.sheet.has_semicolons()

    def line(self, row: int) -> str:
        return f"column {column_letters(row - 1)}"


def upright(grid: Grid, table: Table) -> Grid:
    """The table with one entry a row, whichever way it lies."""
    rows, names = grid.content, grid.reading.names
    across = most_fields(top_labels(rows), table, names)
    if across > 1 or not rows:
        return grid
    first = first_column(rows)
    side = columns_of(rows[:_WIDEST])[first : first + 2]
    if most_fields(map(labels_of, side), table, names) <= across:
        return grid
    start = next((index for index, (_, cells) in enumerate(rows) if not _is_title(cells, first)), 0)
    skipped = rows[:start] + [(row, cells) for row, cells in rows[start:] if _is_aside(cells, first)]
    rows = [entry for entry in rows if entry not in skipped]
    check_skipped(grid, skipped, [label for _, cells in rows for label in labels_of(cells)])
    return _turned(grid, rows)


def _is_aside(cells: list[Any], first: int) -> bool:
    """A footnote, or a row that sums each entry's figures."""
    return is_footnote(cells) or SUMMARY.fullmatch(labels_of(cells)[first]) is not None


def _is_title(cells: list[Any], first: int) -> bool:
    """Not the name of a table's only entry, beside an empty corner."""
    return _is_caption(cells) and cells[first] is not None


def _turned(grid: Grid, rows: Rows) -> Grid:
    lines = [row for row, _ in rows]
    columns = columns_of(rows)
    width = len(columns)
    for row in lines:
        if grid.widths.get(row, width) < width:
            message = f"has {grid.widths[row]} of {width} fields; write {grid.separator!r} for each empty one"
            grid.refuse(message, row)
    turned = _Turned(grid.title, grid.name, grid.reading, sheet=grid, lines=lines)
    for number, own in enumerate(columns, 1):
        if not (turned.rows and type(own[0]) is str and is_remark(own[0])):
            turned.add(number, own)
    for (row, column), (top, left) in grid.merged.items():
        if row in lines and top in lines:
            turned.merged[column + 1, lines.index(row)] = left + 1, lines.index(top)
    return turned
