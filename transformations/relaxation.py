"""The root relaxation of a model, with the hull on any set of its disjunctions and big-M on the rest.

One LP holds both forms of every disjunction behind switches, so a trial costs a few pivots and not a
transformation. Of a nonlinear row or objective it holds the linear part.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from .big_m import big_m_terms, current_m
from .clock import Clock
from .intervals import nonlinear_range
from .linear_program import LinearProgram, Optimum
from .tree import DisjunctionNode, DisjunctionTree, DisjunctNode, Terms

#: (terms, low, high)
Ranged = tuple[Terms, float, float]


def allows_hull(tree: DisjunctionTree, choice: DisjunctionNode) -> bool:
    """Whether a disjunction is exclusive throughout, and all its variables are bounded.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    choice : DisjunctionNode
        A disjunction of the tree.
    """
    return choice.is_exclusive and all(tree.is_bounded(j) for row in choice.rows() for j in row.columns)


def hull_candidates(tree: DisjunctionTree) -> list[DisjunctionNode]:
    """The outermost disjunctions of a `tree` that allow the hull."""
    return [choice for choice in tree.root.choices if allows_hull(tree, choice)]


class RootRelaxation:
    """The LP relaxation of a model, for any split of its disjunctions between the hull and big-M.

    Parameters
    ----------
    tree : DisjunctionTree
        The model, read into numbers.
    deadline : Clock
        When the work must end.
    """

    def __init__(self, tree: DisjunctionTree, deadline: Clock) -> None:
        self.tree, self._program = tree, LinearProgram(tree, deadline)
        self._hulled: set[DisjunctionNode] = set()
        for row in self._linear_rows(tree.root):
            self._program.add_row(*row)
        for choice in tree.root.choices:
            for row in self._big_m_rows(choice):
                self._program.add_row(*row, switch=(choice, False))
            if allows_hull(tree, choice):
                for row in self._hull_rows(choice):
                    self._program.add_row(*row, switch=(choice, True))
            self._program.turn((choice, False), True)

    def relax(self, hulled: Iterable[DisjunctionNode]) -> Optimum:
        """The minimum of the tree's objective, which is negated where the model maximizes.

        Parameters
        ----------
        hulled : Iterable
            The disjunctions that get the hull. The others get big-M.
        """
        wanted = set(hulled)
        for choice in wanted ^ self._hulled:
            self._program.turn((choice, True), choice in wanted)
            self._program.turn((choice, False), choice not in wanted)
        self._hulled, objective = wanted, self.tree.objective
        optimum = self._program.minimize(objective.terms)
        return Optimum(optimum.value - objective.limit, x=optimum.x)

    def _linear_rows(self, scope: DisjunctNode) -> list[Ranged]:
        limits = ((row, row.limit - nonlinear_range(self.tree, row)[0]) for row in scope.rows)
        return [(row.terms, -math.inf, limit) for row, limit in limits if limit < math.inf]

    def _big_m_rows(self, choice: DisjunctionNode) -> list[Ranged]:
        rows = []
        for scope in choice.descendants():
            for row in scope.rows:
                m, limit = current_m(self.tree, row), row.limit - nonlinear_range(self.tree, row)[0]
                if m + limit < math.inf:
                    rows.append((big_m_terms(row, m), -math.inf, limit + m * len(scope.path_to_root)))
        return rows

    def _hull_rows(self, choice: DisjunctionNode) -> list[Ranged]:
        program, first_inner = self._program, len(self._program.columns)
        inside = {
            option: self._linear_rows(option) + [row for c in option.choices for row in self._hull_rows(c)]
            for option in choice.options
        }
        rows: list[Ranged] = []
        copies: dict[int, dict[DisjunctNode, int]] = defaultdict(dict)

        def add_copy(column: int, indicators: list[int]) -> int:
            low, high = program.columns[column]
            copy = program.add_column(min(low, 0.0), max(high, 0.0))
            rows.append(({copy: 1.0} | dict.fromkeys(indicators, -high), -math.inf, 0.0))
            rows.append(({copy: 1.0} | dict.fromkeys(indicators, -low), 0.0, math.inf))
            return copy

        for option, own_rows in inside.items():
            for terms, low, high in own_rows:
                # The copies made for a nested disjunction belong to this disjunct alone already.
                for column in terms:
                    if column < first_inner and option not in copies[column]:
                        copies[column][option] = add_copy(column, [option.indicator])
                moved = {copies[j][option] if j < first_inner else j: a for j, a in terms.items()}
                # Every row here has one limit, or is an equation.
                limit = high if high < math.inf else low
                rows.append((moved | {option.indicator: -limit}, low - limit, high - limit))
        for column, owners in copies.items():
            parts = list(owners.values())
            if rest := [option.indicator for option in inside if option not in owners]:
                parts.append(add_copy(column, rest))
            rows.append(({column: -1.0} | dict.fromkeys(parts, 1.0), 0.0, 0.0))
        return rows
