"""A result as a notebook shows it."""

import secrets

from ..errors import split_notes
from ..results.result import Result
from .answer import answer_tables, summary
from .decision import money_lines
from .flowsheet import flowsheet_figure, has_flowsheet
from .limits import broken_today
from .markup import inline_svg, render
from .wording import headline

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
        money=money_lines(result),
        broken_today=broken_today(result),
        notes=split_notes(result.notes)[1],
        svg=svg,
        tables=[table.rounded().shown(MOST_ROWS) for table in answer_tables(result) if table.rows],
    )
