"""A water-using unit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from ..disjunctions.parameters import Flow, Levels, Loads, check_order
from ..disjunctions.ranges import Range
from .component import MAIN, register_component
from .limited import Limited, check_loads

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..errors import Place
    from ..network.node_model import NodeModel
    from ..verification.node_state import NodeState

#: Where limits may be exceeded, the flow may fall to this share of what they need.
ELASTIC_SHARE = 0.1


@register_component
class Operation(Limited):
    """A water-using unit that picks up a fixed load."""

    section = "operations"
    kind = "operation"
    rank = 40
    takes_fresh = True
    table_names = ("water using unit",)
    table_help = (
        "Units that pick up a fixed load.",
        "Add columns such as 'load phenol [kg/h]', 'max phenol' and 'max outlet phenol'.",
    )
    table_columns = ("min_flow", "max_flow")

    load: Loads = Field({})
    max_outlet: Levels = Field({})
    min_flow: Flow = 0.0
    max_flow: Flow | None = None

    @model_validator(mode="after")
    def _has_flow(self) -> Self:
        check_order(self.min_flow, self.max_flow, ("min_flow", "max_flow"))
        loaded = {name for name, load in self.load.items() if load}
        if loaded and not self.min_flow and not loaded & self.max_outlet.keys():
            raise ValueError("nothing keeps its flow above zero; give max_outlet for a load, or min_flow")
        return self

    def qualities_read(self) -> set[str]:
        return {*super().qualities_read(), *self.max_outlet}

    def added_loads(self) -> Mapping[str, float]:
        return self.load

    def check(self, case: Case, name: str) -> Iterator[tuple[Place, str]]:
        return check_loads(case, "load", self.load)

    def outlet_flows(self) -> dict[str, tuple[float, float]]:
        return {MAIN: (1.0, 0.0)}

    def flow_range(self, case: Case) -> tuple[float, float]:
        """The flow that it needs with its dirtiest allowed feed."""
        flow = self.min_flow
        for name in self.load.keys() & self.max_outlet.keys():
            limit = self.max_outlet[name]
            feeds = [self.max.get(name, math.inf), *(case.values(f).get(name, 0.0) for f in case.fresh)]
            dirtiest = max((value for value in feeds if value < limit), default=0.0)
            if limit > 0:
                content = case.medium.qualities[name].content or 1.0
                flow = max(flow, self.load[name] / content / (limit - dirtiest))
        return flow, flow

    def limiting_flow(self, case: Case) -> float:
        """The flow that keeps its outlet limits with any feed that its inlet limits allow.

        Parameters
        ----------
        case : Case
            The case that holds the operation.
        """
        flow = self.min_flow
        for name, limit in self.max_outlet.items():
            if self.load.get(name):
                headroom = limit - self.max.get(name, math.inf)
                if headroom <= 0:
                    return math.inf
                flow = max(flow, self.load[name] / (case.medium.qualities[name].content or 1.0) / headroom)
        return flow

    def _least_flow(self, inlet: Range, use_limits: bool) -> float:
        """The flow that it needs to keep its outlet limits with the cleanest feed."""
        flow = self.min_flow
        for name in self.load.keys() & self.max_outlet.keys():
            headroom = inlet.load_at(name, self.max_outlet[name])[1] - min(inlet.load(name)[0], 0.0)
            picked_up = self.load[name] / (inlet.medium.qualities[name].content or 1.0)
            flow = max(flow, picked_up / headroom if headroom > 0 else picked_up)
        return flow if use_limits else ELASTIC_SHARE * flow

    def bounds(self, inlet: Range, use_limits: bool) -> dict[str, Range]:
        outlet, least_flow = inlet, self._least_flow(inlet, use_limits)
        for name, quality in inlet.medium.qualities.items():
            if picked_up := self.load.get(name, 0.0) / (quality.content or 1.0):
                lower, upper = inlet.load(name)
                if use_limits and self.max_flow:
                    lower += picked_up / self.max_flow
                upper += picked_up / least_flow if least_flow else math.inf
                outlet = outlet.with_load(name, lower, upper)
        return {MAIN: outlet.limited(self.max_outlet, "max") if use_limits else outlet}

    def build(self, node: NodeModel) -> None:
        stream = node.inlet
        stream.flow.setlb(min(self._least_flow(node.inlet_range, node.use_limits), stream.flow.ub))
        node.limit_flow("min_flow", stream.flow)
        node.limit_flow("max_flow", stream.flow)
        for name, quality in stream.medium.qualities.items():
            if name in self.load:
                stream = stream.with_load(
                    name, stream.loads[name] + self.load[name] / (quality.content or 1.0)
                )
        node.limit_qualities("max_outlet", stream)
        node.send(stream)

    def apply(self, node: NodeState) -> None:
        outlet = node.inlet
        for name, mass in self.load.items():
            content = node.medium.qualities[name].content or 1.0
            outlet = outlet.with_load(name, outlet.loads[name] + mass / content)
        node.require(outlet.flow > 0 or not any(self.load.values()), "has a load and no flow")
        node.check_qualities("max_outlet", outlet)
        node.check_flow("max_flow", node.inlet.flow)
        node.check_flow("min_flow", node.inlet.flow)
        node.send(outlet)
