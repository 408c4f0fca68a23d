"""The parts of a case: qualities, nodes and pipes. Once validated, numbers are in the case's own units."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from ..disjunctions.mixing import find_operator, operator_names
from ..disjunctions.parameters import (
    TEXT_SCHEMA,
    Capital,
    Flow,
    Levels,
    Loads,
    Measure,
    Parameters,
    PerQuality,
    Price,
    Text,
    check_order,
    read_text,
    refuse,
)
from ..disjunctions.rule import Rule, known_rules
from ..disjunctions.stream import Medium
from ..disjunctions.unit import Unit
from ..errors import suggest
from .field_types import Period, Stage, fields_of, power_law
from .units import parse, ratio

#: Joins an origin and its staged interceptors into the name of one unit, as in "washer/condenser".
PATH_SEPARATOR = "/"
NODE_SECTIONS = ("sources", "fresh", "sinks", "operations", "interceptors", "trains", "discharges")
SENDERS = ("sources", "fresh", "operations", "interceptors", "trains")
RECEIVERS = ("sinks", "operations", "interceptors", "trains", "discharges")


def node_name(*kinds: str, paths: bool = False) -> PlainValidator:
    def read(raw: object, info: ValidationInfo) -> str:
        name, reader = read_text(raw), info.context
        if reader is not None and reader.nodes.get(name) not in kinds:
            origin, *units = name.split(PATH_SEPARATOR)
            if not (paths and units and name not in reader.nodes and origin in reader.nodes):
                reader.check_node(name, kinds)
            for unit in units:
                reader.check_node(unit, ["interceptors"])
        return name

    return PlainValidator(read)


def _listed(raw: object) -> object:
    return raw if isinstance(raw, list | tuple) else [raw]


Sender = Annotated[str, node_name(*SENDERS, paths=True), TEXT_SCHEMA]
Receiver = Annotated[str, node_name(*RECEIVERS), TEXT_SCHEMA]
_ONE_OR_MORE = BeforeValidator(_listed), WithJsonSchema({"type": ["string", "number", "array"]})
Periods = Annotated[list[Period], *_ONE_OR_MORE]


def _read_default(raw: object) -> float:
    """Its unit waits for the case, which knows the quality's name."""
    return Measure().read(raw, None, None, {})


class QualitySpec(Parameters):
    """Something that streams carry: a species, or a property."""

    unit: Text | None = Field(None, description="What a bare value of this quality means.")
    species: bool = Field(False, description="A species is part of the stream's mass.")
    mixing: str = Field("linear", description="linear, reciprocal, log, power, acidity or pow10.")
    exponent: Annotated[float, Measure()] | None = Field(None, description="For mixing: power.")
    molar_mass: Annotated[float, Measure("g/mol", above=0)] | None = None
    default: Annotated[float, PlainValidator(_read_default), TEXT_SCHEMA] | None = Field(
        None, description="The value where a supply gives none."
    )

    @field_validator("mixing")
    @classmethod
    def _known(cls, mixing: str) -> str:
        if mixing not in operator_names():
            raise ValueError(f"unknown mixing {mixing!r}; {suggest(mixing, operator_names())}")
        return mixing

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        find_operator(self.mixing, self.exponent)
        if self.species and self.mixing != "linear":
            raise ValueError("a species mixes linearly; remove mixing, or species")
        if self.unit and "/" in self.unit:
            # What is counted may have any name (CFU/mL); what it is counted in may not.
            parse(self.unit.partition("/")[2])
        if self.species and self.unit and not any(ratio(parse(self.unit), parse(u)) for u in ("", "kg/L")):
            raise ValueError(f"{self.unit!r} is no share of mass; give a species in kg/kg, ppm, % or mg/L")
        return self


class Supply(Parameters):
    """A stream of known composition, whose own density converts its numbers."""

    quality: Levels = Field({})

    @model_validator(mode="before")
    @classmethod
    def _with_density(cls, raw: Any, info: ValidationInfo) -> Any:
        reader = info.context
        if not (reader and reader.default_density and isinstance(raw, Mapping)):
            return raw
        if not isinstance(given := raw.get("quality", {}), Mapping):
            return raw
        return {**raw, "quality": {reader.density_name: reader.default_density, **given}}


class Source(Supply):
    """A process stream, all of which must go somewhere."""

    flow: Flow
    period: Periods | None = Field(None, description="In a batch case: the period or periods when it flows.")


class Fresh(Supply):
    """A supply that is bought as needed."""

    price: Price = 0.0
    max_flow: Flow | None = None


class Limited(Parameters):
    """A node with limits on the mixture that it receives."""

    max: Levels = Field({}, description="Upper limits at the inlet, by quality.")
    min: Levels = Field({}, description="Lower limits at the inlet, by quality.")

    @field_validator("min")
    @classmethod
    def _below_max(cls, lows: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        problems: list[tuple[tuple[str | int, ...], str]] = []
        for name, low in lows.items():
            try:
                check_order(low, info.data.get("max", {}).get(name))
            except ValueError as error:
                problems.append(((name,), str(error)))
        if problems:
            refuse(problems)
        return lows


def _read_range(raw: object, info: ValidationInfo) -> tuple[float, float]:
    ends = raw if isinstance(raw, list | tuple) else [raw, raw]
    if len(ends) != 2:
        raise ValueError("needs one flow, or a range of two such as [100, 120]")
    low, high = (Measure("flow", least=0).validate(end, info) for end in ends)
    check_order(low, high, ("the low end", "the high end"))
    return low, high


class Sink(Limited):
    """A user of water or gas, with a fixed flow or a range."""

    flow: Annotated[
        tuple[float, float],
        PlainValidator(_read_range),
        WithJsonSchema({"type": ["number", "string", "array"]}),
    ]
    period: Periods | None = Field(None, description="In a batch case: the period or periods when it is fed.")


class Discharge(Limited):
    """Where waste leaves the plant."""

    max_load: Loads = Field({}, description="Caps on the mass flow of each species.")
    max_flow: Flow | None = None
    price: Price = 0.0


class Operation(Limited):
    """A water-using unit that picks up a fixed load."""

    load: Loads = Field({})
    max_outlet: Levels = Field({})
    min_flow: Flow = 0.0
    max_flow: Flow | None = None

    @model_validator(mode="after")
    def _has_flow(self) -> Self:
        check_order(self.min_flow, self.max_flow, ("min_flow", "max_flow"))
        loaded = {name for name, load in self.load.items() if load}
        if loaded and not self.min_flow and not loaded & self.max_outlet.keys():
            raise ValueError("nothing keeps its flow above zero; give max_outlet for a load, or min_flow")
        return self


class Interceptor(Limited, Unit):
    """A unit that multiplies qualities by fixed factors, and leaves the flow as it is."""

    stage: Stage = Field(1, description="Staged interceptors are passed in rising order.")
    shared: bool = Field(False, description="One unit that mixes its feeds, and not one per source.")
    removal: Annotated[dict[str, float], PerQuality(least=0, most=1)] = Field({})
    factor: Annotated[dict[str, float], PerQuality(least=0)] = Field({})
    processing_time: Annotated[float, Measure("h", least=0)] = Field(
        0.0, description="In a batch case, in hours."
    )

    _scaled = power_law("capacity_cost", "money/flow")

    @model_validator(mode="after")
    def _once(self) -> Self:
        if twice := self.removal.keys() & self.factor.keys():
            raise ValueError(f"{min(twice)!r} has both a removal and a factor; keep one")
        return self

    @property
    def factors(self) -> dict[str, float]:
        return {name: 1 - share for name, share in self.removal.items()} | self.factor

    def needs_known(self, medium: Medium) -> list[str]:
        """The qualities whose factor is not linear in the load, and so applies only to a known value."""
        return [
            name
            for name, quality in medium.qualities.items()
            if name in self.factors and (quality.operator.scaled is None or name == medium.density)
        ]


def _read_rule(raw: object, info: ValidationInfo) -> Rule:
    if isinstance(raw, Rule):
        kind, fields = type(raw), fields_of(raw)
    elif not isinstance(raw, Mapping) or "rule" not in raw:
        raise ValueError(f"needs the key 'rule', with one of {', '.join(known_rules())}")
    else:
        fields = dict(raw)
        name = str(fields.pop("rule"))
        if name not in known_rules(name):
            refuse([(("rule",), f"unknown rule {name!r}; {suggest(name, known_rules())}")])
        kind = known_rules(name)[name]
    rule = kind.model_validate(fields, context=info.context)
    medium: Any = info.context and info.context.medium
    known = medium and all(name in medium.qualities for name in rule.qualities())
    if known and (problems := [((), problem) for problem in rule.check(medium)]):
        refuse(problems)
    return rule


class Train(Parameters):
    """Treatment rules in series on one mixed stream."""

    to: Annotated[list[Receiver], *_ONE_OR_MORE] = Field(min_length=1)
    feeds: Annotated[list[Sender], *_ONE_OR_MORE] | None = Field(
        None, alias="from", description="Who may feed this train; by default every source."
    )
    rules: list[Annotated[Rule, PlainValidator(_read_rule), WithJsonSchema({"type": "object"})]] = Field([])

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [rule.name for rule in self.rules if rule.name]
        if len(set(names)) < len(names):
            raise ValueError("two of its rules have the same name; rename one")
        return self

    def steps(self) -> dict[str, Rule]:
        """The rules in order, each under its own name or one made of its kind and subject."""
        taken = {rule.name for rule in self.rules}
        steps = {}
        for rule in self.rules:
            name = base = rule.name or "_".join(dict.fromkeys([rule.kind, *rule.qualities()]))
            repeat = 1
            while not rule.name and (name in steps or name in taken):
                repeat += 1
                name = f"{base}_{repeat}"
            steps[name] = rule
        return steps


class Pipe(Parameters):
    """Prices, limits, forbids or adds one connection."""

    origin: Sender = Field(alias="from")
    to: Receiver
    cost: Annotated[float, Measure("money/year/flow")] = Field(0.0, description="Per year, per unit of flow.")
    price: Price = Field(0.0, description="Pumping, per amount moved.")
    fixed_cost: Capital = 0.0
    min_flow: Flow = Field(0.0, description="The least flow of a pipe that is built.")
    max_flow: Flow | None = None
    forbidden: bool = False

    @field_validator("max_flow")
    @classmethod
    def _above_min(cls, high: float | None, info: ValidationInfo) -> float | None:
        check_order(info.data.get("min_flow"), high, ("min_flow", "max_flow"))
        return high
