"""A bound from piecewise relaxations in HiGHS, whose pieces are cut anew where the last solution cheats most.

That is adaptive partitioning, after bound tightening, as the solver Alpine does it.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, Clock, SolverResult
from ...backends.highs import CUT_OFF, NO_ROOT_HEURISTICS, SMALLEST, Highs
from ...backends.interface import without_false_proof
from ...evidence import cutoff_for, is_closed
from ...program import Array, Program
from ...rows import lagrangian_bound, program_from_rows, with_rows_of
from ...scaling import Scaled, magnitudes, scale
from .envelopes import Lifted, lifted, relaxation
from .terms import ONE

#: A factor with a larger bound has no real one, and its envelopes would be all tolerance.
MAX_BOUND = 1e7
#: Bound tightening: the most rounds and seconds, and the gain in the objective after which it is done again.
ROUNDS, SECONDS, WORTH_AGAIN = 3, 3.0, 0.01
#: In the units of the scaled program: the room that a tightened bound gets, and the narrowest piece.
ROOM, NARROWEST = 1e-3, 2e-3
#: Each step cuts so many ranges, or this share of them. A cut keeps this share of a piece from its ends.
CUTS, SHARE_CUT, MARGIN = 4, 1 / 6, 0.15
#: The error of a concave cost counts this many times that of a product.
POWER_WEIGHT = 30.0
#: So many solutions of a relaxation, the best first, are offered as starts.
MAX_POINTS = 4
#: A wider gap may be closed by a bound that has not been confirmed.
NARROW_GAP = 1e-3
OPTIONS = {**NO_ROOT_HEURISTICS, "mip_pscost_minreliable": 2}

#: From a point of the program to one of the local search.
AsStart = Callable[[Array], Array]


class Piecewise:
    """Each step solves one relaxation."""

    name = "gdpnet piecewise relaxation"
    local_share = 1.0

    def __init__(self, scaled: Scaled, problem: Lifted, clock: Clock, gap: float, as_start: AsStart) -> None:
        self._scaled, self._problem, self._clock = scaled, problem, clock
        self._gap, self._as_start = gap, as_start
        self._breakpoints: dict[int, list[float]] = defaultdict(list)
        #: No point has a lower objective.
        self.bound = -math.inf
        self._tightened_for: float | None = None
        self._has_ended = False
        program = problem.program
        weights = np.abs(program.cost)
        np.maximum.at(weights, program.index, np.abs(program.value))
        #: For each term, how much its error matters.
        self._weights = weights[-len(problem.terms) :] * [
            POWER_WEIGHT if term.other == ONE else 1.0 for term in problem.terms
        ]

    def is_open(self, objective: float) -> bool:
        """Whether a further step may raise the bound."""
        return not self._has_ended

    def step(self, objective: float) -> list[Array]:
        """Returns solutions of the relaxation, near which points may beat the best `objective` so far."""
        scaled, cutoff = self._scaled, cutoff_for(objective, self._gap)
        last = self._tightened_for
        if last is None or objective + WORTH_AGAIN * abs(objective) < last:
            self._tightened_for = objective
            # Not with the cutoff, which might leave a range as narrow as the solver's tolerances.
            self._tighten((objective + 1e-4 * abs(objective)) / scaled.weight)
        program = relaxation(self._problem, self._breakpoints)
        points: list[Array] = []
        gap = 0.02
        if math.isfinite(objective - self.bound):
            gap = min(gap, (objective - self.bound) / (8 * abs(objective) + 1e-9))
        result = self._solve(program, cutoff / scaled.weight, points, mip_rel_gap=gap)
        bound = result.bound * scaled.weight
        # HiGHS's presolve can lose points. So a proof must stand without it, and no other bound may be one.
        if is_closed(objective, bound, self._gap):
            result = self._solve(program, cutoff / scaled.weight, points, mip_rel_gap=gap, presolve="off")
            bound = result.bound * scaled.weight
        else:
            bound -= 1.1 * min(self._gap, NARROW_GAP) * abs(bound) + 2e-6
        if math.isfinite(bound):
            self.bound = max(self.bound, min(bound, cutoff))
        self._has_ended = result.termination != FINISHED or result.x is None or not self._cut_pieces(result.x)
        width = len(scaled.columns)
        return [self._as_start(x[:width] * scaled.columns) for x in reversed(points[-MAX_POINTS:])]

    def _solve(
        self, program: Program, cutoff: float, points: list[Array], **options: float | str
    ) -> SolverResult:
        """The solutions that it comes across are added to the `points`."""
        solver = Highs(program, objective_bound=cutoff, **OPTIONS, **options)
        solver.stop_with(self._clock)
        solver.listen(
            solver.highs.cbMipImprovingSolution, lambda e: points.append(np.array(e.data_out.mip_solution))
        )
        result = solver.run(self._clock)
        if result.termination in (INFEASIBLE, CUT_OFF):
            result = SolverResult(INFEASIBLE, bound=cutoff)
        elif result.termination not in (FINISHED, TIME_LIMIT, INTERRUPTED):
            result = SolverResult(result.termination)
        elif result.x is not None and not solver.has_integers:
            points.append(result.x)
        return without_false_proof(result, program, SMALLEST)

    def _cut_pieces(self, x: Array) -> bool:
        """Near `x`, where its terms are furthest from their true values. False if none is left to cut."""
        program, terms = self._problem.program, self._problem.terms
        x = np.clip(x[: len(program.cost)], program.lower, program.upper)
        errors: dict[int, float] = defaultdict(float)
        for term, value, weight in zip(terms, x[-len(terms) :], self._weights, strict=True):
            errors[term.cut] += weight * abs(value - term.at(x))
        wanted = left = max(CUTS, int(SHARE_CUT * len(errors)))
        for column in sorted(errors, key=errors.__getitem__, reverse=True):
            points = [program.lower[column], *self._breakpoints[column], program.upper[column]]
            grid = np.unique(np.clip(points, points[0], points[-1]))
            place = min(max(int(np.searchsorted(grid, x[column])), 1), len(grid) - 1)
            low, high = grid[place - 1], grid[place]
            if left and errors[column] > 1e-6 and MARGIN * (high - low) > NARROWEST:
                margin = MARGIN * (high - low)
                self._breakpoints[column].append(float(np.clip(x[column], low + margin, high - margin)))
                left -= 1
        return left < wanted

    def _tighten(self, objective: float) -> None:
        """The range of each factor, by LPs, among the points whose objective is no higher."""
        terms, clock = self._problem.terms, self._clock.within(SECONDS)
        factors = [*dict.fromkeys([term.cut for term in terms] + [term.other for term in terms])]
        for _ in range(ROUNDS):
            program = relaxation(self._problem, {}).relaxed()
            costs = {column: program.cost[column] for column in np.flatnonzero(program.cost).tolist()}
            limit = program_from_rows([], [], [costs], [(-math.inf, objective - program.offset)])
            program = replace(with_rows_of(program, limit), cost=0 * program.cost, offset=0.0)
            solver, own = Highs(program, presolve="off", simplex_strategy=4), self._problem.program
            solver.quick_entries = math.inf
            ends = {1: own.lower.copy(), -1: own.upper.copy()}
            reached = {sign: np.zeros(len(own.cost), dtype=bool) for sign in ends}
            for column, sign in ((column, sign) for column in factors if column != ONE for sign in ends):
                if reached[sign][column] or not (clock.left and self._clock.left):
                    continue
                solver.highs.changeColCost(column, sign)
                result = solver.run(clock)
                solver.highs.changeColCost(column, 0.0)
                if result.x is not None and result.duals is not None:
                    least = _by_weak_duality(program, column, sign, result.duals) - ROOM
                    ends[sign][column] = sign * max(sign * ends[sign][column], least)
                    for side, end in ends.items():
                        reached[side] |= side * (result.x[: len(end)] - end) < 2 * ROOM
            if (ends[1] <= ends[-1]).all():
                self._problem = replace(self._problem, program=replace(own, lower=ends[1], upper=ends[-1]))


def piecewise(program: Program, clock: Clock, gap: float, as_start: AsStart) -> Piecewise | None:
    """For a `program` whose formulas are sums of products and powers of bounded columns; else None."""
    if (magnitudes(program)[list(program.nonlinear_columns())] > MAX_BOUND).any():
        return None
    scaled = scale(program)
    problem = lifted(scaled.program)
    return None if problem is None else Piecewise(scaled, problem, clock, gap, as_start)


def _by_weak_duality(program: Program, column: int, sign: int, duals: Array) -> float:
    """The least that `sign` times a column can be."""
    cost = sign * (np.arange(len(program.cost)) == column)
    entries, limits = (
        (program.row_of_entry, program.index, program.value),
        (program.row_lower, program.row_upper),
    )
    return lagrangian_bound(cost, duals, entries, limits, (program.lower, program.upper))
