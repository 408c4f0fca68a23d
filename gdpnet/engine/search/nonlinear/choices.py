"""Making the choices first, and then solving only the rows that they put in force."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...disjunctive import ROOT, DisjunctiveProgram
from ...formulas import columns_of
from ...program import Array
from .effort import Effort
from .master import Master
from .subproblem import starting_point
from .tangents import Tangents
from .trials import Trial, Trials

#: The best points whose tangents go into the outer approximation, and how far down the ranks it looks.
MAX_TANGENTS, MAX_RANK = 20, 100
#: The most choices that are made only to see each nonlinear disjunct at work.
MAX_COVERS = 3
#: From so many entries a program is large.
LARGE = 30_000
#: In a `Target`, the weights of the model's own value and of a mere preference, beside 1 for the rest.
OWN, TIE = 1e3, 1e-3

#: A way to new points yields once for each step: the point that it has led to, if that is nearly feasible.
Points = Iterator[Array | None]


@dataclass(frozen=True)
class Target:
    """Values for the binaries, the cost of differing from each, and a mask of those that must not."""

    values: Array
    weights: Array
    held: Array


class Choices:
    """From a target to the nearest choices that are allowed, and on to their trial."""

    def __init__(self, problem: DisjunctiveProgram, trials: Trials, effort: Effort) -> None:
        self.problem, self.trials, program = problem, trials, problem.program
        #: The model's own values, completed.
        self.default = starting_point(program, problem.values)
        self.master = Master(problem, self.default, effort)
        is_free = program.integer & (program.lower < program.upper)
        self.binary = is_free & (program.lower == 0) & (program.upper == 1)
        #: Whether there are other integers, which only the outer approximation chooses.
        self.has_counts = bool((is_free & ~self.binary).any())
        self.is_large = len(program.value) > LARGE

    def mask(self, columns: Array | Sequence[int] = ()) -> Array:
        """Of some `columns`."""
        mask = np.zeros(len(self.binary), dtype=bool)
        mask[np.asarray(columns, dtype=int)] = True
        return mask

    def first(self) -> Points:
        """The model's own choices, and then such that every nonlinear disjunct has held once.

        Of the rest, all is built that has a cost, which is most likely to be feasible.
        """
        problem, cost = self.problem, self.problem.program.cost
        given, built = self.binary & np.isfinite(problem.values), 1.0 * (cost > 0)
        nonlinear = np.setdiff1d(problem.owner[problem.program.is_nonlinear], ROOT)
        is_unseen = self.binary & self.mask(problem.indicator[nonlinear])

        def target(values: Array, own: Array) -> Target:
            weights = self.binary * (OWN * own + is_unseen + TIE * (cost != 0))
            return Target(np.where(own, self.default.round(), values), weights, self.mask())

        if self.is_large:
            # That is solved far sooner with its nonlinear disjuncts off.
            for rest in (1 - built, built):
                trial = self._try(self.nearest(target(rest * ~is_unseen, given)), self.default)
                if trial is not None and trial.point is not None:
                    yield trial.point
                    return
        for count in range(1 + MAX_COVERS):
            cover = target(np.maximum(built, is_unseen), self.mask() if count else given)
            if (trial := self.try_near(cover, self.default)) is None:
                return
            yield trial.point
            is_seen = self.mask(problem.indicator[problem.disjuncts_in_force(trial.x)[:ROOT]])
            if not (is_unseen & ~is_seen).any() or (count and not (is_unseen & is_seen).any()):
                return
            is_unseen &= ~is_seen

    def nearest(self, target: Target, by_logic: bool = True) -> Array | None:
        """As `Master.nearest`."""
        return self.master.nearest(target.values, target.weights, target.held, by_logic)

    def try_near(self, target: Target, x: Array, nearest: Array | None = None) -> Trial | None:
        """From `x`, with the `nearest` binaries that the logic allows, or failing that, the linear rows."""
        if nearest is None and (nearest := self.nearest(target)) is None:
            return None
        trial = self._try(nearest, x)
        if trial is not None and trial.tries:
            return trial
        return self._try(self.nearest(target, by_logic=False), x) or trial

    def _try(self, binaries: Array | None, x: Array) -> Trial | None:
        if binaries is None:
            return None
        start = self._woken(x, np.where(self.binary, binaries, x))
        point = self._with_counts(start) if self.has_counts else start
        return None if point is None else self.trials.find(point) or self.trials.solve(point)

    def _with_counts(self, x: Array) -> Array | None:
        """The other integers by outer approximation, at the optimum that they have as real numbers."""
        relaxed = None if self.is_large else self.trials.relaxed(x, self.binary)
        if relaxed is None:
            return self.master.approximate(self.tangents(), [], self.binary, x)
        return self.master.approximate([self.master.tangents(relaxed)], [], self.binary, relaxed)

    def _woken(self, before: Array, x: Array) -> Array:
        """A unit that has just been turned on is still idle, and with a concave cost would stay so."""
        problem, program = self.problem, self.problem.program
        is_new = problem.rows_in_force(x) & ~problem.rows_in_force(before)
        wakes = self.mask(program.index[is_new[program.row_of_entry]])
        for row in np.flatnonzero(is_new & program.is_nonlinear).tolist():
            wakes[list(columns_of(program.formulas[row]))] = True
        return np.where(wakes & ~program.integer & (np.abs(x) < 1e-7), self.default, x)

    def tangents(self, centre: Trial | None = None) -> list[Tangents]:
        """At any `centre`, at the best points, and at the best of each disjunct that those leave out."""
        found: list[Tangents] = []
        seen = np.zeros(len(self.problem.indicator) + 1, dtype=bool)
        for trial in dict.fromkeys(filter(None, [centre, *self.trials.ranked()[:MAX_RANK]])):
            holds = self.problem.disjuncts_in_force(trial.x)
            is_wanted = len(found) < MAX_TANGENTS or (holds & ~seen).any()
            if math.isfinite(trial.shortfall) and is_wanted and len(found) < 2 * MAX_TANGENTS:
                trial.tangents = trial.tangents or self.master.tangents(trial.x)
                found.append(trial.tangents)
                seen |= holds
        return found
