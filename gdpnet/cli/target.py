"""gdpnet target"""

from typing import Annotated

import typer

from .plots import Plot, load_for_plot, write_plot
from .shell import CaseArgument, Json, TimeLimit, app, exit_with, running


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
        from ..targeting.target import target as find_targets

        targets = find_targets(load_for_plot(case, plot), tolerance=tolerance, time_limit=time_limit)
        write_plot(targets, plot)
        if as_json:
            output.document(targets.to_dict())
        else:
            from ..targeting.text import print_targets

            print_targets(output.console, targets)
    # A bound that is proven is a target too.
    exit_with("feasible" if targets.status == "bound" else targets.status)
