"""The graph of every allowed connection. Each node has the attribute `node`, and each edge `pipe`."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import networkx as nx

from ..case.connections import Connections
from ..case.nodes import NODE_SECTIONS, PATH_SEPARATOR, Interceptor
from ..case.schema import Case
from ..errors import CaseError, Problem

MAX_STAGED_UNITS = 20_000
MAX_PIPES = 2_000_000


@dataclass(frozen=True)
class Node:
    """A node of the case, or one copy of a staged interceptor."""

    name: str
    #: Where it stands in the case, as in ("interceptors", "condenser").
    section: str
    entry: str
    spec: Any
    #: The node whose stream this is, and the staged interceptors passed since.
    origin: str
    path: tuple[str, ...] = ()
    #: The qualities at the outlet, where they do not depend on the flows.
    values: dict[str, float] | None = None

    @property
    def is_supply(self) -> bool:
        return self.section in ("sources", "fresh")

    @property
    def is_end(self) -> bool:
        return self.section in ("sinks", "discharges")

    def through(self, case: Case, interceptor: str) -> "Node":
        """The copy of a staged interceptor that this node feeds."""
        unit, values = case.interceptors[interceptor], self.values
        if values is not None:
            values = {quality: value * unit.factors.get(quality, 1.0) for quality, value in values.items()}
        name, path = f"{self.name}{PATH_SEPARATOR}{interceptor}", (*self.path, interceptor)
        return Node(name, "interceptors", interceptor, unit, self.origin, path, values)


def case_nodes(case: Case) -> Iterator[Node]:
    """Every node but the staged interceptors, which exist only as copies."""
    for section in NODE_SECTIONS:
        for name, spec in getattr(case, section).items():
            if section != "interceptors" or spec.shared:
                values = case.values(name) if section in ("sources", "fresh") else None
                yield Node(name, section, name, spec, name, values=values)


def build_graph(case: Case, prune: bool = True) -> nx.DiGraph:
    """`prune` leaves out the staged interceptors that provably cannot help."""
    connections, graph = Connections(case), nx.DiGraph()
    queue = list(case_nodes(case))
    _refuse_large(case, connections, queue)
    graph.add_nodes_from((node.name, {"node": node}) for node in queue)
    for node in queue:
        if node.is_end:
            continue
        edges = []
        for target, pipe in connections.outlets(node.origin, node.path):
            if target in connections.stages:
                copy = node.through(case, target)
                if prune and (_cannot_run(case, node, copy) or _adds_nothing(connections, node, copy)):
                    continue
                if copy.name in graph:
                    raise CaseError(f"{copy.name!r} names both a node and a staged unit; rename the node")
                graph.add_node(copy.name, node=copy)
                queue.append(copy)
                target = copy.name
            edges.append((node.name, target, {"pipe": pipe}))
        graph.add_edges_from(edges)
    return graph


def _refuse_large(case: Case, connections: Connections, nodes: list[Node]) -> None:
    origins = sum(node.section in ("sources", "operations", "interceptors") for node in nodes)
    units = origins * (math.prod(1 + count for count in Counter(connections.stages.values()).values()) - 1)
    if units > MAX_STAGED_UNITS:
        message = (
            f"the stages give {units:,} paths, each its own unit, and the limit is {MAX_STAGED_UNITS:,}; "
            "use fewer stages or fewer interceptors a stage"
        )
        raise CaseError([Problem(("interceptors",), message)])
    pipes = (origins + len(case.fresh) + units) * sum(not node.is_supply for node in nodes)
    if pipes > MAX_PIPES:
        raise CaseError(f"the case has about {pipes:,} connections, and the limit is {MAX_PIPES:,}; split it")


def admits(case: Case, unit: Interceptor, values: dict[str, float]) -> bool:
    """Is a feed of this composition within the unit's limits?"""
    stream = case.medium.stream(1.0, values)
    sides = (("max", unit.max), ("min", unit.min))
    return all(stream.within(q, limit, side) for side, limits in sides for q, limit in limits.items())


def _cannot_run(case: Case, feed: Node, copy: Node) -> bool:
    if feed.values is None:
        return False
    too_small = feed.origin in case.sources and copy.spec.min_flow > case.sources[feed.origin].flow
    return too_small or not admits(case, copy.spec, feed.values)


def _adds_nothing(connections: Connections, feed: Node, copy: Node) -> bool:
    """Does the unit leave its feed as it is, while passing it by is sure to be possible and no dearer?"""
    case = connections.case
    if feed.values is None or copy.values != feed.values or copy.spec.price < 0:
        return False
    later = [name for name, stage in connections.stages.items() if stage > copy.spec.stage]
    # Its flow would join that of the later units' other copies, and of their pipes.
    units = [case.interceptors[name] for name in later]
    pipes = [pipe for name in later for pipe in connections.listed.get(name, {}).values()]
    caps = [unit.max_flow for unit in units] + [pipe.max_flow for pipe in pipes]
    if any(cap is not None for cap in caps) or any(unit.exponent > 1 for unit in units):
        return False
    named = {*connections.listed, *(name for train in case.trains.values() for name in train.feeds or ())}
    own = (copy.origin, *copy.path)
    return not any(name in own or name.startswith(copy.origin + PATH_SEPARATOR) for name in named)
