"""Finding tighter bounds and M values on a tree: by intervals, then by LP while time lasts."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from .big_m import Violations, big_m_terms, safe_m
from .clock import Clock
from .intervals import (
    MARGIN,
    TOLERANCE,
    BoundPropagation,
    integer_range,
    is_progress,
    max_violation,
    nonlinear_range,
)
from .linear_program import LinearProgram, has_time_for_lp
from .tree import DisjunctionTree, DisjunctNode, Row, Terms

#: Each round solves its LPs on what the last one found.
ROUNDS = 6
#: Another round follows if this one took that share off some range.
PROGRESS = 0.05


class Tightening:
    """A search for bounds and M values. What it has found is valid wherever the deadline stops it.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    deadline : Clock
        When the work must end.
    """

    def __init__(self, tree: DisjunctionTree, deadline: Clock) -> None:
        self.tree, self.deadline = tree, deadline
        self.propagation = BoundPropagation(tree, deadline)
        self.lps = 0
        self._by_lp: Violations = {}
        self._points: list[list[float]] = []

    def violation(self, row: Row, rival: DisjunctNode) -> float:
        """The most by which a row fails while a rival of its disjunct holds.

        Parameters
        ----------
        row : Row
            A row of the tree.
        rival : DisjunctNode
            A disjunct that holds in place of the row's own.
        """
        return min(max_violation(self.tree, row, rival), self._by_lp.get((row, rival), math.inf))

    def big_m(self, row: Row) -> float:
        """The least valid M that is known for a `row`."""
        return safe_m(row, max((self.violation(row, rival) for rival in row.scope.rivals()), default=0.0))

    def run(self, with_lp: bool = True) -> None:
        """Narrow the tree's bounds. Raises `Infeasible` if the model has no solution.

        Parameters
        ----------
        with_lp : bool, optional
            Go on by LP after interval propagation.
        """
        self.propagation.run()
        for _ in range(ROUNDS):
            if not with_lp or not self.tree.root.choices or not has_time_for_lp(self.tree, self.deadline):
                break
            program = self._relaxation()
            progress = self._bound_variables(program)
            for scope in list(self.tree.root.descendants()):
                if self.deadline.left and all(outer.possible for outer in scope.path_to_root):
                    progress |= self._probe(program, scope)
            self.propagation.run()
            if not progress:
                break

    def run_on_disjuncts_alone(self) -> None:
        """Bound each row under each rival by that rival's own rows only, which is plain multiple big-M."""
        tree = self.tree
        options = [option for choice in tree.root.choices for option in choice.options if not option.choices]
        program = LinearProgram(tree, self.deadline)
        for option in options:
            self.propagation.try_option([], option)
            if option.possible:
                for row in option.rows:
                    program.add_row(row.terms, -math.inf, self._linear_limit(row), switch=option)
        if not has_time_for_lp(tree, self.deadline):
            return
        for option in options:
            # Rows of one variable each are a box, for which intervals are exact.
            if option.possible and any(len(row.terms) > 1 for row in option.rows):
                with self._holding(program, option):
                    self._bound_rival_rows(program, option)

    def _linear_limit(self, row: Row) -> float:
        if not row.nonlinear:
            return row.limit
        return row.limit - nonlinear_range(self.tree, row, row.scope)[0] + MARGIN * row.size

    def _relaxation(self) -> LinearProgram:
        """The LP of multiple big-M. A row with no finite M counts only while its disjunct is held."""
        program = LinearProgram(self.tree, self.deadline)
        for scope in self.tree.scopes():
            if not self.deadline.left:
                break
            for row in scope.rows:
                limit = self._linear_limit(row)
                if limit == math.inf or not row.terms:
                    continue
                if scope.choice is None:
                    program.add_row(row.terms, -math.inf, limit)
                elif row.nonlinear_term is not None or (m := self.big_m(row)) == math.inf:
                    program.add_row(row.terms, -math.inf, limit, switch=scope)
                elif scope.is_nested or not scope.choice.disjunction.xor:
                    limit += m * len(scope.path_to_root) + MARGIN * abs(m)
                    program.add_row(big_m_terms(row, m), -math.inf, limit)
                else:
                    terms = defaultdict(float, row.terms)
                    for rival in scope.rivals():
                        terms[rival.indicator] -= self.violation(row, rival)
                    program.add_row(terms, -math.inf, limit)
        return program

    def _maximum(self, program: LinearProgram, terms: Terms, known: float) -> float:
        """A bound on the terms, at most `known`. No LP is needed if an earlier one came that far."""
        for x in self._points[-20:]:
            parts = [a * x[column] for column, a in terms.items()]
            if sum(parts) >= known - TOLERANCE * sum(map(abs, parts)):
                return known
        if not terms or not self.deadline.left:
            return known
        self.lps += 1
        optimum = program.minimize({column: -a for column, a in terms.items()})
        if optimum.x is not None:
            self._points.append(optimum.x)
        return min(known, 0.0 - optimum.bound)

    def _bound_variables(self, program: LinearProgram) -> bool:
        """Those in disjuncts and in nonlinear terms, whose bounds make the relaxation."""
        tree, progress = self.tree, False
        inside = (column for row in tree.disjunct_rows() for column in row.columns)
        nonlinear = (column for row in (*tree.root.rows, tree.objective) for column in row.nonlinear)
        self._points.clear()
        for column in dict.fromkeys((*inside, *nonlinear)):
            old = tree.box[column]
            low = 0.0 - self._maximum(program, {column: -1.0}, -old[0])
            high = self._maximum(program, {column: 1.0}, old[1])
            if tree.integer[column]:
                low, high = integer_range(low, high)
            if low <= high and (low, high) != old:
                tree.box[column] = low, high
                program.set_column(column, low, high)
                progress |= is_progress(old, (low, high), PROGRESS)
        return progress

    @contextmanager
    def _holding(self, program: LinearProgram, scope: DisjunctNode) -> Iterator[None]:
        """The LP with a disjunct chosen, and those around it."""
        before = {outer: program.columns[outer.indicator] for outer in scope.path_to_root}
        for outer in before:
            program.set_column(outer.indicator, 1.0, 1.0)
            program.turn(outer, True)
        self._points.clear()
        yield
        for outer, bounds in before.items():
            program.set_column(outer.indicator, *bounds)
            program.turn(outer, False)

    def _probe(self, program: LinearProgram, scope: DisjunctNode) -> bool:
        assert scope.choice
        # An LP that is called infeasible proves nothing, but a bound on the indicator does.
        with self._holding(program, scope.choice.parent):
            if self._maximum(program, {scope.indicator: 1.0}, 1.0) < 1 - TOLERANCE:
                scope.possible = False
                return True
        with self._holding(program, scope):
            return self._bound_rival_rows(program, scope)

    def _bound_rival_rows(self, program: LinearProgram, scope: DisjunctNode) -> bool:
        assert scope.choice
        progress = False
        for row in scope.choice.rows():
            if scope in row.scope.path_to_root:
                continue
            offset = nonlinear_range(self.tree, row, scope)[1] - row.limit + MARGIN * row.size
            if offset == math.inf:
                continue
            old = self.violation(row, scope)
            if (maximum := self._maximum(program, row.terms, old - offset)) < old - offset:
                new = self._by_lp[row, scope] = maximum + offset + MARGIN * abs(maximum)
                progress |= new < old - PROGRESS * (abs(new) + TOLERANCE * row.size)
        return progress
