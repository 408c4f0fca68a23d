"""Running the stages of a route, and combining what they find."""

from dataclasses import dataclass, replace

from .attempt import (
    FINISHED,
    INFEASIBLE,
    INTERRUPTED,
    TIME_LIMIT,
    UNBOUNDED,
    Clock,
    Request,
    Solver,
    SolverResult,
)
from .evidence import WRONG_BOUND, claimed_bound, combine, disproves, is_closed, is_proven, value_of
from .hints import Hints, SearchBeside
from .polished import MAX_REPEATS, search_polished
from .program import Compiled, Program
from .route import Route
from .search.branch_and_price import is_logical, solve_by_branching
from .second_opinion import allowance_after, cross_check, is_in_doubt
from .settings import DEFAULT_GAP
from .work import WorkClock, work_left

#: The work that checked branching gets first, and then the closing of the gap, in nominal seconds.
MOMENT = 1.0
#: So many moments for a train that chooses among many technologies.
LOGICAL_MOMENTS = 4
#: Of the time that is left, the most that this branching takes from the search for designs.
BRANCHING_SHARE = 0.5
#: What the local search does at least before SCIP's proof counts, in its own units: about 0.1 s.
CHECKING_WORK = 10_000.0
_PLAIN_SEARCHES = {"highs", "gdpnet branch-and-bound"}


@dataclass(frozen=True)
class Outcome:
    """The best polished point of all the stages, with the bound that stands. `Run` explains the rest."""

    best: SolverResult
    work: float
    checking_seconds: float
    overruled: bool


def follow_route(
    route: Route,
    program: Program,
    solver: Solver,
    request: Request,
    initial: SolverResult,
    hints: Hints,
    compiled: Compiled,
) -> Outcome:
    """`solver` runs the main search. The answer is no worse than the `initial` point."""
    metered = WorkClock(request.clock)
    branched, owed = SolverResult(""), None
    if route.branch_first:
        branched, owed = _branch_first(program, request)
    if route.local_search:
        found = _with_local_search(route, program, solver, request, hints, compiled)
    elif route.close_gap:
        found = _closing_the_gap(program, solver, replace(request, clock=metered), branched)
    else:
        # A solver of Pyomo's reads the model, and would not see what a repeat cuts off.
        repeats = 1 if route.search is None else MAX_REPEATS
        found = search_polished(program, solver, replace(request, clock=metered), repeats)
    claim = best = combine(program, found, initial)
    checking = Clock()
    if route.second_opinion and "highs" in request.monitor.searches:
        best = _with_second_opinion(
            program, claim, request, metered.spent, owed if route.suits_branching else 0.0
        )
    overruled = disproves(value_of(program, best), claimed_bound(claim))
    return Outcome(best, metered.spent, checking.elapsed, overruled)


def _without_gap(request: Request) -> Request:
    """With a gap of zero, unless a wider one than the default was asked for."""
    if request.gap > DEFAULT_GAP:
        return request
    return replace(request, gap=0.0)


def _branch_first(program: Program, request: Request) -> tuple[SolverResult, float]:
    """Plain branching gets the first moment, since its bounds are checked.

    Also returns the work that it is owed because the time limit cut it short.
    """
    allowance = LOGICAL_MOMENTS * MOMENT if is_logical(program) else MOMENT
    clock = WorkClock(request.clock.within(BRANCHING_SHARE * request.clock.left), allowance)
    result = search_polished(program, solve_by_branching, replace(_without_gap(request), clock=clock), 3)
    if result.termination == TIME_LIMIT and work_left(clock) > 0:
        return result, allowance
    return result, 0.0


def _closing_the_gap(program: Program, solver: Solver, request: Request, first: SolverResult) -> SolverResult:
    """Go on from what branching has found. After a quick solve, a moment more goes to closing the gap."""
    sharp = _without_gap(request)
    if is_proven(program, first, request.gap) or first.termination == INTERRUPTED:
        return first
    if first.x is not None:
        request = replace(request, start=first.x)
    clock = WorkClock(request.clock)
    best = search_polished(program, solver, replace(request, clock=clock))
    quick = best.x is not None and best.termination == FINISHED and clock.spent < MOMENT
    if not quick or is_closed(value_of(program, best), best.bound, sharp.gap):
        return combine(program, best, first)
    again = search_polished(
        program, solver, replace(sharp, clock=WorkClock(request.clock, MOMENT), start=best.x), 1
    )
    return combine(program, best, again, first)


def _with_second_opinion(
    program: Program, claim: SolverResult, request: Request, work: float, branching: float | None
) -> SolverResult:
    """`branching` is the work that an opinion by branching gets; None for the usual allowance."""
    if not set(request.monitor.searches) <= _PLAIN_SEARCHES:
        # A plain search would not finish where a special one was needed, so it gets only the least allowance.
        work = 0.0
    if not is_in_doubt(program, claim, request.gap, work):
        return claim
    if branching is None:
        branching = allowance_after(work)

    def search(solver: Solver, own: Request) -> SolverResult:
        return search_polished(program, solver, own, 1)

    try:
        return cross_check(program, claim, search, request, branching, allowance_after(work))
    except KeyboardInterrupt:
        return SolverResult(INTERRUPTED, claim.x, nodes=claim.nodes)


def _with_local_search(
    route: Route, program: Program, solver: Solver, request: Request, hints: Hints, compiled: Compiled
) -> SolverResult:
    """The solver has one core, and a local search the other."""
    from .search.nonlinear.handover import without_cuts

    if hints.search:
        return _beside(route, program, solver, request, hints.search(compiled))
    best = SolverResult(INTERRUPTED)
    handover = without_cuts(program, hints.cut_rows(compiled), request.clock, hints.flow_network)
    try:
        with handover.search:
            best = _beside(route, program, solver, request, handover)
    except KeyboardInterrupt:
        # Also after the solver has ended, or a wider search would follow.
        best = replace(best, termination=INTERRUPTED)
    design = handover.completed(next(iter(handover.search.designs), None))
    combined = combine(program, best, SolverResult("", design, handover.search.bound))
    # How far the search had come depends on the machine, and a proven answer must not.
    if is_proven(program, best, request.gap) and combined.termination != WRONG_BOUND:
        return best
    if combined.termination == TIME_LIMIT and is_proven(program, combined, request.gap):
        return replace(combined, termination=FINISHED)
    return combined


def _beside(
    route: Route, program: Program, solver: Solver, request: Request, search: SearchBeside
) -> SolverResult:
    """The solver's own result, once the search has had the time that this leaves it."""
    best = SolverResult(INTERRUPTED)
    try:
        best = search_polished(program, solver, search.join(request, route.second_bound))
        if best.x is None and best.termination not in (INFEASIBLE, UNBOUNDED, INTERRUPTED):
            # The solver has failed, so the search is all there is.
            search.wait_for_design()
        elif is_proven(program, best, request.gap):
            # However soon the proof came, it must stand against as many designs on any machine.
            search.best_within(CHECKING_WORK)
    except KeyboardInterrupt:
        return replace(best, termination=INTERRUPTED)
    return best
