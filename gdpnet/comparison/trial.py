"""Measuring one method on one model."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData

from ..engine.any_model import holds_in
from ..engine.attempt import FINISHED, INFEASIBLE, INTERRUPTED, UNBOUNDED, Clock
from ..engine.evidence import disproves
from ..engine.formulas import UnsupportedModel
from ..engine.methods import apply_method
from ..engine.program import sense_of
from ..engine.run import Run, run_solver
from ..engine.settings import DEFAULT_GAP, Settings
from ..engine.stages import MOMENT
from ..engine.work import WorkClock
from ..network.plan import is_plant
from ..report.wording import counted
from ..solving.conclusion import conclude
from ..solving.default_bounds import describe_defaults
from ..solving.hints import hints_for
from .further import FURTHER_METHODS, GDPOPT
from .subjects import Subject
from .trains import TRAINS, by_trains
from .trial_record import NOT_APPLICABLE, Trial

#: The share of the time limit that a relaxation may take. A nonconvex one can be as hard as the model.
RELAXATION_SHARE = 0.25


def try_method(
    subject: Subject, method: str, settings: Settings, time_limit: float | None, repeats: int
) -> Trial:
    """Measure one method. One clock runs over it all, so a run is repeated only while another would fit."""
    clock = Clock(time_limit)
    runs = [_run(subject, method, settings, clock, first=True)]
    if runs[0].status == NOT_APPLICABLE:
        return runs[0]
    while runs[0].finished and len(runs) < repeats and clock.left > 1.5 * runs[-1].seconds:
        again = _run(subject, method, settings, clock, first=False)
        if again.status != runs[0].status:
            break
        runs.append(again)
    times: Any = {
        key: median(getattr(run, key) for run in runs)
        for key in ("transform_seconds", "solve_seconds", "seconds")
    }
    return replace(runs[0], repeats=len(runs), **times)


def _run(subject: Subject, method: str, settings: Settings, clock: Clock, first: bool) -> Trial:
    if method == TRAINS:
        return by_trains(subject, settings, clock)
    transforming, by_gdpopt = Clock(), method.startswith(GDPOPT)
    # What is not timed is done once. GDPopt has no one model to relax or to solve again.
    untimed_work = first and not by_gdpopt
    try:
        model = subject.fresh_model(clock)
        settings = replace(settings, scale=is_plant(model), second_opinion=first)
        transforming = Clock()
        applied = apply_method(model, method, None, clock, settings.scale, FURTHER_METHODS)
        transform_seconds = transforming.elapsed
        relaxation = math.nan
        if untimed_work:
            root = relax(model, settings, Clock(RELAXATION_SHARE * clock.left))
            relaxation = subject.sense * relaxation_bound(root, subject.sense)
        # Collecting the earlier runs' models would be charged to whichever run it fell in.
        with PauseGC():
            solving = Clock()
            if by_gdpopt:
                run = _by_gdpopt(model, settings, clock, applied.notes)
            else:
                holds = None if is_plant(model) else partial(holds_in, subject.original, model)
                run = _solve(model, settings, clock, guided=True, holds=holds)
            solve_seconds = solving.elapsed - run.checking_seconds
    except UnsupportedModel as error:
        return Trial(
            NOT_APPLICABLE, note=str(error).removeprefix(f"{method.partition('+')[0]} does not apply: ")
        )
    except TimeoutError as error:
        spent = transforming.elapsed
        return Trial("no_solution", transform_seconds=spent, seconds=spent, note=str(error))
    notes, status, objective = applied.notes, run.status, run.objective
    if untimed_work and math.isnan(relaxation):
        notes.append("relaxation not solved to the end")
    if not (finished := run.stop in (FINISHED, INFEASIBLE, UNBOUNDED)):
        notes.append(f"stopped: {run.stop}")
    if run.overruled:
        notes.append("a second opinion corrected the solver's verdict")
    if is_plant(model) and run.status != UNBOUNDED:
        verified = conclude(model, run, applied.name)
        if untimed_work and (exact := _closing_the_gap(model, run, settings, clock)):
            run, verified = replace(run, bound=exact.bound), conclude(model, exact, applied.name)
        status, objective = verified.status, verified.objective
        notes += [f"failed verification: {failure}" for failure in verified.audit.failures[:1]]
        if subject.doubt:
            status = "no_solution" if objective is None else "feasible"
            run = replace(run, bound=None)
            notes.append(subject.doubt)
        elif status == INFEASIBLE and model.plan.has_defaults:
            notes.append(describe_defaults(model.plan))
    return Trial(
        status=status,
        objective=math.nan if objective is None else objective + 0.0,
        bound=math.nan if run.bound is None else run.bound,
        relaxation=relaxation,
        variables=run.variables,
        binaries=run.binaries,
        constraints=run.constraints,
        nodes=run.nodes,
        transform_seconds=transform_seconds,
        solve_seconds=solve_seconds,
        seconds=transform_seconds + solve_seconds,
        applied=applied.name,
        solver=run.solver,
        note="; ".join(notes),
        finished=finished,
    )


def _by_gdpopt(model: BlockData, settings: Settings, clock: Clock, notes: list[str]) -> Run:
    from .gdpopt import run_gdpopt

    run, iterations = run_gdpopt(model, settings, clock)
    notes.append(counted(iterations, "iteration"))
    return run


def _closing_the_gap(model: BlockData, run: Run, settings: Settings, clock: Clock) -> Run | None:
    """A site's price can hide all other costs in the default gap, so a quick solve is finished, untimed."""
    quick = run.status == "optimal" and run.solver == "highs" and run.work < MOMENT
    if not quick or run.bound == run.objective or settings.gap > DEFAULT_GAP:
        return None
    exact = _solve(model, replace(settings, gap=0.0), WorkClock(clock, MOMENT))
    if exact.status != "optimal" or exact.objective is None or run.objective is None:
        return None
    sense = sense_of(model)
    if disproves(sense * run.objective, sense * exact.objective):
        return None
    return exact


def relax(model: BlockData, settings: Settings, clock: Clock) -> Run:
    """Solve the continuous relaxation of a reformulated model, on one of our own solvers."""
    solver = settings.solver if settings.solver in ("highs", "scip") else None
    return _solve(model, replace(settings, solver=solver, relax=True, gap=min(settings.gap, 1e-5)), clock)


def relaxation_bound(root: Run, sense: int) -> float:
    """The optimum of a relaxation, as for a minimization. NaN unless it was solved to the end."""
    if root.status in (INFEASIBLE, UNBOUNDED):
        return math.inf if root.status == INFEASIBLE else -math.inf
    if root.bound is None or (root.status != "optimal" and root.stop != FINISHED):
        return math.nan
    return sense * root.bound


def _solve(
    model: BlockData,
    settings: Settings,
    clock: Clock,
    guided: bool = False,
    holds: Callable[[float], bool] | None = None,
) -> Run:
    run = run_solver(model, settings, clock, replace(hints_for(model, guided), holds=holds))
    if run.stop == INTERRUPTED:
        raise KeyboardInterrupt
    return run
