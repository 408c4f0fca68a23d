"""One sweep in one process, on two, and resumed from its journal."""

import tempfile
import time
from pathlib import Path

import pandas

import gdpnet

GRID = {"fresh.clean.price": "0.001:0.02:20", "sinks.sink 1.max.phenol": "0.01:0.02:10"}


def main() -> None:
    case, seconds, tables = gdpnet.load("phenol"), {}, []
    gdpnet.solve(case)  # Imports are no part of the comparison.
    with tempfile.TemporaryDirectory() as folder:
        for name, jobs, file in (
            ("one process", 1, "a.csv"),
            ("two workers", 2, "b.csv"),
            ("resumed", 1, "a.csv"),
        ):
            began = time.perf_counter()
            tables.append(gdpnet.sweep(case, GRID, out=Path(folder, file), jobs=jobs, progress=False))
            seconds[name] = time.perf_counter() - began
    for table in tables:
        assert set(table["status"]) == {"optimal"}
        pandas.testing.assert_series_equal(table["objective"], tables[0]["objective"], rtol=1e-4)
    print(f"| {len(tables[0])} points of `phenol` | seconds | times as fast |\n|---|---|---|")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.2f} | {seconds['one process'] / taken:.1f} |")
