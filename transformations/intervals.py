"""Interval arithmetic on rows, and its propagation through the disjuncts."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.contrib.fbbt.expression_bounds_walker import ExpressionBoundsVisitor
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core import ConcreteModel, Constraint, Param, Var
from pyomo.core.expr.visitor import replace_expressions

from .clock import Clock
from .tree import DisjunctionNode, DisjunctionTree, DisjunctNode, Interval, Row, declared_bounds, intersection

#: Whatever is derived moves outward by this share of the terms that it came from.
MARGIN = 1e-9
#: The error of one floating-point operation, generously.
ROUNDING = 1e-15
#: A row is impossible only if it fails by this share of its terms, since a solver would accept less.
TOLERANCE = 1e-6
#: A bound that moves by less than this share of its range is not followed further.
PROGRESS = 1e-3
#: How many coefficients one propagation may visit, beyond a multiple of those it starts from.
WORK = 2000
ROUNDS = 8
#: A function that can reach this, as exp(x) soon does, has no M that a solver could work with.
HUGE_VALUE = 1e15
_NO_INTERVAL = (ArithmeticError, AttributeError, LookupError, ValueError, TypeError, PyomoException)


class Infeasible(Exception):
    """The constraints that are being enforced have no solution."""


def nonlinear_range(
    tree: DisjunctionTree, row: Row, scope: DisjunctNode | None = None, margin: float = MARGIN
) -> Interval:
    """The range of a row's nonlinear term. An end beyond `HUGE_VALUE` counts as infinite.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    row : Row
        A row of the tree.
    scope : DisjunctNode, optional
        The disjunct whose own bounds are to be used; None for the model's.
    margin : float, optional
        The share by which the result moves outward, to cover rounding.
    """
    if row.nonlinear_term is None:
        return 0.0, 0.0
    leaves = ComponentMap((tree.variables[j], tree.bounds(j, scope)) for j in row.nonlinear)
    low, high = expression_range(row.nonlinear_term, leaves)
    if low <= -HUGE_VALUE:
        low = -math.inf
    if high >= HUGE_VALUE:
        high = math.inf
    if not margin:
        return low, high
    return widened(low, high, margin)


def widened(low: float, high: float, share: float = MARGIN) -> Interval:
    """The range from `low` to `high`, with each end moved outward by a `share` of itself."""
    return low - share * abs(low), high + share * abs(high)


def expression_range(expression: Any, leaves: ComponentMap | None = None) -> Interval:
    """The range of a Pyomo expression, with its variables' own bounds where `leaves` gives none.

    Parameters
    ----------
    expression
        A Pyomo expression.
    leaves : ComponentMap, optional
        By variable, the bounds to use in place of its own.
    """
    with suppress(*_NO_INTERVAL):
        low, high = ExpressionBoundsVisitor(leaves, 0.0, True).walk_expression(expression)
        if low <= high and low < math.inf and high > -math.inf:
            return float(low), float(high)
    return -math.inf, math.inf


def max_violation(
    tree: DisjunctionTree, row: Row, scope: DisjunctNode | None = None, margin: float = MARGIN
) -> float:
    """By how much a row can fail within the bounds, or within those that hold with `scope`.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    row : Row
        A row of the tree.
    scope : DisjunctNode, optional
        The disjunct whose own bounds are to be used; None for the model's.
    margin : float, optional
        The share by which the result moves outward, to cover rounding.
    """
    parts = [a * tree.bounds(column, scope)[a > 0] for column, a in row.terms.items()]
    parts.append(nonlinear_range(tree, row, scope, margin)[1])
    if math.inf in parts:
        return math.inf
    return math.fsum(parts) - row.limit + margin * (row.size + sum(map(abs, parts)))


class BoundPropagation:
    """Narrows a tree's bounds, and gives each disjunct its box or marks it impossible.

    Each disjunct is tried in turn, together with the rows around it. What all of them imply holds without.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    deadline : Clock
        When the work must end.
    """

    def __init__(self, tree: DisjunctionTree, deadline: Clock) -> None:
        self.tree, self.deadline = tree, deadline
        self._trail: list[tuple[int, Interval]] = []
        self._watching = cache(_rows_by_column)
        self._copy_of = cache(partial(_nonlinear_copy, tree))
        self._moved: list[int] = []

    def run(self) -> None:
        """Narrow the tree's bounds. Raises `Infeasible` if the model has no solution."""
        root = self.tree.root
        for _ in range(ROUNDS):
            self._propagate([root], root.rows)
            progress = False
            for choice in root.choices:
                if not self.deadline.left:
                    return
                # What is known by now is for good, and no part of a disjunct's box.
                self._trail.clear()
                progress |= self._split([root], choice)
            if not progress:
                return

    def try_option(self, held: list[DisjunctNode], option: DisjunctNode) -> None:
        """Find what a disjunct implies while the rows of `held` are enforced too.

        Parameters
        ----------
        held : list
            The model's root node, and the disjuncts around `option`.
        option : DisjunctNode
            The disjunct to try. It gets its `box`, or is marked impossible.
        """
        box, mark, held = self.tree.box, len(self._trail), [*held, option]
        try:
            self._narrow(option.indicator, 1.0, 1.0)
            for column, bounds in option.box.items():
                self._narrow(column, *bounds)
            self._propagate(held, option.rows)
            for choice in option.choices:
                self._split(held, choice)
            option.box = {column: box[column] for column, _ in self._trail}
        except Infeasible:
            option.possible = False
        finally:
            self._moved.clear()
            while len(self._trail) > mark:
                column, old = self._trail.pop()
                box[column] = old

    def _split(self, held: list[DisjunctNode], choice: DisjunctionNode) -> bool:
        before = len(choice.options)
        for option in choice.options:
            self.try_option(held, option)
        if not (options := choice.options):
            raise Infeasible
        for scope in choice.scopes:
            if not scope.possible:
                self._narrow(scope.indicator, 0.0, 0.0)
        for column in options[0].box:
            if all(column in option.box for option in options):
                lows, highs = zip(*(option.box[column] for option in options), strict=True)
                self._narrow(column, min(lows), max(highs))
        progress = bool(self._moved) or len(options) < before
        self._propagate(held, ())
        return progress

    def _propagate(self, held: list[DisjunctNode], rows: Iterable[Row]) -> None:
        queue = deque(rows)
        waiting, work = set(queue), WORK + 5 * sum(len(row.terms) for row in queue)
        while True:
            while self._moved:
                column = self._moved.pop()
                for scope in held:
                    fresh = [row for row in self._watching(scope).get(column, ()) if row not in waiting]
                    waiting.update(fresh)
                    queue.extend(fresh)
            if not queue or work < 0 or not self.deadline.left:
                return
            row = queue.popleft()
            work -= len(row.terms) + 50 * len(row.nonlinear)
            self._use(row)
            waiting.remove(row)

    def _use(self, row: Row) -> None:
        """No term can be more than the limit leaves once all the others are at their minima."""
        box = self.tree.box
        minima = [a * box[column][a < 0] for column, a in row.terms.items()]
        minima.append(nonlinear_range(self.tree, row)[0])
        finite = [term for term in minima if term > -math.inf]
        unbounded = len(minima) - len(finite)
        if unbounded > 1:
            return
        slack, size = row.limit - math.fsum(finite), row.size + sum(map(abs, finite))
        if not unbounded and slack < -MARGIN * size:
            if slack < -TOLERANCE * size:
                raise Infeasible
            return

        def upper_limit(own: float) -> float:
            if own == -math.inf:
                return slack + MARGIN * size
            return math.inf if unbounded else slack + own + MARGIN * (size - abs(own)) + ROUNDING * size

        for (column, a), own in zip(row.terms.items(), minima, strict=False):
            bound = upper_limit(own) / a
            low, high = box[column]
            if a > 0 and bound < high:
                self._narrow(column, low, bound)
            elif a < 0 and bound > low:
                self._narrow(column, bound, high)
        if row.nonlinear and (limit := upper_limit(minima[-1])) < math.inf:
            self._invert(row, limit)

    def _invert(self, row: Row, upper_limit: float) -> None:
        """Bound the variables of a nonlinear part by Pyomo's fbbt, on a copy since it writes bounds."""
        copy = self._copy_of(row)
        copy.upper_limit = upper_limit + MARGIN * abs(upper_limit)
        for column in row.nonlinear:
            copy.x[column].bounds = self.tree.box[column]
        try:
            fbbt(copy.row)
        except (InfeasibleConstraintException, *_NO_INTERVAL):
            # Its tolerance is absolute, so its word is not taken for a proof.
            return
        for column in row.nonlinear:
            self._narrow(column, *widened(*declared_bounds(copy.x[column])))

    def _narrow(self, column: int, low: float, high: float) -> None:
        old = self.tree.box[column]
        low, high = intersection((low, high), old)
        if self.tree.integer[column]:
            low, high = integer_range(low, high)
        if low > high:
            if low - high > TOLERANCE * (abs(low) + abs(high)):
                raise Infeasible
        elif (new := (low, high)) != old:
            self._trail.append((column, old))
            self.tree.box[column] = new
            if is_progress(old, new):
                self._moved.append(column)


def _rows_by_column(scope: DisjunctNode) -> dict[int, list[Row]]:
    rows = defaultdict(list)
    for row in scope.rows:
        for column in set(row.columns):
            rows[column].append(row)
    return rows


def _nonlinear_copy(tree: DisjunctionTree, row: Row) -> Any:
    """A model of its own, in which the row's nonlinear term is at most `upper_limit`."""
    copy = ConcreteModel()
    copy.x, copy.upper_limit = Var(row.nonlinear), Param(initialize=0.0, mutable=True)
    twins = {id(tree.variables[column]): copy.x[column] for column in row.nonlinear}
    copy.row = Constraint(expr=replace_expressions(row.nonlinear_term, twins) - copy.upper_limit <= 0)
    return copy


def integer_range(low: float, high: float) -> Interval:
    """The integers in a range, with a solver's tolerance.

    Parameters
    ----------
    low : float
        The lower end.
    high : float
        The upper end.
    """
    return (
        float(math.ceil(low - TOLERANCE)) if math.isfinite(low) else low,
        float(math.floor(high + TOLERANCE)) if math.isfinite(high) else high,
    )


def is_progress(old: Interval, new: Interval, share: float = PROGRESS) -> bool:
    """Whether a range has narrowed enough to follow it further.

    Parameters
    ----------
    old : Interval
        The range before.
    new : Interval
        The range after.
    share : float, optional
        The least move that counts, as a share of the old range.
    """
    ends = [abs(end) for end in old if math.isfinite(end)]
    size = old[1] - old[0] if len(ends) == 2 else sum(ends)
    return any(a != b and abs(a - b) > share * size for a, b in zip(old, new, strict=True))
