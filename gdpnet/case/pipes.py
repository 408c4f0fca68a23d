"""The entries of `pipes`."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from ..components.fields import Receiver, Sender
from ..disjunctions.parameters import Capital, Flow, Measure, Parameters, Price, check_order


class Pipe(Parameters):
    """Prices, limits, forbids or adds one connection."""

    origin: Sender = Field(alias="from")
    to: Receiver
    cost: Annotated[float, Measure("money/year/flow")] = Field(0.0, description="Per year, per unit of flow.")
    price: Price = Field(0.0, description="Pumping, per amount moved.")
    fixed_cost: Capital = 0.0
    min_flow: Flow = Field(0.0, description="The least flow of a pipe that is built.")
    max_flow: Flow | None = None
    forbidden: bool = False

    @field_validator("max_flow")
    @classmethod
    def _above_min(cls, high: float | None, info: ValidationInfo) -> float | None:
        check_order(info.data.get("min_flow"), high, ("min_flow", "max_flow"))
        return high
