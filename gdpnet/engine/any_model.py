"""Solving anyone's GDP model on a copy, so that the model stays as it was given."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pyomo.common.collections import ComponentMap
from pyomo.core import Block, Objective
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.network import Arc
from pyomo.network.plugins.expand_arcs import ExpandArcs

from ..errors import CaseError
from ..transformations.clock import Clock, clone
from ..transformations.refusals import NOT_ALGEBRAIC, check_disjuncts, check_variables
from ..transformations.structure import all_blocks, variables_of
from .answer import Answer, checked
from .attempt import INTERRUPTED
from .formulas import UnsupportedModel
from .given_m import GivenM, apply_given_m
from .hints import Hints
from .incumbent import checked_with_search, no_worse_than_start
from .methods import read_method, reformulate
from .run import NOT_STARTED, Run, Start, run_solver
from .searched import ModelSearch
from .settings import Settings


@dataclass(frozen=True)
class SolvedCopy:
    """An answer that has yet to be checked. The copy's `copied_variables` match those of the model."""

    answer: Answer
    copy: BlockData
    #: Whether the copy has wider bounds than the model, whose own were only defaults.
    widened: bool = False
    #: The local search that ran on the copy.
    search: ModelSearch | None = None


#: Takes the arguments of `solve_copy`.
CopySolver = Callable[[BlockData, Settings, Clock, GivenM, bool], SolvedCopy]


def check_model(model: BlockData, name: str, read_rows: bool = True) -> None:
    """Refuse a `model` that would be misread. It goes by `name` in the error.

    With `read_rows` it also looks for variables of other models, which takes a pass over all constraints.
    """
    if not isinstance(model, BlockData):
        raise CaseError(f"a {type(model).__name__} cannot be solved; give a Pyomo ConcreteModel")
    if not model.is_constructed():
        raise CaseError(f"{name}: the model is abstract; give model.create_instance(data)")
    if model.parent_block() is not None:
        raise CaseError(f"{model.name} is a block of a larger model; give the whole model")
    goals = list(model.component_data_objects(Objective, active=True))
    if len(goals) > 1:
        raise CaseError(f"{name}: there are {len(goals)} active objectives; deactivate all but one")
    kinds = {kind.__name__ for kind in model.collect_ctypes(active=True, descend_into=(Block, Disjunct))}
    if unread := sorted(kinds & NOT_ALGEBRAIC.keys()):
        # A solver would skip these, and call the answer to the rest optimal.
        raise CaseError(f"{name}: the model has a {unread[0]}; apply {NOT_ALGEBRAIC[unread[0]]} first")
    try:
        check_disjuncts(model, all_blocks(model))
        if read_rows:
            check_variables(model)
    except GDP_Error as error:
        raise CaseError(f"{name}: {error}") from None


def make_ready(copy: BlockData, big_m: GivenM) -> BlockData:
    """Expand the arcs of a `copy` and state the `big_m` values in it, and return it."""
    if next(copy.component_objects(Arc, active=True, descend_into=(Block, Disjunct)), None) is not None:
        ExpandArcs().apply_to(copy)
    apply_given_m(copy, big_m)
    return copy


def initial_values(variables: list[VarData]) -> Start:
    """The values of those `variables` that have one and are free."""
    return ComponentMap((v, v.value) for v in variables if v.value is not None and not v.fixed)


def holds_in(model: BlockData, copy: BlockData, objective: float) -> bool:
    """Whether the values of the `copy` hold in the `model`, and have that `objective` there."""
    return checked(model, copy, Answer(Run(objective=objective)), widened=False).run.objective is not None


def solve_copy(
    model: BlockData, settings: Settings, clock: Clock, big_m: GivenM, use_start: bool
) -> SolvedCopy:
    """Reformulate and solve a copy, with the user's M values, and perhaps from the variables' values."""
    copy = clone(model, clock)
    copy.copied_variables = variables_of(copy)
    start = initial_values(copy.copied_variables)
    # So that a value afterwards is one that the solver gave.
    for variable in start:
        variable.set_value(None)
    if not use_start:
        start = ComponentMap()
    search = ModelSearch(start, clock, settings)
    try:
        with search:
            applied = reformulate(make_ready(copy, big_m), settings, clock, search.begin)
            handover = partial(search.handover, not applied.caveat) if search.is_running else None
            hints = Hints(holds=partial(holds_in, model, copy), search=handover)
            run = run_solver(copy, replace(settings, close_gap=True), clock, hints, start)
    except (TimeoutError, KeyboardInterrupt) as cause:
        return SolvedCopy(_stopped_by(cause), copy, search=search)
    return SolvedCopy(Answer(run, applied.name, applied.notes, caveat=applied.caveat), copy, search=search)


def _stopped_by(cause: BaseException) -> Answer:
    if isinstance(cause, KeyboardInterrupt):
        return Answer(replace(NOT_STARTED, stop=INTERRUPTED))
    return Answer(NOT_STARTED, notes=[str(cause)])


def solve_and_check(
    model: BlockData,
    settings: Settings,
    big_m: GivenM,
    use_start: bool = True,
    solve: CopySolver = solve_copy,
    is_users_own: bool = True,
) -> Answer:
    """Solve a GDP model, and leave it as it is. The answer has values only if they hold in that model.

    Unless it `is_users_own`, `solve` asks more of a point than the rows do, so a start alone is no answer.
    """
    clock = settings.start_clock()
    check_model(model, "model", read_rows=is_users_own)
    read_method(settings.method, settings.tighten)
    try:
        solved = solve(model, settings, clock, big_m, use_start)
        answer = solved.answer
        if solved.search:
            answer = checked_with_search(model, solved.copy, solved.search, answer, settings.gap)
        elif answer.run.objective is not None:
            answer = checked(model, solved.copy, answer, solved.widened)
    except UnsupportedModel as error:
        raise CaseError(str(error)) from None
    except (TimeoutError, KeyboardInterrupt) as cause:
        answer = _stopped_by(cause)
    if use_start and is_users_own:
        answer = no_worse_than_start(model, answer, settings.gap)
    return replace(answer, run=replace(answer.run, seconds=clock.elapsed))
