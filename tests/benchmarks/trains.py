"""30 sources by 30 sinks with a full train, beside the model of Ponce-Ortega et al. (2009).

That model finds the waste's mean qualities from mixing ratios, and multiplies them by its flow. The rules
here are the same blocks, so that both sides have the same optimum.
"""

import logging
import math
from functools import partial
from types import SimpleNamespace

import pyomo.environ as pyo
from pyomo.opt import SolverResults, TerminationCondition

import gdpnet
from gdpnet.disjunctions import Stream
from tests.benchmarks.plants import plant
from tests.benchmarks.timing import against, by_plain_scip, row, table, timed

LIMIT = 30
SEEDS = range(3)


def with_mixing_ratios(case):
    sources, medium = case.sources, case.medium
    supplies = {name: medium.stream(1.0, case.values(name)) for name in (*sources, *case.fresh)}
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(list(supplies), list(case.sinks), bounds=lambda _, i, j: (0, case.sinks[j].flow[1]))
    m.wasted = pyo.Var(list(sources), bounds=lambda _, i: (0, sources[i].flow))
    m.waste = pyo.Var(bounds=(0, sum(source.flow for source in sources.values())))
    m.ratio = pyo.Var(list(sources), bounds=(0, 1))
    levels = {q: [supplies[i].loads[q] for i in sources] for q in medium.qualities}
    m.mean = pyo.Var(list(levels), bounds=lambda _, q: (min(levels[q]), max(levels[q])))
    m.rows = pyo.ConstraintList()
    for i, source in sources.items():
        m.rows.add(sum(m.flow[i, :]) + m.wasted[i] == source.flow)
        m.rows.add(m.wasted[i] == m.ratio[i] * m.waste)
    for j, sink in case.sinks.items():
        m.rows.add(sum(m.flow[:, j]) == sink.flow[0])
        for q, limit in sink.max.items():
            m.rows.add(sum(s.loads[q] * m.flow[i, j] for i, s in supplies.items()) <= limit * sink.flow[0])
    m.rows.add(m.waste == sum(m.wasted.values()))
    for q in levels:
        m.rows.add(m.mean[q] == sum(supplies[i].loads[q] * m.ratio[i] for i in sources))
    cost = sum(pipe.cost * m.flow[pipe.origin, pipe.to] for pipe in case.pipes)
    cost += sum(medium.per_year * fresh.price * sum(m.flow[r, :]) for r, fresh in case.fresh.items())
    stream = Stream(medium, m.waste, m.waste, {q: m.mean[q] * m.waste for q in levels})
    for name, rule in case.trains["effluent"].steps().items():
        m.add_component(name, block := rule.block(stream))
        stream, cost = block.outlet, cost + block.cost
    m.objective = pyo.Objective(expr=cost)
    return m


def by_scip(case):
    model = with_mixing_ratios(case)
    pyo.TransformationFactory("gdp.hull").apply_to(model)
    return by_plain_scip(model, LIMIT)


@pyo.SolverFactory.register("benchmark_scip", doc="SCIP as GDPopt's subsolver")
class Subsolver:
    """Pyomo's scip_direct raises on the infeasible subproblems that GDPopt gives it."""

    def __init__(self, **_):
        self.options = {}

    def available(self, **_):
        return True

    def solve(self, model, **_):
        run, results = by_plain_scip(model, LIMIT), SolverResults()
        conditions = {"optimal": "optimal", "infeasible": "infeasible"}
        results.solver.termination_condition = TerminationCondition(
            conditions.get(run.status, "maxTimeLimit")
        )
        return results


def by_gdpopt(case):
    """Relaxation with integer cuts: outer approximation needs duals, which SCIP does not give."""
    logging.disable(logging.ERROR)
    solvers = {"mip_solver": "appsi_highs", "nlp_solver": "benchmark_scip"}
    found = pyo.SolverFactory("gdpopt.ric").solve(with_mixing_ratios(case), time_limit=LIMIT, **solvers)
    logging.disable(logging.NOTSET)
    objective, bound = (
        x if math.isfinite(x) else None for x in (found.problem.upper_bound, found.problem.lower_bound)
    )
    return SimpleNamespace(status=str(found.solver.termination_condition), objective=objective, bound=bound)


def main() -> None:
    gdpnet.solve("phenol")
    table("seed", "gdpnet, s", "mixing ratios on SCIP, s", "times as fast", "on GDPopt, s", "times as fast")
    for seed in SEEDS:
        case = gdpnet.load(plant(30, 30, seed))
        own, result = timed(lambda case=case: gdpnet.solve(case, explain=False), 5)
        others = (timed(partial(way, case)) for way in (by_scip, by_gdpopt))
        row(
            seed,
            f"{own:.2f}",
            *(cell for seconds, run in others for cell in against(run, seconds, result, own)),
        )
