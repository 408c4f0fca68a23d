"""What the periods of a design add up to: the sizes of its equipment, its costs, and its totals."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from ..case.connections import Node
from ..case.pipes import Pipe
from ..case.schema import Case
from ..design import NEW_PIPES, pipe_name
from ..disjunctions.stream import NOISE, Stream
from ..disjunctions.unit import Unit
from .audit import OUTLET, Audit, Duty, NodeRecord, Subject, known_values, masses
from .layout import Ends


@dataclass
class Equipment:
    """Something that is built or absent."""

    kind: str
    #: Its name in the case, which the copies of a staged unit share.
    entry: str
    #: Its cost item; empty if it has no cost of its own.
    item: str
    unit: Unit
    #: Its largest flow, or a tank's largest volume.
    size: float = 0.0
    running_cost: float = 0.0
    #: Whether it is built even if it has no size and the design does not name it.
    is_built: bool = False


def capital_of(unit: Unit, size: float) -> float:
    return 0.0 if unit.existing else unit.fixed_cost + unit.capacity_cost * size**unit.exponent


class Ledger:
    def __init__(self, case: Case, audit: Audit, choices: Mapping[str, str]) -> None:
        self.case, self.audit, self.choices = case, audit, choices
        #: By the name of its choice.
        self.equipment: dict[str, Equipment] = {}
        #: Every pipe that the design names, with its terms if it has any.
        self.pipes: dict[Ends, Pipe | None] = {}
        #: By node and further outlet: its kind, and all that it received and sent, weighted by the shares.
        self.kinds: dict[str, str] = {}
        self.received: dict[str, Stream] = defaultdict(case.medium.empty)
        self.sent: dict[str, Stream] = defaultdict(case.medium.empty)
        self.totals = {"fresh": 0.0, "waste": 0.0}
        self.emitted = case.medium.empty()
        self._peaks: dict[tuple[str, str], float] = defaultdict(float)

    def pay(self, item: str, yearly_cost: float) -> None:
        self.audit.costs[item] = self.audit.costs.get(item, 0.0) + yearly_cost

    def invest(self, item: str, capital: float) -> None:
        self.pay(item, self.case.annualization * capital)
        if capital:
            self.audit.capital[item] = self.audit.capital.get(item, 0.0) + capital

    def rise(self, what: str, name: str, need: float) -> float:
        """By how much a need passes the largest so far. What is paid on that adds up to the peak's cost."""
        before = self._peaks[what, name]
        self._peaks[what, name] = max(before, need)
        return self._peaks[what, name] - before

    def pipe_size(self, ends: Ends) -> float:
        return self._peaks["size", pipe_name(*ends)]

    def equip(self, name: str, used: Equipment) -> None:
        """Add one period's use of a piece of equipment."""
        if (known := self.equipment.setdefault(name, used)) is not used:
            known.size = max(known.size, used.size)
            known.running_cost += used.running_cost

    def add_streams(self, node: Node, share: float, inlet: Stream, outlets: Mapping[str, Stream]) -> None:
        """Add what a node receives and sends in one period."""
        self.kinds[node.name] = node.spec.kind
        if node.spec.receives:
            self.received[node.name] += inlet.scaled(share)
        for key, stream in outlets.items():
            name = node.outlet(key).name
            self.kinds.setdefault(name, OUTLET)
            self.sent[name] += stream.scaled(share)

    def add_duty(self, name: str, share: float, feed: Stream, product: Stream) -> None:
        """Add one period's work of a unit or a step."""
        if not feed.flow > 0:
            return
        duty, left = self.audit.duties.setdefault(name, Duty()), masses(product)
        duty.size = max(duty.size, feed.flow)
        for quality, load in masses(feed).items():
            removed = load - left.get(quality, load)
            if removed > NOISE * load:
                duty.removed[quality] = duty.removed.get(quality, 0.0) + share * removed

    def choice(self, name: str) -> str:
        """As the design says, or else "built" if it has a size."""
        equipment = self.equipment[name]
        return self.choices.get(name, "built" if equipment.size > 0 or equipment.is_built else "absent")

    def is_built(self, name: str) -> bool:
        return self.choice(name) == "built"

    def new_pipes(self) -> list[Ends]:
        """The pipes that the design builds."""
        return [
            ends
            for ends, pipe in self.pipes.items()
            if not (pipe and pipe.exists)
            and (self.pipe_size(ends) or self.choices.get(pipe_name(*ends)) == "built")
        ]

    def close(self) -> None:
        """Charge the equipment, check what limits the design as a whole, and write the totals."""
        audit, piping = self.audit, self.case.piping
        for name, equipment in self.equipment.items():
            self._charge(name, equipment)
        used = {each.entry for name, each in self.equipment.items() if self.is_built(name)}
        for group in self.case.exclusive:
            both = [name for name in group if name in used]
            audit.require(len(both) < 2, f"{' and '.join(both)} are exclusive, and the design uses both")
        audit.pipes = {ends: (pipe, self.pipe_size(ends)) for ends, pipe in self.pipes.items()}
        audit.new_pipes = len(self.new_pipes())
        if piping and piping.max_new is not None:
            subject = Subject("piping", "piping", ("piping",))
            audit.limit(subject, "max_new", audit.new_pipes, piping.max_new, "", 1.0, label=NEW_PIPES)
        for name, kind in self.kinds.items():
            if (flow := self.received.get(name, self.sent[name]).flow) > 0:
                inlet, outlet = known_values(self.received[name]), known_values(self.sent[name])
                audit.nodes.append(NodeRecord(name, kind, flow, inlet, outlet))
        audit.emitted = masses(self.emitted)
        audit.totals = {"cost": math.fsum(audit.costs.values()), **self.totals}
        audit.investment = math.fsum(audit.capital.values())
        audit.running_cost = audit.totals["cost"] - self.case.annualization * audit.investment

    def _charge(self, name: str, equipment: Equipment) -> None:
        unit, size, choice = equipment.unit, equipment.size, self.choice(name)
        fits = choice == "built" or (choice == "absent" and size == 0)
        self.audit.require(fits, f"{name} is {choice}, with a flow of {size:g}")
        if choice != "built" or not equipment.item:
            return
        capital = capital_of(unit, size)
        self.invest(equipment.item, capital)
        self.pay(equipment.item, equipment.running_cost)
        self.audit.tables.setdefault("equipment", []).append(
            {
                "name": name,
                "kind": equipment.kind,
                "existing": unit.existing,
                "size": size,
                "investment": capital,
                "running_cost": equipment.running_cost,
            }
        )
