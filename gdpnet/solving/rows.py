"""A linear program from rows that are written out term by term."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from .program import Program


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
        low=low,
        high=high,
    )
