"""Valid inequalities: a load is removed only from water that passes the units.

The relaxation of a splitter may send the load one way and the water another, and so treats far too little
water. These rows follow the water instead. A drop that passes each unit u n_u times keeps the share
prod(f_u ^ n_u) of its load. That is convex in n, so it lies above planes a - sum(b_u n_u). Summed over the
water of one feed, n_u becomes the flow of that water through u, and the rows are linear.
"""

import math
from collections.abc import Iterator, Mapping

from pyomo.core import Any as AnySet
from pyomo.core import Constraint, Var

from .streams import Streams, total, weighted

#: The shares of a load that are left where the planes touch.
LEVELS = (0.3, 0.1, 0.03, 0.01, 0.003)
#: Beyond this many pairs of a feed and a quality, the rows slow the solver more than they help it.
MAX_PAIRS = 100


def planes(factors: Mapping[str, float]) -> Iterator[tuple[float, dict[str, float]]]:
    """Each (a, b) with prod(f ^ n) >= a - sum(b n) for all whole n >= 0, given `factors` f from 0 to 1."""
    # No pass removes more than the first.
    yield 1.0, {unit: 1 - factor for unit, factor in factors.items()}
    for level in LEVELS:
        # The tangent of exp(-x). A slope of `height` already takes it to zero in one pass.
        height = level * (1 - math.log(level))
        slopes = {}
        for unit, factor in factors.items():
            slopes[unit] = min(-level * math.log(factor), height) if factor else height
        yield height, slopes


def add_removal_cuts(streams: Streams) -> None:
    """Add `passing`, `left` and `removal_cut` to the block of the `streams`, where they can help."""
    graph, known, block = streams.graph, streams.compositions.known, streams.block
    units = _plain_units(streams)
    if not units.keys() & set(streams.bilinear):
        return
    entries = [pipe for pipe in graph.in_edges(units) if pipe[0] in known]
    exits = [pipe for pipe in graph.out_edges(units) if pipe[1] not in units]
    feeds = list(dict.fromkeys(feed for feed, _ in entries))
    values: dict[tuple[str, str], float] = {}
    for label, position in _removed(streams, units).items():
        values |= {(feed, label): known[feed].terms()[position] for feed in feeds}
    values = {pair: value for pair, value in values.items() if value > 0}
    if not values or not exits or len(values) > MAX_PAIRS:
        return
    feeds = list(dict.fromkeys(feed for feed, _ in values))
    block.passing = Var(feeds, list(units), bounds=lambda _, __, unit: (0, streams.mixed_flow(unit).ub))
    block.left = Var(list(values))
    block.removal_cut = Constraint(AnySet)
    for unit in units:
        passing = total(block.passing[feed, unit] for feed in feeds)
        block.removal_cut["through", unit] = passing <= streams.mixed_flow(unit)
    for feed, label in values:
        pipes = [pipe for pipe in entries if pipe[0] == feed]
        # As the flow that would hold what is left of the load.
        left = block.left[feed, label]
        left.bounds = 0, streams.rate * sum(streams.flow[pipe].ub for pipe in pipes)
        for number, (height, slopes) in enumerate(planes({u: units[u][label] for u in units})):
            removed = weighted((slope, block.passing[feed, unit]) for unit, slope in slopes.items())
            block.removal_cut["plane", feed, label, number] = left + removed >= height * streams.total(pipes)
    for label in dict.fromkeys(label for _, label in values):
        least = weighted((value, block.left[pair]) for pair, value in values.items() if pair[1] == label)
        block.removal_cut["leaving", label] = sum(streams.in_pipe[pipe][label] for pipe in exits) >= least


def _plain_units(streams: Streams) -> dict[str, dict[str, float]]:
    """For each node that sends all its water to one outlet, the least share of each load that stays."""
    units = {}
    for outlet, response in streams.responses.items():
        if list(streams.compositions.network.outlets.get(outlet, {}).values()) != [outlet]:
            continue
        if response.slopes["flow"] != {"flow": 1.0} or response.offsets["flow"]:
            continue
        units[outlet] = {
            label: min(slopes.get(label, 0.0), 1.0)
            for label, slopes in response.slopes.items()
            if slopes.keys() <= {label} and slopes.get(label, 0.0) >= 0 and response.offsets[label] >= 0
        }
    return units


def _removed(streams: Streams, units: Mapping[str, Mapping[str, float]]) -> dict[str, int]:
    """The loads that every unit follows and some unit lowers, and that are never negative."""
    ranges = [streams.compositions.outlet[feed] for feed, _ in streams.graph.in_edges(units)]
    return {
        label: position
        for label, position in streams.compositions.positions(next(iter(units))).items()
        if all(label in factors for factors in units.values())
        and any(factors[label] < 1 for factors in units.values())
        and all(each.intervals[position][0] >= 0 for each in ranges)
    }
