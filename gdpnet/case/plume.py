"""The Gaussian plume with ground reflection, in SI units."""

import math

#: sigma = a * x * (1 + b * x)^p as (a, b, p), crosswind then vertical (Briggs, 1973).
_URBAN_UNSTABLE = (0.32, 4e-4, -0.5), (0.24, 1e-3, 0.5)
_URBAN_STABLE = (0.11, 4e-4, -0.5), (0.08, 1.5e-3, -0.5)
_BRIGGS = {
    ("rural", "A"): ((0.22, 1e-4, -0.5), (0.20, 0, 0)),
    ("rural", "B"): ((0.16, 1e-4, -0.5), (0.12, 0, 0)),
    ("rural", "C"): ((0.11, 1e-4, -0.5), (0.08, 2e-4, -0.5)),
    ("rural", "D"): ((0.08, 1e-4, -0.5), (0.06, 1.5e-3, -0.5)),
    ("rural", "E"): ((0.06, 1e-4, -0.5), (0.03, 3e-4, -1)),
    ("rural", "F"): ((0.04, 1e-4, -0.5), (0.016, 3e-4, -1)),
    ("urban", "A"): _URBAN_UNSTABLE,
    ("urban", "B"): _URBAN_UNSTABLE,
    ("urban", "C"): ((0.22, 4e-4, -0.5), (0.20, 0, 0)),
    ("urban", "D"): ((0.16, 4e-4, -0.5), (0.14, 3e-4, -0.5)),
    ("urban", "E"): _URBAN_STABLE,
    ("urban", "F"): _URBAN_STABLE,
}
#: The distances, in metres, to which the spreads were fitted.
VALID_RANGE = 100.0, 10_000.0
EARTH_RADIUS = 6_371_008.8


def briggs(terrain: str, stability: str, distance: float) -> tuple[float, float]:
    crosswind, vertical = (a * distance * (1 + b * distance) ** p for a, b, p in _BRIGGS[terrain, stability])
    return crosswind, vertical


def plume(speed: float, sigma_y: float, sigma_z: float, height: float, crosswind: float = 0.0) -> float:
    """Ground-level concentration per emitted mass flow, in s/m^3."""
    decay = math.exp(-0.5 * ((crosswind / sigma_y) ** 2 + (height / sigma_z) ** 2))
    return decay / (math.pi * sigma_y * sigma_z * speed)


def sector_plume(speed: float, sigma_z: float, height: float, distance: float, sectors: int) -> float:
    """The same, with the plume spread evenly over one sector of a wind rose."""
    arc = 2 * math.pi * distance / sectors
    return math.sqrt(2 / math.pi) * math.exp(-0.5 * (height / sigma_z) ** 2) / (sigma_z * speed * arc)


def great_circle(start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
    """Distance in metres and compass bearing in degrees between two (latitude, longitude) points."""
    north, to_north, east = map(math.radians, (start[0], end[0], end[1] - start[1]))
    across = math.cos(to_north) * math.sin(east)
    along = math.cos(north) * math.sin(to_north) - math.sin(north) * math.cos(to_north) * math.cos(east)
    facing = math.sin(north) * math.sin(to_north) + math.cos(north) * math.cos(to_north) * math.cos(east)
    return EARTH_RADIUS * math.atan2(math.hypot(across, along), facing), math.degrees(
        math.atan2(across, along)
    )
