"""When each pipe can run, and the most that it can then move."""

import math

import networkx as nx

from ...case.batch import Horizon
from ...case.schema import Case
from ...errors import CaseError, Problem
from ..graph import Node, admits, build_graph

MAX_TRANSFERS = 2_000_000


class Timetable:
    """The graph less what can never run. Amounts are per period unless they say otherwise.

    A plain timetable has every unit and every period, and bounds each amount by its supply alone.
    An elastic one draws nothing from a limit that may be passed.
    """

    def __init__(self, case: Case, elastic: bool = False, plain: bool = False) -> None:
        self.case, self.horizon, self.elastic, self.plain = case, Horizon.of(case), elastic, plain
        self.graph = build_graph(case, prune=False)
        self.nodes: dict[str, Node] = dict(self.graph.nodes(data="node"))
        self.order = list(nx.topological_sort(self.graph))
        self.all_periods = range(1, self.horizon.periods + 1)
        self._refuse_large()
        #: The periods in which each node can take something in, and can send something on.
        self.takes: dict[str, list[int]] = {}
        self.sends: dict[str, list[int]] = {}
        self._find_windows()
        idle = [name for name, node in self.nodes.items() if node.path and not self.takes[name]]
        self.graph.remove_nodes_from(idle)
        self.nodes = dict(self.graph.nodes(data="node"))
        self.order = [name for name in self.order if name in self.nodes]
        self.periods = {ends: self._shared(*ends) for ends in self.graph.edges}
        self.graph.remove_edges_from([ends for ends, periods in self.periods.items() if not periods])
        self.periods = {ends: periods for ends, periods in self.periods.items() if periods}

    def _refuse_large(self) -> None:
        count = sum(len(self._open(target)) for _, target in self.graph.edges)
        if count > MAX_TRANSFERS:
            message = (
                f"the pipes and periods give {count:,} transfers, and the limit is {MAX_TRANSFERS:,}; "
                "use fewer and longer periods, or fewer interceptors"
            )
            raise CaseError([Problem(("batch", "periods"), message)])

    def delay(self, name: str) -> int:
        node = self.nodes[name]
        return self.horizon.delay(node.spec.processing_time) if node.path else 0

    def feed(self, unit: str) -> str:
        return next(self.graph.predecessors(unit))

    def stores(self, name: str) -> bool:
        """May a tank stand behind this node?"""
        assert self.case.batch
        wanted = self.nodes[name].section in ("sources", "interceptors")
        return wanted and self.case.batch.tank.max_volume != 0

    def _open(self, name: str) -> range | list[int]:
        node = self.nodes[name]
        return sorted(node.spec.period) if node.section == "sinks" else self.all_periods

    def _find_windows(self) -> None:
        """Forwards: nothing moves before it has arrived. Backwards: nor when it has nowhere to go."""
        last = self.horizon.periods
        for name in self.order:
            node, delay = self.nodes[name], self.delay(name)
            takes = {t for t in self._open(name) if t + delay <= last}
            if not (self.plain or node.is_supply or node.is_end):
                takes &= set().union(*(self.sends[feed] for feed in self.graph.predecessors(name)))
                takes = takes if self._can_run(node) else set()
            self.takes[name] = [] if node.path and not self.takes[self.feed(name)] else sorted(takes)
            arrivals = node.spec.period if node.section == "sources" else [t + delay for t in takes]
            waits = self.stores(name) and arrivals
            self.sends[name] = list(range(min(arrivals), last + 1) if waits else sorted(arrivals))
            if self.plain:
                self.sends[name] = list(self.all_periods)
        for name in () if self.plain else reversed(self.order):
            if self.nodes[name].is_end:
                continue
            wanted = set().union(*(self.takes[target] for target in self.graph.successors(name)))
            self.sends[name] = sends = [t for t in self.sends[name] if t in wanted]
            reach = set(range(max(sends) + 1) if sends and self.stores(name) else sends)
            self.takes[name] = [t for t in self.takes[name] if t + self.delay(name) in reach]

    def _can_run(self, node: Node) -> bool:
        """A unit's feed has a known composition, which is within the unit's limits or is not."""
        if self.elastic or not node.path:
            return True
        return admits(self.case, node.spec, self.nodes[self.feed(node.name)].values or {})

    def _shared(self, origin: str, target: str) -> list[int]:
        return sorted(set(self.sends[origin]).intersection(self.takes[target]))

    def released(self, name: str, until: int | None = None) -> float:
        """The most that the supply at the head of this node's path has given by the end of a period."""
        node, supply = self.nodes[name], self.nodes[self.nodes[name].origin]
        until = self.horizon.periods if until is None else until
        if not self.plain:
            until -= sum(self.horizon.delay(self.case.interceptors[u].processing_time) for u in node.path)
        if supply.section == "sources":
            count = sum(self.plain or t <= until for t in supply.spec.period)
            return count * supply.spec.flow * self.horizon.per_flow
        flow = supply.spec.max_flow
        if flow is None or self.elastic:
            flow = (flow or 0.0) + self.plant_flow
        return (until if node.path else 1) * flow * self.horizon.per_flow

    @property
    def plant_flow(self) -> float:
        sources, sinks = self.case.sources.values(), self.case.sinks.values()
        return sum(source.flow for source in sources) + sum(sink.flow[1] for sink in sinks)

    def room(self, origin: str, target: str) -> float:
        """The most that a pipe's own size and its target let it move in a period."""
        node, pipe = self.nodes[target], self.graph.adj[origin][target]["pipe"]
        flows = [] if self.elastic else [pipe and pipe.max_flow, getattr(node.spec, "max_flow", None)]
        if node.section == "sinks" and not self.plain:
            flows.append(node.spec.flow[1])
        return min((flow for flow in flows if flow is not None), default=math.inf) * self.horizon.per_flow
