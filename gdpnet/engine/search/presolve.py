"""Taking columns and rows out of a program, with the way back to its points."""

from dataclasses import dataclass, replace

import numpy as np

from ..formulas import Formula, added, multiplied, simplified, split_linear
from ..program import OBJECTIVE, Array, Program
from ..rows import with_entries, with_entries_added, with_rows_kept

#: The source of a column that has become a number.
CONSTANT = -1


@dataclass(frozen=True)
class Reduced:
    """A smaller program. Column k of the original is `slope[k] * x[source[k]] + shift[k]`."""

    program: Program
    source: Array
    slope: Array
    shift: Array
    #: The original column of each one that is left.
    kept: Array

    def expand(self, x: Array) -> Array:
        """The original's point for a point `x` of the smaller program."""
        return self.slope * np.append(x, 0.0)[self.source] + self.shift

    def then(self, further: "Reduced") -> "Reduced":
        """With a `further` reduction of the smaller program."""
        source = np.append(further.source, CONSTANT)[self.source]
        slope = self.slope * np.append(further.slope, 0.0)[self.source]
        return Reduced(further.program, source, slope, self.expand(further.shift), self.kept[further.kept])


def unreduced(program: Program) -> Reduced:
    """A `program` that stands for itself."""
    every = np.arange(len(program.cost))
    return Reduced(program, every, np.ones(len(every)), np.zeros(len(every)), every)


def substitute_columns(program: Program, source: Array, slope: Array, shift: Array) -> Reduced:
    """Replace each column by `slope * x[source] + shift`. One that stays is its own source.

    The bounds of the columns that go must follow from those that stay. A source of `CONSTANT` goes with a
    slope of zero. Raises `ArithmeticError` or `ValueError` if a constant is outside a function's domain.
    """
    stays = source == np.arange(len(source))
    program = _with_formulas_in(program, stays, source, slope, shift)
    source, rows = np.append(np.cumsum(stays) - 1, CONSTANT)[source], program.row_of_entry
    constant = np.bincount(rows, program.value * shift[program.index], len(program.row_lower))
    smaller = replace(
        program,
        cost=np.bincount(source + 1, program.cost * slope, stays.sum() + 1)[1:],
        offset=program.offset + float(program.cost @ shift),
        lower=program.lower[stays],
        upper=program.upper[stays],
        integer=program.integer[stays],
        row_lower=program.row_lower - constant,
        row_upper=program.row_upper - constant,
    )
    varies, values = source[program.index] != CONSTANT, program.value * slope[program.index]
    smaller = with_entries(smaller, rows[varies], source[program.index[varies]], values[varies])
    return Reduced(smaller, source, slope, shift, np.flatnonzero(stays))


def _with_formulas_in(program: Program, stays: Array, source: Array, slope: Array, shift: Array) -> Program:
    """The formulas are in the new columns. What has become linear joins the matrix, which is in the old."""
    if not program.formulas:
        return program
    kept, place = np.flatnonzero(stays), (np.cumsum(stays) - 1)[source].tolist()
    affine = list(zip(place, slope.tolist(), shift.tolist(), strict=True))

    def replacement(column: int) -> Formula:
        new, factor, term = affine[column]
        return added([multiplied(factor, ("x", new)), term])

    formulas, entries = {}, []
    cost, constants = program.cost.copy(), np.zeros(len(program.row_lower) + 1)
    for row, formula in program.formulas.items():
        constants[row], linear, rest = split_linear(simplified(formula, replacement))
        if rest is not None:
            formulas[row] = rest
        for column, coefficient in linear:
            if row == OBJECTIVE:
                cost[kept[column]] += coefficient
            else:
                entries.append((row, kept[column], coefficient))
    program = replace(
        program,
        cost=cost,
        offset=program.offset + constants[OBJECTIVE],
        row_lower=program.row_lower - constants[:-1],
        row_upper=program.row_upper - constants[:-1],
        formulas=formulas,
    )
    if not entries:
        return program
    return with_entries_added(program, *map(np.array, zip(*entries, strict=True)))


def without_copies(program: Program) -> Reduced:
    """A linear `program` less one column of each equation of two: a flow's copy, or a binary's complement."""
    rows = np.flatnonzero((np.diff(program.start) == 2) & (program.row_lower == program.row_upper))
    first = program.start[rows]
    # The binary that has the cost stays.
    swap = np.abs(program.cost[program.index[first]]) < np.abs(program.cost[program.index[first + 1]])
    stays, goes = program.index[first + swap], program.index[first + 1 - swap]
    a, b, side = program.value[first + swap], program.value[first + 1 - swap], program.row_lower[rows]
    uses = np.bincount(np.concatenate([stays, goes]), minlength=len(program.cost))
    whole = program.integer[stays] & (np.abs(a) == np.abs(b)) & ((side == 0) | (side == b))
    continuous = ~program.integer[stays] & ~program.integer[goes]
    # A factor far from one would magnify the solver's tolerance.
    alike = (np.abs(a) < 1e3 * np.abs(b)) & (np.abs(b) < 1e3 * np.abs(a))
    usable = (uses[goes] == 1) & (uses[stays] == 1) & alike & (continuous | (whole & program.integer[goes]))
    stays, goes, a, b, side = (each[usable] for each in (stays, goes, a, b, side))
    source, slope, shift = np.arange(len(uses)), np.ones(len(uses)), np.zeros(len(uses))
    source[goes], slope[goes], shift[goes] = stays, -a / b, side / b
    ends = [(bound[goes] - shift[goes]) / slope[goes] for bound in (program.lower, program.upper)]
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[stays] = np.maximum(lower[stays], np.where(slope[goes] > 0, *ends))
    upper[stays] = np.minimum(upper[stays], np.where(slope[goes] < 0, *ends))
    reduced = substitute_columns(replace(program, lower=lower, upper=upper), source, slope, shift)
    return replace(reduced, program=without_redundant_rows(reduced.program))


def activity_range(program: Program) -> tuple[Array, Array]:
    """The least and the most that the linear part of each row can be within the `program`'s bounds."""
    rows, positive = program.row_of_entry, program.value > 0
    lower, upper = program.lower[program.index], program.upper[program.index]
    least = np.bincount(rows, program.value * np.where(positive, lower, upper), len(program.row_lower))
    most = np.bincount(rows, program.value * np.where(positive, upper, lower), len(program.row_lower))
    return least, most


def with_propagated_bounds(program: Program, rounds: int = 8) -> Program:
    """A linear `program` with the bounds that its rows imply. Rounding is not held outwards."""
    rows, index, value, height = program.row_of_entry, program.index, program.value, len(program.row_lower)
    lower, upper = program.lower.copy(), program.upper.copy()
    for _ in range(rounds):
        for sign, limit in ((1, program.row_upper), (-1, -program.row_lower)):
            a = sign * value
            least = a * np.where(a > 0, lower[index], upper[index])
            is_open = np.isinf(least)
            least[is_open] = 0.0
            room = (limit - np.bincount(rows, least, height))[rows] + least
            is_known = np.bincount(rows, is_open, height)[rows] == is_open
            np.minimum.at(upper, index[is_known & (a > 0)], (room / a)[is_known & (a > 0)])
            np.maximum.at(lower, index[is_known & (a < 0)], (room / a)[is_known & (a < 0)])
        lower = np.where(program.integer, np.ceil(lower - 1e-6), lower)
        upper = np.where(program.integer, np.floor(upper + 1e-6), upper)
    return replace(program, lower=lower, upper=upper)


def without_redundant_rows(program: Program) -> Program:
    """A `program` less the linear rows that hold at every point within its bounds."""
    least, most = activity_range(program)
    may_fail = (least < program.row_lower - 1e-11) | (most > program.row_upper + 1e-11)
    return with_rows_kept(program, may_fail | program.is_nonlinear)
