"""Finding tighter bounds and M values on an outline: by intervals, then by LP while time lasts."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from .big_m import Excesses, safe_m
from .deadline import Deadline
from .intervals import MARGIN, TOLERANCE, Propagation, curve_range, greatest_excess, is_progress, whole
from .linear_program import LinearProgram, fits
from .linear_solver import SolverMaker
from .outline import Outline, Row, Scope, Terms

#: Each round solves its LPs on what the last one found.
ROUNDS = 6
#: Another round follows if this one took that share off some range.
PROGRESS = 0.05


class Tightening:
    """Whatever it has found is valid, wherever the deadline stops it."""

    def __init__(self, outline: Outline, solver: SolverMaker, deadline: Deadline) -> None:
        self.outline, self.solver, self.deadline = outline, solver, deadline
        self.propagation = Propagation(outline, deadline)
        self.lps = 0
        self._by_lp: Excesses = {}
        self._points: list[list[float]] = []

    def excess(self, row: Row, rival: Scope) -> float:
        """The most by which a row fails while a rival of its disjunct holds."""
        return min(greatest_excess(self.outline, row, rival), self._by_lp.get((row, rival), math.inf))

    def big_m(self, row: Row, scope: Scope) -> float:
        return safe_m(row, max((self.excess(row, rival) for rival in scope.rivals()), default=0.0))

    def run(self, with_lp: bool = True) -> None:
        """Raises `Impossible` if the model has no solution."""
        self.propagation.run()
        for _ in range(ROUNDS):
            if not with_lp or not self.outline.root.choices or not fits(self.outline, self.deadline):
                break
            program = self._relaxation()
            progress = self._bound_variables(program)
            for scope in list(self.outline.root.descendants()):
                if self.deadline.left and all(outer.possible for outer in scope.lineage()):
                    progress |= self._probe(program, scope)
            self.propagation.run()
            if not progress:
                break

    def run_on_disjuncts_alone(self) -> None:
        """Bound each row under each rival by that rival's own rows only, which is plain multiple big-M."""
        outline = self.outline
        options = [
            option for choice in outline.root.choices for option in choice.options if not option.choices
        ]
        program = LinearProgram(outline, self.solver, self.deadline)
        for option in options:
            self.propagation.try_option([], option)
            if option.possible:
                for row in option.rows:
                    program.add_row(row.terms, -math.inf, self._linear_limit(row, option), switch=option)
        if not fits(outline, self.deadline):
            return
        for option in options:
            # Rows of one variable each are a box, for which intervals are exact.
            if option.possible and any(len(row.terms) > 1 for row in option.rows):
                with self._holding(program, option):
                    self._bound_rival_rows(program, option)

    def _linear_limit(self, row: Row, scope: Scope) -> float:
        if not row.curved:
            return row.limit
        return row.limit - curve_range(self.outline, row, scope)[0] + MARGIN * row.size

    def _relaxation(self) -> LinearProgram:
        """The LP of multiple big-M. A row with no finite M counts only while its disjunct is held."""
        outline = self.outline
        program = LinearProgram(outline, self.solver, self.deadline)
        for scope in outline.scopes():
            if not self.deadline.left:
                break
            lineage = scope.lineage()
            for row in scope.rows:
                limit = self._linear_limit(row, scope)
                if limit == math.inf or not row.terms:
                    continue
                if not lineage:
                    program.add_row(row.terms, -math.inf, limit)
                elif row.curve is not None or (m := self.big_m(row, scope)) == math.inf:
                    program.add_row(row.terms, -math.inf, limit, switch=scope)
                else:
                    terms = defaultdict(float, row.terms)
                    if len(lineage) == 1 and scope.choice and scope.choice.disjunction.xor:
                        for rival in scope.rivals():
                            terms[rival.indicator] -= self.excess(row, rival)
                    else:
                        for outer in lineage:
                            terms[outer.indicator] += m
                        limit += m * len(lineage) + MARGIN * abs(m)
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
        outline, progress = self.outline, False
        inside = (column for row in outline.disjunct_rows() for column in row.columns)
        curved = (column for row in (*outline.root.rows, outline.objective) for column in row.curved)
        self._points.clear()
        for column in dict.fromkeys((*inside, *curved)):
            old = outline.bounds(column)
            low = 0.0 - self._maximum(program, {column: -1.0}, -old[0])
            high = self._maximum(program, {column: 1.0}, old[1])
            if outline.integer[column]:
                low, high = whole(low, high)
            if low <= high and (low, high) != old:
                outline.lower[column], outline.upper[column] = low, high
                program.set_column(column, low, high)
                progress |= is_progress(old, (low, high), PROGRESS)
        return progress

    @contextmanager
    def _holding(self, program: LinearProgram, scope: Scope) -> Iterator[None]:
        """The LP with a disjunct chosen, and those around it."""
        before = {outer: program.columns[outer.indicator] for outer in scope.lineage()}
        for outer in before:
            program.set_column(outer.indicator, 1.0, 1.0)
            program.turn(outer, True)
        self._points.clear()
        yield
        for outer, bounds in before.items():
            program.set_column(outer.indicator, *bounds)
            program.turn(outer, False)

    def _probe(self, program: LinearProgram, scope: Scope) -> bool:
        assert scope.choice
        # An LP that is called infeasible proves nothing, but a bound on the indicator does.
        with self._holding(program, scope.choice.parent):
            if self._maximum(program, {scope.indicator: 1.0}, 1.0) < 1 - TOLERANCE:
                scope.possible = False
                return True
        with self._holding(program, scope):
            return self._bound_rival_rows(program, scope)

    def _bound_rival_rows(self, program: LinearProgram, scope: Scope) -> bool:
        progress = False
        for row in (
            row for other in scope.siblings() for s in (other, *other.descendants()) for row in s.rows
        ):
            offset = curve_range(self.outline, row, scope)[1] - row.limit + MARGIN * row.size
            if offset == math.inf or row.constraint is None:
                continue
            old = self.excess(row, scope)
            if (most := self._maximum(program, row.terms, old - offset)) < old - offset:
                new = self._by_lp[row, scope] = most + offset + MARGIN * abs(most)
                progress |= new < old - PROGRESS * (abs(new) + TOLERANCE * row.size)
        return progress
