"""The one local search, in which several ways to new points take turns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...disjunctive import DisjunctiveProgram
from ...evidence import disproves
from ...polish import polish
from ...program import Array
from ...scaling import scale
from .choices import Choices, Points
from .descents import Descents
from .effort import Effort
from .neighbours import Neighbours
from .outer_approximation import OuterApproximation
from .subproblem import shortfall, subproblem
from .trials import CLOSE, Trials, one_of_the_best

#: The search ends after this many steps for each flow without a better point; more with binaries.
PATIENCE = 5
#: A point must be better by this share to be polished.
MIN_GAIN = 1e-6
#: A point that cannot be polished stands if it misses no row by more than this share of the row's size.
EXACT_ENOUGH = 1e-7
#: From so many entries, with 20 for a formula, such a point is not polished: that would take seconds.
TOO_LARGE_TO_POLISH = 30_000
#: Of the work of a step that finds a better point, this share counts against its way.
CHARGE_OF_A_GAIN = 0.2
#: The work of a way counts so many times while another has had the last gain.
CHARGE_OF_THE_OTHERS = 3.0
#: Of the new starts with known choices, the share that are random descents, and how many follow each other.
RANDOM_STARTS, DESCENTS_IN_A_ROW = 0.3, 12
#: A flow network with many fixed costs also gets outer approximation, once the descents have had this work.
HEAD_START = 60_000.0


@dataclass(eq=False)
class _Way:
    """Yields once for each step: the point to which it has led, if that is nearly feasible."""

    points: Points
    #: Of the work, beside the other ways.
    share: float = 1.0
    spent: float = 0.0


def _passed_to(listener: Callable[[Array], None], points: Points) -> Points:
    for x in points:
        if x is not None:
            listener(x)
        yield x


class LocalSearch:
    """Its random choices are seeded. `Stopped` is raised once the clock has run out.

    A `flow_network` is scaled and has no disjuncts. A unit that is absent leaves it no rows to drop, so the
    descents make its choices too.
    """

    def __init__(
        self, problem: DisjunctiveProgram, effort: Effort, flow_network: bool = False, seed: int = 0
    ) -> None:
        self._problem, self._effort, self._flow_network = problem, effort, flow_network
        self._random, self._target, program = np.random.default_rng(seed), math.inf, problem.program
        self._is_large = len(program.value) + 20 * len(program.formulas) > TOO_LARGE_TO_POLISH
        self._descents = Descents(program, effort, seed) if flow_network else None
        self._trials = Trials(problem, effort)

    @cached_property
    def _choices(self) -> Choices:
        return Choices(self._problem, self._trials, self._effort)

    def near(self, x: Array) -> Points:
        """As `improvements`, for the few steps from a point that need not be feasible."""
        x = self._problem.program.rounded(x)
        if shortfall(self._problem.in_force(x), x) < CLOSE:
            yield self._if_better(x)
        if self._descents:
            yield from map(self._if_better, _passed_to(self._trials.admit, self._descents.near(x)))
        else:
            yield self._if_better(self._trials.solve(x).point)

    def _ways(self) -> list[_Way]:
        descents, random = self._descents, self._random
        if descents is None:
            # Where a solve takes long, the steps that are most likely to succeed come first.
            work = self._trials.nonlinear_work
            return [
                _Way(Neighbours(self._choices, random).points()),
                _Way(OuterApproximation(self._choices, random, None).points(), spent=work / 2),
                _Way(self._new_starts(), share=0.5, spent=work),
            ]
        if not descents.has_many_charges:
            return [_Way(descents.optima())]
        approximated = OuterApproximation(self._choices, random, descents.out_of_reach).points()
        return [
            _Way(_passed_to(self._trials.admit, descents.optima())),
            _Way(_passed_to(descents.admit, approximated), share=0.5, spent=HEAD_START),
        ]

    def improvements(self) -> Points:
        """For each step, its polished point if that is the best so far, and else None."""
        effort, program = self._effort, self._problem.program
        if self._descents:
            size = self._descents.flows.sum() + 5 * self._descents.lp.charged.sum()
        else:
            size = len(program.nonlinear_columns()) + 5 * program.integer.sum()
            yield from map(self._if_better, self._choices.first())
        ways = self._ways()
        steps = last_gain = 0
        leader: _Way | None = None
        while ways and steps <= 2 * last_gain + PATIENCE * (size + 1) + 1:
            way, before = min(ways, key=lambda way: way.spent), effort.work
            try:
                x = self._if_better(next(way.points))
            except StopIteration:
                ways.remove(way)
                continue
            charge = 1.0
            if x is not None:
                leader, last_gain, charge = way, steps, CHARGE_OF_A_GAIN
            elif leader not in (None, way) and not self._flow_network:
                charge = CHARGE_OF_THE_OTHERS
            way.spent += charge * (effort.work - before + 10) / way.share
            steps += 1
            yield x

    def _if_better(self, x: Array | None) -> Array | None:
        """A nearly feasible point, polished, if it is then the best so far."""
        program = self._problem.program
        if x is None or program.objective(x) >= self._target:
            return None
        in_force = self._problem.in_force(x)
        may_stand = not self._flow_network and shortfall(in_force, x) <= EXACT_ENOUGH
        polished = x if may_stand and self._is_large else polish(in_force, x).x
        if may_stand and (polished is None or disproves(program.objective(x), program.objective(polished))):
            polished = x
        if polished is None or (objective := program.objective(polished)) >= self._target:
            return None
        self._target = objective - MIN_GAIN * abs(objective) - 1e-9
        return polished

    def _new_starts(self) -> Points:
        """With good choices, of which the rows in force may have other local optima."""
        problem, integer, random = self._problem, self._problem.program.integer, self._random
        trials = self._trials
        while ranked := [trial for trial in trials.ranked() if trial.is_nonlinear and trial.tries]:
            trial = one_of_the_best(ranked, random)
            if random.random() > RANDOM_STARTS:
                factors = np.exp(random.random() * random.normal(size=len(integer)))
                yield trials.solve(np.where(integer, trial.x, factors * trial.x)).point
                continue
            reduced = subproblem(problem, trial.x, integer)
            assert reduced
            scaled = scale(reduced.program)
            optima = Descents(scaled.program, self._effort, int(random.integers(2**31))).optima()
            for _, x in zip(range(DESCENTS_IN_A_ROW), optima, strict=False):
                if x is None:
                    yield None
                    break
                x = reduced.expand(x * scaled.columns)
                yield trials.solve(x).point if problem.program.objective(x) < trial.objective else None
