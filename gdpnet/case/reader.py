"""The context in which a case is validated: its names, and conversion to its own units."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..disjunctions.parameters import read_text, split_number
from ..disjunctions.stream import Medium, Quality
from ..errors import suggest
from .shapes import TRUTHS
from .units import air_content, amount_of, fraction_basis, parse, powers, ratio, registry

NODE_SECTIONS = ("sources", "fresh", "sinks", "operations", "interceptors", "trains", "discharges")
WATER_MOLAR_MASS = 18.015


def _mapping(raw: object) -> dict[str, Any]:
    return {str(key): value for key, value in raw.items()} if isinstance(raw, Mapping) else {}


def _number(raw: object, default: float | None) -> Any:
    with suppress(ValueError):
        return split_number(raw)[0] or default
    return default


class CaseReader:
    """Made from the raw case, and forgiving: what is wrong in it is reported by the field that holds it."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        #: What had to be assumed, in the order met.
        self.notes: dict[str, None] = {}
        self._factors: dict[tuple[object, ...], float] = {}
        self.currency = str(data.get("currency") or "USD")
        self.hours = _number(data.get("hours_per_year"), 8000.0)
        self.molar_mass = _number(data.get("molar_mass"), None)
        self.nodes = {name: kind for kind in NODE_SECTIONS for name in _mapping(data.get(kind))}
        self.specs = {name: _mapping(spec) for name, spec in _mapping(data.get("qualities")).items()}
        self.units = {name: str(spec.get("unit") or "").strip() for name, spec in self.specs.items()}
        self.air_unit = str(_mapping(data.get("siting")).get("unit") or "")
        self.flow_unit = str(data.get("flow_unit", "kg/h")).strip()
        self.flow_unit_known = True
        try:
            self.amount = amount_of(self.flow_unit)
        except ValueError:
            self.flow_unit, self.amount, self.flow_unit_known = "kg/h", parse("kg"), False
        self.density_name = next(filter(self._is_density, self.specs), None)
        self.density_unit = self._in(self.density_name, "kg/L") if self.density_name else 1.0
        #: The sources' mean density in kg/L, or that of water.
        self.density = 1.0
        if self.density_name:
            self.density = self._mean_density(_mapping(data.get("sources")) or _mapping(data.get("fresh")))
        self.medium = self._medium(_number(data.get("annualization"), 1.0))

    def note(self, text: str) -> None:
        self.notes[text] = None

    def note_density(self) -> None:
        if not self.density_name:
            self.note("The case gives no density, so water (1 kg/L) is assumed between mass and volume.")

    def check_node(self, name: str, kinds: Iterable[str] = NODE_SECTIONS) -> None:
        if name not in self.nodes:
            known = (node for node, kind in self.nodes.items() if kind in kinds)
            raise ValueError(f"unknown node {name!r}; {suggest(name, known)}")
        if self.nodes[name] not in kinds:
            raise ValueError(f"{name!r} is among the {self.nodes[name]}; name one of the {', '.join(kinds)}")

    def check_quality(self, name: str, value: float | None = None) -> None:
        if name not in self.specs:
            raise ValueError(f"unknown quality {name!r} (not under qualities); {suggest(name, self.specs)}")
        quality = self.medium.qualities.get(name)
        if value is None or quality is None:
            return
        if value < 0 and (quality.species or quality.per_volume):
            raise ValueError(f"{value:g} is negative; a concentration is 0 or more")
        if quality.species and not quality.per_volume and value * (quality.content or 0) > 1 + 1e-12:
            raise ValueError(f"{value:g} {quality.unit} is more than the whole stream; check its unit")
        if quality.mixing == "acidity" and not -2 <= value <= 16:
            raise ValueError(f"{value:g} is no pH; give a value from 0 to 14")
        try:
            valid = math.isfinite(quality.operator.forward(value)) and (
                value > 0 or name != self.density_name
            )
        except (ArithmeticError, ValueError):
            valid = False
        if not valid:
            raise ValueError(f"{value:g} cannot be mixed as {quality.mixing}; give a positive value in range")

    def density_first(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=lambda name: name != self.density_name)

    def convert(
        self, number: float, unit: str, target: str, quality: str | None, values: Mapping[str, Any]
    ) -> float:
        if not self.flow_unit_known or (target in ("level", "money/excess") and quality not in self.specs):
            return number
        if target == "level":
            return self._convert_level(number, unit, str(quality), values)
        # A table with a unit in its header asks the same question in every row.
        key = unit, target, quality, values.get(self.density_name or "")
        if key not in self._factors:
            self._factors[key] = self._one(unit, target, quality, values)
        return number * self._factors[key]

    def _one(self, unit: str, target: str, quality: str | None, values: Mapping[str, Any]) -> float:
        if target == "air":
            return self._in_air(unit, str(quality))
        given = parse(unit, self.currency)
        if target == "money/year" and ratio(given, parse("money")):
            target = "money"
        if target == "money/excess":
            factor = self._excess_price(given, str(quality))
        elif target == "load":
            factor = self._load(given, quality)
        else:
            factor = self._factor(given, self._target(target), values, moles=self.molar_mass)
        if factor is None:
            wanted = "a plain number or a percentage" if not target else f"a value in {self._spell(target)}"
            raise ValueError(
                f"{unit!r} has the wrong dimension; give {wanted}, or a unit that converts to it"
            )
        return factor

    def _spell(self, target: str) -> str:
        words = {"money": self.currency, "amount": f"{self.amount:~}", "excess": "unit removed"}
        words |= dict.fromkeys(
            ("flow", "load"), self.flow_unit if "/" not in target else f"({self.flow_unit})"
        )
        return "/".join(words.get(word, word) for word in target.split("/"))

    def _target(self, target: str) -> Any:
        own = {"flow": parse(self.flow_unit), "amount": self.amount}
        unit, *below = (own[word] if word in own else parse(word) for word in target.split("/"))
        for divisor in below:
            unit = unit / divisor
        return unit

    def _factor(
        self, given: Any, target: Any, values: Mapping[str, Any], moles: float | None = None
    ) -> float | None:
        """One `given` in `target`, if need be by way of a density and a molar mass."""
        own = values.get(self.density_name or "")
        density = own * self.density_unit if own else self.density
        for by_mole in (0, 1, -1) if moles else (0,):
            for by_volume in (0, 1, -1):
                bridged = given * parse("kg/L") ** by_volume * parse("g/mol") ** by_mole
                if (factor := ratio(bridged, target)) is None:
                    continue
                if by_volume:
                    self.note_density()
                return factor * density**by_volume * (moles or 1) ** by_mole * self._years(given / target)
        return None

    def _years(self, unit: Any) -> float:
        """A plant's year is its operating hours, where pint's is the calendar's."""
        power = powers(unit).get("year", 0)
        if power:
            self.note(f"A year in a unit is taken as the {self.hours:g} operating hours.")
        return (self.hours / 8766) ** power

    def _convert_level(self, number: float, unit: str, quality: str, values: Mapping[str, Any]) -> float:
        own = self.units[quality]
        if unit == own:
            return number
        if not own and not self.specs[quality].get("species"):
            raise ValueError(f"{quality} has no unit, so {unit!r} cannot be converted; give a bare number")
        given, target = parse(unit), parse(own)
        if len({fraction_basis(unit), fraction_basis(own)} - {None}) < 2:
            if ratio(given, parse("K")):
                with suppress(TypeError):
                    return float(registry().Quantity(number, given).to(target).magnitude)
            factor = ratio(given, target)
            if factor is None and quality != self.density_name and fraction_basis(unit) in (None, "mass"):
                factor = self._factor(given, target, values)
            if factor is not None:
                return number * factor
        raise ValueError(f"{unit!r} has the wrong dimension; give {quality} in {own or 'kg/kg'} or its like")

    def _load(self, given: Any, quality: str | None) -> float | None:
        """A species' flow, in the medium's units of mass. In moles it takes the species' own molar mass."""
        return self._factor(given, parse(self.flow_unit), {}, moles=self._molar_mass_of(quality))

    def _molar_mass_of(self, quality: str | None) -> float | None:
        return _number(self.specs.get(quality or "", {}).get("molar_mass"), None)

    def _in_air(self, unit: str, quality: str) -> float:
        own, molar_mass = self.air_unit or self.units[quality] or "kg/kg", self._molar_mass_of(quality)
        if fraction_basis(unit) == fraction_basis(own) and (factor := ratio(parse(unit), parse(own))):
            return factor
        return air_content(unit, quality, molar_mass) / air_content(own, quality, molar_mass)

    def _excess_price(self, given: Any, name: str) -> float | None:
        quality, money = self.medium.qualities.get(name), parse("money")
        if quality and quality.content is None and (quality.count or given == money / parse("ou")):
            counted = quality.unit.partition("/")[0] or ("mol" if quality.count else "ou")
            return ratio(given, money / parse(counted))
        return self._factor(given, money / self.amount, {}, moles=self.molar_mass)

    def _in(self, quality: str, target: str) -> Any:
        """One of the quality's unit in `target`; None where that makes no sense."""
        with suppress(ValueError):
            return ratio(parse(self.units[quality]), parse(target))
        return None

    def _is_density(self, name: str) -> bool:
        named = name.casefold() in ("density", "rho") or self.specs[name].get("mixing") == "reciprocal"
        return named and self._in(name, "kg/L") is not None

    def _mean_density(self, supplies: Mapping[str, Any]) -> float:
        name = str(self.density_name)
        mass = volume = 0.0
        for supply in map(_mapping, supplies.values()):
            with suppress(ValueError, ArithmeticError):
                value, unit = split_number(
                    _mapping(supply.get("quality")).get(name, self.specs[name].get("default"))
                )
                values = {name: self._convert_level(value, unit, name, {}) if unit else value}
                density = values[name] * self.density_unit
                flow, unit = split_number(supply.get("flow", 1.0))
                flow = self.convert(flow, unit, "flow", None, values) if unit else flow
                litres = flow if ratio(self.amount, parse("L")) else flow / density
                if litres > 0 and density > 0:
                    mass, volume = mass + litres * density, volume + litres
        # Rounded, so that streams of one density have a relative density of exactly 1.
        return float(f"{mass / volume:.14g}") if volume else 1.0

    def _medium(self, annualization: float) -> Medium:
        litres, moles = ratio(self.amount, parse("L")), ratio(self.amount, parse("mol"))
        if moles:
            kilograms = moles * (self.molar_mass or WATER_MOLAR_MASS) / 1000
        else:
            kilograms = litres * self.density if litres else ratio(self.amount, parse("kg")) or 1.0
        time = self.amount / parse(self.flow_unit)
        per_year = 1.0 if "year" in powers(time) else self.hours * (ratio(parse("h"), time) or 1.0)
        qualities = {}
        for name in self.specs:
            with suppress(ValueError, TypeError):
                qualities[name] = self._quality(name)
        return Medium(
            qualities,
            self.flow_unit,
            kilograms,
            litres or kilograms / self.density,
            flow_is_volume=bool(litres),
            per_year=per_year,
            annualization=annualization,
            density=self.density_name,
            density_unit=self.density_unit,
        )

    def _quality(self, name: str) -> Quality:
        spec, unit = self.specs[name], self.units[name]
        species = TRUTHS.get(str(spec.get("species")).lower(), False)
        mixing = read_text(spec.get("mixing", "linear"))
        quality = Quality(mixing, _number(spec.get("exponent"), None), unit, species)
        if mixing == "acidity":
            return replace(quality, count=1.0)
        if mixing != "linear" or name == self.density_name or not unit:
            return quality
        if (share := self._in(name, "")) is not None:
            by_volume = fraction_basis(unit) == "volume"
            return replace(quality, content=share, per_volume=by_volume)
        if (concentration := self._in(name, "kg/L")) is not None:
            return replace(quality, content=concentration / self.density, per_volume=True)
        if "/" in unit and (litres := ratio(parse(unit.partition("/")[2]), parse("L"))):
            return replace(quality, count=1 / litres, per_volume=True)
        return quality
