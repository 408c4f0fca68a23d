"""The linear program of feeding some sinks from the supplies, kept warm in HiGHS between small changes."""

import math
from collections.abc import Sequence

import numpy as np

from ..solving.attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, Clock
from ..solving.backends.highs import STRICT, Highs
from ..solving.program import Program
from ..solving.search.branch_and_bound import Stopped
from .plant import Array, Plant

#: Its columns, their coefficients, and its lower and upper bound.
Row = tuple[Array, Array, float, float]
#: A smaller dual value is rounding.
_PRICED = 1e-9
# Mostly the objective changes, which leaves the basis feasible for the primal simplex method.
_OPTIONS = STRICT | {"presolve": "off", "simplex_strategy": 4, "dual_feasibility_tolerance": _PRICED}


def linear_program(cost: Array, upper: Array, rows: Sequence[Row]) -> Program:
    """Minimize over 0 <= x <= upper."""
    columns, values, low, high = zip(*rows, strict=True)
    return Program(
        cost=cost,
        offset=0.0,
        lower=np.zeros(len(cost)),
        upper=upper,
        integer=np.zeros(len(cost), dtype=bool),
        start=np.cumsum([0, *map(len, columns)]),
        index=np.concatenate(columns),
        value=np.concatenate(values),
        low=np.array(low, dtype=float),
        high=np.array(high, dtype=float),
    )


class Transport:
    """A column is one pipe's share of its sink's demand. Callers deal in flows, by supply."""

    def __init__(self, plant: Plant, sinks: Sequence[int], clock: Clock) -> None:
        self.plant, self.clock, count = plant, clock, len(plant.supplies)
        grid = np.arange(len(sinks) * count, dtype=np.int32).reshape(len(sinks), count)
        self.columns = dict(zip(sinks, grid, strict=True))
        demand = plant.demand[list(sinks)]
        self.whole = float(demand.max())
        self.recycled = (np.arange(count) < plant.sources).astype(float)
        # Each supply's row is in shares of that supply, so that a small one is not lost in the tolerance.
        sizes = np.where(plant.available > 0, np.minimum(plant.available, self.whole), self.whole)
        rows: list[Row] = [
            (grid[:, supply], demand / size, -math.inf, plant.available[supply] / size)
            for supply, size in enumerate(sizes)
        ]
        self._total = np.outer(demand / self.whole, self.recycled).ravel()
        self._floor = {}
        for sink, columns in self.columns.items():
            self._floor[sink] = len(rows)
            rows += [(columns, self.recycled, -math.inf, math.inf), (columns, np.ones(count), 1.0, 1.0)]
            rows += [(columns, row, -math.inf, 0.0) for row in plant.limits_of(sink)]
        self.lower = np.zeros(grid.size)
        self.upper = np.concatenate([plant.capacities(sink) / plant.demand[sink] for sink in sinks])
        self.solver = Highs(linear_program(np.zeros(grid.size), self.upper, rows), **_OPTIONS)
        self._all = grid.ravel()

    def _solve(self, cost: Array) -> Array | None:
        highs = self.solver.highs
        highs.changeColsCost(len(cost), self._all, cost)
        if not self.clock.left:
            raise Stopped(TIME_LIMIT)
        attempt = self.solver.run(self.clock)
        # Each earlier answer is held exactly, which leaves a program that is feasible only to rounding.
        for slack in (1e-9, 1e-8, 1e-7):
            if attempt.termination not in (FINISHED, TIME_LIMIT, INTERRUPTED):
                self._loosen(slack)
                attempt = self.solver.run(self.clock)
        if attempt.termination not in (FINISHED, INFEASIBLE):
            raise Stopped(attempt.termination)
        return (
            np.maximum(attempt.x, 0.0) if attempt.termination == FINISHED and attempt.x is not None else None
        )

    def _loosen(self, slack: float) -> None:
        highs = self.solver.highs
        held = highs.getLp()
        for row, (low, high) in enumerate(zip(held.row_lower_, held.row_upper_, strict=True)):
            highs.changeRowBounds(row, low - slack, high + slack)
        highs.clearSolver()

    def _cost(self, sink: int, by_supply: Array) -> Array:
        cost = np.zeros(len(self._all))
        cost[self.columns[sink]] = by_supply
        return cost

    def _bound(self, sink: int, upper: Array) -> None:
        columns = self.columns[sink]
        self.solver.highs.changeColsBounds(len(upper), columns, np.minimum(self.lower[columns], upper), upper)

    def hold_best_total(self) -> float | None:
        """The most that all the sinks can recycle together, which every later answer must leave possible."""
        shares = self._solve(-self._total)
        if shares is None:
            return None
        # By complementary slackness, the best answers are those that keep every priced bound and row tight.
        highs, program = self.solver.highs, self.solver.program
        solution = highs.getSolution()
        priced = np.abs(solution.col_dual) > _PRICED
        self.lower, self.upper = (np.where(priced, shares, ends) for ends in (self.lower, self.upper))
        highs.changeColsBounds(len(shares), self._all, self.lower, self.upper)
        tight = (np.abs(solution.row_dual) > _PRICED) & np.isfinite(program.high)
        for row in np.flatnonzero(tight).tolist():
            highs.changeRowBounds(row, program.high[row], program.high[row])
        return float(self._total @ shares) * self.whole

    def offer(self, sink: int, available: Array) -> None:
        """Let the sink draw on no more than this."""
        columns = self.columns[sink]
        self.upper[columns] = np.minimum(self.upper[columns], available / self.plant.demand[sink])
        self._bound(sink, self.upper[columns])

    def fix(self, sink: int, feed: Array) -> None:
        shares = feed / self.plant.demand[sink]
        self.lower[self.columns[sink]] = shares
        self._bound(sink, shares)

    def most(self, sink: int) -> Array | None:
        """A feed that recycles as much as possible; None if the sink cannot be fed."""
        shares = self._solve(self._cost(sink, -self.recycled))
        return None if shares is None else shares[self.columns[sink]] * self.plant.demand[sink]

    def sparing(self, sink: int, feed: Array, spared: Sequence[int]) -> Array:
        """The feed that recycles as much as this one, with the least of each spared supply in turn."""
        columns, highs = self.columns[sink], self.solver.highs
        shares = feed / self.plant.demand[sink]
        upper = self.upper[columns].copy()
        highs.changeRowBounds(self._floor[sink], float(self.recycled @ shares), math.inf)
        for supply in spared:
            if shares[supply] > self.lower[columns[supply]]:
                self._bound(sink, upper)
                better = self._solve(self._cost(sink, np.arange(len(feed)) == supply))
                shares = shares if better is None else better[columns]
            upper[supply] = shares[supply]
        highs.changeRowBounds(self._floor[sink], -math.inf, math.inf)
        self._bound(sink, self.upper[columns])
        return shares * self.plant.demand[sink]
