"""The `siting` section of a case, and the dispersion factors that follow from it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ..disjunctions import location
from ..disjunctions.parameters import TEXT_SCHEMA, Measure, Parameters, PerQuality, Price, QualityName, Text
from ..errors import Problem, suggest
from .nodes import node_name
from .plume import VALID_RANGE, great_circle
from .units import air_content
from .weather import Weather

if TYPE_CHECKING:
    from .schema import Case

Metres = Annotated[float, Measure("m")]
Height = Annotated[float, Measure("m", least=0)]
AirLevels = Annotated[dict[str, float], PerQuality("air", least=0)]


def _read_factor(raw: object, info: ValidationInfo) -> Any:
    return (PerQuality if isinstance(raw, Mapping) else Measure)(least=0).validate(raw, info)


class Place(Parameters):
    latitude: Annotated[float, Measure("deg", least=-90, most=90)] | None = None
    longitude: Annotated[float, Measure("deg", least=-180, most=360)] | None = None
    x: Metres | None = Field(None, description="Metres east, in place of latitude and longitude.")
    y: Metres | None = Field(None, description="Metres north.")

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = [value is not None for value in (self.latitude, self.longitude, self.x, self.y)]
        if given[0] != given[1] or given[2] != given[3] or all(given):
            raise ValueError("needs either latitude and longitude, or x and y")
        return self

    def towards(self, other: Place) -> tuple[float, float] | None:
        """Distance in metres and compass bearing, if both places have the same kind of coordinates."""
        if self.x is not None and self.y is not None and other.x is not None and other.y is not None:
            east, north = other.x - self.x, other.y - self.y
            return math.hypot(east, north), math.degrees(math.atan2(east, north))
        ends: Any = (self.latitude, self.longitude), (other.latitude, other.longitude)
        return None if None in ends[0] + ends[1] else great_circle(*ends)


class Site(Place):
    cost: Annotated[float, Measure("money/year")] = 0.0
    dispersion: dict[
        str,
        Annotated[
            Any, PlainValidator(_read_factor), WithJsonSchema({"type": ["number", "string", "object"]})
        ],
    ] = Field({}, description="By receptor: its concentration per unit of emitted load, or that by species.")
    stack_height: Height | None = None
    weather: Weather | None = None


class Receptor(Place):
    max: AirLevels = Field({})
    background: AirLevels = Field({})


class TaxCredit(Parameters):
    """Pays `price` on each amount less than `baseline`, of one species or else of the whole discharge."""

    species: QualityName | None = None
    baseline: Annotated[float, Measure("load", least=0)]
    price: Price


class Siting(Parameters):
    discharge: Annotated[str, node_name("discharges"), TEXT_SCHEMA]
    unit: Text | None = Field(None, description="Of the receptors' levels; by default each quality's own.")
    stack_height: Height | None = None
    weather: Weather | None = None
    sites: dict[str, Site] = Field(min_length=1)
    receptors: dict[str, Receptor] = Field({})
    tax_credit: TaxCredit | None = None

    def species(self) -> set[str]:
        """What the receptors limit or the tax credit pays for."""
        credited = [self.tax_credit.species] if self.tax_credit and self.tax_credit.species else []
        return {name for receptor in self.receptors.values() for name in receptor.max}.union(credited)

    def level_unit(self, case: Case, species: str) -> str:
        return self.unit or case.qualities[species].unit or "kg/kg"

    def factor(self, case: Case, site_name: str, receptor: str, species: str) -> float:
        """The receptor's concentration per unit of emitted load: as given, else by the plume."""
        site = self.sites[site_name]
        given = site.dispersion.get(receptor)
        given = given.get(species) if isinstance(given, dict) else given
        if given is not None:
            return given
        way, weather = site.towards(self.receptors[receptor]), site.weather or self.weather
        height = self.stack_height if site.stack_height is None else site.stack_height
        if way is None or weather is None or height is None:
            lacking = "coordinates of one kind for both" if way is None else "weather and stack_height"
            raise ValueError(f"no dispersion to {receptor}; give it, or {lacking}")
        if way[0] < 1:
            raise ValueError(f"{receptor} lies at the stack, where a plume is undefined; give its dispersion")
        kilograms_per_second = case.medium.kilograms * case.medium.per_year / (3600 * case.hours_per_year)
        content = air_content(self.level_unit(case, species), species, case.qualities[species].molar_mass)
        return weather.dilution(*way, height) * kilograms_per_second / content

    def location(self, case: Case) -> location.Location:
        sites = {
            name: location.Site(
                cost=site.cost,
                dispersion={
                    r: {s: self.factor(case, name, r, s) for s in at.max} for r, at in self.receptors.items()
                },
            )
            for name, site in self.sites.items()
        }
        receptors = {
            r: location.Receptor(max=at.max, background=at.background) for r, at in self.receptors.items()
        }
        return location.Location(sites=sites, receptors=receptors)

    def check(self, case: Case) -> Iterator[Problem]:
        for species in self.species() & case.medium.qualities.keys():
            if case.medium.qualities[species].content is None:
                yield Problem(("siting",), f"{species} has no mass to emit; mark it with species: true")
        for name, site in self.sites.items():
            for unknown in site.dispersion.keys() - self.receptors.keys():
                message = f"unknown receptor {unknown!r}; {suggest(unknown, self.receptors)}"
                yield Problem(("siting", "sites", name, "dispersion", unknown), message)
            messages = {}
            for receptor, at in self.receptors.items():
                for species in at.max.keys() & case.qualities.keys():
                    try:
                        self.factor(case, name, receptor, species)
                    except ValueError as error:
                        messages[str(error)] = Problem(("siting", "sites", name), str(error))
            yield from messages.values()

    def notes(self) -> Iterator[str]:
        """Where the computed dispersion is on weak ground."""
        computed = [
            (way[0], site.weather or self.weather)
            for site in self.sites.values()
            for name, receptor in self.receptors.items()
            if name not in site.dispersion and (way := site.towards(receptor))
        ]
        near, far = VALID_RANGE
        if outside := [distance for distance, _ in computed if not near <= distance <= far]:
            span = f"{min(outside) / 1000:,.3g} to {max(outside) / 1000:,.3g} km"
            yield (
                f"{len(outside)} of {len(computed)} distances from a site to a receptor ({span}) lie outside "
                f"the range in which a Gaussian plume's spreads hold, {near:g} m to {far / 1000:g} km. "
                "Their concentrations are extrapolated."
            )
        if any(weather and weather.wind_from is None and not weather.wind_rose for _, weather in computed):
            yield "No wind direction is given, so every receptor is taken to lie straight downwind."
