"""The bundled batch cases, from case to verified result: as gdpnet solves them, and as one plain MILP."""

import time

import gdpnet
from tests.benchmarks.batch_plants import plain_model

GAP = 1e-3
#: The plain model is stopped once it has had this many times as long.
PATIENCE = 10.5


def timed(solve):
    began = time.perf_counter()
    result = solve()
    return result, time.perf_counter() - began


def row(name):
    case = gdpnet.load(name)
    tight, seconds = timed(lambda: gdpnet.solve(case, gap=GAP, time_limit=600, explain=False))
    assert tight.status == "optimal", tight
    limit = PATIENCE * seconds
    plain, slow = timed(lambda: gdpnet.solve(plain_model(case), gap=GAP, time_limit=limit, explain=False))
    # Each side's design must lie above the other's bound.
    assert plain.bound is None or plain.bound <= tight.objective * (1 + 1e-6), (plain, tight)
    assert plain.objective is None or tight.bound <= plain.objective * (1 + 1e-6), (plain, tight)
    reached = "no design" if plain.objective is None else f"{plain.objective:,.0f}"
    reached += "" if plain.bound is None else f", bound {plain.bound:,.0f}"
    ratio = f"{slow / seconds:.1f}" if plain.status == "optimal" else f"over {min(slow, limit) / seconds:.0f}"
    return (
        f"| {name} | {tight.objective:,.2f} | {tight.details.variables:,} | {seconds:.1f} "
        f"| {plain.details.variables:,} | {slow:.0f} | {reached} | {ratio} |"
    )


def main() -> None:
    print("| case | cost | variables | seconds | plain: variables | seconds | reached | times faster |")
    print("|---|--:|--:|--:|--:|--:|---|--:|")
    for name in ("batch-1", "batch-2"):
        print(row(name), flush=True)
