"""Making a linear program from rows or entries, and taking parts of one."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .program import OBJECTIVE, Array, Program


def program_from_rows(
    cost: Sequence[float],
    bounds: Sequence[tuple[float, float]],
    rows: Sequence[Mapping[int, float]],
    limits: Sequence[tuple[float, float]],
    integers: Collection[int] = (),
    offset: float = 0.0,
) -> Program:
    """Pack a linear program into arrays.

    Parameters
    ----------
    cost, bounds : sequence
        For each column, its cost and its (lower, upper).
    rows, limits : sequence
        For each row, its coefficients by column and its (lower, upper).
    integers : collection of int
        The integer columns.
    offset : float
        The objective's constant.
    """
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T.copy()
    low, high = np.array(limits, dtype=float).reshape(-1, 2).T.copy()
    return Program(
        cost=np.array(cost, dtype=float),
        offset=offset,
        lower=lower,
        upper=upper,
        integer=np.isin(np.arange(len(cost)), list(integers)),
        start=np.cumsum([0, *map(len, rows)]),
        index=np.array([column for row in rows for column in row], dtype=np.int64),
        value=np.array([a for row in rows for a in row.values()], dtype=float),
        row_lower=low,
        row_upper=high,
    )


def no_good_cuts(binaries: Array, points: Sequence[Array]) -> Program:
    """For each of the `points`, a row that wants one of these `binaries` to differ from it."""
    ones = [np.round(x[binaries]) for x in points]
    rows = [dict(zip(binaries.tolist(), (1 - 2 * each).tolist(), strict=True)) for each in ones]
    return program_from_rows([], [], rows, [(1 - each.sum(), math.inf) for each in ones])


def lagrangian_bound(
    cost: Array,
    duals: Array,
    entries: tuple[Array, Array, Array],
    limits: tuple[Array, Array],
    bounds: tuple[Array, Array],
) -> float:
    """The least `cost` of an LP by weak duality, which holds however inexact the `duals` are.

    The `entries` are rows, columns and values. The rows' `limits` and the columns' `bounds` are lower, upper.
    """
    rows, columns, values = entries
    sides = np.where(duals > 0, *limits)
    duals = np.where(np.isfinite(sides), duals, 0.0)
    reduced = cost - np.bincount(columns, values * duals[rows], len(cost))
    ends = np.where(reduced > 0, *bounds)
    # Rounding error in the reduced cost of a column that has no bound.
    ends = np.where(np.isinf(ends) & (np.abs(reduced) < 1e-11), 0.0, ends)
    return float(duals @ np.where(duals != 0, sides, 0.0) + reduced @ ends)


def with_entries(program: Program, rows: Array, columns: Array, values: Array) -> Program:
    """The program with another matrix. Entries in one place add up, and zeros are dropped.

    They may come in any order.
    """
    width = len(program.cost)
    places, position = np.unique(rows * width + columns, return_inverse=True)
    sums = np.bincount(position, values, len(places))
    places = places[sums != 0]
    start = np.searchsorted(places // width, np.arange(len(program.row_lower) + 1))
    return replace(program, start=start, index=places % width, value=sums[sums != 0])


def with_entries_added(program: Program, rows: Array, columns: Array, values: Array) -> Program:
    """The program with these entries added to its own."""
    own = program.row_of_entry, program.index, program.value
    return with_entries(program, *map(np.append, own, (rows, columns, values)))


def spans(start: Array, chosen: Array) -> Array:
    """The positions of the entries of the `chosen` rows or columns, in a matrix packed by `start`."""
    sizes = start[chosen + 1] - start[chosen]
    return np.repeat(start[chosen] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def with_rows_kept(program: Program, kept: Array) -> Program:
    """A `program` with only the rows that the mask `kept` marks."""
    sizes = np.diff(program.start)
    entries = np.repeat(kept, sizes)
    formulas = program.formulas
    if formulas:
        place = np.append(np.where(kept, np.cumsum(kept) - 1, len(kept)), OBJECTIVE).tolist()
        formulas = {place[row]: formula for row, formula in formulas.items() if place[row] < len(kept)}
    return replace(
        program,
        start=np.append(0, np.cumsum(sizes[kept])),
        index=program.index[entries],
        value=program.value[entries],
        row_lower=program.row_lower[kept],
        row_upper=program.row_upper[kept],
        formulas=formulas,
    )


def with_rows_of(program: Program, other: Program) -> Program:
    """A linear `program`, followed by the rows of an `other` over the same columns."""
    return replace(
        program,
        start=np.append(program.start, program.start[-1] + other.start[1:]),
        index=np.append(program.index, other.index),
        value=np.append(program.value, other.value),
        row_lower=np.append(program.row_lower, other.row_lower),
        row_upper=np.append(program.row_upper, other.row_upper),
    )


def with_columns_added(program: Program, cost: Array, upper: Array) -> Program:
    """A `program` with further columns from zero to `upper` at this `cost`, which are in no row yet."""
    return replace(
        program,
        cost=np.append(program.cost, cost),
        lower=np.append(program.lower, np.zeros(len(cost))),
        upper=np.append(program.upper, upper),
        integer=np.append(program.integer, np.zeros(len(cost), dtype=bool)),
    )


def with_columns_kept(program: Program, kept: Array, x: Array) -> Program:
    """A linear `program` in the columns that the mask `kept` marks. The others are constants, as in `x`."""
    x, rows, entries = np.where(kept, 0.0, x), program.row_of_entry, kept[program.index]
    constant = program.activity(x)
    return Program(
        cost=program.cost[kept],
        offset=program.objective(x),
        lower=program.lower[kept],
        upper=program.upper[kept],
        integer=program.integer[kept],
        start=np.searchsorted(rows[entries], np.arange(len(program.row_lower) + 1)),
        index=(np.cumsum(kept) - 1)[program.index[entries]],
        value=program.value[entries],
        row_lower=program.row_lower - constant,
        row_upper=program.row_upper - constant,
    )


def pairs(program: Program, second: Array) -> tuple[Array, Array, Array, Array, Array]:
    """The rows of a `program` that have two entries: the rows, both columns, and both coefficients.

    An entry that the mask `second` marks comes second.
    """
    rows = np.flatnonzero(np.diff(program.start) == 2)
    swap = second[program.start[rows]]
    one, other = program.start[rows] + swap, program.start[rows] + 1 - swap
    return rows, program.index[one], program.index[other], program.value[one], program.value[other]
