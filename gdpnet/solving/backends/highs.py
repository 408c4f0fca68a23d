"""HiGHS, for linear programs with or without integers."""

import math
import threading
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Clock, SolverResult
from ..program import Array, Program

_Status = highspy.HighsModelStatus
_STOPS = {
    _Status.kOptimal: FINISHED,
    _Status.kInfeasible: INFEASIBLE,
    _Status.kUnbounded: UNBOUNDED,
    _Status.kTimeLimit: TIME_LIMIT,
    _Status.kInterrupt: INTERRUPTED,
}
#: For an answer that must verify, and for a second try after one that did not.
STRICT = {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9}

#: An LP with no more entries than this ends before Ctrl-C is missed.
QUICK_ENTRIES = 10_000


class Highs:
    """One program held in HiGHS, which may be changed through `highs` and run again."""

    def __init__(self, program: Program, **options: Any) -> None:
        self.program = program
        # Untyped, since highspy's stubs lack some of its methods.
        self.highs: Any = highspy.Highs()
        for name, setting in {"output_flag": False, "small_matrix_value": 1e-12, **options}.items():
            self.highs.setOptionValue(name, setting)
        self.highs.passModel(
            *(len(program.cost), len(program.low), len(program.value)),
            *(highspy.MatrixFormat.kRowwise.value, highspy.ObjSense.kMinimize.value, program.offset),
            *(program.cost, program.lower, program.upper, program.low, program.high),
            *(program.start.astype(np.int32), program.index.astype(np.int32), program.value),
            program.integer.astype(np.int32),
        )
        self._cancelled = False
        self._listening = False

    def _poll(self, event: Any) -> None:
        if self._cancelled:
            event.interrupt()

    def _run_interruptibly(self) -> None:
        """Python hears Ctrl-C only while its main thread runs Python, so HiGHS gets a thread of its own."""
        highs, done = self.highs, threading.Event()
        if not self._listening:
            for event in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
                event.subscribe(self._poll)
            self._listening = True

        def work() -> None:
            try:
                highs.run()
            finally:
                done.set()

        threading.Thread(target=work, daemon=True).start()
        while not done.is_set():
            try:
                done.wait(0.1)
            except KeyboardInterrupt:
                self._cancelled = True

    def run(self, clock: Clock) -> SolverResult:
        highs = self.highs
        # Its clock runs on over all the runs of one instance.
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
        if self.program.integer.any() or highs.getNumNz() > QUICK_ENTRIES:
            self._run_interruptibly()
        else:
            highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        stop = INTERRUPTED if self._cancelled else _STOPS.get(status, highs.modelStatusToString(status))
        solution = highs.getSolution()
        found = status == _Status.kOptimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
        x = np.array(solution.col_value) if found and stop != UNBOUNDED else None
        if self.program.integer.any():
            return SolverResult(stop, x, info.mip_dual_bound, max(info.mip_node_count, 0))
        if status != _Status.kOptimal:
            return SolverResult(stop, x)
        return SolverResult(
            stop, x, info.objective_function_value, duals=np.array(solution.row_dual), vertex=True
        )


def solve_with_highs(
    program: Program, clock: Clock, gap: float = 0.0, strict: bool = False, start: Array | None = None
) -> SolverResult:
    if not len(program.cost):
        nothing = np.zeros(0)
        if program.violation(nothing) > 1e-9:
            return SolverResult(INFEASIBLE)
        return SolverResult(FINISHED, nothing, program.offset, duals=np.zeros(len(program.low)))
    solver = Highs(program, mip_rel_gap=gap, mip_abs_gap=1e-9, **(STRICT if strict else {}))
    # With a start, an LP would go without presolve.
    if start is not None and program.integer.any():
        solver.highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    attempt = solver.run(clock)
    if solver.highs.getModelStatus() == _Status.kUnboundedOrInfeasible:
        point = solve_with_highs(replace(program, cost=0 * program.cost), clock)
        return SolverResult(UNBOUNDED if point.x is not None else point.termination, bound=-math.inf)
    return attempt
