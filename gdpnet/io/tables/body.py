"""Finding a table on its grid: the header among titles, and the rows below it that hold entries."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Any

from ...case.spellings import ambiguity
from ...case.units import is_flow, parse, ratio
from ...errors import CaseError, Problem
from .cells import text_of
from .grid import Grid, Reading, Unreadable, is_comment
from .headers import looks_like_unit

#: The header is among this many first rows, not counting comments and empty ones.
_SEARCHED = 30
_NOTHING = ("", "-", "unit", "units")
_NUMERIC = re.compile(r"[-+<>]?\s*[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?(?:\s*%|\s.{0,20})?")


def is_numeric(cell: Any) -> bool:
    return type(cell) in (int, float) or (type(cell) is str and _NUMERIC.fullmatch(cell) is not None)


def labels_of(cells: list[Any]) -> list[str]:
    return ["" if cell is None or isinstance(cell, Unreadable) else text_of(cell) for cell in cells]


@dataclass
class Body:
    grid: Grid
    row: int
    labels: list[str]
    rows: list[tuple[int, list[Any]]]

    def entries(self, reading: Reading) -> Iterator[tuple[int, list[Any]]]:
        """Each row that fits the header, as wide as the header."""
        grid, width = self.grid, len(self.labels)
        first = next(column for column, label in enumerate(self.labels) if label)
        gaps = [column for column in range(first, width) if not self.labels[column]]
        header = next(cells for row, cells in grid.rows if row == self.row)
        for row, cells in self.rows:
            size = len(cells)
            if size == width and not gaps and cells != header:
                yield row, cells
                continue
            if cells == header:
                continue
            stray = [column for column in (*gaps, *range(width, size)) if column < size]
            if stray := [column for column in stray if cells[column] is not None]:
                hint = ", and put a number with a comma in quotes" if grid.separator == "," else ""
                reading.refuse((), f"has no header; name the column{hint}", grid.where(row, stray[0]))
            elif grid.widths.get(row, width) < width:
                message = (
                    f"has {grid.widths[row]} of the header's {width} fields; write {grid.separator!r} "
                    "for each empty one, or start a comment with #"
                )
                reading.refuse((), message, grid.where(row))
            else:
                yield row, cells + [None] * (width - size)


def find_body(
    grid: Grid, score: Callable[[list[str]], tuple[float, int]], wanted: str, reading: Reading
) -> Body | None:
    """The header is the first row with the best score. None is for a grid with nothing on it.

    With a row's score comes the column that every entry under that header must fill.
    """
    rows = list(grid.content())
    if not rows:
        reading.notes.append(f"The table {grid.title} is empty.")
        return None
    scores, filled = zip(*(score(labels_of(cells)) for _, cells in rows[:_SEARCHED]), strict=True)
    if max(scores) <= 0:
        message = (
            f"has no header; add a row that names the columns, such as: {wanted} (or put # before its title)"
        )
        raise CaseError([Problem((), message, grid.where(rows[0][0]))])
    start = scores.index(max(scores))
    (row, cells), skipped, below = rows[start], rows[:start], rows[start + 1 :]
    for column, cell in enumerate(cells):
        if isinstance(cell, Unreadable):
            raise CaseError([Problem((), cell.cause, grid.where(row, column))])
    labels = labels_of(cells)
    if below and _continues(labels, below[0][1], filled[start]):
        lower = zip_longest(labels, labels_of(below.pop(0)[1]), fillvalue="")
        labels = [_joined(upper, text, labels.count(upper) > 1) for upper, text in lower]
    while len(labels) > 1 and below and _is_footnote(below[-1][1]):
        skipped.append(below.pop())
        if below and below[-1][0] + 1 == skipped[-1][0]:
            reading.notes.append(f"{grid.title}: row {skipped[-1][0]} is taken for a footnote.")
    _check_skipped(grid, skipped, labels, reading)
    return Body(grid, row, labels, below)


def _continues(labels: list[str], cells: list[Any], filled: int) -> bool:
    """A second row of the header has units, or the parts of a header that spans several columns."""
    if any(is_numeric(cell) or isinstance(cell, Unreadable | bool) for cell in cells):
        return False
    lower = [text.strip("[]()") for text in labels_of(cells)]
    if filled < len(lower) and lower[filled].casefold() not in (*_NOTHING, labels[filled].casefold()):
        return False
    spans = any(label and label == after for label, after in pairwise(labels))
    marked = all(cell is None or str(cell)[0] in "[(-" for cell in cells)
    return spans or marked or any(map(looks_like_unit, lower))


def _joined(upper: str, lower: str, spans: bool) -> str:
    if lower.casefold().strip("[]()") in (*_NOTHING, upper.casefold()):
        return upper
    is_unit = upper and lower[0] not in "[(" and (looks_like_unit(lower) or not spans)
    return f"{upper} [{lower}]" if is_unit else f"{upper} {lower}".strip()


def _is_footnote(cells: list[Any]) -> bool:
    texts = set(labels_of(cells)) - {""}
    return len(texts) == 1 and re.search(r"^\*|: |^\S+ \S+ .*\.$|(?i:^notes?\b)", texts.pop()) is not None


def _check_skipped(
    grid: Grid, rows: list[tuple[int, list[Any]]], labels: list[str], reading: Reading
) -> None:
    """Titles and footnotes are skipped, but never a unit or a number without a word about it."""
    if unused := [str(row) for row, cells in grid.rows if is_comment(cells) and any(map(is_numeric, cells))]:
        reading.notes.append(
            f"{grid.title}: the numbers after a # are not read (row {', '.join(unused[:10])})."
        )
    for row, cells in rows:
        texts = list(dict.fromkeys(filter(None, labels_of(cells))))
        for unit in re.findall(r"(?i)\bpp[mb]\b|[\w³^]+/[\w³^]+", " ".join(texts)[:1000]):
            if _is_flow_or_level(unit) and not any(unit.casefold() in label.casefold() for label in labels):
                message = f"the unit {unit} is outside the header; add it to each header, as in 'flow [t/h]'"
                reading.refuse((), f"{message}, or start this row with #", grid.where(row))
        if len(texts) > 1 and any(map(is_numeric, cells)):
            reading.notes.append(f"{grid.title}: row {row} lies above the header and is not read.")


def _is_flow_or_level(unit: str) -> bool:
    if not looks_like_unit(unit) or (re.match(r"[A-Za-z]{3}/", unit) and unit[:3].isupper()):
        return False
    try:
        return is_flow(unit) or any(ratio(parse(unit), parse(level)) for level in ("", "kg/L"))
    except ValueError:
        return ambiguity(unit) is not None
