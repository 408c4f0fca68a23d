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

from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Clock, SolverResult
from ..program import Array, Program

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
_STOPS = {
    "optimal": FINISHED,
    "gaplimit": FINISHED,
    "infeasible": INFEASIBLE,
    "unbounded": UNBOUNDED,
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
                stop, point, bound, nodes = pickle.load(outlet)
                x = self.best.x if point is None else np.array(point)
                self.best = SolverResult(_STOPS.get(stop, stop or ""), x, bound, nodes)
        self.done.set()


def solve_with_scip(
    program: Program, clock: Clock, gap: float = 0.0, strict: bool = False, start: Array | None = None
) -> SolverResult:
    tuning = TUNING if program.formulas else {}
    attempt = _run(program, clock, gap, strict, tuning)
    # SCIP has been seen to lose a feasible nonconvex program under one setting and not another.
    return _run(program, clock, gap, strict, {}) if tuning and attempt.termination == INFEASIBLE else attempt


def _run(program: Program, clock: Clock, gap: float, strict: bool, tuning: dict[str, Any]) -> SolverResult:
    job = {
        key: item.tolist() if isinstance(item, np.ndarray) else item for key, item in vars(program).items()
    }
    job["parameters"] = {
        "limits/gap": gap,
        "limits/absgap": 1e-9,
        "limits/time": min(clock.left, 1e20),
        "numerics/feastol": 1e-8 if strict else 1e-6,
        "misc/catchctrlc": False,
        **tuning,
    }
    pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
    # In a session of its own, so that Ctrl-C reaches only this process, which then decides.
    worker = subprocess.Popen(WORKER, stdin=pipe, stdout=pipe, stderr=quiet, start_new_session=True)
    assert worker.stdin and worker.stdout
    reports, cause = _Reports(job, worker.stdin, worker.stdout), "SCIP failed"
    try:
        try:
            while not reports.done.wait(0.05):
                if not clock.left:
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
        _close(worker.stdin)
        _close(worker.stdout)
    best = reports.best
    if best.termination == "inforunbd" and (program.cost.any() or -1 in program.formulas):
        rows = {row: formula for row, formula in program.formulas.items() if row >= 0}
        point = solve_with_scip(replace(program, cost=0 * program.cost, formulas=rows), clock)
        return SolverResult(UNBOUNDED if point.x is not None else point.termination)
    return (
        replace(best, termination=cause)
        if best.termination in ("", INTERRUPTED) or cause == INTERRUPTED
        else best
    )


def _close(pipe: IO[bytes]) -> None:
    with suppress(OSError):
        pipe.close()
