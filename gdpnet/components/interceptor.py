"""A unit that cleans a stream before it is reused."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from ..disjunctions.parameters import Measure, PerQuality
from ..disjunctions.ranges import Range, times
from ..disjunctions.unit import Unit
from .component import MAIN, register_component
from .fields import Stage, power_law
from .limited import Limited

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..errors import Place
    from ..network.node_model import NodeModel
    from ..verification.node_state import NodeState


@register_component
class Interceptor(Limited, Unit):
    """A unit that multiplies qualities by fixed factors, and leaves the flow as it is."""

    section = "interceptors"
    kind = "interceptor"
    rank = 50
    has_tank = True
    table_names = ("regenerator", "treatment unit")
    table_help = (
        "Units that may be built to clean a stream before it is reused.",
        "Add a column such as 'removal phenol [%]' or 'factor pH' for each quality that changes.",
    )
    table_columns = ("stage", "shared", "price", "fixed_cost", "max_flow")

    stage: Stage = Field(1, description="Staged interceptors are passed in rising order.")
    shared: bool = Field(False, description="One unit that mixes its feeds, and not one per source.")
    removal: Annotated[dict[str, float], PerQuality(least=0, most=1)] = Field({})
    factor: Annotated[dict[str, float], PerQuality(least=0)] = Field({})
    processing_time: Annotated[float, Measure("h", least=0)] = Field(
        0.0, description="In a batch case, in hours."
    )

    _scaled = power_law("capacity_cost", "money/flow")

    @model_validator(mode="after")
    def _once(self) -> Self:
        if twice := self.removal.keys() & self.factor.keys():
            raise ValueError(f"{min(twice)!r} has both a removal and a factor; keep one")
        return self

    @property
    def factors(self) -> dict[str, float]:
        """By quality, the outlet's value over the feed's."""
        return {name: 1 - share for name, share in self.removal.items()} | self.factor

    def _not_linear(self, case: Case) -> list[str]:
        """The qualities whose factor is not linear in the load, and so applies only to a known value."""
        return [
            name
            for name, quality in case.medium.qualities.items()
            if name in self.factors and (quality.operator.scaled is None or name == case.medium.density)
        ]

    def stage_number(self) -> int | None:
        return None if self.shared else self.stage

    def needs_known_feed(self, case: Case) -> bool:
        return bool(self._not_linear(case))

    def outlet_flows(self) -> dict[str, tuple[float, float]]:
        return {MAIN: (1.0, 0.0)}

    def affordable_flow(self, case: Case, budget: float, per_year: float) -> float:
        return self.largest_within(budget, per_year, case.annualization)

    def hours_inside(self) -> float:
        return self.processing_time

    def check(self, case: Case, name: str) -> Iterator[tuple[Place, str]]:
        if self.processing_time and not case.batch:
            yield ("processing_time",), "only a batch case has this; add a batch section"
        for quality in self.factors.keys() & case.medium.qualities.keys():
            place = ("factor" if quality in self.factor else "removal", quality)
            try:
                case.medium.qualities[quality].operator.forward(self.factors[quality])
            except (ArithmeticError, ValueError):
                yield (
                    place,
                    f"{quality} cannot be multiplied by {self.factors[quality]:g}; give a factor above 0",
                )
            if quality in self._not_linear(case) and (
                self.shared or case.connections.is_sent_a_mixture(name)
            ):
                message = (
                    f"a factor on {quality} needs a feed of known composition, and here it is a mixed "
                    "stream; use a train with a threshold or neutralization rule"
                )
                yield place, message

    def check_batch(self, case: Case, name: str) -> Iterator[tuple[Place, str]]:
        if self.shared:
            yield (
                ("shared",),
                "streams do not mix in a batch case's interceptors; remove shared, or use a train",
            )

    def notes(self, case: Case, name: str) -> Iterator[str]:
        if case.operations or any(unit.shared for unit in case.interceptors.values()):
            for quality in self._not_linear(case):
                yield f"{name} is built only for sources: its factor on {quality} needs a known feed."

    def outlet_values(
        self, case: Case, name: str, feed: Mapping[str, float] | None
    ) -> dict[str, dict[str, float]]:
        if feed is None:
            return {}
        factors = self.factors
        return {MAIN: {quality: value * factors.get(quality, 1.0) for quality, value in feed.items()}}

    def bounds(self, inlet: Range, use_limits: bool) -> dict[str, Range]:
        outlet = inlet
        for name, quality in inlet.medium.qualities.items():
            if name in self.factors and quality.operator.scaled:
                slope, offset = quality.operator.scaled(self.factors[name])
                scaled, shift = times(slope, inlet.load(name)), times(offset, inlet.carrier(name))
                outlet = outlet.with_load(name, scaled[0] + shift[0], scaled[1] + shift[1])
        return {MAIN: outlet}

    def build(self, node: NodeModel) -> None:
        node.equip(self, node.inflow)
        if node.has_known_outlets:
            node.send_flow(node.inflow)
            return
        stream = node.inlet
        for name, quality in stream.medium.qualities.items():
            if name in self.factors and quality.operator.scaled:
                slope, offset = quality.operator.scaled(self.factors[name])
                stream = stream.with_load(name, slope * stream.loads[name] + offset * stream.carrier(name))
        node.send(stream)

    def apply(self, node: NodeState) -> None:
        outlet = node.inlet
        for name, factor in self.factor.items():
            outlet = outlet.multiplied(name, factor)
        for name, share in self.removal.items():
            outlet = outlet.multiplied(name, 1 - share)
        node.equip(self, node.inlet.flow)
        node.send(outlet)
