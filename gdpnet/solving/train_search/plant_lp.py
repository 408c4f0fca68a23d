"""The plant with its stretches open, as one warm LP to which a node of the search adds rows.

Integrality and nonlinear rows are dropped, so it is a relaxation. Every bound and every infeasibility is
recomputed from the duals, and so rests on no tolerance.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.block import BlockData
from pyomo.repn import generate_standard_repn

from ...disjunctions.stream import Term
from ...engine.attempt import FINISHED, INFEASIBLE, INTERRUPTED, Clock
from ...engine.backends.highs import STRICT, Highs
from ...engine.program import OBJECTIVE, Array, compile_model, objective_of
from ...engine.rows import lagrangian_bound
from ...engine.scaling import scale
from ...engine.work import charge
from ..hints import hints_for

#: Stands for a term that the model does not follow.
NO_COLUMN = -1
#: Nominal seconds, beside HiGHS's own: for each solve, and for each row that is added.
SOLVE_WORK, ROW_WORK = 1.5e-4, 1e-5
_DUAL, _PRIMAL = 1, 4


class Row(NamedTuple):
    """A sum over columns, in the model's units. As a constraint, it lies in the range."""

    columns: Sequence[int] | Array
    values: Sequence[float] | Array
    lower: float = -math.inf
    upper: float = math.inf

    def at(self, x: Array) -> float:
        return float(np.dot(self.values, x[self.columns]))

    def plus(self, columns: Sequence[int] | Array, values: Sequence[float] | Array) -> Row:
        return Row([*self.columns, *columns], [*self.values, *values], self.lower, self.upper)

    def negated(self) -> Row:
        return Row(self.columns, -np.asarray(self.values))


@dataclass(frozen=True)
class Solution:
    #: Infinite if the rows allow no point; minus that if the solver has failed.
    bound: float
    #: It ends in a zero, for `NO_COLUMN`.
    x: Array | None = None
    #: Of the added rows.
    duals: Array | None = None


class PlantLP:
    """The `model` has no disjunctions left."""

    def __init__(self, model: BlockData, clock: Clock) -> None:
        compiled, hints = compile_model(model, clock), hints_for(model)
        self.compiled = hints.add_columns(compiled) if hints.add_columns else compiled
        self.original = program = self.compiled.program
        self._column = {id(variable): index for index, variable in enumerate(compiled.variables)}
        is_linear = ~np.isin(np.arange(len(program.row_lower)), list(program.formulas))
        program = replace(
            program.relaxed(),
            formulas={},
            offset=program.offset + (_least_nonlinear_cost(model) if OBJECTIVE in program.formulas else 0.0),
            row_lower=np.where(is_linear, program.row_lower, -np.inf),
            row_upper=np.where(is_linear, program.row_upper, np.inf),
        )
        #: Whether the objective is minimized, and has a lower bound here.
        self.is_usable = compiled.sense == 1 and math.isfinite(program.offset)
        self._offset, scaled = program.offset, scale(replace(program, offset=0.0))
        self._program, self._scales = scaled.program, np.append(scaled.columns, 0.0)
        self._entry_rows = scaled.program.row_of_entry
        self._highs = Highs(scaled.program, presolve="off", **STRICT)
        self._highs.quick_entries = math.inf
        used = np.flatnonzero(program.cost)
        self.objective = Row(used, program.cost[used])
        self._added = 0
        self.set_rows([], clock)

    def column(self, term: Term) -> int:
        return self._column.get(id(term), NO_COLUMN)

    def at_most(self, objective: float) -> list[Row]:
        if math.isinf(objective):
            return []
        return [self.objective._replace(upper=objective - self._offset)]

    def set_rows(self, rows: Sequence[Row], clock: Clock) -> None:
        """These rows, in place of those added before."""
        highs, height, count = self._highs.highs, len(self._program.row_lower), len(rows)
        highs.deleteRows(self._added, np.arange(height, height + self._added, dtype=np.int32))
        charge(clock, ROW_WORK * count)
        owner = np.repeat(np.arange(count), [len(row.columns) for row in rows])
        columns = np.concatenate([np.zeros(0), *(row.columns for row in rows)]).astype(int)
        values = np.concatenate([np.zeros(0), *(row.values for row in rows)]) * self._scales[columns]
        owner, columns, values = owner[values != 0], columns[values != 0], values[values != 0]
        largest = np.zeros(count)
        np.maximum.at(largest, owner, np.abs(values))
        self._row_scales = 1 / np.where(largest > 0, largest, 1.0)
        values = values * self._row_scales[owner]
        lower, upper = (np.array([row[side] for row in rows]) * self._row_scales for side in (2, 3))
        starts = np.searchsorted(owner, np.arange(count)).astype(np.int32)
        highs.addRows(count, lower, upper, len(values), starts, columns.astype(np.int32), values)
        program, self._added = self._program, highs.getNumRow() - height
        self._is_loaded, self._has_new_rows = self._added == count, True
        self._rows = np.concatenate([self._entry_rows, height + owner])
        self._columns = np.concatenate([program.index, columns])
        self._values = np.concatenate([program.value, values])
        self._lower, self._upper = np.append(program.row_lower, lower), np.append(program.row_upper, upper)

    def solve(self, clock: Clock) -> Solution:
        """The least objective."""
        found = self.least(self.objective, clock)
        return replace(found, bound=found.bound + self._offset)

    def least(self, goal: Row, clock: Clock) -> Solution:
        if not self._is_loaded:
            return Solution(-math.inf)
        cost = np.zeros(len(self._scales))
        np.add.at(cost, np.asarray(goal.columns, dtype=int), goal.values)
        cost = (cost * self._scales)[:-1]
        weight = float(np.abs(cost).max(initial=0.0)) / 64 or 1.0
        cost, highs = cost / weight, self._highs.highs
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        # After a change of the objective alone, the last basis is still feasible.
        highs.setOptionValue("simplex_strategy", _DUAL if self._has_new_rows else _PRIMAL)
        self._has_new_rows = False
        for _ in range(2):
            if not clock.left:
                raise TimeoutError
            termination = self._highs.optimize(clock.left)
            self._highs.charge_run(clock)
            charge(clock, SOLVE_WORK)
            if termination == INTERRUPTED:
                raise KeyboardInterrupt
            if termination == FINISHED:
                solution = highs.getSolution()
                duals, x = np.array(solution.row_dual), np.append(solution.col_value, 0.0) * self._scales
                own = duals[len(self._program.row_lower) :] * self._row_scales * weight
                return Solution(weight * self._lagrangian(cost, duals), x, own)
            if termination == INFEASIBLE and self._is_infeasible():
                return Solution(math.inf)
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _DUAL)
        return Solution(-math.inf)

    def _is_infeasible(self) -> bool:
        is_empty = np.bincount(self._rows, self._values != 0, len(self._lower)) == 0
        if ((self._lower > 1e-9) | (self._upper < -1e-9))[is_empty].any():
            return True
        _, has_ray, ray = self._highs.highs.getDualRay()
        if not has_ray or not np.any(ray):
            return False
        ray, nothing = ray / np.abs(ray).max(), np.zeros(len(self._program.cost))
        return max(self._lagrangian(nothing, ray), self._lagrangian(nothing, -ray)) > 1e-10

    def _lagrangian(self, cost: Array, duals: Array) -> float:
        entries, bounds = (
            (self._rows, self._columns, self._values),
            (self._program.lower, self._program.upper),
        )
        return lagrangian_bound(cost, duals, entries, (self._lower, self._upper), bounds)


def _least_nonlinear_cost(model: BlockData) -> float:
    objective = objective_of(model)
    assert objective is not None
    least = compute_bounds_on_expr(generate_standard_repn(objective.expr, quadratic=False).nonlinear_expr)[0]
    return -math.inf if least is None else least
