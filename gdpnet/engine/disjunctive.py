"""A GDP model as arrays, before any reformulation: a program, some of whose rows hold only in a disjunct."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from pyomo.core.base.var import VarData

from ..transformations.tree import DisjunctionTree, DisjunctNode, Row, Terms
from .formulas import Formula, from_pyomo
from .program import OBJECTIVE, SOLVER_INFINITY, Array, Program
from .rows import program_from_rows, with_rows_kept

#: The owner of a row, or the parent of a disjunct, that is outside all disjuncts.
ROOT = -1


@dataclass(frozen=True)
class DisjunctiveProgram:
    """A row holds if the indicator of its disjunct is 1, and so are those of the disjuncts around that."""

    program: Program
    #: For each row, its disjunct.
    owner: Array
    #: For each disjunct, its indicator's column and the disjunct around it, which comes earlier.
    indicator: Array
    parent: Array
    #: For each column, the model's own value or NaN.
    values: Array

    def disjuncts_in_force(self, x: Array) -> Array:
        """A mask of those that hold at `x`, with a last entry for the root."""
        holds = np.append(x[self.indicator] > 0.5, True)
        for disjunct in np.flatnonzero(self.parent != ROOT):
            holds[disjunct] &= holds[self.parent[disjunct]]
        return holds

    def rows_in_force(self, x: Array) -> Array:
        """A mask of those that must hold at `x`."""
        return self.disjuncts_in_force(x)[self.owner]

    def in_force(self, x: Array) -> Program:
        """The program of those rows."""
        return with_rows_kept(self.program, self.rows_in_force(x))


def without_disjuncts(program: Program) -> DisjunctiveProgram:
    """A `program` all of whose rows always hold."""
    none = np.zeros(0, dtype=int)
    owner, values = np.full(len(program.row_lower), ROOT), np.full(len(program.cost), math.nan)
    return DisjunctiveProgram(program, owner, none, none, values)


def from_tree(tree: DisjunctionTree, values: Mapping[VarData, float]) -> DisjunctiveProgram:
    """The whole of a model, with the columns of its `tree` and the `values` that its variables had."""
    scopes = tree.scopes()
    number = {scope: place - 1 for place, scope in enumerate(scopes)}
    terms: list[Terms] = []
    limits, owner = [], []
    formulas: dict[int, Formula] = {}
    for scope in scopes:
        for row, lower in _two_sided(scope):
            if row.nonlinear_term is not None:
                formulas[len(terms)] = from_pyomo(row.nonlinear_term, tree.column)
            terms.append(row.terms)
            limits.append((lower, row.limit))
            owner.append(number[scope])
    goal = tree.objective
    if goal.nonlinear_term is not None:
        formulas[OBJECTIVE] = from_pyomo(goal.nonlinear_term, tree.column)
    cost = [goal.terms.get(column, 0.0) for column in range(len(tree.box))]
    bounds = np.array(tree.box).reshape(-1, 2)
    bounds[np.abs(bounds) >= SOLVER_INFINITY] *= math.inf
    program = program_from_rows(cost, bounds.tolist(), terms, limits, offset=-goal.limit)
    return DisjunctiveProgram(
        replace(program, integer=np.array(tree.integer, dtype=bool), formulas=formulas),
        owner=np.array(owner, dtype=int),
        indicator=np.array([scope.indicator for scope in scopes[1:]], dtype=int),
        parent=np.array([number.get(s.choice.parent, ROOT) for s in scopes if s.choice], dtype=int),
        values=np.array([values.get(variable, math.nan) for variable in tree.variables], dtype=float),
    )


def _two_sided(scope: DisjunctNode) -> Iterator[tuple[Row, float]]:
    """A row for each constraint, with its lower end. The tree has one for each side."""
    for _, sides in groupby(
        scope.rows, key=lambda row: id(row if row.constraint is None else row.constraint)
    ):
        first, *others = sides
        yield first, -others[0].limit if others else -math.inf
