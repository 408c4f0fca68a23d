"""New choices from among the neighbours of good ones (Liñán and others, 2020)."""

from collections.abc import Generator

import numpy as np

from ...program import Array
from .choices import Choices, Points, Target
from .trials import Trial, one_of_the_best

#: So many neighbours are listed at a time, and tried from the nearest.
BATCH = 100
#: The search ends after so many jumps in a row to choices that it has explored.
MAX_IDLE = 30


class Neighbours:
    """A neighbour has one binary changed, and as few others as the rows then ask."""

    def __init__(self, choices: Choices, random: np.random.Generator) -> None:
        self._choices, self._random = choices, random
        self._explored: set[Trial] = set()

    def points(self) -> Points:
        """A walk to ever better neighbours. The next starts at a good point, or a few changes from one."""
        choices, explored = self._choices, self._explored
        current, idle = None, 0
        while choices.binary.any() and (ranked := choices.trials.ranked()) and idle < MAX_IDLE:
            if ranked[0] not in explored:
                current = ranked[0]
            elif current is None and self._random.random() < 0.5:
                current = next((trial for trial in ranked if trial.tries and trial not in explored), None)
            if current is None or current in explored:
                parent = one_of_the_best(ranked, self._random).x
                changed = self._changeable(parent)[: self._random.integers(2, 5)]
                current = choices.try_near(self._target(parent, changed, firmly=False), parent)
                idle += 1
                yield None if current is None else current.point
            else:
                idle = 0
                explored.add(current)
                current = yield from self._improve(current)

    def _improve(self, current: Trial) -> Generator[Array | None, None, Trial | None]:
        """Returns the first neighbour that is better, unless another way finds a new best point first."""
        choices, x = self._choices, current.x
        best, columns = choices.trials.ranked()[0], self._changeable(x)
        for first in range(0, len(columns), BATCH):
            for target, nearest in self._listed(x, columns[first : first + BATCH]):
                trial = choices.try_near(target, x, nearest)
                yield None if trial is None else trial.point
                if trial is not None and trial not in self._explored and trial.beats(current):
                    return trial
                if choices.trials.ranked()[0].beats(best):
                    return None
        return None

    def _listed(self, x: Array, columns: Array) -> list[tuple[Target, Array]]:
        """The nearest first, and among those the cheapest."""
        choices, listed = self._choices, []
        for column in columns:
            target = self._target(x, np.array([column]), firmly=True)
            if (nearest := choices.nearest(target)) is not None:
                step = choices.binary * (nearest - x)
                listed.append(((np.abs(step).sum(), choices.problem.program.cost @ step), target, nearest))
        return [(target, nearest) for _, target, nearest in sorted(listed, key=lambda entry: entry[0])]

    def _changeable(self, x: Array) -> Array:
        """In random order. To turn a disjunct on is to turn its rival off, so that is not tried too."""
        choices, indicators = self._choices, self._choices.problem.indicator
        is_on = choices.mask(indicators[x[indicators] > 0.5])
        return self._random.permutation(np.flatnonzero(choices.binary & ~is_on))

    def _target(self, x: Array, columns: Array, firmly: bool) -> Target:
        changes = self._choices.mask(columns)
        weights = self._choices.binary * self._random.uniform(1, 1.2, len(x)) + 100 * changes
        return Target(np.where(changes, 1 - x, x), weights, changes & firmly)
