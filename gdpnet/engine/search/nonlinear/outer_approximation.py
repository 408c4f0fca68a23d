"""New choices by outer approximation (Türkay and Grossmann, 1996), over as many binaries as can be solved."""

import math
from collections.abc import Callable

import numpy as np

from ...disjunctive import ROOT
from ...evidence import cutoff_for
from ...program import Array
from .choices import MAX_RANK, Choices, Points
from .master import NODES
from .trials import Trial

#: How many binaries the master problem may change at first, in a small program and in a large one.
FREED, FREED_IF_LARGE = 60, 20
#: Its nodes grow up to this.
MAX_NODES = 300
#: Tangents of a nonconvex row may overstate a cost, so only this share of the steps ask for a gain.
SHARE_WITH_CUTOFF = 0.9
#: A descent ends after so many steps without a gain, and the search after so many that try nothing new.
MAX_FAILURES, MAX_IDLE = 4, 6


class OuterApproximation:
    """`out_of_reach` gives a mask of the columns that no tangents at a point could bring into use."""

    def __init__(
        self, choices: Choices, random: np.random.Generator, out_of_reach: Callable[[Array], Array] | None
    ) -> None:
        self._choices, self._random, self._out_of_reach = choices, random, out_of_reach
        self._freed, self._nodes = float(FREED_IF_LARGE if choices.is_large else FREED), float(NODES)
        self._used: set[Trial] = set()
        #: What the master problem has proposed although it had been tried.
        self._repeated: list[Array] = []
        #: How often pruning may still fail. A small program needs none.
        self._prunings = 2 * choices.is_large
        self._last_pruned: Trial | None = None

    def points(self) -> Points:
        """Descents from the best point, and once that is used up, from the next best."""
        choices, idle = self._choices, 0
        while (choices.binary.any() or choices.has_counts) and idle < MAX_IDLE:
            ranked = choices.trials.ranked()
            best = ranked[0] if ranked else Trial(choices.default)
            centre = next((t for t in ranked if t not in self._used and t.point is not None), best)
            # Where a step frees only some of the binaries, the best point is never used up.
            if not self._frees_all and self._random.random() < 0.5:
                centre = best
            yield from self._descend_from(centre)
            idle = idle + 1 if len(choices.trials.ranked()) == len(ranked) else 0

    @property
    def _frees_all(self) -> bool:
        return self._freed >= self._choices.binary.sum()

    def _descend_from(self, centre: Trial) -> Points:
        """The centre moves with each gain. The descent ends if another way finds a new best point."""
        trials, failures = self._choices.trials, 0
        while failures < MAX_FAILURES:
            frees_all = self._frees_all
            if (x := self._pruned(centre)) is None:
                x = self._approximated(centre)
            trial = None if x is None else trials.find(x)
            if trial is not None:
                self._repeated.append(trial.x)
            elif x is not None:
                trial = trials.solve(x)
            failures += 2 if frees_all and self._choices.master.was_solved else 1
            self._used.add(centre)
            if trial is not None and trial.beats(centre) and trial not in self._used:
                centre, failures = trial, 0
            elif trial is not None:
                self._used.add(trial)
            best = trials.ranked()[:1]
            yield None if trial is None else trial.point
            if best and trials.ranked()[0].beats(best[0]):
                return

    def _pruned(self, centre: Trial) -> Array | None:
        """What is idle stays so, which leaves a small problem: to drop what the rest does not need."""
        choices = self._choices
        held = ~choices.binary & (centre.x == 0)
        if not self._prunings or centre.point is None or centre is self._last_pruned or not held.any():
            return None
        self._last_pruned = centre
        x = choices.master.approximate(choices.tangents(centre), [], held, centre.x)
        if x is None or choices.trials.find(x):
            self._prunings -= 1
            return None
        return x

    def _approximated(self, centre: Trial) -> Array | None:
        choices, master, held = self._choices, self._choices.master, self._choices.mask()
        if math.isfinite(centre.shortfall):
            held = choices.binary & ~self._related(int(self._freed))
            if self._out_of_reach:
                held |= self._out_of_reach(centre.x)
        # A cut on the binaries would also exclude the other values of the counts.
        tried = self._repeated if choices.has_counts else [trial.x for trial in choices.trials.ranked()]
        same = held & choices.binary
        excluded = [x for x in tried if (x[same] == centre.x[same]).all()][:MAX_RANK]
        cutoff = cutoff_for(centre.objective, 1e-5) if self._random.random() < SHARE_WITH_CUTOFF else math.inf
        x = master.approximate(choices.tangents(centre), excluded, held, centre.x, int(self._nodes), cutoff)
        if master.was_solved:
            self._freed = min((1.5 if master.nodes > 1 else 8.0) * self._freed, choices.binary.sum())
        else:
            self._freed, self._nodes = max(0.7 * self._freed, 8), min(1.3 * self._nodes, MAX_NODES)
        return x

    def _related(self, count: int) -> Array:
        """A mask of so many binaries, which short rows connect to a few that are drawn at random."""
        problem, binaries = self._choices.problem, np.flatnonzero(self._choices.binary)
        if count >= len(binaries):
            return self._choices.binary
        from scipy.sparse import coo_array, csgraph

        program, owned = problem.program, np.flatnonzero(problem.owner != ROOT)
        width, height = len(program.cost), len(program.row_lower)
        rows = np.append(program.row_of_entry, owned)
        columns = np.append(program.index, problem.indicator[problem.owner[owned]])
        lengths = (np.bincount(rows, minlength=height) * self._random.uniform(0.5, 1.5, height))[rows]
        ends = columns.astype(np.int32), (width + rows).astype(np.int32)
        graph = coo_array((lengths, ends), shape=(width + height, width + height)).tocsr()
        seeds = self._random.choice(binaries, self._random.integers(1, 2 + count // 4))
        distance = csgraph.dijkstra(graph, directed=False, indices=seeds, min_only=True)
        return self._choices.mask(binaries[np.argsort(distance[binaries], kind="stable")[:count]])
