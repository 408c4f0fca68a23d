"""The `process` section of a case: a process model for interval targeting."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, WithJsonSchema, field_validator, model_validator

from ..disjunctions.parameters import TEXT_SCHEMA, Parameters, Text, check_order, refuse, split_number
from ..errors import Place, suggest
from .equations import FUNCTIONS, NAME, names_in, parse_equation

MAX_EQUATIONS = 500
#: The sections that hold what the equations are functions of.
INPUTS = ("variables", "parameters", "rerouted")
_DEFINITIONS = (*INPUTS, "equations")
ROLES = ("fresh", "recyclable", "forbidden")


def _read_bare(raw: object) -> float:
    number, unit = split_number(raw)
    if unit:
        raise ValueError(f"equations convert no units; give the bare number, and 'unit: {unit}' as a label")
    return number


def _read_range(raw: object) -> tuple[float, float]:
    if not isinstance(raw, list | tuple) or len(raw) != 2:
        raise ValueError("needs a low and a high end, such as [690, 740]")
    low, high = map(_read_bare, raw)
    check_order(low, high, ("the low end", "the high end"))
    return low, high


def _read_equation(raw: object) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise ValueError("needs a number or a formula, such as 0.4 * G1")
    text = raw if isinstance(raw, str) else repr(_read_bare(raw))
    parse_equation(text)
    return text


class Input(Parameters):
    """What the equations use: a range, a present value, or both. `[low, high]` or a number will do."""

    range: (
        Annotated[tuple[float, float], PlainValidator(_read_range), WithJsonSchema({"type": "array"})] | None
    ) = None
    value: Annotated[float, PlainValidator(_read_bare), TEXT_SCHEMA] | None = Field(
        None, description="The present or nominal value."
    )
    unit: Text | None = Field(None, description="A label; nothing is converted.")

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, raw: Any) -> Any:
        if isinstance(raw, Mapping | Input):
            return raw
        return {"range" if isinstance(raw, list | tuple) else "value": raw}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.range is None and self.value is None:
            raise ValueError("needs a range such as [690, 740], or a value")
        if self.range and self.value is not None and not self.range[0] <= self.value <= self.range[1]:
            raise ValueError(f"the value {self.value:g} is outside its range; widen the range, or correct it")
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        return {"anyOf": [handler(schema), {"type": ["number", "string", "array"]}]}

    @property
    def ends(self) -> tuple[float, float]:
        return self.range or (self.nominal, self.nominal)

    @property
    def nominal(self) -> float:
        """The value, or else the middle of the range."""
        return self.value if self.value is not None else sum(self.range or ()) / 2


class Process(Parameters):
    """The path of one species through a process. Each stream is an equation for its load, in `flow_unit`."""

    species: Text | None = Field(None, description="What is tracked; a label.")
    variables: dict[str, Input] = Field(
        {}, description="Operating and design variables, free in their ranges."
    )
    parameters: dict[str, Input] = Field({}, description="Constants; one with a range is uncertain.")
    rerouted: dict[str, Input] = Field(
        {}, description="Inlet conditions that recycle may move in their ranges."
    )
    equations: dict[str, Annotated[str, PlainValidator(_read_equation), TEXT_SCHEMA]] = Field({})
    fresh: list[Text] = Field([], description="The streams that are bought.")
    recyclable: list[Text] = Field([], description="Terminal streams that may be recycled.")
    forbidden: list[Text] = Field([], description="Terminal streams that may not.")

    @field_validator(*ROLES, mode="before")
    @classmethod
    def _one_or_more(cls, raw: Any) -> Any:
        if raw == {}:
            return []
        return [raw] if isinstance(raw, str) else raw

    @field_validator("equations", mode="before")
    @classmethod
    def _not_too_many(cls, raw: Any) -> Any:
        if isinstance(raw, Mapping) and len(raw) > MAX_EQUATIONS:
            raise ValueError(f"has {len(raw):,} equations, and the limit is {MAX_EQUATIONS}; split the model")
        return raw

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if problems := [*self._name_problems(), *self._stream_problems(), *self._loop_problems()]:
            refuse(problems)
        return self

    def _name_problems(self) -> Iterator[tuple[Place, str]]:
        seen: dict[str, str] = {}
        for section in _DEFINITIONS:
            for name in getattr(self, section):
                if not NAME.fullmatch(name) or name in FUNCTIONS:
                    yield (
                        (section, name),
                        "an equation could not name it; use letters, digits and _, and no function",
                    )
                elif seen.setdefault(name, section) != section:
                    yield (section, name), f"{name!r} is also among the {seen[name]}; rename one"
        for name, text in self.equations.items():
            for used in names_in(parse_equation(text)):
                if used not in seen:
                    hint = "write exp(x) for e^x" if used == "e" else suggest(used, seen)
                    yield ("equations", name), f"unknown name {used[:40]!r}; {hint}"
        for name, inlet in self.rerouted.items():
            if inlet.value is None or inlet.range is None:
                yield ("rerouted", name), "needs its range, and its value before any recycle"

    def _stream_problems(self) -> Iterator[tuple[Place, str]]:
        seen: dict[str, str] = {}
        known = [name for section in _DEFINITIONS for name in getattr(self, section)]
        for role in ROLES:
            for index, name in enumerate(getattr(self, role)):
                if name not in known:
                    yield (role, index), f"unknown stream {name!r}; {suggest(name, known)}"
                elif name in seen:
                    yield (role, index), f"{name!r} is already marked {seen[name]}; mark each stream once"
                seen[name] = role
        if not (self.recyclable or self.forbidden):
            yield (), "has no terminal stream; list some under recyclable or forbidden"

    def _loop_problems(self) -> Iterator[tuple[Place, str]]:
        try:
            self.in_order()
        except CycleError as error:
            loop = error.args[1][::-1]
            message = (
                f"is defined by itself ({' uses '.join(loop[:8])}); solve the loop for one of its streams"
            )
            yield ("equations", loop[0]), message

    def in_order(self) -> list[str]:
        """The equations, each after those that it uses."""
        uses = {name: names_in(parse_equation(text)) for name, text in self.equations.items()}
        return [name for name in TopologicalSorter(uses).static_order() if name in self.equations]
