"""This checkout against an earlier commit, on the same inputs and in turns.

`python -m tests.benchmarks.releases [--against COMMIT] [--rounds N] [WORK ...]` chooses the commit, and the
work by the start of its name.
"""

import argparse
import io
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from tests.benchmarks.ordering import wide_plant
from tests.benchmarks.plants import plant
from tests.benchmarks.reading import write_forms
from tests.benchmarks.timing import row, table
from tests.support import MIXING_OPTIMA, data_case

RELEASE_1 = "248942b"
ROOT, WORKER = Path(__file__).parents[2], Path(__file__).with_name("releases_work.py")


def all_work(folder):
    """By name, a function of `releases_work` and its argument."""

    def written(data):
        path = folder / f"{len(list(folder.iterdir()))}.json"
        path.write_text(json.dumps(data), encoding="utf-8")
        return path

    work = {"command solve phenol": ("command", "solve phenol"), "command --help": ("command", "--help")}
    for name in ("phenol", "siting-1", "batch-1", "batch-2"):
        work[name] = "solve_bundled", name
    for size in (30, 300):
        for seed in range(3):
            work[f"{size} by {size}, seed {seed}"] = "solve", written(plant(size, size, seed))
    for name in MIXING_OPTIMA:
        work[name] = "solve", written(data_case(name).to_dict())
    for form, path in write_forms(plant(300, 300), folder).items():
        work[f"read {form}"] = "read", path
    work["order 1000 by 1000"] = "order", written(wide_plant(1000))
    work["order 60 by 60 by LPs"] = "order_by_lp", written(wide_plant(60))
    work["sweep phenol"] = "sweep", "phenol"
    for family in ("trains", "siting", "strip packing", "job shop"):
        work[f"compare {family}"] = "compare", family
    return work


def measure(source, function, argument, folder):
    """The least seconds and the answer, from a new process that imports gdpnet from `source`."""
    # With compiled modules on both sides, as after an install.
    settings = {"PYTHONPATH": str(source), "PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, str(WORKER), function, str(argument)]
    done = subprocess.run(command, env=os.environ | settings, cwd=folder, stdout=subprocess.PIPE, check=True)
    seconds, answer, module = json.loads(done.stdout.splitlines()[-1])
    assert Path(module).is_relative_to(source), module
    return seconds, answer


def main(against=RELEASE_1, rounds=3, wanted=("",)) -> None:
    archive = subprocess.check_output(["git", "archive", "--format=zip", against], cwd=ROOT)
    with tempfile.TemporaryDirectory() as name:
        folder, ratios = Path(name), []
        zipfile.ZipFile(io.BytesIO(archive)).extractall(earlier := folder / "earlier")
        table("work", f"at {against}, s", "now, s", "ratio")
        for title, (function, argument) in all_work(folder).items():
            if not title.startswith(tuple(wanted)):
                continue
            runs = {earlier: [], ROOT: []}
            for _ in range(rounds):
                for source, own in runs.items():
                    own.append(measure(source, function, argument, folder))
            answers = [answer for own in runs.values() for _, answer in own]
            assert math.isclose(min(answers), max(answers), rel_tol=1e-3), (title, answers)
            before, now = (min(seconds for seconds, _ in own) for own in runs.values())
            ratios.append(now / before)
            row(title, f"{before:.3g}", f"{now:.3g}", f"{now / before:.2f}")
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE_1)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("work", nargs="*", default=[""])
    arguments = parser.parse_args()
    main(arguments.against, arguments.rounds, arguments.work)
