"""A local optimum of a continuous program, by the interior-point solver POUNCE."""

import math
import os
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from ...attempt import SolverOptions
from ...formulas import Formula
from ...program import OBJECTIVE, Array, Program
from ...scaling import magnitudes, scaled_by
from .effort import Effort

OPTIONS = {
    "print_level": 0,
    "tol": 1e-7,
    "constr_viol_tol": 1e-8,
    "acceptable_tol": 1e-4,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_iter": 8,
    "bound_relax_factor": 0.0,
    # The other core is SCIP's.
    "feral_min_par_flops": 1e18,
}
#: Each of these fails on some flowsheet that another solves. The first is the surest from a rough start, and
#: the second the quickest from a good one.
VARIANTS: tuple[SolverOptions, ...] = (
    {"mu_init": 10.0, "perturb_always_cd": "yes"},
    {"mu_strategy": "adaptive"},
    {"start_with_resto": "yes"},
    {},
)
#: For going on from where a solve has ended close to feasible.
RESUMING: SolverOptions = {
    "mu_init": 1e-5,
    **dict.fromkeys(("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"), 1e-7),
}
#: A solve is given up if so many iterations halve neither the rows' violation nor the barrier.
STALL = 200
#: A larger objective is scaled down to this, or it would outweigh the barrier from the start.
OBJECTIVE_SIZE = 100.0
#: POUNCE takes a bound of this size for none.
_INFINITY = 1e19


@cache
def _pounce() -> ModuleType:
    """It reads from the environment, as it loads, how much to write to the standard error."""
    is_set = "RUST_LOG" in os.environ
    os.environ.setdefault("RUST_LOG", "off")
    try:
        import pounce
    finally:
        if not is_set:
            os.environ.pop("RUST_LOG", None)
    return pounce


def descend(
    program: Program, start: Array, options: SolverOptions, limit: int, effort: Effort
) -> tuple[Array, int]:
    """Where the iterations end, which need not be feasible, and their count, which is at most the `limit`."""
    effort.check()
    size = len(program.cost) + len(program.row_lower) + 3 * len(program.formulas)
    effort.announce(200 + 2 * size)
    sizes = np.maximum(np.abs(start), np.minimum(magnitudes(program), 1.0))
    weight = 1.0
    with suppress(ArithmeticError, ValueError):
        weight = max(abs(program.objective(start)), float(np.abs(program.cost) @ sizes)) / OBJECTIVE_SIZE
    scaled = scaled_by(program, sizes, max(weight, 1.0))
    program, start = scaled.program, start / scaled.columns
    lower, upper, row_lower, row_upper = (
        np.clip(end, -_INFINITY, _INFINITY)
        for end in (program.lower, program.upper, program.row_lower, program.row_upper)
    )
    try:
        callbacks = _Callbacks(_functions(program), effort, 25 + size / 6, limit)
    except (RecursionError, ValueError):
        # A formula is nested too deeply for it.
        return scaled.columns * start, 0
    problem = _pounce().Problem(len(start), len(row_lower), callbacks, lower, upper, row_lower, row_upper)
    for name, setting in {**OPTIONS, **options}.items():
        problem.add_option(name, setting)
    x = problem.solve(start)[0]
    x = np.clip(np.where(np.isfinite(x), x, start), program.lower, program.upper)
    return scaled.columns * x, callbacks.iterations


class _Callbacks:
    """POUNCE evaluates and differentiates by itself. It comes through Python so that it can be stopped."""

    def __init__(self, functions: Any, effort: Effort, work_per_iteration: float, limit: int) -> None:
        self.objective, self.gradient = functions.objective, functions.gradient
        self.constraints, self.jacobian = functions.constraints, functions.jacobian
        self.jacobianstructure = functions.jacobian_structure
        self.hessianstructure, self.hessian = functions.hessian_structure, functions.hessian
        self._effort, self._work, self._limit = effort, work_per_iteration, limit
        self.iterations = self._last_gain = 0
        self._violation = self._mu = math.inf

    def intermediate(self, inf_pr: float, mu: float, **_: float) -> bool:
        """Whether to go on. Its own limit on iterations starts anew with each of its second tries."""
        self._effort.announce(self._work)
        self.iterations += 1
        if inf_pr < 0.5 * self._violation or mu < 0.5 * self._mu:
            self._violation, self._mu, self._last_gain = inf_pr, min(mu, self._mu), self.iterations
        is_stalled = self.iterations > self._last_gain + STALL
        return self.iterations < self._limit and not is_stalled and self._effort.clock.left > 0


def _functions(program: Program) -> Any:
    node = _pounce().NlExpr
    x = node.vars(len(program.cost))

    def expression(formula: Formula) -> Any:
        if isinstance(formula, float):
            return node.const_(formula)
        operation = formula[0]
        if operation == "x":
            return x[formula[1]]
        if operation == "^":
            return expression(formula[1]) ** formula[2]
        parts = [expression(part) for part in formula[1:]]
        if operation == "+":
            return node.sum(parts)
        if operation == "*":
            return parts[0] * parts[1]
        return abs(parts[0]) if operation == "abs" else getattr(parts[0], operation)()

    def total(terms: list[Any], row: int) -> Any:
        return node.sum([*terms, expression(program.formulas.get(row, 0.0))])

    terms = [a * x[j] for a, j in zip(program.value.tolist(), program.index.tolist(), strict=True)]
    start = program.start.tolist()
    rows = [total(terms[start[row] : start[row + 1]], row) for row in range(len(start) - 1)]
    costs = [a * x[j] for j, a in enumerate(program.cost.tolist()) if a]
    return _pounce().build_nl_problem(len(x), total(costs, OBJECTIVE), rows)
