"""Holding a design: its first stage is fixed, and one scenario is operated on it at the least cost."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Constraint, NonNegativeReals, Var

from ..case.connections import Node
from ..case.schema import Case
from ..components import Interceptor
from ..design import SITE
from ..disjunctions.choices import ABSENT
from ..disjunctions.stream import NOISE, TOLERANCE
from ..errors import CaseError
from ..network.flow_bounds import Room
from ..network.graph import Network
from ..network.model import build_model
from ..network.pinning import pin
from ..results.result import Result
from ..solving.attempt import Clock
from ..solving.diagnostics.infeasibility import minimize, unmet_flows
from ..verification.audit import Audit
from ..verification.checker import audit_design
from ..verification.layout import Ends
from .equipment import Laid, optional_rules, pipe_item, pipes_of, units_of

#: A size has this much room, so that rounding does not fail a design in the scenario that sized it.
_ROOM = 1 + 1e-9
#: Their capital buys a connection, and no capacity.
_CONNECTIONS = ("fresh", "discharge")


@dataclass(frozen=True)
class Breach:
    """A limit or a size that an operation exceeds."""

    #: Such as "sink boiler: TDS" or "interceptor RO: size".
    what: str
    sentence: str
    #: The excess as a share of what is allowed.
    share: float


@dataclass(frozen=True)
class Holding:
    """What a design settles once."""

    #: The case without its scenarios, and without the costs that are sunk.
    plant: Case
    pipes: dict[Ends, Laid]
    #: By cost item: the most that may flow there, or of a step the capital that is paid. Others have none.
    sizes: dict[str, float]
    #: The site, and which technologies there are in which order.
    choices: dict[str, str]
    #: By the ends of an entry of `pipes`: its yearly cost per unit of size.
    rates: dict[Ends, float]
    #: A flow below this is rounding error.
    noise: float
    #: The pipes that an operation may add to the design's.
    free_pipes: frozenset[Ends] = frozenset()

    @classmethod
    def of(cls, result: Result, base: Case) -> "Holding":
        """Scenarios will be changes to `base`, which has the same nodes and capital as the result's case."""
        case, design = result.case, result.design
        if design is None or not result.verified:
            raise CaseError(f"the result of {case.name} is {result.status}, and has no design to operate")
        if case.batch:
            raise CaseError("batch: only a continuous plant can be operated under other scenarios")
        pipes, sizes = pipes_of(result.audit), dict(result.audit.capital)
        for item, row in units_of(case, result.audit).items():
            sizes[item] = math.inf if row["existing"] or row["kind"] in _CONNECTIONS else row["size"]
        for ends, laid in pipes.items():
            # Where a wider pipe would have cost the same, the design has chosen no size for it.
            is_sized = laid.is_new and laid.terms and (laid.terms.cost > 0 or laid.terms.capacity_cost)
            sizes[pipe_item(ends)] = laid.size if is_sized else math.inf
        choices = {
            name: design.choices[name]
            for name, rule in optional_rules(case).items()
            if not (getattr(rule, "existing", False) and design.choices[name] == ABSENT)
        }
        if case.siting:
            choices[SITE] = design.choices[SITE]
        return cls(
            plant=_without_sunk_costs(base),
            pipes=pipes,
            sizes=sizes,
            choices=choices,
            rates={(pipe.origin, pipe.to): pipe.cost for pipe in case.pipes if pipe.cost > 0},
            noise=NOISE * max((laid.size for laid in pipes.values()), default=0.0),
        )

    def with_free_pipes(self, case: Case) -> "Holding":
        """Also allow the new pipes that cost nothing to have, between the nodes that the design has."""
        if case.piping and case.piping.max_new is not None:
            return self
        free = set()
        for _, own in case.steady_periods().values():
            network = Network(own, skip_unable=False, skip_useless=False)
            for origin, target, terms in network.graph.edges(data="pipe"):
                has_cost = terms and (terms.has_capital or terms.cost > 0)
                if not has_cost and self._has(network.owners[origin]) and self._has(network.nodes[target]):
                    free.add((origin, target))
        sizes = self.sizes | dict.fromkeys(map(pipe_item, free), math.inf)
        return replace(self, sizes=sizes, free_pipes=frozenset(free))

    def _has(self, node: Node) -> bool:
        if not isinstance(node.spec, Interceptor) or f"interceptor {node.name}" in self.sizes:
            return True
        # Which of the exclusive units is used is part of the design.
        return node.spec.existing and not any(node.entry in group for group in self.plant.exclusive)

    def case_in(self, name: str, values: Mapping[str, Any]) -> Case:
        """As a case with one scenario: in that, unlike in a plain case, what is built may stand idle."""
        return self.plant.with_values({"scenarios": {name: {"share": 1, "values": values}}})

    def model(self, case: Case, room: Room) -> Any:
        """The model of a `case_in`, whose objective is the running cost."""
        model = self._build(case, room, elastic=False)
        for item, (need, size) in self._needs(model).items():
            model.held[item] = need <= size * _ROOM
        # A pipe that exists may carry more than in the design, and then its yearly cost rises.
        model.enlarged = Var(AnySet, dense=False, domain=NonNegativeReals)
        for ends, (flow, terms) in _flows(model).items():
            if terms and terms.exists and (rate := self.rates.get((terms.origin, terms.to))):
                model.enlarged[ends].setub(flow.ub)
                paid = self.pipes[ends].size if ends in self.pipes else 0.0
                model.held[pipe_item(ends)] = flow <= paid + model.enlarged[ends]
                model.objective.set_value(model.objective.expr + rate * model.enlarged[ends])
        return model

    def _build(self, case: Case, room: Room, elastic: bool) -> Any:
        model = build_model(
            case, room=replace(room, pipes=self.free_pipes.union(self.pipes)), elastic=elastic
        )
        model.held = Constraint(AnySet)
        pin(model, self.choices)
        return model

    def _needs(self, model: Any) -> dict[str, tuple[Any, float]]:
        """By cost item, each variable that the design bounds, with its bound."""
        (network,) = model.plan.networks.values()
        needs = dict(model.size.items())
        for name, node in network.nodes.items():
            if getattr(node.spec, "existing", False):
                needs.pop(f"{node.spec.kind} {name}", None)
        for ends, (flow, terms) in _flows(model).items():
            needs[pipe_item(ends)] = flow
            if terms and terms.exists:
                del needs[pipe_item(ends)]
        sizes = {item: self.sizes.get(item, 0.0) for item in needs}
        return {item: (need, sizes[item]) for item, need in needs.items() if math.isfinite(sizes[item])}

    def piping_cost(self, operations: Iterable[Audit]) -> float:
        """The pipes' yearly `cost`, on their largest flows in the design and in these operations."""
        costs: dict[Ends, float] = {}
        for pipes in (self.pipes, *map(pipes_of, operations)):
            for ends, laid in pipes.items():
                if laid.terms and (rate := self.rates.get((laid.terms.origin, laid.terms.to))):
                    costs[ends] = max(costs.get(ends, 0.0), rate * laid.size)
        return math.fsum(costs.values())

    def breaches(self, case: Case, audit: Audit) -> list[Breach]:
        """All that an operation exceeds, by arithmetic on its flows; the largest excess first."""
        flows = {item: row["size"] for item, row in units_of(case, audit).items() if not row["existing"]}
        flows |= {pipe_item(ends): laid.size for ends, laid in pipes_of(audit).items() if laid.is_new}
        found = []
        for item, need in (audit.capital | flows).items():
            size = self.sizes.get(item, 0.0)
            if need <= size * (1 + TOLERANCE) + self.noise:
                continue
            if size and item in flows:
                need_text, size_text = (f"{flow:.7g} {case.flow_unit}" for flow in (need, size))
                sentence = f"{item}: the flow is {need_text}; its size is {size_text}"
                found.append(Breach(f"{item}: size", sentence, need / size - 1))
            else:
                sentence = f"{item} has to run, and the design does not have it"
                found.append(Breach(f"{item}: not built", sentence, math.inf))
        for check in audit.limits:
            if not check.holds:
                check = replace(check, scenario=None)
                share = abs(check.value / check.limit - 1) if check.limit else math.inf
                found.append(Breach(f"{check.where}: {check.subject}", str(check), share))
        return sorted(found, key=lambda breach: -breach.share)

    def what_breaks(self, case: Case, clock: Clock) -> list[Breach] | None:
        """An elastic relaxation minimizes the total relative excess over the limits and the sizes.

        The list is empty if time runs out. None means that an operation exists after all.
        """
        model = self._elastic(case)
        run = minimize(model, sum(model.slack.values()) + sum(model.excess.values()), clock)
        if run.status == "infeasible":
            advice, found = "through the design's pipes, whatever the limits and sizes", []
            for line in unmet_flows(self._elastic(case), clock):
                sentence = line.removesuffix(f" in {min(case.scenarios)}")
                found.append(Breach(f"{sentence.rpartition(':')[0]}: flow", f"{sentence} {advice}", math.inf))
            return found or [Breach("pipes", f"the flows cannot balance {advice}", math.inf)]
        if run.objective is None:
            return []
        audit = audit_design(case, model.plan.read(model))
        found = self.breaches(case, audit)
        return None if audit and not found else found

    def _elastic(self, case: Case) -> Any:
        model = self._build(case, Room(), elastic=True)
        model.excess = Var(AnySet, dense=False, domain=NonNegativeReals)
        for item, (need, size) in self._needs(model).items():
            if need.ub > size:
                scale = size or need.ub
                model.excess[item].setub(need.ub / scale)
                model.held[item] = need <= size * _ROOM + scale * model.excess[item]
        return model


def _flows(model: Any) -> dict[Ends, tuple[Any, Any]]:
    """Each pipe's variable and its terms, in a model of one scenario."""
    ((name, network),) = model.plan.networks.items()
    edges = network.graph.edges(data="pipe")
    return {(origin, target): (model.flow[origin, target, name], terms) for origin, target, terms in edges}


def _without_sunk_costs(case: Case) -> Case:
    changes: dict[Any, Any] = {"annualization": 0, "objective": "cost", "scenarios": {}}
    for index, pipe in enumerate(case.pipes):
        if pipe.cost:
            changes["pipes", index, "cost"] = 0
        if pipe.cost < 0:
            # A credit is earned by what flows.
            changes["pipes", index, "price"] = pipe.price + pipe.cost / case.medium.per_year
    return case.with_values(changes)
