"""The GDP model of a plant that runs continuously."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
from pyomo.core import Any as AnySet
from pyomo.core import Block, ConcreteModel, Constraint, Expression, NonNegativeReals, Var

from ..case.schema import Case
from ..design import pipe_name, step_name
from ..disjunctions.rule import Rule, upper_bound
from ..disjunctions.stream import Stream, Term
from ..disjunctions.unit import Unit
from .capacities import Capacities
from .compositions import Compositions, restrict
from .graph import Node, build_graph
from .limits import Limits
from .plan import Plan
from .siting import add_siting
from .streams import Streams, total, weighted


class ContinuousBuilder:
    def __init__(self, case: Case, track: Iterable[str], elastic: bool, stretch: float) -> None:
        self.case, self.graph = case, build_graph(case, prune=not elastic)
        self.nodes: dict[str, Node] = dict(self.graph.nodes(data="node"))
        self.model = model = ConcreteModel(name=case.name)
        model.plan = Plan(case, self.graph, stretch=stretch)
        model.choices = {}
        model.flow = Var(list(self.graph.edges), domain=NonNegativeReals)
        model.balance = Constraint(AnySet)
        model.cost = Expression(AnySet)
        model.emitted = Expression(AnySet)
        model.steps, model.units = Block(), Block()
        # Pipes from supplies and into ends are nearly all of a large plant, and have no part in any loop.
        self.inner = self.graph.subgraph(
            n for n, node in self.nodes.items() if not (node.is_supply or node.is_end)
        )
        carried = self._carried(set(track))
        medium = restrict(case.medium, set().union(*carried.values()))
        self.ranges = Compositions(self.graph, medium, not elastic, stretch)
        self.capacities = Capacities(case, self.graph, not elastic, stretch)
        self.streams = Streams(model, self.graph, medium, carried, self.ranges)
        self.limits = Limits(model, elastic)
        self.split: list[str] = []

    def build(self) -> Any:
        case, model = self.case, self.model
        for name in (*case.sources, *case.fresh):
            self.capacities.settle(name, in_loop=False)
        groups = nx.condensation(self.inner)
        order = {name: position for position, name in enumerate(self.nodes)}
        first = {group: min(map(order.__getitem__, groups.nodes[group]["members"])) for group in groups}
        for group in nx.lexicographical_topological_sort(groups, key=first.get):
            self._add_group(sorted(groups.nodes[group]["members"], key=order.__getitem__))
        for name in (*case.sinks, *case.discharges):
            self.capacities.settle(name, in_loop=False)
            self._bound_pipes((feed, name) for feed in self.graph.predecessors(name))
            self._add_end(self.nodes[name])
        for name in (*case.sources, *case.fresh):
            self._add_supply(self.nodes[name])
        self._add_pipe_costs()
        if case.siting:
            add_siting(model, case, self.limits, self._inflow(case.siting.discharge))
        model.fresh_flow = Expression(expr=sum(self._outflow(name) for name in case.fresh))
        model.waste_flow = Expression(expr=sum(self._inflow(name) for name in case.discharges))
        model.plan.default_bounds = self.capacities.defaults
        model.plan.notes += self._nonlinearity()
        return model

    def _carried(self, track: set[str]) -> dict[str, set[str]]:
        """The qualities that each node must follow: those read at it or anywhere downstream."""
        carried = {name: self.case.qualities_read(node.entry) for name, node in self.nodes.items()}
        for name in self.case.discharges:
            carried[name] |= track
        return carried | {
            name: carried[name].union(*(carried[below] for below in nx.descendants(self.graph, name)))
            for name in self.inner
            if self.nodes[name].values is None
        }

    def _inflow(self, name: str) -> Term:
        return total(self.model.flow[feed, name] for feed in self.graph.predecessors(name))

    def _outflow(self, name: str) -> Term:
        return total(self.model.flow[name, target] for target in self.graph.successors(name))

    def _bound_pipes(self, pipes: Iterable[tuple[str, str]]) -> None:
        for pipe in pipes:
            self.model.flow[pipe].setub(self.capacities.pipe(*pipe))

    def _add_group(self, names: list[str]) -> None:
        """Build one node, or all the nodes of a loop."""
        in_loop = len(names) > 1 or self.graph.has_edge(names[0], names[0])
        for name in names:
            self.capacities.settle(name, in_loop)
            if in_loop and self.nodes[name].section == "trains":
                # Room for reagents, before the train that says how much exists.
                self.capacities.outlet[name] *= 2
        for name in names:
            self._bound_pipes((feed, name) for feed in self.graph.predecessors(name))
            if in_loop:
                self._bound_outlets(name)
                self.streams.open_pipes(name)
        for name in names:
            node, most = self.nodes[name], self.capacities.inlet[name]
            if node.values is not None:
                self.model.balance[name] = self._inflow(name) == self._outflow(name)
                if self.limits.elastic:
                    self._add_limits(node, self.streams.mixture(name))
                self._add_unit(name, f"interceptor {name}", node.spec, self._inflow(name))
                continue
            inlet = self.streams.inlet(name, most)
            self._add_limits(node, inlet)
            add = {"trains": self._add_train, "operations": self._add_operation}
            outlet = add.get(node.section, self._add_interceptor)(node, inlet)
            if not in_loop:
                self.capacities.outlet[name] = upper_bound(outlet.flow)
                self._bound_outlets(name)
            if self.streams.release(name, outlet):
                self.split.append(name)

    def _bound_outlets(self, name: str) -> None:
        self._bound_pipes((name, target) for target in self.graph.successors(name))

    def _add_limits(self, node: Node, stream: Stream, keys: tuple[str, ...] = ("max", "min")) -> None:
        flow = min(self.capacities.inlet[node.name], self.capacities.plant_flow)
        for key in keys:
            self.limits.on_qualities(node.name, node.spec, key, stream, flow)

    def _cap_flow(self, name: str, most: float | None, flow: Term) -> None:
        if most is not None:
            self.limits.add((name, "max_flow", ""), flow - most, most or self.capacities.plant_flow)

    def _add_train(self, node: Node, stream: Stream) -> Stream:
        for step, rule in node.spec.steps().items():
            name, block = step_name(node.name, step), rule.block(stream)
            self.model.steps.add_component(name, block)
            self.model.choices[name] = block.disjuncts
            self.model.cost[name] = block.cost
            stream = block.outlet
        return stream

    def _add_operation(self, node: Node, stream: Stream) -> Stream:
        stream.flow.setlb(min(self.ranges.least_flow(node), stream.flow.ub))
        if least := node.spec.min_flow:
            self.limits.add((node.name, "min_flow", ""), least - stream.flow, least, slope=-1.0)
        self._cap_flow(node.name, node.spec.max_flow, stream.flow)
        for name in node.spec.load.keys() & stream.loads.keys():
            picked = node.spec.load[name] / (stream.medium.qualities[name].content or 1.0)
            stream = stream.with_load(name, stream.loads[name] + picked)
        self._add_limits(node, stream, ("max_outlet",))
        return stream

    def _add_interceptor(self, node: Node, stream: Stream) -> Stream:
        self._add_unit(node.name, f"interceptor {node.name}", node.spec, stream.flow)
        for name in node.spec.factors.keys() & stream.loads.keys():
            scaled = stream.medium.qualities[name].operator.scaled
            assert scaled, "the checks of a case refuse any other factor here"
            slope, offset = scaled(node.spec.factors[name])
            stream = stream.with_load(name, slope * stream.loads[name] + offset * stream.carrier(name))
        return stream

    def _add_unit(self, name: str, item: str, unit: Unit, flow: Term) -> None:
        if self.limits.elastic:
            self._cap_flow(name, unit.max_flow, flow)
            unit = unit.model_copy(update={"max_flow": None})
        block = unit.block(flow, self.case.medium.per_year, self.case.annualization)
        self.model.units.add_component(item, block)
        self.model.cost[item] = block.cost
        if block.disjuncts:
            self.model.choices[name] = block.disjuncts
            self.limits.register((name, "min_flow", ""), block.built.least, 1.0)

    def _add_end(self, node: Node) -> None:
        model, name, stream = self.model, node.name, self.streams.mixture(node.name)
        self._add_limits(node, stream)
        if node.section == "sinks":
            model.balance[name] = node.spec.flow[0], stream.flow, node.spec.flow[1]
            return
        self._cap_flow(name, node.spec.max_flow, stream.flow)
        for quality, described in stream.medium.qualities.items():
            if described.content is not None:
                model.emitted[name, quality] = stream.loads[quality] * described.content
        for quality, cap in node.spec.max_load.items():
            described = stream.medium.qualities[quality]
            size = cap or described.scale * (described.content or 1.0) * self.capacities.plant_flow
            self.limits.add((name, "max_load", quality), model.emitted[name, quality] - cap, size)
        if node.spec.price:
            model.cost[f"discharge {name}"] = self.case.medium.per_year * node.spec.price * stream.flow

    def _add_supply(self, node: Node) -> None:
        flow = self._outflow(node.name)
        if node.section == "sources":
            self.model.balance[node.name] = node.spec.flow, flow, node.spec.flow
            return
        self._cap_flow(node.name, node.spec.max_flow, flow)
        self.model.cost[f"fresh {node.name}"] = self.case.medium.per_year * node.spec.price * flow

    def _add_pipe_costs(self) -> None:
        per_year, flow, rates = self.case.medium.per_year, self.model.flow, []
        for origin, target, pipe in self.graph.edges(data="pipe"):
            if pipe is None:
                continue
            rates.append((pipe.cost + per_year * pipe.price, flow[origin, target]))
            if self.limits.elastic:
                self._cap_flow(pipe_name(origin, target), pipe.max_flow, flow[origin, target])
            if pipe.fixed_cost or pipe.min_flow:
                name = pipe_name(origin, target)
                unit = Unit(fixed_cost=pipe.fixed_cost, min_flow=pipe.min_flow)
                self._add_unit(name, f"pipe {name}", unit, flow[origin, target])
        self.model.cost["piping"] = weighted(rates)

    def _rules_above(self, name: str) -> list[Rule]:
        above = (self.nodes[other].spec for other in (name, *nx.ancestors(self.inner, name)))
        return [rule for spec in above for rule in getattr(spec, "rules", ())]

    def _nonlinearity(self) -> list[str]:
        notes = []
        if self.split:
            notes.append(f"Nonlinear, since the stream of {', '.join(self.split)} is mixed and then split.")
        own = (rule for name in self.split for rule in self._rules_above(name))
        if foreign := {rule.kind for rule in own if not type(rule).__module__.startswith("gdpnet.")}:
            notes.append(
                f"The bounds on mixed streams assume that {min(foreign)!r} raises no quality to more "
                "than twice the largest at its inlet, or than its own limits."
            )
        used = {node.entry for node in self.nodes.values() if node.section == "interceptors"}
        units = self.case.interceptors.items()
        if curved := [n for n, unit in units if n in used and unit.capacity_cost and unit.exponent != 1]:
            notes.append(f"Nonlinear, since the capacity cost of {', '.join(curved)} has an exponent.")
        return notes
