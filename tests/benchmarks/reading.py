"""Reading a plant with 90,000 pipe costs in each form, beside one a ninth the size and beside solving it."""

import csv
import sys
import tempfile
import time
from pathlib import Path

import gdpnet
from tests.benchmarks.plants import plant


def write_forms(data, folder):
    paths = {
        "YAML list": folder / "plant.yaml",
        "JSON list": folder / "plant.json",
        "CSV list": folder / "list",
        "CSV matrix": folder / "matrix",
        "workbook matrix": folder / "plant.xlsx",
    }
    case = gdpnet.load(data)
    for form, path in paths.items():
        gdpnet.save(case.with_values({"pipes": []}) if form == "CSV list" else case, path)
    with (folder / "list" / "pipes.csv").open("w", newline="") as stream:
        writer = csv.DictWriter(stream, ["from", "to", "cost"])
        writer.writeheader()
        writer.writerows(data["pipes"])
    return paths


def seconds_to_read(path, data):
    """The best of two, in processor time."""
    times = []
    for _ in range(2):
        start = time.process_time()
        case = gdpnet.load(path)
        times.append(time.process_time() - start)
        if [(p.origin, p.to, p.cost) for p in case.pipes] != [tuple(p.values()) for p in data["pipes"]]:
            sys.exit(f"{path.name} gave other pipes")
        del case
    return min(times)


def main() -> None:
    seconds, plants = {}, {size: plant(size, size) for size in (100, 300)}
    for size, data in plants.items():
        with tempfile.TemporaryDirectory() as folder:
            paths = write_forms(data, Path(folder))
            seconds[size] = {form: seconds_to_read(path, data) for form, path in paths.items()}
    case = gdpnet.load(plants[300])
    start = time.perf_counter()
    result = gdpnet.solve(case, time_limit=60)
    solving = time.perf_counter() - start
    small, large = (len(data["pipes"]) for data in plants.values())
    print(f"| form | {small:,} pipes | {large:,} pipes | time per pipe, large / small | reading / solving |")
    print("|---|---|---|---|---|")
    for form, long in seconds[300].items():
        short = seconds[100][form]
        growth = (long / large) / (short / small)
        print(f"| {form} | {short:.2f} s | {long:.2f} s | {growth:.2f} | {long / solving:.2f} |")
    print(f"\nSolving the large plant took {solving:.1f} s ({result.status}).")
