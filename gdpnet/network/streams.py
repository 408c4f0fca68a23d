"""The stream in every pipe, with as little nonlinearity as the graph allows.

composition known      one flow variable
mixed, one outlet      flow and loads, linear
mixed, then split      in each pipe, load = flow * composition, or after a train share * whole load
"""

from collections.abc import Iterable
from typing import Any

import networkx as nx
from pyomo.core import Any as AnySet
from pyomo.core import Constraint, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..disjunctions.rule import bounds_of
from ..disjunctions.stream import Medium, Stream, Term
from .compositions import Compositions, from_terms, restrict, terms
from .graph import Node

#: By label: a term of a node's outlet, its part in each pipe, and its place in the ranges.
_Loads = dict[str, tuple[Term, dict[str, Term], int]]


def weighted(pairs: Iterable[tuple[float, Any]]) -> Term:
    """A sum of coefficients times variables, built many times faster than by `+`."""
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs if pair[0]])


def total(variables: Iterable[Any]) -> Term:
    return LinearExpression(list(variables))


class Streams:
    """Adds `term`, `composition`, `share`, `mixing`, `splitting` and `load_balance` to the model."""

    def __init__(
        self,
        model: Any,
        graph: nx.DiGraph,
        medium: Medium,
        carried: dict[str, set[str]],
        ranges: Compositions,
    ) -> None:
        self.model, self.graph, self.carried, self.ranges = model, graph, carried, ranges
        self.medium = medium
        self.nodes: dict[str, Node] = dict(graph.nodes(data="node"))
        self.per_flow = {
            name: medium.stream(1.0, node.values)
            for name, node in self.nodes.items()
            if node.values is not None
        }
        self.in_pipe: dict[tuple[str, str], Stream] = {}
        self.flow_term = int(medium.flow_is_volume)
        model.term = Var(AnySet, dense=False)
        model.composition = Var(AnySet, dense=False)
        model.share = Var(AnySet, dense=False, bounds=(0, 1))
        model.mixing = Constraint(AnySet)
        model.splitting = Constraint(AnySet)
        model.load_balance = Constraint(AnySet)

    def medium_at(self, name: str) -> Medium:
        return restrict(self.medium, self.carried[name])

    def _columns(self, name: str) -> list[tuple[int, str, int]]:
        """The terms that a node tracks beside its flow: place in its stream, label, place in the ranges."""
        medium = self.medium_at(name)
        columns = [(2 + i, f"load of {q}", self.ranges.column[q]) for i, q in enumerate(medium.qualities)]
        other = 1 - self.flow_term
        if any(quality.by_volume != medium.flow_is_volume for quality in medium.qualities.values()):
            columns.append((other, ("mass", "volume")[other], other))
        return columns

    def _stream(self, name: str, flow: Term, tracked: dict[int, Term]) -> Stream:
        medium = self.medium_at(name)
        return from_terms(medium, (tracked.get(place, flow) for place in range(2 + len(medium.qualities))))

    def mixture(self, name: str) -> Stream:
        """All that a node receives, as sums over its pipes."""
        flow, feeds = self.model.flow, list(self.graph.predecessors(name))
        known = [(terms(self.per_flow[feed]), flow[feed, name]) for feed in feeds if feed in self.per_flow]
        mixed = [self.in_pipe[feed, name] for feed in feeds if feed not in self.per_flow]
        qualities = list(self.medium_at(name).qualities)
        tracked = {}
        for place, _, column in self._columns(name):
            own = (s.loads[qualities[place - 2]] if place > 1 else terms(s)[place] for s in mixed)
            tracked[place] = sum(own, weighted((per_flow[column], variable) for per_flow, variable in known))
        return self._stream(name, total(flow[feed, name] for feed in feeds), tracked)

    def _variable(self, key: tuple[str, ...], low: float, high: float) -> Any:
        variable = self.model.term[key]
        variable.bounds = float(low), float(high)
        return variable

    def inlet(self, name: str, most: float) -> Stream:
        """The mixture in bounded variables."""
        mixture = self.mixture(name)
        after_train = any(self.nodes[feed].section == "trains" for feed in self.graph.predecessors(name))
        flow = self._variable((name, "inlet", "flow"), 0, most)
        self.model.mixing[name, "flow"] = flow == mixture.flow
        tracked = {}
        for place, label, column in self._columns(name):
            low, high = bounds_of(terms(mixture)[place])
            if name in self.ranges.inlet and not after_train:
                ends = [most * end[column] for end in self.ranges.inlet[name]]
                low, high = max(low, min(ends[0], 0)), min(high, max(ends[1], 0))
            tracked[place] = self._variable((name, "inlet", label), low, high)
            self.model.mixing[name, label] = tracked[place] == terms(mixture)[place]
        return self._stream(name, flow, tracked)

    def open_pipes(self, name: str, outlet: Stream | None = None) -> None:
        """Give each pipe from a mixing node its own load variables. In a loop the outlet is not built yet."""
        low, high = self.ranges.outlet[name]
        for target in self.graph.successors(name):
            flow, tracked = self.model.flow[name, target], {}
            for place, label, column in self._columns(name):
                ends = flow.ub * min(low[column], 0), flow.ub * max(high[column], 0)
                if outlet is not None:
                    least, most = bounds_of(terms(outlet)[place])
                    ends = max(ends[0], min(least, 0)), min(ends[1], max(most, 0))
                tracked[place] = self._variable((name, "to", target, label), *ends)
            self.in_pipe[name, target] = self._stream(name, flow, tracked)

    def release(self, name: str, outlet: Stream) -> bool:
        """Send a mixing node's outlet down its pipes. True if that takes a product of variables."""
        model, targets = self.model, list(self.graph.successors(name))
        model.balance[name] = total(model.flow[name, target] for target in targets) == outlet.flow
        if not targets:
            return False
        if (name, targets[0]) not in self.in_pipe:
            if len(targets) == 1:
                self.in_pipe[name, targets[0]] = outlet
                return False
            self.open_pipes(name, outlet)
        loads = {}
        for place, label, column in self._columns(name):
            pipes = {target: terms(self.in_pipe[name, target])[place] for target in targets}
            model.load_balance[name, label] = total(pipes.values()) == terms(outlet)[place]
            loads[label] = terms(outlet)[place], pipes, column
        if len(targets) == 1 or not loads:
            return False
        split = self._split_by_shares if self.nodes[name].section == "trains" else self._split_by_composition
        return split(name, outlet.flow, loads)

    def _split_by_composition(self, name: str, flow: Term, loads: _Loads) -> bool:
        model, bilinear = self.model, False
        for label, (whole, pipes, column) in loads.items():
            low, high = (float(end[column]) for end in self.ranges.outlet[name])
            composition: Term = low
            if high > low:
                composition, bilinear = model.composition[name, label], True
                composition.bounds = low, high
                model.splitting[name, label] = whole == flow * composition
            for target, load in pipes.items():
                model.splitting[name, target, label] = load == model.flow[name, target] * composition
        return bilinear

    def _split_by_shares(self, name: str, flow: Term, loads: _Loads) -> bool:
        """A train has few outlets and many qualities of wide range, so its shares are the better unknowns."""
        model, targets = self.model, list(self.graph.successors(name))
        model.splitting[name, "shares"] = total(model.share[name, target] for target in targets) == 1
        for target in targets:
            share = model.share[name, target]
            model.splitting[name, target, "flow"] = model.flow[name, target] == share * flow
            for label, (whole, pipes, _) in loads.items():
                model.splitting[name, target, label] = pipes[target] == share * whole
        return True
