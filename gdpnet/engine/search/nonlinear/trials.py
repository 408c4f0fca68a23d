"""Solving what is left of a problem once its integers are chosen, and remembering what came of it."""

import math
import statistics
from dataclasses import dataclass, replace

import numpy as np

from ...attempt import Request, SolverOptions
from ...backends import highs
from ...disjunctive import DisjunctiveProgram
from ...program import Array, Program
from ...rows import with_rows_kept
from ...work import WorkClock
from ..presolve import Reduced
from . import interior_point
from .effort import WORK_PER_SECOND, Effort
from .subproblem import shortfall, starting_point, subproblem
from .tangents import Tangents

#: A point that misses no row by more than this share of its size is worth polishing.
NEARLY_FEASIBLE = 1e-6
#: A solve that has come this close goes on from there, with other settings.
CLOSE = 1e-2
#: A solve gets this many times the iterations that usually succeed, within these limits.
PATIENCE, ITERATIONS = 3, (60, 300)
#: Until one has succeeded.
FIRST_ITERATIONS = 1000
#: Second tries go on while one in so many succeeds.
SECOND_TRIES = 6
#: From so many columns, with less than this share of them in formulas, a program is first tried as an LP.
MANY_COLUMNS, FEW_NONLINEAR = 3000, 0.05


@dataclass(eq=False)
class Trial:
    """The best point that is known with one value of each integer."""

    x: Array
    #: Infinite if the point is not feasible.
    objective: float = math.inf
    #: Infinite if no point was looked for, since not even the linear rows can be met.
    shortfall: float = math.inf
    tries: int = 0
    is_nonlinear: bool = False
    tangents: Tangents | None = None

    @property
    def point(self) -> Array | None:
        """`x`, if it is nearly feasible."""
        return self.x if math.isfinite(self.objective) else None

    @property
    def merit(self) -> tuple[float, float]:
        """The less, the better."""
        return self.objective, self.shortfall

    def beats(self, other: "Trial") -> bool:
        """By more than rounding."""
        if math.isinf(other.objective):
            return self.merit < other.merit
        return self.objective < other.objective - 1e-6 * abs(other.objective) - 1e-9


def one_of_the_best(ranked: list[Trial], random: np.random.Generator) -> Trial:
    """The first is the most likely."""
    return ranked[min(random.geometric(0.3), len(ranked)) - 1]


class Trials:
    """By the values of the integers."""

    def __init__(self, problem: DisjunctiveProgram, effort: Effort) -> None:
        self._problem, self._effort = problem, effort
        self._trials: dict[bytes, Trial] = {}
        self._iterations: list[int] = []
        self._second_tries = 2 * SECOND_TRIES
        #: What the interior-point method has taken.
        self.nonlinear_work = 0.0

    def ranked(self) -> list[Trial]:
        """All of them, the best first."""
        return sorted(self._trials.values(), key=lambda trial: trial.merit)

    def find(self, x: Array) -> Trial | None:
        """The one with the integers of `x`, if they have been tried."""
        return self._trials.get(self._key(x))

    def admit(self, x: Array) -> None:
        """A nearly feasible point that was found in another way."""
        new, known = Trial(x, self._problem.program.objective(x), 0.0, tries=1), self.find(x)
        if known is None or new.beats(known):
            self._trials[self._key(x)] = new

    def _key(self, x: Array) -> bytes:
        return np.round(x[self._problem.program.integer]).astype(np.int64).tobytes()

    def solve(self, x: Array) -> Trial:
        """With the integers of `x`, and starting from its other values."""
        whole = self._problem.program
        x = np.where(whole.integer, np.round(x), x)
        trial = self._trials.setdefault(self._key(x), Trial(x))
        self._effort.check()
        self._effort.announce(300 + len(whole.value) / 10 + 10 * len(whole.formulas))
        if (reduced := subproblem(self._problem, x, whole.integer)) is None:
            return trial
        if not reduced.program.formulas:
            self._record(trial, reduced, self._by_lp(reduced.program))
            return trial
        trial.is_nonlinear = True
        if not trial.tries and self._with_formulas_fixed(trial, reduced, x):
            return trial
        if trial.tries or self._has_linear_point(reduced.program):
            self._by_interior_point(trial, reduced, x)
        return trial

    def relaxed(self, x: Array, held: Array) -> Array | None:
        """From `x`, with only the `held` integers whole. None if that is linear, or no point is found."""
        reduced, trial = subproblem(self._problem, x, held), Trial(x)
        if reduced is None or not reduced.program.formulas or not self._has_linear_point(reduced.program):
            return None
        self._by_interior_point(trial, replace(reduced, program=reduced.program.relaxed()), x)
        return trial.point

    def _record(self, trial: Trial, reduced: Reduced, point: Array | None) -> bool:
        """Keep a `point` of the `reduced` program if it is the trial's best. True if it is feasible."""
        if point is None:
            return False
        missing = shortfall(reduced.program, point)
        objective = reduced.program.objective(point) if missing <= NEARLY_FEASIBLE else math.inf
        trial.tries += 1
        if (objective, missing) < trial.merit:
            trial.x, trial.tangents = reduced.expand(point), None
            trial.objective, trial.shortfall = objective, missing
        return math.isfinite(objective)

    def _by_interior_point(self, trial: Trial, reduced: Reduced, x: Array) -> None:
        """If that fails, once more: from where it came close, or else from the model's own values."""
        variants, is_warm = interior_point.VARIANTS, bool(self._iterations)
        if self._descend(trial, reduced, x, variants[(trial.tries + is_warm) % len(variants)]):
            return
        if is_warm and self._second_tries <= 0:
            return
        self._second_tries -= 1
        if NEARLY_FEASIBLE < trial.shortfall < CLOSE:
            succeeds = self._descend(trial, reduced, trial.x, interior_point.RESUMING)
        else:
            options = variants[0 if is_warm else trial.tries % len(variants)]
            succeeds = self._descend(trial, reduced, self._problem.values, options)
        self._second_tries += succeeds * SECOND_TRIES

    def _descend(self, trial: Trial, reduced: Reduced, values: Array, options: SolverOptions) -> bool:
        program, limit, before = reduced.program, FIRST_ITERATIONS, self._effort.work
        if self._iterations:
            limit = int(np.clip(PATIENCE * statistics.median(self._iterations[-50:]), *ITERATIONS))
        start = starting_point(program, values[reduced.kept])
        point, iterations = interior_point.descend(program, start, options, limit, self._effort)
        self.nonlinear_work += self._effort.work - before
        if is_feasible := self._record(trial, reduced, point):
            self._iterations.append(iterations)
        return is_feasible

    def _with_formulas_fixed(self, trial: Trial, reduced: Reduced, x: Array) -> bool:
        """For a large program with few nonlinear columns: by an LP in the others, which is far quicker."""
        program = reduced.program
        columns = list(program.nonlinear_columns())
        if len(program.cost) < MANY_COLUMNS or len(columns) > FEW_NONLINEAR * len(program.cost):
            return False
        held = self._problem.program.integer.copy()
        held[reduced.kept[columns]] = True
        linear = subproblem(self._problem, x, held)
        if linear is None or linear.program.formulas:
            return False
        return self._record(trial, linear, self._by_lp(linear.program))

    def _has_linear_point(self, program: Program) -> bool:
        """An LP finds that out far sooner than an interior-point method gives up."""
        linear = with_rows_kept(program, ~program.is_nonlinear)
        return self._by_lp(replace(linear, cost=0 * linear.cost, formulas={})) is not None

    def _by_lp(self, program: Program) -> Array | None:
        clock = WorkClock(self._effort.clock)
        x = highs.solve(program.relaxed(), Request(clock)).x
        self._effort.announce(100 + WORK_PER_SECOND * clock.spent)
        return x
