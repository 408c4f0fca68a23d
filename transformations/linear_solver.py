"""What the transformations ask of an LP solver, and Pyomo's interface to HiGHS in that shape."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core import ConcreteModel, Constraint, Objective, Var, quicksum

from .tree import Interval, Terms

#: The bounds that come from the duals are valid whatever the tolerances, and sharper if these are small.
HIGHS_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    # From one LP to the next mostly the cost changes, which leaves the basis feasible for the primal simplex.
    "simplex_strategy": 4,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
}


class Answer(NamedTuple):
    """`value` is infinity if there is no solution, minus infinity if there is no bound, NaN if unknown."""

    value: float
    x: Sequence[float] = ()
    duals: Sequence[float] = ()


class LinearSolver(Protocol):
    """One LP, which is changed a little and solved again many times."""

    def set_column(self, column: int, low: float, high: float) -> None:
        """Change the bounds of a column.

        Parameters
        ----------
        column : int
            The index of a variable.
        low : float
            The lower end.
        high : float
            The upper end.
        """

    def set_row(self, row: int, low: float, high: float) -> None:
        """Change the bounds of a row.

        Parameters
        ----------
        row : int
            The index of the row.
        low : float
            The lower end.
        high : float
            The upper end.
        """

    def minimize(self, cost: Terms, seconds: float) -> Answer:
        """Solve for a cost, from the last basis.

        Parameters
        ----------
        cost : Terms
            By column, the coefficient in the objective.
        seconds : float
            The time allowed, in seconds.
        """


#: From the bounds of the columns, the rows, and the bounds of the rows.
SolverMaker = Callable[[Sequence[Interval], Sequence[Terms], Sequence[Interval]], LinearSolver]

_VALUES = {TerminationCondition.provenInfeasible: math.inf, TerminationCondition.unbounded: -math.inf}
# Pyomo redirects the process's output during a solve, which two threads cannot do at once.
_ONE_AT_A_TIME = threading.Lock()


class PyomoHighs:
    """Each row equals a variable of its own, since Pyomo can change a variable's bounds in place.

    Parameters
    ----------
    columns : Sequence
        The bounds of each column.
    rows : Sequence
        The coefficients of each row, by column.
    limits : Sequence
        The bounds of each row.
    """

    def __init__(
        self, columns: Sequence[Interval], rows: Sequence[Terms], limits: Sequence[Interval]
    ) -> None:
        self.model = model = ConcreteModel()
        model.x = Var(range(len(columns)), bounds=lambda _, column: columns[column])
        model.level = Var(range(len(rows)), bounds=lambda _, row: limits[row])
        model.row = Constraint(
            range(len(rows)), rule=lambda _, row: self._sum(rows[row]) - model.level[row] == 0
        )
        # The solver drops a variable that no constraint uses, so this one without limits uses them all.
        model.total = Var()
        model.everything = Constraint(expr=quicksum(model.x.values()) - model.total == 0)
        model.cost = Objective(expr=0)
        self.highs = Highs(
            load_solutions=False, raise_exception_on_nonoptimal_result=False, solver_options=HIGHS_OPTIONS
        )
        self._used = 0.0
        updates = self.highs.config.auto_updates
        updates.set_value(dict.fromkeys(updates, False))
        with _ONE_AT_A_TIME:
            self.highs.set_instance(model)
            # The first solve turns the log off, which setting an objective would otherwise write to.
            self.highs.solve(model, time_limit=0)

    def _sum(self, terms: Terms) -> object:
        return quicksum(a * self.model.x[column] for column, a in terms.items())

    def set_column(self, column: int, low: float, high: float) -> None:
        """Change the bounds of a column.

        Parameters
        ----------
        column : int
            The index of a variable.
        low : float
            The lower end.
        high : float
            The upper end.
        """
        self.model.x[column].bounds = low, high
        self.highs.update_variables([self.model.x[column]])

    def set_row(self, row: int, low: float, high: float) -> None:
        """Change the bounds of a row.

        Parameters
        ----------
        row : int
            The index of the row.
        low : float
            The lower end.
        high : float
            The upper end.
        """
        self.model.level[row].bounds = low, high
        self.highs.update_variables([self.model.level[row]])

    def minimize(self, cost: Terms, seconds: float) -> Answer:
        """Solve for a cost, from the last basis.

        Parameters
        ----------
        cost : Terms
            By column, the coefficient in the objective.
        seconds : float
            The time allowed, in seconds.
        """
        model = self.model
        model.cost.expr = self._sum(cost)
        self.highs.set_objective(model.cost)
        with _ONE_AT_A_TIME:
            # The clock of HiGHS runs on over all the solves of one instance.
            results = self.highs.solve(model, time_limit=self._used + seconds)
        self._used = results.timing_info.highs_time
        if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            return Answer(_VALUES.get(results.termination_condition, math.nan))
        x = results.solution_loader.get_vars(list(model.x.values()))
        duals = results.solution_loader.get_duals(list(model.row.values()))
        return Answer(results.incumbent_objective, list(x.values()), list(duals.values()))
