"""The `gdpnet` command. A module of commands imports the library only when one of them runs."""

import gc
import sys

import typer

from .shell import app


def commands() -> typer.Typer:
    # Importing a module adds its commands.
    from . import cases, compare, export, operate, order, pareto, report, sites, solve, sweep, target  # noqa: F401

    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A name in another script must not end a run on a terminal that cannot show it.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Imports and models make many objects and little garbage; searching them takes a fifth of a short run.
    gc.set_threshold(200_000, 20, 20)
    try:
        commands()(prog_name="gdpnet")
    finally:
        gc.freeze()
