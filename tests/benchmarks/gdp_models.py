"""The plugin on nonconvex and large GDP models, beside plain big-M and hull on SCIP.

python -m tests.benchmarks gdp_models [--time-limit SECONDS] [--seeds COUNT]
"""

import argparse
import math
import sys
from functools import partial

import pyomo.environ as pyo

import gdpnet.plugin  # noqa: F401
from gdpnet.engine.attempt import Clock
from gdpnet.engine.formulas import UnsupportedModel
from gdpnet.engine.methods import apply_method
from tests.benchmarks.timing import by_plain_scip, row, table, timed
from tests.plugin.flowsheets import column, column_optimum, sites, sites_optimum, wells

#: The plugin must come within this share of the optimum.
GOOD = 1e-3


def by_plugin(model, limit):
    results = pyo.SolverFactory("gdpnet").solve(model, timelimit=limit, load_solutions=False)
    lower, upper = results.problem.lower_bound, results.problem.upper_bound
    is_optimal = pyo.check_optimal_termination(results)
    return (upper, lower, is_optimal) if results.problem.sense == pyo.minimize else (lower, upper, is_optimal)


def by_scip_alone(method, model, limit):
    """Its objective. Pyomo's own hull would want Gurobi where a function is undefined at zero."""
    clock = Clock(limit)
    try:
        apply_method(model, method, tighten=False, clock=clock)
    except (TimeoutError, UnsupportedModel):
        return None
    return by_plain_scip(model, clock.left).objective


def above(objective, optimum):
    if objective is None or math.isinf(objective):
        return "no point"
    return f"{round(100 * (objective - optimum) / abs(optimum), 2) + 0.0:.2f} %"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--time-limit", type=float, default=30.0, metavar="SECONDS")
    parser.add_argument("--seeds", type=int, default=40, metavar="COUNT", help="of small wavy models")
    arguments = parser.parse_args(sys.argv[1:])
    limit, best_column = arguments.time_limit, column_optimum()
    models = {
        "column, started with every tray": (partial(column, "trays"), best_column),
        "column, with rough values": (partial(column, "values"), best_column),
        "column, with loose bounds and no values": (partial(column, "nothing"), best_column),
        "480 sites over 120 periods": (sites, sites_optimum()),
    }
    table("model", "above the optimum", "seconds", "big-M on SCIP", "hull on SCIP")
    missed = []
    for name, (make, optimum) in models.items():
        seconds, (objective, bound, _) = timed(partial(by_plugin, make(), limit))
        assert bound <= optimum + 1e-6 * abs(optimum) and objective >= optimum - 1e-5 * abs(optimum), name
        plain = [by_scip_alone(method, make(), limit) for method in ("bigm", "hull")]
        row(name, above(objective, optimum), f"{seconds:.1f}", *(above(each, optimum) for each in plain))
        if objective > optimum + GOOD * abs(optimum):
            missed.append(name)
    for seed in range(arguments.seeds):
        model, optimum = wells(seed)
        objective, _, is_optimal = by_plugin(model, limit)
        assert is_optimal and math.isclose(objective, optimum, rel_tol=2e-4, abs_tol=1e-5), seed
    print(f"\nAll {arguments.seeds} wavy models are proven at the optimum of a fine grid.")
    assert not missed, f"not within {100 * GOOD:g} %: {missed}"
