"""Solving any algebraic Pyomo model, with a status that can be trusted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from .attempt import INFEASIBLE, TIME_LIMIT, UNBOUNDED, Clock, Monitor, Request, SolverResult
from .backends.other_solvers import PyomoSolver
from .evidence import is_closed, value_of
from .hints import NO_HINTS, Hints
from .program import Array, Compiled, compile_model
from .progress import ProgressTracker
from .route import RoutedSolver, pick_route
from .scaling import Scaled, scale, unscaled
from .settings import Settings
from .stages import Outcome, follow_route
from .start import complete_start
from .unpolished import with_own_points

#: Values by Pyomo variable, in a `ComponentMap`.
Start = Mapping[VarData, float]


@dataclass(frozen=True)
class Run:
    """The outcome of `run_solver`. The values are in the model."""

    #: One of optimal, feasible, infeasible, unbounded and no_solution.
    status: str = "no_solution"
    objective: float | None = None
    bound: float | None = None
    #: Why it ended: a termination of `attempt.py`, or the solver's own words.
    stop: str = ""
    solver: str = ""
    #: The searches that ran, in order and separated by commas.
    search: str = ""
    problem_class: str = ""
    variables: int = 0
    binaries: int = 0
    constraints: int = 0
    nodes: int = 0
    seconds: float = 0.0
    #: HiGHS's, in nominal seconds.
    work: float = 0.0
    #: The part of the `seconds` that went to a second opinion.
    checking_seconds: float = 0.0
    #: Whether that opinion disproved the solver's own verdict.
    overruled: bool = False


#: The time limit came before the model was read.
NOT_STARTED = Run(stop=TIME_LIMIT)


def run_solver(
    model: BlockData, settings: Settings, clock: Clock, hints: Hints = NO_HINTS, start: Start | None = None
) -> Run:
    """Solve a model that has no disjunctions left, polish the answer, and load it into the model.

    Polishing comes on top of the `clock`. If the `start` leads to a feasible point, the answer is no worse.
    """
    try:
        compiled = compile_model(model, clock)
    except TimeoutError:
        return NOT_STARTED
    if hints.add_columns:
        compiled = hints.add_columns(compiled)
    program = compiled.program.relaxed() if settings.relax else compiled.program
    scaled = scale(program) if settings.scale else unscaled(program)
    route, began = pick_route(scaled.program, settings, hints), clock.elapsed
    request = _request(settings, clock, hints, compiled.sense * scaled.weight)
    size = f"{len(program.cost)} variables and {len(program.row_lower)} constraints"
    request.monitor.info(f"{program.problem_class} of {size}")

    solver, initial = route.search, SolverResult("")
    if solver is None:
        for variable, number in (start or {}).items():
            variable.set_value(number, skip_validation=True)
        solver = PyomoSolver(route.name, model, compiled, scaled)
    elif start:
        given = np.array([start.get(variable, math.nan) for variable in compiled.variables], dtype=float)
        initial = complete_start(scaled.program, given / scaled.columns, solver, request)
        request = replace(request, start=initial.x)
    if route.guide and (
        own := route.guide(model, RoutedSolver(route.name, settings, hints), compiled, scaled)
    ):
        solver, route = own, replace(route, branch_first=False, local_search=False)

    outcome = follow_route(route, scaled.program, solver, request, initial, hints, compiled)
    if check := hints.holds:

        def holds(x: Array) -> bool:
            compiled.load(x * scaled.columns)
            return check(compiled.sense * scaled.weight * scaled.program.objective(x))

        outcome = replace(outcome, best=with_own_points(scaled.program, outcome.best, request, holds))
    if outcome.best.x is not None:
        compiled.load(outcome.best.x * scaled.columns)
    return replace(
        _conclude(outcome, compiled, scaled, request), solver=route.name, seconds=clock.elapsed - began
    )


def _request(settings: Settings, clock: Clock, hints: Hints, factor: float) -> Request:
    """`factor` leads from the program's objective to the model's."""
    monitor = Monitor(settings.tee, log=settings.log)
    if settings.progress:
        monitor = replace(monitor, watcher=ProgressTracker(settings.progress, factor))
    return Request(
        clock,
        settings.gap,
        options=settings.solver_options,
        monitor=monitor,
        flow_network=hints.flow_network,
        own_points=[] if hints.holds else None,
    )


def _conclude(outcome: Outcome, compiled: Compiled, scaled: Scaled, request: Request) -> Run:
    """Decide the status, and report it with the figures in the model's own units."""
    best, program, monitor = outcome.best, scaled.program, request.monitor
    objective, bound = value_of(program, best), best.bound
    if is_closed(objective, bound, request.gap):
        status = "optimal"
    elif best.x is not None:
        status = "feasible"
    elif best.termination in (INFEASIBLE, UNBOUNDED):
        status = best.termination
    else:
        status = "no_solution"
    if is_closed(objective, bound, 0.0):
        bound = objective
    monitor.report(objective, bound)
    factor = compiled.sense * scaled.weight
    run = Run(
        status=status,
        objective=None if best.x is None else factor * objective,
        bound=factor * bound if math.isfinite(bound) else None,
        stop=best.termination,
        search=", ".join(monitor.searches),
        problem_class=program.problem_class,
        variables=len(program.cost),
        binaries=int(compiled.program.integer.sum()),
        constraints=len(program.row_lower),
        nodes=best.nodes,
        work=outcome.work,
        checking_seconds=outcome.checking_seconds,
        overruled=outcome.overruled,
    )
    monitor.info(f"{status} ({run.stop}): objective {run.objective}, bound {run.bound}, {run.nodes} nodes")
    return run
