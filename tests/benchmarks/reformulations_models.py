"""Two classic families of GDP models, written from their mathematics, with seeded data."""

import itertools
import random

from pyomo.core import ConcreteModel, Constraint, Objective, Var
from pyomo.gdp import Disjunction


def strip_packing(sizes, width):
    """Place rectangles (length, height), unrotated and without overlap, in the shortest strip of a width.

    For each pair, one lies left of, right of, below or above the other.
    """
    model = ConcreteModel(name=f"strip packing {len(sizes)}")
    items, end_to_end = range(len(sizes)), sum(length for length, _ in sizes)
    model.x = Var(items, bounds=lambda _, i: (0, end_to_end - sizes[i][0]))
    model.y = Var(items, bounds=lambda _, i: (0, width - sizes[i][1]))
    model.length = Var(bounds=(0, end_to_end))
    model.inside = Constraint(items, rule=lambda m, i: m.x[i] + sizes[i][0] <= m.length)

    def apart(m, i, j):
        return [
            [position[first] + sizes[first][axis] <= position[second]]
            for axis, position in enumerate((m.x, m.y))
            for first, second in ((i, j), (j, i))
        ]

    model.apart = Disjunction(list(itertools.combinations(items, 2)), rule=apart)
    model.shortest = Objective(expr=model.length)
    return model


def job_shop(routes):
    """Finish all jobs soonest. A route lists a job's steps in order, as (machine, duration).

    For two steps on one machine, one ends before the other starts.
    """
    steps = {(job, k): step for job, route in enumerate(routes) for k, step in enumerate(route)}
    model = ConcreteModel(name=f"job shop {len(routes)} by {len(routes[0])}")
    horizon = sum(duration for _, duration in steps.values())
    model.start = Var(list(steps), bounds=(0, horizon))
    model.makespan = Var(bounds=(0, horizon))

    def end(step):
        return model.start[step] + steps[step][1]

    def in_order(m, job, k):
        return end((job, k)) <= (m.start[job, k + 1] if (job, k + 1) in steps else m.makespan)

    def one_first(m, *key):
        one, other = key[:2], key[2:]
        return [[end(one) <= m.start[other]], [end(other) <= m.start[one]]]

    model.in_order = Constraint(list(steps), rule=in_order)
    clashes = [(*a, *b) for a, b in itertools.combinations(steps, 2) if steps[a][0] == steps[b][0]]
    model.one_first = Disjunction(clashes, rule=one_first)
    model.soonest = Objective(expr=model.makespan)
    return model


def random_strip_packing(rectangles, seed=0):
    rng = random.Random(seed)
    return strip_packing([(rng.randint(2, 9), rng.randint(2, 7)) for _ in range(rectangles)], width=10)


def random_job_shop(jobs, machines, seed=0):
    rng = random.Random(seed)
    orders = (rng.sample(range(machines), machines) for _ in range(jobs))
    return job_shop([[(machine, rng.randint(1, 20)) for machine in order] for order in orders])
