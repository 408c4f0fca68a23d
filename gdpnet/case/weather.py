"""The wind at a site, and how much it dilutes an emission on the way to a receptor."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from ..disjunctions.parameters import TEXT_SCHEMA, Fraction, Measure, Parameters, split_number
from .plume import briggs, plume, sector_plume

_COMPASS = re.findall(r"\w+", "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW")
#: In m/s. Below it the wind no longer carries a plume in one direction.
CALM = 1.0


def _read_direction(raw: object) -> float:
    if (point := str(raw).strip().upper()) in _COMPASS:
        return 22.5 * _COMPASS.index(point)
    try:
        degrees, unit = split_number(raw)
    except ValueError:
        degrees, unit = math.nan, ""
    if unit not in ("", "°", "deg") or not 0 <= degrees <= 360:
        raise ValueError(f"{raw!r} is no direction; give degrees from north (0 to 360) or a point such as SW")
    return degrees % 360


@cache
def _infer_sectors(directions: frozenset[float]) -> int:
    """The number of sectors of a rose with these directions, some of whose rows may be left out."""

    def fits(count: int, start: float) -> bool:
        # Directions are often rounded to whole degrees, as 23 for 22.5.
        return all(abs(math.remainder(direction - start, 360 / count)) <= 0.6 for direction in directions)

    for count in range(max(4, len(directions)), 2 * len(directions)):
        if fits(count, min(directions)):
            return count
    # One direction, or two of the cardinal points, say nothing of the width.
    if len(directions) > 1 and not fits(4, 0):
        for count in (8, 12, 16, 24, 32, 36, 72):
            if fits(count, 0):
                return count
    return 16


Direction = Annotated[float, PlainValidator(_read_direction), TEXT_SCHEMA]
Speed = Annotated[float, Measure("m/s", above=0)]
Stability = Literal["A", "B", "C", "D", "E", "F"]
PowerLaw = tuple[Annotated[float, Measure(above=0)], Annotated[float, Measure(above=0, most=3)]]


class Petal(Parameters):
    """One direction of a wind rose. Speed and stability default to those of the weather."""

    wind_from: Direction = Field(alias="from")
    frequency: Fraction
    wind_speed: Speed | None = None
    stability: Stability | None = None


class Weather(Parameters):
    wind_speed: Speed
    stability: Stability | None = Field(None, description="Pasquill's class, for Briggs' spreads.")
    terrain: Literal["rural", "urban"] = "rural"
    sigma_y: PowerLaw | None = Field(None, description="[a, b] of a * x^b in metres, in place of a class.")
    sigma_z: PowerLaw | None = None
    wind_from: Direction | None = Field(None, description="Without it, every receptor is straight downwind.")
    wind_rose: list[Petal] = Field([])
    sectors: int | None = Field(None, ge=4, le=360, description="Of the wind rose.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        classed = self.stability or (self.wind_rose and all(petal.stability for petal in self.wind_rose))
        if (self.sigma_y is None) != (self.sigma_z is None) or bool(classed) == bool(self.sigma_y):
            raise ValueError("needs either a stability class (A to F), or both sigma_y and sigma_z")
        if self.sigma_y and any(petal.stability for petal in self.wind_rose):
            raise ValueError("has both a power law and stability classes in its wind rose; keep one")
        if self.wind_rose and self.wind_from is not None:
            raise ValueError("has both wind_from and wind_rose; keep one")
        if self._windy > 1.01:
            raise ValueError(f"the wind rose's frequencies add up to {self._windy:g}; they may not pass 1")
        return self

    @property
    def _windy(self) -> float:
        return sum(petal.frequency for petal in self.wind_rose)

    def _spreads(self, distance: float, stability: str | None = None) -> tuple[float, float]:
        if self.sigma_y and self.sigma_z:
            crosswind, vertical = (a * distance**b for a, b in (self.sigma_y, self.sigma_z))
            return crosswind, vertical
        return briggs(self.terrain, str(stability or self.stability), distance)

    @property
    def _directions(self) -> frozenset[float]:
        return frozenset(petal.wind_from for petal in self.wind_rose)

    def _sector_count(self) -> int:
        return self.sectors or _infer_sectors(self._directions)

    def _petals_towards(self, bearing: float) -> list[Petal]:
        width = 360 / self._sector_count()
        # Rounded, so that a bearing on the edge between two sectors falls in exactly one.
        return [p for p in self.wind_rose if round(bearing - p.wind_from - 180 + width / 2, 9) % 360 < width]

    def _off_axis(self, bearing: float) -> float:
        return 0.0 if self.wind_from is None else math.radians(bearing - self.wind_from - 180)

    def reaches(self, bearing: float) -> bool:
        """Does the wind ever carry anything towards this compass bearing?"""
        if self.wind_rose:
            return any(petal.frequency for petal in self._petals_towards(bearing))
        return math.cos(self._off_axis(bearing)) > 1e-9

    def dilution(self, distance: float, bearing: float, height: float) -> float:
        """Concentration per emitted mass flow, in s/m^3, at this distance and bearing from the stack."""
        if not self.reaches(bearing):
            return 0.0
        if not self.wind_rose:
            angle = self._off_axis(bearing)
            downwind, crosswind = distance * math.cos(angle), distance * math.sin(angle)
            return plume(self.wind_speed, *self._spreads(downwind), height, crosswind)
        total = 0.0
        for petal in self._petals_towards(bearing):
            speed, sigma_z = petal.wind_speed or self.wind_speed, self._spreads(distance, petal.stability)[1]
            total += petal.frequency * sector_plume(speed, sigma_z, height, distance, self._sector_count())
        return total

    def notes(self) -> Iterator[str]:
        if self.wind_from is None and not self.wind_rose:
            yield "No wind direction is given, so every receptor is taken to lie straight downwind."
        if self.wind_rose and self._windy < 0.99:
            yield f"A wind rose covers {100 * self._windy:.3g} % of the time; the rest adds to no receptor."
        if self.wind_rose and not self.sectors and len(self._directions) != (count := self._sector_count()):
            yield (
                f"A wind rose gives {len(self._directions)} of its directions, and is taken to have {count} "
                f"sectors of {360 / count:.3g} degrees; give `sectors` if it has another number."
            )
        if min([petal.wind_speed or self.wind_speed for petal in self.wind_rose] or [self.wind_speed]) < CALM:
            yield f"A wind below {CALM:g} m/s is near calm, where a Gaussian plume does not hold."
