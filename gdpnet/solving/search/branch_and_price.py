"""Branch and bound over a priced LP, for a linear program with few binaries."""

import math

import numpy as np

from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, Clock, Request, SolverResult
from ..program import Array, Program
from .branch_and_bound import BranchAndBound, Node, Stopped
from .pricing import PricedLP

#: Pricing pays from about 50 sources by 50 sinks. Beyond a few trains, HiGHS's cuts and heuristics do.
MIN_COLUMNS, MIN_COLUMNS_PER_ROW, MAX_INTEGERS = 2500, 5, 80
#: More integers may be there if the equations among them leave only this many free.
MAX_FREE_INTEGERS = 40
#: A node is postponed once its bound has risen by this share: proving it infeasible would take far longer.
PATIENCE = 0.2


def is_wide(program: Program) -> bool:
    """Whether the `program` has so many columns that column generation pays."""
    return len(program.cost) >= max(MIN_COLUMNS, MIN_COLUMNS_PER_ROW * len(program.low))


def suits_branching(program: Program) -> bool:
    """Whether the `program` has finite bounds, which Lagrangian bounds need, and few integers."""
    bounded = np.isfinite(program.lower).all() and np.isfinite(program.upper).all()
    return bool(
        len(program.cost) and bounded and (program.integer.sum() <= MAX_INTEGERS or is_logical(program))
    )


def is_logical(program: Program) -> bool:
    """Whether a `program` has many integers, most of which follow from a few, as in a train that chooses."""
    integers, rows = int(program.integer.sum()), len(program.low)
    if not MAX_INTEGERS < integers <= 3 * MAX_INTEGERS:
        return False
    entries = np.diff(program.start)
    integer_entries = np.bincount(program.row_of_entry, program.integer[program.index], rows)
    equations = (program.low == program.high) & (entries > 1) & (entries == integer_entries)
    return integers - int(equations.sum()) <= MAX_FREE_INTEGERS


def solve_by_branching(program: Program, request: Request) -> SolverResult:
    """Solve a `program` that `suits_branching`, as the `request` asks.

    Every bound and every infeasibility is recomputed from the duals, so no tolerance cuts a point off.
    """
    request.monitor.started("gdpnet branch-and-price" if is_wide(program) else "gdpnet branch-and-bound")
    lp = PricedLP(program, request, price=is_wide(program))
    if is_logical(program):
        # Devex pricing: such a tree has many nodes, and steepest edge recomputes its weights in each.
        lp.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
    return branch_over(lp, request, report=True)


def branch_over(lp: PricedLP, request: Request, report: bool) -> SolverResult:
    """Solve the program that an `lp` holds, as the `request` asks, and `report` its incumbents or not."""
    program, tree, termination = lp.program, _Tree(lp, request.clock), FINISHED
    incumbent, objective = None, math.inf
    try:
        for node, x in tree.integer_points():
            if program.objective(x) < objective:
                incumbent, objective = x, program.objective(x)
                tree.cutoff = objective - request.gap * abs(objective) - 1e-9
                if report:
                    request.monitor.info(f"new incumbent, gap {tree.gap(objective):.3%}")
            tree.close(node)
        if incumbent is None:
            termination = INFEASIBLE
    except Stopped as stopped:
        termination = str(stopped)
    except KeyboardInterrupt:
        termination = INTERRUPTED
    nodes = tree.nodes if len(tree.integers) else 0
    return SolverResult(termination, incumbent, tree.bound, nodes, vertex=True)


class _Tree(BranchAndBound):
    """Dives for as long as the bound rises little. Strong branching scores each integer once."""

    def __init__(self, lp: PricedLP, clock: Clock) -> None:
        super().__init__(lp.program, clock)
        self.lp = lp
        self.branching_score = np.full(len(self.integers), np.nan)

    def solve(self, node: Node) -> Array | None:
        self.lp.restart(self.integers, node.lower, node.upper, node.basis)
        pause = math.inf
        if node.branching:
            pause = node.bound + PATIENCE * 4**node.visits * max(abs(node.bound), 1.0)
        result = self.lp.solve(self.clock, min(self.cutoff, pause))
        node.bound = max(node.bound, result.bound)
        if result.termination not in (FINISHED, INFEASIBLE):
            raise Stopped(result.termination)
        node.basis = self.lp.basis()
        return result.x

    def branch(self, node: Node, values: Array, fractional: Array) -> None:
        for at in fractional[np.isnan(self.branching_score[fractional])]:
            gains = (self._gain(child) for child in self._children(node, values, at))
            self.branching_score[at] = math.prod(gains)
        self.dive(*self._children(node, values, fractional[self.branching_score[fractional].argmax()]))

    def _children(self, node: Node, values: Array, at: int) -> list[Node]:
        nearer = int(values[at] % 1 >= 0.5)
        return [node.child(values, at, side, node.basis) for side in (nearer, 1 - nearer)]

    def _gain(self, node: Node) -> float:
        self.lp.restart(self.integers, node.lower, node.upper, node.basis)
        return float(np.clip((self.lp.probe(self.clock) - node.bound) / max(abs(node.bound), 1.0), 1e-6, 1.0))
