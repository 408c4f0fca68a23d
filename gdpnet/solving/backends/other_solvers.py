"""Any other solver that Pyomo knows, by name."""

import logging
import math
from typing import Any

import numpy as np
from pyomo.common.log import LoggingIntercept

from ...errors import CaseError
from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Clock, SolverResult
from ..program import Compiled

#: Whose "optimal" and "infeasible" are proofs on a nonconvex model too.
_GLOBAL = ("baron", "scip", "couenne", "gurobi", "maingo", "antigone")
_STOPS = {"optimal": FINISHED, "infeasible": INFEASIBLE, "unbounded": UNBOUNDED, "maxTimeLimit": TIME_LIMIT}


def find_solver(name: str) -> Any:
    from pyomo.environ import SolverFactory

    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = SolverFactory(name)
        if not solver.available(exception_flag=False):
            raise CaseError(f"the solver {name!r} is unknown or not installed; highs and scip always are")
    return solver


def solve_with_other(name: str, model: Any, compiled: Compiled, clock: Clock) -> SolverResult:
    solver, program = find_solver(name), compiled.program
    limit = {"timelimit": max(1, math.ceil(clock.left))} if math.isfinite(clock.left) else {}
    try:
        results = solver.solve(model, load_solutions=False, **limit)
    except KeyboardInterrupt:
        return SolverResult(INTERRUPTED)
    except Exception as error:  # Each solver's interface raises its own.
        return SolverResult(f"{name} failed: {error}")
    condition = str(results.solver.termination_condition)
    stop, proves = _STOPS.get(condition, condition), not program.formulas or name.startswith(_GLOBAL)
    if stop == INFEASIBLE and not proves:
        return SolverResult("locally infeasible")
    if not len(results.solution) or stop in (INFEASIBLE, UNBOUNDED):
        return SolverResult(stop)
    model.solutions.load_from(results)
    x = np.array([variable.value or 0.0 for variable in compiled.variables])
    if not proves:
        return SolverResult(stop, x)
    if stop == FINISHED and not program.integer.any() and not program.formulas:
        return SolverResult(stop, x, program.objective(x))
    stated = results.problem.lower_bound if compiled.sense > 0 else results.problem.upper_bound
    usable = isinstance(stated, int | float) and math.isfinite(stated)
    return SolverResult(stop, x, compiled.sense * stated if usable else -math.inf)
