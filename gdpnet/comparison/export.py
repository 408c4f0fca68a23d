"""A comparison as CSV, Markdown or LaTeX. A user's names stay text in each."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import CaseError, warning
from ..files import atomic_path, write_text
from ..io.tables.writing import Sheet, write_csv
from ..report.tables import Table
from ..report.wording import printable
from .text import disjunction_table, method_notes, method_table, records, summary_table

if TYPE_CHECKING:
    import pandas as pd

FORMATS = (".csv", ".md", ".tex")
_LATEX: dict[str, Any] = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    # At the start of a row, these would be taken for arguments of the line break before it.
    **{"[": "{[}", "]": "{]}", "*": "{*}"},
}


def check_table_path(path: str | os.PathLike[str]) -> None:
    """Refuse a file name whose format is unknown.

    Parameters
    ----------
    path : str or os.PathLike
        The file to be written.
    """
    if Path(path).suffix.lower() not in FORMATS:
        raise CaseError(f"{path}: end the name of a comparison in {', '.join(FORMATS)}")


def write_comparison(table: pd.DataFrame, path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> None:
    """Write a comparison. CSV has every column unrounded; Markdown and LaTeX have the printed tables.

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    path : str or os.PathLike
        The file to write.
    inputs : Iterable, optional
        Files that must not be overwritten.
    """
    check_table_path(path)
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        with atomic_path(path, inputs) as scratch:
            write_csv(scratch, Sheet(list(table.columns), [list(row.values()) for row in records(table)]))
        return
    draw, escape = (markdown_table, _markdown) if suffix == ".md" else (latex_table, _latex)
    alarms = [f"THE REFORMULATIONS DISAGREE: {line}" for line in table.attrs.get("disagreements", [])]
    alarms += map(warning, table.attrs.get("warnings", []))
    parts = [*map(escape, alarms), draw(method_table(table)), *map(escape, method_notes(table))]
    for more in (disjunction_table(table), summary_table(table)):
        if more.rows:
            parts += [draw(more), escape(more.note)]
    parts += map(escape, table.attrs.get("advice", []))
    write_text(path, "\n\n".join(parts) + "\n", inputs)


def markdown_table(table: Table) -> str:
    """A table in Markdown.

    Parameters
    ----------
    table : Table
        Headers and cells.
    """

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(_markdown, cells))} |"

    rule = "|".join("---:" if index in table.right else "---" for index in range(len(table.headers)))
    return "\n".join([line(table.headers), f"|{rule}|", *map(line, table.cells)])


def latex_table(table: Table) -> str:
    """A plain tabular, which needs no package.

    Parameters
    ----------
    table : Table
        Headers and cells.
    """

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(_latex, cells)) + r" \\"

    columns = "".join("r" if index in table.right else "l" for index in range(len(table.headers)))
    body = [r"\hline", line(table.headers), r"\hline", *map(line, table.cells), r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *body, r"\end{tabular}"])


def _markdown(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", printable(text).strip())
    # A line that starts like an item of a list would become one.
    return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", escaped)


def _latex(text: str) -> str:
    return printable(text).translate(str.maketrans(_LATEX))
