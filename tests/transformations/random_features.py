"""Pyomo's less common features, sprinkled over random GDPs.

Each feature is written twice: as Pyomo has it, and for enumeration as cases of plain linear rows.
"""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression
from pyomo.gdp import Disjunction

from tests.transformations.random_gdps import random_gdp

INF = math.inf


class Feature(NamedTuple):
    #: It holds where all the rows of some case do.
    cases: list
    #: Writes it on a block, given the variables.
    write: Callable


class Draw:
    """Two different variables i and j, and a level within the bounds of the first."""

    def __init__(self, rng, gdp):
        self.rng, self.bounds = rng, gdp.bounds
        self.i, self.j = rng.sample(range(len(gdp.bounds)), 2)
        self.level = rng.randrange(*gdp.bounds[self.i]) + 0.37

    def row(self, of_i, of_j, low, high):
        return [{self.i: of_i, self.j: of_j}.get(k, 0) for k in range(len(self.bounds))], low, high

    def constraint(self, cases, rule):
        return Feature(
            cases, lambda b, x: b.add_component("row", pyo.Constraint(expr=rule(x[self.i], x[self.j])))
        )


def domain(d):
    """Listed or stepped. The variable that has it is equal to x[i]."""
    first = math.floor(d.level)
    values = d.rng.choice([[first - 2.5, first, first + 4], range(first - 3, first + 4, 3)])

    def write(b, x):
        if isinstance(values, range):
            b.size = pyo.Var(domain=pyo.RangeSet(values[0], values[-1], 3))
        else:
            b.size = pyo.Var(domain=values)
        b.row = pyo.Constraint(expr=b.size == x[d.i])

    return Feature([[d.row(1, 0, v, v)] for v in values], write)


def reference(d):
    def write(b, x):
        b.row = pyo.Constraint(expr=x[d.i] <= d.level)
        b.model().add_component(f"alias of {b.name}", pyo.Reference(d.rng.choice([b, b.row])))

    return Feature([[d.row(1, 0, -INF, d.level)]], write)


def numpy_numbers(d):
    return d.constraint(
        [[d.row(1, -0.5, -INF, d.level)]], lambda x, y: x - y * np.float32(0.5) <= np.float64(d.level)
    )


def conditional(d):
    cases = [
        [d.row(1, 0, d.level, INF), d.row(0, 1, -INF, 4)],
        [d.row(1, 0, -INF, d.level), d.row(-1, 1, -INF, 2)],
    ]
    return d.constraint(cases, lambda x, y: y <= pyo.Expr_if(x >= d.level, 4, x + 2))


def maximum(d):
    cases = [[d.row(1, 0, d.level, INF)], [d.row(0, 1, d.level, INF)]]
    return d.constraint(cases, lambda x, y: MaxExpression((x, y)) >= d.level)


def piecewise(d):
    low, high = d.bounds[d.i]
    points, levels = [low, d.level, high], [d.rng.randint(*d.bounds[d.j]) + k / 7 for k in range(3)]
    form, cases = d.rng.choice(["SOS2", "CC", "DCC", "DLOG", "LOG", "MC", "INC"]), []
    for k in range(2):
        slope = (levels[k + 1] - levels[k]) / (points[k + 1] - points[k])
        offset = levels[k] - slope * points[k]
        cases.append([d.row(1, 0, *points[k : k + 2]), d.row(-slope, 1, offset, offset)])

    def write(b, x):
        b.curve = pyo.Piecewise(
            x[d.j], x[d.i], pw_pts=points, f_rule=levels, pw_constr_type="EQ", pw_repn=form
        )

    return Feature(cases, write)


def sos(d):
    def write(b, x):
        b.sos = pyo.SOSConstraint(rule=lambda _: [x[d.i], x[d.j]], sos=1)

    return Feature([[d.row(1, 0, 0, 0)], [d.row(0, 1, 0, 0)]], write)


def deactivated(d):
    """Of each pair, the member that would leave no solution is off."""

    def write(b, x):
        b.rows = pyo.Constraint([-99, 99], rule=lambda _, least: x[d.i] >= least)
        b.picks = Disjunction([-99, 99], rule=lambda _, least: [[x[d.i] >= least], [x[d.j] >= 99]])
        b.logic = pyo.LogicalConstraint([0, 1], rule=lambda b, k: b.picks[-99].disjuncts[k].indicator_var)
        for member in (b.rows[99], b.picks[99], b.logic[1]):
            member.deactivate()

    return Feature([[]], write)


def partial_function(d):
    """Each is undefined somewhere, and monotone where it holds, so that it amounts to a range."""
    rule, low, high = d.rng.choice(
        [
            (lambda t: pyo.sqrt(t) <= 2, 0, 4),
            (lambda t: pyo.log(t) >= 0, 1, INF),
            (lambda t: t**1.5 <= 8, 0, 4),
            (lambda t: pyo.inequality(1, 4 / t, 2), 2, 4),
            (lambda t: pyo.asin(t / 4) >= math.pi / 6, 2, 4),
        ]
    )
    return d.constraint([[d.row(1, 0, d.level + low, d.level + high)]], lambda x, _: rule(x - d.level))


LINEAR_FEATURES = [domain, reference, numpy_numbers, conditional, maximum, piecewise, sos, deactivated]


def featured_gdp(seed, features=LINEAR_FEATURES):
    """A random GDP with three features, of which the seed picks the first in turn."""
    rng, gdp = random.Random(seed), random_gdp(seed, nested=seed % 3 == 0, integers=seed % 7 == 0)
    terms = [gdp.root]
    for term in terms:
        terms += [inner for choices, _ in term.choices for inner in choices]
    for feature in (features[seed % len(features)], *rng.choices(features, k=2)):
        rng.choice(terms).features.append(feature(Draw(rng, gdp)))
    return gdp
