"""The networks that mix, beside the usual model: flows times concentrations, big-M, SCIP."""

import pyomo.environ as pyo

import gdpnet
from tests.benchmarks.timing import against, by_plain_scip, row, table, timed
from tests.support import MIXING_OPTIMA, data_case

LIMIT = 30


def with_concentrations(case):
    """For cases of species in ppm, with shared interceptors or operations."""
    units, supplies = case.interceptors | case.operations, [*case.sources, *case.fresh]
    ends, names = case.sinks | case.discharges, list(case.qualities)
    pipes = [
        (origin, target)
        for origin in (*supplies, *units)
        for target in (*units, *ends)
        if (origin != target or case.self_recycle)
        and not (origin in case.fresh and target in case.discharges)
    ]
    # The same default as gdpnet's, where the case gives no bound.
    defaults = gdpnet.build(case).plan.default_bounds
    most = {name: unit.max_flow or defaults[name] for name, unit in units.items()}
    most |= {name: source.flow for name, source in case.sources.items()}
    most |= {name: sink.flow[1] for name, sink in case.sinks.items()}
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(pipes, bounds=lambda _, *pipe: (0, min(most[end] for end in pipe if end in most)))
    m.through = pyo.Var(list(units), bounds=lambda _, u: (0, most[u]))
    m.inlet = pyo.Var(list(units), names, bounds=lambda _, u, q: (0, units[u].max[q]))
    m.outlet = pyo.Var(
        list(units), names, bounds=lambda _, u, q: (0, getattr(units[u], "max_outlet", units[u].max)[q])
    )

    def received(node):
        return sum(m.flow[o, t] for o, t in pipes if t == node)

    def sent(node):
        return sum(m.flow[o, t] for o, t in pipes if o == node)

    def load(node, q):
        return sum(
            m.flow[o, t] * (m.outlet[o, q] if o in units else case.values(o)[q])
            for o, t in pipes
            if t == node
        )

    m.rows, cost = pyo.ConstraintList(), 0
    for name, source in case.sources.items():
        m.rows.add(sent(name) == source.flow)
    for name, sink in case.sinks.items():
        m.rows.add(received(name) == sink.flow[0])
    for name, end in ends.items():
        for q, limit in end.max.items():
            m.rows.add(load(name, q) <= limit * received(name))
    for name, unit in units.items():
        m.rows.add(received(name) == m.through[name])
        m.rows.add(sent(name) == m.through[name])
        for q in names:
            m.rows.add(load(name, q) == m.through[name] * m.inlet[name, q])
            if name in case.operations:
                m.rows.add(m.through[name] * (m.outlet[name, q] - m.inlet[name, q]) == 1e6 * unit.load[q])
            else:
                m.rows.add(m.outlet[name, q] == unit.factors[q] * m.inlet[name, q])
        if name in case.interceptors:
            m.add_component(f"unit {name}", block := unit.block(m.through[name], case.medium.per_year))
            cost += block.cost
    m.objective = pyo.Objective(expr=cost if case.objective == "cost" else sum(map(sent, case.fresh)))
    return m


def usual_way(case):
    model = with_concentrations(case)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    return by_plain_scip(model, LIMIT)


def main() -> None:
    gdpnet.solve("phenol")
    table("case", "gdpnet, s", "flows times concentrations, s", "times as fast")
    for name, optimum in MIXING_OPTIMA.items():
        case = data_case(name)
        own, result = timed(lambda case=case: gdpnet.solve(case, time_limit=60, explain=False))
        assert abs(result.objective - optimum) <= 1e-4 * optimum
        seconds, run = timed(lambda case=case: usual_way(case))
        row(f"`{name}`", f"{own:.2f}", *against(run, seconds, result, own))
