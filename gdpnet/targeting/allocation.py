"""Feeding one sink without an LP, where there is one impurity."""

from bisect import bisect_right

import numpy as np

from .plant import Array

#: A remainder this small, beside the flow that it is left of, is rounding.
CRUMB = 1e-12


class Stock:
    """What is left of some supplies, from the purest to the dirtiest."""

    def __init__(self, levels: Array, flows: Array) -> None:
        """`flows` may be given for only the first of the supplies; the others then have none."""
        held = np.flatnonzero(flows > 0)
        order = held[np.argsort(levels[held], kind="stable")]
        self.size = len(levels)
        self.supplies: list[int] = order.tolist()
        self.levels: list[float] = levels[order].tolist()
        self.flows: list[float] = flows[order].tolist()

    def take(self, flow: float, limit: float) -> Array:
        """Remove the dirtiest mixture of this flow that keeps the limit, and return it by supply.

        It is made of the limit's nearest neighbours on both sides, which spares the purest supplies, and
        leaves the later sinks as well off as they can be. Where no mixture keeps the limit, it is the purest.
        """
        levels, left = self.levels, self.flows
        taken, wanted = np.zeros(self.size), flow
        dirty = bisect_right(levels, limit)
        clean = dirty - 1
        while wanted > CRUMB * flow and (clean >= 0 or dirty < len(levels)):
            if dirty == len(levels) or (clean >= 0 and levels[clean] == limit):
                shares = [(clean, 1.0)]
            elif clean < 0:
                shares = [(dirty, 1.0)]
            else:
                span = levels[dirty] - levels[clean]
                shares = [(clean, (levels[dirty] - limit) / span), (dirty, (limit - levels[clean]) / span)]
            amount = min(wanted, *(left[position] / share for position, share in shares))
            wanted -= amount
            for position, share in shares:
                taken[self.supplies[position]] += amount * share
                rest = left[position] - amount * share
                left[position] = rest if rest > CRUMB * left[position] else 0.0
            if clean >= 0 and not left[clean]:
                clean -= 1
            if dirty < len(levels) and not left[dirty]:
                dirty += 1
        for column in (self.supplies, levels, left):
            del column[clean + 1 : dirty]
        return taken
