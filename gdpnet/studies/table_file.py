"""A study's rows as a CSV file or a workbook."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import CaseError
from ..files import atomic_path, refuse_input
from ..io.tables.writing import Sheet, write_csv, write_workbook


class TableFile:
    """The file that `out` names, if any. A bad name is refused at once, and not after a long study."""

    def __init__(self, path: str | os.PathLike[str] | None, inputs: Sequence[Path]) -> None:
        self.path, self.inputs = path, inputs
        if path is None:
            return
        if Path(path).suffix.lower() not in (".csv", ".xlsx"):
            raise CaseError(f"{path}: end the name of a table in .csv or .xlsx")
        if Path(path).is_dir():
            raise CaseError(f"{path} is a folder; give the name of a file")
        refuse_input(path, inputs)

    def write(self, title: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
        if self.path is None:
            return
        sheet = Sheet(columns, [[_cell(row.get(column)) for column in columns] for row in rows])
        with atomic_path(self.path, self.inputs) as scratch:
            if scratch.suffix.lower() == ".xlsx":
                write_workbook(scratch, {title: sheet})
            else:
                write_csv(scratch, sheet)


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, str | int | float) else str(value)
