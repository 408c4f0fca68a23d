"""A table of distances says how far apart nodes are. Unlike a listed pipe, it adds no connection."""

from collections.abc import Collection
from typing import Any

from ...case.conversion import entries_of
from ...case.schema import Case
from ...errors import CaseError
from .grid import Reading


def keep_lengths_of_connections(
    data: dict[str, Any], listed: Collection[tuple[str, str]], reading: Reading
) -> None:
    """Drop the pipes that have only a length, where the case would not connect their ends without them."""
    pipes = data["pipes"]
    rest = {key: value for key, value in data.items() if key not in ("piping", "scenarios")}
    try:
        case = Case(**rest | {"pipes": [pipe for pipe in pipes if (pipe["from"], pipe["to"]) in listed]})
    except CaseError:
        return  # The whole case has the same problems, and reports them.
    piping = entries_of(data.get("piping"))
    connected = set(listed)
    if not piping.get("only_listed"):
        connected |= _connected(case, {pipe["from"] for pipe in pipes})
    kept = [index for index, pipe in enumerate(pipes) if (pipe["from"], pipe["to"]) in connected]
    data["pipes"] = [pipes[index] for index in kept]
    _renumber(reading, kept)
    if not piping.get("length_cost"):
        reading.warn(
            "The pipes have lengths, which cost nothing until piping.length_cost is in the settings."
        )


def _connected(case: Case, origins: Collection[str]) -> set[tuple[str, str]]:
    connections, pairs = case.connections, set()
    for origin in origins:
        if origin not in connections.senders:
            # One copy of a staged unit, or a misspelt outlet that the case is to refuse.
            pairs |= {(origin, target) for target in case.nodes}
            continue
        stage = connections.stage_of(origin)
        for target, _ in connections.targets(origin):
            if stage is None or connections.stages.get(target, stage + 1) > stage:
                pairs.add((origin, target))
    return pairs


def _renumber(reading: Reading, kept: list[int]) -> None:
    """So that a problem in a pipe still names its own cell."""
    positions: dict[Any, int] = {old: new for new, old in enumerate(kept)}
    moved = {
        place: reading.origins.pop(place)
        for place in list(reading.origins)
        if place[0] == "pipes" and place[1:]
    }
    for place, origin in moved.items():
        if place[1] in positions:
            reading.origins["pipes", positions[place[1]], *place[2:]] = origin
