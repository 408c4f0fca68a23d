"""Basic steps, by Pyomo's `apply_basic_step`: the hull of two disjunctions together is stronger than both."""

from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Var
from pyomo.gdp import GDP_Error
from pyomo.gdp.basic_step import apply_basic_step

from .clock import Clock
from .linear_program import has_time_for_lp
from .partition import declared_within, is_flat
from .relaxation import RootRelaxation, hull_candidates
from .standard import apply_hull_where_allowed
from .structure import attach
from .tree import DisjunctionNode, DisjunctionTree

#: A step multiplies the disjuncts, so there are few steps, with few disjuncts and outside constraints each.
MAX_STEPS, MAX_DISJUNCTS, MAX_CONSTRAINTS = 3, 16, 10


def apply_basic_steps(model: Any, budget: Clock, deadline: Clock) -> int:
    """Basic steps on the weakest disjunctions, and then the hull wherever it applies. Returns how many.

    Parameters
    ----------
    model
        A Pyomo model. It is changed in place.
    budget : Clock
        When the search for the weakest is cut short.
    deadline : Clock
        When the transformation fails.
    """
    tree = DisjunctionTree(model, deadline)
    suited = [choice for choice in hull_candidates(tree) if is_flat(choice) and not _declares_var(choice)]
    if tree.root.choices and not suited:
        raise GDP_Error(
            "it needs an exclusive disjunction with bounded variables, and no nesting, logic or Var inside"
        )
    waiting, steps = _weakest_first(tree, suited, budget), 0
    while waiting and steps < MAX_STEPS:
        deadline.check()
        group = [waiting.pop(0)]
        if (partner := _partner(group[0], waiting)) is not None:
            waiting.remove(partner)
            group.append(partner)
        constraints = _constraints_on(tree, group)
        if len(group) + len(constraints) > 1:
            attach(model, "_basic_step", apply_basic_step([*(c.disjunction for c in group), *constraints]))
            # Pyomo deactivates them, but they may go into the next step too.
            for constraint in constraints:
                constraint.activate()
            steps += 1
    apply_hull_where_allowed(model, deadline)
    return steps


def _declares_var(choice: DisjunctionNode) -> bool:
    """Pyomo would give each copy of the disjunct a variable of its own, which the model does not read."""
    # Each disjunct declares its binary indicator.
    return len(declared_within(choice, Var)) > len(choice.disjunction.disjuncts)


def _weakest_first(
    tree: DisjunctionTree, choices: list[DisjunctionNode], budget: Clock
) -> list[DisjunctionNode]:
    """By how far the hull's relaxation is from deciding each."""
    if not choices or not has_time_for_lp(tree, budget):
        return choices
    if not (x := RootRelaxation(tree, budget).relax(hull_candidates(tree)).x):
        return choices
    return sorted(choices, key=lambda choice: choice.largest_indicator(x))


def _columns(choice: DisjunctionNode) -> set[int]:
    return {column for row in choice.rows() for column in row.columns}


def _partner(choice: DisjunctionNode, others: list[DisjunctionNode]) -> DisjunctionNode | None:
    """The first that shares a variable with it. Without one in common, a step gains nothing."""
    columns, size = _columns(choice), len(choice.disjunction.disjuncts)
    for other in others:
        if size * len(other.disjunction.disjuncts) <= MAX_DISJUNCTS and columns & _columns(other):
            return other
    return None


def _constraints_on(tree: DisjunctionTree, group: list[DisjunctionNode]) -> list[Any]:
    """The linear constraints outside on the group's variables, first those that bring the fewest others."""
    columns = set().union(*map(_columns, group))
    rows = [
        row for row in tree.root.own_rows if not columns.isdisjoint(row.terms) and tree.is_bounded_linear(row)
    ]
    rows.sort(key=lambda row: len(row.terms.keys() - columns))
    return list(ComponentSet(row.constraint for row in rows))[:MAX_CONSTRAINTS]
