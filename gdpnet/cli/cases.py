"""gdpnet check, cases and new"""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import CaseError
from .shell import CaseArgument, Json, app, running


@app.command()
def check(case: CaseArgument, as_json: Json = False) -> None:
    """Validate a case without solving it."""
    with running(as_json) as output:
        from ..case.loading import load
        from ..case.reader import NODE_SECTIONS
        from ..network.graph import build_graph
        from ..report.terminal import plain, print_list

        plant = load(case)
        counts = {kind: len(getattr(plant, kind)) for kind in NODE_SECTIONS if getattr(plant, kind)}
        counts["connections"] = build_graph(plant).number_of_edges()
        if as_json:
            output.document({"status": "valid", "name": plant.name, **counts, "notes": plant.notes})
        else:
            found = ", ".join(f"{kind} {count:,}" for kind, count in counts.items())
            output.console.print(plain(f"{plant.name} is valid: {found}."), soft_wrap=True)
            print_list(output.console, "Notes", plant.notes)


@app.command()
def cases(as_json: Json = False) -> None:
    """List the bundled cases."""
    with running(as_json) as output:
        from ..case.loading import bundled, load
        from ..report.terminal import print_table

        loaded = {name: load(path) for name, path in bundled().items()}
        rows = [
            {"name": n, "description": c.description, "reference": c.reference} for n, c in loaded.items()
        ]
        if as_json:
            output.document({"cases": rows})
        else:
            listed = ([row["name"], row["description"]] for row in rows)
            print_table(output.console, "Bundled cases", ["name", "description"], listed)


@app.command()
def new(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("plant.yaml"),
    like: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="Copy this bundled case.")
    ] = None,
) -> None:
    """Write a commented case to start from."""
    with running() as output:
        from ..case.loading import bundled
        from ..errors import suggest
        from ..files import write_text
        from ..report.terminal import plain

        if path.exists():
            raise CaseError(f"{path} exists and is not overwritten; choose another name")
        if like is not None and like not in bundled():
            raise CaseError(f"--from: no bundled case is called {like!r}; {suggest(like, bundled())}")
        write_text(path, bundled()[like or "wash-water"].read_text(encoding="utf-8"))
        output.console.print(plain(f"Wrote {path}. Edit it, then run: gdpnet solve {path}"), soft_wrap=True)
