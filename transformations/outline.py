"""A GDP model read into numbers: columns, one-sided rows, and the tree of its disjunctions.

The meaning is Pyomo's. A variable's bounds always hold, wherever it is declared. While a disjunct is off,
nothing inside it is enforced, so the indicators of a disjunction nested in it are free.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Block, Constraint, Objective, SortComponents
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunction, GDP_Error
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import OrderedVarRecorder

from .deadline import NEVER, Deadline

Terms = dict[int, float]
Interval = tuple[float, float]


@dataclass(eq=False)
class Row:
    """terms + curve <= limit. The lower side of a constraint is negated, and has sign -1."""

    terms: Terms
    limit: float
    #: The magnitude of the constants that went into the limit, for rounding margins.
    size: float = 0.0
    #: None for the rows that count a disjunction's indicators.
    constraint: Any = None
    sign: int = 1
    #: The nonlinear part as a Pyomo expression, and its variables.
    curve: Any = None
    curved: tuple[int, ...] = ()
    #: In a disjunct within a disjunct.
    nested: bool = False

    @property
    def columns(self) -> tuple[int, ...]:
        return (*self.terms, *self.curved)


@dataclass(eq=False)
class Scope:
    """A disjunct, or the model outside all disjuncts."""

    disjunct: Any = None
    indicator: int = -1
    choice: Choice | None = None
    rows: list[Row] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    #: False once it is known never to hold.
    possible: bool = True
    #: The bounds that hold with it, where they differ from the model's.
    box: dict[int, Interval] = field(default_factory=dict)

    def lineage(self) -> list[Scope]:
        """This disjunct, and those that it is nested in."""
        return [self, *self.choice.parent.lineage()] if self.choice else []

    def rivals(self) -> list[Scope]:
        """The disjuncts of which one holds whenever this one's constraints are not enforced."""
        return [
            other
            for scope in self.lineage()
            for other in (scope.choice.options if scope.choice else ())
            if other is not scope
        ]

    def descendants(self) -> Iterator[Scope]:
        for choice in self.choices:
            yield from choice.descendants()


@dataclass(eq=False)
class Choice:
    """A disjunction."""

    disjunction: Any
    parent: Scope
    scopes: list[Scope] = field(default_factory=list)

    @property
    def options(self) -> list[Scope]:
        return [scope for scope in self.scopes if scope.possible]

    def descendants(self) -> Iterator[Scope]:
        """Its possible disjuncts, each followed by those nested in it."""
        for option in self.options:
            yield option
            yield from option.descendants()

    def rows(self) -> Iterator[Row]:
        return (row for scope in self.descendants() for row in scope.rows)

    @property
    def is_exclusive(self) -> bool:
        """Exactly one disjunct holds, here and in every nested disjunction."""
        return self.disjunction.xor and all(c.is_exclusive for scope in self.options for c in scope.choices)


def unreadable(statement: Any, error: Exception) -> GDP_Error:
    """The error for a constraint or an objective that Pyomo fails to evaluate."""
    return GDP_Error(f"{statement.name} cannot be evaluated ({' '.join(str(error).split())}); check its data")


class Outline:
    """Fixed variables and mutable parameters count as the numbers that they are now.

    The model must be in normal form (see `normal_form.normalize`).
    With `inside_only`, the constraints outside the disjuncts and the objective are not read.
    """

    def __init__(self, model: Any, deadline: Deadline = NEVER, inside_only: bool = False) -> None:
        self.variables: list[Any] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self._columns: dict[int, int] = {}
        self._seen: dict[int, Any] = {}
        self._deadline = deadline
        recorder = OrderedVarRecorder(self._seen, {}, SortComponents.UNSORTED)
        self._visitor = LinearRepnVisitor({}, var_recorder=recorder)
        self.root = Scope()
        self._read(model, self.root, with_rows=not inside_only)
        goal = None if inside_only else next(model.component_data_objects(Objective, active=True), None)
        #: -1 where the model maximizes.
        self.sense = 1 if goal is None or goal.is_minimizing() else -1
        #: To be minimized: terms + curve - limit.
        self.objective = Row({}, 0.0) if goal is None else self._rows(goal.expr, {self.sense: 0.0}, goal)[0]

    def scopes(self) -> list[Scope]:
        return [self.root, *self.root.descendants()]

    def entries(self) -> int:
        return sum(len(row.terms) for scope in self.scopes() for row in scope.rows)

    def bounds(self, column: int, scope: Scope | None = None) -> Interval:
        """The bounds of a column, while `scope` holds if one is given."""
        low, high = self.lower[column], self.upper[column]
        if scope is not None and column in scope.box:
            own = scope.box[column]
            return max(low, own[0]), min(high, own[1])
        return low, high

    def is_bounded(self, column: int) -> bool:
        return math.isfinite(self.upper[column] - self.lower[column])

    def column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
            self.variables.append(variable)
            self.lower.append(-math.inf if low is None else float(low))
            self.upper.append(math.inf if high is None else float(high))
            self.integer.append(variable.is_integer())
        return self._columns[id(variable)]

    def _read(self, block: Any, scope: Scope, with_rows: bool = True) -> None:
        constraints = block.component_data_objects(Constraint, active=True, descend_into=Block)
        for constraint in constraints if with_rows else ():
            self._deadline.check()
            try:
                least, body, most = constraint.to_bounded_expression(True)
            except (ArithmeticError, ValueError) as error:
                raise unreadable(constraint, error) from None
            sides = {sign: float(limit) for sign, limit in ((1, most), (-1, least)) if limit is not None}
            scope.rows += self._rows(body, sides, constraint)
        for disjunction in block.component_data_objects(Disjunction, active=True, descend_into=Block):
            choice = Choice(disjunction, scope)
            scope.choices.append(choice)
            for disjunct in disjunction.disjuncts:
                if disjunct.active:
                    choice.scopes.append(Scope(disjunct, self.column(disjunct.binary_indicator_var), choice))
                    self._read(disjunct, choice.scopes[-1])
            for sign in (-1, 1) if disjunction.xor else (-1,):
                scope.rows.append(Row({s.indicator: float(sign) for s in choice.scopes}, float(sign), 1.0))
        for row in scope.rows if len(scope.lineage()) > 1 else ():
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
        curve = parts.nonlinear
        free = () if curve is None else identify_variables(curve, include_fixed=False)
        curved = tuple(map(self.column, free))
        return [
            Row(
                terms if sign > 0 else {column: -a for column, a in terms.items()},
                sign * (limit - constant),
                abs(limit) + abs(constant),
                source,
                sign,
                curve if sign > 0 or curve is None else -curve,
                curved,
            )
            for sign, limit in sides.items()
        ]
