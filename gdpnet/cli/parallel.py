"""The options of every command that runs many solves."""

from typing import Annotated

import typer

Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        metavar="N",
        help="Local processes; 1 stays in this one. By default one per core, once the study proves long.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, as in tcp://127.0.0.1:8786."),
]
EachTimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop each solve then, with its best so far.")
]
TableOut = Annotated[str | None, typer.Option(metavar="FILE", help="Write the table as .csv or .xlsx.")]
