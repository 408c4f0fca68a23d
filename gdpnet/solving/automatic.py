"""What `auto` does: it reads the disjunctions, solves nothing, and gives each the hull or big-M.

The rule comes from `python -m tests.benchmarks reformulations`. Where a disjunct ties several variables by an
equation, as a treatment step does, big-M leaves most of the root gap open and the hull pays for its size.
Inequalities alone (sites, packing, scheduling) and on/off switches of one variable solve sooner by big-M.
Tightening takes longer than it saves on all of them, so it is used only to find missing bounds.
"""

from typing import Any

from ..transformations.big_m import lacks_m
from ..transformations.relaxation import allows_hull
from ..transformations.tree import DisjunctionNode, DisjunctionTree


def needs_bounds(tree: DisjunctionTree) -> bool:
    """Whether some disjunction takes neither the hull nor big-M, for want of a bound.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    """
    return any(not allows_hull(tree, choice) and lacks_m(tree, choice) for choice in tree.root.choices)


def hull_targets(tree: DisjunctionTree) -> list[Any]:
    """The outermost disjunctions that get the hull.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    """
    return [
        choice.disjunction
        for choice in tree.root.choices
        if allows_hull(tree, choice) and (_has_linear_balance(choice) or lacks_m(tree, choice))
    ]


def _has_linear_balance(choice: DisjunctionNode) -> bool:
    rows = [row for row in choice.rows() if row.constraint is not None]
    several = len({column for row in rows for column in row.terms}) > 1
    return several and any(row.constraint.equality for row in rows) and not choice.is_nonlinear
