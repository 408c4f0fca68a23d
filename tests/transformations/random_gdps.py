"""Seeded random GDPs as plain data, as Pyomo models, and solved by enumeration with no transformation."""

import itertools
import math
import random
from dataclasses import dataclass, field

import highspy
import numpy as np
from pyomo.core import (
    Block,
    ConcreteModel,
    ConstraintList,
    Integers,
    LogicalConstraint,
    Objective,
    Reals,
    Var,
    lor,
)
from pyomo.gdp import Disjunct, Disjunction


@dataclass(eq=False)
class Term:
    """A disjunct, or the whole model. Rows are (coefficients, low, high); a choice is (terms, exclusive)."""

    rows: list
    choices: list = field(default_factory=list)
    cost: float = 0.0
    #: See `random_features`.
    features: list = field(default_factory=list)


@dataclass
class Gdp:
    bounds: list
    integer: list
    cost: list
    sense: int
    root: Term
    #: Pairs of outermost disjuncts, of which the first implies the second.
    implications: list
    #: The size of each variable's unit in the Pyomo model. Enumeration never sees it.
    units: list


def random_gdp(seed, *, nested=False, inclusive=False, integers=False, spread=0):
    """`spread` is how many powers of ten the units of variables and rows may lie from one."""
    rng = random.Random(seed)
    count = rng.randint(2, 4)
    bounds = [(rng.choice([0, 0, -rng.randint(1, 20), 2]), rng.randint(5, 30)) for _ in range(count)]

    def row(point, kinds):
        used = rng.sample(range(count), rng.randint(1, min(3, count)))
        a = [rng.choice([-3, -2, -1, -1, 0.1, 0.3, 1, 1, 2]) if j in used else 0 for j in range(count)]
        level, room = float(np.dot(a, point)), rng.choice([0, 1, 3, 10, 60])
        sides = {"<": (-math.inf, level + room), ">": (level - room, math.inf), "=": (level, level)}
        return a, *sides.get(rng.choice(kinds), (level - room, level + 2))

    def term(depth):
        # Some of the points lie outside the bounds, so that some disjuncts cannot hold.
        point = [rng.randint(low - 2, high + 2) for low, high in bounds]
        inner = [choice(depth + 1)] if nested and depth < 2 and rng.random() < 0.35 else []
        rows = [row(point, "<<>>=~") for _ in range(rng.randint(0, 2))]
        return Term(rows, inner, rng.randint(0, 10) * (depth == 0))

    def choice(depth):
        terms = [term(depth) for _ in range(rng.randint(2, 3 if depth == 0 else 2))]
        return terms, not (inclusive and depth == 0 and rng.random() < 0.5)

    centre = [rng.randint(*ends) for ends in bounds]
    root = Term([row(centre, "<>") for _ in range(rng.randint(0, 2))])
    root.choices = [choice(0) for _ in range(rng.randint(1, 3))]
    outermost = [term for terms, _ in root.choices for term in terms]
    integer = [integers and rng.random() < 0.4 for _ in range(count)]
    return Gdp(
        bounds,
        integer,
        [rng.randint(-5, 5) for _ in range(count)],
        rng.choice([1, -1]),
        root,
        [rng.sample(outermost, 2) for _ in range(rng.randint(0, 1))],
        [1.0 if whole else 10 ** rng.uniform(-spread, spread) for whole in integer],
    )


def varied_gdp(seed):
    """Nesting, inclusive disjunctions, integers and units over ten powers of ten, each for some seeds."""
    kinds = {"nested": seed % 2, "inclusive": seed % 5 == 0, "integers": seed % 7 == 0}
    return random_gdp(seed, **kinds, spread=5 * (seed % 3 == 2))


def to_pyomo(gdp):
    """The model, and the Pyomo disjunct of each term."""
    model, disjuncts, units = ConcreteModel(), {}, gdp.units
    model.x = Var(
        range(len(units)),
        domain=lambda _, j: Integers if gdp.integer[j] else Reals,
        bounds=lambda _, j: tuple(end / units[j] for end in gdp.bounds[j]),
    )

    def linear(coefficients, factor=1.0):
        return sum(factor * a * units[j] * model.x[j] for j, a in enumerate(coefficients) if a)

    def fill(block, term):
        block.rows = ConstraintList()
        for (a, low, high), factor in zip(term.rows, itertools.cycle(units)):
            body = linear(a, factor)
            block.rows.add(body == low * factor if low == high else (low * factor, body, high * factor))
        for number, feature in enumerate(term.features):
            block.add_component(f"feature_{number}", part := Block())
            feature.write(part, model.x)
        for number, (terms, exclusive) in enumerate(term.choices):
            for position, inner in enumerate(terms):
                block.add_component(f"term_{number}_{position}", disjuncts.setdefault(inner, Disjunct()))
                fill(disjuncts[inner], inner)
            block.add_component(
                f"choice_{number}", Disjunction(expr=[disjuncts[t] for t in terms], xor=exclusive)
            )

    fill(model, gdp.root)
    for number, (first, second) in enumerate(gdp.implications):
        rule = lor(~disjuncts[first].indicator_var, disjuncts[second].indicator_var)
        model.add_component(f"implication_{number}", LogicalConstraint(expr=rule))
    charges = sum(term.cost * disjunct.binary_indicator_var for term, disjunct in disjuncts.items())
    model.goal = Objective(expr=linear(gdp.cost) + charges, sense=gdp.sense)
    return model, disjuncts


def selections(gdp):
    """Every set of disjuncts that the logic allows."""

    def within(term):
        cases = ([[Term(rows)] for rows in feature.cases] for feature in term.features)
        for parts in itertools.product(*cases, *(among(*choice) for choice in term.choices)):
            yield [term, *itertools.chain(*parts)]

    def among(terms, exclusive):
        for size in range(1, 2 if exclusive else len(terms) + 1):
            for some in itertools.combinations(terms, size):
                yield from (list(itertools.chain(*parts)) for parts in itertools.product(*map(within, some)))

    return (s for s in within(gdp.root) if all(a not in s or b in s for a, b in gdp.implications))


def best_point(gdp, selection, cost):
    """The point that minimizes a cost with these disjuncts chosen, or None if they allow none."""
    highs, every = highspy.Highs(), np.arange(len(cost), dtype=np.int32)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.addVars(len(cost), *np.array(gdp.bounds, dtype=float).T.copy())
    highs.changeColsCost(len(cost), every, np.array(cost, dtype=float))
    highs.changeColsIntegrality(len(cost), every, np.array(gdp.integer, dtype=np.uint8))
    for a, low, high in (row for term in selection for row in term.rows):
        highs.addRow(low, high, len(a), every, np.array(a, dtype=float))
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return list(highs.getSolution().col_value) if solved else None


def enumerated_optimum(gdp):
    """None if the model is infeasible."""
    values = [
        float(np.dot(gdp.cost, point)) + sum(term.cost for term in selection)
        for selection in selections(gdp)
        if (point := best_point(gdp, selection, [gdp.sense * c for c in gdp.cost])) is not None
    ]
    return (min if gdp.sense > 0 else max)(values, default=None)
