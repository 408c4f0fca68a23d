"""A GDP model read into numbers: columns, one-sided rows, and the tree of its disjunctions.

The meaning is Pyomo's. A variable's bounds always hold, wherever it is declared. While a disjunct is off,
nothing inside it is enforced, so the indicators of a disjunction nested in it are free.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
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
    #: In a disjunct within a disjunct.
    nested: bool = False

    @property
    def columns(self) -> tuple[int, ...]:
        """All of its variables, linear and nonlinear."""
        return (*self.terms, *self.nonlinear)


@dataclass(eq=False)
class DisjunctNode:
    """A disjunct, or the model outside all disjuncts."""

    disjunct: Any = None
    indicator: int = -1
    choice: DisjunctionNode | None = None
    rows: list[Row] = field(default_factory=list)
    choices: list[DisjunctionNode] = field(default_factory=list)
    #: False once it is known never to hold.
    possible: bool = True
    #: The bounds that hold with it, where they differ from the model's.
    box: dict[int, Interval] = field(default_factory=dict)

    def path_to_root(self) -> list[DisjunctNode]:
        """This disjunct, and those that it is nested in."""
        if self.choice is None:
            return []
        return [self, *self.choice.parent.path_to_root()]

    def rivals(self) -> list[DisjunctNode]:
        """The disjuncts of which one holds whenever this one's constraints are not enforced."""
        return [other for scope in self.path_to_root() for other in scope.siblings()]

    def siblings(self) -> list[DisjunctNode]:
        """The other possible disjuncts of its disjunction."""
        assert self.choice
        return [other for other in self.choice.options if other is not self]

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
        """The rows of its possible disjuncts, at any depth."""
        return (row for scope in self.descendants() for row in scope.rows)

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
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self._columns: dict[int, int] = {}
        self._seen: dict[int, Any] = {}
        self._deadline = deadline
        recorder = OrderedVarRecorder(self._seen, {}, SortComponents.UNSORTED)
        self._visitor = LinearRepnVisitor({}, var_recorder=recorder)
        self.root = DisjunctNode()
        #: To be minimized: terms + nonlinear_term - limit.
        self.objective = Row({}, 0.0)
        if not inside_only:
            self._read_constraints(model, self.root)
        self._read_disjunctions(model, self.root)
        if not inside_only and (goals := active(model, Objective)):
            (self.objective,) = self._rows(goals[0].expr, {int(goals[0].sense): 0.0}, goals[0])

    def scopes(self) -> list[DisjunctNode]:
        """The root, and every possible disjunct."""
        return [self.root, *self.root.descendants()]

    def disjunct_rows(self) -> dict[Row, DisjunctNode]:
        """The rows of the possible disjuncts' own constraints, each with its disjunct."""
        return {row: s for s in self.root.descendants() for row in s.rows if row.constraint is not None}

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
        low, high = self.lower[column], self.upper[column]
        if scope is not None and column in scope.box:
            own = scope.box[column]
            return max(low, own[0]), min(high, own[1])
        return low, high

    def is_bounded(self, column: int) -> bool:
        """Whether both bounds of a column are finite.

        Parameters
        ----------
        column : int
            The index of a variable.
        """
        return math.isfinite(self.upper[column] - self.lower[column])

    def column(self, variable: Any) -> int:
        """The column of a variable, which is added if it is new.

        Parameters
        ----------
        variable
            A Pyomo variable.
        """
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            low, high = declared_bounds(variable)
            self.variables.append(variable)
            self.lower.append(low)
            self.upper.append(high)
            self.integer.append(variable.is_integer())
        return self._columns[id(variable)]

    def _read_constraints(self, block: Any, scope: DisjunctNode) -> None:
        for constraint in active(block, Constraint):
            self._deadline.check()
            try:
                lower, body, upper = constraint.to_bounded_expression(True)
            except (ArithmeticError, ValueError) as error:
                raise unreadable(constraint, error) from None
            sides = {sign: float(limit) for sign, limit in ((1, upper), (-1, lower)) if limit is not None}
            scope.rows += self._rows(body, sides, constraint)

    def _read_disjunctions(self, block: Any, scope: DisjunctNode) -> None:
        for disjunction in active(block, Disjunction):
            choice = DisjunctionNode(disjunction, scope)
            scope.choices.append(choice)
            for disjunct in disjunction.disjuncts:
                if disjunct.active:
                    choice.scopes.append(
                        DisjunctNode(disjunct, self.column(disjunct.binary_indicator_var), choice)
                    )
                    self._read_constraints(disjunct, choice.scopes[-1])
                    self._read_disjunctions(disjunct, choice.scopes[-1])
            indicators = [inner.indicator for inner in choice.scopes]
            scope.rows.append(Row(dict.fromkeys(indicators, -1.0), limit=-1.0, size=1.0))
            if disjunction.xor:
                scope.rows.append(Row(dict.fromkeys(indicators, 1.0), limit=1.0, size=1.0))
        if len(scope.path_to_root()) > 1:
            for row in scope.rows:
                row.nested = True

    def _rows(self, body: Any, sides: dict[int, float], source: Any) -> list[Row]:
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
