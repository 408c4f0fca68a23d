"""Cells that say more than a number: `<150`, `6-9` and `n.d.`. Their column decides what they mean."""

import re
from typing import Any

from ...case.spellings import means_ph
from ...errors import Place
from .cells import CellReader, narrowed, range_ends

_BELOW = re.compile(r"(?i)(?:<=?|≤|≦|max(?:imum)?\b\.?|up to|less than)\s*(.*[0-9].*)")
_ABOVE = re.compile(r"(?i)(?:>=?|≥|≧|min(?:imum)?\b\.?|at least|more than)\s*(.*[0-9].*)")
_NOT_DETECTED = re.compile(
    r"(?i)n\.? ?d\.?|b\.?d\.?l\.?|not detected|non-? ?detect|below detection( limit)?|< ?(lod|loq|m?dl|rl)"
)
_NO_LIMIT = re.compile(r"(?i)[-\u2013\u2014]|n[/.]a\.?|no limit|unlimited")
_SIDES = ("max", "min")


def states_its_side(cell: Any) -> bool:
    """Is this a limit that needs no max or min in its header?"""
    if type(cell) is not str:
        return False
    text = narrowed(cell)
    return any(form.fullmatch(text) for form in (_BELOW, _ABOVE, _NO_LIMIT)) or range_ends(text) is not None


def may_be_qualified(place: Place) -> bool:
    """Is this an analysis or a limit?"""
    return (place[0] == "quality" and len(place) == 2) or _side_of(place) is not None


def read_qualified(
    cell: str, place: Place, unit: str, either_side: bool, reader: CellReader
) -> dict[Place, Any] | None:
    """The values that such a cell gives, by their places. None for a cell that is read as any other.

    `either_side` is true of a column of limits whose header says neither max nor min.
    """
    if cell[0] in '[{"' or cell.replace(".", "").isdigit():
        return None
    text, side = narrowed(cell), _side_of(place)
    if side is None:
        return _analysis(text, place, unit, reader)
    if _NO_LIMIT.fullmatch(text):
        return {}
    has_two_sides = place[0] in _SIDES and len(place) == 2
    either_side = has_two_sides and (either_side or means_ph(str(place[1])))
    for said, form in (("max", _BELOW), ("min", _ABOVE)):
        if not (bound := form.fullmatch(text)):
            continue
        if said == side:
            return {place: reader.number(bound[1], unit)}
        if either_side:
            return {(said, place[1]): reader.number(bound[1], unit)}
        raise ValueError(f"{cell!r} is a {said}imum in a column of {side}ima; move it, or write one number")
    if has_two_sides and (ends := range_ends(text)):
        if not either_side:
            raise ValueError(
                f"{cell!r} may be a minimum and a maximum, or an uncertain {side}imum; "
                f"head the column '{place[1]} limit', or write one number"
            )
        low, high = reader.range(ends, unit)
        return {("min", place[1]): low, ("max", place[1]): high}
    return None


def _side_of(place: Place) -> str | None:
    if place in (("flow", 0), ("flow", 1)):
        return "max" if place[1] else "min"
    if place == ("limit",):
        return "max"
    side = str(place[0]).partition("_")[0]
    return side if side in _SIDES else None


def _analysis(text: str, place: Place, unit: str, reader: CellReader) -> dict[Place, Any] | None:
    quality = str(place[1])
    if means_ph(quality):
        return None  # A pH has no detection limit, and 0 is a strong acid.
    if _NOT_DETECTED.fullmatch(text):
        reader.grid.warn(
            f"{quality} is taken as 0 where it is {text!r} (not detected). "
            "To design with the detection limit, write it, as in <0.5."
        )
        return {place: reader.number(0, unit)}
    if text[0] in "<≤" and (bound := _BELOW.fullmatch(text)):
        reader.grid.note(f"a value of {quality} below a detection limit is taken at that limit.")
        return {place: reader.number(bound[1], unit)}
    return None
