"""YAML 1.2 on libyaml's parser, which is many times faster than the readers written in Python.

A plain scalar becomes a number or a truth value only if that prints back as the same text. So `NO`, `007`
and `1.10` stay what the user wrote, and the fields that want numbers read them from the text.
"""

import re
from typing import Any

import yaml

from ..errors import CaseError, Place, Problem, refusal
from .limits import MAX_ALIASED_VALUES, MAX_DEPTH

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"nested more than {MAX_DEPTH} levels deep"
_WORDS = {"true": True, "false": False, "null": None, "Null": None, "NULL": None, "~": None, "": None}
# JSON writes a character beyond the first 65,536 as two escapes, which libyaml does not join.
_SURROGATES = re.compile(r"\\\\|\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})", re.IGNORECASE)
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


def plain_scalar(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if text[0] in "-0123456789" and len(text) < 30:
        try:
            number = float(text) if "." in text or "e" in text else int(text)
        except ValueError:
            return text
        if repr(number) == text:
            return number
    return text


def _joined(escapes: re.Match[str]) -> str:
    return bytes.fromhex(escapes[1] + escapes[2]).decode("utf-16-be") if escapes[1] else escapes[0]


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _advice(text: str, mark: Any) -> str:
    line = text.split("\n", mark.line + 1)[mark.line :][:1] if mark else []
    if line and re.match(r" *\t", line[0]):
        return "indent with spaces, not tabs"
    return "check the indentation, colons and brackets"


class YamlDocument:
    """The data of one YAML or JSON text, and its duplicate keys as problems."""

    def __init__(self, text: str, name: str, lines: dict[Place, int] | None = None) -> None:
        self.text, self.name = text, name
        self.problems: list[Problem] = []
        self._lines = lines
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._count = self._deepest = 0
        #: How many values the aliases stand for.
        self.aliased = 0
        self._scalars: dict[str, Any] = {}
        if found := _UNPRINTABLE.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise refusal(f"holds the control code {found[0]!r}; remove it", location=f"{name}:{line}")
        is_json = re.match(r"(\s*//.*\n)*+\s*\{", text) is not None
        if is_json and "//" in text:
            text = re.sub(r"(?m)^[ \t]*//.*", "", text)
        # Text pasted from a page or a document has no-break spaces, which YAML takes for letters.
        text = (_SURROGATES.sub(_joined, text) if is_json else text).replace("\xa0", " ")
        try:
            self._next: Any = _LOADER(text).get_event
            self.data = self._document()
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            cause = " ".join(filter(None, (getattr(error, "problem", ""), getattr(error, "context", ""))))
            advice = "check the commas, quotes and brackets" if is_json else _advice(text, mark)
            message = f"not valid {'JSON' if is_json else 'YAML'}: {cause or error}; {advice}"
            message = _TOO_DEEP if "nesting depth" in cause else message  # libyaml's own, higher limit.
            raise refusal(message, location=f"{name}:{mark.line + 1}" if mark else name) from None

    def locate(self, place: Place) -> str:
        """File and line of a place, or of the nearest thing around it."""
        if self._lines is None:
            # Lines are kept only on a second reading, so that a sound file does not pay for them.
            self._lines = {}
            YamlDocument(self.text, self.name, self._lines)
        while place and place not in self._lines:
            place = place[:-1]
        return f"{self.name}:{self._lines[place]}" if place else self.name

    def _problem(self, event: Any, place: Place, message: str) -> Problem:
        return Problem(place, message, f"{self.name}:{_line(event)}")

    def _document(self) -> Any:
        self._next()
        if isinstance(self._next(), yaml.StreamEndEvent):
            return None
        data = self._value(self._next(), ())
        self._next()
        if not isinstance(event := self._next(), yaml.StreamEndEvent):
            raise CaseError([self._problem(event, (), "a second document starts here; keep one case a file")])
        return data

    def _value(self, event: Any, place: Place) -> Any:
        kind, start = type(event), self._count
        self._count += 1
        if kind is yaml.AliasEvent:
            return self._alias(event, place)
        if event.tag and event.tag.rpartition(":")[2] not in ("str", "int", "float", "map", "seq", "!"):
            raise CaseError([self._problem(event, place, f"the tag {event.tag} is not read; remove it")])
        outer, self._deepest = self._deepest, len(place)
        if len(place) > MAX_DEPTH:
            raise CaseError([self._problem(event, place[:3], _TOO_DEEP)])
        if kind is yaml.ScalarEvent:
            value = plain_scalar(event.value) if event.implicit[0] else event.value
        elif kind is yaml.MappingStartEvent:
            value = self._mapping(place)
        else:
            value = []
            while type(item := self._next()) is not yaml.SequenceEndEvent:
                inner = (*place, len(value))
                if self._lines is not None:
                    self._lines[inner] = _line(item)
                value.append(self._value(item, inner))
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - start, self._deepest - len(place)
        self._deepest = max(outer, self._deepest)
        return value

    def _alias(self, event: Any, place: Place) -> Any:
        if event.anchor not in self._anchors:
            message = f"*{event.anchor} has no finished &{event.anchor} above it; define it first"
            raise CaseError([self._problem(event, place, message)])
        value, size, depth = self._anchors[event.anchor]
        self._deepest = max(self._deepest, len(place) + depth)
        if self._deepest > MAX_DEPTH:
            raise CaseError([self._problem(event, place[:3], _TOO_DEEP)])
        self._count += size
        self.aliased += size
        if self.aliased > MAX_ALIASED_VALUES:
            message = f"aliases expand to more than {MAX_ALIASED_VALUES:,} values"
            raise CaseError([self._problem(event, place[:3], message)])
        return value

    def _mapping(self, place: Place) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        scalars = self._scalars
        event: Any = None
        while type(key := self._next()) is not yaml.MappingEndEvent:
            if type(key) is not yaml.ScalarEvent:
                raise CaseError([self._problem(key, place, "a key must be a name; put it in quotes")])
            name, before, event = key.value, event, self._next()
            if self._lines is not None:
                self._lines.setdefault((*place, name), _line(key))
            if type(event) is not yaml.ScalarEvent or event.tag or event.anchor or not event.implicit[0]:
                value = self._value(event, (*place, name))
            elif not event.value and _split_at_comma(before, key):
                message = (
                    f"'{before.value},{name}' is ambiguous; write a decimal point and no thousands separator"
                )
                self.problems.append(self._problem(key, (*place, next(reversed(mapping))), message))
                continue
            else:
                # Nearly every value of a large case takes this short way.
                self._count += 1
                if (value := scalars.get(event.value)) is None:
                    value = scalars[event.value] = plain_scalar(event.value)
            if name in mapping:
                message = "duplicate key; rename or remove one of them"
                self.problems.append(self._problem(key, (*place, name), message))
            else:
                mapping[name] = value
        return _merged(mapping) if "<<" in mapping else mapping


def _split_at_comma(value: Any, key: Any) -> bool:
    """To YAML, {flow: 1,5} is a flow of 1 and then the key 5."""
    if not hasattr(value, "value") or value.end_mark.index + 1 != key.start_mark.index:
        return False
    return value.value[-1:].isdigit() and key.value[:1].isdigit()


def _merged(mapping: dict[str, Any]) -> dict[str, Any]:
    bases = mapping["<<"] if isinstance(mapping["<<"], list) else [mapping["<<"]]
    if all(isinstance(base, dict) for base in bases):
        del mapping["<<"]
        for base in bases:
            mapping = base | mapping
    return mapping
