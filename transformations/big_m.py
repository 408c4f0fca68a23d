"""The big-M of a row: the one that `gdp.bigm` would use, and how to give it another.

An M here is the most by which a row may fail. Pyomo's M for the lower side of a constraint is its negative.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core import Suffix, value

from .intervals import max_violation
from .structure import ancestors
from .tree import DisjunctionNode, DisjunctionTree, DisjunctNode, Row, Terms

#: By (row, rival disjunct): the most by which the row fails while that disjunct holds.
Violations = dict[tuple[Row, Any], float]
ROOM = 1e-4


def current_m(tree: DisjunctionTree, row: Row) -> float:
    """A row's M: from a BigM suffix, else from the bounds. Infinite if there is neither.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    row : Row
        A row of the tree.
    """
    if (m := suffix_m(row)) is None:
        m = max_violation(tree, row, margin=0.0)
        if row.nonlinear:
            # A negative M would turn 1e-11 * x**2 <= 4 into <= 4e-11, on which SCIP has lost the optimum.
            m = max(m, 0.0)
    return safe_m(row, m)


def lacks_m(tree: DisjunctionTree, choice: DisjunctionNode) -> bool:
    """Whether some row of a disjunction has no finite M.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    choice : DisjunctionNode
        A disjunction of the tree.
    """
    return any(current_m(tree, row) == math.inf for row in choice.rows() if not tree.is_bounded_linear(row))


def m_under_rivals(tree: DisjunctionTree, choice: DisjunctionNode) -> dict[Row, float]:
    """The M values that are smaller within the bounds that the other disjuncts state, such as `size == 0`.

    A row whose M is in a BigM suffix keeps that.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    choice : DisjunctionNode
        An outermost disjunction of the tree. Its disjuncts get their `box`.
    """
    for scope in choice.descendants():
        _read_box(tree, scope)
    values = {}
    for scope in choice.descendants():
        rivals = scope.rivals()
        if not rivals or not all(rival.box for rival in rivals):
            continue
        for row in scope.own_rows:
            if suffix_m(row) is not None:
                continue
            m = padded_m(tree, row, safe_m(row, max(max_violation(tree, row, rival) for rival in rivals)))
            if m < current_m(tree, row):
                values[row] = m
    return values


def _read_box(tree: DisjunctionTree, scope: DisjunctNode) -> None:
    """Only from linear rows in one variable, so that it is as exact as the variables' own bounds."""
    for row in scope.rows:
        if len(row.terms) != 1 or row.nonlinear:
            continue
        ((column, coefficient),) = row.terms.items()
        low, high = tree.bounds(column, scope)
        if coefficient > 0:
            high = min(high, row.limit / coefficient)
        else:
            low = max(low, row.limit / coefficient)
        if low <= high:
            scope.box[column] = low, high


def safe_m(row: Row, m: float) -> float:
    """An M that cuts nothing off. A nested row gets it once for each disjunct around it that is off.

    Parameters
    ----------
    row : Row
        A row of the tree.
    m : float
        The most by which the row may fail.
    """
    return max(m, 0.0) if row.scope.is_nested else m


def big_m_terms(row: Row, m: float) -> Terms:
    """A `row`'s terms as `gdp.bigm` writes them, with `m` times each indicator around it."""
    terms = defaultdict(float, row.terms)
    for outer in row.scope.path_to_root:
        terms[outer.indicator] += m
    return terms


def with_margin(bound: float, span: float) -> float:
    """An upper bound as it goes into the model.

    A bound that misses the truth by just a solver's tolerance can make HiGHS call a wrong answer optimal.
    So it gets clearly more room than that, whether or not the model is scaled by its bounds afterwards.

    Parameters
    ----------
    bound : float
        A proven upper bound.
    span : float
        The size of what it bounds.
    """
    return bound + max(ROOM * max(abs(bound), min(span, 100.0)), 1e-3 * ROOM * span)


def magnitude(tree: DisjunctionTree, column: int) -> float:
    """The largest absolute value among a column's finite bounds.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    column : int
        The index of a variable.
    """
    return max((abs(end) for end in tree.box[column] if math.isfinite(end)), default=0.0)


def padded_m(tree: DisjunctionTree, row: Row, m: float) -> float:
    """An M with the margin that `with_margin` gives.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    row : Row
        A row of the tree.
    m : float
        The most by which the row may fail.
    """
    return with_margin(m, row.size + sum(abs(a) * magnitude(tree, column) for column, a in row.terms.items()))


def suffix_m(row: Row) -> float | None:
    """The M from the nearest BigM suffix that names the constraint, else the nearest with a default.

    Parameters
    ----------
    row : Row
        A row of the tree.
    """
    constraint, sign = row.constraint, row.sign
    if constraint is None:
        return None
    suffixes = [block.BigM for block in ancestors(constraint) if isinstance(block.component("BigM"), Suffix)]
    named = (s[key] for s in suffixes for key in (constraint, constraint.parent_component()) if key in s)
    for entry in (*named, *(suffix[None] for suffix in suffixes if None in suffix)):
        if entry is not None:
            low, high = entry if isinstance(entry, tuple | list) else (-entry, entry)
            if (own := high if sign > 0 else low) is not None:
                return sign * float(value(own))
    return None


def as_pairs(values: Iterable[tuple[Any, Row, float]]) -> dict[Any, list[float | None]]:
    """By key, Pyomo's (lower, upper) pair from the M values of a constraint's rows.

    Parameters
    ----------
    values : Iterable
        Triples of a key, a row and its M.
    """
    pairs: dict[Any, list[float | None]] = {}
    for key, row, m in values:
        if math.isfinite(m):
            pairs.setdefault(key, [None, None])[row.sign > 0] = row.sign * m + 0.0
    return pairs


def set_suffix_m(values: Mapping[Row, float]) -> ComponentMap:
    """Put M values in each constraint's nearest suffix, where `gdp.bigm` looks first, and return the pairs.

    Parameters
    ----------
    values : Mapping
        By row, its M. An infinite one is left out.
    """
    stated = ComponentMap()
    for constraint, pair in as_pairs((row.constraint, row, m) for row, m in values.items()).items():
        if (suffix := nearest_suffix(constraint)) is not None:
            suffix[constraint] = stated[constraint] = tuple(pair)
    return stated


def nearest_suffix(component: Any) -> Any:
    """The BigM suffix nearest to a `component`, made if need be. None if no block has that name free."""
    if (block := component.parent_block()) is None:
        return None
    if not hasattr(block, "BigM"):
        block.BigM = Suffix(direction=Suffix.LOCAL)
    return block.BigM if isinstance(block.BigM, Suffix) else nearest_suffix(block)
