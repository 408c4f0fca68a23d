"""SCIP, for nonconvex programs, behind a time limit that holds even if it hangs."""

import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...errors import CaseError
from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Monitor, Request, SolverResult
from ..evidence import disproves
from ..formulas import has_concave_power, nearer_to_poles, value_at
from ..program import OBJECTIVE, Array, Program
from .interface import INFEASIBLE_OR_UNBOUNDED, backend, term_sizes, without_false_proof

WORKER = [sys.executable, "-P", str(Path(__file__).with_name("scip_worker.py"))]
#: Seconds that SCIP gets to stop by itself, before it is killed and its last report counts.
GRACE = 1.5
#: Measured on water networks: these heuristics, long cutting and long tightening cost more than they bring.
#: Other models need them to find good points, but not in a branch, which has a cutoff.
TUNING = {
    "separating/maxrounds": 2,
    "propagating/obbt/createbilinineqs": False,
    "propagating/obbt/itlimitfactor": 2.0,
    "propagating/obbt/minitlimit": 1000,
    **{
        f"heuristics/{name}/freq": -1
        for name in ("multistart", "mpec", "nlpdiving", "undercover", "alns", "rens", "rins")
    },
}
#: Where a heuristic finds the designs of a flow network, SCIP's time goes to the bound.
FOR_THE_BOUND = {
    "nodeselection/bfs/stdpriority": 1_000_000,
    "conflict/enable": False,
    "heuristics/subnlp/nodesfactor": 0.03,
    "heuristics/crossover/freq": -1,
}
#: Each of SCIP's rules for spatial branching stalls on some network, so they take turns.
BRANCHING_TURNS = {
    "constraints/nonlinear/branching/external": [False, True, False],
    "constraints/nonlinear/branching/dualweight": [0.0, 0.0, 1.0],
}
#: With concave costs, a good design bounds the flows tightly. For so many pivots, every node uses that.
TIGHTENING_PIVOTS = 40_000
#: The slope of a concave power is infinite at zero, where the NLP solves of this heuristic stall.
SHORT_MPEC = {"heuristics/mpec/maxnlpiter": 50}
#: Dual fixing moves a variable to a bound at which its function, such as a logarithm, is not defined.
NO_DUAL_FIXING = {"misc/allowstrongdualreds": False}
#: Presolve multiplies small terms together until they are taken for zero, but halves the time of some
#: networks. It is kept where no row's terms lie further apart than this.
MAX_TERM_RATIO = 1e4
NO_PRESOLVE = {"presolving/maxrounds": 0, "presolving/donotaggr": True}
#: For the second opinion on "infeasible".
CAUTIOUS = {**NO_DUAL_FIXING, **NO_PRESOLVE, "misc/allowweakdualreds": False}
#: SCIP takes a coefficient up to this for zero.
SMALLEST = 1e-9
#: It keeps divisors and the arguments of logarithms this far from zero.
POLE_DISTANCE = 1e-9
_TERMINATIONS = {
    "optimal": FINISHED,
    "gaplimit": FINISHED,
    "infeasible": INFEASIBLE,
    "unbounded": UNBOUNDED,
    "inforunbd": INFEASIBLE_OR_UNBOUNDED,
    "timelimit": TIME_LIMIT,
    "userinterrupt": INTERRUPTED,
}


class _Reports:
    """Feeds the worker its job and the heuristic's points, and keeps the best of what it has said so far."""

    def __init__(self, program: Program, request: Request) -> None:
        self.best, self.done = SolverResult(""), threading.Event()
        self._program, self._request = program, request
        self._sent: Array | None = None
        #: What ended the talk on this side, such as a failure of the user's `progress` function.
        self.error: BaseException | None = None

    def talk(self, job: dict[str, Any], inlet: IO[bytes], outlet: IO[bytes]) -> None:
        try:
            for status, point, objective, bound, nodes, work in _reports_on(job, inlet, outlet):
                x = self.best.x if point is None else np.array(point)
                self.best = SolverResult(_TERMINATIONS.get(status, status), x, bound, nodes)
                self._request.monitor.report(objective, bound)
                if point is not None and self._request.on_point:
                    self._request.on_point(np.array(point))
                if work is not None:
                    self._answer(work, inlet)
                if status:
                    break
        except BaseException as error:
            self.error = error
        finally:
            self.done.set()

    def _answer(self, work: float, inlet: IO[bytes]) -> None:
        """The worker waits for the heuristic's best within this work, or for None if it has had that."""
        assert self._request.heuristic
        x = self._request.heuristic(work)
        # Once the pipe is closed, the worker has its last report still to make.
        with suppress(OSError, ValueError):
            pickle.dump(None if x is None or x is self._sent else _for_worker(self._program, x), inlet)
            inlet.flush()
        self._sent = x


def _reports_on(job: dict[str, Any], inlet: IO[bytes], outlet: IO[bytes]) -> Iterator[tuple[Any, ...]]:
    """Send the job, and yield the worker's reports for as long as it lives."""
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        pickle.dump(job, inlet)
        inlet.flush()
        while True:
            yield pickle.load(outlet)


def _for_worker(program: Program, x: Array) -> list[float]:
    """A point, with the worker's own column for the nonlinear part of the objective."""
    point = x.tolist()
    if OBJECTIVE in program.formulas:
        point.append(value_at(program.formulas[OBJECTIVE], point))
    return point


@backend
def solve(program: Program, request: Request) -> SolverResult:
    """Solve any `program` by SCIP, as the `request` asks."""
    settings: dict[str, Any] = {}
    if program.formulas:
        # Both steps have cut off the optimum, and so given a wrong "optimal" as well as a wrong "infeasible".
        settings |= NO_DUAL_FIXING
        if _has_small_terms(program):
            settings |= NO_PRESOLVE
        if request.flow_network or request.is_branch:
            settings |= TUNING
        elif _has_concave_costs(program, request):
            settings |= SHORT_MPEC
        if request.heuristic and request.flow_network:
            settings |= FOR_THE_BOUND
    result = _run(program, request, {**settings, **request.options})
    if program.formulas and result.termination == INFEASIBLE and not request.is_branch:
        request.monitor.info("confirming infeasibility without presolve")
        result = _run(program, request, {**request.options, **CAUTIOUS})
    if result.termination == FINISHED and result.x is not None and _falls_at_a_pole(program, result.x):
        cause = "the objective still falls where a divisor or a logarithm's argument nears zero; bound that"
        result = replace(result, termination=cause, bound=-math.inf)
    return without_false_proof(result, program, SMALLEST)


def _falls_at_a_pole(program: Program, x: Array) -> bool:
    formula, point = program.formulas.get(OBJECTIVE, 0.0), x.tolist()
    try:
        nearer = nearer_to_poles(formula, point, 2 * POLE_DISTANCE)
        return disproves(value_at(nearer, point), value_at(formula, point))
    except (ArithmeticError, ValueError):
        # Polishing decides what becomes of such a point.
        return False


def _has_concave_costs(program: Program, request: Request) -> bool:
    """A flow network has them in its objective, and another model may have them in any row."""
    if request.flow_network:
        return OBJECTIVE in program.formulas and request.heuristic is not None
    return any(map(has_concave_power, program.formulas.values()))


def _has_small_terms(program: Program) -> bool:
    """Whether a row has a term, or a side, that is very small beside its largest term."""
    every_row = np.arange(len(program.row_lower))
    rows = np.concatenate([program.row_of_entry, every_row, every_row])
    terms = term_sizes(program)
    # An unbounded variable is taken to be of size 1.
    terms = np.where(np.isfinite(terms), terms, np.abs(program.value))
    sizes = np.concatenate([terms, np.abs(program.row_lower), np.abs(program.row_upper)])
    counted = np.isfinite(sizes) & (sizes > 0)
    rows, sizes, largest = rows[counted], sizes[counted], np.zeros(len(every_row))
    np.maximum.at(largest, rows, sizes)
    return bool((MAX_TERM_RATIO * sizes < largest[rows]).any())


def _run(program: Program, request: Request, settings: dict[str, Any]) -> SolverResult:
    job = {
        key: item.tolist() if isinstance(item, np.ndarray) else item for key, item in vars(program).items()
    }
    job["parameters"] = {
        "limits/gap": request.gap,
        "limits/absgap": 1e-9,
        "limits/time": min(request.clock.left, 1e20),
        "numerics/feastol": 1e-8 if request.strict else 1e-6,
        "misc/catchctrlc": False,
        **settings,
    }
    job["first_point"] = None if request.start is None else _for_worker(program, request.start)
    job["cutoff"], job["has_heuristic"] = request.cutoff, request.heuristic is not None
    turns = BRANCHING_TURNS if request.flow_network else {}
    job["turns"] = {name: in_turn for name, in_turn in turns.items() if name not in settings}
    tightens = _has_concave_costs(program, request) and "propagating/obbt/freq" not in settings
    job["tightening_pivots"] = TIGHTENING_PIVOTS if tightens else 0
    job["tee"], pipe = request.monitor.tee, subprocess.PIPE
    # It must find PySCIPOpt where this process would, also on a path that was added at run time.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    # In a session of its own, so that Ctrl-C reaches only this process, which then decides.
    worker = subprocess.Popen(
        WORKER, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, start_new_session=True
    )
    assert worker.stdin and worker.stdout and worker.stderr
    errors: list[str] = []
    log = threading.Thread(target=_relay, args=(worker.stderr, request.monitor, errors), daemon=True)
    log.start()
    reports, cause = _Reports(program, request), ""
    threading.Thread(target=reports.talk, args=(job, worker.stdin, worker.stdout), daemon=True).start()
    try:
        try:
            while not reports.done.wait(0.05):
                if not request.clock.left:
                    cause = TIME_LIMIT
                    break
            if reports.error:
                raise reports.error
        except KeyboardInterrupt:
            cause = INTERRUPTED
        if not reports.done.is_set():
            # Closing may wait for a worker that does not read, so it is not waited for.
            threading.Thread(target=_close, args=(worker.stdin,), daemon=True).start()
            reports.done.wait(GRACE)
        elif not (reports.best.termination or reports.error):
            # It is dying, and may not have said why yet.
            with suppress(subprocess.TimeoutExpired):
                if worker.wait(GRACE) not in (0, 1):
                    errors.append(f"exit status {worker.returncode}")
    finally:
        worker.kill()
        worker.wait()
        reports.done.wait(GRACE)
        log.join(GRACE)
        _close(worker.stdin)
        _close(worker.stdout)
    best = reports.best
    if best.termination.startswith("solver_options"):
        raise CaseError(best.termination)
    if best.termination == INFEASIBLE:
        # Any point that it has is no better than the cutoff.
        return replace(best, x=None)
    if best.termination in ("", INTERRUPTED) or cause == INTERRUPTED:
        return replace(best, termination=cause or ": ".join(["SCIP failed", *errors]))
    return best


def _relay(output: IO[bytes], monitor: Monitor, errors: list[str]) -> None:
    """Pass on the worker's log, and keep the first error of SCIP's and the last line, which is Python's."""
    first = last = ""
    with output:
        for raw in output:
            line = raw.decode(errors="replace")
            # With its log unread the worker would fail, only because this process's output has closed.
            with suppress(OSError):
                monitor.write(line)
            last = line.strip() or last
            if "ERROR" in line and not first:
                first = last
    errors.extend(dict.fromkeys(filter(None, (first, last))))


def _close(pipe: IO[bytes]) -> None:
    with suppress(OSError):
        pipe.close()
