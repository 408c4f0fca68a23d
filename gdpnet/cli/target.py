"""gdpnet target"""

from pathlib import Path
from typing import Annotated, Any

import typer

from .shell import CaseArgument, Json, TimeLimit, app, exit_with, running

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the figure: .svg, .png or .pdf.")]


@app.command()
def target(
    case: CaseArgument,
    tolerance: Annotated[
        float | None, typer.Option(help="How much too wide an enclosure's end may be, in the flow unit.")
    ] = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the least fresh flow, the least waste and the pinches, or the targets of a process model."""
    with running(as_json) as output:
        from ..studies.target import target as find_targets

        targets = find_targets(load_for_plot(case, plot), tolerance=tolerance, time_limit=time_limit)
        write_plot(targets, plot)
        if as_json:
            output.document(targets.to_dict())
        else:
            from ..report.targets import print_targets

            print_targets(output.console, targets)
    # A bound that is proven is a target too.
    exit_with("feasible" if targets.status == "bound" else targets.status)


def load_for_plot(source: str, plot: Path | None) -> Any:
    """Load the case, and refuse a bad name for the figure before any work is done."""
    from ..case.loading import load

    case = load(source)
    if plot:
        from ..files import refuse_input
        from ..report.style import check_figure_path

        check_figure_path(plot)
        refuse_input(plot, case.files)
    return case


def write_plot(found: Any, plot: Path | None) -> None:
    if plot and found.status in ("infeasible", "no_solution"):
        print(f"{plot} is not written, since there is no answer to draw.")
    elif plot:
        from ..report.style import save_figure

        save_figure(found.figure(), plot, found.case.files)
