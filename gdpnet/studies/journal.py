"""The finished points of a sweep, on disk as soon as they are known."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import CaseError
from ..files import writing

_HEADER = b'{"gdpnet": "sweep journal", "format": 1}\n'


class Journal:
    """One line of JSON per point, only ever appended to. A line that a kill cut short is passed over."""

    def __init__(self, path: Path) -> None:
        self.path, self.records = path, dict[str, dict[str, Any]]()
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise CaseError(f"cannot read {path}: {error.strerror}") from None
        if not _HEADER.startswith(content[: len(_HEADER)]):
            raise CaseError(f"{path} is not the journal of a sweep; move it, or write the table elsewhere")
        for line in content.splitlines()[1:]:
            with suppress(ValueError, KeyError, TypeError):
                record = json.loads(line)
                if isinstance(record["outcome"]["status"], str):
                    self.records[record["key"]] = record
        # Also shows, before any solve, that the file can be written.
        self._append(_HEADER[len(content) :] or (b"" if content.endswith(b"\n") else b"\n"))

    def recall(self, key: str, time_limit: float | None) -> dict[str, Any] | None:
        """What is proven holds under any time limit; the rest is tried again under another."""
        record = self.records.get(key)
        if record is None:
            return None
        proven = record["outcome"]["status"] in ("optimal", "infeasible")
        return record["outcome"] if proven or record.get("time_limit") == time_limit else None

    def add(self, key: str, time_limit: float | None, outcome: dict[str, Any]) -> None:
        self._append(json.dumps({"key": key, "time_limit": time_limit, "outcome": outcome}).encode() + b"\n")

    def _append(self, line: bytes) -> None:
        with writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as stream:
                stream.write(line)
                stream.flush()
                os.fsync(stream.fileno())
