"""A local optimum by successive linear programming, with penalized slacks and move limits."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...backends.highs import NO_PROOF, NO_ROOT_HEURISTICS, Highs
from ...formulas import columns_of
from ...program import Array, Program
from ...rows import program_from_rows, with_columns_added, with_rows_kept, with_rows_of
from ...scaling import SPAN
from .effort import Effort
from .terms import ONE, Terms

#: In the units of the scaled program.
FEASIBLE = 1e-6
MAX_PENALTY = 1e7
#: A column is in use from this share of its range.
TRICKLE = 1e-3
LP_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "small_matrix_value": 1e-9}
MILP_OPTIONS = {
    **NO_ROOT_HEURISTICS,
    **NO_PROOF,
    "mip_max_nodes": 20,
    "mip_rel_gap": 1e-3,
    "small_matrix_value": 1e-9,
}


@dataclass(frozen=True)
class Descent:
    """How one descent runs.

    Parameters
    ----------
    lower, upper : ndarray
        Bounds on the columns. Integers are relaxed within them.
    radius : float
        The first move limit, as a share of each column's size.
    penalty : float
        The first price of a slack.
    steps : int
        The most LPs.
    floor : ndarray
        For each column, the share of its range at which a concave or fixed cost is priced while it is idle.
    bias : ndarray or float
        Added to the costs.
    """

    lower: Array
    upper: Array
    radius: float
    penalty: float
    steps: int
    floor: Array
    bias: Array | float = 0.0


class SuccessiveLP:
    """Linear rows hold at every step. Nonlinear rows are linearized, and get slacks whose price rises.

    A product's error is the product of the moves of its factors, so only one of them needs a move limit.
    `Stopped` is raised once the clock has run out.
    """

    def __init__(self, terms: Terms, effort: Effort) -> None:
        self.terms, self.effort = terms, effort
        self.width, self.height = len(terms.columns), len(terms.row_lower)
        span = terms.upper - terms.lower
        self.span = np.where(np.isfinite(span), span, SPAN)
        self.limited = self._limited_columns()
        self._basis: Any = None
        self._lay_out()
        in_objective = (terms.row == self.height) & ~terms.is_product & (terms.first != ONE)
        self.cost = np.bincount(terms.first[in_objective], terms.coefficient[in_objective], self.width)
        #: The binaries that carry a fixed cost.
        self.charged = terms.integer & (self.cost > 0) & (terms.lower == 0) & (terms.upper == 1)

    def _limited_columns(self) -> Array:
        """Of each product, the factor that is in fewer linear terms: a composition or a share, not a flow."""
        terms = self.terms
        linear = ~terms.is_product & (terms.first != ONE)
        uses = np.bincount(terms.first[linear], minlength=self.width)
        first, second = terms.first[terms.is_product], terms.second[terms.is_product]
        limited = np.zeros(self.width, dtype=bool)
        limited[np.where(uses[first] < uses[second], first, second)] = True
        # The tangent of a concave cost lies above it, so any step that seems to pay does.
        concave_cost = (terms.row == self.height) & (terms.exponent < 1) & (terms.coefficient > 0)
        limited[terms.first[terms.is_power & ~concave_cost]] = True
        for formula in terms.formulas.values():
            limited[list(columns_of(formula))] = True
        return limited & ~terms.integer

    def _lay_out(self) -> None:
        """Every LP has the same pattern: the derivatives, and two slacks in each nonlinear row."""
        rows, columns = self.terms.pattern()
        soft = self.terms.nonlinear_rows
        total = self.width + 2 * len(soft)
        keys = np.concatenate([rows, soft, soft]) * total
        keys += np.concatenate([columns, np.arange(self.width, total)])
        entries, self._position = np.unique(keys, return_inverse=True)
        self._rows, self._columns = np.divmod(entries, total)
        self._start = np.searchsorted(self._rows, np.arange(self.height + 1))
        self._slack_signs = np.repeat([1.0, -1.0], len(soft))

    def _linearized(self, x: Array, floor: Array) -> tuple[Array, Array]:
        """The entries of the matrix, and the gradient of the objective."""
        derivatives = np.concatenate([self.terms.derivatives(x, floor), self._slack_signs])
        entries, end = np.bincount(self._position, derivatives), self._start[-1]
        gradient = np.zeros(self.width)
        gradient[self._columns[end:]] = entries[end:]
        return entries[:end], gradient

    def _program(self, x: Array, descent: Descent, radius: Array | float, penalty: Array | float) -> Program:
        self.effort.check()
        self.effort.work += 100 + self.height / 2
        terms, slacks = self.terms, np.zeros(len(self._slack_signs))
        entries, gradient = self._linearized(x, descent.floor * self.span)
        columns = self._columns[: len(entries)]
        linear_part = np.bincount(
            self._rows[: len(entries)], entries * np.append(x, slacks)[columns], self.height
        )
        constant = terms.values(x)[:-1] - linear_part
        # Compositions span orders of magnitude, so a move is measured against the value.
        reach = np.where(self.limited, radius * (np.abs(x) + 0.03 * self.span), math.inf)
        centre = np.clip(x, descent.lower, descent.upper)
        return Program(
            cost=np.append(gradient + descent.bias, slacks + penalty),
            offset=0.0,
            lower=np.append(np.maximum(descent.lower, centre - reach), slacks),
            upper=np.append(np.minimum(descent.upper, centre + reach), slacks + math.inf),
            integer=np.zeros(self.width + len(slacks), dtype=bool),
            start=self._start,
            index=columns,
            value=entries,
            row_lower=terms.row_lower - constant,
            row_upper=terms.row_upper - constant,
        )

    def _solve(self, program: Program) -> Array | None:
        is_lp = not program.integer.any()
        solver = Highs(program, **(LP_OPTIONS if is_lp else MILP_OPTIONS))
        solver.quick_entries = math.inf
        if is_lp and self._basis is not None:
            solver.highs.setBasis(self._basis)
        x = solver.run(self.effort.clock).x
        iterations = max(solver.highs.getInfo().simplex_iteration_count, 0)
        self.effort.work += iterations * (1 + self.height / 200)
        if is_lp:
            self._basis = None if x is None else solver.highs.getBasis()
        else:
            self.effort.work += 2000 + 7 * self.height
        return x

    def violation(self, x: Array) -> float:
        """The most by which a row fails at `x`."""
        values = self.terms.values(x)[:-1]
        return float(
            np.max(np.maximum(self.terms.row_lower - values, values - self.terms.row_upper), initial=0.0)
        )

    def descend(self, x: Array, descent: Descent, target: float = math.inf) -> Array | None:
        """Where the steps end, which need not be feasible; None if the linear rows cannot be met.

        A descent that levels off above the `target` objective is given up.
        """
        radius, last_move = np.full(self.width, descent.radius), np.zeros(self.width)
        penalty, objective = np.full(len(self._slack_signs), descent.penalty), math.inf
        relaxed = self.charged & (descent.lower < descent.upper)
        for step in range(descent.steps):
            program = self._program(x, descent, radius, penalty)
            # Slope scaling: a fixed cost is spread over the share of the capacity that is in use.
            program.cost[: self.width][relaxed] /= np.maximum(x, descent.floor)[relaxed]
            if (solution := self._solve(program)) is None:
                return None
            point, slack = (
                np.clip(solution[: self.width], descent.lower, descent.upper),
                solution[self.width :],
            )
            move, x = point - x, point
            previous, objective = objective, self.terms.values(x)[-1]
            change, violation = abs(previous - objective) / (abs(objective) + 1e-9), self.violation(x)
            if change < 1e-6 and violation < FEASIBLE:
                break
            if change < 1e-3 and objective - 20 * abs(previous - objective) > target:
                break
            if slack.max(initial=0.0) > FEASIBLE:
                if penalty.max() >= MAX_PENALTY and change < 1e-4:
                    break
                penalty = np.minimum(penalty * np.where(slack > FEASIBLE, 4.0, 2.0), MAX_PENALTY)
            else:
                radius *= 0.9
            # A column that turns back is near its optimum, and at the end all are made to settle.
            radius *= np.where(move * last_move < 0, 0.5, 1.0)
            if step > descent.steps * 0.7:
                radius *= 0.4
            last_move = np.where(move != 0, move, last_move)
        return x

    def choose_integers(self, x: Array, descent: Descent) -> Array | None:
        """One step with the integers whole, by a short MILP; None if it finds no point."""
        program = self._program(x, descent, descent.radius, descent.penalty)
        integer = np.append(self.terms.integer, program.integer[self.width :])
        solution = self._solve(replace(program, integer=integer))
        if solution is None:
            return None
        return np.clip(solution[: self.width], descent.lower, descent.upper)

    def busiest_integers(self, weights: Array) -> Array | None:
        """A point of the linear rows whose integers let the most columns, by their `weights`, be above zero.

        That builds every unit and switches on every step, as far as the logic allows.
        """
        program, columns = self.terms.program, self.terms.columns
        is_linear = ~program.is_nonlinear
        linear = with_rows_kept(replace(program, cost=np.zeros(len(program.cost)), formulas={}), is_linear)
        counted = (self.terms.lower == 0) & (self.span > 0) & ~self.terms.integer
        # Each new column counts one old column, in full once that has a trickle.
        counting = with_columns_added(linear, -weights[counted], np.ones(counted.sum()))
        rows = [
            {column: 1.0, len(program.cost) + index: -TRICKLE * span}
            for index, (column, span) in enumerate(zip(columns[counted], self.span[counted], strict=True))
        ]
        counters = program_from_rows([], [], rows, [(0.0, math.inf)] * len(rows))
        solution = self._solve(with_rows_of(counting, counters))
        return None if solution is None else solution[columns]
