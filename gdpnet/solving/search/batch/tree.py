"""Branch and bound on a relaxation, whose integer points are only proposals.

A solver's own search ends at the relaxation's optimum, and would have to start again after each proposal.
This one goes on, over one warm LP, until nothing that is left can beat the best true design.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np

from ...attempt import Clock
from ...backends.highs import Highs
from ...program import Array, Program
from ...scaling import scale

_Status = highspy.HighsModelStatus
#: Nearer than this to a whole number counts as whole. The bound does not depend on it.
WHOLE = 1e-7
#: How many untried columns get both their branches solved before one is chosen.
TRIALS = 8
#: A dive goes on through this share of the gap, since the next LP is cheapest right below the last.
DIVE = 0.25
#: Beyond this many open branches, memory matters more than each one's own basis to start from.
MAX_BASES = 10_000


@dataclass(order=True)
class Branch:
    bound: float
    number: int
    #: Of the integer columns.
    lower: Array = field(compare=False)
    upper: Array = field(compare=False)
    #: The column that was branched on, the side (0 down, 1 up), and how far it had to move.
    step: tuple[int, int, float] | None = field(default=None, compare=False)
    basis: Any = field(default=None, compare=False)


@dataclass(frozen=True)
class Proposal:
    x: Array
    #: The best integer point so far, as against one that holds the bound down and must be cut off.
    is_record: bool


class Tree:
    def __init__(self, program: Program, clock: Clock) -> None:
        scaled = scale(program)
        self.weight, self.units, self.clock = scaled.weight, scaled.columns, clock
        self.highs = Highs(scaled.program.relaxed(), presolve="off").highs
        self.columns = np.flatnonzero(program.integer).astype(np.int32)
        self.numbers = itertools.count(1)
        self.open = [Branch(-math.inf, 0, program.lower[self.columns], program.upper[self.columns])]
        #: The sum of the gains seen per unit moved, and their number: by side, for each integer column.
        self.gains, self.tries = np.zeros((2, 2, len(self.columns)))
        #: What a branch must beat, which the caller lowers; and the lowest value of an integer point.
        self.cutoff = self.record = math.inf
        self.nodes = 0
        self._in_hand: Branch | None = None

    @property
    def bound(self) -> float:
        """No point that has not been cut off is worth less, however the search was stopped."""
        return min([self.cutoff, *(branch.bound for branch in (*self.open[:1], self._in_hand) if branch)])

    def require_one_of(self, columns: list[int]) -> None:
        index = np.array(columns, dtype=np.int32)
        self.highs.addRow(1.0, math.inf, len(index), index, np.ones(len(index)))

    def propose(self) -> Proposal | None:
        """The next integer point worth a look, or None when none is left. It stays in the tree until cut off.

        Raises TimeoutError when the clock runs out, and ArithmeticError if an LP cannot be solved.
        """
        while self.open and self.open[0].bound < self.cutoff:
            self._in_hand = self.open[0]
            heapq.heappop(self.open)
            while branch := self._in_hand:
                if (point := self._visit(branch)) is None:
                    self._in_hand = None
                    continue
                x = np.clip(point[self.columns], branch.lower, branch.upper)
                if np.abs(x - np.round(x)).max(initial=0.0) > WHOLE:
                    self._in_hand = self._divide(branch, x)
                    continue
                heapq.heappush(self.open, branch)
                is_record, self._in_hand = branch.bound < self.record, None
                self.record = min(self.record, branch.bound)
                if is_record or branch.bound <= self.open[0].bound:
                    return Proposal(point * self.units, is_record)
        return None

    def _solve(self, branch: Branch) -> float:
        """The branch's LP optimum, or the cutoff if that is lower. What it gained is remembered."""
        value = self._run(branch)
        if branch.step:
            column, side, distance = branch.step
            gain = value - branch.bound if math.isfinite(value) else abs(branch.bound)
            self.gains[side, column] += max(gain, 0.0) / max(distance, 0.01)
            self.tries[side, column] += 1
        return value

    def _run(self, branch: Branch) -> float:
        highs = self.highs
        highs.changeColsBounds(len(self.columns), self.columns, branch.lower, branch.upper)
        highs.setOptionValue("objective_bound", self.cutoff / self.weight)
        for _ in range(2):
            if not self.clock.left:
                raise TimeoutError
            highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.left)
            highs.run()
            status = highs.getModelStatus()
            if status == _Status.kOptimal:
                return min(self.weight * highs.getObjectiveValue(), self.cutoff)
            if status in (_Status.kInfeasible, _Status.kObjectiveBound):
                return self.cutoff
            highs.clearSolver()
        raise ArithmeticError(highs.modelStatusToString(status)) if self.clock.left else TimeoutError

    def _visit(self, branch: Branch) -> Array | None:
        """The branch's optimum, or None if that is no better than the cutoff."""
        if basis := branch.basis:
            rows = basis.row_status
            if added := self.highs.getNumRow() - len(rows):
                basis.row_status = rows + [highspy.HighsBasisStatus.kBasic] * added
            self.highs.setBasis(basis)
        value = self._solve(branch)
        self.nodes += 1
        branch.bound, branch.step, branch.basis = max(branch.bound, value), None, None
        return np.array(self.highs.getSolution().col_value) if branch.bound < self.cutoff else None

    def _child(self, branch: Branch, x: Array, column: int, side: int) -> Branch:
        lower, upper = branch.lower.copy(), branch.upper.copy()
        (lower if side else upper)[column] = whole = math.floor(x[column]) + side
        return Branch(branch.bound, -next(self.numbers), lower, upper, (column, side, abs(whole - x[column])))

    def _divide(self, branch: Branch, x: Array) -> Branch | None:
        """Branch where both sides have gained most so far. Returns the child to go on with, if any."""
        basis = self.highs.getBasis() if len(self.open) < MAX_BASES else None
        loose = np.flatnonzero(np.abs(x - np.round(x)) > WHOLE)
        for column in loose[self.tries[:, loose].min(axis=0) == 0][:TRIALS].tolist():
            for side in (0, 1):
                self._solve(self._child(branch, x, column, side))
        distances = np.maximum(np.array([x - np.floor(x), np.ceil(x) - x]), 0.01)
        expected = (distances * self.gains / np.maximum(self.tries, 1))[:, loose]
        best = int(np.argmax(np.maximum(expected, 1e-6 * expected.max()).prod(axis=0)))
        cheaper = int(np.argmin(expected[:, best]))
        near, far = (self._child(branch, x, int(loose[best]), side) for side in (cheaper, 1 - cheaper))
        far.basis = basis
        heapq.heappush(self.open, far)
        lowest, end = self.open[0].bound, min(self.cutoff, self.record)
        if branch.bound <= lowest + DIVE * max(end - lowest, 0.0):
            return near
        near.basis = basis
        heapq.heappush(self.open, near)
        return None
