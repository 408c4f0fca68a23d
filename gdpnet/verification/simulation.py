"""The streams that follow from given flows and choices, in plain arithmetic."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from ..design import Period
from ..disjunctions.stream import Stream
from .layout import Ends, Layout
from .node_state import NodeState


class Simulation:
    """Carries the supplies' compositions through the pipes in use, with no regard for any limit.

    `stored` has the composition of each outlet that sends from a tank, and not what its node now puts out.
    """

    def __init__(
        self,
        layout: Layout,
        flows: Mapping[Ends, float],
        choices: Mapping[str, str],
        period: Period,
        stored: Mapping[str, Stream],
    ) -> None:
        self.layout, self.choices, self.period, self.stored = layout, choices, period, stored
        self.medium = layout.case.medium
        self.feeds: dict[str, dict[str, float]] = defaultdict(dict)
        self.sent: dict[str, float] = defaultdict(float)
        graph = nx.DiGraph()
        graph.add_nodes_from(layout.nodes)
        for (origin, target), flow in flows.items():
            self.feeds[target][origin] = flow
            self.sent[origin] += flow
            graph.add_edge(layout.outlets[origin][0].name, target)
        self.states: dict[str, NodeState] = {}
        self.outlet: dict[str, Stream] = defaultdict(self.medium.empty)
        #: The loops in which no steady state was found.
        self.unsettled: list[list[str]] = []
        groups = nx.condensation(graph)
        for group in nx.topological_sort(groups):
            names = sorted(groups.nodes[group]["members"])
            if len(names) > 1 or graph.has_edge(names[0], names[0]):
                self._solve_loop(names)
            else:
                self.outlet |= self._apply(names[0])

    def _apply(self, name: str) -> dict[str, Stream]:
        """A node's outlets by name, from the present outlets of its feeds."""
        node, inlet = self.layout.nodes[name], self.medium.empty()
        for feed, flow in self.feeds[name].items():
            outlet = self.stored.get(feed) or self.outlet[feed]
            # The pipe's own flow counts. Whether its feed has that much to give is a balance, checked later.
            if outlet.flow > 0:
                inlet += outlet.scaled(flow / outlet.flow)
            else:
                inlet += replace(self.medium.empty(), mass=flow, volume=flow)
        state = NodeState(self.layout.case, node, self.period, self.choices, inlet, self.sent[name])
        node.spec.apply(state)
        self.states[name] = state
        return {node.outlet(key).name: state.outlets[key] for key in node.spec.outlets()}

    def _solve_loop(self, names: list[str]) -> None:
        """Newton's method on a loop's outlets. Each pass is piecewise linear, so a few steps end it."""
        outlets: dict[str, Stream] = {}
        for _ in names:
            for name in names:
                outlets |= self._apply(name)
                self.outlet |= outlets
        start = np.array([stream.terms() for stream in outlets.values()])
        # A quality that some feed leaves unknown stays so, all round the loop.
        known = ~np.isnan(start).any(axis=0)
        sizes = np.abs(start[:, known]).max(axis=0)
        sizes = np.where(sizes > 0, sizes, 1.0)

        def residual(point: np.ndarray) -> np.ndarray:
            terms = np.full(start.shape, np.nan)
            terms[:, known] = point.reshape(len(outlets), -1) * sizes
            for outlet, row in zip(outlets, terms.tolist(), strict=True):
                self.outlet[outlet] = Stream.from_terms(self.medium, row)
            found = np.array([stream.terms() for name in names for stream in self._apply(name).values()])
            return (found[:, known] / sizes).ravel() - point

        point = (start[:, known] / sizes).ravel()
        for _ in range(30):
            error = residual(point)
            if np.abs(error).max() < 1e-14:
                break
            jacobian = [(residual(point + 1e-6 * unit) - error) / 1e-6 for unit in np.eye(point.size)]
            step = np.linalg.lstsq(np.transpose(jacobian), -error, rcond=1e-9)[0]
            point = point + step
            if np.abs(step).max() < 1e-13:
                break
        if not np.abs(residual(point)).max() < 1e-9:
            self.unsettled.append(names)
