"""How often some group of k sinks recycles more than an ordering's first k.

After the first case study of Marchione, Papadokonstantakis and Hungerbuehler (2016). With V the groups that
violate the screening condition, B those that recycle more, and N the sinks, its indices are
Ind1 = V/N, Ind2 = B/N and Ind3 = B/V.
"""

import math
from collections import defaultdict
from itertools import product

import numpy as np

import gdpnet

#: The sources' flow as a share of the sinks': below 1 the compound is consumed, above it generated.
BALANCES = (0.1, 0.3, 0.5, 0.7, 0.9, 1.0, 1.1, 1.3, 1.5, 1.7, 1.9)
SAMPLINGS = ("Latin hypercube", "with repetitions", "random")
SHAPES = ("more sinks", "more sources")
SCENARIOS = 50


def draw(rng, count, sampling):
    """Numbers above 0 and up to 1."""
    if sampling == "Latin hypercube":
        return (rng.permutation(count) + 1 - rng.random(count)) / count
    return rng.integers(1, 11, count) / 10 if sampling == "with repetitions" else 1 - rng.random(count)


def scenario(rng, balance, shape, sampling):
    """The sources' flows and impurities, and the sinks' flows and limits."""
    few, many = np.sort(rng.choice(np.arange(1, 16), 2, replace=False))
    sources, sinks = (few, many) if shape == "more sinks" else (many, few)
    flows, demands = (100 * draw(rng, count, sampling) for count in (sources, sinks))
    levels, limits = (0.5 * draw(rng, count, sampling) for count in (sources, sinks))
    return flows * balance * demands.sum() / flows.sum(), levels, demands, limits


def as_case(flows, levels, demands, limits):
    return {
        "qualities": {"c": {"species": True}},
        "sources": {f"S{i}": {"flow": flows[i], "quality": {"c": levels[i]}} for i in range(len(flows))},
        "fresh": {"W": {"quality": {"c": 0}}},
        "sinks": {f"K{j}": {"flow": demands[j], "max": {"c": limits[j]}} for j in range(len(demands))},
    }


def every_group(flows, levels, demands, limits):
    """For each group of sinks: its size, its demand, and the most that it can recycle, by its own cascade."""
    members = np.arange(1, 2 ** len(demands))[:, None] >> np.arange(len(demands)) & 1
    needed = members @ (demands[:, None] * np.maximum(levels - limits[:, None], 0))
    supplied = flows @ np.maximum(levels - levels[:, None], 0)
    demand = members @ demands
    fresh = np.maximum(((needed - supplied) / levels).max(axis=1), np.maximum(demand - flows.sum(), 0))
    return members.sum(axis=1), demand, demand - fresh


def study(*data):
    """One scenario's indices and largest gap. The enumeration also checks the ordering and the GDP."""
    case = gdpnet.load(as_case(*data))
    ordering = gdpnet.order(case)
    sizes, demand, recycled = every_group(*data)
    ordered = np.array([row["cumulative"] for row in ordering.rows])[sizes - 1]
    own = np.cumsum([2 ** int(name[1:]) for name in ordering.sinks]) - 1
    assert np.allclose(recycled[own], ordered[own])
    violating, better = (amount > ordered * (1 + 1e-8) for amount in (demand, recycled))
    violating[own] = False
    assert [not violating[sizes == row["step"]].any() for row in ordering.rows] == [
        row["screened"] for row in ordering.rows
    ]
    gaps = np.where(better, 1 - ordered / recycled, 0.0)
    if better.any():
        best = gdpnet.order(case, best=int(sizes[gaps.argmax()]), time_limit=60).best
        assert math.isclose(best.gap, gaps.max(), abs_tol=1e-6)
    count = len(ordering.rows)
    return violating.sum() / count, better.sum() / count, better.sum() / max(violating.sum(), 1), gaps.max()


def main() -> None:
    rng, found = np.random.default_rng(2016), defaultdict(list)
    for balance, shape, sampling, _ in product(BALANCES, SHAPES, SAMPLINGS, range(SCENARIOS)):
        indices = study(*scenario(rng, balance, shape, sampling))
        compound = "consumed" if balance < 1 else "generated" if balance > 1 else "inert"
        for category in (compound, shape, sampling, "all"):
            found[category].append(indices)
    print("| scenarios | number | Ind1 | Ind2 | Ind3 | beaten at some step | largest gap |")
    print("|---|---|---|---|---|---|---|")
    for category in ("inert", "consumed", "generated", *SHAPES, *SAMPLINGS, "all"):
        *indices, gaps = np.array(found[category]).T
        means = " | ".join(f"{index.mean():.3g}" for index in indices)
        beaten = f"{100 * (gaps > 0).mean():.1f} % | {100 * gaps.max():.1f} %"
        print(f"| {category} | {len(gaps)} | {means} | {beaten} |")
