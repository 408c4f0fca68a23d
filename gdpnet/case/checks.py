"""Checks across the parts of a case, once each part is valid by itself."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import Problem
from .batch import check_batch
from .connections import Connections
from .nodes import NODE_SECTIONS, PATH_SEPARATOR

if TYPE_CHECKING:
    from .schema import Case


def cross_check(case: Case) -> Iterator[Problem]:
    yield from _names(case)
    yield from _pipes(case)
    yield from _factors(case)
    yield from _loads(case)
    yield from _missing_values(case)
    yield from check_batch(case)
    if case.siting:
        yield from case.siting.check(case)


def _names(case: Case) -> Iterator[Problem]:
    seen: dict[str, str] = {}
    for section in NODE_SECTIONS:
        for name in getattr(case, section):
            if seen.setdefault(name, section) != section:
                yield Problem((section, name), f"{name!r} is also among the {seen[name]}; rename one")
    for name, train in case.trains.items():
        if name in train.to and not (case.self_recycle and len(set(train.to)) > 1):
            message = "a train returns to itself only with self_recycle: true and another outlet"
            yield Problem(("trains", name, "to"), message)


def _pipes(case: Case) -> Iterator[Problem]:
    first: dict[tuple[str, str], int] = {}
    stages = {name: unit.stage for name, unit in case.interceptors.items() if not unit.shared}
    for index, pipe in enumerate(case.pipes):
        message = ""
        if (earlier := first.setdefault((pipe.origin, pipe.to), index)) != index:
            message = f"the pipe from {pipe.origin} to {pipe.to} is also pipes[{earlier}]; merge the two"
        elif pipe.forbidden:
            continue
        elif pipe.origin in stages and pipe.to in stages and stages[pipe.origin] >= stages[pipe.to]:
            message = f"stages are passed in rising order, so {pipe.origin} cannot feed {pipe.to}; remove it"
        elif pipe.origin == pipe.to and not case.self_recycle:
            message = f"{pipe.to} feeds itself; set self_recycle: true, or remove the pipe"
        if message:
            yield Problem(("pipes", index), message)


def _factors(case: Case) -> Iterator[Problem]:
    supplies = case.sources.keys() | case.fresh.keys()
    staged = {name for name, unit in case.interceptors.items() if not unit.shared}
    known = supplies | staged
    sent = {name for train in case.trains.values() for name in train.to}
    for pipe in case.pipes if staged else ():
        if not pipe.forbidden and pipe.origin.split(PATH_SEPARATOR)[0] not in known:
            sent.add(pipe.to)
    for name, unit in case.interceptors.items():
        for quality in unit.factors.keys() & case.medium.qualities.keys():
            place = ("interceptors", name, "factor" if quality in unit.factor else "removal", quality)
            try:
                case.medium.qualities[quality].operator.forward(factor := unit.factors[quality])
            except (ArithmeticError, ValueError):
                yield Problem(place, f"{quality} cannot be multiplied by {factor:g}; give a factor above 0")
            if (unit.shared or name in sent) and quality in unit.needs_known(case.medium):
                yield Problem(
                    place,
                    f"a factor on {quality} needs a feed of known composition, and here it is a mixed "
                    "stream; use a train with a threshold or neutralization rule",
                )


def _loads(case: Case) -> Iterator[Problem]:
    loads = [(("operations", name, "load"), node.load) for name, node in case.operations.items()]
    loads += [(("discharges", name, "max_load"), node.max_load) for name, node in case.discharges.items()]
    for place, given in loads:
        for quality in given.keys() & case.medium.qualities.keys():
            if case.medium.qualities[quality].content is None:
                message = f"{quality} is no concentration, so it has no load; give it a unit such as mg/L"
                yield Problem((*place, quality), message)


def _needed(case: Case, node: str) -> set[str]:
    """What a node reads, and the density where that is weighted otherwise than the flow."""
    medium, read = case.medium, case.qualities_read(node)
    if medium.density and any(medium.qualities[q].by_volume != medium.flow_is_volume for q in read):
        read.add(medium.density)
    return read


def _missing_values(case: Case) -> Iterator[Problem]:
    connections = None
    for section in ("sources", "fresh"):
        for name in getattr(case, section):
            missing = case.qualities.keys() - case.values(name).keys()
            if not missing:
                continue
            connections = connections or Connections(case)
            users: dict[str, str] = {}
            for node in sorted(connections.downstream(name)):
                users = dict.fromkeys(_needed(case, node), node) | users
            for quality in sorted(missing & users.keys()):
                message = f"no value for {quality}, which {users[quality]} needs; give one, or a default"
                yield Problem((section, name, "quality"), message)
