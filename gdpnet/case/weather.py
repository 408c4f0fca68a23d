"""The wind at a site, and how much it dilutes an emission on the way to a receptor."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from ..disjunctions.parameters import TEXT_SCHEMA, Fraction, Measure, Parameters, split_number
from .plume import briggs, plume, sector_plume

_COMPASS = (
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
)


def _read_direction(raw: object) -> float:
    if str(raw).strip().upper() in _COMPASS:
        return 22.5 * _COMPASS.index(str(raw).strip().upper())
    try:
        degrees, unit = split_number(raw)
    except ValueError:
        degrees, unit = math.nan, ""
    if unit not in ("", "°", "deg") or not 0 <= degrees <= 360:
        raise ValueError(f"{raw!r} is no direction; give degrees from north (0 to 360) or a point such as SW")
    return degrees % 360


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
        if self.wind_rose and self.wind_from is not None:
            raise ValueError("has both wind_from and wind_rose; keep one")
        if (total := sum(petal.frequency for petal in self.wind_rose)) > 1.01:
            raise ValueError(f"the wind rose's frequencies add up to {total:g}; they may not pass 1")
        return self

    def _spreads(self, distance: float, stability: str | None) -> tuple[float, float]:
        if self.sigma_y and self.sigma_z:
            return self.sigma_y[0] * distance ** self.sigma_y[1], self.sigma_z[0] * distance ** self.sigma_z[
                1
            ]
        return briggs(self.terrain, str(stability or self.stability), distance)

    def _sector_count(self) -> int:
        """As stated; else the number of directions where they go evenly round the compass; else 16."""
        directions = sorted({petal.wind_from for petal in self.wind_rose})
        step = 360 / len(directions)
        even = all(math.isclose(d, directions[0] + i * step, abs_tol=0.6) for i, d in enumerate(directions))
        return self.sectors or (len(directions) if even and len(directions) >= 4 else 16)

    def dilution(self, distance: float, bearing: float, height: float) -> float:
        """Concentration per emitted mass flow, in s/m^3, at this distance and bearing from the stack."""
        if self.wind_rose:
            sectors, total = self._sector_count(), 0.0
            for petal in self.wind_rose:
                if (bearing - petal.wind_from - 180 + 180 / sectors) % 360 < 360 / sectors:
                    speed, (_, sigma_z) = (
                        petal.wind_speed or self.wind_speed,
                        self._spreads(distance, petal.stability),
                    )
                    total += petal.frequency * sector_plume(speed, sigma_z, height, distance, sectors)
            return total
        angle = 0.0 if self.wind_from is None else math.radians(bearing - self.wind_from - 180)
        downwind, crosswind = distance * math.cos(angle), distance * math.sin(angle)
        if downwind <= 1e-9 * distance:
            return 0.0
        return plume(self.wind_speed, *self._spreads(downwind, None), height, crosswind)
