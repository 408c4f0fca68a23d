"""The arrangement of a flowsheet: nodes in columns, ordered so that few pipes cross."""

import random
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from statistics import fmean

import networkx as nx

#: (from, to), and the outlet's key if it leaves by another than the main one.
Pipe = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """A place in a column is a node's name, or (pipe, column) where a pipe passes through."""

    columns: list[list[Hashable]]
    #: The column of each node.
    rank: dict[str, int]
    #: The places along each pipe that runs from left to right, both ends included.
    routes: dict[Pipe, list[Hashable]]
    #: The pipes that close a loop, and so run back.
    returns: list[Pipe]
    #: For each place, the flow that it exchanges with each neighbour in the next or the previous column.
    links: dict[Hashable, dict[Hashable, float]]


def arrange(nodes: Sequence[str], flows: Mapping[Pipe, float]) -> Layout:
    """The nodes that only receive stand together in the last column."""
    graph, returns = _break_loops(nodes, flows)
    rank = {name: index for index, names in enumerate(nx.topological_generations(graph)) for name in names}
    last = max(rank.values())
    rank |= dict.fromkeys({pipe[1] for pipe in flows} - {pipe[0] for pipe in flows}, last)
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
    return Layout(_untangle(columns, links), rank, routes, returns, links)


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
            height, wanted = _even_heights(columns[settled]), _even_heights(columns[moving])
            for place in wanted:
                if near := [height[other] for other in links[place] if other in height]:
                    wanted[place] = sum(near) / len(near)
            columns[moving] = sorted(wanted, key=wanted.__getitem__)
        if (count := _crossings(columns, links)) < fewest:
            best, fewest = list(columns), count
    return best


def _even_heights(column: list[Hashable]) -> dict[Hashable, float]:
    return {place: (row + 0.5) / len(column) for row, place in enumerate(column)}


def _crossings(columns: list[list[Hashable]], links: Mapping[Hashable, Mapping[Hashable, float]]) -> int:
    count = 0
    for left, right in pairwise(columns):
        rows = {place: row for row, place in enumerate(right)}
        lines = [(row, rows[end]) for row, start in enumerate(left) for end in links[start] if end in rows]
        count += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(lines, 2))
    return count


def stack(layout: Layout, heights: Mapping[Hashable, float], space: float) -> dict[Hashable, float]:
    """The middle of each place, from the top: in order, clear of each other, and near their neighbours."""

    def extent(column: list[Hashable], gap: float = space) -> float:
        return sum(heights[place] + gap for place in column)

    middles: dict[Hashable, float] = {}
    for column in layout.columns:
        middles |= _spread(dict.fromkeys(column, 0.0), heights, space)
    tallest = max(layout.columns, key=extent)
    for column in [*layout.columns, *reversed(layout.columns)] * 4:
        if column is tallest:
            continue
        wanted = {}
        for place in column:
            near = layout.links[place] or {place: 1.0}
            wanted[place] = fmean([middles[other] for other in near], near.values())
        # A long column would bunch up in the middle, so it is spread over most of the height.
        spare = (0.85 * extent(tallest) - extent(column, 0.0)) / len(column)
        middles |= _spread(wanted, heights, max(space, spare) if len(column) > 12 else space)
    top = min(middle - heights[place] / 2 for place, middle in middles.items())
    return {place: middle - top for place, middle in middles.items()}


def _spread(
    wanted: Mapping[Hashable, float], heights: Mapping[Hashable, float], space: float
) -> dict[Hashable, float]:
    """The positions nearest to those wanted that keep the order: neighbours that collide move as one."""
    packed, used = {}, 0.0
    #: For each run of neighbours, the shifts from their packed positions that they want.
    runs: list[list[float]] = []
    for place, position in wanted.items():
        packed[place] = used + heights[place] / 2
        used += heights[place] + space
        run = [position - packed[place]]
        while runs and fmean(runs[-1]) > fmean(run):
            run += runs.pop()
        runs.append(run)
    shifts = [fmean(run) for run in runs for _ in run]
    return {place: packed[place] + shift for place, shift in zip(packed, shifts, strict=True)}
