"""HiGHS for the transformations' many small LPs. Pyomo's interface would add milliseconds to each."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from .tree import Interval, Terms

#: The bounds that come from the duals are valid whatever the tolerances, and sharper if these are small.
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    # From one LP to the next mostly the cost changes, which leaves the basis feasible for the primal simplex.
    "simplex_strategy": 4,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
#: By the name of HiGHS's status.
_VALUES = {"kInfeasible": math.inf, "kUnbounded": -math.inf}


class Answer(NamedTuple):
    """`value` is infinity if there is no solution, minus infinity if there is no bound, NaN if unknown."""

    value: float
    x: Sequence[float] = ()
    duals: Sequence[float] = ()


class WarmLP:
    """One LP, which is changed a little through `highs` and solved again many times.

    Parameters
    ----------
    columns : Sequence
        The bounds of each column.
    rows : Sequence
        The coefficients of each row, by column.
    limits : Sequence
        The bounds of each row.
    """

    def __init__(
        self, columns: Sequence[Interval], rows: Sequence[Terms], limits: Sequence[Interval]
    ) -> None:
        # Here, so that the transformations that solve no LP need only Pyomo.
        import highspy

        self.highs: Any = highspy.Highs()
        for name, setting in _OPTIONS.items():
            self.highs.setOptionValue(name, setting)
        index = [column for terms in rows for column in terms]
        values = [a for terms in rows for a in terms.values()]
        starts = [0, *accumulate(map(len, rows))]
        self._refused = highspy.HighsStatus.kError in (
            self.highs.addVars(len(columns), *_ends(columns)),
            self.highs.addRows(len(rows), *_ends(limits), len(index), starts, index, values),
        )
        self._cost: Terms = {}

    def minimize(self, cost: Terms, seconds: float) -> Answer:
        """Solve for a cost, from the last basis.

        Parameters
        ----------
        cost : Terms
            By column, the coefficient in the objective.
        seconds : float
            The time allowed, in seconds.
        """
        if self._refused:
            return Answer(math.nan)
        highs, changes = self.highs, dict.fromkeys(self._cost, 0.0) | cost
        highs.changeColsCost(len(changes), list(changes), list(changes.values()))
        self._cost = cost
        # Its clock runs on over all the runs of one instance.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if (status := highs.getModelStatus().name) != "kOptimal":
            return Answer(_VALUES.get(status, math.nan))
        solution = highs.getSolution()
        return Answer(highs.getObjectiveValue(), solution.col_value, solution.row_dual)


def _ends(ranges: Sequence[Interval]) -> tuple[list[float], list[float]]:
    return [low for low, _ in ranges], [high for _, high in ranges]
