"""`auto` on nonlinear families, against plain `gdp.bigm` and `gdp.hull` through Pyomo's own interface."""

import math
import multiprocessing
import time
from contextlib import closing, suppress
from dataclasses import dataclass

import pyomo.environ as pyo

import gdpnet.plugin  # noqa: F401
from gdpnet.comparison.profile import shifted_geometric_mean
from tests.benchmarks import timing
from tests.benchmarks.reformulations_models import random_heat_exchange, random_layout, random_synthesis

SECONDS, GAP = 10, 1e-4
BASELINES = ("gdp.bigm", "gdp.hull")
# SCIP's settings for concave costs were chosen with these heat exchange models in view.
SEEDS = (2, 3)
FAMILIES = {
    "constrained layout": (random_layout, [(4, 2), (4, 3)]),
    "process synthesis": (random_synthesis, [(5, 5), (6, 6)]),
    "heat exchange": (random_heat_exchange, [(3, 2, 1), (3, 3, 1)]),
}


@dataclass
class Outcome:
    seconds: float = SECONDS
    proven: bool = False
    lower: float = -math.inf
    upper: float = math.inf


def run(way, make, arguments):
    """From the GDP model to its values. For `auto`, that includes the copy, polishing and the check."""
    model, began = make(*arguments), time.perf_counter()
    if way == "auto":
        results = pyo.SolverFactory("gdpnet").solve(model, timelimit=SECONDS, gap=GAP)
    else:
        pyo.TransformationFactory(way).apply_to(model)
        solver = pyo.SolverFactory("scip_direct")
        results = solver.solve(model, timelimit=SECONDS, options={"limits/gap": GAP}, load_solutions=False)
    seconds = time.perf_counter() - began
    lower, upper = results.problem.lower_bound, results.problem.upper_bound
    if lower is None or upper is None:
        return Outcome()
    if not upper - lower <= 1.01 * GAP * min(abs(lower), abs(upper)) + 1e-6:
        return Outcome(lower=lower, upper=upper)
    return Outcome(seconds, True, lower, upper)


class Runner:
    """Runs in a process that can be ended, since `scip_direct` can hang past its time limit."""

    pool = None

    def __call__(self, *task):
        if self.pool is None:
            self.pool = multiprocessing.get_context("spawn").Pool(1)
            # Imports are not timed.
            for way in ("auto", *BASELINES):
                self.pool.apply(run, (way, random_synthesis, (1, 1)))
        with suppress(multiprocessing.TimeoutError):
            return self.pool.apply_async(run, task).get(2 * SECONDS)
        self.close()
        return Outcome()

    def close(self):
        if self.pool is not None:
            self.pool.terminate()
            self.pool = None


def measure(runner, make, sizes):
    """By way, its outcome on each model."""
    outcomes = {way: [] for way in ("auto", *BASELINES)}
    for arguments in ((*size, seed) for size in sizes for seed in SEEDS):
        found = {way: runner(way, make, arguments) for way in outcomes}
        lower, upper = max(o.lower for o in found.values()), min(o.upper for o in found.values())
        if lower > upper + 2 * GAP * abs(upper):
            print(f"DISAGREEMENT on {make.__name__}{arguments}: {found}")
        for way, outcome in found.items():
            outcomes[way].append(outcome)
    return outcomes


def report_baselines():
    timing.table("seconds / proven", "auto", *BASELINES, "auto over the better")
    with closing(Runner()) as runner:
        for family, (make, sizes) in FAMILIES.items():
            outcomes = measure(runner, make, sizes)
            means = {way: shifted_geometric_mean([o.seconds for o in own]) for way, own in outcomes.items()}
            cells = (
                f"{means[w]:.2f} / {sum(o.proven for o in own)} of {len(own)}" for w, own in outcomes.items()
            )
            timing.row(family, *cells, f"{means['auto'] / min(means[way] for way in BASELINES):.2f}")
