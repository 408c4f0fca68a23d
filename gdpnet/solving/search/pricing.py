"""An LP with far more columns than rows, solved on the few columns that matter.

A plant has a pipe for every pair of source and sink, and an optimum uses a few per sink. HiGHS holds a
working set; the other columns rest at zero, and come in when their reduced cost says so. Every answer is
optimal for the whole program.
"""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, Clock, SolverResult
from ..backends.highs import STRICT, Highs
from ..program import Array, Program

#: Per row: the columns to start with, and the columns to bring in at each round.
START, ROUND = 4, 5
PROBE_PIVOTS = 20
_AT_ZERO = highspy.HighsBasisStatus.kLower


class PricedLP:
    """For a program whose variables all have finite bounds."""

    def __init__(self, program: Program, strict: bool, start: Array | None, price: bool = True) -> None:
        self.program, self.rows = program, program.row_of_entry
        order = np.argsort(program.index, kind="stable")
        self.column_rows, self.column_values = self.rows[order], program.value[order]
        self.column_start = np.searchsorted(program.index[order], np.arange(len(program.cost) + 1))
        self.resting = (program.lower == 0) & ~program.integer & price
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.working = np.zeros(0, dtype=np.int64)
        none = np.zeros(0)
        empty = replace(program, cost=none, lower=none, upper=none, integer=none, index=none, value=none)
        options = STRICT if strict else {}
        self.solver = Highs(replace(empty, start=np.zeros_like(program.start)), presolve="off", **options)
        self._bring_in(np.flatnonzero(~self.resting))
        #: The columns that never rest keep these places in HiGHS.
        self.place = {column: place for place, column in enumerate(self.working.tolist())}
        if start is not None:
            self._bring_in(np.flatnonzero(self.resting & (start != 0)))
        # The cheapest columns, and those that do most to keep an inequality, are often feasible together.
        self._bring_in(self._best_per_row((program.cost - program.cost.max() - 1)[program.index], START))
        side = np.isinf(program.low).astype(float) - np.isinf(program.high)
        self._bring_in(self._best_per_row(side[self.rows] * program.value * program.upper[program.index], 2))
        self._bring_in(np.flatnonzero(self.resting & (np.diff(self.column_start) == 0)))

    def restart(self, columns: Array, lower: Array, upper: Array, basis: Any = None) -> None:
        """Set the bounds of columns that never rest, and go back to an earlier `basis`."""
        highs, places = self.solver.highs, [self.place[column] for column in columns.tolist()]
        self.lower[columns], self.upper[columns] = lower, upper
        highs.changeColsBounds(len(places), np.array(places, dtype=np.int32), lower, upper)
        if basis is not None:
            states, size = basis
            if size < len(self.working):
                states.col_status = states.col_status[:size] + [_AT_ZERO] * (len(self.working) - size)
            highs.setBasis(states)

    def basis(self) -> Any:
        return self.solver.highs.getBasis(), len(self.working)

    def solve(self, clock: Clock, cutoff: float = math.inf) -> SolverResult:
        """The optimum; or only a bound, as soon as that reaches `cutoff`."""
        program, highs, bound, retried = self.program, self.solver.highs, -math.inf, False
        # A little beyond, so that what the resting columns take off still leaves enough.
        highs.setOptionValue("objective_bound", cutoff + 1e-3 * abs(cutoff))
        while True:
            attempt = self.solver.run(clock)
            halted = highs.getModelStatus() == highspy.HighsModelStatus.kObjectiveBound
            if halted or attempt.termination == FINISHED:
                reduced, proven = self._price(np.array(highs.getSolution().row_dual))
                bound, entering = max(bound, proven), self._best_per_row(reduced[program.index] + 1e-9, ROUND)
                if not halted and not len(entering):
                    x = np.zeros(len(program.cost))
                    x[self.working] = attempt.x
                    return SolverResult(FINISHED, x, bound)
                if bound >= cutoff:
                    return SolverResult(FINISHED, None, bound)
                if not len(entering):
                    highs.setOptionValue("objective_bound", math.inf)
            elif attempt.termination == INFEASIBLE:
                # The ray is a proof if, with no costs, its bound is above zero over all the columns.
                ray = np.array(highs.getDualRay()[2])
                reduced, proven = self._price(ray / (np.abs(ray).max(initial=0.0) or 1.0), weight=0.0)
                if proven > 1e-9:
                    return attempt
                entering = self._best_per_row(reduced[program.index] + 1e-12, START)
                if not len(entering):
                    return SolverResult("infeasibility was not proven", None, bound)
            elif attempt.termination in (TIME_LIMIT, INTERRUPTED) or retried:
                return SolverResult(attempt.termination, None, bound)
            else:
                highs.clearSolver()
                retried = True
                continue
            self._bring_in(entering)

    def probe(self, clock: Clock) -> float:
        """An estimate of the optimum from below, after a few pivots on the working set."""
        highs = self.solver.highs
        highs.setOptionValue("objective_bound", math.inf)
        highs.setOptionValue("simplex_iteration_limit", PROBE_PIVOTS)
        attempt = self.solver.run(clock)
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        return math.inf if attempt.termination == INFEASIBLE else highs.getInfo().objective_function_value

    def _price(self, duals: Array, weight: float = 1.0) -> tuple[Array, float]:
        """The reduced costs, and the Lagrangian bound: valid for the whole program whatever the duals are."""
        program = self.program
        sides = np.where(duals > 0, program.low, program.high)
        duals, sides = (np.where(np.isfinite(sides), numbers, 0.0) for numbers in (duals, sides))
        reduced = weight * program.cost - self._weigh(duals)
        least = reduced @ np.where(reduced > 0, self.lower, self.upper)
        return reduced, float(weight * program.offset + duals @ sides + least)

    def _weigh(self, multipliers: Array) -> Array:
        """The rows' multipliers times each column."""
        return np.bincount(self.program.index, self.program.value * multipliers[self.rows], len(self.resting))

    def _best_per_row(self, score: Array, count: int) -> Array:
        """In each row, the resting columns whose entries have the most negative scores."""
        entries = np.flatnonzero(self.resting[self.program.index] & (score < 0))
        columns, rows = self.program.index[entries], self.rows[entries]
        order = np.lexsort((score[entries], rows))
        rank = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
        return np.unique(columns[order][rank < count])

    def _bring_in(self, columns: Array) -> None:
        program, sizes = self.program, np.diff(self.column_start)[columns]
        starts = np.cumsum(sizes) - sizes
        entries = np.repeat(self.column_start[columns] - starts, sizes) + np.arange(sizes.sum())
        self.solver.highs.addCols(
            *(len(columns), program.cost[columns], program.lower[columns], program.upper[columns]),
            *(len(entries), starts.astype(np.int32), self.column_rows[entries].astype(np.int32)),
            self.column_values[entries],
        )
        self.working = np.append(self.working, columns)
        self.resting[columns] = False
