"""YAML 1.2 on libyaml's parser, which is many times faster than the readers written in Python.

A plain scalar becomes a number or a truth value only if that prints back as the same text. So `NO`, `007`
and `1.10` stay what the user wrote, and the fields that want numbers read them from the text.
"""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import yaml
from yaml import AliasEvent, MappingEndEvent, MappingStartEvent, ScalarEvent, SequenceEndEvent, StreamEndEvent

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


def _advice(text: str, line: int) -> str:
    if re.match(rf"(?:.*\n){{{line}}}+ *\t", text):
        return "indent with spaces, not tabs"
    return "check the indentation, colons and brackets"


class YamlDocument:
    """The data of one YAML or JSON text, and its duplicate keys as problems."""

    def __init__(self, text: str, name: str, lines: dict[Place, int] | None = None) -> None:
        self.text, self.name = text, name
        self.problems: list[Problem] = []
        self._lines = lines
        self._anchors: dict[str, Any] = {}
        #: How many values the aliases stand for.
        self.aliased = 0
        self._scalar = cache(plain_scalar)
        is_json = re.match(r"(\s*//.*\n)*+\s*\{", text) is not None
        if is_json and "//" in text:
            text = re.sub(r"(?m)^[ \t]*//.*", "", text)
        # Text pasted from a page or a document has no-break spaces, which YAML takes for letters.
        text = (_SURROGATES.sub(_joined, text) if is_json else text).replace("\xa0", " ")
        try:
            self._next: Any = _LOADER(text).get_event
            self.data = self._document()
        except (yaml.YAMLError, UnicodeError) as error:
            if found := _UNPRINTABLE.search(text):
                line = text.count("\n", 0, found.start()) + 1
                message = f"holds the control code {found[0]!r}; remove it"
                raise refusal(message, location=f"{name}:{line}") from None
            assert isinstance(error, yaml.MarkedYAMLError) and error.problem_mark
            line, cause = error.problem_mark.line, " ".join(filter(None, (error.problem, error.context)))
            if "nesting depth" in cause:  # libyaml's own, higher limit.
                message = _TOO_DEEP
            elif is_json:
                message = f"not valid JSON: {cause}; check the commas, quotes and brackets"
            else:
                message = f"not valid YAML: {cause}; {_advice(text, line)}"
            raise refusal(message, location=f"{name}:{line + 1}") from None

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
        if isinstance(self._next(), StreamEndEvent):
            return None
        data = self._value(self._next(), ())
        self._next()
        if not isinstance(event := self._next(), StreamEndEvent):
            raise CaseError([self._problem(event, (), "a second document starts here; keep one case a file")])
        return data

    def _value(self, event: Any, place: Place) -> Any:
        kind = type(event)
        if kind is AliasEvent:
            return self._alias(event, place)
        if event.tag and event.tag.rpartition(":")[2] not in ("str", "int", "float", "map", "seq", "!"):
            raise CaseError([self._problem(event, place, f"the tag {event.tag} is not read; remove it")])
        if len(place) > MAX_DEPTH:
            raise CaseError([self._problem(event, place[:3], _TOO_DEEP)])
        value: Any
        if kind is MappingStartEvent:
            value = self._mapping(place)
        elif kind is ScalarEvent:
            value = plain_scalar(event.value) if event.implicit[0] else event.value
        else:
            value = []
            while type(item := self._next()) is not SequenceEndEvent:
                inner = (*place, len(value))
                if self._lines is not None:
                    self._lines[inner] = _line(item)
                value.append(self._value(item, inner))
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _alias(self, event: Any, place: Place) -> Any:
        if event.anchor not in self._anchors:
            message = f"*{event.anchor} has no finished &{event.anchor} above it; define it first"
            raise CaseError([self._problem(event, place, message)])
        value = self._anchors[event.anchor]
        # The limits hold for the value as if it were written out here.
        level, depth = [value], len(place)
        while level:
            self.aliased += len(level)
            if depth > MAX_DEPTH:
                raise CaseError([self._problem(event, place[:3], _TOO_DEEP)])
            if self.aliased > MAX_ALIASED_VALUES:
                message = f"aliases expand to more than {MAX_ALIASED_VALUES:,} values"
                raise CaseError([self._problem(event, place[:3], message)])
            level, depth = [item for outer in level for item in _items(outer)], depth + 1
        return value

    def _mapping(self, place: Place) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        next_event, scalar = self._next, self._scalar
        event: Any = None
        while type(key := next_event()) is ScalarEvent:
            name, before, event = key.value, event, next_event()
            if self._lines is not None:
                self._lines.setdefault((*place, name), _line(key))
            # Nearly every value of a large case is a bare scalar, and does without the call of `_value`.
            if type(event) is not ScalarEvent or event.tag or event.anchor:
                value = self._value(event, (*place, name))
            elif not event.implicit[0]:
                value = event.value
            elif event.value or not _split_at_comma(before, key):
                value = scalar(event.value)
            else:
                message = (
                    f"'{before.value},{name}' is ambiguous; write a decimal point and no thousands separator"
                )
                self.problems.append(self._problem(key, (*place, next(reversed(mapping))), message))
                continue
            if name in mapping:
                message = "duplicate key; rename or remove one of them"
                self.problems.append(self._problem(key, (*place, name), message))
            else:
                mapping[name] = value
        if type(key) is not MappingEndEvent:
            raise CaseError([self._problem(key, place, "a key must be a name; put it in quotes")])
        return _merged(mapping) if "<<" in mapping else mapping


def _items(value: Any) -> Iterable[Any]:
    if isinstance(value, dict):
        return value.values()
    return value if isinstance(value, list) else ()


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
