"""The master problems, which propose choices: by outer approximation, or as the nearest that rows allow.

They give no bound, since a tangent of a nonconvex row can cut off the optimum.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...attempt import FINISHED, INFEASIBLE, SolverResult
from ...backends.highs import CUT_OFF, NO_PROOF, NO_ROOT_HEURISTICS, Highs
from ...disjunctive import ROOT, DisjunctiveProgram
from ...program import Array, Program
from ...rows import (
    no_good_cuts,
    with_columns_added,
    with_columns_kept,
    with_entries_added,
    with_rows_kept,
    with_rows_of,
)
from ..presolve import activity_range, with_propagated_bounds
from .effort import Effort
from .tangents import Tangents, disaggregated, tangent_rows, tangents_at

#: A column without a smaller bound gets this one, or a multiple of its value. A larger M would only leak.
REACH, REACH_FACTOR = 1e6, 100.0
#: The price of a row's failure by its own size, as a multiple of the objective's size.
PENALTY = 100.0
NODES = 100
OPTIONS = {
    **NO_ROOT_HEURISTICS,
    **NO_PROOF,
    "mip_rel_gap": 1e-3,
    "mip_allow_cut_separation_at_nodes": False,
    "small_matrix_value": 1e-9,
}


class Master:
    """Mixed-integer linear programs over the columns of a problem, with big-M for its disjuncts.

    `default` is the point at which those rows are linearized that have held at no other.
    """

    def __init__(self, problem: DisjunctiveProgram, default: Array, effort: Effort) -> None:
        self._default, self._effort, self._width = default, effort, len(default)
        self._problem = problem = disaggregated(problem)
        program, is_linear = problem.program, ~problem.program.is_nonlinear
        reach = self._padded(np.maximum(REACH, REACH_FACTOR * np.abs(default)), math.inf)
        boxed = with_propagated_bounds(with_rows_kept(program, is_linear & (problem.owner == ROOT)))
        lower, upper = np.maximum(boxed.lower, -reach), np.minimum(boxed.upper, reach)
        self._program = replace(program, lower=np.minimum(lower, upper), upper=upper)
        self._linear = self._switched(with_rows_kept(self._program, is_linear), problem.owner[is_linear])
        self._binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
        #: Whether the last outer approximation was solved to the end, and in how many nodes.
        self.was_solved, self.nodes = True, 0

    def _padded(self, x: Array, filler: float = 0.0) -> Array:
        return np.append(x, np.full(len(self._problem.program.cost) - self._width, filler, dtype=x.dtype))

    def _switched(self, rows: Program, owner: Array) -> Program:
        """Each side of a row in a disjunct gets an M for every indicator around it."""
        switched = with_rows_kept(rows, owner == ROOT)
        rows, owner = with_rows_kept(rows, owner != ROOT), owner[owner != ROOT]
        (least, most), free = activity_range(rows), np.full(len(owner), math.inf)
        for sign, m in ((1, most - rows.row_upper), (-1, rows.row_lower - least)):
            kept = m > 0
            side = replace(rows, row_lower=-free) if sign > 0 else replace(rows, row_upper=free)
            side, m, disjunct = with_rows_kept(side, kept), sign * m[kept], owner[kept]
            while (is_inside := disjunct != ROOT).any():
                inside, step = np.flatnonzero(is_inside), m * is_inside
                side = with_entries_added(side, inside, self._problem.indicator[disjunct[inside]], m[inside])
                side = replace(side, row_lower=side.row_lower + step, row_upper=side.row_upper + step)
                disjunct[inside] = self._problem.parent[disjunct[inside]]
            switched = with_rows_of(switched, side)
        return switched

    @cached_property
    def _logic(self) -> Program:
        """The rows in binaries alone, over those."""
        linear, binary = self._linear, self._binary
        return with_columns_kept(with_rows_kept(linear, ~linear.rows_with(~binary)), binary, 0 * linear.cost)

    @cached_property
    def _at_default(self) -> Tangents:
        return self.tangents(self._default, self._program.is_nonlinear)

    def tangents(self, x: Array, rows: Array | None = None) -> Tangents:
        """At `x`, of the `rows` in a mask; by default those that must hold there."""
        program, width = self._program, self._width
        rows = self._problem.rows_in_force(x) if rows is None else rows
        middle = (program.lower[:width] + program.upper[:width]) / 2
        tangents = tangents_at(program, x, rows, middle)
        self._effort.announce(4 * len(tangents.slopes))
        return tangents

    def nearest(self, x: Array, weights: Array, held: Array, by_logic: bool) -> Array | None:
        """A point whose binaries differ from `x` at the least sum of `weights`, and not at all where `held`.

        It meets the rows in binaries alone if `by_logic`, and else all the linear ones.
        """
        cost, point, held = map(self._padded, (weights * (1 - 2 * x), x, held))
        kept = self._binary if by_logic else np.ones(len(cost), dtype=bool)
        program = (self._logic if by_logic else self._linear).with_fixed(held[kept], point[kept])
        if kept.any():
            if (found := self._solve(replace(program, cost=cost[kept], offset=0.0)).x) is None:
                return None
            point[kept] = found
        return point[: self._width]

    def approximate(
        self,
        known: Sequence[Tangents],
        excluded: Sequence[Array],
        held: Array,
        x: Array,
        nodes: int = NODES,
        cutoff: float = math.inf,
    ) -> Array | None:
        """The best point of the outer approximation with `held` columns as in `x`, and new binaries.

        Some binary differs from each `excluded` point. The tangents that are `known` come with the best point
        first. They may fail at a price if they allow no point, unless only one below a `cutoff` is wanted.
        """
        rows, numbers = tangent_rows(self._program, [*known, self._at_default])
        linear = with_rows_of(
            self._linear.with_fixed(self._padded(held), self._padded(x)), self._cuts(excluded)
        )
        program = with_rows_of(linear, self._switched(rows, self._problem.owner[numbers]))
        result = self._solve(program, nodes, cutoff)
        if result.x is None and cutoff == math.inf:
            soft = np.arange(len(linear.row_lower), len(program.row_lower))
            result = self._solve(_elastic(program, soft, self._padded(x)), nodes)
        self.was_solved, self.nodes = result.termination in (FINISHED, INFEASIBLE, CUT_OFF), result.nodes
        return None if result.x is None else result.x[: self._width]

    def _cuts(self, excluded: Sequence[Array]) -> Program:
        program = self._problem.program
        return no_good_cuts(np.flatnonzero(self._binary & (program.lower < program.upper)), excluded)

    def _solve(self, program: Program, nodes: int = NODES, cutoff: float = math.inf) -> SolverResult:
        effort, solver = self._effort, Highs(program, **OPTIONS, mip_max_nodes=nodes, objective_bound=cutoff)
        effort.check()
        solver.stop_with(effort.clock)
        # Presolve takes most out of a large one, so its pivots cost less than its size suggests.
        effort.announce(200 + len(program.value) / 5)
        result = solver.run(effort.clock)
        pivots = max(solver.highs.getInfo().simplex_iteration_count, 0)
        effort.announce(pivots * (8 + min(len(program.value) / 1000, 10)))
        if result.x is None or program.objective(result.x) >= cutoff:
            effort.check()
            return replace(result, x=None)
        return replace(result, x=program.rounded(result.x))


def _elastic(program: Program, soft: Array, x: Array) -> Program:
    """The `soft` rows may fail either way, at a price. `x` gives the size of their terms."""
    size = np.maximum(np.abs(x), 1.0)
    terms = np.abs(program.value) * size[program.index] * ~program.integer[program.index]
    row_size = np.maximum(np.bincount(program.row_of_entry, terms, len(program.row_lower))[soft], 1e-3)
    price = PENALTY * np.maximum(float(np.abs(program.cost) @ size) / row_size, 1.0)
    wider = with_columns_added(program, np.tile(price, 2), np.full(2 * len(soft), math.inf))
    slacks = len(x) + np.arange(2 * len(soft))
    return with_entries_added(wider, np.tile(soft, 2), slacks, np.repeat([1.0, -1.0], len(soft)))
