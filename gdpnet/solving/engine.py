"""Solving any algebraic Pyomo model, with a status that can be trusted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import CaseError
from .attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED, Clock, SolverResult
from .backends.scip import solve_with_scip
from .formulas import UnsupportedModel
from .polish import polish
from .program import Array, Compiled, Program, compile_model
from .scaling import Scaled, scale, unscaled
from .search.linear import is_wide, solve_by_branching, solve_linear, suits_branching

#: How often a solve is repeated without a choice of binaries that held only by the solver's tolerance.
MAX_REPEATS = 20
#: In seconds.
MOMENT = 1.0
_WRONG_BOUND = "the solver's bound was wrong"
_OWN = {
    "highs": "highs",
    "appsi_highs": "highs",
    "scip": "scip",
    "scip_direct": "scip",
    "scip_persistent": "scip",
}

#: (program, clock, gap, strict, start)
Solver = Callable[[Program, Clock, float, bool, Array | None], SolverResult]
Guide = Callable[[Any, Solver, Compiled, Scaled], Solver]


@dataclass(frozen=True)
class Options:
    #: "highs", "scip" or a solver of Pyomo's. By default HiGHS where the model is linear, else SCIP.
    solver: str | None = None
    gap: float = 1e-4
    #: Scale by the variables' bounds. Right where they are derived from data, not where 1e9 stands for none.
    scale: bool = False
    #: Drop integrality.
    relax: bool = False
    #: Where a linear model solves at once, check the bounds and close the default gap altogether.
    sharpen: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.gap, int | float) or not 0 <= self.gap < 1:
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


def run_solver(model: Any, options: Options, clock: Clock, guide: Guide | None = None) -> Run:
    """Solve a model that has no disjunctions left. A `guide` wraps the solver in a search of its own."""
    compiled = compile_model(model)
    program = compiled.program.relaxed() if options.relax else compiled.program
    name = (options.solver or ("scip" if program.formulas else "highs")).lower()
    name = _OWN.get(name, options.solver or name)
    if name == "highs" and program.formulas:
        raise UnsupportedModel("HiGHS solves only linear models, and this one is not; use scip")
    scaled, began = scale(program) if options.scale else unscaled(program), clock.elapsed
    solver: Solver = solve_with_scip if name == "scip" and len(program.cost) else solve_linear
    if guide and not options.relax:
        solver = guide(model, solver, compiled, scaled)
    if name not in ("highs", "scip"):
        solver = partial(_call_other, name, model, compiled, scaled)
        best = _search(scaled.program, solver, clock, options.gap, 1)
    elif options.sharpen and name == "highs":
        best = _search_sharply(scaled.program, solver, clock, options.gap)
    else:
        best = _search(scaled.program, solver, clock, options.gap, MAX_REPEATS)
    objective, bound = None, best.bound
    status = best.termination if best.termination in (INFEASIBLE, UNBOUNDED) else "no_solution"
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
        *(best.termination, name, program.problem_class, clock.elapsed - began, best.nodes),
        *(len(program.cost), int(compiled.program.integer.sum()), len(program.low)),
    )


def _search_sharply(program: Program, solver: Solver, clock: Clock, gap: float) -> SolverResult:
    """Plain branching gets the first moment, since its bounds are checked.

    With limits many orders below the loads, HiGHS's presolve and cuts have been seen to lose the optimum.
    """
    sharp, first = 0.0 if gap <= Options.gap else gap, SolverResult("")
    if solver is solve_linear and suits_branching(program) and not is_wide(program):
        first = _search(program, solve_by_branching, clock.within(MOMENT), sharp, 3)
        if first.termination in (INFEASIBLE, INTERRUPTED) or _closed(
            _value(program, first), first.bound, gap
        ):
            return first
    began = clock.elapsed
    best = _search(program, solver, clock, gap, MAX_REPEATS, first.x)
    quick = best.x is not None and best.termination == FINISHED and clock.elapsed - began < MOMENT
    if quick and not _closed(_value(program, best), best.bound, sharp):
        best = _better(program, best, _search(program, solver, clock.within(MOMENT), sharp, 1, best.x))
    return _better(program, best, first)


def _value(program: Program, attempt: SolverResult) -> float:
    return math.inf if attempt.x is None else program.objective(attempt.x)


def _better(program: Program, one: SolverResult, other: SolverResult) -> SolverResult:
    """The better answer of two, with the higher of the bounds that it does not disprove."""
    x = other.x if _value(program, other) < _value(program, one) else one.x
    if x is None:
        return one
    least = program.objective(x)
    bounds = (bound for bound in (one.bound, other.bound) if not _disproves(least, bound))
    stop = _WRONG_BOUND if _disproves(least, one.bound) else one.termination
    return replace(one, x=x, termination=stop, bound=min(max(bounds, default=-math.inf), least))


def _disproves(objective: float, bound: float) -> bool:
    return bound > objective + 1e-6 * abs(objective) + 1e-4


def _call_other(
    name: str, model: Any, compiled: Compiled, scaled: Scaled, _: Program, clock: Clock, *unused: object
) -> SolverResult:
    from .backends.other_solvers import solve_with_other

    attempt = solve_with_other(name, model, compiled, clock)
    x = None if attempt.x is None else attempt.x / scaled.columns
    return replace(attempt, x=x, bound=attempt.bound / scaled.weight)


def _closed(objective: float, bound: float, gap: float) -> bool:
    return math.isfinite(objective) and objective - bound <= max(gap, 1e-9) * abs(objective) + 1e-6


def _search(
    program: Program, solver: Solver, clock: Clock, gap: float, repeats: int, start: Array | None = None
) -> SolverResult:
    """Solve and polish, until the polished answer is as good as the solver said it was."""
    best, least, nodes, remaining = SolverResult(""), math.inf, 0, program
    bound, stop = -math.inf, ""
    for repeat in range(repeats):
        # A little inside the gap, so that polishing does not carry the answer out of it.
        attempt = solver(remaining, clock, 0.9 * gap, repeat > 0, start)
        nodes, stop = nodes + attempt.nodes, attempt.termination
        # What was cut off has been solved exactly, and is no better than the best.
        bound = max(bound, least if stop == INFEASIBLE else min(attempt.bound, least))
        if attempt.x is None:
            break
        polished = polish(program, attempt.x, attempt.vertex)
        if polished.x is not None and program.objective(polished.x) < least:
            best, least = polished, program.objective(polished.x)
        stop = INTERRUPTED if polished.termination == INTERRUPTED else stop
        if stop != FINISHED or (best.x is not None and _closed(least, bound, gap)):
            break
        if repeat > 0:
            exact = not program.formulas and polished.termination in (FINISHED, INFEASIBLE)
            if not exact or (remaining := _exclude(remaining, attempt.x)) is None:
                break
    if best.x is not None and _disproves(least, bound):
        return replace(best, termination=_WRONG_BOUND, bound=-math.inf, nodes=nodes)
    if best.x is not None and stop in (INFEASIBLE, UNBOUNDED):
        stop = FINISHED
    elif best.x is None and stop == FINISHED:
        stop = "the solver's answer held only within its tolerances"
    return replace(best, termination=stop or TIME_LIMIT, bound=min(bound, least), nodes=nodes)


def _exclude(program: Program, x: Array) -> Any:
    """The program without this choice of binaries; None if it has other integers, or none."""
    free = np.flatnonzero(program.integer & (program.lower < program.upper))
    if not len(free) or (program.lower[free] < 0).any() or (program.upper[free] > 1).any():
        return None
    ones = np.round(x[free])
    return program.with_row(free, 1 - 2 * ones, 1 - ones.sum(), math.inf)
