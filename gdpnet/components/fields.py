"""Field types that the parts of a case share, beyond those in `disjunctions.parameters`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ..disjunctions.parameters import TEXT_SCHEMA, Measure, Parameters, read_text, split_number
from ..disjunctions.rule import Rule

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..errors import Place


def _read_sender(raw: object, info: ValidationInfo) -> str:
    name = read_text(raw)
    if info.context is not None:
        info.context.check_sender(name)
    return name


def node_name(*sections: str) -> PlainValidator:
    """For the name of a node of one of these sections, or with none of any that receives."""

    def read(raw: object, info: ValidationInfo) -> str:
        name = read_text(raw)
        if info.context is not None:
            info.context.check_node(name, sections or info.context.receiving)
        return name

    return PlainValidator(read)


def _listed(raw: object) -> object:
    return raw if isinstance(raw, list | tuple) else [raw]


def _no_truth(raw: object) -> object:
    if isinstance(raw, bool):
        raise ValueError(f"needs a number, and has {str(raw).lower()}")
    return raw


def _power(base: float, exponent: float) -> float:
    try:
        return base**exponent
    except OverflowError:
        return math.inf


def power_law(key: str, unit: str) -> Any:
    """For a cost of `key * size**exponent`. A unit on the coefficient names what the size is counted in."""

    def convert(cls: type, raw: Any, info: ValidationInfo) -> Any:
        if info.context is None or not isinstance(raw, Mapping) or key not in raw:
            return raw
        with suppress(ValueError):  # The field itself says what is wrong with it.
            number, given = split_number(raw.get(key))
            if given:
                exponent = Measure(above=0).read(raw.get("exponent", 1.0), info.context, None, {})
                factor = info.context.convert(1.0, given, unit, None, {})
                return {**raw, key: number * _power(factor, exponent)}
        return raw

    return model_validator(mode="before")(classmethod(convert))  # type: ignore[arg-type]


Whole = Annotated[int, BeforeValidator(_no_truth)]
Period = Annotated[int, Field(ge=1), BeforeValidator(_no_truth)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_no_truth)]
Sender = Annotated[str, PlainValidator(_read_sender), TEXT_SCHEMA]
Receiver = Annotated[str, node_name(), TEXT_SCHEMA]
InterceptorName = Annotated[str, node_name("interceptors"), TEXT_SCHEMA]
_ONE_OR_MORE = BeforeValidator(_listed), WithJsonSchema({"type": ["string", "number", "array"]})
Senders = Annotated[list[Sender], *_ONE_OR_MORE]
Receivers = Annotated[list[Receiver], *_ONE_OR_MORE]
Periods = Annotated[list[Period], *_ONE_OR_MORE]


def check_periods(case: Case, periods: list[int] | None) -> Iterator[tuple[Place, str]]:
    """A node's `period` belongs to a batch case, and lies within its horizon."""
    place, batch = ("period",), case.batch
    if not batch:
        if periods:
            yield place, "only a batch case has this; add a batch section"
    elif not periods:
        yield place, f"is required in a batch case; give 1 to {batch.periods}, or a list"
    elif max(periods) > batch.periods:
        yield place, f"period {max(periods)} is past the last, {batch.periods}; raise batch.periods"
    elif len(set(periods)) < len(periods):
        yield place, "names a period twice; give each once"


def fields_of(model: Parameters) -> dict[str, Any]:
    """The fields that were given, under the keys of the case format, and likewise those of its parts."""
    declared, given = type(model).model_fields, model.model_fields_set
    return {
        declared[key].alias or key: _opened(value)
        for key, value in model
        if key in given and value is not None
    }


def _opened(value: Any) -> Any:
    """pydantic takes a finished part as it is, and its units would stay unconverted."""
    if isinstance(value, dict):
        return {key: _opened(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_opened, value))
    return fields_of(value) if isinstance(value, Parameters) and not isinstance(value, Rule) else value
