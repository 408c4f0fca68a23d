"""Runs SCIP in a process of its own, which can be killed if it hangs.

Run as a script. It reads one pickled job on standard input, writes pickled reports as it goes, and logs
on standard error.
"""

import math
import operator
import os
import pickle
import sys
import threading
import time
from functools import reduce
from typing import Any

import pyscipopt as scip

_EVENTS = scip.SCIP_EVENTTYPE.BESTSOLFOUND | scip.SCIP_EVENTTYPE.DUALBOUNDIMPROVED


def expression(formula: Any, x: list[Any]) -> Any:
    if isinstance(formula, float):
        return formula
    operation, *arguments = formula
    if operation == "x":
        return x[arguments[0]]
    parts = [expression(part, x) for part in arguments]
    if operation in ("+", "*", "^"):
        return reduce({"+": operator.add, "*": operator.mul, "^": operator.pow}[operation], parts)
    return abs(parts[0]) if operation == "abs" else getattr(scip, operation)(parts[0])


def finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def build(job: dict[str, Any]) -> tuple[Any, list[Any]]:
    model = scip.Model()
    model.hideOutput(not job["tee"])
    columns = zip(job["lower"], job["upper"], job["integer"], job["cost"], strict=True)
    x = [
        model.addVar(vtype="I" if integer else "C", lb=finite(low), ub=finite(high), obj=cost)
        for low, high, integer, cost in columns
    ]
    model.addObjoffset(job["offset"])
    start, index, value, formulas = (job[key] for key in ("start", "index", "value", "formulas"))
    for row, (low, high) in enumerate(zip(job["low"], job["high"], strict=True)):
        if finite(low) is None and finite(high) is None:
            continue
        body = scip.quicksum(value[k] * x[index[k]] for k in range(start[row], start[row + 1]))
        if row in formulas:
            body = body + expression(formulas[row], x)
        model.addCons(scip.scip.ExprCons(body, lhs=finite(low), rhs=finite(high)))
    if -1 in formulas:
        model.addCons(expression(formulas[-1], x) <= model.addVar(lb=None, obj=1.0))
    return model, x


def set_parameters(model: Any, parameters: dict[str, Any]) -> str:
    """Returns what is wrong with the first that SCIP refuses, if any."""
    for name, setting in parameters.items():
        try:
            model.setParam(name, setting)
            # PySCIPOpt would turn 1.5 into 1, and 3 into true.
            if model.getParam(name) != setting:
                raise ValueError
        except KeyError:
            return f"solver_options: SCIP has no option {name!r}"
        except (ValueError, TypeError, OverflowError):
            return f"solver_options: SCIP does not take {setting!r} for {name}"
    return ""


def main() -> None:
    # SCIP and its sub-solvers print on their own; the reports keep the pipe to themselves.
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    job = pickle.load(sys.stdin.buffer)
    model, x = build(job)
    if refusal := set_parameters(model, job["parameters"]):
        pickle.dump((refusal, None, -math.inf, 0), reports)
        reports.flush()
        return
    last = 0.0

    def report(with_solution: bool, status: str = "") -> None:
        best = model.getBestSol() if with_solution and model.getNSols() else None
        point = None if best is None else [model.getSolVal(best, variable) for variable in x]
        bound = model.getDualbound()
        bound = math.copysign(math.inf, bound) if model.isInfinity(abs(bound)) else bound
        pickle.dump((status, point, bound, model.getNTotalNodes()), reports)
        reports.flush()

    def on_event(_: Any, event: Any) -> None:
        nonlocal last
        found = event.getType() == scip.SCIP_EVENTTYPE.BESTSOLFOUND
        if model.getStage() == scip.SCIP_STAGE.SOLVING and (found or time.monotonic() > last + 0.5):
            last = time.monotonic()
            report(found)

    def obey() -> None:
        """The caller closes the pipe to stop the solve, and so does its death."""
        os.read(0, 1)
        model.interruptSolve()
        time.sleep(5)
        os._exit(1)

    model.attachEventHandlerCallback(on_event, [_EVENTS])
    threading.Thread(target=obey, daemon=True).start()
    model.optimizeNogil()
    report(True, model.getStatus())
    os._exit(0)


if __name__ == "__main__":
    main()
