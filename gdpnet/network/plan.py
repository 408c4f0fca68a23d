"""What a built model remembers of its case."""

from dataclasses import dataclass, field
from typing import Any, Self

import networkx as nx

from ..case.schema import Case
from ..design import Design
from ..disjunctions.rule import chosen


@dataclass
class Plan:
    """Rides on the model as `model.plan`. It holds no Pyomo component, so clones share it."""

    case: Case
    graph: nx.DiGraph
    notes: list[str] = field(default_factory=list)
    #: The bounds that are defaults rather than facts, by node or by (from, to).
    default_bounds: dict[str | tuple[str, str], float] = field(default_factory=dict)
    #: By how much they were widened.
    stretch: float = 1.0
    #: The items of `model.cost` that `model.total_cost` adds up.
    cost_items: frozenset[str] = frozenset()

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def prepare(self, model: Any) -> None:
        """The last chance to strengthen a model that is about to be reformulated in place."""

    def read(self, model: Any) -> Design:
        """The design in a solved model."""
        flows = {pipe: flow.value for pipe, flow in model.flow.items() if flow.value and flow.value > 0}
        return Design(flows, {name: chosen(options) for name, options in model.choices.items()})
