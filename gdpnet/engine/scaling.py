"""Scaling by the variables' bounds, so that a solver's tolerances mean the same in any units."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .formulas import substitute, value_at
from .program import OBJECTIVE, Array, Program

#: Every variable's range, and every row's largest term, become about this large.
SPAN = 1024.0


@dataclass(frozen=True)
class Scaled:
    """x = columns * scaled x, a scaled row = rows * row, and the objective = weight * scaled objective."""

    program: Program
    columns: Array
    rows: Array
    weight: float


def _power_of_two(numbers: Array | float) -> Array:
    """Powers of two scale without rounding."""
    usable = np.isfinite(numbers) & (numbers > 0)
    return np.exp2(np.round(np.log2(np.where(usable, numbers, 1.0))))


def magnitudes(program: Program) -> Array:
    """For each variable of the `program`, the largest absolute value that its bounds allow."""
    return np.maximum(np.abs(program.lower), np.abs(program.upper))


def unscaled(program: Program) -> Scaled:
    """The `program` as it is, with factors of one."""
    return Scaled(program, np.ones(len(program.cost)), np.ones(len(program.row_lower)), 1.0)


def scale(program: Program) -> Scaled:
    """The `program` with its columns, rows and objective scaled by powers of two."""
    reach = magnitudes(program)
    columns = np.where(program.integer, 1.0, _power_of_two(reach / SPAN))
    # An unbounded variable is taken to be of size 1.
    reach = np.where(np.isfinite(reach), reach, 1.0)
    largest, row_of_entry = np.zeros(len(program.row_lower)), program.row_of_entry
    np.maximum.at(largest, row_of_entry, np.abs(program.value) * reach[program.index])
    costs, point = list(np.abs(program.cost) * reach), reach.tolist() if program.formulas else []
    for row, formula in program.formulas.items():
        with suppress(ArithmeticError, ValueError):
            size = abs(value_at(formula, point))
            if row == OBJECTIVE:
                costs.append(size)
            else:
                largest[row] = max(largest[row], size)
    rows = 1 / _power_of_two(largest / SPAN)
    sizes = np.array([size for size in costs if size > 0] or [SPAN])
    # The typical cost becomes 1 a unit, unless that would make the largest too large.
    weight = float(_power_of_two(max(np.median(sizes), sizes.max() / 1e6) / SPAN))
    return _with_factors(program, columns, rows, weight)


def scaled_by(program: Program, sizes: Array, weight: float) -> Scaled:
    """A continuous `program`, in which columns of these `sizes` and an objective of `weight` become 1."""
    rows = np.ones(len(program.row_lower))
    return _with_factors(program, _power_of_two(sizes), rows, float(_power_of_two(weight)))


def _with_factors(program: Program, columns: Array, rows: Array, weight: float) -> Scaled:
    def in_scaled(column: int) -> tuple:
        return "*", float(columns[column]), ("x", column)

    formulas = {
        row: ("*", 1 / weight if row == OBJECTIVE else float(rows[row]), substitute(formula, in_scaled))
        for row, formula in program.formulas.items()
    }
    # A variable whose bounds are both zero may have any coefficient, and must not spoil its rows.
    alive = magnitudes(program) > 0
    scaled = replace(
        program,
        cost=program.cost * columns / weight * alive,
        offset=program.offset / weight,
        lower=program.lower / columns,
        upper=program.upper / columns,
        value=program.value * (columns * alive)[program.index] * rows[program.row_of_entry],
        row_lower=program.row_lower * rows,
        row_upper=program.row_upper * rows,
        formulas=formulas,
    )
    return Scaled(scaled, columns, rows, weight)
