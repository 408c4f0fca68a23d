"""The GDP model of a plant that runs in batches.

transfer[from, to, t]   the amount moved in period t; flow[from, to] is its sum over the batch
level[node, t]          what the tank behind a source or a unit holds at the end of period t
size[item]              a unit's or a pipe's largest flow, or a tank's volume

balance[node, t]        level[t - 1] + what arrives in t = what is sent in t + level[t]
fits[item, t]           what period t needs <= size
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Block, ConcreteModel, Constraint, Expression, NonNegativeReals, Var

from ...case.nodes import Pipe
from ...case.schema import Case
from ...design import in_period, pipe_name, step_name, tank_name
from ...disjunctions.rule import upper_bound
from ...disjunctions.stream import Stream, Term
from ...disjunctions.unit import Unit
from ..compositions import restrict
from ..graph import Node
from ..streams import total, weighted
from .cuts import add_cuts
from .limits import PeriodLimits
from .plan import BatchPlan
from .timetable import Timetable


class BatchBuilder:
    def __init__(self, case: Case, track: Iterable[str], elastic: bool, plain: bool) -> None:
        assert case.batch
        self.case, self.batch, self.track = case, case.batch, set(track)
        self.table = table = Timetable(case, elastic, plain)
        self.graph, self.nodes, self.horizon = table.graph, table.nodes, table.horizon
        self.model = model = ConcreteModel(name=case.name)
        model.plan = BatchPlan(case, self.graph, timetable=table)
        model.choices = {}
        model.flow = Var(list(self.graph.edges), domain=NonNegativeReals)
        for name in ("transfer", "level", "size"):
            model.add_component(name, Var(AnySet, dense=False, domain=NonNegativeReals))
        for name in ("balance", "pipe_total", "fits"):
            model.add_component(name, Constraint(AnySet))
        model.cost, model.emitted = Expression(AnySet), Expression(AnySet)
        model.steps, model.units = Block(), Block()
        self.limits = PeriodLimits(model, elastic)
        self.per_amount = {
            n: case.medium.stream(1.0, v.values) for n, v in self.nodes.items() if v.values is not None
        }
        #: The transfers by (node, period): those that it sends, and those that it receives, by feed.
        self.sent: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.received: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
        self.train_outlet: dict[tuple[str, int], Stream] = {}
        self.piping: list[Term] = []

    def build(self) -> Any:
        case, model = self.case, self.model
        for name in self.table.order:
            node = self.nodes[name]
            if node.is_end:
                self._add_end(node)
                continue
            if node.section == "trains":
                self._add_train(node)
            for target in self.graph.successors(name):
                self._add_pipe(name, target)
            if node.section == "fresh":
                self._add_fresh(node)
            elif node.section == "trains":
                for t in self.table.takes[name]:
                    outlet = self.train_outlet[name, t].flow * self.horizon.per_flow
                    model.balance[name, t] = total(self.sent[name, t]) - outlet == 0
            else:
                self._add_balances(node)
            if node.path:
                self._add_interceptor(node)
        model.cost["piping"] = sum(self.piping)
        model.fresh_flow = Expression(expr=total(model.flow[e] for e in self.graph.out_edges(case.fresh)))
        model.waste_flow = Expression(expr=total(model.flow[e] for e in self.graph.in_edges(case.discharges)))
        self._add_storage()
        self.limits.sum_slacks()
        if not self.table.plain:
            add_cuts(model, self.table)
        model.plan.own_rows = set(model.component_map(Constraint))
        model.plan.notes += self._nonlinearity()
        return model

    def _add_pipe(self, origin: str, target: str) -> None:
        model, table, per_flow = self.model, self.table, self.horizon.per_flow
        room, moved = table.room(origin, target), {}
        for t in table.periods[origin, target]:
            moved[t] = transfer = model.transfer[origin, target, t]
            if origin in self.case.trains:
                outlet = self.train_outlet.get((origin, t))
                transfer.setub(min(room, upper_bound(outlet.flow) * per_flow if outlet else 0.0))
            else:
                transfer.setub(min(room, table.released(origin, t)))
            self.sent[origin, t].append(transfer)
            self.received[target, t][origin] = transfer
        flow, most = model.flow[origin, target], sum(transfer.ub for transfer in moved.values())
        renewed = origin in self.case.trains or origin in self.case.fresh
        flow.setub(most if renewed else min(most, table.released(origin)))
        model.pipe_total[origin, target] = weighted([(-1, flow), *((1, v) for v in moved.values())]) == 0
        if (pipe := self.graph.adj[origin][target]["pipe"]) is None:
            return
        self.piping.append(self.horizon.batches * pipe.price * flow)
        name = pipe_name(origin, target)
        self._add_flow_range(name, pipe, moved)
        if pipe.cost or pipe.fixed_cost:
            item = f"pipe {name}"
            self._add_equipment(name, item, Unit(fixed_cost=pipe.fixed_cost), moved, 1 / per_flow)
            self.piping.append(pipe.cost * model.size[item])

    def _size(self, item: str, needs: Mapping[int, Term], most: float) -> Any:
        size = self.model.size[item]
        size.setub(most)
        for t, need in needs.items():
            self.model.fits[item, t] = need <= size
        return size

    def _add_equipment(
        self, name: str, item: str, unit: Unit, amounts: Mapping[int, Any], rate: float
    ) -> None:
        """Something that is built or absent, with a size of `rate` times the largest of its amounts."""
        most = rate * max(amount.ub for amount in amounts.values())
        size = self._size(item, {t: rate * amount for t, amount in amounts.items()}, most)
        block = unit.block(size, 0.0, self.case.annualization)
        self.model.units.add_component(item, block)
        self.model.cost[item] = block.cost
        if block.disjuncts:
            self.model.choices[name] = block.disjuncts

    def _add_flow_range(self, name: str, spec: Pipe | Unit, amounts: Mapping[int, Any]) -> None:
        """In each period a unit or a pipe stands still, or runs within its range."""
        for t, amount in amounts.items():
            flow = amount / self.horizon.per_flow
            if self.limits.elastic:
                self._cap_flow(name, spec.max_flow, flow, t)
            if spec.min_flow:
                block = Unit(min_flow=spec.min_flow).block(flow)
                self.model.units.add_component(in_period(name, t), block)
                self.model.choices[in_period(name, t)] = {"off": block.absent, "on": block.built}
                self.limits.register((name, "min_flow", ""), block.built.least, 1.0)

    def _add_interceptor(self, node: Node) -> None:
        model, name, spec, feed = self.model, node.name, node.spec, self.table.feed(node.name)
        intake = {t: self.received[name, t][feed] for t in self.table.takes[name]}
        item, unit = f"interceptor {name}", spec.model_copy(update={"min_flow": 0.0, "max_flow": None})
        self._add_equipment(name, item, unit, intake, 1 / self.horizon.per_flow)
        self._add_flow_range(name, spec, intake)
        model.cost[item].expr += self.horizon.batches * spec.price * model.flow[feed, name]
        if (spec.max or spec.min) and (self.table.plain or self.table.elastic):
            for t in intake:
                self._add_limits(node, self._mixture(name, t, self.case.qualities_read(node.entry)), t)

    def _add_balances(self, node: Node) -> None:
        """A source or a unit, and its tank. The tank starts the batch empty, and ends it so."""
        model, table, name, delay = self.model, self.table, node.name, self.table.delay(node.name)
        if node.path:
            arrivals = {t + delay: self.received[name, t][table.feed(name)] for t in table.takes[name]}
        else:
            arrivals = dict.fromkeys(node.spec.period, node.spec.flow * self.horizon.per_flow)
        events = sorted({*arrivals, *table.sends[name]})
        levels = {t: model.level[name, t] for t in range(events[0], events[-1]) if table.stores(name)}
        tank, volume = self.batch.tank, self.per_amount[name].volume * self.case.medium.litres / 1000
        for t, level in levels.items():
            level.setub(min(table.released(name, t), (tank.max_volume or math.inf) / volume))
        for t in range(events[0], events[-1] + 1):
            terms = [(1, transfer) for transfer in self.sent[name, t]]
            terms += [(sign, levels[end]) for sign, end in ((1, t), (-1, t - 1)) if end in levels]
            if terms or t in arrivals:
                model.balance[name, t] = weighted(terms) - arrivals.get(t, 0.0) == 0
        if levels:
            unit = Unit(fixed_cost=tank.fixed_cost, capacity_cost=tank.volume_cost, exponent=tank.exponent)
            self._add_equipment(tank_name(name), tank_name(name), unit, levels, volume)

    def _add_fresh(self, node: Node) -> None:
        bought = total(self.model.flow[ends] for ends in self.graph.out_edges(node.name))
        self.model.cost[f"fresh {node.name}"] = self.horizon.batches * node.spec.price * bought
        for t in self.table.sends[node.name]:
            flow = total(self.sent[node.name, t]) / self.horizon.per_flow
            self._cap_flow(node.name, node.spec.max_flow, flow, t)

    def _cap_flow(self, name: str, most: float | None, flow: Term, t: int) -> None:
        if most is not None:
            self.limits.add((name, "max_flow", ""), flow - most, most or self.table.plant_flow, t)

    def _mixture(self, name: str, t: int, qualities: set[str]) -> Stream:
        """All that a node receives in a period, as a flow, with these qualities."""
        medium, rate = restrict(self.case.medium, qualities), 1 / self.horizon.per_flow
        feeds = self.received[name, t]
        known = [(self.per_amount[feed], moved) for feed, moved in feeds.items() if feed in self.per_amount]
        stream = Stream(
            medium,
            weighted((rate * each.mass, moved) for each, moved in known),
            weighted((rate * each.volume, moved) for each, moved in known),
            {q: weighted((rate * each.loads[q], moved) for each, moved in known) for q in medium.qualities},
        )
        return sum((self.train_outlet[feed, t] for feed in feeds if (feed, t) in self.train_outlet), stream)

    def _add_limits(self, node: Node, stream: Stream, t: int) -> None:
        flow = node.spec.flow[1] if node.section == "sinks" else self.table.plant_flow
        for key in ("max", "min"):
            self.limits.on_qualities(node.name, node.spec, key, stream, flow, t)

    def _carried(self, name: str) -> set[str]:
        """The qualities that are read at a train or an end, or further on."""
        onward = (self._carried(target) for target in self.graph.successors(name))
        tracked = self.track if name in self.case.discharges else ()
        return self.case.qualities_read(name).union(tracked, *onward)

    def _add_train(self, node: Node) -> None:
        """Each period has its own blocks. A step's fixed cost is due once, if it is ever on."""
        model, medium, steps = self.model, self.case.medium, node.spec.steps()
        running: dict[str, list[Term]] = defaultdict(list)
        capital: dict[str, dict[int, Term]] = defaultdict(dict)
        for t in self.table.takes[node.name]:
            stream = self._mixture(node.name, t, self._carried(node.name))
            for step, rule in steps.items():
                name, block = in_period(step_name(node.name, step), t), rule.block(stream)
                model.steps.add_component(name, block)
                model.choices[name], stream = block.disjuncts, block.outlet
                running[step].append(block.running_cost)
                capital[step][t] = block.cost - medium.per_year * block.running_cost
            self.train_outlet[node.name, t] = stream
        for step, rule in steps.items():
            name, most = step_name(node.name, step), medium.annualization * rule.fixed_cost
            fixed = self._size(name, capital[step], most) if most else 0.0
            model.cost[name] = self.horizon.batches * self.horizon.per_flow * sum(running[step]) + fixed

    def _add_end(self, node: Node) -> None:
        model, name, per_flow = self.model, node.name, self.horizon.per_flow
        carried = self._carried(name)
        contents = {q: each.content for q, each in self.case.medium.qualities.items() if q in carried}
        emitted: dict[str, list[Term]] = {q: [] for q, content in contents.items() if content is not None}
        for t in self.table.takes[name]:
            if node.section == "sinks":
                low, high = (flow * per_flow for flow in node.spec.flow)
                model.balance[name, t] = low, total(self.received[name, t].values()), high
            if not self.received[name, t]:
                continue
            stream = self._mixture(name, t, carried)
            self._add_limits(node, stream, t)
            if node.section == "discharges":
                self._cap_flow(node.name, node.spec.max_flow, stream.flow, t)
                for quality, loads in emitted.items():
                    loads.append(stream.loads[quality] * contents[quality])
                for quality, cap in node.spec.max_load.items():
                    usual = stream.medium.qualities[quality].scale * self.table.plant_flow
                    size = cap or usual * (contents[quality] or 1.0)
                    self.limits.add((name, "max_load", quality), emitted[quality][-1] - cap, size, t)
        if node.section == "discharges":
            for quality, loads in emitted.items():
                model.emitted[name, quality] = per_flow * sum(loads)
            if node.spec.price:
                waste = total(model.flow[ends] for ends in self.graph.in_edges(name))
                model.cost[f"discharge {name}"] = self.horizon.batches * node.spec.price * waste

    def _add_storage(self) -> None:
        model, table, batch = self.model, self.table, self.batch
        units = (name for name, node in self.nodes.items() if node.path)
        model.holdup = Expression(
            expr=weighted((table.delay(u), model.flow[table.feed(u), u]) for u in units)
        )
        stored = total(model.level.values())
        model.storage = Expression(expr=stored + model.holdup if batch.count_holdup else stored)
        if batch.max_storage is not None:
            size = batch.max_storage or table.plant_flow * self.horizon.per_flow
            self.limits.add(("plant", "max_storage", "storage"), model.storage - batch.max_storage, size)

    def _nonlinearity(self) -> list[str]:
        used = {node.entry: node.spec for node in self.nodes.values() if node.path}
        curved = [name for name, unit in used.items() if unit.capacity_cost and unit.exponent != 1]
        curved += ["the tanks"] * bool(self.batch.tank.volume_cost and self.batch.tank.exponent != 1)
        return [f"Nonlinear, since the cost of {', '.join(curved)} has an exponent."] if curved else []
