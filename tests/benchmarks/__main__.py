"""Run benchmarks: `python -m tests.benchmarks [TOPIC ...]`, by default all of them."""

import os
import platform
import sys
from importlib import import_module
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
        import_module(f"tests.benchmarks.{topic}").main()
