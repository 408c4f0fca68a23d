"""The option with which a study draws itself."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..files import refuse_input

if TYPE_CHECKING:
    from ..case.schema import Case

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the figure: .svg, .png or .pdf.")]


def load_for_plot(source: str, plot: Path | None) -> "Case":
    """Load the case, and refuse a bad name for the figure before any work is done."""
    from ..io.loading import load

    case = load(source)
    if plot:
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
