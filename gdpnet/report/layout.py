"""The arrangement of a flowsheet: nodes in columns, ordered so that few pipes cross."""

import random
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import networkx as nx

#: (from, to), and the outlet's key if it leaves by another than the main one.
Pipe = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """A place in a column is a node's name, or (pipe, column) where a pipe passes through."""

    columns: list[list[Hashable]]
    #: The places along each pipe that runs from left to right, both ends included.
    routes: dict[Pipe, list[Hashable]]
    #: The pipes that close a loop, and so run back.
    returns: list[Pipe]
    #: For each place, the flow that it exchanges with each neighbour in the next or the previous column.
    links: dict[Hashable, dict[Hashable, float]]


def arrange(nodes: Sequence[str], flows: Mapping[Pipe, float], ends: Collection[str] = ()) -> Layout:
    """The `ends` send nothing, and stand together in the last column."""
    graph, returns = _break_loops(nodes, flows)
    rank = {name: index for index, names in enumerate(nx.topological_generations(graph)) for name in names}
    last = max(rank.values(), default=0)
    rank |= dict.fromkeys(ends, last)
    columns: list[list[Hashable]] = [[] for _ in range(last + 1)]
    for name in nodes:
        columns[rank[name]].append(name)
    routes: dict[Pipe, list[Hashable]] = {}
    links: dict[Hashable, dict[Hashable, float]] = defaultdict(dict)
    for pipe in [pipe for pipe in flows if pipe not in returns]:
        passes = [(pipe, column) for column in range(rank[pipe[0]] + 1, rank[pipe[1]])]
        for place in passes:
            columns[place[1]].append(place)
        routes[pipe] = [pipe[0], *passes, pipe[1]]
        for left, right in pairwise(routes[pipe]):
            links[left][right] = links[right][left] = links[left].get(right, 0.0) + flows[pipe]
    returns.sort(key=lambda pipe: rank[pipe[0]] - rank[pipe[1]])
    return Layout(_untangle(columns, links), routes, returns, links)


def _break_loops(nodes: Sequence[str], flows: Mapping[Pipe, float]) -> tuple[nx.DiGraph, list[Pipe]]:
    """The largest flows are laid first, so that it is the small ones that run back."""
    graph, returns = nx.DiGraph(), []
    graph.add_nodes_from(nodes)
    for pipe in sorted(flows, key=lambda pipe: -flows[pipe]):
        origin, target = pipe[:2]
        if nx.has_path(graph, target, origin):
            returns.append(pipe)
        else:
            graph.add_edge(origin, target)
    return graph, returns


def _untangle(
    columns: list[list[Hashable]], links: Mapping[Hashable, Mapping[Hashable, float]]
) -> list[list[Hashable]]:
    """Sweep to and fro, putting each place at the mean height of its neighbours (Sugiyama's method).

    It soon settles on one order, so it starts again from several.
    """
    best, fewest, shuffler = list(columns), _crossings(columns, links), random.Random(0)
    for sweep in range(60):
        if sweep and sweep % 6 == 0:
            columns = [shuffler.sample(column, len(column)) for column in columns]
        order = range(len(columns))
        for settled, moving in pairwise(reversed(order) if sweep % 2 else order):
            height = {
                place: (row + 0.5) / len(columns[settled]) for row, place in enumerate(columns[settled])
            }
            wanted = {}
            for row, place in enumerate(columns[moving]):
                near = [height[other] for other in links[place] if other in height]
                wanted[place] = sum(near) / len(near) if near else (row + 0.5) / len(columns[moving])
            columns[moving] = sorted(wanted, key=wanted.__getitem__)
        if (count := _crossings(columns, links)) < fewest:
            best, fewest = list(columns), count
    return best


def _crossings(columns: list[list[Hashable]], links: Mapping[Hashable, Mapping[Hashable, float]]) -> int:
    count = 0
    for left, right in pairwise(columns):
        rows = {place: row for row, place in enumerate(right)}
        lines = [(row, rows[end]) for row, start in enumerate(left) for end in links[start] if end in rows]
        count += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(lines, 2))
    return count


def stack(layout: Layout, heights: Mapping[Hashable, float], space: float) -> dict[Hashable, float]:
    """The middle of each place, from the top: in order, clear of each other, and near their neighbours."""
    middles: dict[Hashable, float] = {}
    for column in layout.columns:
        middles |= _spread(column, [0.0] * len(column), heights, space)
    tallest = max(layout.columns, key=lambda column: sum(heights[place] + space for place in column))
    extent = sum(heights[place] + space for place in tallest)
    for column in [*layout.columns, *reversed(layout.columns)] * 4:
        if column is tallest:
            continue
        wanted = []
        for place in column:
            near = layout.links[place] or {place: 1.0}
            wanted.append(sum(middles[other] * flow for other, flow in near.items()) / sum(near.values()))
        # A long column would bunch up in the middle, so it is spread over most of the height.
        spare = (0.85 * extent - sum(heights[place] for place in column)) / len(column)
        middles |= _spread(column, wanted, heights, max(space, spare) if len(column) > 12 else space)
    top = min(middle - heights[place] / 2 for place, middle in middles.items())
    return {place: middle - top for place, middle in middles.items()}


def _spread(
    column: Sequence[Hashable], wanted: Sequence[float], heights: Mapping[Hashable, float], space: float
) -> dict[Hashable, float]:
    """The positions nearest to those wanted that keep the order: neighbours that collide move as one."""
    offsets, used = [], 0.0
    for place in column:
        offsets.append(used + heights[place] / 2)
        used += heights[place] + space
    groups: list[tuple[float, int]] = []
    for position, offset in zip(wanted, offsets, strict=True):
        total, count = position - offset, 1
        while groups and groups[-1][0] / groups[-1][1] > total / count:
            above = groups.pop()
            total, count = total + above[0], count + above[1]
        groups.append((total, count))
    shifts = [total / count for total, count in groups for _ in range(count)]
    return {place: shift + offset for place, shift, offset in zip(column, shifts, offsets, strict=True)}
