"""gdpnet order"""

from typing import Annotated

import typer

from .plots import Plot, load_for_plot, write_plot
from .shell import CaseArgument, Json, TimeLimit, app, exit_with, running


@app.command()
def order(
    case: CaseArgument,
    days: Annotated[float | None, typer.Option(help="The days that a retrofit takes for each sink.")] = None,
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SINK,SINK,...", help="The order to compare a retrofit with; by default the case's."
        ),
    ] = None,
    price: Annotated[
        str | None,
        typer.Option(metavar="NUMBER", help="Of what is saved; by default the purest fresh supply's."),
    ] = None,
    best: Annotated[
        int | None, typer.Option(metavar="K", help="Also find the best group of K sinks.")
    ] = None,
    method: Annotated[str, typer.Option(help="auto, or lp for the chain of LPs in any case.")] = "auto",
    look_ahead: Annotated[bool, typer.Option(help="Keep the whole target within reach at each step.")] = True,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the order in which to connect the sinks, the one that recycles most first."""
    with running(as_json) as output:
        from ..targeting.order import order as find_order

        loaded = load_for_plot(case, plot)
        # A name may itself hold a comma.
        parts = ([text] if loaded.node(text) else map(str.strip, text.split(",")) for text in against or ())
        ordering = find_order(
            loaded,
            days=days,
            against=[name for names in parts for name in names] or None,
            price=price,
            best=best,
            method=method,
            look_ahead=look_ahead,
            time_limit=time_limit,
        )
        write_plot(ordering, plot)
        if as_json:
            output.document(ordering.to_dict())
        else:
            from ..targeting.text import print_ordering

            print_ordering(output.console, ordering)
    exit_with(ordering.status)
