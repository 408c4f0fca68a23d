"""A nonlinear program as one table of terms, which NumPy evaluates and differentiates all at once."""

from collections import defaultdict

import numpy as np

from ...formulas import Formula, columns_of, evaluate, substitute, value_at
from ...program import OBJECTIVE, Array, Program

#: By (first column, its exponent, second column), the coefficient. ONE stands for no column.
Polynomial = dict[tuple[int, float, int], float]
ONE = -1
_CONSTANT = (ONE, 1.0, ONE)


def expand(formula: Formula) -> Polynomial | None:
    """The `formula` as a sum of columns, products of two, and powers of one; None if it is anything else."""
    if isinstance(formula, float):
        return {_CONSTANT: formula}
    operation, *arguments = formula
    if operation == "x":
        return {(arguments[0], 1.0, ONE): 1.0}
    parts = [part for part in map(expand, arguments) if part is not None]
    if len(parts) < len(arguments):
        return None
    if operation == "*":
        return _product(*parts)
    if operation == "+":
        total: Polynomial = defaultdict(float)
        for part in parts:
            for key, coefficient in part.items():
                total[key] += coefficient
        return total
    if operation == "^" and len(parts[0]) == 1:
        [((first, exponent, second), coefficient)] = parts[0].items()
        if exponent == 1 and second == ONE and coefficient > 0 and arguments[1] > 0:
            return {(first, arguments[1], ONE): coefficient ** arguments[1]}
    return None


def _product(left: Polynomial, right: Polynomial) -> Polynomial | None:
    product: Polynomial = defaultdict(float)
    for one, a in left.items():
        for other, b in right.items():
            if _CONSTANT in (one, other):
                product[other if one == _CONSTANT else one] += a * b
            elif one[1:] == other[1:] == (1.0, ONE):
                product[one[0], 1.0, other[0]] += a * b
            else:
                return None
    return product


class Terms:
    """Each row, and the objective as the last, is a sum of coefficient * x[first]^exponent * x[second].

    A column that only names a product, as the load in a pipe does, is replaced by that product. That takes
    most rows and columns out of a network. Formulas that `expand` cannot take are evaluated one by one.

    Parameters
    ----------
    program : Program
        The program to read.

    Attributes
    ----------
    columns : ndarray
        The program's columns that are left. Points, and `lower`, `upper` and `integer`, are over these.
    row_lower, row_upper : ndarray
        The ends of the rows that are left.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self._read()
        self._substitute()
        self.lower, self.upper = program.lower[self.columns], program.upper[self.columns]
        self.integer = program.integer[self.columns]
        self.is_product = self.second != ONE
        self.is_power = self.exponent != 1
        self.nonlinear_rows = np.union1d(self.row[self.is_product | self.is_power], list(self.formulas))
        self.nonlinear_rows = self.nonlinear_rows[self.nonlinear_rows < len(self.row_lower)].astype(int)

    def _read(self) -> None:
        program, height = self.program, len(self.program.row_lower)
        priced = np.flatnonzero(program.cost)
        table = [(height, program.offset, *_CONSTANT)]
        self.formulas: dict[int, Formula] = {}
        for key, formula in program.formulas.items():
            row = height if key == OBJECTIVE else key
            if (polynomial := expand(formula)) is None:
                self.formulas[row] = formula
            else:
                table += [(row, coefficient, *factors) for factors, coefficient in polynomial.items()]
        row_of, coefficient, first, exponent, second = map(np.array, zip(*table, strict=True))
        linear = len(program.index) + len(priced)
        self.coefficient = np.concatenate([program.value, program.cost[priced], coefficient])
        kept = self.coefficient != 0
        self.coefficient = self.coefficient[kept]
        self.row = np.concatenate([program.row_of_entry, np.full(len(priced), height), row_of])[kept]
        self.first = np.concatenate([program.index, priced, first])[kept]
        self.exponent = np.concatenate([np.ones(linear), exponent])[kept]
        self.second = np.concatenate([np.full(linear, ONE), second])[kept]

    def _definitions(self) -> dict[int, tuple[int, int]]:
        """By column, the terms of a row `a * column + b * product = 0`, if the column is only ever linear."""
        program, is_product = self.program, self.second != ONE
        nonlinear = is_product | (self.exponent != 1)
        needed = {ONE, *self.first[nonlinear], *self.second[nonlinear], *np.flatnonzero(program.integer)}
        for formula in self.formulas.values():
            needed |= columns_of(formula)
        by_row = defaultdict(list)
        for term, row in enumerate(self.row.tolist()):
            by_row[row].append(term)
        definitions: dict[int, tuple[int, int]] = {}
        for row in np.flatnonzero((program.row_lower == 0) & (program.row_upper == 0)).tolist():
            if len(by_row[row]) == 2 and row not in self.formulas:
                own, product = by_row[row]
                if is_product[product] and self.first[own] not in needed:
                    definitions.setdefault(self.first[own], (own, product))
        return definitions

    def _substitute(self) -> None:
        program, definitions = self.program, self._definitions()
        named = np.array(list(definitions), dtype=int)
        own, product = np.array(list(definitions.values()), dtype=int).reshape(-1, 2).T
        factor = -self.coefficient[product] / self.coefficient[own]
        left, right, rows = self.first[product], self.second[product], self.row[own]
        self._named = named, factor, left, right
        # The defining row now holds the column's bounds, unless those of the factors imply them.
        low, high = program.row_lower.copy(), program.row_upper.copy()
        low[rows], high[rows] = program.lower[named], program.upper[named]
        self.coefficient[own], self.coefficient[product] = 1.0, 0.0
        ends = program.lower, program.upper
        with np.errstate(invalid="ignore"):
            corners = np.array([factor * one[left] * other[right] for one in ends for other in ends])
        implied = (corners.min(axis=0) >= low[rows] - 1e-9) & (corners.max(axis=0) <= high[rows] + 1e-9)
        position = np.full(len(program.cost) + 1, -1)
        position[named] = np.arange(len(named))
        uses = np.flatnonzero(position[self.first] >= 0)
        definition = position[self.first[uses]]
        self.coefficient[uses] *= factor[definition]
        self.first[uses], self.second[uses] = left[definition], right[definition]
        kept_rows = np.append(np.isfinite(low) | np.isfinite(high), True)
        kept_rows[rows[implied]] = False
        self.row_lower, self.row_upper = low[kept_rows[:-1]], high[kept_rows[:-1]]
        self.columns = np.flatnonzero(position[:-1] < 0)
        self._renumber(kept_rows)

    def _renumber(self, kept_rows: Array) -> None:
        new_row, new_column = np.cumsum(kept_rows) - 1, np.full(len(self.program.cost) + 1, ONE)
        new_column[self.columns] = np.arange(len(self.columns))
        kept = kept_rows[self.row] & (self.coefficient != 0)
        self.row, self.coefficient = new_row[self.row[kept]], self.coefficient[kept]
        self.first, self.second = new_column[self.first[kept]], new_column[self.second[kept]]
        self.exponent = self.exponent[kept]
        self.formulas = {
            int(new_row[row]): substitute(formula, lambda column: ("x", int(new_column[column])))
            for row, formula in self.formulas.items()
            if kept_rows[row]
        }

    def whole_point(self, x: Array) -> Array:
        """The point of the program that `x` stands for."""
        named, factor, left, right = self._named
        point = np.zeros(len(self.program.cost))
        point[self.columns] = x
        point[named] = factor * point[left] * point[right]
        return point

    def values(self, x: Array) -> Array:
        """The value of each row at `x`, and last that of the objective."""
        point = np.append(x, 1.0)
        terms = self.coefficient * point[self.first] ** self.exponent * point[self.second]
        values = np.bincount(self.row, terms, len(self.row_lower) + 1).astype(float)
        numbers = x.tolist() if self.formulas else []
        for row, formula in self.formulas.items():
            values[row] += value_at(formula, numbers)
        return values

    def pattern(self) -> tuple[Array, Array]:
        """The row and the column of each of the `derivatives`. Entries may repeat, and then add up."""
        varies = self.first != ONE
        rows = [self.row[varies], self.row[self.is_product]]
        columns = [self.first[varies], self.second[self.is_product]]
        for row, formula in self.formulas.items():
            columns.append(np.array(sorted(columns_of(formula)), dtype=int))
            rows.append(np.full(len(columns[-1]), row))
        return np.concatenate(rows), np.concatenate(columns)

    def derivatives(self, x: Array, floor: Array) -> Array:
        """The derivatives at a point, in the order of `pattern`.

        Parameters
        ----------
        x : ndarray
            The point.
        floor : ndarray
            For each column, the least value at which a power below 1 is differentiated: at 0 it has no slope.
        """
        point = np.append(x, 1.0)
        base = point[self.first]
        concave = self.exponent < 1
        base[concave] = np.maximum(base[concave], floor[self.first[concave]])
        by_first = self.coefficient * self.exponent * base ** (self.exponent - 1) * point[self.second]
        parts = [by_first[self.first != ONE], (self.coefficient * base)[self.is_product]]
        numbers = x.tolist() if self.formulas else []
        for formula in self.formulas.values():
            gradient = evaluate(formula, numbers)[1]
            parts.append(np.array([gradient[column] for column in sorted(gradient)]))
        return np.nan_to_num(np.concatenate(parts), posinf=1e6, neginf=-1e6)
