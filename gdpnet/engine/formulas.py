"""Nonlinear terms as nested tuples, which can be sent to another process and differentiated without Pyomo.

A formula is a number, ("x", column), or (operation, *formulas).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from pyomo.core import value
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.visitor import identify_variables

Formula = Any
Gradient = dict[int, float]

_FUNCTIONS: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "exp": (math.exp, math.exp),
    "log": (math.log, lambda x: 1 / x),
    "sin": (math.sin, math.cos),
    "cos": (math.cos, lambda x: -math.sin(x)),
    "abs": (abs, lambda x: math.copysign(1.0, x)),
}


class UnsupportedModel(ValueError):
    """The model has something that the chosen solver or method cannot take."""


def from_pyomo(expression: Any, column: Callable[[Any], int]) -> Formula:
    """The formula of a Pyomo expression.

    `column` gives the column of a Pyomo variable.
    """
    if not getattr(expression, "is_potentially_variable", bool)():
        return float(value(expression))
    # Not `is_fixed`, which is also true of zero times a variable that has no value.
    if next(identify_variables(expression, include_fixed=False), None) is None:
        return float(value(expression))
    if expression.is_variable_type():
        return "x", column(expression)
    parts = [from_pyomo(part, column) for part in expression.args]
    if expression.is_named_expression_type():
        return parts[0]
    if isinstance(expression, nodes.SumExpression):
        return "+", *parts
    if isinstance(expression, nodes.ProductExpression):
        return "*", *parts
    if isinstance(expression, nodes.NegationExpression):
        return "*", -1.0, parts[0]
    if isinstance(expression, nodes.DivisionExpression):
        return "*", parts[0], 1 / parts[1] if isinstance(parts[1], float) else ("^", parts[1], -1.0)
    if isinstance(expression, nodes.PowExpression):
        if isinstance(parts[1], float):
            return "^", *parts
        if isinstance(parts[0], float):
            return "exp", ("*", parts[1], math.log(parts[0]))
        return "exp", ("*", parts[1], ("log", parts[0]))
    name = expression.getname()
    if name == "sqrt":
        return "^", parts[0], 0.5
    if name == "log10":
        return "*", 1 / math.log(10), ("log", parts[0])
    if name in _FUNCTIONS and isinstance(expression, nodes.UnaryFunctionExpression):
        return name, parts[0]
    remedy = "write it with Pyomo's own functions, or as a Piecewise or a Disjunction"
    raise UnsupportedModel(f"SCIP has no function {name!r}, as in {expression}; {remedy}")


def substitute(formula: Formula, replacement: Callable[[int], Formula]) -> Formula:
    """A formula with each of its columns replaced.

    `replacement` gives the formula that takes a column's place.
    """
    if isinstance(formula, float):
        return formula
    if formula[0] == "x":
        return replacement(formula[1])
    return formula[0], *(substitute(part, replacement) for part in formula[1:])


def added(parts: Iterable[Formula]) -> Formula:
    """The sum of some `parts`, with one number at most."""
    terms: list[Formula] = []
    constant = 0.0
    for part in parts:
        for term in part[1:] if not isinstance(part, float) and part[0] == "+" else (part,):
            if isinstance(term, float):
                constant += term
            else:
                terms.append(term)
    if constant or not terms:
        terms.append(constant)
    return terms[0] if len(terms) == 1 else ("+", *terms)


def multiplied(left: Formula, right: Formula) -> Formula:
    """The product of two formulas, with any number first."""
    if isinstance(right, float):
        left, right = right, left
    if not isinstance(left, float):
        return "*", left, right
    if isinstance(right, float):
        return left * right
    if left in (0.0, 1.0):
        return right if left else 0.0
    return "*", left, right


def simplified(formula: Formula, replacement: Callable[[int], Formula]) -> Formula:
    """As `substitute`, with all that has become constant worked out."""
    if isinstance(formula, float):
        return formula
    operation = formula[0]
    if operation == "x":
        return replacement(formula[1])
    parts = [simplified(part, replacement) for part in formula[1:]]
    if operation == "+":
        return added(parts)
    if operation == "*":
        return multiplied(*parts)
    if isinstance(parts[0], float):
        return value_at((operation, *parts), ())
    return operation, *parts


def split_linear(formula: Formula) -> tuple[float, list[tuple[int, float]], Formula | None]:
    """A formula as a constant, columns with their coefficients, and any nonlinear rest."""
    constant, linear, rest = 0.0, [], []
    pending = [(1.0, formula)]
    for factor, part in pending:
        if isinstance(part, float):
            constant += factor * part
        elif part[0] == "x":
            linear.append((part[1], factor))
        elif part[0] == "+":
            pending += [(factor, term) for term in part[1:]]
        elif part[0] == "*" and isinstance(part[1], float):
            pending.append((factor * part[1], part[2]))
        else:
            rest.append(multiplied(factor, part))
    return constant, linear, added(rest) if rest else None


def columns_of(formula: Formula) -> set[int]:
    """The columns that a `formula` reads."""
    if isinstance(formula, float):
        return set()
    if formula[0] == "x":
        return {formula[1]}
    return set().union(*map(columns_of, formula[1:]))


def has_concave_power(formula: Formula) -> bool:
    """Whether a formula has a power between 0 and 1, as the cost of equipment does."""
    if isinstance(formula, float) or formula[0] == "x":
        return False
    if formula[0] == "^" and 0 < formula[2] < 1:
        return True
    return any(map(has_concave_power, formula[1:]))


def nearer_to_poles(formula: Formula, point: Sequence[float], distance: float) -> Formula:
    """With each divisor, and argument of a logarithm, halved if it is within this `distance` of zero."""
    if isinstance(formula, float) or formula[0] == "x":
        return formula
    operation, first, *others = formula[0], *(nearer_to_poles(part, point, distance) for part in formula[1:])
    has_pole = operation == "log" or (operation == "^" and others[0] < 0)
    if has_pole and abs(value_at(first, point)) <= distance:
        first = "*", 0.5, first
    return operation, first, *others


def value_at(formula: Formula, point: Sequence[float]) -> float:
    """As `evaluate`, several times sooner for leaving out the gradient."""
    if isinstance(formula, float):
        return formula
    operation = formula[0]
    if operation == "x":
        return point[formula[1]]
    if operation == "+":
        return sum([value_at(part, point) for part in formula[1:]])
    first = value_at(formula[1], point)
    if operation == "*":
        return first * value_at(formula[2], point)
    if operation == "^":
        return math.pow(first if formula[2].is_integer() else max(first, 0.0), formula[2])
    return _FUNCTIONS[operation][0](first)


def evaluate(formula: Formula, point: Sequence[float]) -> tuple[float, Gradient]:
    """The value and the gradient. An infinite derivative, as of x^0.7 at zero, is given as such."""
    if isinstance(formula, float):
        return formula, {}
    operation, *arguments = formula
    if operation == "x":
        return point[arguments[0]], {arguments[0]: 1.0}
    values, gradients = zip(*(evaluate(part, point) for part in arguments), strict=True)
    if operation == "+":
        result, derivatives = sum(values), [1.0] * len(values)
    elif operation == "*":
        result, derivatives = values[0] * values[1], [values[1], values[0]]
    elif operation == "^":
        base, power = values
        base = base if power.is_integer() else max(base, 0.0)
        result = math.pow(base, power)
        derivatives = [power * math.pow(base, power - 1) if base or power >= 1 else math.inf, 0.0]
    else:
        function, derivative = _FUNCTIONS[operation]
        result, derivatives = function(values[0]), [derivative(values[0])]
    gradient: Gradient = {}
    for derivative_of_part, inner in zip(derivatives, gradients, strict=True):
        for column, entry in inner.items():
            gradient[column] = gradient.get(column, 0.0) + derivative_of_part * entry
    return result, gradient
