"""The reduced program that is left once the choices are made, presolved so that a local solver can take it.

A unit that is off leaves rows such as 0 * T = 0, and a bypass leaves chains of equal variables. Their
gradients vanish or repeat, which stalls an interior-point method.
"""

import math
from dataclasses import replace

import numpy as np

from ...disjunctive import DisjunctiveProgram
from ...program import Array, Program
from ...rows import with_rows_kept
from ..presolve import (
    CONSTANT,
    Reduced,
    activity_range,
    substitute_columns,
    unreduced,
    without_redundant_rows,
)

#: By this share of their size, bounds may cross and a row may fail.
TOLERANCE = 1e-9
MAX_ROUNDS = 30
#: A column stands for another only up to this factor, which magnifies the solver's tolerance.
MAX_FACTOR = 1e3
#: The middle of a wider range says nothing of where a variable lies.
NARROW = 1e3


class _Infeasible(ValueError):
    pass


def subproblem(problem: DisjunctiveProgram, x: Array, held: Array) -> Reduced | None:
    """With the columns in the mask `held` at their values in `x`, all indicators among them.

    None if that plainly allows no point.
    """
    reduced = unreduced(problem.in_force(x).with_fixed(held, x))
    try:
        for count in range(MAX_ROUNDS):
            program = without_redundant_rows(_with_implied_bounds(reduced.program))
            step = _without_equal_columns(program)
            if count and len(step.kept) == len(program.cost):
                return reduced.then(_without_unused(_without_repeats(step.program), x[reduced.kept]))
            reduced = reduced.then(step)
    except (ArithmeticError, ValueError):
        return None
    return reduced


def _margin(numbers: Array) -> Array:
    return TOLERANCE * (1 + np.abs(np.nan_to_num(numbers, posinf=0.0, neginf=0.0)))


def _with_implied_bounds(program: Program) -> Program:
    """A linear row in one column becomes its bounds. One that holds only at an end of its range fixes all."""
    least, most = activity_range(program)
    low, high, is_linear = program.row_lower, program.row_upper, ~program.is_nonlinear
    if (is_linear & ((least > high + 100 * _margin(high)) | (most < low - 100 * _margin(low)))).any():
        raise _Infeasible
    rows, index, value = program.row_of_entry, program.index, program.value
    at_least = (is_linear & (least >= high - 1e-3 * _margin(high)))[rows]
    at_most = (is_linear & (most <= low + 1e-3 * _margin(low)))[rows]
    lower, upper = program.lower.copy(), program.upper.copy()
    down, up = index[np.where(value > 0, at_least, at_most)], index[np.where(value > 0, at_most, at_least)]
    upper[down], lower[up] = program.lower[down], program.upper[up]
    is_bound = is_linear & (np.diff(program.start) <= 1)
    single = is_bound[rows]
    ends = np.sort([low[rows[single]] / value[single], high[rows[single]] / value[single]], axis=0)
    np.maximum.at(lower, index[single], ends[0])
    np.minimum.at(upper, index[single], ends[1])
    return with_rows_kept(_within(program, lower, upper), ~is_bound)


def _within(program: Program, lower: Array, upper: Array) -> Program:
    """With narrower bounds. Those that nearly meet are made to."""
    lower = np.where(program.integer, np.ceil(lower - 1e-6), lower)
    upper = np.where(program.integer, np.floor(upper + 1e-6), upper)
    if (lower > upper + 100 * _margin(upper)).any():
        raise _Infeasible
    meet, point = lower >= upper - 1e-3 * _margin(upper), np.clip(lower, program.lower, program.upper)
    return replace(program, lower=np.where(meet, point, lower), upper=np.where(meet, point, upper))


def _without_equal_columns(program: Program) -> Reduced:
    """Less the fixed columns, and one of the two in each linear equation."""
    is_fixed, width = program.lower == program.upper, len(program.cost)
    source, slope, shift = _follow_equations(program, is_fixed | program.integer)
    ends = np.sort([(program.lower - shift) / slope, (program.upper - shift) / slope], axis=0)
    lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
    np.maximum.at(lower, source, ends[0])
    np.minimum.at(upper, source, ends[1])
    source[is_fixed], slope[is_fixed], shift[is_fixed] = CONSTANT, 0.0, program.lower[is_fixed]
    reduced = substitute_columns(_within(program, lower, upper), source, slope, shift)
    # What is left of terms that cancel is no coefficient.
    smaller = reduced.program
    largest = np.zeros(len(program.row_lower))
    np.maximum.at(largest, program.row_of_entry, np.abs(program.value * slope[program.index]))
    kept = np.abs(smaller.value) > 1e-13 * largest[smaller.row_of_entry]
    start = np.append(0, np.cumsum(kept))[smaller.start]
    return replace(
        reduced, program=replace(smaller, start=start, index=smaller.index[kept], value=smaller.value[kept])
    )


def _follow_equations(program: Program, barred: Array) -> tuple[Array, Array, Array]:
    """For each column the first that equations of two tie it to, with the slope and shift that lead back."""
    width = len(program.cost)
    source, slope, shift = np.arange(width), np.ones(width), np.zeros(width)
    is_pair = (np.diff(program.start) == 2) & (program.row_lower == program.row_upper) & ~program.is_nonlinear
    first = program.start[:-1][is_pair]
    parts = *program.index[[first, first + 1]], *program.value[[first, first + 1]], program.row_lower[is_pair]
    links: dict[int, list[tuple[int, float, float]]] = {}
    for one, other, a, b, side in zip(*(part.tolist() for part in parts), strict=True):
        if not (barred[one] or barred[other]):
            links.setdefault(one, []).append((other, -a / b, side / b))
            links.setdefault(other, []).append((one, -b / a, side / a))
    seen = set()
    for root in sorted(links):
        if root in seen:
            continue
        seen.add(root)
        reached = [(root, 1.0, 0.0)]
        for column, factor, term in reached:
            source[column], slope[column], shift[column] = root, factor, term
            for other, a, b in links[column]:
                if other not in seen and 1 / MAX_FACTOR < abs(a * factor) < MAX_FACTOR:
                    seen.add(other)
                    reached.append((other, a * factor, a * term + b))
    return source, slope, shift


def _without_unused(program: Program, x: Array) -> Reduced:
    """A column on which nothing turns keeps its value in `x`. A barrier would push it far from its bound."""
    is_used = (np.bincount(program.index, minlength=len(x)) > 0) | (program.cost != 0)
    is_used[list(program.nonlinear_columns())] = True
    source = np.where(is_used, np.arange(len(x)), CONSTANT)
    return substitute_columns(program, source, 1.0 * is_used, np.where(is_used, 0.0, program.rounded(x)))


def _without_repeats(program: Program) -> Program:
    """Less the equations that are there twice."""
    kept, seen = np.ones(len(program.row_lower), dtype=bool), set()
    start, index, value = program.start.tolist(), program.index.tolist(), program.value.tolist()
    for row in np.flatnonzero(program.row_lower == program.row_upper).tolist():
        entries, formula = slice(start[row], start[row + 1]), program.formulas.get(row)
        factor = value[start[row]] if formula is None and start[row] < start[row + 1] else 1.0
        numbers = tuple(round(a / factor, 12) for a in (*value[entries], program.row_lower[row]))
        key = tuple(index[entries]), numbers, formula
        kept[row] = key not in seen
        seen.add(key)
    return with_rows_kept(program, kept)


def starting_point(program: Program, values: Array) -> Array:
    """The `values` within the bounds. For NaN it is the middle of a narrow range, or near 1; 0 if whole."""
    lower, upper = program.lower, program.upper
    with np.errstate(invalid="ignore"):
        guess = np.where(upper - lower <= NARROW, (lower + upper) / 2, 1.0) * ~program.integer
    return np.clip(np.where(np.isnan(values), guess, values), lower, upper)


def shortfall(program: Program, x: Array) -> float:
    """The most by which a row fails at `x`, as a share of its largest linear term if that is above 1."""
    size = np.ones(len(program.row_lower))
    np.maximum.at(size, program.row_of_entry, np.abs(program.value * x[program.index]))
    try:
        worst = np.max(np.abs(program.excess(x)) / size, initial=0.0)
    except (ArithmeticError, ValueError):
        return math.inf
    is_defined = not math.isnan(worst) and math.isfinite(program.objective_or_inf(x))
    return float(worst) if is_defined else math.inf
