"""A bound that needs no reformulation, where the disjunctions allow few choices: SCIP solves each alone.

It then sees only the rows that hold, as the equations that they are.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...attempt import INFEASIBLE, TIME_LIMIT, Clock, Request
from ...backends import scip
from ...disjunctive import DisjunctiveProgram
from ...evidence import cutoff_for
from ...program import Array
from ...rows import with_columns_kept, with_rows_kept
from ..presolve import Reduced, activity_range, unreduced, with_propagated_bounds
from .subproblem import subproblem

#: The most choices that are solved, and the most partial ones that are looked at to list them.
MAX_CHOICES, MAX_PARTIAL = 100, 1000
#: With more integers and entries among them, even that would take too long.
MAX_LOGIC = 5000
#: The seconds that each choice gets at first, and the factor on them each time that it is solved anew.
FIRST_SECONDS, GROWTH = 1.0, 4.0


@dataclass
class _Choice:
    #: For each indicator 0 or 1, or NaN inside a disjunct that is off. The other columns have NaN.
    values: Array
    bound: float = -math.inf
    seconds: float = FIRST_SECONDS
    is_settled: bool = False


class _PartOf(Clock):
    """Runs out with the `outer` clock, even if another thread brings its limit forward."""

    def __init__(self, outer: Clock, limit: float) -> None:
        super().__init__(limit)
        self._outer = outer

    @property
    def left(self) -> float:
        return min(super().left, self._outer.left)


def list_choices(problem: DisjunctiveProgram) -> list[Array] | None:
    """All that the rows in integers alone allow, or more. None for too many, or nothing to choose."""
    program, integer = problem.program, problem.program.integer
    if not (program.lower < program.upper)[problem.indicator].any():
        return None
    is_logic = ~program.rows_with(~integer) & ~program.is_nonlinear
    logic = replace(with_rows_kept(program, is_logic), formulas={})
    logic = with_columns_kept(logic, integer, np.zeros(len(integer)))
    if len(logic.cost) + len(logic.value) > MAX_LOGIC:
        return None
    place, owner = (np.cumsum(integer) - 1)[problem.indicator], problem.owner[is_logic]
    found: list[Array] = []
    pending, x = [(logic.lower, logic.upper)], np.zeros(len(integer))
    for _ in range(MAX_PARTIAL):
        if not pending or len(found) > MAX_CHOICES:
            break
        lower, upper = pending.pop()
        x[integer] = lower
        holds = problem.disjuncts_in_force(x)
        rows = with_propagated_bounds(with_rows_kept(replace(logic, lower=lower, upper=upper), holds[owner]))
        least, most = activity_range(rows)
        if (rows.lower > rows.upper).any() or (
            (least > rows.row_upper + 1e-6) | (most < rows.row_lower - 1e-6)
        ).any():
            continue
        matters = holds[problem.parent]
        is_open = matters & (rows.lower < rows.upper)[place]
        if (rows.lower != lower)[place].any():
            # A disjunct has come into force, with its own rows.
            pending.append((rows.lower, rows.upper))
        elif is_open.any():
            is_next = np.arange(len(lower)) == place[np.argmax(is_open)]
            pending.append((rows.lower, np.where(is_next, 0.0, rows.upper)))
            pending.append((np.where(is_next, 1.0, rows.lower), rows.upper))
        else:
            found.append(np.full(len(integer), math.nan))
            found[-1][problem.indicator[matters]] = rows.lower[place[matters]]
    return None if pending or len(found) > MAX_CHOICES else found


class Enumeration:
    """Each step solves one of the `choices` for a while. The least of their bounds holds for the problem."""

    name = "gdpnet enumeration"
    local_share = 0.3

    def __init__(self, problem: DisjunctiveProgram, choices: list[Array], clock: Clock, gap: float) -> None:
        self._problem, self._clock, self._gap = problem, clock, gap
        self._choices = [_Choice(values) for values in choices]

    @property
    def bound(self) -> float:
        """No point has a lower objective."""
        return min(choice.bound for choice in self._choices)

    def is_open(self, objective: float) -> bool:
        """Whether more time may show that some choice does not beat this `objective`."""
        return bool(self._open_choices(cutoff_for(objective, self._gap)))

    def _open_choices(self, cutoff: float) -> list[_Choice]:
        return [choice for choice in self._choices if not choice.is_settled and choice.bound < cutoff]

    def step(self, objective: float) -> list[Array]:
        """Returns any point that may be better than the best `objective` so far."""
        cutoff = cutoff_for(objective, self._gap)
        choice = min(self._open_choices(cutoff), key=lambda choice: (choice.seconds, choice.bound))
        reduced, clock = self._reduced(choice.values), _PartOf(self._clock, choice.seconds)
        result = scip.solve(reduced.program, Request(clock, 0.9 * self._gap, cutoff=cutoff, is_branch=True))
        bound = math.inf if result.termination == INFEASIBLE else result.bound
        choice.bound = max(choice.bound, min(bound, cutoff))
        choice.seconds *= GROWTH
        choice.is_settled = result.termination != TIME_LIMIT
        return [] if result.x is None else [reduced.expand(result.x)]

    def _reduced(self, values: Array) -> Reduced:
        problem, held, x = self._problem, np.isfinite(values), np.nan_to_num(values)
        # That presolve finds no point is left to SCIP to confirm.
        return subproblem(problem, x, held) or unreduced(problem.in_force(x).with_fixed(held, x))
