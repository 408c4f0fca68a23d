"""From a load in a case's own units to a concentration in the air."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .units import MOLAR_VOLUME, air_content, amount_of, fraction_basis, parse, ratio

if TYPE_CHECKING:
    from .schema import Case


def level_per_load(case: Case, species: str, unit: str) -> float:
    """The level in `unit` that one unit of emitted load makes at a dilution of 1 s/m^3."""
    per_second = case.medium.per_year / (3600 * case.hours_per_year)
    molar_mass, moles = case.qualities[species].molar_mass, _moles(case, species)
    if moles is None:
        return per_second * case.medium.kilograms / air_content(unit, species, molar_mass)
    if molar_mass is None and not _by_volume(unit):
        raise ValueError(
            f"{species} is counted in moles or by volume, and {unit} in air by mass; "
            f"give molar_mass under qualities.{species}"
        )
    # From moles to a share by volume, the molar mass cancels.
    molar_mass = molar_mass or 1.0
    return per_second * moles * molar_mass / 1000 / air_content(unit, species, molar_mass)


def _by_volume(unit: str) -> bool:
    return ratio(parse(unit), "") is not None and fraction_basis(unit) != "mass"


def _moles(case: Case, species: str) -> float | None:
    """The moles in one amount of a species' load; None where its load is a mass."""
    medium, quality = case.medium, case.medium.qualities[species]
    basis, molar_flow = fraction_basis(quality.unit), ratio(amount_of(case.flow_unit), "mol")
    if basis == "mass" or (basis is None and (quality.per_volume or not molar_flow)):
        if molar_flow and case.molar_mass is None:
            raise ValueError(f"{species} is in {quality.unit} of a molar flow; give the streams' molar_mass")
        return None
    if molar_flow:
        return molar_flow
    if medium.flow_is_volume or (basis == "volume" and medium.density):
        return medium.litres / MOLAR_VOLUME
    if case.molar_mass is None:
        raise ValueError(
            f"{species} is in {quality.unit} of a mass flow; give the molar_mass of the streams, "
            f"or {species} in mg/kg"
        )
    return 1000 * medium.kilograms / case.molar_mass
