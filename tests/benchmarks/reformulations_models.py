"""Classic families of GDP models, written from their mathematics, with seeded data."""

import itertools
import math
import random

from pyomo.core import ConcreteModel, Constraint, ConstraintList, Objective, Var, log, maximize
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


def constrained_layout(sizes, circles, links):
    """Place rectangles (length, height) apart, each within one of some circles (x, y, radius).

    `links` prices the rectilinear distance between the centres of each pair. The model is convex.
    """
    model, items = ConcreteModel(name=f"layout {len(sizes)} in {len(circles)}"), range(len(sizes))
    ends = [(min(c[axis] - c[2] for c in circles), max(c[axis] + c[2] for c in circles)) for axis in (0, 1)]
    model.at = Var(items, (0, 1), bounds=lambda _, i, axis: ends[axis])
    model.distance = Var(list(links), (0, 1), bounds=lambda _, i, j, axis: (0, ends[axis][1] - ends[axis][0]))
    model.measure = ConstraintList()
    for (i, j), axis, sign in itertools.product(links, (0, 1), (1, -1)):
        model.measure.add(model.distance[i, j, axis] >= sign * (model.at[i, axis] - model.at[j, axis]))

    def apart(m, i, j):
        return [
            [m.at[first, axis] + (sizes[i][axis] + sizes[j][axis]) / 2 <= m.at[second, axis]]
            for axis in (0, 1)
            for first, second in ((i, j), (j, i))
        ]

    def within(m, i):
        corners = list(itertools.product(*((-side / 2, side / 2) for side in sizes[i])))
        return [
            [(m.at[i, 0] + dx - x) ** 2 + (m.at[i, 1] + dy - y) ** 2 <= radius**2 for dx, dy in corners]
            for x, y, radius in circles
        ]

    model.apart = Disjunction(list(itertools.combinations(items, 2)), rule=apart)
    model.within = Disjunction(items, rule=within)
    model.cost = Objective(
        expr=sum(links[i, j] * model.distance[i, j, axis] for i, j, axis in model.distance)
    )
    return model


def process_synthesis(stages, supply, price):
    """Choose the units of a process for the most profit. A stage's units share what the stage before makes.

    A unit is (gain, fixed cost, cost of a unit of feed), and if built makes gain * log(1 + feed).
    """
    units = {(s, u): unit for s, stage in enumerate(stages) for u, unit in enumerate(stage)}
    model = ConcreteModel(name=f"synthesis {len(stages)} by {len(stages[0])}")
    model.feed = Var(list(units), bounds=(0, supply))
    model.made = Var(list(units), bounds=lambda _, *key: (0, units[key][0] * math.log(1 + supply)))
    model.cost = Var(list(units), bounds=lambda _, *key: (0, units[key][1] + units[key][2] * supply))

    def total(flow, stage):
        return sum(flow[stage, u] for u in range(len(stages[stage])))

    def built(m, *key):
        gain, fixed, running = units[key]
        on = [m.made[key] == gain * log(1 + m.feed[key]), m.cost[key] == fixed + running * m.feed[key]]
        return [on, [m.feed[key] == 0, m.made[key] == 0, m.cost[key] == 0]]

    model.balance = ConstraintList()
    model.balance.add(total(model.feed, 0) <= supply)
    for stage in range(1, len(stages)):
        model.balance.add(total(model.feed, stage) == total(model.made, stage - 1))
    model.built = Disjunction(list(units), rule=built)
    sales = price * total(model.made, len(stages) - 1)
    model.profit = Objective(expr=sales - sum(model.cost.values()), sense=maximize)
    return model


def heat_exchange(hot, cold, stages, fixed=5500, per_area=300, steam=80, water=15, approach=10):
    """The cheapest exchangers between streams (inlet, outlet, heat capacity flow), in countercurrent stages.

    Branches mix at one temperature. An exchanger costs fixed + per_area * area**0.8, and passes 0.5 * area
    times the mean of the temperature differences at its ends. Utilities make up the rest.
    """
    model = ConcreteModel(name=f"heat exchange {len(hot)} by {len(cold)} in {stages}")
    hots, colds, ends = range(len(hot)), range(len(cold)), range(stages + 1)
    matches = list(itertools.product(hots, colds, range(stages)))
    model.hot = Var(hots, ends, bounds=lambda _, i, k: (hot[i][1], hot[i][0]))
    model.cold = Var(colds, ends, bounds=lambda _, j, k: cold[j][:2])

    def most(i, j):
        return min(abs(inlet - outlet) * capacity for inlet, outlet, capacity in (hot[i], cold[j]))

    def largest(i, j):
        return most(i, j) / (0.5 * approach)

    model.duty = Var(matches, bounds=lambda _, i, j, k: (0, most(i, j)))
    model.area = Var(matches, bounds=lambda _, i, j, k: (0, largest(i, j)))
    model.mean = Var(matches, bounds=lambda _, i, j, k: (approach, max(approach, hot[i][0] - cold[j][0])))
    model.cost = Var(matches, bounds=lambda _, i, j, k: (0, fixed + per_area * largest(i, j) ** 0.8))
    model.balance, utilities = ConstraintList(), 0
    for i, (inlet, outlet, capacity) in enumerate(hot):
        model.hot[i, 0].fix(inlet)
        utilities += water * capacity * (model.hot[i, stages] - outlet)
        for k in range(stages):
            drop = model.hot[i, k] - model.hot[i, k + 1]
            model.balance.add(capacity * drop == sum(model.duty[i, j, k] for j in colds))
    for j, (inlet, outlet, capacity) in enumerate(cold):
        model.cold[j, stages].fix(inlet)
        utilities += steam * capacity * (outlet - model.cold[j, 0])
        for k in range(stages):
            rise = model.cold[j, k] - model.cold[j, k + 1]
            model.balance.add(capacity * rise == sum(model.duty[i, j, k] for i in hots))

    def exists(m, *key):
        i, j, k = key
        left, right = (m.hot[i, end] - m.cold[j, end] for end in (k, k + 1))
        on = [left >= approach, right >= approach, 2 * m.mean[key] <= left + right]
        on += [m.duty[key] <= 0.5 * m.area[key] * m.mean[key]]
        on += [m.cost[key] >= fixed + per_area * m.area[key] ** 0.8]
        return [on, [m.duty[key] == 0, m.area[key] == 0, m.cost[key] == 0]]

    model.exists = Disjunction(matches, rule=exists)
    model.total = Objective(expr=utilities + sum(model.cost.values()))
    return model


def random_layout(rectangles, circles, seed=0):
    rng = random.Random(seed)
    sizes = [(rng.randint(2, 6), rng.randint(2, 5)) for _ in range(rectangles)]
    places = [(20 * c + rng.randint(0, 5), rng.randint(0, 30), rng.randint(5, 6)) for c in range(circles)]
    links = {pair: rng.randint(1, 30) for pair in itertools.combinations(range(rectangles), 2)}
    return constrained_layout(sizes, places, links)


def random_synthesis(stages, units, seed=0):
    rng = random.Random(seed)

    def unit():
        return rng.uniform(1, 3), rng.uniform(3, 12), rng.uniform(0.2, 1.5)

    return process_synthesis([[unit() for _ in range(units)] for _ in range(stages)], supply=20, price=30)


def random_heat_exchange(hot, cold, stages, seed=0):
    rng = random.Random(seed)
    hots = [(rng.randint(420, 500), rng.randint(310, 360), rng.randint(10, 30)) for _ in range(hot)]
    colds = [(rng.randint(290, 350), rng.randint(400, 470), rng.randint(10, 30)) for _ in range(cold)]
    return heat_exchange(hots, colds, stages)
