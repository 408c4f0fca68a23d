"""A GDP model read into numbers: columns, one-sided rows, and the tree of its disjunctions.

The meaning is Pyomo's. A variable's bounds always hold, wherever it is declared. While a disjunct is off,
nothing inside it is enforced, so the indicators of a disjunction nested in it are free.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pyomo.core import Constraint, Objective, SortComponents
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunction, GDP_Error
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import OrderedVarRecorder

from .clock import NEVER, Clock
from .structure import active

Terms = dict[int, float]
Interval = tuple[float, float]


@dataclass(eq=False)
class Row:
    """terms + nonlinear_term <= limit. The lower side of a constraint is negated, and has sign -1."""

    #: The disjunct that it belongs to, or the root.
    scope: DisjunctNode
    terms: Terms
    limit: float
    #: The magnitude of the constants that went into the limit, for rounding margins.
    size: float = 0.0
    #: None for the rows that count a disjunction's indicators.
    constraint: Any = None
    sign: int = 1
    #: The nonlinear part as a Pyomo expression, and its variables.
    nonlinear_term: Any = None
    nonlinear: tuple[int, ...] = ()

    @property
    def columns(self) -> tuple[int, ...]:
        """All of its variables, linear and nonlinear."""
        return (*self.terms, *self.nonlinear)


@dataclass(eq=False)
class DisjunctNode:
    """A disjunct, or the model outside all disjuncts."""

    #: At the root, the model.
    disjunct: Any
    indicator: int = -1
    choice: DisjunctionNode | None = None
    #: In another disjunct.
    is_nested: bool = False
    rows: list[Row] = field(default_factory=list)
    choices: list[DisjunctionNode] = field(default_factory=list)
    #: False once it is known never to hold.
    possible: bool = True
    #: The bounds that hold with it, where they differ from the model's.
    box: dict[int, Interval] = field(default_factory=dict)

    @property
    def own_rows(self) -> list[Row]:
        """The rows of its constraints, without those that count indicators."""
        return [row for row in self.rows if row.constraint is not None]

    @cached_property
    def path_to_root(self) -> list[DisjunctNode]:
        """This disjunct, and those that it is nested in."""
        if self.choice is None:
            return []
        return [self, *self.choice.parent.path_to_root]

    def rivals(self) -> list[DisjunctNode]:
        """The disjuncts of which one holds whenever this one's constraints are not enforced."""
        if self.choice is None:
            return []
        return [other for other in self.choice.options if other is not self] + self.choice.parent.rivals()

    def descendants(self) -> Iterator[DisjunctNode]:
        """The possible disjuncts nested in it, at any depth."""
        for choice in self.choices:
            yield from choice.descendants()


@dataclass(eq=False)
class DisjunctionNode:
    """A disjunction."""

    disjunction: Any
    parent: DisjunctNode
    scopes: list[DisjunctNode] = field(default_factory=list)

    @property
    def options(self) -> list[DisjunctNode]:
        """Its disjuncts that may hold."""
        return [scope for scope in self.scopes if scope.possible]

    def descendants(self) -> Iterator[DisjunctNode]:
        """Its possible disjuncts, each followed by those nested in it."""
        for option in self.options:
            yield option
            yield from option.descendants()

    def rows(self) -> Iterator[Row]:
        """The rows of its possible disjuncts' constraints, at any depth."""
        return (row for scope in self.descendants() for row in scope.own_rows)

    def largest_indicator(self, x: list[float]) -> float:
        """How nearly a point `x` of the relaxation decides it."""
        return max((x[scope.indicator] for scope in self.scopes), default=1.0)

    @property
    def is_nonlinear(self) -> bool:
        """Whether any of those rows is nonlinear."""
        return any(row.nonlinear for row in self.rows())

    @property
    def is_exclusive(self) -> bool:
        """Exactly one disjunct holds, here and in every nested disjunction."""
        return self.disjunction.xor and all(c.is_exclusive for scope in self.options for c in scope.choices)


def declared_bounds(variable: Any) -> Interval:
    """A Pyomo variable's bounds as floats, infinite where it has none. A fixed one's are its value.

    Parameters
    ----------
    variable
        A Pyomo variable.
    """
    low, high = variable.bounds
    if variable.fixed:
        low = high = variable.value
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def intersection(one: Sequence[float], other: Interval) -> Interval:
    """What `one` range shares with an `other`. If that is nothing, its ends are crossed."""
    return max(one[0], other[0]), min(one[1], other[1])


def unreadable(statement: Any, error: Exception) -> GDP_Error:
    """The error for a constraint or an objective that Pyomo fails to evaluate.

    Parameters
    ----------
    statement
        A constraint or an objective.
    error : Exception
        What Pyomo raised.
    """
    return GDP_Error(f"{statement.name} cannot be evaluated ({' '.join(str(error).split())}); check its data")


class DisjunctionTree:
    """A GDP model in normal form (see `normalize`), as columns, rows and a tree of disjunctions.

    Fixed variables and mutable parameters count as the numbers that they are now.

    Parameters
    ----------
    model
        A Pyomo model. It is only read.
    deadline : Clock, optional
        When the work must end.
    inside_only : bool, optional
        Leave out the objective, and the constraints outside the disjuncts.
    """

    def __init__(self, model: Any, deadline: Clock = NEVER, inside_only: bool = False) -> None:
        self.variables: list[Any] = []
        #: By column, the bounds that always hold.
        self.box: list[Interval] = []
        self.integer: list[bool] = []
        self._columns: dict[int, int] = {}
        self._seen: dict[int, Any] = {}
        self._deadline = deadline
        recorder = OrderedVarRecorder(self._seen, {}, SortComponents.UNSORTED)
        self._visitor = LinearRepnVisitor({}, var_recorder=recorder)
        self.root = DisjunctNode(model)
        #: To be minimized: terms + nonlinear_term - limit.
        self.objective = Row(self.root, {}, 0.0)
        if not inside_only:
            self._read_constraints(self.root)
        self._read_disjunctions(self.root)
        if not inside_only:
            self._read_objective()

    def with_outside(self) -> DisjunctionTree:
        """The whole model, from a tree that is `inside_only`. The two share their disjuncts."""
        whole = copy.copy(self)
        whole.variables, whole.box, whole.integer = self.variables[:], self.box[:], self.integer[:]
        whole._columns = dict(self._columns)
        whole.root = replace(self.root, rows=self.root.rows[:])
        whole._read_constraints(whole.root)
        whole._read_objective()
        return whole

    def scopes(self) -> list[DisjunctNode]:
        """The root, and every possible disjunct."""
        return [self.root, *self.root.descendants()]

    def rows(self) -> list[Row]:
        """The rows of all constraints that may hold."""
        return self.root.own_rows + self.disjunct_rows()

    def disjunct_rows(self) -> list[Row]:
        """The rows of the possible disjuncts' constraints."""
        return [row for scope in self.root.descendants() for row in scope.own_rows]

    def entries(self) -> int:
        """The number of linear coefficients."""
        return sum(len(row.terms) for scope in self.scopes() for row in scope.rows)

    def bounds(self, column: int, scope: DisjunctNode | None = None) -> Interval:
        """The bounds of a column, while `scope` holds if one is given.

        Parameters
        ----------
        column : int
            The index of a variable.
        scope : DisjunctNode, optional
            The disjunct whose own bounds are to be used; None for the model's.
        """
        if scope is not None and column in scope.box:
            return intersection(self.box[column], scope.box[column])
        return self.box[column]

    def is_bounded(self, column: int) -> bool:
        """Whether both bounds of a column are finite.

        Parameters
        ----------
        column : int
            The index of a variable.
        """
        low, high = self.box[column]
        return math.isfinite(high - low)

    def is_bounded_linear(self, row: Row) -> bool:
        """Whether a `row` is linear, and all its variables are bounded."""
        return not row.nonlinear and all(map(self.is_bounded, row.terms))

    def column(self, variable: Any) -> int:
        """The column of a variable, which is added if it is new.

        Parameters
        ----------
        variable
            A Pyomo variable.
        """
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
            self.box.append(declared_bounds(variable))
            self.integer.append(variable.is_integer())
        return self._columns[id(variable)]

    def _read_objective(self) -> None:
        if goals := active(self.root.disjunct, Objective):
            (self.objective,) = self._rows(self.root, goals[0], goals[0].expr, {int(goals[0].sense): 0.0})

    def _read_constraints(self, scope: DisjunctNode) -> None:
        for constraint in active(scope.disjunct, Constraint):
            self._deadline.check()
            try:
                lower, body, upper = constraint.to_bounded_expression(True)
            except (ArithmeticError, ValueError) as error:
                raise unreadable(constraint, error) from None
            sides = {sign: float(limit) for sign, limit in ((1, upper), (-1, lower)) if limit is not None}
            scope.rows += self._rows(scope, constraint, body, sides)

    def _read_disjunctions(self, scope: DisjunctNode) -> None:
        for disjunction in active(scope.disjunct, Disjunction):
            choice = DisjunctionNode(disjunction, scope)
            scope.choices.append(choice)
            for disjunct in disjunction.disjuncts:
                if disjunct.active:
                    indicator = self.column(disjunct.binary_indicator_var)
                    inner = DisjunctNode(disjunct, indicator, choice, is_nested=scope is not self.root)
                    choice.scopes.append(inner)
                    self._read_constraints(inner)
                    self._read_disjunctions(inner)
            indicators = [inner.indicator for inner in choice.scopes]
            scope.rows.append(Row(scope, dict.fromkeys(indicators, -1.0), limit=-1.0, size=1.0))
            if disjunction.xor:
                scope.rows.append(Row(scope, dict.fromkeys(indicators, 1.0), limit=1.0, size=1.0))

    def _rows(self, scope: DisjunctNode, source: Any, body: Any, sides: dict[int, float]) -> list[Row]:
        try:
            parts = self._visitor.walk_expression(body)
            constant = float(parts.constant)
            terms = {self.column(self._seen[key]): float(a) for key, a in parts.linear.items() if a}
        except (TypeError, ValueError):
            constant, terms = math.nan, {}
        if not math.isfinite(constant + sum(terms.values())):
            raise GDP_Error(f"{source.name} has a coefficient that is not a finite number; check its data")
        nonlinear = tuple(map(self.column, identify_variables(parts.nonlinear, include_fixed=False)))
        rows = []
        for sign, limit in sides.items():
            row = Row(
                scope=scope,
                terms={column: sign * a for column, a in terms.items()},
                limit=sign * (limit - constant),
                size=abs(limit) + abs(constant),
                constraint=source,
                sign=sign,
                nonlinear=nonlinear,
            )
            if parts.nonlinear is not None:
                row.nonlinear_term = sign * parts.nonlinear
            rows.append(row)
        return rows
