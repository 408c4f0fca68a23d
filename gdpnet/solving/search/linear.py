"""Linear programs: HiGHS as it is, or for a wide one with few binaries, branching over a priced LP."""

import heapq
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, Clock, SolverResult
from ..backends.highs import solve_with_highs
from ..program import Array, Program
from .pricing import PricedLP

#: Pricing pays from about 50 sources by 50 sinks. Beyond a few trains, HiGHS's cuts and heuristics do.
MIN_COLUMNS, MIN_COLUMNS_PER_ROW, MAX_INTEGERS = 2500, 5, 80
#: A node is put aside once its bound has risen by this share: proving it infeasible would take far longer.
PATIENCE = 0.2


def solve_linear(
    program: Program, clock: Clock, gap: float = 0.0, strict: bool = False, start: Array | None = None
) -> SolverResult:
    if is_wide(program) and suits_branching(program):
        attempt = solve_by_branching(program, clock, gap, strict, start)
        # After numerical trouble, HiGHS gets the whole program.
        if attempt.termination in (FINISHED, INFEASIBLE, TIME_LIMIT, INTERRUPTED):
            return attempt
    return solve_with_highs(program, clock, gap, strict, start)


def is_wide(program: Program) -> bool:
    return len(program.cost) >= max(MIN_COLUMNS, MIN_COLUMNS_PER_ROW * len(program.low))


def suits_branching(program: Program) -> bool:
    bounded = np.isfinite(program.lower).all() and np.isfinite(program.upper).all()
    return bool(len(program.cost) and bounded and program.integer.sum() <= MAX_INTEGERS)


def solve_by_branching(
    program: Program, clock: Clock, gap: float, strict: bool, start: Array | None
) -> SolverResult:
    """Every bound and every infeasibility is recomputed from the duals, so no tolerance cuts a point off."""
    return _Tree(program, clock, gap, PricedLP(program, strict, start, price=is_wide(program))).search()


@dataclass(order=True)
class _Node:
    bound: float
    #: Among equal bounds, the deepest comes first.
    height: int
    lower: Array = field(compare=False)
    upper: Array = field(compare=False)
    basis: Any = field(default=None, compare=False)
    patience: float = field(default=PATIENCE, compare=False)

    def halves(self, at: int, value: float) -> list["_Node"]:
        """The two children on either side of a fractional value, the nearer one first."""
        edge = np.clip(math.floor(value), self.lower[at], self.upper[at] - 1)
        below, above = self.upper.copy(), self.lower.copy()
        below[at], above[at] = edge, edge + 1
        halves = [
            _Node(self.bound, self.height - 1, *box) for box in ((self.lower, below), (above, self.upper))
        ]
        return halves if value - edge < 0.5 else halves[::-1]


class _Tree:
    """Dives for as long as the bound rises little, then takes the node of least bound."""

    def __init__(self, program: Program, clock: Clock, gap: float, lp: PricedLP) -> None:
        self.program, self.clock, self.gap, self.lp = program, clock, gap, lp
        self.integers = np.flatnonzero(program.integer)
        #: By how much branching on each integer raised the bound, when it was first fractional.
        self.merit = np.full(len(self.integers), np.nan)
        self.best: Array | None = None
        self.least, self.solved, self.stop = math.inf, 0, FINISHED
        self.waiting: list[_Node] = []

    def search(self) -> SolverResult:
        root = _Node(-math.inf, 0, self.program.lower[self.integers], self.program.upper[self.integers])
        node: _Node | None = root
        closed = math.inf
        try:
            while node is not None and self.stop == FINISHED:
                following = self._visit(node)
                if following is None:
                    closed = min(closed, node.bound)
                    following = heapq.heappop(self.waiting) if self.waiting else None
                node = following
        except KeyboardInterrupt:
            self.stop = INTERRUPTED
        bound = min([closed, *(entry.bound for entry in (*self.waiting, node) if entry)])
        stop = INFEASIBLE if self.best is None and self.stop == FINISHED else self.stop
        return SolverResult(stop, self.best, bound, self.solved * bool(len(self.integers)), vertex=True)

    def _visit(self, node: _Node) -> _Node | None:
        """Raise the node's bound. Returns the node to go on with, or None if this one is done."""
        enough = math.inf if self.best is None else self.least - self.gap * abs(self.least) - 1e-9
        if node.bound >= enough:
            return None
        self.lp.restart(self.integers, node.lower, node.upper, node.basis)
        pause = node.bound + node.patience * max(abs(node.bound), 1.0) if node.height else math.inf
        attempt = self.lp.solve(self.clock, min(enough, pause))
        self.solved += 1
        node.bound = math.inf if attempt.termination == INFEASIBLE else max(node.bound, attempt.bound)
        if attempt.termination not in (FINISHED, INFEASIBLE):
            self.stop = attempt.termination
            return node
        if node.bound >= enough:
            return None
        basis = self.lp.basis()
        if attempt.x is None:
            return heapq.heappushpop(self.waiting, replace(node, basis=basis, patience=4 * node.patience))
        values = attempt.x[self.integers]
        fractional = np.flatnonzero((node.lower < node.upper) & (np.abs(values - np.round(values)) > 1e-9))
        if not len(fractional):
            if self.program.objective(attempt.x) < self.least:
                self.best, self.least = attempt.x, self.program.objective(attempt.x)
            return None
        for at in fractional[np.isnan(self.merit[fractional])]:
            self.merit[at] = math.prod(self._rise(half, basis) for half in node.halves(at, values[at]))
        at = fractional[self.merit[fractional].argmax()]
        nearer, farther = (replace(half, basis=basis) for half in node.halves(at, values[at]))
        heapq.heappush(self.waiting, farther)
        return nearer

    def _rise(self, node: _Node, basis: Any) -> float:
        self.lp.restart(self.integers, node.lower, node.upper, basis)
        return float(np.clip((self.lp.probe(self.clock) - node.bound) / max(abs(node.bound), 1.0), 1e-6, 1.0))
