"""What all backends share, and how one is found by its name."""

import math
from dataclasses import replace
from functools import wraps
from importlib import import_module
from pkgutil import iter_modules

import numpy as np

from .. import backends
from ..attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Request, Solver, SolverResult
from ..program import OBJECTIVE, SOLVER_INFINITY, Array, Program
from ..scaling import magnitudes

#: A termination that a backend may give, and that `backend` resolves.
INFEASIBLE_OR_UNBOUNDED = "infeasible or unbounded"
#: Pyomo's names for the solvers that have a backend.
ALIASES = {"appsi_highs": "highs", "scip_direct": "scip", "scip_persistent": "scip"}


def backend(solver: Solver) -> Solver:
    """Decorate a backend's `solve`, so that it need not handle the cases that all solvers share.

    It then gets only programs with at least one column.
    """

    @wraps(solver)
    def solve(program: Program, request: Request) -> SolverResult:
        request.monitor.started(solver.__module__.rpartition(".")[2])
        if not len(program.cost):
            if program.violation(np.zeros(0)) > 1e-9:
                return SolverResult(INFEASIBLE)
            return SolverResult(FINISHED, np.zeros(0), program.offset)
        result = solver(program, request)
        if result.termination != INFEASIBLE_OR_UNBOUNDED:
            return result
        # Without an objective, nothing is unbounded.
        rows = {row: formula for row, formula in program.formulas.items() if row != OBJECTIVE}
        point = solver(replace(program, cost=0 * program.cost, formulas=rows), Request(request.clock))
        return SolverResult(point.termination if point.x is None else UNBOUNDED)

    return solve


def term_sizes(program: Program) -> Array:
    """For each entry of the `program`'s matrix, the most that its term can be within the bounds."""
    return np.abs(program.value) * np.where(program.value == 0, 0.0, magnitudes(program)[program.index])


def without_false_proof(result: SolverResult, program: Program, smallest: float) -> SolverResult:
    """Withdraw the bound and the verdict of a solver that has dropped a term that matters.

    It takes a coefficient up to `smallest` for zero. Nor does a proof count that ends at its infinity.
    """
    if result.termination == FINISHED and result.x is not None:
        reach = max(
            np.abs(result.x).max(initial=0.0), abs(result.bound) if math.isfinite(result.bound) else 0.0
        )
        if reach > SOLVER_INFINITY / 10:
            cause = "its answer is as large as what it takes for infinity, so the model may be unbounded"
            return replace(result, termination=cause, bound=-math.inf, vertex=False)
    sizes = np.abs(program.value)
    # Below 1e-15, a coefficient is the rounding error of a zero.
    dropped = (sizes > 1e-15) & (sizes <= smallest) & (term_sizes(program) > 1e-5)
    if not dropped.any():
        return result
    if result.termination in (TIME_LIMIT, INTERRUPTED):
        return replace(result, bound=-math.inf)
    cause = f"it takes a coefficient of {sizes[dropped].max():.3g} for zero; state the model in other units"
    return replace(result, termination=cause, bound=-math.inf, vertex=False)


def find_backend(name: str) -> Solver | None:
    """The `solve` of the backend called `name`, or None if there is none."""
    if name not in (module.name for module in iter_modules(backends.__path__)):
        return None
    return getattr(import_module(f"{backends.__name__}.{name}"), "solve", None)
