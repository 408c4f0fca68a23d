"""The units of a flow network, as far as its rows show them."""

from dataclasses import replace

import numpy as np

from ...program import Array
from ...rows import with_rows_kept
from ..presolve import with_propagated_bounds
from .terms import ONE, Terms

#: A sum of fewer flows is no unit.
MIN_PIPES = 3


def pipes_of_units(terms: Terms, flows: Array) -> dict[int, Array]:
    """By each of the `flows` that an equation makes the sum of several others, the columns in those sums."""
    pipes: dict[int, Array] = {}
    is_linear = ~terms.is_product & ~terms.is_power & (terms.first != ONE)
    is_long = np.bincount(terms.row, minlength=len(terms.row_lower) + 1)[:-1] > MIN_PIPES
    for row in np.flatnonzero(is_long & (terms.row_lower == 0) & (terms.row_upper == 0)):
        own = terms.row == row
        columns, is_positive = terms.first[own], terms.coefficient[own] > 0
        is_total = is_positive if is_positive.sum() == 1 else ~is_positive
        if is_linear[own].all() and is_total.sum() == 1:
            total = int(columns[is_total][0])
            if flows[total] and terms.lower[total] == 0:
                pipes[total] = np.append(pipes.get(total, columns[:0]), columns[~is_total])
    return pipes


def upper_with_units_of(terms: Terms, units: Array, is_used: Array) -> Array:
    """The upper bounds if those `units` stay idle that are so now. That leaves the pipes that matter."""
    is_idle = units & ~is_used
    if not is_idle.any():
        return terms.upper
    linear = with_rows_kept(terms.program, ~terms.program.is_nonlinear)
    upper = linear.upper.copy()
    upper[terms.columns[is_idle]] = 0.0
    implied = with_propagated_bounds(replace(linear, upper=upper)).upper[terms.columns]
    return np.where((implied <= 1e-6) & (terms.lower == 0) & ~is_used, 0.0, terms.upper)
