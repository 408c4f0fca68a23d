"""pydantic's errors, in an engineer's words."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from ..errors import Place, Problem, suggest
from .shapes import fields, is_model, shape_at

_MESSAGES = {
    "missing": "is required; add it",
    "dict_type": "needs entries by name, as name: value",
    "model_type": "needs keys and values, such as {flow: 100}",
    "list_type": "needs a list, each item starting with '- '",
    "too_short": "is empty; give at least one",
    "bool_parsing": "needs true or false",
    "bool_type": "needs true or false",
    "int_parsing": "needs a whole number",
    "int_type": "needs a whole number",
    "string_type": "needs a word or other text",
    "int_from_float": "needs a whole number",
}


def problems_in(
    error: ValidationError, root: type[BaseModel], data: Mapping[str, Any], within: Place = ()
) -> Iterator[Problem]:
    for detail in error.errors(include_url=False):
        place = (*within, *(key for key in detail["loc"] if key != "[key]"))
        if detail["type"] == "extra_forbidden":
            shape = shape_at(place[:-1], root, data)
            message = f"unknown key; {suggest(str(place[-1]), fields(shape) if is_model(shape) else ())}"
        elif detail["type"] == "literal_error":
            message = f"{detail['input']!r} is not allowed; give {detail['ctx']['expected']}"
        else:
            text = detail["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
            message = _MESSAGES.get(detail["type"], text)
        yield Problem(place, message)
