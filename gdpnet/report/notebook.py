"""A result as a notebook shows it."""

import secrets

from ..results.result import Result
from .flowsheet import flowsheet_figure, has_flowsheet
from .markup import inline_svg, render
from .tables import answer_tables
from .wording import headline, summary

MOST_ROWS = 60


def result_html(result: Result) -> str:
    """The answer and the flowsheet, with the tables folded beneath them. The notebook's theme styles it."""
    # The cells of a notebook are one page, so the ids of two flowsheets must differ.
    prefix = f"f{secrets.token_hex(4)}"
    svg = inline_svg(flowsheet_figure(result), "flowsheet", prefix) if has_flowsheet(result) else ""
    return render(
        "notebook.html.j2",
        result=result,
        headline=headline(result),
        summary=summary(result),
        svg=svg,
        tables=[table.first(MOST_ROWS) for table in answer_tables(result) if table.rows],
    )
