"""What the fields of several parts of a case share, beyond the types in `disjunctions.parameters`."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    model_validator,
)

from ..disjunctions.parameters import (
    Measure,
    Parameters,
    split_number,
)
from ..disjunctions.rule import Rule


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
        if info.context is None or not isinstance(raw, Mapping):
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
Stage = Annotated[int, Field(ge=0), BeforeValidator(_no_truth)]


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
