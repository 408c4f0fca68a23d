"""A second opinion on what HiGHS's own search calls optimal or infeasible.

HiGHS loses points where the rows leave a variable a range about as narrow as its tolerances. Other settings
seldom help. A search that rests on no tolerance does, and so does loosening the rows.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from .attempt import INFEASIBLE, INTERRUPTED, TIME_LIMIT, Monitor, Request, Solver, SolverResult
from .backends import highs
from .evidence import WRONG_BOUND, claimed_bound, combine, disproves, is_proven, value_of
from .program import Program
from .search.branch_and_price import solve_by_branching
from .work import WorkClock, pivot_work, setup_work

#: The work of each opinion, in nominal seconds: so much, and this many times that of the first search.
ALLOWANCE, MULTIPLE = 0.3, 2.0
#: A proof that took more work than this has no cheap second opinion.
MAX_WORK = 2.0
#: About how many pivots the first LP takes, without presolve.
PIVOTS_PER_ROW = 0.25
#: What is added to each inequality: a hundred times HiGHS's tolerance.
LOOSENING = 1e-4

#: Runs a solver on the program, and polishes its answer.
Search = Callable[[Solver, Request], SolverResult]


def is_in_doubt(program: Program, claim: SolverResult, gap: float, work: float) -> bool:
    """Whether a claim that took HiGHS so much `work` is worth a second opinion."""
    if claim.termination == WRONG_BOUND:
        return True
    if claim.termination == INTERRUPTED or not is_proven(program, claim, gap):
        return False
    has_integers = bool(program.integer.any())
    # The optimum of an LP comes with duals, which HiGHS checks in the model as it was given.
    if not has_integers and claim.termination != INFEASIBLE:
        return False
    # A limit on nodes does not stop HiGHS at its root, so that much must fit.
    entries = len(program.value)
    root = setup_work(entries, has_integers) + PIVOTS_PER_ROW * len(program.row_lower) * pivot_work(entries)
    return work <= MAX_WORK and root <= min(allowance_after(work), MAX_WORK)


def allowance_after(work: float) -> float:
    """What one opinion gets, after a first search of so much work."""
    return ALLOWANCE + MULTIPLE * min(work, MAX_WORK)


def cross_check(
    program: Program, claim: SolverResult, search: Search, request: Request, branching: float, other: float
) -> SolverResult:
    """The `claim` if nothing speaks against it, or else the better point with whatever proof it gets.

    gdpnet's checked branching gets the work `branching`, and HiGHS on loosened rows the work `other`.
    Once HiGHS has been caught out on this program, its proofs count only if SCIP finds nothing against them.
    """
    quiet, answer, is_caught = Monitor(), claim, claim.termination == WRONG_BOUND
    opinions = [(solve_by_branching, branching), (_by_loosening, other), (_by_scip, math.inf)]
    for solver, allowance in opinions:
        if not allowance or (solver is _by_scip and not is_caught):
            continue
        clock = WorkClock(request.clock, allowance)
        second = search(solver, replace(request, clock=clock, start=answer.x, options={}, monitor=quiet))
        if _is_cut_short(second, request):
            # A faster machine might have disproved the claim, so only its point is kept.
            return combine(program, SolverResult(second.termination, answer.x, nodes=claim.nodes), second)
        is_caught |= disproves(value_of(program, second), claimed_bound(answer))
        stands = not disproves(value_of(program, answer), claimed_bound(second))
        has_proof = stands and is_proven(program, second, request.gap)
        if not has_proof:
            answer = combine(program, answer, second)
            continue
        answer = combine(program, second, answer)
        if solver is solve_by_branching:
            break
    if is_caught:
        request.monitor.info("a second opinion has disproved the verdict of HiGHS")
        for name in quiet.searches:
            request.monitor.started(name)
    return replace(answer, nodes=claim.nodes)


def _by_scip(program: Program, request: Request) -> SolverResult:
    from .backends import scip

    return scip.solve(program, request)


def _by_loosening(program: Program, request: Request) -> SolverResult:
    """Without presolve, on a relaxation: its bound holds for the program, and its point needs polishing."""
    has_continuous = program.rows_with(~program.integer)
    room = LOOSENING * (has_continuous & (program.row_lower < program.row_upper))
    loose = replace(program, row_lower=program.row_lower - room, row_upper=program.row_upper + room)
    options: dict[str, str | float] = {"presolve": "off"}
    if request.start is not None:
        options |= highs.NO_HEURISTICS
    return replace(highs.solve(loose, replace(request, options=options)), vertex=False)


def _is_cut_short(second: SolverResult, request: Request) -> bool:
    """By the user, and not by its allowance of work."""
    return second.termination == INTERRUPTED or (second.termination == TIME_LIMIT and not request.clock.left)
