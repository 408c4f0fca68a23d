"""From a header such as "Phenol max (ppm)" to a place in an entry, ("max", "phenol"), and a unit."""

import re
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from ...case.pipes import Pipe
from ...case.qualities import QualitySpec
from ...case.shapes import fields, inside, is_mapping, is_model
from ...case.spellings import ambiguity
from ...case.units import is_unit
from ...components import Fresh, Interceptor, Sink
from ...errors import Place, suggest
from ..limits import MAX_HEADER_CHARACTERS

#: Columns for the reader's eye only.
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "reference"}
_WORDS = {"maximum": "max", "upper": "max", "minimum": "min", "lower": "min", "flowrate": "flow"}
_WORDS |= {"out": "outlet", "costs": "cost", "prices": "price", "units": "unit", "periods": "period"}
_WORDS |= {"\u2264": "max", "<=": "max", "\u2265": "min", ">=": "min", "pickup": "load", "removed": "removal"}
_FILLERS = {"concentration", "conc", "content", "inlet", "in", "of", "allowed", "allowable", "mass", "rate"}
_FILLERS |= {"limit", "level", "efficiency"}
_FLOWS = ("flow", "flow rate", "mass flow", "mass flow rate", "volume flow", "volumetric flow", "water flow")
_SYNONYMS: dict[Any, dict[str, str]] = {
    Sink: {"demand": "flow", "required flow": "flow"},
    Fresh: {"cost": "price", "unit cost": "price", "unit price": "price", "capacity": "max_flow"},
    Interceptor: {"operating cost": "price", "capacity": "max_flow"},
    QualitySpec: {"mixing rule": "mixing", "is species": "species", "default value": "default"},
    Pipe: {"source": "from", "origin": "from", "sink": "to", "destination": "to", "target": "to"}
    | {"pipe cost": "cost", "piping cost": "cost", "unit cost": "cost", "capacity": "max_flow"},
}
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_TOKEN = re.compile(r"[^\s_.:]+")


def words(text: str) -> list[str]:
    """In lower case, without punctuation, and each in its usual spelling."""
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", text)
    return [_WORDS.get(word, word) for word in re.findall(r"[^\W_]+|[<>]=|[≤≥]", spaced.casefold())]


def match_name(name: str, known: Collection[str]) -> str | None:
    """The known name that differs from this one at most in letter case and spacing."""
    if name in known:
        return name
    close = [other for other in known if _folded(other) == _folded(name)]
    return close[0] if len(close) == 1 else None


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def is_remark(header: str) -> bool:
    return header.startswith("#") or header.casefold() == "no." or " ".join(words(header)) in REMARKS


def looks_like_unit(text: str) -> bool:
    """For text outside brackets, where a mere word such as "in" or "min" must not pass for a unit."""
    marked = (
        re.search(
            r"(?i)[/%°]|^(pp[mb][wv]?|gp[mhd]|tph|lpm|mgd|mld|cf[ms]|[km]?bpd|ppt|usd|eur|gbp|[$€£])$", text
        )
        is not None
    )
    if marked and ambiguity(text):
        return True  # So that it is refused with its readings, and not passed over.
    return marked and is_unit(re.sub(r"[$€£]|\b[A-Za-z]{3}(?=/)|(?i:^(usd|eur|gbp)$)", "kg", text))


def split_unit(header: str, known: Collection[str] = ()) -> tuple[str, str]:
    """The header without its unit, and the unit."""
    header = " ".join(header.split())
    if len(header) > MAX_HEADER_CHARACTERS:
        return header, ""
    for found in reversed(list(_BRACKETS.finditer(header))):
        unit = (found[1] or found[2] or "").strip()
        before, after = header[: found.start()], header[found.end() :]
        # In Cr(VI) and benzo[a]pyrene the brackets are part of the name.
        attached = before[-1:].isalnum() and (after[:1].isalnum() or not (found[1] or looks_like_unit(unit)))
        if attached or re.fullmatch("[IV]+", unit) or any(found[0] in name for name in known):
            continue
        if unit and set(words(unit)) <= {"max", "min", "outlet", "inlet"} and words(unit):
            continue
        return f"{before.strip()} {after.strip()}".strip(" ,"), "" if unit in ("-", "\u2013") else unit
    if not any(name in header for name in known if re.search("[/%]|pp[mb]", name)):
        end = re.fullmatch(
            r"(.+?)(?:,? in |, ?| / |[ _])([^\s_]+?)(?:_(?:per_)?(h|hr|d|s|[lL]|t|kg|m3))?", header
        )
        if end and looks_like_unit(unit := "/".join(filter(None, end.groups()[1:]))):
            return end[1], unit
    return header, ""


@cache
def _spellings(model: Any) -> dict[frozenset[str], Place]:
    """The fields by their words, in any order."""
    names: dict[str, Place] = {key: (key,) for key in fields(model)}
    names |= {name: (key,) for name, key in _SYNONYMS.get(model, {}).items()}
    for flow in _FLOWS:
        for side in ("", "min", "max"):
            if (key := f"{side}_flow".lstrip("_")) in fields(model):
                names[f"{side} {flow}"] = (key,)
        if model is Sink:
            names |= {f"min {flow}": ("flow", 0), f"max {flow}": ("flow", 1)}
    return {frozenset(words(name)): place for name, place in names.items()}


def field_named(model: Any, text: str) -> Place | None:
    return _spellings(model).get(frozenset(words(text)))


def resolve(model: Any, header: str, known: Collection[str]) -> tuple[Place, str]:
    """The place and the unit. `known` are the names, mostly qualities, that a header may hold."""
    if len(header) > MAX_HEADER_CHARACTERS:
        raise ValueError(f"a header has at most {MAX_HEADER_CHARACTERS} characters; shorten it")
    text, unit = split_unit(header, known)
    if place := _place(model, text, known):
        return place, unit
    if "max" in fields(model) and match_name(text, known):
        raise ValueError(f"does not say which limit it is; write 'max {text}' or 'min {text}'")
    columns = (f"{key} ..." if is_mapping(shape) else key for key, shape in fields(model).items())
    raise ValueError(f"unknown column {text!r}; {suggest(text, columns)} (a header with # is skipped)")


def _place(model: Any, text: str, known: Collection[str]) -> Place | None:
    if place := field_named(model, text):
        return place
    tokens = list(_TOKEN.finditer(text))[:12]
    candidates: list[tuple[bool, int, Place]] = []
    # The name is some run of words, and the words around it spell a field.
    for first in range(len(tokens)):
        for last in range(first, len(tokens)):
            start = tokens[first].start() if first else 0
            end = tokens[last].end() if last < len(tokens) - 1 else len(text)
            name, around = text[start:end], words(f"{text[:start]} {text[end:]}")
            for key in _fields_spelled(model, around):
                shape = inside(model, key)
                if is_mapping(shape):
                    matched = match_name(name, known) or match_name(name.strip(","), known)
                    size = -len(name) if matched else len(name) + 1000 * (set(words(name)) <= _FILLERS)
                    candidates.append((not matched, size, (key, matched or name.strip(","))))
                elif is_model(shape) and around and (inner := _place(shape, name, known)):
                    candidates.append((False, -len(text), (key, *inner)))
    return min(candidates, key=lambda candidate: candidate[:2])[2] if candidates else None


def _fields_spelled(model: Any, around: list[str]) -> Iterable[str]:
    needed = frozenset(around) - _FILLERS
    if not needed:
        needed = frozenset(["max" if "limit" in around else "quality"])
    place = _spellings(model).get(frozenset(around)) or _spellings(model).get(needed)
    return [str(place[0])] if place else []
