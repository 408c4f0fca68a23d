"""The plugin on nonlinear models, against optima worked out by hand for each disjunct."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition as Condition

from tests.benchmarks.reformulations_models import random_heat_exchange
from tests.plugin.test_solver import condition, objective
from tests.transformations import pyomo_models
from tests.transformations.awkward_models import slow_relaxation

# Over a ball of radius r, c.x reaches c.centre + r |c|, with |c| in the dual norm.
OPTIMA = {
    # x + y on the disc of radius sqrt(2) about (1, 6). That point is the centre of a second disc.
    "twoDisj_twoCircles_easy": 9,
    "fourCircles": 9,
    # x2 - x1 on a unit ball about (0, 0, 0, 0) or (3, 3, 3, 3), in the 2-norm or the 4-norm.
    "makeBetweenStepsPaperExample": 2**0.5,
    "makeBetweenStepsPaperExample_DeclareVarOnDisjunct": 2**0.5,
    "makeBetweenStepsPaperExample_Nested": 2**0.5,
    "makeNonQuadraticNonlinearGDP": 2**0.75,
    # c = (1, -2, 3, -4) on the second of those balls.
    "makeHierarchicalNested_DeclOrderMatchesInstantiationOrder": -6 - 30**0.5,
    "makeHierarchicalNested_DeclOrderOppositeInstantiationOrder": -6 - 30**0.5,
    # Only d[2] and d[3] hold together, and leave x = 4.
    "makeLogicalConstraintsOnDisjuncts_NonlinearConvex": 4,
    # Two discs touch where x = y = sqrt(1 / 2).
    "makeNestedNonlinearModel": 2**0.5,
    # w - 2 x + 3 y at (3, 3, -10). The nonlinear disjunct reaches only -17.
    "makeTwoTermDisj_Nonlinear": -33,
    # -2 y at the top of the disc of radius 2.
    "makeTwoTermDisj_ConvexQuadUB_FixedX": -4,
    # c = (1, 3) and (-2, -4) on circles of radius 2. The linear disjunct reaches only -14.
    **{f"makeTwoTermDisj_IndexedQuad{side}": -2 * 10**0.5 - 2 * 20**0.5 for side in ("Eq", "LB", "UB")},
    # x - 2 y at (-2, 2), the best corner of the bounds, which the linear disjunct allows.
    **{
        f"makeTwoTermDisj_{form}": -6
        for form in (
            "AllZeroEigenvalueQuad",
            "AllZeroEigenvalueQuadRange",
            "ConvexQuadCrossProduct",
            "ConvexQuadLB",
            "ConvexQuadUB",
            "ConvexQuad_LinearTerms",
            "NearPSDQuad",
            "NonconvexQuad",
            "NonconvexQuadCrossProduct",
            "NonconvexQuad_LinearTerms",
            "QuadEquality",
            "QuadMutableParam",
            "QuadRange",
        )
    },
}


@pytest.mark.parametrize("name", OPTIMA)
def test_pyomos_nonlinear_models(name):
    assert condition(model := pyomo_models.make(name)) == Condition.optimal
    assert objective(model) == pytest.approx(OPTIMA[name], rel=2e-4)


def test_pyomos_infeasible_model():
    assert condition(pyomo_models.make("make_infeasible_gdp_model")) == Condition.infeasible


def test_slow_relaxation():
    # Each of four units gains log(1 + x) - 0.3 x at x = 7 / 3. Its other mode gains at most 0.445, at x = 3.
    assert condition(model := slow_relaxation()) == Condition.optimal
    assert objective(model) == pytest.approx(4 * (math.log(10 / 3) - 0.7), rel=2e-4)


@pytest.mark.parametrize("power", [3, 4, 8])
def test_a_power_of_a_sum_is_not_multiplied_out(power):
    """Multiplied out, its terms would cancel from 1000**power down to 1."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(995, 1005))
    model.near = pyo.Constraint(expr=(model.x - 1000) ** power <= 1)
    model.goal = pyo.Objective(expr=model.x - 1000, sense=pyo.maximize)
    assert condition(model) == Condition.optimal
    assert objective(model) == pytest.approx(1, rel=2e-4)


def test_concave_costs_in_rows_are_proven_in_few_nodes():
    """With bounds tightened only at the root, it takes over 2,000."""
    model = random_heat_exchange(3, 2, 1, seed=4)
    assert condition(model, options={"limits/totalnodes": 800}) == Condition.optimal
    # The best that gdp.bigm finds through Pyomo's scip_direct.
    assert objective(model) == pytest.approx(114_418.7, rel=2e-4)
