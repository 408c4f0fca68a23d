"""gdpnet solve"""

from typing import Annotated

import typer

from ..errors import CaseError
from .deliveries import Compare, Deliveries, FigureFormat, Figures, Out, Pareto, Report, show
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
    explain: Annotated[
        bool | None, typer.Option(help="Explain infeasibility and price the limits that bind.")
    ] = None,
    report: Report = None,
    out: Out = None,
    figures: Figures = None,
    figure_format: FigureFormat = "svg",
    pareto: Pareto = None,
    compare: Compare = False,
    as_json: Json = False,
) -> None:
    """Find the best design of a case, and verify it."""
    with running(as_json) as output:
        from ..io.loading import load
        from ..solving.solve import solve as solve_case

        plant = load(case)
        deliveries = Deliveries(report, out or [], figures, figure_format, pareto, compare)
        deliveries.check(plant)
        result = solve_case(
            plant,
            method=method,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            sequential=sequential,
            pin=_pins(pin or []),
            tighten=tighten,
            explain=explain,
        )
        show(output, result)
    deliveries.write(result, solver=solver, time_limit=time_limit, gap=gap)
    exit_with(result.status)


def _pins(given: list[str]) -> dict[str, str]:
    pins: dict[str, str] = {}
    for text in given:
        name, _, choice = (part.strip() for part in text.rpartition("="))
        if not name:
            raise CaseError(f"--pin {text}: write NAME=CHOICE, as in site=north")
        if pins.setdefault(name, choice) != choice:
            raise CaseError(f"--pin {name} is given as both {pins[name]} and {choice}; keep one")
    return pins
