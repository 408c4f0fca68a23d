"""What a table of pipes holds, by the words in its corner, above it and in its title."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...case.pipes import Pipe
from ...case.shapes import inside
from ...case.units import is_unit, size_in
from .body import Body
from .headers import field_named, looks_like_unit, phrase, split_unit, words

#: No key of a pipe: a connection that is not ticked is forbidden.
ALLOWED = "allowed"
_NAME_IT = (
    "write cost, fixed cost, price, length, min flow, max flow, allowed, forbidden or existing in its corner"
)
_NOT_FIELDS = {"pipe", "pipes", "piping", "connection", "connections", "matrix", "table", "sheet", "name"}
_NOT_FIELDS |= {"from", "to", "source", "sources", "sink", "sinks", "origin", "stream", "of", "and"}
#: The first that a text matches says what it is about.
_SUBJECTS = {
    "forbidden": r"\b(forbidden|banned|prohibited|disallowed|not (allowed|permitted))\b",
    ALLOWED: r"\b(allowed|allowable|permitted|possible|feasible)\b",
    "length": r"\b(distance|length)s?\b",
    "today": r"\b(existing|present|current|today|actual)\b.*\bflows?\b|\bflows?\b.*\b(today|now)\b",
    "existing": r"\b(existing|present|current|today|installed|as built)\b",
}
_MONEY = re.compile(r"\b(cost|price|capital|capex|opex|fixed|investment)\b")
_LENGTH_UNIT = re.compile(r"(?i)\b(k?m|(?:kilo)?met(?:er|re)s?|ft|feet|miles?|yd|yards?)\b(?![\^/³])")
YES = ("1", "yes", "y", "true", "ok", "allowed", "✓", "✔", "√")
NO = ("0", "no", "n", "false", "✗", "✘")
CROSSES = ("x", "\u00d7")
DASHES = ("-", "\u2013", "\u2014", "n/a")


@dataclass(frozen=True)
class Subject:
    key: str
    unit: str = ""

    @cached_property
    def holds_ticks(self) -> bool:
        return self.key == ALLOWED or inside(Pipe, self.key) is bool


def mark_of(cell: Any) -> str:
    """A cell as it is looked up among YES, NO, CROSSES and DASHES."""
    return "1" if cell == 1 else "0" if cell == 0 else str(cell).casefold()


def subject_of(text: str) -> str | None:
    """What a title says of its pipes, unless it is about money, limits or new pipes too."""
    said = phrase(text)
    if _MONEY.search(said) or re.search(r"\b(max|min|new)\b", said):
        return None
    return next((key for key, pattern in _SUBJECTS.items() if re.search(pattern, said)), None)


def _caption_subject(text: str) -> str | None:
    """A caption is free prose, as in "Existing plant" or "x is forbidden", so only its opening counts."""
    said = phrase(text)
    ends_in_length = re.search(r"\bin (k?m|met(er|re)s|ft|feet)$", said) and not _MONEY.search(said)
    if subject_of(said) == "length" or ends_in_length:
        return "length"
    opening = re.match(r"\w+ (pipes?|piping|connections?|flows?|matches)\b", said)
    return subject_of(opening[0]) if opening and subject_of(said) else None


def list_subject(body: Body) -> str | None:
    """What holds for every pipe of a list, such as that it exists."""
    return next(filter(None, [subject_of(body.grid.title), *map(_caption_subject, body.captions)]), None)


def matrix_subject(corner: str, body: Body, side: int) -> Subject:
    """As the corner cell says, else a caption, else the title. ValueError if that has two readings."""
    grid, title = body.grid, body.grid.title
    if (
        looks_like_unit(corner)
        and (is_unit(corner) or " " not in corner)
        and not corner.startswith(("[", "("))
    ):
        corner = f"[{corner}]"
    texts = [corner, *body.captions, title]
    units = [split_unit(text)[1] for text in texts]
    units = [unit for unit in units if unit and not re.fullmatch(r"(?i)to|from|sinks?|sources?|.*=.*", unit)]
    unit = units[0] if units else ""
    key = _key_in(corner, body.captions, title)
    if key == "length" or (key is None and size_in(unit, "m")):
        if not (unit := length_unit_in(texts)):
            grid.warn("lengths with no unit are taken to be in metres. Write length [m] in the corner.")
        return Subject("length", unit)
    if key and key != "existing":
        return Subject(key, unit)
    marks = {mark_of(cell) for _, cells in body.rows for cell in cells[side + 1 :] if cell is not None}
    if marks <= {*YES, *NO, *CROSSES, *DASHES} and not (marks and marks <= set(DASHES)):
        if key:
            return Subject(key)
        if "connection" not in title.casefold() or marks <= {*CROSSES, *DASHES}:
            raise ValueError(f"this matrix may mark allowed pipes, forbidden ones or costs; {_NAME_IT}")
        grid.warn("1 or yes is taken to allow a connection. Write 'allowed' in the matrix's corner.")
        return Subject(ALLOWED)
    if key:
        if not re.search("/|gp[md]|m[lg]d", unit.casefold()):
            raise ValueError(f"this matrix of existing pipes may hold flows, sizes or lengths; {_NAME_IT}")
        return Subject("today", unit)
    if not re.search(r"[$€£]|[A-Z]{3}", unit):
        grid.warn(
            "the matrix does not say what it holds, and is read as yearly costs per unit of flow. "
            "Write cost or length in its corner."
        )
    return Subject("cost", unit)


def _field_in(text: str) -> tuple[str, str | None]:
    """The words of a text that may say what a matrix holds, and the key that they spell."""
    kept = (word for word in words(split_unit(text)[0]) if word not in _NOT_FIELDS and not word.isdigit())
    said = " ".join(kept)
    place = field_named(Pipe, said)
    return said, str(place[0]) if place else None


def _key_in(corner: str, captions: list[str], title: str) -> str | None:
    said, key = _field_in(corner)
    if key := key or subject_of(said):
        return key
    if _LENGTH_UNIT.fullmatch(said):
        return "length"
    if said:
        raise ValueError(f"{corner!r} does not say what this matrix holds; {_NAME_IT}")
    keys = [_field_in(text)[1] or _caption_subject(text) for text in captions]
    keys.append(_field_in(title)[1] or subject_of(title))
    if key := next(filter(None, keys), None):
        return key
    for text in (*captions, title):
        said = _field_in(text)[0]
        if text in captions and "cost" in said and not re.search("fixed|capital|metre|meter", said):
            return "cost"
        if re.search("length|distance|flow|fixed|capital|capex|price|allow|metre|meter", said):
            raise ValueError(f"{text!r} does not say what this matrix holds; {_NAME_IT}")
    return None


def length_unit_in(texts: list[str]) -> str:
    return next((found[1].lower() for found in map(_LENGTH_UNIT.search, texts) if found), "")
