"""Disjuncts on variables whose bounds, such as 1e20, are too large to serve as coefficients."""

import math
from contextlib import suppress
from typing import Any

from pyomo.core import ConstraintList, prod

from .big_m import reach, stated_m, with_room
from .deadline import Deadline
from .intervals import HUGE_VALUE, TOLERANCE, Impossible, Propagation
from .outline import Outline
from .structure import attach


def avoid_huge_bounds(model: Any, outline: Outline, threshold: float, deadline: Deadline) -> list[Any]:
    """Replace the huge bounds of variables in disjuncts by implied ones, or else do without them.

    A bound from `threshold` up is huge if a solver's tolerance on it exceeds the other numbers in one of
    the variable's constraints. Returns the variables that made the model nonlinear.
    """
    if not (suspects := _huge_columns(outline, threshold)):
        return []
    # On an outline of its own, since propagation also drops the disjuncts that cannot hold.
    implied = Outline(model, deadline)
    with suppress(Impossible):
        Propagation(implied, deadline).run()
    for column in suspects:
        variable = outline.variables[column]
        low, high = implied.bounds(implied.column(variable))
        span = reach(implied, implied.column(variable))
        outline.lower[column] = max(outline.lower[column], -with_room(-low, span))
        outline.upper[column] = min(outline.upper[column], with_room(high, span))
        variable.bounds = outline.bounds(column)
    return _multiply_by_indicators(model, outline, _huge_columns(outline, threshold))


def _huge_columns(outline: Outline, threshold: float) -> set[int]:
    least: dict[int, float] = {}
    if not any(threshold <= abs(end) < math.inf for end in (*outline.lower, *outline.upper)):
        return set()
    for scope in outline.root.descendants():
        for row in scope.rows:
            large = [column for column in row.columns if reach(outline, column) >= threshold]
            others = sum(abs(a) * reach(outline, j) for j, a in row.terms.items() if j not in large)
            for column in large:
                size = (row.size + others) / abs(row.terms.get(column, 1.0))
                least[column] = min(least.get(column, math.inf), size or math.inf)
    return {
        column
        for column, size in least.items()
        if size == math.inf or reach(outline, column) >= min(size / TOLERANCE, HUGE_VALUE)
    }


def _multiply_by_indicators(model: Any, outline: Outline, huge: set[int]) -> list[Any]:
    """Move the constraints on these columns out of their disjuncts. That is exact and needs no M."""
    products, culprits = attach(model, "_switched", ConstraintList()), set()
    for scope in outline.root.descendants():
        is_on = prod(outer.disjunct.binary_indicator_var for outer in scope.lineage())
        without_m = {row.constraint for row in scope.rows if stated_m(row) is None}
        for row in scope.rows:
            if huge.isdisjoint(row.columns) or row.constraint not in without_m:
                continue
            culprits |= huge.intersection(row.columns)
            body = sum(a * outline.variables[column] for column, a in row.terms.items())
            if row.curve is not None:
                body += row.curve
            products.add(is_on * (body - row.limit) <= 0)
            row.constraint.deactivate()
        scope.rows = [row for row in scope.rows if row.constraint is None or row.constraint.active]
    return [outline.variables[column] for column in sorted(culprits)]
