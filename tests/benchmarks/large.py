"""300 sources by 300 sinks with a full train, beside the root LP of the plain hull model."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import pyomo.environ as pyo

import gdpnet
from gdpnet.solving.attempt import Request
from gdpnet.solving.backends import highs
from gdpnet.solving.program import compile_model
from tests.benchmarks.plants import plant
from tests.benchmarks.timing import row, table, timed

SEEDS = range(5)


def design(seed):
    """In a process of its own, so that its peak memory is that of this solve."""
    gdpnet.solve("phenol")
    data = plant(300, 300, seed)
    seconds, result = timed(lambda: gdpnet.solve(data, time_limit=120))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, megabytes, result.status, result.objective, result.choices


def plain_hull(seed, choices):
    model = gdpnet.build(plant(300, 300, seed))
    gdpnet.pin(model, choices)
    pyo.TransformationFactory("gdp.hull").apply_to(model)
    return compile_model(model).program.relaxed()


def main() -> None:
    # First, since a child's peak memory starts from that of its parent.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        designs = list(pool.map(design, SEEDS))
    table("seed", "root LP alone, s", "data to verified optimum, s", "times the LP", "peak MB")
    for seed, (seconds, megabytes, status, objective, choices) in zip(SEEDS, designs, strict=True):
        root = plain_hull(seed, {})
        root_seconds, relaxed = timed(lambda root=root: highs.solve(root, Request()))
        # With the choices fixed, HiGHS on all the pipes must give the same cost.
        fixed = highs.solve(plain_hull(seed, choices), Request())
        assert status == "optimal"
        assert relaxed.bound <= objective * (1 + 1e-7)
        assert abs(fixed.bound - objective) <= 1e-4 * objective
        row(
            seed, f"{root_seconds:.1f}", f"{seconds:.1f}", f"{seconds / root_seconds:.1f}", f"{megabytes:.0f}"
        )
    print()
    table("plant", "pipes", "validating, µs a pipe", "building, µs a pipe", "verifying, µs a pipe")
    for size in (100, 200, 300):
        data = plant(size, size)
        reading, case = timed(lambda data=data: gdpnet.load(data), 3)
        result = gdpnet.solve(case, gap=0.9, explain=False)
        building, verifying = (
            timed(w, 3)[0] for w in (lambda c=case: gdpnet.build(c), lambda r=result: gdpnet.verify(r))
        )
        pipes = len(case.pipes)
        row(
            f"{size} by {size}",
            f"{pipes:,}",
            *(f"{1e6 * s / pipes:.1f}" for s in (reading, building, verifying)),
        )
