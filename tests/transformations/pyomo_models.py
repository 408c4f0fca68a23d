"""The models of Pyomo's own GDP tests, each with something to optimize."""

import inspect
import itertools

from pyomo.environ import (
    Block,
    Constraint,
    ConstraintList,
    LogicalConstraint,
    LogicalConstraintList,
    Objective,
    SolverFactory,
    TransformationFactory,
    Var,
    check_optimal_termination,
    value,
)
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.tests import models

#: Pyomo has these to test its error messages.
UNSOLVABLE = {
    "makeDisjunctInMultipleDisjunctions": "multiple disjunctions",
    "makeDuplicatedNestedDisjunction": "multiple disjunctions",
    "makeTwoTermDisj_IndexedConstraints": "bound",
}


def names():
    def needs_no_argument(function):
        return all(p.default is not p.empty for p in inspect.signature(function).parameters.values())

    found = inspect.getmembers(models, inspect.isfunction)
    return [name for name, f in found if f.__module__ == models.__name__ and needs_no_argument(f)]


def make(name):
    """A model without an objective gets one that pulls its bounded variables up and down by turns."""
    model = getattr(models, name)()
    if next(model.component_data_objects(Objective, active=True), None) is None:
        every = model.component_data_objects(Var, descend_into=(Block, Disjunct))
        bounded = [v for v in every if v.is_continuous() and None not in v.bounds]
        model.pull = Objective(expr=sum((-1) ** i * (i + 1) * v for i, v in enumerate(bounded)))
    return model


def is_linear(model):
    parts = model.component_data_objects((Constraint, Objective), active=True, descend_into=(Block, Disjunct))
    return all(getattr(part, "body", part).polynomial_degree() in (0, 1) for part in parts)


def linear_names():
    return [name for name in names() if name not in UNSOLVABLE and is_linear(make(name))]


def selections(block):
    """Every list of disjuncts that the disjunctions of a block allow, with those nested in them."""

    def among(disjunction):
        options = [disjunct for disjunct in disjunction.disjuncts if disjunct.active]
        for size in range(1, 2 if disjunction.xor else len(options) + 1):
            for some in itertools.combinations(options, size):
                for inner in itertools.product(*map(selections, some)):
                    yield [*some, *itertools.chain(*inner)]

    for parts in itertools.product(*map(among, block.component_data_objects(Disjunction, active=True))):
        yield list(itertools.chain(*parts))


def with_selection(name, chosen):
    """The model without disjunctions, in which the disjuncts of these names hold. None if they cannot."""
    model = make(name)
    TransformationFactory("network.expand_arcs").apply_to(model)
    every = list(model.component_data_objects(Disjunct, descend_into=(Block, Disjunct)))
    holding = [disjunct for disjunct in every if disjunct.name in chosen]
    model.chosen_rows, model.chosen_logic = ConstraintList(), LogicalConstraintList()
    # HiGHS gives no verdict on a model without variables.
    model.spare = Var()
    model.chosen_rows.add(model.spare == 0)
    for disjunct in holding:
        for kind, copies in ((Constraint, model.chosen_rows), (LogicalConstraint, model.chosen_logic)):
            for statement in disjunct.component_data_objects(kind, active=True):
                copies.add(statement.expr)
    for block in (model, *holding):
        for disjunction in list(block.component_data_objects(Disjunction, active=True)):
            for disjunct in disjunction.disjuncts:
                if disjunct.indicator_var.fixed and disjunct.indicator_var.value != (disjunct.name in chosen):
                    return None
                disjunct.indicator_var.fix(disjunct.name in chosen)
            disjunction.deactivate()
    for disjunct in every:
        disjunct._deactivate_without_fixing_indicator()
    TransformationFactory("gdp.bigm").apply_to(model)  # For the logical constraints.
    return model


def enumerated_optimum(name):
    """Of a linear model, with each selection solved through Pyomo's own interface."""
    found = []
    for selection in selections(make(name)):
        if (model := with_selection(name, {disjunct.name for disjunct in selection})) is None:
            continue
        results = SolverFactory("highs").solve(model, load_solutions=False)
        if check_optimal_termination(results):
            model.solutions.load_from(results)
            goal = next(model.component_data_objects(Objective, active=True))
            found.append(value(goal))
    return (min if goal.is_minimizing() else max)(found)
