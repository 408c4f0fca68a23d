"""gdpnet solve"""

from typing import Annotated

import typer

from ..errors import CaseError
from .shell import CaseArgument, Gap, Json, Method, Solver, TimeLimit, app, exit_with, running


@app.command()
def solve(
    case: CaseArgument,
    method: Method = "auto",
    solver: Solver = None,
    time_limit: TimeLimit = None,
    gap: Gap = 1e-4,
    tighten: Annotated[bool | None, typer.Option(help="Tighten bounds before reformulating.")] = None,
    sequential: Annotated[
        bool, typer.Option("--sequential", help="Design the recycle first and the treatment after.")
    ] = False,
    pin: Annotated[
        list[str] | None, typer.Option(metavar="NAME=CHOICE", help="Fix a choice; repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the best design of a case, and verify it."""
    with running(as_json) as output:
        from ..solving.solve import solve as solve_case

        result = solve_case(
            case,
            method=method,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            sequential=sequential,
            pin=_pins(pin or []),
            tighten=tighten,
        )
        if as_json:
            output.document(result.to_dict())
        else:
            from ..report.terminal import print_result

            print_result(output.console, result)
    exit_with(result.status)


def _pins(given: list[str]) -> dict[str, str]:
    if wrong := [text for text in given if "=" not in text]:
        raise CaseError(f"--pin {wrong[0]}: write NAME=CHOICE, as in site=north")
    return {name.strip(): choice.strip() for name, _, choice in (text.rpartition("=") for text in given)}
