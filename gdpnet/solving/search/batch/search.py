"""Solving a batch model one set of equipment at a time.

The relaxation proposes which kinds of equipment each source might have. The model itself, with all other
equipment held absent, gives the best design for that set and for each of its subsets. The relaxation must
then use something outside the set. This ends when its bound meets the best design.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, Clock, SolverResult
from ...backends.highs import STRICT, Highs, solve_with_highs
from ...backends.scip import solve_with_scip
from ...engine import Solver
from ...polish import polish
from ...program import Array, Compiled, Program
from ...scaling import Scaled
from .equipment import Equipment, find_equipment
from .goal import read_goal
from .relaxation import Relaxation
from .restriction import restrict
from .routes import can_route
from .tree import Tree

#: With fewer choices than this, a solver is as quick on the whole model.
MIN_CHOICES = 40
#: After this many sets the relaxation is taken to be weak, and each further set takes in the one before.
MAX_SEPARATE_SETS = 100
#: On models this small, HiGHS's searches for a first answer take longer than the proof.
_LEAN = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_abs_gap": 1e-9,
}


def by_equipment(model: Any, solver: Solver, compiled: Compiled, scaled: Scaled) -> Solver:
    """`solver`, led through a batch model by its routes; or `solver` itself where routes say too little."""
    table = model.plan.timetable
    goal = read_goal(model) if len(model.choices) >= MIN_CHOICES and can_route(table) else None
    if goal is None:
        return solver
    equipment = find_equipment(model, compiled)
    relaxation = Relaxation(table, goal)
    relaxation.pin(equipment)

    def solve(program: Program, clock: Clock, gap: float, strict: bool, start: Array | None) -> SolverResult:
        return Search(relaxation, equipment, solver, program, scaled.weight, clock, gap, strict).run(start)

    return solve


class Search:
    """`weight` times the program's objective is the relaxation's."""

    def __init__(
        self,
        relaxation: Relaxation,
        equipment: list[Equipment],
        solver: Solver,
        program: Program,
        weight: float,
        clock: Clock,
        gap: float,
        strict: bool,
    ) -> None:
        self.relaxation, self.equipment, self.solver = relaxation, equipment, solver
        self.program, self.weight, self.clock, self.gap, self.strict = program, weight, clock, gap, strict
        self.tree = Tree(relaxation.program, clock)
        self.best: Array | None = None
        #: The best design's objective, and the least bound on the sets that have been cut off.
        self.least = self.proven = math.inf
        self.sets = self.nodes = 0
        self.absent = set(relaxation.kinds)

    def run(self, start: Array | None) -> SolverResult:
        stop = FINISHED
        if start is not None and self.program.violation(start) <= 1e-9:
            self._keep(start)
        try:
            while stop == FINISHED and (proposal := self.tree.propose()):
                stop = (self._try if proposal.is_record else self._settle)(proposal.x)
        except TimeoutError:
            stop = TIME_LIMIT
        except KeyboardInterrupt:
            stop = INTERRUPTED
        except ArithmeticError:
            return self.solver(self.program, self.clock, self.gap, self.strict, self.best)
        bound = min(self.proven, self.tree.bound / self.weight)
        stop = INFEASIBLE if stop == FINISHED and bound == math.inf else stop
        return SolverResult(stop, self.best, bound, self.nodes + self.tree.nodes, vertex=True)

    def _try(self, routes: Array) -> str:
        """A quick design: the very units on these routes, and a tank at each source whose water waits."""
        units, waiting = self.relaxation.in_use(routes)
        chosen = [each for each in self.equipment if each.node in (units if each.kind[1] else waiting)]
        lower = self.program.lower.copy()
        lower[[each.built for each in chosen if each.built is not None]] = 1.0
        idle = set(self.equipment).difference(chosen)
        attempt = self._solve(replace(self.program, lower=lower), [each.size for each in idle], self.strict)
        return attempt.termination if attempt.termination in (TIME_LIMIT, INTERRUPTED) else FINISHED

    def _settle(self, proposed: Array) -> str:
        """Find the best design with no kinds but the proposed ones, and take them all out of the search."""
        kinds = self.relaxation.kinds
        self.sets += 1
        unused = {kind for kind, column in kinds.items() if proposed[column] < 0.5}
        self.absent = unused & self.absent if self.sets > MAX_SEPARATE_SETS else unused
        idle = [each.size for each in self.equipment if each.kind in self.absent]
        attempt = self._solve(self.program, idle, self.strict)
        if attempt.termination == FINISHED and attempt.bound < self.tree.cutoff / self.weight - 1e-6:
            # The solver's answer held only within its tolerances.
            attempt = self._solve(self.program, idle, strict=True)
        if attempt.termination not in (FINISHED, INFEASIBLE):
            return attempt.termination
        if attempt.termination == FINISHED:
            self.proven = min(self.proven, attempt.bound)
        self.tree.require_one_of([column for kind, column in kinds.items() if kind in self.absent])
        return FINISHED

    def _solve(self, program: Program, idle: list[int], strict: bool) -> SolverResult:
        """Solve with these columns at zero. What cannot beat the cutoff may be called infeasible."""
        small, kept = restrict(program, idle)
        if self.solver is not solve_with_scip and small.integer.any():
            options = _LEAN | {"mip_rel_gap": self.gap} | (STRICT if strict else {})
            attempt = Highs(small, objective_bound=self.tree.cutoff / self.weight, **options).run(self.clock)
        else:
            solver = self.solver if len(kept) else solve_with_highs
            attempt = solver(small, self.clock, self.gap, strict, None)
        self.nodes += attempt.nodes
        # Polished here, where it is cheap, so that no leak through a binary sets the cutoff.
        if attempt.x is not None and (polished := polish(small, attempt.x).x) is not None:
            x = np.zeros(len(program.cost))
            x[kept] = polished
            self._keep(x)
        return attempt

    def _keep(self, x: Array) -> None:
        """Take a design if it is the best so far, without what it builds and does not use."""
        lean = x.copy()
        for each in self.equipment:
            if each.built is not None and each.absent is not None and x[each.size] <= 0:
                lean[[each.built, each.absent]] = 0.0, 1.0
        lean = np.clip(lean, self.program.lower, self.program.upper)
        x = lean if self.program.violation(lean) <= self.program.violation(x) + 1e-9 else x
        if (value := self.program.objective(x)) < self.least:
            self.best, self.least = x, value
            self.tree.cutoff = self.weight * (value - self.gap * abs(value) - 1e-7)
