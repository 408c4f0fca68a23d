"""Every balance, rule, limit and cost of a continuous plant, recomputed from the case and the flows."""

import math
from collections import defaultdict

from ..case.connections import Connections
from ..case.nodes import PATH_SEPARATOR, Pipe
from ..case.schema import Case
from ..design import SITE, Design, pipe_name
from ..disjunctions.stream import NOISE, Stream
from ..network.graph import Node, case_nodes
from .audit import Audit, NodeRecord, StepRecord, known_values
from .simulation import Simulation


class ContinuousAuditor:
    def __init__(self, case: Case, design: Design) -> None:
        self.case, self.audit, self.connections = case, Audit(), Connections(case)
        self.nodes = {node.name: node for node in case_nodes(case)}
        self.pipes = self._allowed(design)
        flows = {pipe: float(design.flows[pipe]) for pipe in self.pipes if design.flows[pipe] > 0}
        self.design = Design(flows, design.choices)
        self.scale = max((*flows.values(), *(source.flow for source in case.sources.values())), default=0.0)

    def run(self) -> Audit:
        audit, case = self.audit, self.case
        self._add_idle_choices()
        self.plant = Simulation(case, self.design, self.nodes)
        for loop in self.plant.unsettled:
            audit.require(False, f"the loop through {', '.join(loop)} has no steady state")
        for node in self.nodes.values():
            self._check_node(node)
        self._check_pipes()
        waste = sum((self.plant.inlet[name] for name in case.discharges), case.medium.empty())
        audit.emitted = _masses(waste)
        if case.siting:
            self._check_siting()
        fresh = sum(self.plant.sent[name] for name in case.fresh)
        audit.totals = {"cost": math.fsum(audit.costs.values()), "fresh": fresh, "waste": waste.flow}
        return audit

    def _find(self, name: str) -> Node | None:
        """A node by name. A staged unit is made from its feed when it is first met."""
        if name not in self.nodes:
            for unit in self.connections.stages:
                feed = name.endswith(PATH_SEPARATOR + unit) and self._find(name[: -len(unit) - 1])
                if (
                    feed
                    and not feed.is_end
                    and unit in dict(self.connections.outlets(feed.origin, feed.path))
                ):
                    self.nodes[name] = feed.through(self.case, unit)
        return self.nodes.get(name)

    def _allowed(self, design: Design) -> dict[tuple[str, str], Pipe | None]:
        """The design's pipes that the case allows, each with its entry under `pipes`."""
        targets = defaultdict(list)
        for origin, target in design.flows:
            targets[origin].append(target)
        pipes = {}
        for origin, names in targets.items():
            start = self._find(origin)
            allowed = (
                dict(self.connections.outlets(start.origin, start.path)) if start and not start.is_end else {}
            )
            for name in names:
                end, flow = self._find(name), design.flows[origin, name]
                known = (
                    end
                    and end.entry in allowed
                    and (not end.path or name == origin + PATH_SEPARATOR + end.entry)
                )
                self.audit.require(bool(known), f"the case allows no pipe from {origin} to {name}")
                self.audit.require(0 <= flow < math.inf, f"the flow from {origin} to {name} is {flow}")
                if end and known and 0 <= flow < math.inf:
                    pipes[origin, name] = allowed[end.entry]
        return pipes

    def _add_idle_choices(self) -> None:
        """A unit or a pipe that is built is paid for, even where nothing flows in it."""
        for name, choice in self.design.choices.items():
            if choice == "built" and not self._find(name):
                parts = name.split(pipe_name("", ""))
                for cut in range(1, len(parts)):
                    ends = pipe_name("", "").join(parts[:cut]), pipe_name("", "").join(parts[cut:])
                    if ends not in self.pipes and all(map(self._find, ends)):
                        self.pipes |= self._allowed(Design({ends: 0.0}))

    def _flow_limit(self, place: tuple, name: str, flow: float, limit: float | None) -> None:
        if limit is not None:
            self.audit.limit(place, name, flow, limit, self.case.flow_unit, self.scale)

    def _check_node(self, node: Node) -> None:
        audit, name, spec, medium = self.audit, node.name, node.spec, self.case.medium
        inlet, outlet, sent = self.plant.inlet[name], self.plant.outlet[name], self.plant.sent[name]
        place, noise = (node.section, node.entry), NOISE * self.scale
        flow = sent if node.is_supply else inlet.flow
        for key, stream in (("max", inlet), ("min", inlet), ("max_outlet", outlet)):
            audit.qualities((*place, key), name, stream, getattr(spec, key, {}))
        self._flow_limit((*place, "max_flow"), name, flow, getattr(spec, "max_flow", None))
        if node.section == "sources":
            audit.balance(f"the flow from source {name}", sent, spec.flow, noise)
        elif node.section == "fresh":
            audit.costs[f"fresh {name}"] = medium.per_year * spec.price * sent
        elif node.section == "sinks":
            audit.balance(f"the flow to sink {name}", flow, min(max(flow, spec.flow[0]), spec.flow[1]), noise)
        elif node.section == "discharges":
            self._check_discharge(node, inlet)
        else:
            produced = outlet.flow if node.section == "trains" else flow
            audit.balance(f"the flow from {name}", sent, produced, noise)
            if node.section == "trains":
                self._check_train(name)
            elif node.section == "operations":
                audit.require(
                    flow > 0 or not any(spec.load.values()), f"operation {name} has a load and no flow"
                )
                self._flow_limit((*place, "min_flow"), name, flow, spec.min_flow or None)
            elif self._is_built(name, place, flow, spec.min_flow):
                capital = spec.fixed_cost + spec.capacity_cost * max(flow, 0.0) ** spec.exponent
                audit.costs[f"interceptor {name}"] = (
                    medium.annualization * capital + medium.per_year * spec.price * flow
                )
        if flow > 0:
            leaving = {} if node.is_end else known_values(outlet)
            audit.nodes.append(
                NodeRecord(name, node.section.removesuffix("s"), flow, known_values(inlet), leaving)
            )

    def _is_built(self, name: str, place: tuple, flow: float, least: float) -> bool:
        choice = self.design.choices.get(name, "built" if flow > 0 else "absent")
        fits = choice == "built" or (choice == "absent" and flow == 0)
        self.audit.require(fits, f"{name} is {choice}, with a flow of {flow:g}")
        if choice == "built":
            self._flow_limit((*place, "min_flow"), name, flow, least or None)
        return choice == "built"

    def _check_discharge(self, node: Node, stream: Stream) -> None:
        medium = self.case.medium
        for name, cap in node.spec.max_load.items():
            quality = medium.qualities[name]
            load, scale = (
                x * (quality.content or 1.0) for x in (stream.loads[name], quality.scale * self.scale)
            )
            self.audit.limit(
                ("discharges", node.name, "max_load"), node.name, load, cap, medium.flow_unit, scale, name
            )
        if node.spec.price:
            self.audit.costs[f"discharge {node.name}"] = medium.per_year * node.spec.price * stream.flow

    def _check_train(self, train: str) -> None:
        audit, medium, steps = self.audit, self.case.medium, self.plant.steps[train]
        for name, rule, inlet, outcome in steps:
            choice, outlet = self.design.choices.get(name, ""), outcome.outlet
            found = ", ".join(map(inlet.describe, rule.qualities()))
            audit.require(outcome.holds, f"{name} cannot be {choice!r} with {found} at its inlet")
            audit.require(outlet.flow >= -NOISE * self.scale, f"{name} removes more than its whole stream")
            cost = (
                medium.per_year * outcome.running_cost + medium.annualization * rule.fixed_cost * outcome.on
            )
            audit.costs[name] = cost
            reason = outcome.reason if inlet.flow > 0 else "no flow"
            audit.steps.append(
                StepRecord(
                    *(name, train, rule.kind, choice, outcome.on, reason, dict(outcome.amounts), cost),
                    *(known_values(inlet), known_values(outlet), inlet.flow, outlet.flow, rule.limits()),
                )
            )
            for quality, side, limit in rule.limits():
                last = steps[-1][3].outlet
                if outlet.within(quality, limit, side) and not last.within(quality, limit, side):
                    audit.notes.append(
                        f"A later step undoes {name}: its limit is {limit:g}, and the train lets out "
                        f"{quality} at {last.value(quality):.7g}. Move the step, or limit the discharge."
                    )

    def _check_pipes(self) -> None:
        medium, piping = self.case.medium, []
        used = {id(pipe) for pipe in self.pipes.values()}
        positions = {id(pipe): index for index, pipe in enumerate(self.case.pipes) if id(pipe) in used}
        for ends, pipe in self.pipes.items():
            if pipe is None:
                continue
            flow, name, place = (
                self.design.flows.get(ends, 0.0),
                pipe_name(*ends),
                ("pipes", positions[id(pipe)]),
            )
            piping.append(flow * (pipe.cost + medium.per_year * pipe.price))
            self._flow_limit((*place, "max_flow"), name, flow, pipe.max_flow)
            if self._is_built(name, place, flow, pipe.min_flow) and pipe.fixed_cost:
                self.audit.costs[f"pipe {name}"] = medium.annualization * pipe.fixed_cost
        self.audit.costs["piping"] = math.fsum(piping)

    def _check_siting(self) -> None:
        case, audit, siting, site = self.case, self.audit, self.case.siting, self.design.choices.get(SITE, "")
        assert siting
        audit.require(site in siting.sites, f"{site!r} is not one of the sites")
        if site not in siting.sites:
            return
        audit.costs[SITE] = siting.sites[site].cost
        stack = self.plant.inlet[siting.discharge]
        emitted = _masses(stack)
        for name, receptor in siting.receptors.items():
            for species, limit in receptor.max.items():
                factor, quality = siting.factor(case, site, name, species), case.medium.qualities[species]
                level = receptor.background.get(species, 0.0) + factor * emitted.get(species, math.nan)
                scale = factor * quality.scale * (quality.content or 1.0) * self.scale
                unit = siting.level_unit(case, species)
                audit.limit(("siting", "receptors", name, "max"), name, level, limit, unit, scale, species)
        if credit := siting.tax_credit:
            amount = emitted.get(credit.species, math.nan) if credit.species else stack.flow
            audit.costs["tax credit"] = case.medium.per_year * credit.price * (amount - credit.baseline)


def _masses(stream: Stream) -> dict[str, float]:
    qualities = stream.medium.qualities
    masses = {
        name: load * content for name, load in stream.loads.items() if (content := qualities[name].content)
    }
    return {name: mass for name, mass in masses.items() if math.isfinite(mass)}
