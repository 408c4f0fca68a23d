"""Multiple big-M, with M values from intervals and HiGHS."""

import itertools
from typing import Any

from pyomo.gdp import GDP_Error

from .big_m import as_pairs, current_m, padded_m
from .clock import NEVER, Clock
from .standard import apply_bigm, apply_mbigm, finite_m
from .tightening import Tightening
from .tree import DisjunctNode, Row


def apply_multiple(model: Any, search: Tightening, deadline: Clock = NEVER) -> list[Any]:
    """Give each row one M for each rival, from a search that has run.

    `gdp.mbigm` takes only flat, exclusive disjunctions. The others get big-M, and are returned.

    Parameters
    ----------
    model
        A Pyomo model. It is changed in place.
    search : Tightening
        The search for bounds and M values.
    deadline : Clock, optional
        When the work must end.
    """
    tree, values = search.tree, []
    choices = tree.root.choices
    suited = [
        c for c in choices if c.disjunction.xor and c.scopes and not any(scope.choices for scope in c.scopes)
    ]
    if any(choice.scopes for choice in choices) and not suited:
        raise GDP_Error("it takes only flat, exclusive disjunctions, and all here are nested or inclusive")
    for choice in suited:
        deadline.check()
        for scope, rival in itertools.permutations((s for s in choice.scopes if s.disjunct.active), 2):
            if not rival.possible and not tree.box[rival.indicator][0]:
                rival.disjunct.indicator_var.fix(False)
            for row in scope.rows:
                if row.constraint.active:
                    values.append(((row.constraint, rival.disjunct), row, _m_under(search, row, rival)))
    if suited:
        apply_mbigm(model, [choice.disjunction for choice in suited], as_pairs(values), deadline)
    apply_bigm(model, deadline)
    return [choice.disjunction for choice in choices if choice not in suited]


def _m_under(search: Tightening, row: Row, rival: DisjunctNode) -> float:
    if rival.disjunct.indicator_var.fixed and not rival.disjunct.indicator_var.value:
        return 0.0
    m = padded_m(search.tree, row, search.violation(row, rival))
    return finite_m(row, min(current_m(search.tree, row), m))
