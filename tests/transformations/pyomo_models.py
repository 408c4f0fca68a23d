"""The models of Pyomo's own GDP tests, each with something to optimize."""

import inspect

from pyomo.core import Block, Constraint, Objective, Var
from pyomo.gdp import Disjunct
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
