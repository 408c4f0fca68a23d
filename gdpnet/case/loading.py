"""From a bundled name, a path or plain data to a case."""

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..errors import CaseError, suggest
from .schema import Case
from .yaml_reader import YamlDocument

CaseLike = Case | Mapping[str, Any] | str | os.PathLike[str]


def bundled() -> dict[str, Path]:
    """The bundled cases by name."""
    return {path.stem: path for path in sorted(Path(str(files("gdpnet.cases"))).glob("*.yaml"))}


def load(source: CaseLike) -> Case:
    """Read a case from a path, a bundled name or a mapping. `CaseError` lists all that is wrong with it."""
    if isinstance(source, Case):
        return source
    if isinstance(source, Mapping):
        return Case(**{str(key): value for key, value in source.items()})
    path = Path(source)
    if not path.is_file():
        if str(source) not in bundled():
            raise CaseError(f"{source}: no such file or bundled case; {suggest(str(source), bundled())}")
        path = bundled()[str(source)]
    try:
        document = YamlDocument(path.read_text(encoding="utf-8-sig"), str(source))
    except (OSError, UnicodeError) as error:
        raise CaseError(f"{source}: cannot be read: {error}") from None
    if not isinstance(document.data, dict):
        raise CaseError(f"{source}: holds no case; 'gdpnet new' writes one to start from")
    problems = document.problems
    try:
        case = Case(**({"name": path.stem} | document.data))
    except CaseError as error:
        problems += [replace(found, location=document.locate(found.place)) for found in error.problems]
    if problems:
        raise CaseError(problems)
    case._files = (path.resolve(),)
    return case
