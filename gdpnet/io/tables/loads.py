"""Loads, such as COD in kg/d, where the case format has concentrations. Loads add up; they do not average."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...case.conversion import Converter, entries_of
from ...case.spellings import expressed_as
from ...case.units import amount_of, is_flow, is_load, parse, ratio, size_in
from ...disjunctions.parameters import split_number
from ...errors import Place
from .grid import Reading

#: A load and a concentration of one stream may differ by this share, since both are rounded.
_AGREEMENT = 0.05


def convert_loads(data: dict[str, Any], reading: Reading) -> None:
    """Turn the loads in the tables into concentrations, or at a discharge into caps on the load."""
    for place, node, load in list(_loads(data, reading)):
        section, _, key, quality = map(str, place)
        del node[key][quality]
        if not node[key]:
            del node[key]
        try:
            if section == "discharges" and key == "max":
                node.setdefault("max_load", {})[quality] = load
                continue
            level = _concentration(load, node.get("flow"), data)
            levels = node.setdefault("quality" if key == "load" else key, {})
            _check_agreement(levels.setdefault(quality, level), level, load)
        except ValueError as error:
            reading.refuse(place, error)
            continue
        reading.notes.append(
            f"In the {section}, each load of {quality} is divided by its flow to give a concentration."
        )


def _loads(data: dict[str, Any], reading: Reading) -> Iterator[tuple[Place, dict[str, Any], Any]]:
    declared = entries_of(data.get("qualities"))
    # The case may declare that a quality is a load.
    kept = {name for name, spec in declared.items() if is_load(str(entries_of(spec).get("unit") or ""))}
    keys = {
        "sources": ("quality", "load"),
        "fresh": ("quality",),
        "sinks": ("max", "min"),
        "discharges": ("max",),
    }
    for section in keys:
        for name, node in entries_of(data.get(section)).items():
            if (section, name) not in reading.origins:
                continue
            for key in keys[section]:
                for quality, value in entries_of(node.get(key)).items():
                    if quality not in kept and _is_load(value):
                        yield (section, name, key, quality), node, value


def _is_load(value: Any) -> bool:
    with suppress(ValueError):
        return isinstance(value, str) and is_load(split_number(value)[1])
    return False


def _concentration(load: str, flow: Any, data: dict[str, Any]) -> Any:
    amount, unit = split_number(load)
    if flow is None or isinstance(flow, list):
        if amount == 0:
            return "0 mg/L"
        raise ValueError(
            f"{load} is a load, and this stream has no one flow to carry it; give a concentration"
        )
    rate, flow_unit = split_number(flow)
    flow_unit = flow_unit or str(data.get("flow_unit", "kg/h"))
    if amount and (rate <= 0 or not is_flow(flow_unit)):
        raise ValueError(f"{load} is a load, and needs a flow above 0 in a known unit")
    if size_in(unit, "kg/h") is None or size_in(flow_unit, "mol/h"):
        raise ValueError(
            f"{load} is a load, and only a mass in a mass or a volume converts; give a concentration"
        )
    # At 1 kg/L, which cancels out, a share of a volume in millionths is in mg/L.
    converter = Converter({"flow_unit": flow_unit, "hours_per_year": data.get("hours_per_year")})
    millionths = 1e6 * converter.convert(amount, unit, "flow", None, {}) / rate if amount else 0.0
    level = "mg/L" if ratio(amount_of(flow_unit), parse("L")) else "mg/kg"
    if substance := expressed_as(unit):
        level += f" as {substance}"
    return f"{millionths:.15g} {level}"


def _check_agreement(given: Any, derived: str, load: str) -> None:
    if given is derived:
        return
    (number, unit), (millionths, _) = split_number(given), split_number(derived)
    size = size_in(unit, "mg/L") or size_in(unit, "ppm")
    if size is None or abs(number * size - millionths) > _AGREEMENT * millionths:
        raise ValueError(
            f"{load} is {derived} at this flow, and the row also gives {given}; keep one of the two"
        )
