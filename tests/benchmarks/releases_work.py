"""The work that `releases` times. It is run as a script, and uses only what every release has.

Each function prepares its work, and returns it as a function whose answer is a number.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import gdpnet

#: Short work is repeated for so many seconds.
SECONDS = 2.0


def _data(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _optimum(case, **options):
    result = gdpnet.solve(case, explain=False, **options)
    assert result.status == "optimal", result
    return result.objective


def command(arguments):
    words = [sys.executable, "-m", "gdpnet", *arguments.split()]
    return lambda: subprocess.run(words, capture_output=True, check=True).returncode


def solve_bundled(name):
    gap = 1e-3 if name.startswith("batch") else 1e-4
    return lambda: _optimum(name, gap=gap)


def solve(path):
    data = _data(path)
    return lambda: _optimum(data)


def read(path):
    return lambda: sum(pipe.cost for pipe in gdpnet.load(path).pipes)


def order(path, method="auto"):
    case = gdpnet.load(_data(path))
    return lambda: gdpnet.order(case, method=method).recycled


def order_by_lp(path):
    return order(path, "lp")


def sweep(name):
    grid = {"fresh.clean.price": "0.001:0.02:10", "sinks.sink 1.max.phenol": "0.01:0.02:5"}
    return lambda: float(gdpnet.sweep(name, grid, progress=False)["objective"].sum())


def compare(family):
    # The folder of this script is on the path.
    from plants import plant
    from reformulations_models import random_job_shop, random_strip_packing

    subjects = {
        "trains": lambda: ["phenol", plant(12, 12, 2)],
        "siting": lambda: ["siting-1", "siting-2", "siting-3"],
        "strip packing": lambda: [random_strip_packing(7, 2)],
        "job shop": lambda: [random_job_shop(6, 5, 2)],
    }[family]()
    return lambda: float(gdpnet.compare(subjects, repeats=1, progress=False)["objective"].sum())


if __name__ == "__main__":
    # Only the command's time includes the imports.
    _optimum("phenol")
    work, times = globals()[sys.argv[1]](sys.argv[2]), []
    while sum(times) < SECONDS:
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    print(json.dumps([min(times), answer, gdpnet.__file__]))
