"""Nonlinear GDP models that a global solver alone finds hard, each with its optimum by another method."""

import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from scipy.optimize import brentq

#: ln(p / bar) = a - b / (T / K + c), about as for benzene and toluene.
ANTOINE = ((9.28, 2790.0, -52.4), (9.39, 3100.0, -53.7))
TRAYS, FEED_TRAY, FEED, PURITY, TRAY_COST = 22, 11, 100.0, 0.97, 10.0


def column(start="trays"):
    """An equimolar liquid feed is split at 1 bar, with constant molar overflow. Tray 1 is the reboiler.

    A tray that is absent passes its vapour on. The cost is that of the trays, and 1 for each mole boiled.
    `start` is "trays" (rough values, and every tray there), "values" (no choice) or "nothing" (loose bounds).
    """
    m, is_loose = pyo.ConcreteModel(), start == "nothing"

    def var(*index, bounds, loose=None, value):
        if is_loose:
            return pyo.Var(*index, bounds=loose or bounds)
        return pyo.Var(*index, bounds=bounds, initialize=value)

    trays, both = range(1, TRAYS + 1), (0, 1)
    m.liquid, m.vapour = (var(trays, both, bounds=(0, 1), value=0.5) for _ in both)
    m.kelvin = var(trays, bounds=(300, 420), loose=(200, 700), value=368)
    m.bar = var(trays, both, bounds=(0.01, 6), loose=(1e-6, 1e3), value=1)
    m.reflux = var(bounds=(10, 400), loose=(10, 1e4), value=90)
    m.boilup = var(bounds=(10, 500), loose=(10, 1e4), value=140)
    m.distillate = var(bounds=(1, 99), value=50)
    m.balances = pyo.ConstraintList()
    m.balances.add(m.boilup == m.reflux + m.distillate)
    down = {tray: m.reflux + (FEED if tray <= FEED_TRAY else 0) for tray in trays} | {1: FEED - m.distillate}
    for tray in trays:
        entering = [FEED / 2] if tray == FEED_TRAY else []
        if tray > 1:
            entering.append(m.boilup * m.vapour[tray - 1, 0])
        if tray < TRAYS:
            entering.append(down[tray + 1] * m.liquid[tray + 1, 0])
        else:
            entering.append(m.reflux * m.vapour[tray, 0])
        m.balances.add(sum(entering) == down[tray] * m.liquid[tray, 0] + m.boilup * m.vapour[tray, 0])

    optional = [tray for tray in trays if tray not in (1, FEED_TRAY)]
    m.there, m.absent = Disjunct(optional), Disjunct(optional)
    m.tray = Disjunction(optional, rule=lambda m, tray: [m.there[tray], m.absent[tray]])
    for tray in trays:
        block = m.there[tray] if tray in optional else m
        block.add_component(f"equilibrium_{tray}", rows := pyo.ConstraintList())
        for phase in (m.liquid, m.vapour):
            rows.add(phase[tray, 0] + phase[tray, 1] == 1)
        for species, (a, b, c) in enumerate(ANTOINE):
            rows.add(pyo.log(m.bar[tray, species]) == a - b / (m.kelvin[tray] + c))
            rows.add(m.vapour[tray, species] == m.bar[tray, species] * m.liquid[tray, species])
    has = {tray: m.there[tray].binary_indicator_var for tray in optional}
    m.order = pyo.ConstraintList()
    for tray in optional:
        m.absent[tray].passing = pyo.Constraint(expr=m.vapour[tray, 0] == m.vapour[tray - 1, 0])
        inner = tray + 1 if tray < FEED_TRAY else tray - 1
        if inner in has:
            m.order.add(has[tray] <= has[inner])
        if start == "trays":
            m.there[tray].indicator_var, m.absent[tray].indicator_var = True, False
    m.top = pyo.Constraint(expr=m.vapour[TRAYS, 0] >= PURITY)
    m.bottom = pyo.Constraint(expr=m.liquid[1, 0] <= 1 - PURITY)
    m.cost = pyo.Objective(expr=TRAY_COST * (2 + sum(has.values())) + m.boilup)
    return m


def column_optimum():
    """By stepping from tray to tray. Both purities bind, so each product is half of the feed."""

    def vapour_over(liquid):
        def partial_pressures(kelvin):
            pure = [math.exp(a - b / (kelvin + c)) for a, b, c in ANTOINE]
            return liquid * pure[0], (1 - liquid) * pure[1]

        return partial_pressures(brentq(lambda kelvin: sum(partial_pressures(kelvin)) - 1, 300, 420))[0]

    def surplus(reflux, stripping, count):
        half, liquid = FEED / 2, 1 - PURITY
        for tray in range(1, count):
            rising = (reflux + half) * vapour_over(liquid)
            if tray <= stripping:
                liquid = (rising + half * (1 - PURITY)) / (reflux + FEED)
            else:
                liquid = (rising - half * PURITY) / reflux
            liquid = min(max(liquid, 0.0), 1.0)
        return vapour_over(liquid) - PURITY

    costs = []
    for below, above in itertools.product(range(1, FEED_TRAY), range(TRAYS - FEED_TRAY + 1)):
        count = below + 1 + above
        if surplus(400, below, count) > 0:
            costs.append(TRAY_COST * count + FEED / 2 + brentq(surplus, 10, 400, (below, count)))
    return min(costs)


def sites(count=480, periods=120, exponent=0.5):
    """Each site is shut, or makes up to its size in every period. Its capital is concave."""
    m, names, times = pyo.ConcreteModel(), range(1, count + 1), range(periods)
    m.output, m.size = pyo.Var(names, times, bounds=(0, 10)), pyo.Var(names, bounds=(0, 10))
    m.spent = pyo.Var(names, bounds=(0, 20 * periods + 100))
    m.running, m.shut = Disjunct(names), Disjunct(names)
    for site in names:
        running, shut, output = m.running[site], m.shut[site], [m.output[site, t] for t in times]
        running.capacity = pyo.Constraint(times, rule=[made <= m.size[site] for made in output])
        running.cost = pyo.Constraint(expr=m.spent[site] == 15 * periods + 20 * m.size[site] ** exponent)
        shut.idle = pyo.Constraint(times, rule=[made == 0 for made in output])
        shut.cost = pyo.Constraint(expr=m.spent[site] == 0)
    m.site = Disjunction(names, rule=lambda m, site: [m.running[site], m.shut[site]])
    sales = sum(_margin(site) * m.output[site, t] for site in names for t in times)
    m.loss = pyo.Objective(expr=sum(m.spent.values()) - sales)
    return m


def _margin(site):
    return 1 + site % 3


def sites_optimum(count=480, periods=120, exponent=0.5):
    """A concave cost is least at an end, so a site is shut or of the full size."""
    full = 15 * periods + 20 * 10**exponent
    return sum(min(full - 10 * periods * _margin(site), 0.0) for site in range(1, count + 1))


def wells(seed):
    """A model and its optimum: three settings, each of which has a wavy cost in one of two or three ranges.

    Some pairs of ranges exclude each other. Even seeds maximize the negated cost.
    """
    rng, m, sense = random.Random(seed), pyo.ConcreteModel(), 1 if seed % 2 else -1
    m.x, m.cost = pyo.Var(range(3), bounds=(0, 10)), pyo.Var(range(3), bounds=(-50, 50))
    ranges = [(j, k) for j in range(3) for k in range(rng.randint(2, 3))]
    m.range, least = Disjunct(ranges), {}
    for j, k in ranges:
        low, slope, wave, base = rng.uniform(0.5, 6), rng.uniform(-1, 1), rng.uniform(1, 3), rng.uniform(5, 9)
        x, grid = m.x[j], np.linspace(low, low + 4, 200_001)
        m.range[j, k].limits = pyo.Constraint(expr=(low, x, low + 4))
        m.range[j, k].cost = pyo.Constraint(
            expr=m.cost[j] == base + slope * x + pyo.log(x) * pyo.sin(wave * x)
        )
        least[j, k] = (base + slope * grid + np.log(grid) * np.sin(wave * grid)).min()
    options = [[pair for pair in ranges if pair[0] == j] for j in range(3)]
    m.setting = Disjunction(range(3), rule=lambda m, j: [m.range[pair] for pair in options[j]])
    barred = [(min(options[j], key=least.get), min(options[j + 1], key=least.get)) for j in range(2)]
    m.rules = pyo.LogicalConstraintList()
    for one, other in barred:
        m.rules.add(m.range[one].indicator_var.implies(~m.range[other].indicator_var))
    m.goal = pyo.Objective(expr=sense * sum(m.cost.values()), sense=sense)
    allowed = (c for c in itertools.product(*options) if not any(a in c and b in c for a, b in barred))
    return m, sense * min(sum(map(least.get, choice)) for choice in allowed)
