"""A unit that is listed under one name both as a source and as a sink."""

from typing import Any

from ...case.conversion import entries_of
from .grid import Reading


def rename_sinks(data: dict[str, Any], reading: Reading) -> None:
    """The sink becomes "NAME (in)". Both must come from tables: in YAML, one name twice is an error."""
    sinks = entries_of(data.get("sinks"))
    for name in sinks:
        new = f"{name} (in)"
        if ("sources", name) in reading.origins and ("sinks", name) in reading.origins and new not in sinks:
            reading.inlets[name] = new
            reading.origins["sinks", new] = reading.origins.pop(("sinks", name))
            reading.notes.append(
                f"{name} is a source and a sink. The sink is called {new!r}, and the source may feed it "
                "unless that pipe is forbidden."
            )
    if reading.inlets:
        data["sinks"] = {reading.inlets.get(name, name): sink for name, sink in sinks.items()}


def redirect(value: Any, inlets: dict[str, str]) -> Any:
    """A part of the case in which whatever goes to such a name goes to its sink."""
    if isinstance(value, list):
        return [redirect(item, inlets) for item in value]
    if not isinstance(value, dict):
        return value
    changed = {key: redirect(item, inlets) for key, item in value.items()}
    for key in value.keys() & {"to", "reject_to"}:
        if isinstance(value[key], str):
            changed[key] = inlets.get(value[key], value[key])
        elif isinstance(value[key], list):
            changed[key] = [inlets.get(str(name), name) for name in value[key]]
    return changed
