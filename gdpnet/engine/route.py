"""Which searches a program gets. `pick_route` alone decides that, and `stages.py` runs them."""

from dataclasses import dataclass, field, replace

from .attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, Request, Solver, SolverResult
from .backends.interface import ALIASES, find_backend
from .formulas import UnsupportedModel
from .hints import NO_HINTS, Guide, Hints
from .program import Program
from .search.branch_and_price import is_wide, solve_by_branching, suits_branching
from .settings import Settings


@dataclass(frozen=True)
class Route:
    """The main search of a solve, and the stages around it in the order in which they run."""

    #: The solver, as the result names it.
    name: str
    #: None where the solver is one of Pyomo's, which reads the model and not the program.
    search: Solver | None
    #: If it offers a search, that takes the place of this one and of the next two stages.
    guide: Guide | None = None
    #: Before the search, a moment of branching, whose bounds are checked.
    branch_first: bool = False
    #: Beside it, on the other core.
    local_search: bool = False
    #: Whether that core then goes on to a bound of its own.
    second_bound: bool = False
    #: After it, if it was quick.
    close_gap: bool = False
    second_opinion: bool = False
    #: Whether a second opinion may branch.
    suits_branching: bool = False


def pick_route(program: Program, settings: Settings, hints: Hints) -> Route:
    """The route of a solve. It depends on the program's shape and size, and never on the clock."""
    name = _solver_name(program, settings)
    backend = find_backend(name)
    if backend is None:
        return Route(settings.solver or name, search=None)

    route = Route(name, backend, guide=None if settings.relax else hints.guide)
    if name == "scip" and program.formulas:
        # Whoever names a method or an option wants to see what the solver makes of it.
        second_bound = settings.method == "auto" and not settings.solver_options
        is_beside = settings.local_search or hints.search is not None
        return replace(route, local_search=is_beside, second_bound=is_beside and second_bound)
    if name != "highs":
        return route
    if program.formulas:
        raise UnsupportedModel("HiGHS solves only linear models, and this one is not; use scip")

    few_integers = suits_branching(program)
    route = replace(route, second_opinion=settings.second_opinion, suits_branching=few_integers)
    if settings.solver_options:
        # They would have no effect on a search of ours.
        return route

    route = replace(route, close_gap=settings.close_gap)
    if few_integers and is_wide(program):
        return replace(route, search=_or_else(solve_by_branching, backend))
    if hints.flow_network and program.integer.any():
        route = replace(route, search=_or_else(_by_fixed_charges, backend))
    return replace(route, branch_first=settings.close_gap and few_integers)


@dataclass
class RoutedSolver:
    """For the parts of a program. They differ in shape, so each gets the main search that suits it."""

    #: Of a backend.
    name: str
    settings: Settings = field(default_factory=Settings)
    hints: Hints = NO_HINTS

    def __call__(self, program: Program, request: Request) -> SolverResult:
        search = pick_route(program, replace(self.settings, solver=self.name), self.hints).search
        assert search is not None
        return search(program, request)


def has_backend(settings: Settings) -> bool:
    """Whether the solver reads the program, and so needs no Pyomo object for a row or a column."""
    name = (settings.solver or "highs").lower()
    return find_backend(ALIASES.get(name, name)) is not None


def _solver_name(program: Program, settings: Settings) -> str:
    if not settings.solver:
        return "scip" if program.formulas else "highs"
    name = settings.solver.lower()
    return ALIASES.get(name, name)


def _by_fixed_charges(program: Program, request: Request) -> SolverResult:
    from .search.fixed_charge import read_fixed_charges, solve_fixed_charges

    if charges := read_fixed_charges(program):
        return solve_fixed_charges(charges, request)
    return SolverResult("too few fixed charges")


def _or_else(search: Solver, backend: Solver) -> Solver:
    """Where the search does not apply, or meets numerical trouble, the backend gets the whole program."""

    def solve(program: Program, request: Request) -> SolverResult:
        result = search(program, request)
        if result.termination in (FINISHED, INFEASIBLE, TIME_LIMIT, INTERRUPTED):
            return result
        return backend(program, request)

    return solve
