"""What the periods of a design add up to: the sizes of its equipment, its yearly costs, and its totals."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from ..case.schema import Case
from ..disjunctions.stream import Stream
from ..disjunctions.unit import Unit
from .audit import Audit, NodeRecord, known_values, masses


@dataclass
class Equipment:
    """Something that is built or absent."""

    #: Its cost item.
    item: str
    unit: Unit
    #: Its largest flow, or a tank's largest volume.
    size: float = 0.0
    running_cost: float = 0.0


@dataclass
class Throughput:
    """All that a node or an outlet received and sent, weighted by the periods' shares."""

    kind: str
    inlet: Stream
    outlet: Stream
    flow: float = 0.0


class Ledger:
    def __init__(self, case: Case, audit: Audit, choices: Mapping[str, str]) -> None:
        self.case, self.audit, self.choices = case, audit, choices
        #: By the name of its choice.
        self.equipment: dict[str, Equipment] = {}
        self.throughputs: dict[str, Throughput] = {}
        self.totals = {"fresh": 0.0, "waste": 0.0}
        self.emitted = case.medium.empty()
        self._peaks: dict[tuple[str, str], float] = defaultdict(float)

    def pay(self, item: str, yearly_cost: float) -> None:
        self.audit.costs[item] = self.audit.costs.get(item, 0.0) + yearly_cost

    def rise(self, what: str, name: str, need: float) -> float:
        """By how much a need passes the largest so far. What is paid on that adds up to the peak's cost."""
        before = self._peaks[what, name]
        self._peaks[what, name] = max(before, need)
        return self._peaks[what, name] - before

    def equip(self, name: str, item: str, unit: Unit, need: float, running_cost: float = 0.0) -> None:
        equipment = self.equipment.setdefault(name, Equipment(item, unit))
        equipment.size = max(equipment.size, need)
        equipment.running_cost += running_cost

    def add_throughput(self, name: str, kind: str, flow: float, inlet: Stream, outlet: Stream) -> None:
        empty = self.case.medium.empty()
        throughput = self.throughputs.setdefault(name, Throughput(kind, empty, empty))
        throughput.flow += flow
        throughput.inlet += inlet
        throughput.outlet += outlet

    def is_built(self, name: str) -> bool:
        """As the design says, or else if it has a size."""
        return self.choices.get(name, "built" if self.equipment[name].size > 0 else "absent") == "built"

    def close(self) -> None:
        """Charge the equipment, and write the totals into the audit."""
        audit = self.audit
        for name, equipment in self.equipment.items():
            unit, size = equipment.unit, equipment.size
            choice = self.choices.get(name, "built" if size > 0 else "absent")
            fits = choice == "built" or (choice == "absent" and size == 0)
            audit.require(fits, f"{name} is {choice}, with a flow of {size:g}")
            if choice == "built" and equipment.item:
                capital = unit.fixed_cost + unit.capacity_cost * size**unit.exponent
                self.pay(equipment.item, self.case.annualization * capital + equipment.running_cost)
        for name, each in self.throughputs.items():
            if each.flow > 0:
                inlet, outlet = known_values(each.inlet), known_values(each.outlet)
                audit.nodes.append(NodeRecord(name, each.kind, each.flow, inlet, outlet))
        audit.emitted = masses(self.emitted)
        audit.totals = {"cost": math.fsum(audit.costs.values()), **self.totals}
