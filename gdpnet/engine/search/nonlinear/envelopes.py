"""A mixed-integer linear relaxation of a program whose formulas are sums of products and powers.

Each term gets a column. The range of one factor is cut into pieces, and a binary for each piece switches on
its McCormick envelope, or the chord of a power.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...program import OBJECTIVE, Array, Program
from ...rows import program_from_rows, with_entries_added, with_rows_of
from .terms import ONE, expand

#: With more terms, one relaxation would take minutes.
MAX_TERMS = 1500
#: What each row of an envelope gives way, so that no point is lost to the solver's tolerances.
LOOSENING = 1e-6
#: A term's column is the term over this, which keeps it as large as the columns of a scaled program.
UNIT = 1024.0


@dataclass(frozen=True)
class Term:
    """x[cut]^exponent * x[other]. Only a power has an exponent, and its `other` is `ONE`."""

    cut: int
    exponent: float
    other: int

    @property
    def unit(self) -> float:
        """Of its column."""
        return UNIT if self.other != ONE else UNIT ** (self.exponent - 1)

    def at(self, x: Array) -> float:
        """The value that its column should have."""
        factor = 1.0 if self.other == ONE else x[self.other]
        return float(x[self.cut] ** self.exponent * factor / self.unit)


@dataclass(frozen=True)
class Lifted:
    """A linear program whose last columns stand for the `terms`, to which nothing ties them yet."""

    program: Program
    terms: list[Term]


def lifted(program: Program) -> Lifted | None:
    """None if a formula has another form, or a factor has no finite range."""
    width, uses = len(program.cost), np.bincount(program.index, minlength=len(program.cost))
    columns: dict[Term, int] = {}
    entries = []
    for row, formula in program.formulas.items():
        if (polynomial := expand(formula)) is None:
            return None
        for (first, exponent, second), coefficient in polynomial.items():
            if first == second != ONE:
                exponent, second = 2.0, ONE
            elif second != ONE and (uses[second], second) < (uses[first], first):
                # The factor that is in fewer linear terms is a composition or a share, which many terms have.
                first, second = second, first
            if (exponent, second) != (1.0, ONE):
                term = Term(first, exponent, second)
                first, coefficient = columns.setdefault(term, width + len(columns)), coefficient * term.unit
            entries.append((row, first, coefficient))
    if not 0 < len(columns) <= MAX_TERMS or not all(_has_envelope(term, program) for term in columns):
        return None
    rows, index, value = map(np.array, zip(*entries, strict=True))
    is_number, is_cost, free = index == ONE, rows == OBJECTIVE, np.full(len(columns), math.inf)
    cost, constants = np.append(program.cost, np.zeros(len(free))), np.zeros(len(program.row_lower) + 1)
    np.add.at(cost, index[is_cost & ~is_number], value[is_cost & ~is_number])
    np.add.at(constants, rows[is_number], value[is_number])
    wider = replace(
        program,
        cost=cost,
        offset=program.offset + constants[OBJECTIVE],
        lower=np.append(program.lower, -free),
        upper=np.append(program.upper, free),
        integer=np.append(program.integer, np.zeros(len(free), dtype=bool)),
        row_lower=program.row_lower - constants[:OBJECTIVE],
        row_upper=program.row_upper - constants[:OBJECTIVE],
        formulas={},
    )
    kept = ~is_number & ~is_cost
    return Lifted(with_entries_added(wider, rows[kept], index[kept], value[kept]), list(columns))


def _has_envelope(term: Term, program: Program) -> bool:
    factors = [term.cut] if term.other == ONE else [term.cut, term.other]
    is_bounded = np.isfinite(program.upper[factors] - program.lower[factors]).all()
    return bool(is_bounded and (term.exponent in (1.0, 2.0) or program.lower[term.cut] >= 0))


def relaxation(problem: Lifted, breakpoints: Mapping[int, Sequence[float]]) -> Program:
    """Within the `problem`'s bounds, with the range of some columns cut at these `breakpoints`."""
    builder = _Builder(problem.program, breakpoints)
    for column, term in enumerate(problem.terms, len(problem.program.cost) - len(problem.terms)):
        if term.other == ONE:
            builder.add_power(column, term)
        else:
            builder.add_product(column, term)
    return builder.program()


@dataclass(frozen=True)
class _Piece:
    low: float
    high: float
    is_chosen: int
    #: Has the column's value if this piece is chosen, and else zero.
    copy: int


class _Builder:
    def __init__(self, base: Program, breakpoints: Mapping[int, Sequence[float]]) -> None:
        self._base, self._breakpoints = base, breakpoints
        self._bounds = list(zip(base.lower.tolist(), base.upper.tolist(), strict=True))
        self._integers = np.flatnonzero(base.integer).tolist()
        self._rows: list[dict[int, float]] = []
        self._limits: list[tuple[float, float]] = []
        self._pieces: dict[int, list[_Piece]] = {}
        self._one = self._column(1.0, 1.0)

    def program(self) -> Program:
        base = self._base
        cost = [*base.cost, *[0.0] * (len(self._bounds) - len(base.cost))]
        own = program_from_rows(cost, self._bounds, self._rows, self._limits, self._integers, base.offset)
        return with_rows_of(own, base)

    def _column(self, low: float, high: float) -> int:
        self._bounds.append((low, high))
        return len(self._bounds) - 1

    def _row(self, terms: dict[int, float], low: float, high: float) -> None:
        self._rows.append({column: a for column, a in terms.items() if a})
        self._limits.append((low, high))

    def _copies(self, column: int, ranges: list[tuple[float, float]], switches: list[int]) -> list[int]:
        """They add up to the column, and each lies in its range if its switch is on."""
        if len(switches) == 1:
            return [column]
        copies = [self._column(min(low, 0.0), max(high, 0.0)) for low, high in ranges]
        self._row({column: -1.0, **dict.fromkeys(copies, 1.0)}, 0.0, 0.0)
        for copy, switch, (low, high) in zip(copies, switches, ranges, strict=True):
            if low:
                self._row({copy: 1.0, switch: -low}, 0.0, math.inf)
            if high:
                self._row({copy: 1.0, switch: -high}, -math.inf, 0.0)
        return copies

    def _pieces_of(self, column: int) -> list[_Piece]:
        if column not in self._pieces:
            low, high = self._bounds[column]
            inner = sorted(point for point in self._breakpoints.get(column, ()) if low < point < high)
            ranges, switches = list(pairwise([low, *inner, high])), [self._one]
            if inner:
                switches = [self._column(0.0, 1.0) for _ in ranges]
                self._integers += switches
                self._row(dict.fromkeys(switches, 1.0), 1.0, 1.0)
            parts = zip(ranges, switches, self._copies(column, ranges, switches), strict=True)
            self._pieces[column] = [_Piece(*ends, switch, copy) for ends, switch, copy in parts]
        return self._pieces[column]

    def _above(self, column: int, sign: int, unit: float, terms: list[tuple[int, float]]) -> None:
        """The column is above the sum of the `terms` over the `unit`, or with a `sign` of -1 below it."""
        row = {column: float(sign)}
        for other, coefficient in terms:
            row[other] = row.get(other, 0.0) - sign * coefficient / unit
        self._row(row, -LOOSENING, math.inf)

    def add_product(self, column: int, term: Term) -> None:
        pieces, ends = self._pieces_of(term.cut), self._bounds[term.other]
        copies = self._copies(term.other, [ends] * len(pieces), [piece.is_chosen for piece in pieces])
        for is_high in (False, True):
            for end, sign in zip(ends, (-1, 1) if is_high else (1, -1), strict=True):
                terms = [(term.cut, end)]
                for piece, copy in zip(pieces, copies, strict=True):
                    corner = piece.high if is_high else piece.low
                    terms += [(copy, corner), (piece.is_chosen, -corner * end)]
                self._above(column, sign, term.unit, terms)
        corners = [one * other / term.unit for one in self._bounds[term.cut] for other in ends]
        self._bounds[column] = min(corners), max(corners)

    def add_power(self, column: int, term: Term) -> None:
        """Chords on the one side, and on the other the tangents at the ends and middles of the pieces."""
        pieces, exponent, chords = self._pieces_of(term.cut), term.exponent, []
        sign = 1 if exponent < 1 else -1
        for piece in pieces:
            first, last = piece.low**exponent, piece.high**exponent
            slope = (last - first) / (piece.high - piece.low) if piece.high > piece.low else 0.0
            chords += [(piece.copy, slope), (piece.is_chosen, first - slope * piece.low)]
        self._above(column, sign, term.unit, chords)
        low, high = self._bounds[term.cut]
        for point in [low, *(end for piece in pieces for end in ((piece.low + piece.high) / 2, piece.high))]:
            if exponent > 1 or point > 1e-3:
                slope = exponent * point ** (exponent - 1)
                tangent = [(term.cut, slope), (self._one, point**exponent - slope * point)]
                self._above(column, -sign, term.unit, tangent)
        values = [end**exponent / term.unit for end in (low, high, min(max(0.0, low), high))]
        self._bounds[column] = min(values), max(values)
