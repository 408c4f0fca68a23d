"""A result as a notebook shows it."""

import secrets

from ..results.result import Result
from . import tables
from .flowsheet import flowsheet_figure, has_flowsheet
from .markup import inline_svg, render
from .wording import headline, summary

MOST_ROWS = 60


def result_html(result: Result) -> str:
    """The answer and the flowsheet, with the tables folded beneath them. The notebook's theme styles it."""
    # The cells of a notebook are one page, so the ids of two flowsheets must differ.
    prefix = f"f{secrets.token_hex(4)}"
    svg = inline_svg(flowsheet_figure(result), "flowsheet", prefix) if has_flowsheet(result) else ""
    shown = [
        tables.flows_table(result),
        *tables.batch_tables(result),
        *(tables.train_table(result, train) for train in tables.train_steps(result)),
        tables.receptors_table(result),
        tables.binding_table(result),
        tables.costs_table(result),
    ]
    return render(
        "notebook.html.j2",
        result=result,
        headline=headline(result),
        summary=summary(result),
        svg=svg,
        tables=[table.first(MOST_ROWS) for table in shown if table.rows],
    )
