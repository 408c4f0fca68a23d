"""The streams that follow from given flows and choices, in plain arithmetic."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from operator import mul

import networkx as nx
import numpy as np

from ..case.schema import Case
from ..design import Design, step_name
from ..disjunctions.rule import Outcome, Rule
from ..disjunctions.stream import Stream
from ..network.graph import Node


class Simulation:
    """Carries the supplies' compositions through the pipes in use, with no regard for any limit."""

    def __init__(self, case: Case, design: Design, nodes: dict[str, Node]) -> None:
        self.case, self.design, self.nodes = case, design, nodes
        self.graph = nx.DiGraph(list(design.flows))
        self.sent: dict[str, float] = defaultdict(float)
        for (origin, _), flow in design.flows.items():
            self.sent[origin] += flow
        self.inlet: dict[str, Stream] = defaultdict(case.medium.empty)
        self.outlet: dict[str, Stream] = defaultdict(case.medium.empty)
        self.steps: dict[str, list[tuple[str, Rule, Stream, Outcome]]] = {}
        #: The loops in which no steady state was found.
        self.unsettled: list[list[str]] = []
        groups = nx.condensation(self.graph)
        for group in nx.topological_sort(groups):
            names = sorted(groups.nodes[group]["members"])
            if len(names) > 1 or self.graph.has_edge(names[0], names[0]):
                self._settle(names)
            else:
                self.outlet[names[0]] = self._pass(names[0])
        for idle in (case.trains.keys() | case.operations.keys()) - set(self.graph):
            self._pass(idle)

    def _pass(self, name: str) -> Stream:
        """A node's outlet, from the present outlets of its feeds."""
        node, medium = self.nodes[name], self.case.medium
        stream = medium.empty()
        for feed in self.graph.predecessors(name) if name in self.graph else ():
            flow, outlet = self.design.flows[feed, name], self.outlet[feed]
            # The pipe's own flow counts. Whether its feed has that much to give is a balance, checked later.
            if outlet.flow > 0:
                stream += outlet.map(partial(mul, flow / outlet.flow))
            else:
                stream += replace(medium.empty(), mass=flow, volume=flow)
        self.inlet[name] = stream
        if node.values is not None:
            return medium.stream(self.sent[name], node.values)
        if node.section == "trains":
            self.steps[name] = []
            for step, rule in node.spec.steps().items():
                outcome = rule.apply(stream, self.design.choices.get(step_name(name, step), ""))
                self.steps[name].append((step_name(name, step), rule, stream, outcome))
                stream = outcome.outlet
        elif node.section == "operations":
            for quality, load in node.spec.load.items():
                content = medium.qualities[quality].content
                stream = stream.with_load(quality, stream.loads[quality] + load / content)
        elif node.section == "interceptors":
            for quality, factor in node.spec.factors.items():
                # The checks of a case let no other factor meet a mixed stream.
                slope, offset = (medium.qualities[quality].operator.scaled or _unknown)(factor)
                stream = stream.with_load(
                    quality, slope * stream.loads[quality] + offset * stream.carrier(quality)
                )
        return stream

    def _settle(self, names: list[str]) -> None:
        """Newton's method on a loop's outlets. Each pass is piecewise linear, so a few steps end it."""
        medium = self.case.medium
        for _ in names:
            for name in names:
                self.outlet[name] = self._pass(name)
        # A quality that some feed leaves unknown stays so, all round the loop.
        live = [q for q in medium.qualities if not any(np.isnan(self.outlet[n].loads[q]) for n in names)]
        template = Stream(medium, 0.0, 0.0, dict.fromkeys(medium.qualities, np.nan))

        def flatten(streams: list[Stream]) -> np.ndarray:
            return np.array([[s.mass, s.volume, *(s.loads[q] for q in live)] for s in streams])

        def residual(state: np.ndarray) -> np.ndarray:
            for name, (mass, volume, *loads) in zip(names, state.tolist(), strict=True):
                known = dict(zip(live, loads, strict=True))
                self.outlet[name] = replace(
                    template, mass=mass, volume=volume, loads={**template.loads, **known}
                )
            return flatten([self._pass(name) for name in names]) - state

        state = flatten([self.outlet[name] for name in names])
        sizes = np.abs(state).max(axis=0)
        sizes = np.broadcast_to(np.where(sizes > 0, sizes, 1.0), state.shape)
        for _ in range(30):
            error = residual(state) / sizes
            if np.abs(error).max() < 1e-14:
                break
            nudges = 1e-6 * np.eye(state.size).reshape(-1, *state.shape)
            slopes = [((residual(state + nudge * sizes) / sizes - error) / 1e-6).ravel() for nudge in nudges]
            step = np.linalg.lstsq(np.transpose(slopes), -error.ravel(), rcond=1e-9)[0]
            state = state + step.reshape(state.shape) * sizes
            if np.abs(step).max() < 1e-13:
                break
        if not np.abs(residual(state) / sizes).max() < 1e-9:
            self.unsettled.append(names)


def _unknown(factor: float) -> tuple[float, float]:
    return np.nan, np.nan
