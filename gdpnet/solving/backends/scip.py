"""SCIP, for nonconvex programs, behind a time limit that holds even if it hangs."""

import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...errors import CaseError
from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Monitor, Request, SolverResult
from ..program import Program
from .interface import INFEASIBLE_OR_UNBOUNDED, backend

WORKER = [sys.executable, "-P", str(Path(__file__).with_name("scip_worker.py"))]
#: Seconds that SCIP gets to stop by itself, before it is killed and its last report counts.
GRACE = 1.5
#: Measured on water networks: these heuristics, long cutting and long tightening cost more than they bring.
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
    """Feeds the worker its job, and keeps the best of what it has said so far."""

    def __init__(self, job: dict[str, Any], inlet: IO[bytes], outlet: IO[bytes]) -> None:
        self.best, self.done = SolverResult(""), threading.Event()
        threading.Thread(target=self._talk, args=(job, inlet, outlet), daemon=True).start()

    def _talk(self, job: dict[str, Any], inlet: IO[bytes], outlet: IO[bytes]) -> None:
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            pickle.dump(job, inlet)
            inlet.flush()
            while not self.best.termination:
                status, point, bound, nodes = pickle.load(outlet)
                x = self.best.x if point is None else np.array(point)
                self.best = SolverResult(_TERMINATIONS.get(status, status), x, bound, nodes)
        self.done.set()


@backend
def solve(program: Program, request: Request) -> SolverResult:
    """Solve any `program` by SCIP, as the `request` asks."""
    if not program.formulas:
        return _run(program, request, {})
    result = _run(program, request, TUNING)
    # SCIP has been seen to lose a feasible nonconvex program under one setting and not another.
    if result.termination == INFEASIBLE:
        return _run(program, request, {})
    return result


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
        **request.options,
    }
    job["tee"], pipe = request.monitor.tee, subprocess.PIPE
    # In a session of its own, so that Ctrl-C reaches only this process, which then decides.
    worker = subprocess.Popen(WORKER, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True)
    assert worker.stdin and worker.stdout and worker.stderr
    log = threading.Thread(target=_relay, args=(worker.stderr, request.monitor), daemon=True)
    log.start()
    reports, cause = _Reports(job, worker.stdin, worker.stdout), "SCIP failed"
    try:
        try:
            while not reports.done.wait(0.05):
                if not request.clock.left:
                    cause = TIME_LIMIT
                    break
        except KeyboardInterrupt:
            cause = INTERRUPTED
        if not reports.done.is_set():
            # Closing may wait for a worker that does not read, so it is not waited for.
            threading.Thread(target=_close, args=(worker.stdin,), daemon=True).start()
            reports.done.wait(GRACE)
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
    if best.termination in ("", INTERRUPTED) or cause == INTERRUPTED:
        return replace(best, termination=cause)
    return best


def _relay(output: IO[bytes], monitor: Monitor) -> None:
    with output:
        for line in output:
            monitor.write(line.decode(errors="replace"))


def _close(pipe: IO[bytes]) -> None:
    with suppress(OSError):
        pipe.close()
