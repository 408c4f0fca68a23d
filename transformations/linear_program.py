"""An LP whose rows can be switched on and off, with bounds that hold whatever the solver's tolerances."""

import math
import statistics
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from .clock import Clock
from .intervals import MARGIN, ROUNDING, TOLERANCE
from .tree import DisjunctionTree, Interval, Terms
from .warm_lp import WarmLP

FREE = (-math.inf, math.inf)
#: A cautious estimate of the seconds that it takes to hand one coefficient to the solver.
SECONDS_AN_ENTRY = 2e-5


class Optimum(NamedTuple):
    """The result of one LP."""

    #: As the solver has it; see `warm_lp.Answer`.
    value: float
    #: Proven to be no more than the true minimum.
    bound: float = -math.inf
    x: list[float] | None = None


def has_time_for_lp(tree: DisjunctionTree, deadline: Clock) -> bool:
    """Whether there is time to set up an LP of the model, a step that cannot be cut short.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    deadline : Clock
        When the work must end.
    """
    return SECONDS_AN_ENTRY * tree.entries() < deadline.left


class LinearProgram:
    """An LP that starts with the columns of a tree. Add all rows and columns before the first solve.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    deadline : Clock
        When the work must end.
    """

    def __init__(self, tree: DisjunctionTree, deadline: Clock) -> None:
        self.columns: list[Interval] = tree.box.copy()
        self.deadline = deadline
        self._rows: list[Terms] = []
        self._limits: list[Interval] = []
        self._switched: dict[Hashable, dict[int, Interval]] = defaultdict(dict)
        self._solver: WarmLP | None = None

    def add_column(self, low: float, high: float) -> int:
        """Add a column with these bounds, and return its index.

        Parameters
        ----------
        low : float
            The lower end.
        high : float
            The upper end.
        """
        self.columns.append((low, high))
        return len(self.columns) - 1

    def add_row(self, terms: Terms, low: float, high: float, switch: Hashable = None) -> None:
        """Add the row low <= terms <= high.

        Parameters
        ----------
        terms : Terms
            By column, its coefficient.
        low : float
            The lower end.
        high : float
            The upper end.
        switch : Hashable, optional
            Names the group that `turn` enforces. Without one, the row always holds.
        """
        if switch is not None:
            self._switched[switch][len(self._rows)] = low, high
        self._rows.append({column: a for column, a in terms.items() if a})
        self._limits.append((low, high) if switch is None else FREE)

    def turn(self, switch: Hashable, on: bool) -> None:
        """Enforce, or stop enforcing, the rows that have a switch.

        Parameters
        ----------
        switch : Hashable
            Any key that names a group of rows.
        on : bool
            Whether the rows are enforced.
        """
        for row, limits in self._switched[switch].items():
            low, high = self._limits[row] = limits if on else FREE
            if self._solver is not None:
                self._solver.highs.changeRowBounds(
                    row, low / self._row_units[row], high / self._row_units[row]
                )

    def set_column(self, column: int, low: float, high: float) -> None:
        """Change the bounds of a column.

        Parameters
        ----------
        column : int
            The index of a variable.
        low : float
            The lower end.
        high : float
            The upper end.
        """
        self.columns[column] = low, high
        if self._solver is not None:
            self._solver.highs.changeColBounds(column, low / self._units[column], high / self._units[column])

    def minimize(self, cost: Terms) -> Optimum:
        """Solve for a cost, and prove a bound on it.

        Parameters
        ----------
        cost : Terms
            By column, the coefficient in the objective.
        """
        if not self.deadline.left or not self.columns:
            return Optimum(math.nan)
        self._solver = self._solver or self._start()
        unit, scaled = self._scaled(cost)
        answer = self._solver.minimize(scaled, self.deadline.left)
        if not math.isfinite(answer.value):
            return Optimum(answer.value)
        x = [level * size for level, size in zip(answer.x, self._units, strict=True)]
        duals = ((row, dual * unit / self._row_units[row]) for row, dual in enumerate(answer.duals) if dual)
        return Optimum(answer.value * unit, self._proven(cost, duals, x), x)

    def _start(self) -> WarmLP:
        # Only small columns are scaled: a bound of 1e9 says nothing of a variable's real size.
        self._units = [min(1.0, _power_of_two(max(-low, high))) for low, high in self.columns]
        scaled = [self._scaled(terms) for terms in self._rows]
        self._row_units = [unit for unit, _ in scaled]

        def divided(ranges: list[Interval], units: list[float]) -> list[Interval]:
            return [(low / unit, high / unit) for (low, high), unit in zip(ranges, units, strict=True)]

        columns, limits = divided(self.columns, self._units), divided(self._limits, self._row_units)
        return WarmLP(columns, [terms for _, terms in scaled], limits)

    def _scaled(self, terms: Terms) -> tuple[float, Terms]:
        entries = {column: a * self._units[column] for column, a in terms.items()}
        sizes = [abs(a) for a in entries.values()] or [1.0]
        unit = _power_of_two(max(statistics.median_high(sizes), 1e-6 * max(sizes)))
        return unit, {column: a / unit for column, a in entries.items()}

    def _proven(self, cost: Terms, duals: Iterable[tuple[int, float]], x: list[float]) -> float:
        """Weak duality: any multipliers at all give a true bound.

        What they leave of the cost is charged at the columns' bounds.
        """
        rest, sizes = defaultdict(float, cost), defaultdict(float, {j: abs(a) for j, a in cost.items()})
        parts, error = [], 0.0
        for row, dual in duals:
            if math.isfinite(limit := self._limits[row][dual < 0]):
                parts.append(dual * limit)
                for column, a in self._rows[row].items():
                    rest[column] -= dual * a
                    sizes[column] += abs(dual * a)
        for column, slope in rest.items():
            end = self.columns[column][slope < 0]
            if math.isfinite(end):
                parts.append(slope * end)
                reach = max(abs(bound) for bound in self.columns[column] if math.isfinite(bound))
                error += sizes[column] * (MARGIN * abs(x[column]) + 10 * ROUNDING * reach)
            elif abs(slope) <= 100 * ROUNDING * sizes[column]:
                # Rounding error on a column with no bound, which no proof covers: leave wide room.
                error += sizes[column] * TOLERANCE * abs(x[column])
            else:
                return -math.inf
        return math.fsum(parts) - MARGIN * sum(map(abs, parts)) - error


def _power_of_two(size: float) -> float:
    """Powers of two scale without rounding."""
    return math.ldexp(1.0, math.frexp(size)[1] - 1) if 1e-100 < size < math.inf else 1.0
