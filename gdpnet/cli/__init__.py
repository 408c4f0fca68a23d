"""The `gdpnet` command. Each module here adds its commands, and imports the library only when one runs."""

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
    commands()(prog_name="gdpnet")
