"""HiGHS, for linear programs with or without integers."""

import math
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from ...errors import CaseError
from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Clock, Request, SolverResult
from ..program import Array, Program
from ..work import charge, pivot_work, setup_work, work_left
from .interface import INFEASIBLE_OR_UNBOUNDED, backend, without_false_proof

#: The termination of an LP whose bound has reached the cutoff.
CUT_OFF = "cut off"
_TERMINATIONS = {
    highspy.HighsModelStatus.kOptimal: FINISHED,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: INFEASIBLE_OR_UNBOUNDED,
    highspy.HighsModelStatus.kObjectiveBound: CUT_OFF,
    highspy.HighsModelStatus.kTimeLimit: TIME_LIMIT,
    highspy.HighsModelStatus.kInterrupt: INTERRUPTED,
}
#: HiGHS takes a coefficient up to this for zero, and allows no smaller setting.
SMALLEST = 1e-12
_REFUSED = "HiGHS refused the model, as it does any coefficient from 1e15 up; give tighter bounds"
#: For an answer that must verify, and for a second try after one that did not.
STRICT = {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9}
#: For a model so small that the searches for a first answer take longer than the proof.
NO_ROOT_HEURISTICS: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
#: For a search that starts from a good point.
NO_HEURISTICS = NO_ROOT_HEURISTICS | {"mip_heuristic_effort": 0.0}
#: For a search that is cut short, and so gains nothing from preparing for a proof.
NO_PROOF = {"mip_allow_restart": False, "mip_detect_symmetry": False, "mip_pscost_minreliable": 0}
#: What a node of HiGHS's own search is taken to cost, to turn an allowance of work into a limit on nodes.
PIVOTS_PER_NODE = 100
_STEP_LIMITS = (highspy.HighsModelStatus.kIterationLimit, highspy.HighsModelStatus.kSolutionLimit)


#: HiGHS's basis, with the numbers of columns and rows that it is for.
Basis = tuple[highspy.HighsBasis, int, int]


class Highs:
    """One program held in HiGHS, which may be changed through `highs` and run again.

    Its formulas are not read.
    """

    #: An LP with no more entries than this ends before Ctrl-C is missed.
    quick_entries: float = 10_000

    def __init__(self, program: Program, /, **options: Any) -> None:
        self.program, self.has_integers = program, bool(program.integer.any())
        # Untyped, since highspy's stubs lack some of its methods.
        self.highs: Any = highspy.Highs()
        for name, setting in {"output_flag": False, "small_matrix_value": SMALLEST, **options}.items():
            self.highs.setOptionValue(name, setting)
        loaded = self.highs.passModel(
            *(len(program.cost), len(program.row_lower), len(program.value)),
            *(highspy.MatrixFormat.kRowwise.value, highspy.ObjSense.kMinimize.value, program.offset),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(program.start.astype(np.int32), program.index.astype(np.int32), program.value),
            program.integer.astype(np.int32),
        )
        self.refused = loaded == highspy.HighsStatus.kError
        self._cancelled = False
        self._error: BaseException | None = None

    def listen(self, events: Any, listener: Callable[[Any], None]) -> None:
        """Subscribe to some `events`. What the `listener` raises stops the run, and is raised after it."""

        def guarded(event: Any) -> None:
            # An exception must not pass through HiGHS's own code.
            try:
                listener(event)
            except KeyboardInterrupt:
                self._cancel()
            except BaseException as error:
                self._error = self._error or error
                self._cancel()

        events.subscribe(guarded)

    def stop_with(self, clock: Clock) -> None:
        """End the search of a MILP with a `clock` whose limit another thread may bring forward."""
        self.listen(self.highs.cbMipInterrupt, lambda _: None if clock.left else self._cancel())

    def _cancel(self) -> None:
        self._cancelled = True
        self.highs.cancelSolve()

    def start_from(self, x: Array) -> None:
        """Give the search a point `x` to start from."""
        self.highs.setSolution(len(x), np.arange(len(x), dtype=np.int32), x)

    def optimize(self, seconds: float) -> str:
        """Run for at most `seconds`, and return the termination."""
        if self.refused:
            return _REFUSED
        highs = self.highs
        # Its clock runs on over all the runs of one instance.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        if self.has_integers or highs.getNumNz() > self.quick_entries:
            self._run_interruptibly()
        else:
            highs.run()
        if self._error:
            raise self._error
        if self._cancelled:
            return INTERRUPTED
        status = highs.getModelStatus()
        return _TERMINATIONS.get(status) or highs.modelStatusToString(status)

    def _optimize_within(self, clock: Clock) -> str:
        """As `optimize`. To run out of the clock's work counts as its time limit."""
        highs, allowance = self.highs, work_left(clock)
        is_limited = math.isfinite(allowance)
        if is_limited:
            pivots = min(max(allowance, 0.0) / pivot_work(highs.getNumNz()), 1e9)
            if self.has_integers:
                highs.setOptionValue("mip_max_nodes", 1 + int(pivots / PIVOTS_PER_NODE))
            else:
                highs.setOptionValue("simplex_iteration_limit", 1 + int(pivots))
        termination = self.optimize(clock.left)
        self.charge_run(clock)
        if is_limited and termination != INTERRUPTED and highs.getModelStatus() in _STEP_LIMITS:
            charge(clock, max(work_left(clock), 0.0) + 1e-9)
            return TIME_LIMIT
        return termination

    def charge_run(self, clock: Clock) -> None:
        """Count the work of the last run on the `clock`."""
        pivots = max(self.highs.getInfoValue("simplex_iteration_count")[1], 0)
        setup = setup_work(len(self.program.value), self.has_integers)
        charge(clock, setup + pivots * pivot_work(self.highs.getNumNz()))

    def run(self, clock: Clock) -> SolverResult:
        """Run within the `clock`, and read the result."""
        termination = self._optimize_within(clock)
        if self.refused:
            return SolverResult(termination)
        info, solution, x = self.highs.getInfo(), self.highs.getSolution(), None
        found = termination == FINISHED or info.primal_solution_status == highspy.kSolutionStatusFeasible
        if found and termination != UNBOUNDED:
            x = np.array(solution.col_value)
        if self.has_integers:
            return SolverResult(termination, x, info.mip_dual_bound, max(info.mip_node_count, 0))
        if termination != FINISHED:
            return SolverResult(termination, x)
        duals = np.array(solution.row_dual)
        return SolverResult(termination, x, info.objective_function_value, duals=duals, vertex=True)

    def reoptimize(self, clock: Clock, cutoff: float) -> str:
        """As `optimize`, for a warm LP within the `clock`. It stops once its bound reaches `cutoff`."""
        if not clock.left:
            return TIME_LIMIT
        self.highs.setOptionValue("objective_bound", cutoff)
        termination = self._optimize_within(clock)
        if termination in (FINISHED, INFEASIBLE, CUT_OFF, TIME_LIMIT, INTERRUPTED):
            return termination
        # After numerical trouble, once more without the basis.
        self.highs.clearSolver()
        return self._optimize_within(clock)

    def basis(self) -> Basis:
        """The present basis, for `restart`."""
        return self.highs.getBasis(), self.highs.getNumCol(), self.highs.getNumRow()

    def restart(self, columns: Array, lower: Array, upper: Array, basis: Basis | None = None) -> None:
        """Set the bounds of some columns, and go back to an earlier basis.

        Columns added since that basis are nonbasic, and rows basic.
        """
        highs = self.highs
        highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        if basis is None:
            return
        states, width, height = basis
        if added := highs.getNumCol() - width:
            states.col_status = states.col_status[:width] + [highspy.HighsBasisStatus.kLower] * added
        if added := highs.getNumRow() - height:
            states.row_status = states.row_status[:height] + [highspy.HighsBasisStatus.kBasic] * added
        highs.setBasis(states)

    def _run_interruptibly(self) -> None:
        """Python hears Ctrl-C only while its main thread runs Python, so HiGHS gets a thread of its own."""
        highs, done = self.highs, threading.Event()
        highs.HandleUserInterrupt = True

        def work() -> None:
            try:
                highs.run()
                release_thread()
            finally:
                done.set()

        threading.Thread(target=work, daemon=True).start()
        while not done.is_set():
            try:
                done.wait(0.1)
            except KeyboardInterrupt:
                self._cancel()


def release_thread() -> None:
    """Stop HiGHS's scheduler in a thread that is about to end. Without that, it can deadlock on Windows."""
    # Older releases of highspy have the second name.
    name = "resetThreadScheduler"
    if not hasattr(highspy.Highs, name):
        name = "resetGlobalScheduler"
    getattr(highspy.Highs, name)(False)


def _report(state: Any, request: Request) -> None:
    # Until it has a point, HiGHS gives the cutoff as its primal bound.
    objective = state.mip_primal_bound if state.mip_primal_bound < request.cutoff else math.inf
    request.monitor.report(objective, state.mip_dual_bound)


@backend
def solve(program: Program, request: Request) -> SolverResult:
    """Solve a linear `program` by HiGHS's own search, as the `request` asks."""
    solver = Highs(program, mip_rel_gap=request.gap, mip_abs_gap=1e-9, **(STRICT if request.strict else {}))
    highs = solver.highs
    if solver.has_integers:
        highs.setOptionValue("objective_bound", request.cutoff)
        # Not for an LP, which with a start would go without presolve.
        if request.start is not None:
            solver.start_from(request.start)
        if request.monitor.watcher:
            solver.listen(highs.cbMipInterrupt, lambda event: _report(event.data_out, request))
    if request.monitor.tee:
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
        solver.listen(highs.cbLogging, lambda event: request.monitor.write(event.message))
    for name, setting in request.options.items():
        if highs.setOptionValue(name, setting) == highspy.HighsStatus.kError:
            if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
                raise CaseError(f"solver_options: HiGHS has no option {name!r}")
            raise CaseError(f"solver_options: HiGHS does not take {setting!r} for {name}")
        # HiGHS fixes the number of its threads for each thread that calls it, so it gets a new one.
        solver.quick_entries = -math.inf
    result = solver.run(request.clock.within(highs.getOptionValue("time_limit")[1]))
    return without_false_proof(result, program, SMALLEST)
