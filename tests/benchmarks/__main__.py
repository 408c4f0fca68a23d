"""Run benchmarks: `python -m tests.benchmarks [TOPIC ...]`, by default all of them."""

import os
import platform
import subprocess
import sys
from pathlib import Path


def topics():
    modules = sorted(Path(__file__).parent.glob("[!_]*.py"))
    return [path.stem for path in modules if "\ndef main(" in path.read_text(encoding="utf-8")]


if __name__ == "__main__":
    wanted = sys.argv[1:] or topics()
    if unknown := set(wanted) - set(topics()):
        sys.exit(f"unknown topic {min(unknown)!r}; choose from {', '.join(topics())}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for topic in wanted:
        print(f"\n## {topic}\n", flush=True)
        # In a process of its own, since peak memory would carry over from one topic to the next.
        program = f"from tests.benchmarks.{topic} import main; main()"
        subprocess.run([sys.executable, "-c", program], check=True)
