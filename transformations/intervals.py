"""Interval arithmetic on rows, and its propagation through the disjuncts."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.contrib.fbbt.expression_bounds_walker import ExpressionBoundsVisitor
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core import ConcreteModel, Constraint, Param, Var
from pyomo.core.expr.visitor import replace_expressions

from .deadline import Deadline
from .outline import Choice, Interval, Outline, Row, Scope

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


class Impossible(Exception):
    """The constraints that are being enforced have no solution."""


def curve_range(outline: Outline, row: Row, scope: Scope | None = None, margin: float = MARGIN) -> Interval:
    if row.curve is None:
        return 0.0, 0.0
    leaves = ComponentMap((outline.variables[j], outline.bounds(j, scope)) for j in row.curved)
    low, high = expression_range(row.curve, leaves)
    if low <= -HUGE_VALUE:
        low = -math.inf
    if high >= HUGE_VALUE:
        high = math.inf
    if not margin:
        return low, high
    return low - margin * abs(low), high + margin * abs(high)


def expression_range(expression: Any, leaves: ComponentMap | None = None) -> Interval:
    """The range of a Pyomo expression, with its variables' own bounds where `leaves` gives none."""
    with suppress(*_NO_INTERVAL):
        low, high = ExpressionBoundsVisitor(leaves, 0.0, True).walk_expression(expression)
        if low <= high and low < math.inf and high > -math.inf:
            return float(low), float(high)
    return -math.inf, math.inf


def greatest_excess(outline: Outline, row: Row, scope: Scope | None = None, margin: float = MARGIN) -> float:
    """By how much a row can fail within the bounds, or within those that hold with `scope`."""
    parts = [a * outline.bounds(column, scope)[a > 0] for column, a in row.terms.items()]
    parts.append(curve_range(outline, row, scope, margin)[1])
    if math.inf in parts:
        return math.inf
    return math.fsum(parts) - row.limit + margin * (row.size + sum(map(abs, parts)))


class Propagation:
    """Narrows an outline's bounds, and gives each disjunct its box or marks it impossible.

    Each disjunct is tried in turn, together with the rows around it. What all of them imply holds without.
    """

    def __init__(self, outline: Outline, deadline: Deadline) -> None:
        self.outline, self.deadline = outline, deadline
        self._trail: list[tuple[int, float, float]] = []
        self._watchers: dict[Scope, dict[int, list[Row]]] = {}
        self._copies: dict[Row, Any] = {}
        self._moved: list[int] = []

    def run(self) -> None:
        """Raises `Impossible` if the model has no solution."""
        root = self.outline.root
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

    def try_option(self, held: list[Scope], option: Scope) -> None:
        """Find what a disjunct implies while the rows of `held` are enforced too."""
        outline, mark, held = self.outline, len(self._trail), [*held, option]
        try:
            if outline.upper[option.indicator] < 0.5:
                raise Impossible
            self._narrow(option.indicator, 1.0, 1.0)
            for column, (low, high) in option.box.items():
                self._narrow(column, low, high)
            self._propagate(held, option.rows)
            for choice in option.choices:
                self._split(held, choice)
            option.box = {column: outline.bounds(column) for column, _, _ in self._trail}
        except Impossible:
            option.possible = False
        finally:
            self._moved.clear()
            while len(self._trail) > mark:
                column, low, high = self._trail.pop()
                outline.lower[column], outline.upper[column] = low, high

    def _split(self, held: list[Scope], choice: Choice) -> bool:
        before = len(choice.options)
        for option in choice.options:
            self.try_option(held, option)
        if not (options := choice.options):
            raise Impossible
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

    def _propagate(self, held: list[Scope], rows: Iterable[Row]) -> None:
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
            work -= len(row.terms) + 50 * len(row.curved)
            self._use(row)
            waiting.remove(row)

    def _watching(self, scope: Scope) -> dict[int, list[Row]]:
        if scope not in self._watchers:
            self._watchers[scope] = defaultdict(list)
            for row in scope.rows:
                for column in dict.fromkeys(row.columns):
                    self._watchers[scope][column].append(row)
        return self._watchers[scope]

    def _use(self, row: Row) -> None:
        """No term can be more than the limit leaves once all the others are at their least."""
        lower, upper = self.outline.lower, self.outline.upper
        least = [a * (lower[column] if a > 0 else upper[column]) for column, a in row.terms.items()]
        least.append(curve_range(self.outline, row)[0])
        finite = [term for term in least if term > -math.inf]
        endless = len(least) - len(finite)
        if endless > 1:
            return
        room, size = row.limit - math.fsum(finite), row.size + sum(map(abs, finite))
        if not endless and room < -MARGIN * size:
            if room < -TOLERANCE * size:
                raise Impossible
            return

        def most(own: float) -> float:
            if own == -math.inf:
                return room + MARGIN * size
            return math.inf if endless else room + own + MARGIN * (size - abs(own)) + ROUNDING * size

        for (column, a), own in zip(row.terms.items(), least, strict=False):
            bound = most(own) / a
            if a > 0 and bound < upper[column]:
                self._narrow(column, -math.inf, bound)
            elif a < 0 and bound > lower[column]:
                self._narrow(column, bound, math.inf)
        if row.curved and most(least[-1]) < math.inf:
            self._invert(row, most(least[-1]))

    def _invert(self, row: Row, most: float) -> None:
        """Bound the variables of a nonlinear part by Pyomo's fbbt, on a copy since it writes bounds."""
        if row not in self._copies:
            copy = self._copies[row] = ConcreteModel()
            copy.x, copy.most = Var(row.curved), Param(initialize=0.0, mutable=True)
            twins = {id(self.outline.variables[column]): copy.x[column] for column in row.curved}
            copy.row = Constraint(expr=replace_expressions(row.curve, twins) - copy.most <= 0)
        copy = self._copies[row]
        copy.most = most + MARGIN * abs(most)
        for column in row.curved:
            copy.x[column].bounds = self.outline.bounds(column)
        try:
            fbbt(copy.row)
        except (InfeasibleConstraintException, *_NO_INTERVAL):
            # Its tolerance is absolute, so its word is not taken for a proof.
            return
        for column in row.curved:
            low, high = copy.x[column].bounds
            self._narrow(
                column,
                -math.inf if low is None else low - MARGIN * abs(low),
                math.inf if high is None else high + MARGIN * abs(high),
            )

    def _narrow(self, column: int, low: float, high: float) -> None:
        outline = self.outline
        old_low, old_high = outline.lower[column], outline.upper[column]
        low, high = max(low, old_low), min(high, old_high)
        if outline.integer[column]:
            low, high = whole(low, high)
        if low > high:
            if low - high > TOLERANCE * (abs(low) + abs(high)):
                raise Impossible
            return
        if (low, high) != (old_low, old_high):
            self._trail.append((column, old_low, old_high))
            outline.lower[column], outline.upper[column] = low, high
            if is_progress((old_low, old_high), (low, high)):
                self._moved.append(column)


def whole(low: float, high: float) -> Interval:
    """The integers in a range, with a solver's tolerance."""
    return (
        float(math.ceil(low - TOLERANCE)) if math.isfinite(low) else low,
        float(math.floor(high + TOLERANCE)) if math.isfinite(high) else high,
    )


def is_progress(old: Interval, new: Interval, share: float = PROGRESS) -> bool:
    ends = [abs(end) for end in old if math.isfinite(end)]
    size = old[1] - old[0] if len(ends) == 2 else sum(ends)
    return any(a != b and abs(a - b) > share * size for a, b in zip(old, new, strict=True))
