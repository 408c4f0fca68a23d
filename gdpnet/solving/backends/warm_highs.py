"""HiGHS for the transformations' many small LPs, without the two milliseconds that Pyomo adds to each."""

import math
from collections.abc import Sequence

import highspy
import numpy as np

from ...transformations.linear_solver import HIGHS_OPTIONS, Answer
from ...transformations.outline import Interval, Terms

_Status = highspy.HighsModelStatus
_VALUES = {_Status.kInfeasible: math.inf, _Status.kUnbounded: -math.inf}


class WarmHighs:
    """A `transformations.linear_solver.LinearSolver`."""

    def __init__(
        self, columns: Sequence[Interval], rows: Sequence[Terms], limits: Sequence[Interval]
    ) -> None:
        self.highs = highs = highspy.Highs()
        for name, setting in HIGHS_OPTIONS.items():
            highs.setOptionValue(name, setting)
        highs.addVars(len(columns), *np.array(columns, dtype=float).reshape(-1, 2).T.copy())
        start = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        index = np.array([column for terms in rows for column in terms], dtype=np.int32)
        value = np.array([a for terms in rows for a in terms.values()], dtype=float)
        low, high = np.array(limits, dtype=float).reshape(-1, 2).T.copy()
        highs.addRows(len(rows), low, high, len(index), start[:-1], index, value)
        self._cost: Terms = {}

    def set_column(self, column: int, low: float, high: float) -> None:
        self.highs.changeColBounds(column, low, high)

    def set_row(self, row: int, low: float, high: float) -> None:
        self.highs.changeRowBounds(row, low, high)

    def minimize(self, cost: Terms, seconds: float) -> Answer:
        highs, changes = self.highs, dict.fromkeys(self._cost, 0.0) | cost
        highs.changeColsCost(
            len(changes), np.array(list(changes), np.int32), np.array(list(changes.values()))
        )
        self._cost = cost
        # Its clock runs on over all the runs of one instance.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if (status := highs.getModelStatus()) != _Status.kOptimal:
            return Answer(_VALUES.get(status, math.nan))
        solution = highs.getSolution()
        return Answer(highs.getObjectiveValue(), solution.col_value, solution.row_dual)
