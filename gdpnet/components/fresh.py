"""A supply that is bought."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..disjunctions.parameters import Flow, Price
from .component import register_component
from .supply import Supply

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..errors import Place
    from ..network.node_model import NodeModel
    from ..verification.node_state import NodeState


@register_component
class Fresh(Supply):
    """A supply that is bought as needed."""

    section = "fresh"
    kind = "fresh"
    rank = 20
    is_bought = True
    table_names = ("fresh water", "freshwater", "fresh source", "fresh supply", "makeup", "make up water")
    table_help = ("Supplies that are bought as needed. Add a column for each quality.",)
    table_columns = ("price", "max_flow")

    price: Price = 0.0
    max_flow: Flow | None = None

    def check_batch(self, case: Case, name: str) -> Iterator[tuple[Place, str]]:
        others = [target for target, _ in case.connections.targets(name) if target not in case.sinks]
        if others and self.max_flow is None:
            yield (), f"nothing limits its flow to {others[0]}; give max_flow"

    def build(self, node: NodeModel) -> None:
        node.limit_flow("max_flow", node.outflow)
        node.pay(self.price * node.outflow)
        node.count("fresh", node.outflow)

    def apply(self, node: NodeState) -> None:
        node.send(node.medium.stream(node.outflow, node.case.values(node.name)))
        node.check_flow("max_flow", node.outflow)
        node.pay(self.price * node.outflow)
        node.count("fresh", node.outflow)
