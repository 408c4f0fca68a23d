"""A case as it was given, in plain data: copying it, and changing one value in it."""

import copy
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import Any

from pydantic import BaseModel

from ..components.component import node_kinds
from ..disjunctions.parameters import Parameters, WithUnit, read_text
from ..disjunctions.reading import fields_of
from ..disjunctions.rule import Rule
from ..errors import CaseError, Place, Problem, refusal, show_place, suggest
from .shapes import fields, may_be_empty, shape_at

_SIMPLE = {str, float, int}


def plain(value: Any, keep_rules: bool) -> Any:
    """A copy in dictionaries, lists, text and numbers."""
    if type(value) in _SIMPLE:
        return value
    if type(value) is dict:
        return _plain_entries(value, keep_rules)
    if isinstance(value, Rule):
        return value if keep_rules else {"rule": value.kind} | plain(fields_of(value), keep_rules)
    if isinstance(value, Parameters):
        return plain(fields_of(value), keep_rules)
    # A pandas Series has items too.
    if isinstance(value, Mapping) or (hasattr(value, "items") and getattr(value, "ndim", None) == 1):
        return _plain_entries(value, keep_rules)
    if isinstance(value, list | tuple):
        return [plain(item, keep_rules) for item in value]
    if isinstance(value, WithUnit):
        return repr(value)
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        if getattr(value, "ndim", 0):
            return [plain(item, keep_rules) for item in value]
        return f"{float(value.magnitude)!r} {value.units:~C}".strip()
    return plain(value.tolist(), keep_rules) if hasattr(value, "tolist") else value


def _plain_entries(entries: Any, keep_rules: bool) -> dict[str, Any]:
    copied = {
        key if type(key) is str else _key(key): item if type(item) in _SIMPLE else plain(item, keep_rules)
        for key, item in entries.items()
    }
    if len(copied) < len(entries):
        (name, _), *_ = Counter(_key(key) for key, _ in entries.items()).most_common()
        raise CaseError(f"{name!r} is given twice as a name; rename one")
    return copied


def _key(key: object) -> str:
    with suppress(ValueError):
        return read_text(key)
    return str(key)


def value_at(place: Place, data: Any) -> Any:
    return reduce(getitem, place, data)


def settle_empty(data: dict[str, Any], root: type[BaseModel], place: Place = ()) -> None:
    """A key left empty counts as not given where it may be, and elsewhere as an empty entry: `river:`."""
    if place[::2] == ("scenarios", "values"):
        # There an empty value takes away what the case has.
        return
    part, empty = value_at(place, data), []
    for key, item in part.items() if isinstance(part, dict) else enumerate(part):
        kind = type(item)
        if kind is dict and _SIMPLE.issuperset(map(type, item.values())):
            continue  # As are nearly all of very many pipes.
        if kind in (dict, list):
            settle_empty(data, root, (*place, key))
        elif item is None and isinstance(key, str):
            empty.append(key)
    if empty:
        shape = shape_at(place, root, data)
        for key in empty:
            if may_be_empty(shape, key) or (not place and key in fields(root)):
                del part[key]
            else:
                part[key] = {}


def without(data: dict[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """The case less every entry that has a problem."""
    faulty = {problem.place[:2] for problem in problems}
    kept = {}
    for section, entries in data.items():
        if (section,) in faulty:
            continue
        if isinstance(entries, list):
            entries = [entry for index, entry in enumerate(entries) if (section, index) not in faulty]
        elif isinstance(entries, dict):
            entries = {name: entry for name, entry in entries.items() if (section, name) not in faulty}
        kept[section] = entries
    return kept


def _dotted(path: str) -> str:
    return re.sub(r"\[(\d+)\]", r".\1", path)


def assign(data: Any, path: str | Place, value: Any) -> None:
    keys: list[Any] = _dotted(path).split(".") if isinstance(path, str) else list(path)
    walked: list[str | int] = []
    while keys:
        if isinstance(data, list):
            key = keys.pop(0)
            if not str(key).isdigit() or int(key) >= len(data):
                message = f"{key!r} is not a position in this list; give 0 to {len(data) - 1}"
                raise refusal(message, place=tuple(walked))
            key = int(key)
        elif isinstance(data, dict) and walked[::2] == ["scenarios", "values"] and len(walked) == 3:
            # The rest is a path itself, and is one key here.
            rest = _dotted(".".join(map(str, keys)))
            key, keys = next((name for name in data if _dotted(name) == rest), rest), []
        elif isinstance(data, dict):
            size = 1
            if isinstance(path, str):
                # A name may itself hold dots, so the longest match wins.
                size = next((n for n in range(len(keys), 0, -1) if ".".join(keys[:n]) in data), 1)
            key, keys = ".".join(map(str, keys[:size])), keys[size:]
            if keys and key not in data and len(walked) == 1 and walked[0] in (*node_kinds(), "scenarios"):
                raise refusal(f"unknown name {key!r}; {suggest(key, data)}", place=tuple(walked))
            data.setdefault(key, {})
        else:
            raise CaseError(f"{show_place(tuple(walked))} is a single value, with no {keys[0]!r} inside it")
        walked.append(key)
        if not keys:
            data[key] = copy.deepcopy(value)
        elif isinstance(data[key], Rule):
            data[key] = plain(data[key], keep_rules=False)
        data = data[key]
