"""The most that each node and pipe can carry, from the data wherever the data say."""

import math
from collections import defaultdict

import networkx as nx

from ..case.schema import Case
from .graph import Node

#: By default a loop may carry this many times the plant's whole flow.
LOOP_FACTOR = 3.0


class Capacities:
    """Nodes are settled in the order of flow, since what a train lets out is known only once it is built."""

    def __init__(self, case: Case, graph: nx.DiGraph, use_limits: bool, stretch: float) -> None:
        self.graph, self.use_limits = graph, use_limits
        self.defaults: dict[str | tuple[str, str], float] = {}
        self.plant_flow = plant_flow(case)
        self.default = stretch * self.plant_flow
        self.inlet = {name: self._stated(node) for name, node in graph.nodes(data="node")}
        self.outlet: dict[str, float] = {}
        self._nodes: dict[str, Node] = dict(graph.nodes(data="node"))

    def _stated(self, node: Node) -> float:
        if node.section == "sources":
            return node.spec.flow
        return node.spec.flow[1] if node.section == "sinks" else self._max_flow(node.spec)

    def _max_flow(self, spec: object) -> float:
        stated = getattr(spec, "max_flow", None)
        if stated is None:
            return math.inf
        return stated if self.use_limits else max(2 * stated, LOOP_FACTOR * self.default)

    def settle(self, name: str, in_loop: bool) -> float:
        """Fix the bound on a node's inlet flow."""
        node, most = self._nodes[name], self.inlet[name]
        if not in_loop and not node.is_supply:
            by_origin: dict[str, float] = defaultdict(float)
            for feed in self.graph.predecessors(name):
                by_origin[self._nodes[feed].origin] += self._pipe(feed, name)
            most = min(most, sum(min(flow, self.outlet[origin]) for origin, flow in by_origin.items()))
        if node.section != "trains" and not node.is_end:
            onward = (self.inlet[target] for target in self.graph.successors(name))
            most = min(most, sum(onward) if node.section != "sources" else most)
        if math.isinf(most) and node.section != "fresh" and not node.is_end:
            repeated = in_loop and node.section != "operations"
            most = self.defaults[name] = self.default * (LOOP_FACTOR if repeated else 1.0)
        self.inlet[name] = self.outlet[name] = most
        return most

    def _pipe(self, origin: str, target: str) -> float:
        pipe = self.graph.adj[origin][target]["pipe"]
        return min(self.outlet[origin], self.inlet[target], self._max_flow(pipe))

    def pipe(self, origin: str, target: str) -> float:
        """The bound on a pipe between two settled nodes."""
        most = self._pipe(origin, target)
        if math.isinf(most):
            most = self.defaults[origin, target] = self.default * LOOP_FACTOR
        return most


def plant_flow(case: Case) -> float:
    """The sources, the sinks, and each operation at the flow that it needs with its dirtiest allowed feed."""
    total = sum(source.flow for source in case.sources.values()) + sum(s.flow[1] for s in case.sinks.values())
    for operation in case.operations.values():
        flow = operation.min_flow
        for name in operation.load.keys() & operation.max_outlet.keys():
            outlet = operation.max_outlet[name]
            feeds = [operation.max.get(name, math.inf), *(case.values(f).get(name, 0.0) for f in case.fresh)]
            dirtiest = max((value for value in feeds if value < outlet), default=0.0)
            if outlet > 0:
                content = case.medium.qualities[name].content or 1.0
                flow = max(flow, operation.load[name] / content / (outlet - dirtiest))
        total += flow
    # There is always room to build the largest unit or pipe.
    return max([total, *(u.min_flow for u in case.interceptors.values()), *(p.min_flow for p in case.pipes)])


def dilution_flow(case: Case) -> float:
    """The fresh flow that would meet the discharges' upper limits with no treatment at all."""
    most = 0.0
    for name, limit in (item for discharge in case.discharges.values() for item in discharge.max.items()):
        quality = case.medium.qualities[name]

        def excess(supply: str, name: str = name, limit: float = limit) -> float:
            return case.medium.stream(1.0, case.values(supply)).excess(name, limit)

        load = sum(source.flow * excess(s) for s, source in case.sources.items() if excess(s) > 0)
        load += sum(unit.load.get(name, 0.0) / (quality.content or 1.0) for unit in case.operations.values())
        if room := max((-excess(fresh) for fresh in case.fresh if excess(fresh) < 0), default=0.0):
            most = max(most, load / room)
    return most
