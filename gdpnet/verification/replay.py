"""A batch schedule replayed period by period, from the case and the transfers alone."""

import math
from collections import defaultdict
from typing import Any

from ..case.batch import Horizon
from ..case.schema import Case
from ..design import Design, in_period, pipe_name, step_name, tank_name
from ..disjunctions.stream import NOISE, TOLERANCE, Stream
from ..network.graph import Node
from .audit import BINDING, Audit, LimitCheck, NodeRecord, StepRecord, known_values
from .continuous import ContinuousAuditor, _masses
from .simulation import Simulation


def replay(case: Case, design: Design) -> Audit:
    return Replay(case, design).run()


class Replay(ContinuousAuditor):
    """Within a period the plant is a continuous one. Tanks and units carry amounts from one to the next."""

    def __init__(self, case: Case, design: Design) -> None:
        totals: dict[tuple[str, str], float] = defaultdict(float)
        for (origin, target, _), amount in design.transfers.items():
            totals[origin, target] += amount
        super().__init__(case, Design(dict(totals), design.choices))
        assert case.batch
        self.batch, self.horizon = case.batch, Horizon.of(case)
        self.periods = range(1, self.horizon.periods + 1)
        #: An amount this small is rounding error, which adds up over the periods.
        self.noise = 100 * NOISE * max((*totals.values(), 0.0))
        for ends in dict.fromkeys((*totals, *design.flows)):
            stated = design.flows.get(ends, 0.0)
            self.audit.balance(f"the total from {ends[0]} to {ends[1]}", stated, totals[ends], self.noise)
        self.moved: dict[int, dict[tuple[str, str], float]] = defaultdict(dict)
        for (origin, target, t), amount in design.transfers.items():
            valid = t in self.periods and 0 <= amount < math.inf
            self.audit.require(valid, f"{amount} cannot move from {origin} to {target} in period {t}")
            if valid and amount and (origin, target) in self.pipes:
                self.moved[t][origin, target] = amount
        #: Amounts by node and period.
        self.taken: dict[str, dict[int, float]] = defaultdict(dict)
        self.sent: dict[str, dict[int, float]] = defaultdict(dict)
        #: All that a node received and sent over the batch.
        self.inlet: dict[str, Stream] = defaultdict(case.medium.empty)
        self.outlet: dict[str, Stream] = defaultdict(case.medium.empty)
        self.steps_on: set[str] = set()

    def run(self) -> Audit:
        audit, case = self.audit, self.case
        audit.tables = {name: [] for name in ("schedule", "units", "tanks", "levels")}
        self._add_idle_choices()
        for name, choice in self.design.choices.items():
            if choice == "built" and name.startswith(tank_name("")):
                self._find(name.removeprefix(tank_name("")))
        for t in self.periods:
            self._replay_period(t)
        for node in self.nodes.values():
            self._close_node(node)
        self._check_pipes()
        waste = sum((self.inlet[name] for name in case.discharges), case.medium.empty())
        audit.emitted = _masses(waste)
        holdup = math.fsum(unit["holdup"] for unit in audit.tables["units"])
        storage = (
            math.fsum(tank["storage"] for tank in audit.tables["tanks"]) + holdup * self.batch.count_holdup
        )
        audit.totals = {
            "cost": math.fsum(audit.costs.values()),
            "fresh": math.fsum(amount for name in case.fresh for amount in self.sent[name].values()),
            "waste": waste.flow,
            "storage": storage,
            "holdup": holdup,
        }
        self._check_storage(storage)
        self._add_notes()
        return audit

    def _pay(self, item: str, cost: float) -> None:
        self.audit.costs[item] = self.audit.costs.get(item, 0.0) + cost

    def _limit(self, place: tuple, name: str, amount: float, limit: float | None, t: int) -> None:
        if limit is not None and amount > 0:
            flow = amount / self.horizon.per_flow
            self.audit.limit(place, name, flow, limit, self.case.flow_unit, self.scale, period=t)

    def _replay_period(self, t: int) -> None:
        case, per_flow, moved = self.case, self.horizon.per_flow, self.moved[t]
        steps = [step_name(name, step) for name, train in case.trains.items() for step in train.steps()]
        choices = {step: self.design.choices.get(in_period(step, t), "") for step in steps}
        plant = Simulation(
            case, Design({ends: a / per_flow for ends, a in moved.items()}, choices), self.nodes
        )
        for (origin, target), amount in moved.items():
            self.sent[origin][t] = self.sent[origin].get(t, 0.0) + amount
            self.taken[target][t] = self.taken[target].get(t, 0.0) + amount
            self.audit.tables["schedule"].append(
                {"period": t, "from": origin, "to": target, "amount": amount}
            )
        for name in plant.graph:
            node, inlet = self.nodes[name], plant.inlet[name]
            self.inlet[name] += inlet.map(lambda term: term * per_flow)
            self.outlet[name] += plant.outlet[name].map(lambda term: term * per_flow)
            place, amounts = (node.section, node.entry), (self.sent if node.is_supply else self.taken)[name]
            for key in ("max", "min"):
                self.audit.qualities((*place, key), name, inlet, getattr(node.spec, key, {}), t)
            for key in ("max_flow", "min_flow"):
                limit = getattr(node.spec, key, None)
                limit = None if key == "min_flow" and not limit else limit
                self._limit((*place, key), name, amounts.get(t, 0.0), limit, t)
            for quality, cap in getattr(node.spec, "max_load", {}).items():
                described = case.medium.qualities[quality]
                load, scale = (
                    x * (described.content or 1.0) for x in (inlet.loads[quality], described.scale)
                )
                self.audit.limit(
                    (*place, "max_load"), name, load, cap, case.flow_unit, scale * self.scale, quality, t
                )
        for train in case.trains:
            produced, sent = plant.outlet[train].flow * per_flow, self.sent[train].get(t, 0.0)
            self.audit.balance(in_period(f"the amount from {train}", t), sent, produced, self.noise)
            self._replay_train(train, plant, t)

    def _replay_train(self, train: str, plant: Simulation, t: int) -> None:
        audit, horizon = self.audit, self.horizon
        for step, rule, inlet, outcome in plant.steps[train]:
            name, outlet = in_period(step, t), outcome.outlet
            if name not in self.design.choices and not inlet.flow:
                continue
            choice, found = (
                self.design.choices.get(name, ""),
                ", ".join(map(inlet.describe, rule.qualities())),
            )
            audit.require(outcome.holds, f"{name} cannot be {choice!r} with {found} at its inlet")
            audit.require(outlet.flow >= -NOISE * self.scale, f"{name} removes more than its whole stream")
            cost = horizon.batches * horizon.per_flow * outcome.running_cost
            if outcome.on and step not in self.steps_on:
                self.steps_on.add(step)
                cost += self.case.annualization * rule.fixed_cost
            self._pay(step, cost)
            if inlet.flow > 0:
                audit.steps.append(
                    StepRecord(
                        *(
                            name,
                            train,
                            rule.kind,
                            choice,
                            outcome.on,
                            outcome.reason,
                            dict(outcome.amounts),
                            cost,
                        ),
                        *(known_values(inlet), known_values(outlet), inlet.flow, outlet.flow, rule.limits()),
                    )
                )

    def _close_node(self, node: Node) -> None:
        """What holds over the whole batch."""
        name, spec, horizon = node.name, node.spec, self.horizon
        amount = math.fsum((self.sent if node.is_supply else self.taken)[name].values())
        if node.section == "sources":
            self._replay_tank(node, dict.fromkeys(spec.period, spec.flow * horizon.per_flow))
        elif node.section == "fresh":
            self._pay(f"fresh {name}", horizon.batches * spec.price * amount)
        elif node.section == "interceptors":
            self._close_unit(node, amount)
        elif node.section == "sinks":
            for t in sorted({*spec.period, *self.taken[name]}):
                low, high = (flow * horizon.per_flow * (t in spec.period) for flow in spec.flow)
                found = self.taken[name].get(t, 0.0)
                what = in_period(f"the amount to sink {name}", t)
                self.audit.balance(what, found, min(max(found, low), high), self.noise)
        elif node.section == "discharges" and spec.price:
            self._pay(f"discharge {name}", horizon.batches * spec.price * amount)
        if amount > 0:
            values = known_values(self.inlet[name]), {} if node.is_end else known_values(self.outlet[name])
            self.audit.nodes.append(NodeRecord(name, node.section.removesuffix("s"), amount, *values))

    def _close_unit(self, node: Node, amount: float) -> None:
        name, spec, horizon, intake = node.name, node.spec, self.horizon, self.taken[node.name]
        delay, size = (
            horizon.delay(spec.processing_time),
            max(intake.values(), default=0.0) / horizon.per_flow,
        )
        late = [t for t in intake if t + delay > horizon.periods]
        self.audit.require(not late, f"{name} has not finished by the end of the batch")
        if self._is_built(name, (), size, 0.0):
            cost = self.case.annualization * (spec.fixed_cost + spec.capacity_cost * size**spec.exponent)
            cost += horizon.batches * spec.price * amount
            self._pay(f"interceptor {name}", cost)
            row = {"unit": name, "interceptor": node.entry, "size": size, "amount": amount, "periods": delay}
            self.audit.tables["units"].append(row | {"holdup": amount * delay, "cost": cost})
        self._replay_tank(node, {t + delay: taken for t, taken in intake.items()})

    def _replay_tank(self, node: Node, arrivals: dict[int, float]) -> None:
        audit, name, tank, unit = self.audit, node.name, self.batch.tank, self.horizon.unit
        level, levels = 0.0, []
        for t in self.periods:
            level += arrivals.get(t, 0.0) - self.sent[name].get(t, 0.0)
            if t in self.sent[name]:
                audit.require(
                    level >= -self.noise, f"{name} sends {-level:.9g} {unit} more than it has in period {t}"
                )
            level = level if level > self.noise else 0.0
            levels.append(level)
        audit.require(not level, f"{level:.9g} {unit} of {name} is left at the end of the batch")
        medium = self.case.medium
        volume = medium.stream(max(levels), node.values or {}).volume * medium.litres / 1000
        if not self._is_built(tank_name(name), (), volume, 0.0):
            return
        if tank.max_volume is not None:
            fits = volume <= tank.max_volume * (1 + TOLERANCE)
            audit.require(
                fits, f"{tank_name(name)} holds {volume:.7g} m^3; the most is {tank.max_volume:g} m^3"
            )
        cost = self.case.annualization * (tank.fixed_cost + tank.volume_cost * volume**tank.exponent)
        self._pay(tank_name(name), cost)
        row: dict[str, Any] = {"tank": name, "volume": volume, "peak": max(levels)}
        audit.tables["tanks"].append(row | {"storage": math.fsum(levels), "cost": cost})
        audit.tables["levels"] += [{"period": t, "tank": name, "level": x} for t, x in enumerate(levels, 1)]

    def _check_pipes(self) -> None:
        positions = {id(pipe): index for index, pipe in enumerate(self.case.pipes)}
        self._pay("piping", 0.0)
        for ends, pipe in self.pipes.items():
            if pipe is None:
                continue
            name, place = pipe_name(*ends), ("pipes", positions[id(pipe)])
            amounts = {t: moved[ends] for t, moved in self.moved.items() if ends in moved}
            for t, amount in amounts.items():
                self._limit((*place, "max_flow"), name, amount, pipe.max_flow, t)
                self._limit((*place, "min_flow"), name, amount, pipe.min_flow or None, t)
            size = max(amounts.values(), default=0.0) / self.horizon.per_flow
            self._pay("piping", pipe.cost * size + self.horizon.batches * pipe.price * sum(amounts.values()))
            if self._is_built(name, place, size, 0.0) and pipe.fixed_cost:
                self._pay(f"pipe {name}", self.case.annualization * pipe.fixed_cost)

    def _check_storage(self, storage: float) -> None:
        if (cap := self.batch.max_storage) is None:
            return
        holds, binding = storage <= cap * (1 + TOLERANCE) + self.noise, abs(storage - cap) <= BINDING * cap
        place = ("batch", "max_storage")
        check = LimitCheck(
            "batch", "plant", place[1], "storage", storage, cap, self.horizon.unit, holds, binding, place
        )
        self.audit.limits.append(check)
        self.audit.require(holds, str(check))

    def _add_notes(self) -> None:
        notes, horizon, tables = self.audit.notes, self.horizon, self.audit.tables
        for name, unit in self.case.interceptors.items():
            hours = horizon.delay(unit.processing_time) * horizon.hours
            if not math.isclose(hours, unit.processing_time):
                notes.append(f"The processing time of {name} is rounded up to whole periods: {hours:g} h.")
        if tables["tanks"] and not self.case.medium.density and not self.case.medium.flow_is_volume:
            notes.append("The case gives no density, so tank volumes are those of water (1 kg/L).")
        if (holdup := self.audit.totals["holdup"]) and not self.batch.count_holdup:
            notes.append(
                f"The units hold a further {holdup:,.6g} {horizon.unit} over the periods, which the storage "
                "leaves out; set batch.count_holdup to count it."
            )
