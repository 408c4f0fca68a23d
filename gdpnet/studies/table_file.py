"""A study's rows as a CSV file or a workbook."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import CaseError
from ..files import atomic_path, refuse_input
from ..io.tables.writing import Sheet, write_csv, write_workbook


def check_table_path(path: str | os.PathLike[str], inputs: Iterable[Path]) -> None:
    """Refuse before a long study what would be refused after it."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise CaseError(f"{path}: end the name of a table in .csv or .xlsx")
    if Path(path).is_dir():
        raise CaseError(f"{path} is a folder; give the name of a file")
    refuse_input(path, inputs)


def write_table(
    path: str | os.PathLike[str],
    title: str,
    columns: Sequence[str],
    rows: Iterable[Mapping[str, Any]],
    inputs: Iterable[Path],
) -> None:
    sheet = Sheet(columns, [[_cell(row.get(column)) for column in columns] for row in rows])
    with atomic_path(path, inputs) as scratch:
        if scratch.suffix.lower() == ".xlsx":
            write_workbook(scratch, {title: sheet})
        else:
            write_csv(scratch, sheet)


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, str | int | float) else str(value)
