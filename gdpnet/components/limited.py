"""Limits on the mixture that a node receives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from pydantic import Field, ValidationInfo, field_validator

from ..disjunctions.parameters import Levels, check_order, refuse
from .component import Component

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..errors import Place


class Limited(Component):
    """A node with limits on the mixture that it receives. They are built and verified for every such node.

    Parameters
    ----------
    max, min : dict of str to float
        Upper and lower limits at the inlet, by quality.
    """

    max: Levels = Field({}, description="Upper limits at the inlet, by quality.")
    min: Levels = Field({}, description="Lower limits at the inlet, by quality.")

    @field_validator("min")
    @classmethod
    def _below_max(cls, lows: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        problems: list[tuple[tuple[str | int, ...], str]] = []
        for name, low in lows.items():
            try:
                check_order(low, info.data.get("max", {}).get(name))
            except ValueError as error:
                problems.append(((name,), str(error)))
        if problems:
            refuse(problems)
        return lows

    def inlet_limits(self) -> dict[str, Mapping[str, float]]:
        return {"max": self.max, "min": self.min}

    def qualities_read(self) -> set[str]:
        return {*self.max, *self.min}


def check_loads(case: Case, key: str, loads: Mapping[str, float]) -> Iterator[tuple[Place, str]]:
    """Only a concentration has a load."""
    for quality in loads.keys() & case.medium.qualities.keys():
        if case.medium.qualities[quality].content is None:
            yield (
                (key, quality),
                f"{quality} is no concentration, so it has no load; give it a unit such as mg/L",
            )
