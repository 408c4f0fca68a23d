"""Solving any algebraic Pyomo model, with a status that can be trusted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import CaseError
from .attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Attempt, Clock
from .formulas import UnsupportedModel
from .highs import solve_with_highs
from .polish import polish
from .program import Array, Compiled, Program, compile_model
from .scaling import Scaled, scale, unscaled
from .scip import solve_with_scip

#: How often a solve is repeated without a choice of binaries that held only by the solver's tolerance.
MAX_REPEATS = 20
#: In seconds.
MOMENT = 1.0
_OWN = {
    "highs": "highs",
    "appsi_highs": "highs",
    "scip": "scip",
    "scip_direct": "scip",
    "scip_persistent": "scip",
}


@dataclass(frozen=True)
class Options:
    #: "highs", "scip" or a solver of Pyomo's. By default HiGHS where the model is linear, else SCIP.
    solver: str | None = None
    gap: float = 1e-4
    #: Scale by the variables' bounds. Right where they are derived from data, not where 1e9 stands for none.
    scale: bool = False
    #: Drop integrality.
    relax: bool = False
    #: Where a linear model solves at once, spend a moment more on closing the gap altogether.
    sharpen: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.gap < 1:
            raise CaseError(f"gap: {self.gap} is out of range; give a share from 0 to below 1, such as 1e-4")


@dataclass(frozen=True)
class Run:
    """`status` is optimal, feasible, infeasible, unbounded or no_solution. The values are in the model."""

    status: str
    objective: float | None
    bound: float | None
    stop: str
    solver: str
    problem_class: str
    seconds: float
    nodes: int
    variables: int
    binaries: int
    constraints: int


def run_solver(model: Any, options: Options, clock: Clock, start: bool = False) -> Run:
    """Solve a model that has no disjunctions left. `start` offers its present values as a first answer."""
    compiled = compile_model(model)
    program = compiled.program.relaxed() if options.relax else compiled.program
    name = (options.solver or ("scip" if program.formulas else "highs")).lower()
    name = _OWN.get(name, options.solver or name)
    if name == "highs" and program.formulas:
        raise UnsupportedModel("HiGHS solves only linear models, and this one is not; use scip")
    scaled = scale(program) if options.scale else unscaled(program)
    first = np.array([v.value or 0.0 for v in compiled.variables]) / scaled.columns if start else None
    began = clock.elapsed

    def call(program: Program, strict: bool, gap: float = options.gap, clock: Clock = clock) -> Attempt:
        if name not in ("highs", "scip"):
            return _call_other(name, model, compiled, scaled, clock)
        # A little inside the gap, so that polishing does not carry the answer out of it.
        solver = solve_with_scip if name == "scip" and len(program.cost) else solve_with_highs
        return solver(program, clock, 0.9 * gap, strict, first)

    best = _search(scaled.program, call, options.gap, MAX_REPEATS if name in ("highs", "scip") else 1)
    quick = name == "highs" and best.stop == FINISHED and clock.elapsed - began < MOMENT
    if (
        options.sharpen
        and quick
        and best.x is not None
        and not _closed(scaled.program.objective(best.x), best.bound, 0)
    ):
        first = best.x
        sharper = _search(
            scaled.program, partial(call, gap=0.0, clock=Clock(min(clock.left, MOMENT))), 0.0, 1
        )
        if sharper.x is not None and scaled.program.objective(sharper.x) <= scaled.program.objective(best.x):
            best = replace(best, x=sharper.x, bound=max(best.bound, sharper.bound))
    objective, bound = None, best.bound
    status = best.stop if best.stop in (INFEASIBLE, UNBOUNDED) else "no_solution"
    factor = compiled.sense * scaled.weight
    if best.x is not None:
        compiled.load(best.x * scaled.columns)
        objective = scaled.program.objective(best.x)
        status = "optimal" if _closed(objective, bound, options.gap) else "feasible"
        bound = objective if _closed(objective, bound, 0.0) else bound
    return Run(
        status,
        None if objective is None else factor * objective,
        factor * bound if math.isfinite(bound) else None,
        *(best.stop, name, program.problem_class, clock.elapsed - began, best.nodes),
        *(len(program.cost), int(compiled.program.integer.sum()), len(program.low)),
    )


def _call_other(name: str, model: Any, compiled: Compiled, scaled: Scaled, clock: Clock) -> Attempt:
    from .other_solvers import solve_with_other

    attempt = solve_with_other(name, model, compiled, clock)
    x = None if attempt.x is None else attempt.x / scaled.columns
    return replace(attempt, x=x, bound=attempt.bound / scaled.weight)


def _closed(objective: float, bound: float, gap: float) -> bool:
    return objective - bound <= max(gap, 1e-9) * abs(objective) + 1e-6


def _search(program: Program, call: Callable[[Program, bool], Attempt], gap: float, repeats: int) -> Attempt:
    """Solve and polish, until the polished answer is as good as the solver said it was."""
    best, least, nodes, remaining = Attempt(""), math.inf, 0, program
    bound, stop = -math.inf, ""
    for repeat in range(repeats):
        attempt = call(remaining, repeat > 0)
        nodes, stop = nodes + attempt.nodes, attempt.stop
        # What was cut off has been solved exactly, and is no better than the best.
        bound = max(bound, least if stop == INFEASIBLE else min(attempt.bound, least))
        if attempt.x is None:
            break
        polished = polish(program, attempt.x)
        if polished.x is not None and program.objective(polished.x) < least:
            best, least = polished, program.objective(polished.x)
        stop = INTERRUPTED if polished.stop == INTERRUPTED else stop
        if stop != FINISHED or (best.x is not None and _closed(least, bound, gap)):
            break
        if repeat > 0:
            exact = not program.formulas and polished.stop in (FINISHED, INFEASIBLE)
            if not exact or (remaining := _exclude(remaining, attempt.x)) is None:
                break
    if best.x is not None and bound > least + 1e-6 * abs(least) + 1e-4:
        # A design that beats the solver's bound disproves the bound.
        return replace(best, stop="the solver's bound was wrong", bound=-math.inf, nodes=nodes)
    if best.x is not None and stop in (INFEASIBLE, UNBOUNDED):
        stop = FINISHED
    elif best.x is None and stop == FINISHED:
        stop = "the solver's answer held only within its tolerances"
    return replace(best, stop=stop or TIME_LIMIT, bound=min(bound, least), nodes=nodes)


def _exclude(program: Program, x: Array) -> Any:
    """The program without this choice of binaries; None if it has other integers, or none."""
    free = np.flatnonzero(program.integer & (program.lower < program.upper))
    if not len(free) or (program.lower[free] < 0).any() or (program.upper[free] > 1).any():
        return None
    ones = np.round(x[free])
    return program.with_row(free, 1 - 2 * ones, 1 - ones.sum(), math.inf)
