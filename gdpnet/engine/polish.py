"""From a solver's answer, good to its tolerances, to one that is exact enough to verify.

A binary at 1e-6 lets a big-M row leak. So the integers are rounded and fixed, and the rest is solved again:
by one LP, or for a nonlinear program by a few LPs on its linearization, in a trust region that shrinks.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .attempt import FINISHED, Clock, Request, SolverResult
from .backends import highs
from .formulas import evaluate
from .program import OBJECTIVE, Array, Program
from .route import RoutedSolver
from .rows import with_entries
from .scaling import magnitudes

#: The time limit may be spent by now, and an answer that is not polished is not reported.
SECONDS = 20.0


def polish(program: Program, x: Array, vertex: bool = False) -> SolverResult:
    """The polished point, or a result without a point if these integers allow none.

    `vertex` says that `x` is already the optimum of the LP that its integers leave.
    """
    fixed, request = program.with_integers_fixed(x), Request(Clock(SECONDS), strict=True, start=x)
    if vertex and fixed.violation(snapped := _snap(fixed, x, 1e-13)) < 1e-9:
        return SolverResult(FINISHED, snapped)
    if not program.formulas:
        result = RoutedSolver("highs")(fixed, request)
        return result if result.x is None else replace(result, x=_snap(fixed, result.x, 1e-13))
    for closeness in (1e-8, 1e-6, 0.0):
        try:
            result = _newton(fixed, _snap(fixed, x, closeness), request, hold=closeness > 0)
        except (ArithmeticError, ValueError):
            continue
        if result.x is not None and math.isfinite(fixed.objective_or_inf(result.x)):
            return result
    # Where two constraints only touch, no step is possible, but the solver's own point may be exact.
    with suppress(ArithmeticError, ValueError):
        own = np.clip(x, fixed.lower, fixed.upper)
        if fixed.violation(own) < 1e-8 and math.isfinite(fixed.objective_or_inf(own)):
            return SolverResult(FINISHED, own)
    return SolverResult("no nearby point is feasible")


def _sizes(program: Program, x: Array) -> Array:
    reach = magnitudes(program)
    level = np.maximum(np.abs(x), 1.0)
    # A bound such as 1e12 says nothing of a variable's size.
    return np.where(reach < 1e6 * level, reach, level)


def _snap(program: Program, x: Array, closeness: float) -> Array:
    """Within the bounds, and exactly zero where it is nearly so."""
    return np.clip(
        np.where(np.abs(x) <= closeness * _sizes(program, x), 0.0, x), program.lower, program.upper
    )


def _newton(program: Program, x: Array, request: Request, hold: bool) -> SolverResult:
    """Each step's error is the square of its length, so shrinking steps end at rounding error."""
    radius, fair = 1e-4, SolverResult("")
    for _ in range(12):
        step = highs.solve(linearize(program, x, radius, hold), request)
        if step.x is None:
            radius *= 10
            if radius > 0.1 or fair.x is not None:
                break
            continue
        x = _snap(program, x + radius * step.x, 1e-13)
        if radius < 1e-6 and (violation := program.violation(x)) < 1e-9:
            # One more step, since a row's real terms may be a millionth of what its bounds allow.
            if fair.x is not None or violation < 1e-11:
                return SolverResult(step.termination, x)
            fair = SolverResult(step.termination, x)
        radius = max(radius / 300, 1e-9)
    return fair


def linearize(program: Program, x: Array, radius: float, hold: bool = False) -> Program:
    """The linear program of the step from x, in units of the radius so that tolerances shrink with it.

    Parameters
    ----------
    program : Program
        The nonlinear program.
    x : ndarray
        Where to linearize it.
    radius : float
        Of the trust region, as a share of each variable's size.
    hold : bool
        Keep at zero the variables of nonlinear terms that are zero.
    """
    rows, index, value = [program.row_of_entry], [program.index], [program.value]
    cost, point = program.cost.copy(), x.tolist()
    frozen = np.zeros(len(x), dtype=bool)
    for row, formula in program.formulas.items():
        gradient = evaluate(formula, point)[1]
        columns, derivatives = np.array(list(gradient), dtype=np.int64), np.array(list(gradient.values()))
        # A pipe that is empty stays so: a trickle would have a composition that is all rounding error.
        frozen[columns[~np.isfinite(derivatives) | (hold & (x[columns] == 0))]] = True
        derivatives = np.where(np.isfinite(derivatives), derivatives, 0.0)
        if row == OBJECTIVE:
            cost[columns] += derivatives
        else:
            rows.append(np.full(len(columns), row))
            index.append(columns)
            value.append(derivatives)
    activity, room = program.activity(x), np.where(frozen, 0.0, _sizes(program, x))
    # What is left at rounding error is no violation to mend.
    low, high = program.row_lower - activity - 1e-12, program.row_upper - activity + 1e-12
    step = replace(
        program,
        cost=cost,
        offset=0.0,
        lower=np.maximum((program.lower - x) / radius, -room),
        upper=np.minimum((program.upper - x) / radius, room),
        row_lower=low / radius,
        row_upper=high / radius,
        formulas={},
    )
    return with_entries(step, np.concatenate(rows), np.concatenate(index), np.concatenate(value))
