"""Limits on the mixture that a node receives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ..disjunctions.inlet_limits import InletLimits
from .component import Component

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..errors import Place


class Limited(InletLimits, Component):
    """A node with limits on the mixture that it receives. They are built and verified for every such node.

    Parameters
    ----------
    max, min : dict of str to float
        Upper and lower limits at the inlet, by quality.
    """

    def qualities_read(self) -> set[str]:
        return {*self.max, *self.min}


def check_loads(case: Case, key: str, loads: Mapping[str, float]) -> Iterator[tuple[Place, str]]:
    """Only a concentration has a load."""
    for name in loads:
        if name in case.medium.qualities and case.medium.qualities[name].content is None:
            yield (key, name), f"{name} is no concentration, so it has no load; give it a unit such as mg/L"
