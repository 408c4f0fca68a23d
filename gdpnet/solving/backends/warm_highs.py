"""HiGHS for the transformations' many small LPs, without the two milliseconds that Pyomo adds to each."""

import math
from collections.abc import Sequence

import numpy as np

from ...transformations.linear_solver import HIGHS_OPTIONS, Answer
from ...transformations.tree import Interval, Terms
from ..attempt import FINISHED, INFEASIBLE, UNBOUNDED
from ..rows import program_from_rows
from .highs import Highs

_VALUES = {INFEASIBLE: math.inf, UNBOUNDED: -math.inf}


class WarmHighs(Highs):
    """`Highs` in the shape of a `transformations.linear_solver.LinearSolver`, which documents the methods."""

    quick_entries = math.inf

    def __init__(
        self, columns: Sequence[Interval], rows: Sequence[Terms], limits: Sequence[Interval]
    ) -> None:
        super().__init__(program_from_rows([0.0] * len(columns), columns, rows, limits), **HIGHS_OPTIONS)
        self.set_column, self.set_row = self.highs.changeColBounds, self.highs.changeRowBounds
        self._cost: Terms = {}

    def minimize(self, cost: Terms, seconds: float) -> Answer:
        highs, changes = self.highs, dict.fromkeys(self._cost, 0.0) | cost
        highs.changeColsCost(
            len(changes), np.array(list(changes), np.int32), np.array(list(changes.values()))
        )
        self._cost = cost
        if (termination := self.optimize(seconds)) != FINISHED:
            return Answer(_VALUES.get(termination, math.nan))
        solution = highs.getSolution()
        return Answer(highs.getObjectiveValue(), solution.col_value, solution.row_dual)
