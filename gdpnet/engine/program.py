"""A transformed Pyomo model as arrays, the form in which both solvers take it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.common.errors import PyomoException
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, LogicalConstraint, Objective, SortComponents, SOSConstraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import OrderedVarRecorder

from ..transformations.clock import NEVER, Clock
from ..transformations.structure import active
from ..transformations.tree import unreadable
from .formulas import Formula, UnsupportedModel, columns_of, from_pyomo, value_at

Array = np.ndarray
#: The key of the objective among the formulas.
OBJECTIVE = -1
#: HiGHS and SCIP take a bound of this size for none.
SOLVER_INFINITY = 1e20
_ROWS_PER_CHECK = 500
_UNREADABLE = (ArithmeticError, TypeError, ValueError, PyomoException)


@dataclass(frozen=True)
class Program:
    """Minimize cost.x + offset, with row_lower <= A x <= row_upper and lower <= x <= upper.

    A is held by rows (`start`, `index`, `value`). A row, or the objective, may have a formula added to it.
    """

    cost: Array
    offset: float
    lower: Array
    upper: Array
    integer: Array
    start: Array
    index: Array
    value: Array
    row_lower: Array
    row_upper: Array
    formulas: dict[int, Formula] = field(default_factory=dict)

    @property
    def problem_class(self) -> str:
        """LP, MILP, NLP or MINLP."""
        return ("MI" if self.integer.any() else "") + ("NLP" if self.formulas else "LP")

    @property
    def row_of_entry(self) -> Array:
        """For each entry of A, its row."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.start))

    @property
    def is_nonlinear(self) -> Array:
        """A mask of the rows that have a formula."""
        mask = np.zeros(len(self.row_lower) + 1, dtype=bool)
        mask[list(self.formulas)] = True
        return mask[:OBJECTIVE]

    def nonlinear_columns(self) -> set[int]:
        """Those that a formula reads."""
        return set().union(*map(columns_of, self.formulas.values()))

    def objective(self, x: Array) -> float:
        """The objective at a point."""
        return float(self.cost @ x + self.offset + value_at(self.formulas.get(OBJECTIVE, 0.0), x.tolist()))

    def objective_or_inf(self, x: Array) -> float:
        """Infinite where it is undefined, as at the logarithm of zero, which a solver's tolerance allows."""
        try:
            return self.objective(x)
        except (ArithmeticError, ValueError):
            return math.inf

    def rounded(self, x: Array) -> Array:
        """A point with its integers whole, and within the bounds."""
        return np.clip(np.where(self.integer, np.round(x), x), self.lower, self.upper)

    def rows_with(self, columns: Array) -> Array:
        """A mask of the rows whose linear part has any of the `columns` in a mask."""
        return np.bincount(self.row_of_entry, columns[self.index], len(self.row_lower)) > 0

    def activity(self, x: Array) -> Array:
        """The value of each row at a point."""
        sums = np.bincount(self.row_of_entry, self.value * x[self.index], len(self.row_lower)).astype(float)
        point = x.tolist() if self.formulas else []
        for row, formula in self.formulas.items():
            if row != OBJECTIVE:
                sums[row] += value_at(formula, point)
        return sums

    def excess(self, x: Array) -> Array:
        """By how much each row lies above its range at a point, or if negative, below it."""
        activity = self.activity(x)
        return np.maximum(activity - self.row_upper, 0.0) - np.maximum(self.row_lower - activity, 0.0)

    def violation(self, x: Array) -> float:
        """The most by which a row fails at a point."""
        activity = self.activity(x)
        return float(np.max(np.maximum(self.row_lower - activity, activity - self.row_upper), initial=0.0))

    def with_fixed(self, held: Array, x: Array) -> Program:
        """The program with the columns in the mask `held` fixed at their values in `x`."""
        return replace(self, lower=np.where(held, x, self.lower), upper=np.where(held, x, self.upper))

    def relaxed(self) -> Program:
        """The program without integrality."""
        return replace(self, integer=np.zeros_like(self.integer))

    def with_integers_fixed(self, x: Array) -> Program:
        """The continuous program that is left with the integers rounded from a point."""
        return self.with_fixed(self.integer, np.round(x)).relaxed()


@dataclass(frozen=True)
class Compiled:
    """A program, and the way back to its model."""

    program: Program
    variables: Sequence[VarData]
    constraints: Sequence[ConstraintData]
    #: -1 where the model maximizes.
    sense: int

    def load(self, x: Array) -> None:
        """Set the model's variables to a point."""
        for variable, number in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)


def objective_of(model: BlockData) -> ObjectiveData | None:
    """The active objective of a `model`, or None."""
    return next(iter(active(model, Objective)), None)


def sense_of(model: BlockData) -> int:
    """1 if a `model` minimizes or has no objective, and -1 if it maximizes."""
    goal = objective_of(model)
    return 1 if goal is None else int(goal.sense)


def compile_model(model: BlockData, deadline: Clock = NEVER) -> Compiled:
    """Read a model into arrays. Raises `UnsupportedModel` for what a solver would skip or misread."""
    # Solvers skip what they do not know, and would call the answer to half a model optimal.
    for kind in (Disjunction, Disjunct, LogicalConstraint, SOSConstraint):
        if left := active(model, kind):
            remedy = "; bound its variables" if kind is SOSConstraint else ""
            raise UnsupportedModel(f"the {kind.__name__} {left[0].name} has not been reformulated{remedy}")
    # A Reference may list an objective a second time.
    objectives = list(ComponentSet(active(model, Objective)))
    if len(objectives) > 1:
        raise UnsupportedModel(f"the model has {len(objectives)} active objectives; deactivate all but one")
    with PauseGC():
        return _Compiler().compile(model, objectives[0] if objectives else None, deadline)


def _refusal(statement: ConstraintData | ObjectiveData, error: Exception) -> UnsupportedModel:
    if isinstance(error, UnsupportedModel):
        return UnsupportedModel(f"{statement.name}: {error}")
    return UnsupportedModel(str(unreadable(statement, error)))


class _Compiler:
    def __init__(self) -> None:
        self.seen: dict[int, VarData] = {}
        recorder = OrderedVarRecorder(self.seen, {}, SortComponents.ORDERED_INDICES)
        self.visitor = LinearRepnVisitor({}, var_recorder=recorder)
        self.columns: dict[int, int] = {}
        self.formulas: dict[int, Formula] = {}

    def _column(self, variable: VarData) -> int:
        self.seen.setdefault(id(variable), variable)
        return self.columns.setdefault(id(variable), len(self.columns))

    def _split(self, expression: NumericValue | float, row: int) -> tuple[float, list[int], list[float]]:
        parts, columns = self.visitor.walk_expression(expression), self.columns
        if parts.nonlinear is not None:
            self.formulas[row] = from_pyomo(parts.nonlinear, self._column)
        index = [columns.setdefault(key, len(columns)) for key in parts.linear]
        return float(parts.constant), index, list(map(float, parts.linear.values()))

    def compile(self, model: BlockData, objective: ObjectiveData | None, deadline: Clock) -> Compiled:
        constraints = list(model.component_data_objects(Constraint, active=True))
        start, index, value, low, high = [0], [], [], [], []
        for row, constraint in enumerate(constraints):
            if (row + 1) % _ROWS_PER_CHECK == 0:
                deadline.check()
            try:
                lower, body, upper = constraint.to_bounded_expression(True)
                constant, columns, entries = self._split(body, row)
            except _UNREADABLE as error:
                raise _refusal(constraint, error) from None
            index += columns
            value += entries
            start.append(len(index))
            low.append(-math.inf if lower is None else lower - constant)
            high.append(math.inf if upper is None else upper - constant)
        sense, goal = 1, 0.0
        if objective is not None:
            sense = int(objective.sense)
            goal = sense * objective.expr
        try:
            offset, columns, entries = self._split(goal, OBJECTIVE)
        except _UNREADABLE as error:
            raise _refusal(objective, error) from None
        variables = [self.seen[key] for key in self.columns]
        cost = np.zeros(len(variables))
        cost[columns] = entries
        bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
        bounds[np.abs(bounds) >= SOLVER_INFINITY] *= math.inf
        integer = [not variable.is_continuous() for variable in variables]
        for variable in itertools.compress(variables, integer):
            if not variable.is_integer():
                raise UnsupportedModel(f"the domain of {variable.name} has gaps; declare it on the model")
        program = Program(
            cost=cost,
            offset=offset,
            # A missing bound is NaN here.
            lower=np.fmax(bounds[:, 0], -math.inf),
            upper=np.fmin(bounds[:, 1], math.inf),
            integer=np.array(integer, dtype=bool),
            start=np.array(start, dtype=np.int64),
            index=np.array(index, dtype=np.int64),
            value=np.array(value, dtype=float),
            row_lower=np.array(low, dtype=float),
            row_upper=np.array(high, dtype=float),
            formulas=self.formulas,
        )
        if not (np.isfinite(program.value).all() and np.isfinite(cost).all()):
            raise UnsupportedModel("the model has a coefficient that is not a finite number")
        return Compiled(program, variables, constraints, sense)
