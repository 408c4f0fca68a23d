"""Units as engineers write them, read by pint."""

import re
from functools import cache
from typing import Any

#: g/mol, and L/mol at 25 C and 1 atm.
AIR_MOLAR_MASS, MOLAR_VOLUME = 28.965, 24.465
CURRENCY_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP"}


def _lower(match: re.Match[str]) -> str:
    return match[0].lower()


_SPELLINGS: list[tuple[str, Any]] = [
    (r"\s+", " "),
    (r"⁻¹", "^-1"),
    (r"⁻([²³])", lambda power: f"^-{'²³'.index(power[1]) + 2}"),
    (r"²", "^2"),
    (r"³", "^3"),
    (r"(?<=[a-zL])(-[123])\b", r"^\1"),
    (r"(?i) per ", "/"),
    (r" ?/ ?", "/"),
    # Headers are often in capitals. Only what can mean nothing else is lowered: Mg/h and ML/d stay.
    (r"(?i)\b(kg|ug|lbs?|pp[mb][wv]?|hr|hour|min|day|yr|year|k?mol|gal|gpm|m3|tonnes?)\b", _lower),
    (r"(?<=/)[HSDAYTG]\b|\b[TG](?=/)|\bM(?=\^3)|\bM[Gg](?=/([Ll]|kg)\b)", _lower),
    (r"\b[\u039c][Gg](?=/)", "ug"),
    (r"\b(m|cm|dm|ft)([23])\b", r"\1^\2"),
    (r"\bgpm\b", "gal/min"),
    (r"(?i)\b(k?t)p([hday])\b", lambda short: f"{short[1]}/{short[2]}".lower()),
    (r"\b[kK][tT]e?\b", "kilotonne"),  # To pint, kt is the knot.
    (r"\bMt(?=/(a|y|yr|year)\b)", "megatonne"),
    (r"\b[tT]e\b", "t"),
    (r"(?i)\blpm\b", "L/min"),
    (r"(?i)^(mass|weight|wt\.?) frac(tion|\.)?$|^w/w$", "kg/kg"),
    (r"\b(MGD|mgd)\b", "Mgal/day"),
    (r"(?i)\b(wt\.?|mass|weight) ?%|% ?(wt|w/w|by mass|by weight)\b", "cg/g"),
    (r"(?i)\b(vol\.?|volume) ?%|% ?(vol|v/v|by volume)\b", "cL/L"),
    (r"(?i)\bmole? ?%|% ?mol\b", "cmol/mol"),
    (r"(?i)^mole? frac(tion|\.)?$", "mol/mol"),
    (r"\bppmw\b", "mg/kg"),
    (r"\bppmv\b", "uL/L"),
    (r"\bppbw\b", "ug/kg"),
    (r"\bppbv\b", "nL/L"),
    (r"\blbs\b", "lb"),
    (r"\b(yr|y|a|annum|years)\b", "year"),
    (r"\b(OU|ou_?E|OU_?E)\b", "ou"),
    (r"^/", "1/"),
]
# pint computes whatever arithmetic a unit holds, so only names, products and small powers reach it.
_PLAIN = re.compile(r"(1(?=/))?((?>[^\W\d]+)|[°%‰]|[ */()·]|\^-?[1-4](?![\d^ ]*[\d^]))*")
_LOGARITHMIC = re.compile("decibel|neper|octave|decade")


@cache
def registry() -> Any:
    import pint

    try:
        units: Any = pint.UnitRegistry(cache_folder=":auto:")
    except Exception:  # The cache folder is read-only, or another process is halfway through writing it.
        units = pint.UnitRegistry()
    for definition in ("money = [money]", "ou = [odor]", "ppb = 1e-9", "eq = mol", "lbmol = 453.59237 mol"):
        units.define(definition)
    return units


@cache
def _for_pint(text: str) -> str:
    spelled = text.strip().replace("**", "^")
    for pattern, replacement in _SPELLINGS:
        spelled = re.sub(pattern, replacement, spelled)
    return spelled


@cache
def parse(text: str, currency: str = "") -> Any:
    """The pint unit for a text; ValueError says why there is none."""
    spelled = text
    if currency:
        symbol = "".join(
            f"|{re.escape(sign)}" for sign, code in CURRENCY_SIGNS.items() if code == currency.upper()
        )
        spelled = re.sub(rf"(?i)(?<!\w){re.escape(currency)}(?!\w){symbol}", "money", spelled)
    spelled = _for_pint(spelled)
    if re.search(r"(?i)\b(tons?|mt)\b", spelled):
        raise ValueError(f"{text!r} is ambiguous; write t for the tonne, or short_ton")
    try:
        if len(spelled) <= 60 and _PLAIN.fullmatch(spelled) and not re.search(r"\*\s*\*", spelled):
            unit = registry().parse_units(spelled)
            # No factor converts a logarithmic unit.
            if not _LOGARITHMIC.search(str(unit)):
                return unit
    except Exception:  # pint raises many kinds of error for a text that is no unit.
        pass
    money = f", with money in {currency}" if currency else ""
    raise ValueError(f"unknown unit {text!r}; write units such as kg/h, m^3/h, mg/L or ppm{money}")


def is_unit(text: str) -> bool:
    try:
        parse(text)
    except ValueError:
        return False
    return True


def is_flow(text: str) -> bool:
    try:
        amount_of(text)
    except ValueError:
        return False
    return True


def powers(unit: Any) -> dict[str, float]:
    """The named units that make up a unit, each with its power."""
    return dict((1 * unit).unit_items())


@cache
def ratio(unit: Any, target: Any) -> float | None:
    """One `unit` in `target`, or None if their dimensions differ."""
    quantity = registry().Quantity(1.0, unit)
    if not quantity.is_compatible_with(target):
        return None
    # Rounding takes out pint's last-digit noise, so that 75 mg/L is the same number as 0.075 g/L.
    return float(f"{quantity.to(target).magnitude:.15g}")


def size_in(text: str, target: str) -> float | None:
    """One of this unit in `target`; None if it is no unit, or has another dimension."""
    try:
        return ratio(parse(text), parse(target))
    except ValueError:
        return None


def amount_of(flow_unit: str) -> Any:
    """The kg of kg/h."""
    unit = parse(flow_unit)
    named = {name: power for name, power in powers(unit).items() if ratio(parse(name), parse("h"))}
    if list(named.values()) == [-1]:
        amount = unit * parse(next(iter(named)))
        if any(ratio(amount, parse(base)) for base in ("kg", "L", "mol")):
            return amount
    raise ValueError(f"{flow_unit!r} is not a mass, volume or molar flow; use one such as kg/h or m^3/h")


def fraction_basis(text: str) -> str | None:
    """What a fraction such as mol/mol is a fraction of; pint itself cannot tell it from kg/kg."""
    top, slash, _ = _for_pint(text).partition("/")
    if not slash or not parse(text).dimensionless:
        return None
    bases = {"mass": "kg", "volume": "L", "moles": "mol"}
    return next((name for name, unit in bases.items() if ratio(parse(top), parse(unit))), None)


def air_content(unit: str, species: str, molar_mass: float | None) -> float:
    """The kg/m^3 of a species in one `unit` of it in air, at 25 C and 1 atm. A ppm is by volume."""
    if (concentration := ratio(parse(unit), parse("kg/m^3"))) is not None:
        return concentration
    if (share := ratio(parse(unit), parse(""))) is None:
        raise ValueError(f"{unit!r} has the wrong dimension; give a level in air, such as ug/m^3 or ppm")
    if fraction_basis(unit) == "mass":
        molar_mass = AIR_MOLAR_MASS
    if molar_mass is None:
        raise ValueError(f"{unit} in air needs a molar mass; give molar_mass under qualities.{species}")
    return share * molar_mass / MOLAR_VOLUME
