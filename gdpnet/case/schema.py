"""The case: one plant, validated and converted to its own units."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, ValidationError, ValidationInfo, field_validator

from ..disjunctions.parameters import Measure, Parameters, PerQuality, Text, WithUnit, read_text, refuse
from ..disjunctions.rule import Rule
from ..disjunctions.stream import Medium
from ..errors import CaseError, Place, Problem, show_place, suggest
from .batch import Batch
from .checks import cross_check
from .exchange import MassExchange
from .nodes import (
    Discharge,
    Fresh,
    Interceptor,
    Operation,
    Pipe,
    QualitySpec,
    Sink,
    Source,
    Train,
    fields_of,
)
from .problems import problems_in
from .process import Process
from .reader import NODE_SECTIONS, WATER_MOLAR_MASS, CaseReader
from .siting import Siting
from .tables import with_frames
from .units import amount_of, fraction_basis, parse, ratio

FORMAT = 1


class Case(Parameters):
    """A plant. It takes the keys of the case format, and raises `CaseError` with every problem in them."""

    format: int = FORMAT
    name: Text = "case"
    description: Text | None = None
    reference: Text | None = Field(None, description="Where the data come from.")
    assumptions: list[Text] = Field([], description="What was assumed; repeated with every result.")
    flow_unit: str = Field("kg/h", description="Any mass, volume or molar flow.")
    currency: Text = "USD"
    hours_per_year: Annotated[float, Measure("h", above=0, most=8784)] = 8000.0
    annualization: Annotated[float, Measure(least=0)] = Field(1.0, description="Yearly share of capital.")
    molar_mass: Annotated[float, Measure("g/mol", above=0)] | None = Field(
        None, description="Of the streams, in g/mol, to convert between moles and mass."
    )
    objective: Literal["cost", "fresh"] = "cost"
    self_recycle: bool = Field(False, description="May a unit's outlet return to its own inlet?")
    qualities: dict[str, QualitySpec] = Field({})
    sources: dict[str, Source] = Field({})
    fresh: dict[str, Fresh] = Field({})
    sinks: dict[str, Sink] = Field({})
    operations: dict[str, Operation] = Field({})
    interceptors: dict[str, Interceptor] = Field({})
    trains: dict[str, Train] = Field({})
    discharges: dict[str, Discharge] = Field({})
    pipes: list[Pipe] = Field([])
    siting: Siting | None = None
    batch: Batch | None = None
    process: Process | None = None
    mass_exchange: MassExchange | None = None

    _data: dict[str, Any] = PrivateAttr()
    _medium: Medium = PrivateAttr()
    _notes: list[str] = PrivateAttr()
    _files: tuple[Path, ...] = PrivateAttr(())

    def __init__(self, /, **data: Any) -> None:
        data = _plain(with_frames(data), keep_rules=True)
        reader = CaseReader(data)
        problems = self._validate(data, reader)
        if problems:
            # The checks across parts still run on the parts that are sound, so that all shows at once.
            if not self._validate(_without(data, problems), reader):
                problems += [found for found in cross_check(self) if found.place[0] != "pipes"]
        else:
            problems = list(cross_check(self))
        if problems:
            raise CaseError(problems)

    def _validate(self, data: dict[str, Any], reader: CaseReader) -> list[Problem]:
        try:
            self.__pydantic_validator__.validate_python(data, self_instance=self, context=reader)
        except ValidationError as error:
            return list(problems_in(error, Case, data))
        self._data = data
        self._medium = self._with_means(reader.medium)
        self._notes = [*self.assumptions, *self._assumed(reader)]
        return []

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"format {version} is unknown; this version of gdpnet reads format {FORMAT}")
        return version

    @field_validator("flow_unit")
    @classmethod
    def _a_flow(cls, unit: str) -> str:
        amount_of(unit)
        return unit.strip()

    @field_validator("qualities")
    @classmethod
    def _convert_defaults(cls, specs: dict[str, QualitySpec], info: ValidationInfo) -> dict[str, QualitySpec]:
        given = {name: spec.default for name, spec in specs.items() if spec.default is not None}
        try:
            defaults = PerQuality("level").validate(given, info)
        except ValidationError as error:
            refuse(((*found["loc"], "default"), found["msg"]) for found in error.errors())
        return {name: s.model_copy(update={"default": defaults.get(name)}) for name, s in specs.items()}

    @property
    def medium(self) -> Medium:
        """How this plant's streams mix, for use with the blocks of `gdpnet.disjunctions`."""
        return self._medium

    @property
    def notes(self) -> list[str]:
        """What the case assumes, and what reading it had to assume."""
        return list(self._notes)

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that the case was read from."""
        return self._files

    def node(self, name: str) -> Any:
        return next((nodes[name] for kind in NODE_SECTIONS if name in (nodes := getattr(self, kind))), None)

    def values(self, supply: str) -> dict[str, float]:
        """The qualities of a source or a fresh supply, with the defaults filled in."""
        defaults = {name: float(q.default) for name, q in self.qualities.items() if q.default is not None}
        return defaults | (self.sources.get(supply) or self.fresh[supply]).quality

    def qualities_read(self, name: str) -> set[str]:
        """The qualities whose values the limits or rules of this node depend on."""
        node = self.node(name)
        read = {q for key in ("max", "min", "max_load", "max_outlet") for q in getattr(node, key, ())}
        read.update(q for rule in getattr(node, "rules", ()) for q in rule.qualities())
        if self.siting and self.siting.discharge == name:
            read |= self.siting.species()
        medium = self.medium
        read &= medium.qualities.keys()
        if medium.density and any(medium.qualities[q].by_volume != medium.flow_is_volume for q in read):
            read.add(medium.density)
        return read

    def to_dict(self) -> dict[str, Any]:
        """The case as it was given, units and all, in plain data. `Case(**case.to_dict())` is the same."""
        return {"format": FORMAT} | _plain(self._data, keep_rules=False)

    def with_values(self, changes: Mapping[str | Place, Any]) -> Case:
        """A changed copy, as in `case.with_values({"sinks.reactor.max.phenol": "1 %"})`."""
        data = _plain(self._data, keep_rules=True)
        for path, value in changes.items():
            _assign(data, path, value)
        changed = Case(**data)
        changed._files = self._files
        return changed

    def _with_means(self, medium: Medium) -> Medium:
        supplies = {name: self.values(name) for name in (*self.sources, *self.fresh)}
        flows = {name: source.flow for name, source in self.sources.items() if source.flow}
        qualities = {}
        for name, quality in medium.qualities.items():
            known = {supply: values for supply, values in supplies.items() if name in values}
            weights = {s: flows[s] for s in known if s in flows} or dict.fromkeys(known, 1.0)
            only = replace(medium, qualities={name: quality})
            mixture = sum((only.stream(flow, known[s]) for s, flow in weights.items()), only.empty())
            scale = max((abs(quality.operator.forward(values[name])) for values in known.values()), default=0)
            qualities[name] = replace(quality, mean=mixture.value(name) if known else math.nan, scale=scale)
        return replace(medium, qualities=qualities)

    def _assumed(self, reader: CaseReader) -> Iterator[str]:
        medium, molar = reader.medium, ratio(reader.amount, parse("mol"))
        weighed = {q for train in self.trains.values() for rule in train.rules for q in rule.qualities()}
        weighed.update(q for node in self.discharges.values() for q in node.max_load)
        weighed.update(q for node in self.operations.values() for q in node.load)
        weighed.update(self.siting.species() if self.siting else ())
        if any(
            medium.qualities[q].by_volume != medium.flow_is_volume for q in weighed if q in medium.qualities
        ):
            reader.note_density()
            if molar and not self.molar_mass:
                reader.note(f"The case gives no molar_mass, so water ({WATER_MOLAR_MASS} g/mol) is assumed.")
        for name, quality in medium.qualities.items():
            if quality.content and fraction_basis(quality.unit) == ("mass" if molar else "moles"):
                reader.note(f"{name} in {quality.unit} is mixed as if all streams had one molar mass.")
        if self.operations or any(unit.shared for unit in self.interceptors.values()):
            for name, unit in self.interceptors.items():
                for quality in unit.needs_known(medium):
                    reader.note(
                        f"{name} is built only for sources: its factor on {quality} needs a known feed."
                    )
        yield from reader.notes
        if self.siting:
            yield from self.siting.notes()

    def __repr__(self) -> str:
        counts = (f"{len(getattr(self, kind))} {kind}" for kind in NODE_SECTIONS if getattr(self, kind))
        return f"<Case {self.name!r}: {', '.join(counts) or 'empty'}>"

    __str__ = __repr__


def _plain(value: Any, keep_rules: bool) -> Any:
    """A copy in dictionaries, lists, text and numbers. A key left empty counts as not given."""
    if type(value) in (str, float, int):
        return value
    if isinstance(value, Rule):
        return value if keep_rules else {"rule": value.kind} | _plain(fields_of(value), keep_rules)
    if isinstance(value, Parameters):
        value = fields_of(value)
    if isinstance(value, Mapping):
        return {
            key if type(key) is str else _key(key): {} if item is None else _plain(item, keep_rules)
            for key, item in value.items()
            if item is not None or key not in _OPTIONAL
        }
    if isinstance(value, list | tuple):
        return [_plain(item, keep_rules) for item in value]
    if isinstance(value, WithUnit):
        return repr(value)
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return f"{float(value.magnitude)!r} {value.units:~C}".strip()
    return value.item() if hasattr(value, "item") and getattr(value, "ndim", None) == 0 else value


def _key(key: object) -> str:
    with suppress(ValueError):
        return read_text(key)
    return str(key)


#: Keys that may stand with nothing after them. Elsewhere nothing means an empty entry, as in `river:`.
_OPTIONAL = {
    *Case.model_fields,
    *("unit", "exponent", "default", "max_flow", "rules", "from", "base", "acid", "k1", "k2"),
}


def _without(data: dict[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """The case less every entry that has a problem."""
    faulty = {problem.place[:2] for problem in problems}
    kept = {}
    for section, entries in data.items():
        if (section,) in faulty:
            continue
        if isinstance(entries, list):
            entries = [entry for index, entry in enumerate(entries) if (section, index) not in faulty]
        elif isinstance(entries, dict):
            entries = {name: entry for name, entry in entries.items() if (section, name) not in faulty}
        kept[section] = entries
    return kept


def _assign(data: Any, path: str | Place, value: Any) -> None:
    keys: list[Any] = re.sub(r"\[(\d+)\]", r".\1", path).split(".") if isinstance(path, str) else list(path)
    walked: list[str | int] = []
    while keys:
        if isinstance(data, list):
            key = keys.pop(0)
            if not str(key).isdigit() or int(key) >= len(data):
                message = f"{key!r} is not a position in this list; give 0 to {len(data) - 1}"
                raise CaseError([Problem(tuple(walked), message)])
            key = int(key)
        elif isinstance(data, dict):
            # A name may itself hold dots, so the longest match wins.
            joined = (".".join(map(str, keys[:size])) for size in range(len(keys), 0, -1))
            key = next((name for name in joined if name in data), str(keys[0]))
            del keys[: key.count(".") + 1 if isinstance(path, str) else 1]
            if keys and key not in data and len(walked) == 1 and walked[0] in NODE_SECTIONS:
                raise CaseError([Problem(tuple(walked), f"unknown name {key!r}; {suggest(key, data)}")])
            data.setdefault(key, {})
        else:
            raise CaseError(f"{show_place(tuple(walked))} is a single value, with no {keys[0]!r} inside it")
        walked.append(key)
        if not keys:
            data[key] = copy.deepcopy(value)
        elif isinstance(data[key], Rule):
            data[key] = _plain(data[key], keep_rules=False)
        data = data[key]
