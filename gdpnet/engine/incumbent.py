"""Points that the solver may not know: a model's initial values, and the designs of the local search.

If one holds in the model, no answer is worse and no bound beats it.
"""

import itertools
import math
from contextlib import ExitStack
from dataclasses import replace

from pyomo.core import Block, BooleanVar, Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import AutoLinkedBooleanVar, DisjunctData

from ..transformations.structure import active, variables_in, variables_of
from .answer import Answer, Values, checked, holding
from .attempt import FINISHED, INFEASIBLE, UNBOUNDED
from .evidence import WRONG_BOUND, disproves, is_closed
from .original import broken_aliases, failures, in_force, number_of
from .program import objective_of, sense_of
from .run import Run
from .searched import ModelSearch

#: So many designs of the local search, the best first, get the check in the original model.
MAX_CHECKS = 3


def no_worse_than_start(model: BlockData, answer: Answer, gap: float) -> Answer:
    """The `answer`, or the `model`'s present values if they hold in it and are clearly better."""
    run, goal = answer.run, objective_of(model)
    if run.status == UNBOUNDED or (goal is not None and not _has_values(goal)):
        return answer
    try:
        sense, objective = (1, 0.0) if goal is None else (int(goal.sense), number_of(goal.expr))
    except (ArithmeticError, TypeError, ValueError):
        return answer
    if run.objective is not None and not disproves(sense * objective, sense * run.objective):
        return answer
    if (point := _present_point(model)) is None:
        return answer
    notes = [*answer.notes, "the initial values are the best point"]
    run = _with_objective(run, sense, objective, gap)
    return replace(answer, run=run, notes=notes, values=point[0], chosen=point[1])


def checked_with_search(
    model: BlockData, copy: BlockData, search: ModelSearch, answer: Answer, gap: float
) -> Answer:
    """As `checked`, with any better design or bound that the `search` has found on the `copy`."""
    better = _better_design(model, copy, search, answer, gap)
    if better is None and answer.run.objective is not None:
        answer = checked(model, copy, answer, widened=False)
        if answer.run.objective is None:
            better = _better_design(model, copy, search, answer, gap)
    return _with_bound(better or answer, sense_of(model), search.bound, gap)


def _better_design(
    model: BlockData, copy: BlockData, search: ModelSearch, answer: Answer, gap: float
) -> Answer | None:
    run, sense = answer.run, sense_of(model)
    for least, values in itertools.islice(search.designs(), MAX_CHECKS):
        # How far the search had come depends on the machine, and a proven answer must not.
        is_settled = run.status == "optimal" and not disproves(least, sense * (run.bound or 0.0))
        gains = run.objective is None or least < sense * run.objective
        if run.status == UNBOUNDED or is_settled or not gains:
            break
        better = replace(answer, run=_with_objective(run, sense, sense * least, gap))
        with holding(values):
            better = checked(model, copy, better, widened=False)
        if better.run.objective is not None:
            return better
    return None


def _with_bound(answer: Answer, sense: int, least: float, gap: float) -> Answer:
    """The `answer`, with a further bound on what is minimized, if its point leaves that standing."""
    run = answer.run
    if run.objective is None or run.status != "feasible" or disproves(sense * run.objective, least):
        return answer
    if not least > (-math.inf if run.bound is None else sense * run.bound):
        return answer
    return replace(answer, run=_with_objective(replace(run, bound=sense * least), sense, run.objective, gap))


def _with_objective(run: Run, sense: int, objective: float, gap: float) -> Run:
    """The `run` with a better point, which may close its gap or disprove its bound."""
    claim = -math.inf if run.bound is None else sense * run.bound
    if run.status == INFEASIBLE or disproves(sense * objective, claim):
        return replace(run, status="feasible", objective=objective, bound=None, stop=WRONG_BOUND)
    if is_closed(sense * objective, claim, gap):
        bound = sense * min(claim, sense * objective)
        return replace(run, status="optimal", objective=objective, bound=bound, stop=FINISHED)
    return replace(run, status="feasible", objective=objective)


def _present_point(model: BlockData) -> tuple[Values, list[DisjunctData]] | None:
    """The values and the true disjuncts, if all holds. Indicators without a value follow from the rest."""
    with ExitStack() as stack:
        while open_choices := [s for s in in_force(model).statements if _is_open(s)]:
            for disjunction in open_choices:
                if (chosen := next(filter(_could_hold, disjunction.disjuncts), None)) is None:
                    return None
                stack.enter_context(holding([(chosen.binary_indicator_var, 1.0)]))
        disjuncts = model.component_data_objects(Disjunct, descend_into=(Block, Disjunct))
        stack.enter_context(
            holding([(d.binary_indicator_var, 0.0) for d in disjuncts if d.indicator_var.value is None])
        )
        force = in_force(model)
        numeric = [v for v in variables_of(model) if not v.fixed and v.value is not None]
        if not all(map(_holds, force.statements)) or any(failures([], numeric)) or any(broken_aliases(model)):
            return None
        booleans = model.component_data_objects(BooleanVar, descend_into=(Block, Disjunct))
        own = [b for b in booleans if not (isinstance(b, AutoLinkedBooleanVar) or b.fixed or b.value is None)]
        return [(variable, variable.value) for variable in (*numeric, *own)], force.disjuncts


def _is_open(statement: ComponentData) -> bool:
    return statement.ctype is Disjunction and not any(d.indicator_var.value for d in statement.disjuncts)


def _could_hold(disjunct: DisjunctData) -> bool:
    is_free = disjunct.active and disjunct.indicator_var.value is None
    return is_free and all(map(_holds, active(disjunct, Constraint)))


def _has_values(statement: ComponentData) -> bool:
    return all(variable.value is not None for variable in variables_in([statement]))


def _holds(statement: ComponentData) -> bool:
    if statement.ctype is not Disjunction and not _has_values(statement):
        return False
    return not any(failures([statement], []))
