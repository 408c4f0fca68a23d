"""gdpnet report"""

from typing import Annotated

import typer

from .deliveries import Compare, Deliveries, FigureFormat, Figures, Out, Pareto, Report, show
from .shell import Json, TimeLimit, app, exit_with, running


@app.command()
def report(
    saved: Annotated[str, typer.Argument(metavar="RESULT.json", help="What solve wrote with --out.")],
    report: Report = None,
    out: Out = None,
    figures: Figures = None,
    figure_format: FigureFormat = "svg",
    pareto: Pareto = None,
    compare: Compare = False,
    time_limit: TimeLimit = None,
    as_json: Json = False,
) -> None:
    """Verify a saved result again, and report on it without solving."""
    with running(as_json) as output:
        from ..results.storage import load_result

        result = load_result(saved)
        deliveries = Deliveries(report, out or [], figures, figure_format, pareto, compare)
        deliveries.check(result.case)
        show(output, result)
    deliveries.write(result, time_limit=time_limit)
    exit_with(result.status)
