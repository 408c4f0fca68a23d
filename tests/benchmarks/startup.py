"""The whole process of the command, beside a bare import of Pyomo."""

import os
import statistics
import subprocess
import sys
import tempfile

from tests.benchmarks.timing import row, table, timed

COMMANDS = {
    'python -c "import pyomo.environ"': ["-c", "import pyomo.environ"],
    "gdpnet solve phenol": ["-m", "gdpnet", "solve", "phenol"],
    "gdpnet --help": ["-m", "gdpnet", "--help"],
}


def main() -> None:
    seconds = {name: [] for name in COMMANDS}
    with tempfile.TemporaryDirectory() as folder:
        # With compiled modules on both sides, as after an install.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(12):
            for name, arguments in COMMANDS.items():
                taken, done = timed(
                    lambda arguments=arguments: subprocess.run(
                        [sys.executable, *arguments],
                        env=environment,
                        cwd=folder,
                        capture_output=True,
                        check=True,
                    )
                )
                assert "solve phenol" not in name or b"optimal, 407,550" in done.stdout
                seconds[name].append(taken)
    medians = {name: statistics.median(taken[1:]) for name, taken in seconds.items()}
    table("process", "seconds", "times the import")
    for name, taken in medians.items():
        row(f"`{name}`", f"{taken:.2f}", f"{taken / next(iter(medians.values())):.2f}")
