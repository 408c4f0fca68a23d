"""Small GDP models that use Pyomo's less common features, each with an optimum worked out by hand."""

import math
from functools import partial

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunct, Disjunction

#: By name: the function that makes the model, and its optimum (None if it is infeasible).
LINEAR, NONLINEAR = {}, {}


def case(family, optimum):
    def record(make):
        family[make.__name__] = make, optimum
        return make

    return record


def start(top=30, bottom=0):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(bottom, top)), pyo.Var(bounds=(0, 30))
    m.goal = pyo.Objective(expr=m.x + m.y)
    return m


def modes():
    """x is at least 2, or at least 9."""
    m = start()
    m.mode = Disjunct([2, 9])
    for least, mode in m.mode.items():
        mode.part = pyo.Block()
        mode.part.need = pyo.Constraint(expr=m.x >= least)
    m.pick = Disjunction(expr=list(m.mode.values()))
    return m


@case(LINEAR, 2)
def referenced_rows():
    m = modes()
    m.needs = pyo.Reference(m.mode[:].part.need)
    return m


@case(LINEAR, 2)
def referenced_blocks_disjuncts_and_variables():
    m = modes()
    m.parts, m.modes = pyo.Reference(m.mode[:].part), pyo.Reference(m.mode)
    m.picks, m.mode[2].x = pyo.Reference(m.pick), pyo.Reference(m.x)
    m.mode[2].again = pyo.Reference(m.mode[2].part.need)
    return m


@case(LINEAR, 2)
def referenced_rows_of_a_deactivated_disjunct():
    m = referenced_rows()
    m.mode[9].deactivate()
    return m


@case(LINEAR, 7)
def disjuncts_that_refer_to_rows_outside():
    m = modes()
    m.rule = pyo.Constraint([5, 20], rule=lambda m, least: m.y >= least)
    m.mode[2].rule, m.mode[9].rule = pyo.Reference(m.rule[5]), pyo.Reference(m.rule[20])
    return m


@case(LINEAR, 5)
def reference_into_a_deactivated_block():
    m = modes()
    m.shelf = pyo.Block()
    m.shelf.rule = pyo.Constraint([3, 8], rule=lambda _, least: m.y >= least)
    m.shelf.deactivate()
    m.rule = pyo.Reference(m.shelf.rule[3])
    return m


def sized(domain, need=0.7):
    m = start()
    m.bore = pyo.Var(domain=domain(m))
    m.fits = pyo.Constraint(expr=m.x >= m.bore)
    m.pick = Disjunction(expr=[[m.bore >= need], [m.bore >= need + 1.5]])
    return m


@case(LINEAR, 1.5)
def listed_sizes():
    def sizes(m):
        m.sizes = pyo.Set(initialize=[0.5, 1.5, 2.5])
        return m.sizes

    return sized(sizes)


LINEAR["uneven_sizes"] = partial(sized, lambda _: [0, 1, 4, 9], 1.2), 4
LINEAR["stepped_sizes"] = partial(sized, lambda _: pyo.RangeSet(1, 13, 3), 4.5), 7
LINEAR["falling_steps"] = partial(sized, lambda _: pyo.RangeSet(13, 1, -3), 4.5), 7
LINEAR["zero_or_a_range"] = partial(sized, lambda _: pyo.RangeSet(0, 0) | pyo.RangeSet(2.5, 6, 0)), 2.5


@case(LINEAR, 10)
def numpy_limit():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, np.int64(10))), pyo.Var(bounds=(0, 10))
    m.cap = pyo.Constraint(expr=m.x + m.y <= 8)
    m.lead = pyo.Constraint(expr=m.x - m.y <= 2)
    m.pick = Disjunction(expr=[[m.x <= np.float64(2), m.y <= np.float64(1)], [m.x >= m.y + np.float32(1)]])
    m.goal = pyo.Objective(expr=2 * m.x, sense=pyo.maximize)
    return m


def huge_bound(top=1e20):
    m = start(top)
    m.pick = Disjunction(expr=[[m.x <= 2, m.y >= 9], [m.x >= 4]])
    return m


NONLINEAR["huge_bound"] = huge_bound, 4
NONLINEAR["huge_bound_1e15"] = partial(huge_bound, 1e15), 4


@case(LINEAR, 4e6)
def large_bound_among_large_numbers():
    m = start(1e9)
    m.pick = Disjunction(expr=[[m.x == 4e6], [m.x >= 7e6]])
    return m


@case(LINEAR, 4)
def huge_bound_with_a_smaller_one_implied():
    m = huge_bound()
    m.cap = pyo.Constraint(expr=m.x <= 2 * m.y + 10)
    return m


@case(LINEAR, 2)
def conditional():
    m = start()
    m.winter = pyo.Param(initialize=1, mutable=True)
    m.pick = Disjunction(expr=[[m.x >= pyo.Expr_if(m.winter >= 1, 2, 5)], [m.x >= 9]])
    return m


def charged(charge, x=5):
    """y pays a charge at this value of x, or else 25."""
    m = start()
    m.at = pyo.Constraint(expr=m.x == x)
    m.goal.expr = m.y
    m.pick = Disjunction(expr=[[m.y >= charge(m.x)], [m.y >= 25]])
    m.flat = Disjunction(expr=[[m.y >= 0], [m.y >= 1]])
    return m


for name, charge, optimum in [
    ("at_its_threshold", lambda x: pyo.Expr_if(x >= 5, 10, 1), 10),
    ("at_a_strict_threshold", lambda x: pyo.Expr_if(x > 5, 1, 10), 10),
    ("on_a_range", lambda x: pyo.Expr_if(pyo.inequality(1, x, 4), 1, 2 * x), 10),
    ("on_an_equation", lambda x: pyo.Expr_if(x == 5, 3, 1), 3),
    ("on_a_number", lambda x: pyo.Expr_if(x - 4, 3, 1), 3),
    ("max", lambda x: MaxExpression((x, 12 - x, 3, 4)), 7),
    ("min", lambda x: 10 - MinExpression((x, 12 - x)), 5),
    ("floor", lambda x: pyo.floor(x) + pyo.floor(x / 2), 7),
    ("ceil", lambda x: 20 - pyo.ceil(x) - pyo.ceil(x / 2), 12),
]:
    LINEAR[f"charge_{name}"] = partial(charged, charge), optimum


@case(LINEAR, 4)
def conditional_objective_on_an_indicator():
    m = modes()
    m.goal.expr += pyo.Expr_if(m.mode[2].binary_indicator_var, 2, 0)
    return m


@case(LINEAR, 2)
def conditional_on_a_count_with_a_large_threshold():
    m = modes()
    m.count = pyo.Var(domain=pyo.Integers, bounds=(199_999, 200_001))
    m.goal.expr += pyo.Expr_if(m.count >= 200_000, 5, 0)
    return m


@case(LINEAR, 4)
def units_named_expressions_and_a_fixed_variable():
    m = start()
    m.k = pyo.Var(initialize=2.5)
    m.k.fix()
    m.need = pyo.Expression(expr=pyo.Expr_if(m.x >= 1, 2 * pyo.floor(m.k), 20))
    metre = pyo.units.m
    m.pick = Disjunction(expr=[[m.x * metre >= m.need * metre, pyo.ceil(m.k) <= 3], [m.x >= 5 + m.need]])
    return m


@case(LINEAR, 6)
def range_between_variables():
    m = start()
    m.pick = Disjunction(expr=[[pyo.inequality(m.y + 2, m.x, 2 * m.y)], [m.x >= 9]])
    return m


@case(LINEAR, 6)
def rewritten_row_under_a_stated_m():
    m = start()
    m.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.BigM[None] = 7
    m.y.setlb(4)
    m.pick = Disjunction(expr=[[m.x >= 2], [m.x >= 3]])
    m.goal.expr += pyo.Expr_if(m.x >= 1, 0, 100)
    return m


def piecewise(form="SOS2", inside=False):
    m = start(top=10)
    m.on, m.off = Disjunct(), Disjunct()
    m.on.at, m.off.at = pyo.Constraint(expr=m.x == 4), pyo.Constraint(expr=m.x >= 8 + 2 * inside)
    m.off.pay = pyo.Constraint(expr=m.y >= 2)
    points = {"pw_pts": [0, 2, 6, 8, 10], "f_rule": [0, 6, 8, 8.75, 9]}
    (m.on if inside else m).curve = pyo.Piecewise(m.y, m.x, **points, pw_constr_type="EQ", pw_repn=form)
    m.pick = Disjunction(expr=[m.on, m.off])
    return m


for form in ("SOS2", "BIGM_BIN", "BIGM_SOS1", "CC", "DCC", "DLOG", "LOG", "MC", "INC"):
    LINEAR[f"piecewise_{form}"] = partial(piecewise, form), 11
    LINEAR[f"piecewise_{form}_in_a_disjunct"] = partial(piecewise, form, True), 11


@case(LINEAR, 11)
def piecewise_linear_function():
    """The chord of x squared from 2 to 6 is 8 at 2.5. Beyond 6 it is undefined."""
    m = start()
    m.f = PiecewiseLinearFunction(points=[0, 2, 6], function=lambda x: x**2)
    m.pick = Disjunction(expr=[[m.x == 2.5, m.y >= m.f(m.x) + 0.5], [m.x >= 12]])
    m.flat = Disjunction(expr=[[m.y >= 0], [m.y >= 1]])
    return m


@case(LINEAR, 8)
def piecewise_linear_function_when_off():
    m = piecewise_linear_function()
    m.pick.disjuncts[1].constraint[1].set_value(m.x >= 8)
    return m


@case(NONLINEAR, -2 + 2 * 2)
def absolute_values():
    m = start(bottom=-5)
    m.pick = Disjunction(expr=[[abs(m.x - 2) >= 4, m.x <= 3, m.y >= 2 * abs(m.x)], [m.y >= 9]])
    return m


def ordered_set(level):
    """The weights put the members in the order 0, 2, 1."""
    m = modes()
    m.v = pyo.Var(range(3), bounds=lambda _, i: [(0, 5), (-4, 0), (0, 1)][i])
    m.sos = pyo.SOSConstraint(var=m.v, sos=level, weights={0: 1, 1: 3, 2: 2})
    m.goal.expr += m.v[1] - m.v[0] - m.v[2]
    return m


LINEAR["sos1"] = partial(ordered_set, 1), -3
LINEAR["sos2"] = partial(ordered_set, 2), -4


@case(LINEAR, 2)
def retired_member():
    m = start()
    m.pick = Disjunction([1, 2], rule=lambda m, i: [[m.x >= 2 * i], [m.x >= 9 * i]])
    m.pick[2].deactivate()
    return m


@case(LINEAR, 4)
def retired_member_that_logic_asks_for():
    m = retired_member()
    m.rule = pyo.LogicalConstraint(expr=pyo.lor(*(d.indicator_var for d in m.pick[2].disjuncts)))
    return m


@case(LINEAR, 18)
def retired_member_that_is_fixed():
    m = retired_member()
    m.pick[2].disjuncts[1].indicator_var.fix(True)
    return m


@case(LINEAR, 2)
def partly_deactivated_logic_rows_and_blocks():
    m = modes()
    m.rule = pyo.LogicalConstraint([2, 9], rule=lambda m, least: m.mode[least].indicator_var)
    m.mode[2].more = pyo.Constraint([0, 5], rule=lambda _, least: m.y >= least)
    m.mode[2].extra = pyo.Block([0, 7], rule=lambda b, i: setattr(b, "row", pyo.Constraint(expr=m.y >= i)))
    for member in (m.rule[9], m.mode[2].more[5], m.mode[2].extra[7]):
        member.deactivate()
    return m


@case(LINEAR, None)
def every_disjunct_deactivated():
    m = modes()
    m.mode.deactivate()
    return m


@case(LINEAR, 9)
def counting_logic_with_a_fixed_boolean():
    m = modes()
    m.taken = pyo.BooleanVar()
    m.taken.fix(True)
    m.rule = pyo.LogicalConstraint(expr=pyo.atmost(1, m.taken, m.mode[2].indicator_var))
    return m


def absent(term, least=1, bottom=0):
    """The unit costs more than 1 where it is built, and its function is undefined where it is not."""
    m = start(bottom=bottom)
    m.pick = Disjunction(expr=[[m.y >= term(m.x), m.x >= least], [m.x == 0, m.y == 1]])
    return m


NONLINEAR["log_when_absent"] = partial(absent, lambda x: 2 + pyo.log(x)), 1
NONLINEAR["division_when_absent"] = partial(absent, lambda x: 4 / x, bottom=-3), 1
NONLINEAR["power_when_absent"] = partial(absent, lambda x: (x - 1) ** 1.5 + x**-2, 2), 1
NONLINEAR["acosh_when_absent"] = partial(absent, pyo.acosh, 2), 1
NONLINEAR["log_defined_nowhere"] = partial(absent, lambda x: pyo.log(-x), 0), 1


@case(NONLINEAR, 1)
def root_when_bypassed():
    m = start()
    m.pick = Disjunction(expr=[[m.y >= pyo.sqrt(m.x - 5), m.x >= 6], [m.x <= 2, m.y >= 1]])
    return m


@case(NONLINEAR, 2)
def roots_with_no_point_in_common():
    m = start()
    m.pick = Disjunction(expr=[[m.y >= pyo.sqrt(m.x - 5)], [m.y >= pyo.sqrt(4 - m.x)]])
    return m


@case(NONLINEAR, 0.5)
def log_in_the_branch_not_taken():
    m = start()
    m.goal.expr += pyo.Expr_if(m.x >= 1, pyo.log(m.x), 0.5)
    return m


@case(NONLINEAR, 2)
def hyperbolic():
    m = start(top=10)
    m.pick = Disjunction(expr=[[pyo.tanh(m.x) >= math.tanh(2)], [m.x >= 9]])
    return m


@case(NONLINEAR, 1)
def log_under_a_stated_m():
    m = start()
    m.pick = Disjunction(expr=[[m.y >= pyo.log(m.x), m.x >= 5], [m.x == 1]])
    m.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.BigM[m.pick.disjuncts[0].constraint[1]] = 0.1
    return m


@case(NONLINEAR, -400)
def hyperbolic_far_below_zero():
    m = start(top=400, bottom=-400)
    m.pick = Disjunction(expr=[[pyo.tanh(m.x) <= -0.5], [m.x >= 9]])
    return m


@case(NONLINEAR, -60)
def steep_exponential_when_off():
    m = start(top=60)
    m.goal.expr = m.y - m.x
    m.pick = Disjunction(expr=[[pyo.exp(m.x) <= m.y], [m.x >= 50]])
    return m


def slow_relaxation():
    m = pyo.ConcreteModel()
    units = range(1, 5)
    m.x, m.y = pyo.Var(units, bounds=(0, 8)), pyo.Var(units, bounds=(0, 8))

    def unit(m, u):
        return [
            [m.y[u] == pyo.log(1 + m.x[u]), m.x[u] >= 1 + 0.2 * u],
            [m.y[u] == 0.3 * pyo.exp(m.x[u] / 2), m.x[u] <= 3],
        ]

    m.unit = Disjunction(units, rule=unit)
    m.gain = pyo.Objective(expr=sum(m.y[u] - 0.3 * m.x[u] for u in units), sense=pyo.maximize)
    return m
