"""The `gdpnet` command. Each module here adds its commands, and imports the library only when one runs."""

import gc
import pkgutil
import sys
from importlib import import_module

import typer

from .shell import app


def commands() -> typer.Typer:
    for module in pkgutil.iter_modules(__path__):
        import_module(f".{module.name}", __name__)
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
