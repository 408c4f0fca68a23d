"""The rows of an outer approximation: tangents of the formulas at the points that have been solved."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...disjunctive import ROOT, DisjunctiveProgram
from ...formulas import Formula, evaluate, has_concave_power, split_linear
from ...program import OBJECTIVE, Array, Program
from ...rows import program_from_rows, with_columns_added, with_entries_added, with_rows_kept, with_rows_of

#: A sum of more terms stays whole.
MAX_TERMS = 500
#: Where a formula has no usable slope, as x^0.6 at zero, it is taken this share of the way to the middle.
INWARDS = 0.2
#: A slope is not usable if it is this many times that, and no number from the second up.
STEEPER, LARGEST = 100.0, 1e10


@dataclass(frozen=True)
class Tangents:
    """The formulas of a program, linearized at `x`."""

    x: Array
    #: For each row, the value of its formula; NaN if it was left out.
    values: Array
    rows: Array
    columns: Array
    slopes: Array

    def at(self, x: Array) -> Array:
        """For each row, the value of its tangent."""
        moves = self.slopes * (x - self.x)[self.columns]
        return self.values + np.bincount(self.rows, moves, len(self.values))


def disaggregated(problem: DisjunctiveProgram) -> DisjunctiveProgram:
    """With a column and a row for each nonlinear term of the objective, and of a limit outside the disjuncts.

    The tangents of the terms bound a sum far better than its own do.
    """
    program, width = problem.program, len(problem.program.cost)
    formulas, height = dict(program.formulas), len(program.row_lower)
    is_upper_limit = (problem.owner == ROOT) & (program.row_lower == -math.inf)
    terms: list[tuple[int, Formula]] = []
    for row, formula in program.formulas.items():
        parts = _terms_of(formula)
        if row == OBJECTIVE or (is_upper_limit[row] and len(parts) > 1):
            terms += [(row, part) for part in parts]
            del formulas[row]
    if not terms:
        return problem
    rows, new = np.array([term[0] for term in terms]), np.arange(len(terms))
    wider = with_columns_added(program, 1.0 * (rows == OBJECTIVE), np.full(len(new), math.inf))
    wider.lower[width:] = -math.inf
    in_rows = new[rows != OBJECTIVE]
    wider = with_entries_added(wider, rows[in_rows], width + in_rows, np.ones(len(in_rows)))
    own = program_from_rows(
        [], [], [{width + k: -1.0} for k in range(len(terms))], [(-math.inf, 0.0)] * len(terms)
    )
    formulas |= {height + k: term[1] for k, term in enumerate(terms)}
    owner = np.append(problem.owner, np.full(len(new), ROOT))
    return replace(problem, program=replace(with_rows_of(wider, own), formulas=formulas), owner=owner)


def _terms_of(formula: Formula) -> list[Formula]:
    constant, linear, rest = split_linear(formula)
    if constant or linear or rest is None or rest[0] != "+" or len(rest) > MAX_TERMS:
        return [formula]
    return list(rest[1:])


def tangents_at(program: Program, x: Array, rows: Array, middle: Array) -> Tangents:
    """Of the `rows` in a mask, as far as they can be evaluated."""
    point, inside = x.tolist(), (x + INWARDS * (middle - x)).tolist()
    values, entries = np.full(len(rows), math.nan), [(0, 0, 0.0)]
    for row in np.flatnonzero(rows & program.is_nonlinear).tolist():
        with suppress(ArithmeticError, ValueError):
            value, gradient = evaluate(program.formulas[row], point)
            steepest = max(map(abs, gradient.values()))
            if not steepest < LARGEST or has_concave_power(program.formulas[row]):
                further = evaluate(program.formulas[row], inside)[1]
                if not steepest < min(STEEPER * max(map(abs, further.values())), LARGEST):
                    gradient = further
            if all(abs(number) < LARGEST for number in (value, *gradient.values())):
                values[row] = value
                entries += [(row, column, slope) for column, slope in gradient.items()]
    return Tangents(x, values, *map(np.array, zip(*entries, strict=True)))


def tangent_rows(program: Program, known: Sequence[Tangents]) -> tuple[Program, Array]:
    """Linear rows, and for each the row of the `program` that it stands for.

    A row is linearized at the first of the `known` points that has it. An inequality also gets its tangents
    at the others, unless one of the points shows that it is not convex.
    """
    program = replace(program, formulas={})
    is_new = np.ones(len(program.row_lower), dtype=bool)
    rows, numbers = with_rows_kept(program, ~is_new), []
    for tangents in known:
        errors = np.array([other.values - tangents.at(other.x) for other in known])
        margin = 1e-7 * (1 + np.abs(tangents.values))
        lies_below = (program.row_lower == -math.inf) & ~(errors < -margin).any(axis=0)
        lies_above = (program.row_upper == math.inf) & ~(errors > margin).any(axis=0)
        kept = np.isfinite(tangents.values) & (is_new | lies_below | lies_above)
        constant = tangents.at(np.zeros(len(tangents.x)))
        part = replace(
            program, row_lower=program.row_lower - constant, row_upper=program.row_upper - constant
        )
        used, place = kept[tangents.rows], np.cumsum(kept) - 1
        entries = place[tangents.rows[used]], tangents.columns[used], tangents.slopes[used]
        rows = with_rows_of(rows, with_entries_added(with_rows_kept(part, kept), *entries))
        is_new &= ~kept
        numbers.append(np.flatnonzero(kept))
    return rows, np.concatenate(numbers)
