"""Solving any algebraic Pyomo model, with a status that can be trusted."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import CaseError
from ..network.plan import is_plant
from ..results.result import SolverDetails
from .attempt import (
    FINISHED,
    INFEASIBLE,
    INTERRUPTED,
    TIME_LIMIT,
    UNBOUNDED,
    Clock,
    Monitor,
    Request,
    Solver,
    SolverResult,
)
from .backends.interface import ALIASES, find_backend
from .backends.other_solvers import PyomoSolver
from .formulas import UnsupportedModel
from .polish import polish
from .program import Array, Compiled, Program, compile_model
from .progress import Progress, Standing
from .rows import program_from_rows, with_rows_of
from .scaling import Scaled, scale, unscaled
from .search.branch_and_price import is_logical, is_wide, solve_by_branching, suits_branching
from .search.linear import solve_linear
from .start import complete_start
from .tabled import with_table

#: How often a solve is repeated without a choice of binaries that held only by the solver's tolerance.
MAX_REPEATS = 20
#: In seconds.
MOMENT = 1.0
_WRONG_BOUND = "the solver's bound was wrong"

#: From a model, a solver, and the model as compiled and scaled: a search that calls that solver.
Guide = Callable[[Any, Solver, Compiled, Scaled], Solver]
#: Values by Pyomo variable, in a `ComponentMap`.
Start = Mapping[Any, float]


@dataclass(frozen=True)
class Options:
    """How to solve a reformulated model.

    Parameters
    ----------
    solver : str, optional
        A backend, or a solver of Pyomo's. By default HiGHS where the model is linear, else SCIP.
    gap : float
        The relative gap within which an answer is optimal.
    scale : bool
        Scale by the variables' bounds. Right where they are derived from data, not where 1e9 stands for none.
    relax : bool
        Drop integrality.
    sharpen : bool
        Where a linear model solves at once, check the bounds and close the default gap altogether.
        Where the model is nonlinear, search for designs beside SCIP.
    solver_options : mapping
        The solver's own options. With any, HiGHS runs its own search, so that they take effect.
    tee : bool
        Print the solver's log.
    progress : callable, optional
        Is given a `Progress` whenever the best objective or the bound improves.
    """

    solver: str | None = None
    gap: float = 1e-4
    scale: bool = False
    relax: bool = False
    sharpen: bool = False
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    progress: Callable[[Progress], None] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.gap, int | float) or not 0 <= self.gap < 1:
            raise CaseError(f"gap: {self.gap} is out of range; give a share from 0 to below 1, such as 1e-4")
        if not isinstance(self.solver_options, Mapping):
            raise CaseError("solver_options: give a mapping from the solver's names to values")
        for name, setting in self.solver_options.items():
            if not isinstance(name, str) or not isinstance(setting, str | int | float):
                raise CaseError(
                    f"solver_options: {name!r}: {setting!r} is not a name with a number, bool or text"
                )


@dataclass(frozen=True)
class Run(SolverDetails):
    """The outcome of `run_solver`. The values are in the model.

    `status` is optimal, feasible, infeasible, unbounded or no_solution. The rest is as in `Result`.
    """

    status: str = "no_solution"
    objective: float | None = None
    bound: float | None = None
    problem_class: str = ""


#: The time limit came before the model was read.
NOT_STARTED = Run(stop=TIME_LIMIT)


def run_solver(
    model: Any, options: Options, clock: Clock, guide: Guide | None = None, start: Start | None = None
) -> Run:
    """Solve a model, polish the answer, and load it into the model.

    Parameters
    ----------
    model : ConcreteModel
        It has no disjunctions left.
    options : Options
        How to solve.
    clock : Clock
        The time limit. Polishing comes on top.
    guide : callable, optional
        Wraps the solver in a search of its own.
    start : mapping, optional
        Initial values. If they lead to a feasible point, the answer is no worse than that.
    """
    try:
        compiled = compile_model(model, clock)
    except TimeoutError:
        return NOT_STARTED
    if is_plant(model) and model.plan.table:
        compiled = with_table(compiled, model.plan.table)
    program = compiled.program.relaxed() if options.relax else compiled.program
    name = (options.solver or ("scip" if program.formulas else "highs")).lower()
    name = ALIASES.get(name, name)
    if name == "highs" and program.formulas:
        raise UnsupportedModel("HiGHS solves only linear models, and this one is not; use scip")
    scaled, began = scale(program) if options.scale else unscaled(program), clock.elapsed
    factor = compiled.sense * scaled.weight
    monitor = Monitor(options.tee, watcher=Standing(options.progress, factor) if options.progress else None)
    monitor.info(
        f"{program.problem_class} of {len(program.cost)} variables and {len(program.low)} constraints"
    )
    request = Request(
        clock, options.gap, options=options.solver_options, monitor=monitor, plant=is_plant(model)
    )
    solver, repeats = find_backend(name), MAX_REPEATS
    own_search = name == "highs" and not options.solver_options
    if own_search:
        solver = solve_linear
    initial = SolverResult("")
    if start and solver is not None:
        given = np.array([start.get(variable, math.nan) for variable in compiled.variables], dtype=float)
        initial = complete_start(scaled.program, given / scaled.columns, solver, request)
        request = replace(request, start=initial.x)
    if solver is None:
        for variable, number in (start or {}).items():
            variable.set_value(number, skip_validation=True)
        name = options.solver or name
        solver, repeats = PyomoSolver(name, model, compiled, scaled), 1
    elif guide and not options.relax:
        solver = guide(model, solver, compiled, scaled)
    if options.sharpen and own_search:
        best = _search_sharply(scaled.program, solver, request)
    elif options.sharpen and request.plant and program.formulas and solver is find_backend("scip"):
        best = _search_with_heuristic(scaled.program, solver, request, _cut_rows(compiled))
    else:
        best = _search(scaled.program, solver, request, repeats)
    if initial.x is not None and best.termination != UNBOUNDED:
        best = _better(scaled.program, best, initial)
    objective, bound = _value(scaled.program, best), best.bound
    status = best.termination if best.termination in (INFEASIBLE, UNBOUNDED) else "no_solution"
    if best.x is not None:
        compiled.load(best.x * scaled.columns)
        status = "optimal" if _closed(objective, bound, options.gap) else "feasible"
    if _closed(objective, bound, 0.0):
        bound = objective
    monitor.report(objective, bound)
    run = Run(
        status=status,
        objective=None if best.x is None else factor * objective,
        bound=factor * bound if math.isfinite(bound) else None,
        stop=best.termination,
        solver=name,
        problem_class=program.problem_class,
        seconds=clock.elapsed - began,
        nodes=best.nodes,
        variables=len(program.cost),
        binaries=int(compiled.program.integer.sum()),
        constraints=len(program.low),
        search=", ".join(monitor.searches),
    )
    monitor.info(f"{status} ({run.stop}): objective {run.objective}, bound {run.bound}, {run.nodes} nodes")
    return run


def _search_sharply(program: Program, solver: Solver, request: Request) -> SolverResult:
    """Plain branching gets the first moment, since its bounds are checked.

    With limits many orders below the loads, HiGHS's presolve and cuts have been seen to lose the optimum.
    """
    clock, first = request.clock, SolverResult("")
    sharp = replace(request, gap=0.0) if request.gap <= Options.gap else request
    if solver is solve_linear and suits_branching(program) and not is_wide(program):
        seconds = 4 * MOMENT if is_logical(program) else MOMENT
        first = _search(program, solve_by_branching, replace(sharp, clock=clock.within(seconds)), 3)
        closed = _closed(_value(program, first), first.bound, request.gap)
        if closed or first.termination in (INFEASIBLE, INTERRUPTED):
            return first
    began = clock.elapsed
    if first.x is not None:
        request = replace(request, start=first.x)
    best = _search(program, solver, request, MAX_REPEATS)
    quick = best.x is not None and best.termination == FINISHED and clock.elapsed - began < MOMENT
    if quick and not _closed(_value(program, best), best.bound, sharp.gap):
        again = _search(program, solver, replace(sharp, clock=clock.within(MOMENT), start=best.x), 1)
        best = _better(program, best, again)
    return _better(program, best, first)


def _cut_rows(compiled: Compiled) -> list[int]:
    """The rows that only tighten a plant's relaxation."""
    names = (constraint.parent_component().local_name for constraint in compiled.constraints)
    return [row for row, name in enumerate(names) if name == "removal_cut"]


def _search_with_heuristic(
    program: Program, solver: Solver, request: Request, cuts: list[int]
) -> SolverResult:
    """The solver has one core, and a local search the other."""
    from .search.nonlinear.background import BackgroundSearch

    best, search = SolverResult(INTERRUPTED), BackgroundSearch(program, request, cuts)
    with suppress(KeyboardInterrupt), search:
        best = _search(program, solver, replace(request, heuristic=search.best_within), MAX_REPEATS)
        if best.x is None and best.termination not in (INFEASIBLE, UNBOUNDED, INTERRUPTED):
            # The solver has failed, so the search is all there is.
            search.wait_for_design()
    found = SolverResult("", search.best)
    proven = _closed(_value(program, best), best.bound, request.gap) or best.termination == UNBOUNDED
    # How far the search had come depends on the machine, and a proven answer must not.
    if proven and not _disproves(_value(program, found), best.bound):
        return best
    if best.termination == INFEASIBLE and found.x is not None:
        return SolverResult(_WRONG_BOUND, found.x, nodes=best.nodes)
    return _better(program, best, found)


def _value(program: Program, result: SolverResult) -> float:
    return math.inf if result.x is None else program.objective(result.x)


def _better(program: Program, one: SolverResult, other: SolverResult) -> SolverResult:
    """The better answer of two, with the higher of the bounds that it does not disprove."""
    x = other.x if _value(program, other) < _value(program, one) else one.x
    if x is None:
        return one
    objective = program.objective(x)
    bounds = (bound for bound in (one.bound, other.bound) if not _disproves(objective, bound))
    termination = _WRONG_BOUND if _disproves(objective, one.bound) else one.termination
    return replace(one, x=x, termination=termination, bound=min(max(bounds, default=-math.inf), objective))


def _disproves(objective: float, bound: float) -> bool:
    return bound > objective + 1e-6 * abs(objective) + 1e-4


def _closed(objective: float, bound: float, gap: float) -> bool:
    return math.isfinite(objective) and objective - bound <= max(gap, 1e-9) * abs(objective) + 1e-6


def _search(program: Program, solver: Solver, request: Request, repeats: int) -> SolverResult:
    """Solve and polish, until the polished answer is as good as the solver said it was."""
    incumbent, objective, nodes, remaining = None, math.inf, 0, program
    bound = -math.inf
    for repeat in range(repeats):
        # A little inside the gap, so that polishing does not carry the answer out of it.
        result = solver(remaining, replace(request, gap=0.9 * request.gap, strict=repeat > 0))
        nodes, termination = nodes + result.nodes, result.termination
        # What was cut off has been solved exactly, and is no better than the incumbent.
        bound = max(bound, objective if termination == INFEASIBLE else min(result.bound, objective))
        if result.x is None:
            break
        polished = polish(program, result.x, result.vertex)
        if _value(program, polished) < objective:
            incumbent, objective = polished.x, _value(program, polished)
        if polished.termination == INTERRUPTED:
            termination = INTERRUPTED
        if termination != FINISHED or _closed(objective, bound, request.gap):
            break
        if repeat > 0:
            exact = not program.formulas and polished.termination in (FINISHED, INFEASIBLE)
            if not exact or (remaining := _exclude(remaining, result.x)) is None:
                break
    if _disproves(objective, bound):
        return SolverResult(_WRONG_BOUND, incumbent, nodes=nodes)
    if incumbent is not None and termination in (INFEASIBLE, UNBOUNDED):
        termination = FINISHED
    elif incumbent is None and termination == FINISHED:
        termination = "the solver's answer held only within its tolerances"
    return SolverResult(termination, incumbent, min(bound, objective), nodes)


def _exclude(program: Program, x: Array) -> Any:
    """The program without this choice of binaries; None if it has other integers, or none."""
    free = np.flatnonzero(program.integer & (program.lower < program.upper))
    if not len(free) or (program.lower[free] < 0).any() or (program.upper[free] > 1).any():
        return None
    ones = np.round(x[free])
    cut = dict(zip(free, 1 - 2 * ones, strict=True))
    return with_rows_of(program, program_from_rows([], [], [cut], [(1 - ones.sum(), math.inf)]))
