"""A comparison of reformulations as people read it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ..report.tables import Table
from ..report.terminal import plain, print_list, print_table, say
from ..report.wording import brief, number
from .profile import PROVEN, SHIFT, mean_seconds, time_ratios

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console

#: How many of the disjunctions a table shows, for each case.
MOST_DISJUNCTIONS = 10


def share(value: float) -> str:
    """A share as a percentage.

    Parameters
    ----------
    value : float
        A share, where 1 is the whole.
    """
    return f"{100 * value:,.{3 if 0 < value < 0.01 else 1}f} %"


#: By key: the header, and how a number is written.
Layout = Mapping[str, tuple[str, Callable[[Any], str] | None]]
_METHODS: Layout = {
    "method": ("method", None),
    "status": ("status", None),
    "objective": ("objective", number),
    "relaxation": ("relaxation", number),
    "root_gap": ("root gap", share),
    "variables": ("variables", "{:,}".format),
    "binaries": ("binaries", "{:,}".format),
    "constraints": ("rows", "{:,}".format),
    "nodes": ("nodes", "{:,}".format),
    "transform_seconds": ("transform s", "{:.3f}".format),
    "solve_seconds": ("solve s", "{:.3f}".format),
}
_DISJUNCTIONS: Layout = {
    "disjunction": ("disjunction", None),
    "bigm_loss": ("big-M loss", brief),
    "hull_gain": ("hull gain", brief),
    "fractional": ("fractional", "{:.2f}".format),
    "impossible": ("impossible", str),
    "constraint": ("largest M is on", None),
    "big_m": ("M", brief),
    "tightened_m": ("tightened M", brief),
}
_LEGEND = (
    "Loss: how far the hull's root bound falls with big-M here alone. "
    "Gain: how far big-M's rises with the hull here alone."
)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows in plain Python, with None for what is missing.

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    return table.astype(object).where(table.notna(), None).to_dict("records")


def shown_status(row: Mapping[str, Any]) -> str:
    """A row's status as it is printed.

    Parameters
    ----------
    row : Mapping
        A row, as from `records`.
    """
    if not row["agrees"]:
        return "DISPROVED"
    return row["status"].replace("_", " ")


def method_table(table: pd.DataFrame) -> Table:
    """The table with a row for each method.

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    rows = [row | {"status": shown_status(row)} for row in records(table)]
    return _laid_out("Reformulations", _METHODS, rows, _several(table))


def method_notes(table: pd.DataFrame) -> list[str]:
    """A line for each row that has a note.

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    lines = []
    for row in records(table):
        chose = f"chose {row['applied']}" if row["applied"] not in ("", row["method"]) else ""
        if note := "; ".join(filter(None, [chose, row["note"]])):
            case = f"{row['case']}, " if _several(table) else ""
            lines.append(f"{case}{row['method']}: {note}")
    return lines


def disjunction_table(table: pd.DataFrame) -> Table:
    """Of each case's disjunctions, those where big-M loses most.

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    every, rows = table.attrs.get("disjunctions", []), []
    for case in table["case"].unique():
        own = [record for record in every if record["case"] == case]
        rows += [
            r | {"impossible": f"{r['impossible']} of {r['disjuncts']}"} for r in own[:MOST_DISJUNCTIONS]
        ]
    more = ""
    if len(every) > len(rows):
        more = f" {len(every) - len(rows):,} more are in the JSON output."
    if any(math.isnan(row["hull_gain"]) for row in rows):
        more += " Empty: the hull does not apply, or there was no time to measure it."
    return _laid_out("Where big-M loses its strength", _DISJUNCTIONS, rows, _several(table), _LEGEND + more)


def summary_table(table: pd.DataFrame) -> Table:
    """The mean times over several cases; empty for one.

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    means, ratios = mean_seconds(table), time_ratios(table)
    proven = table["status"].isin(PROVEN).groupby(table["method"]).sum()
    rows = [
        [method, f"{proven[method]} of {len(ratios[method])}", str(ratios[method].count(1.0)), f"{mean:.3f}"]
        for method, mean in means.items()
        if _several(table) and not math.isnan(mean)
    ]
    note = f"The mean is geometric, shifted by {SHIFT} s. An unproven run counts as its case's slowest."
    return Table("Over all cases", ["method", "proven", "quickest", "mean s"], rows, [1, 2, 3], note)


def print_comparison(console: Console, table: pd.DataFrame) -> None:
    """Print the tables, the notes and the advice.

    Parameters
    ----------
    console : Console
        Where to print.
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    print_list(console, "Warnings", table.attrs.get("warnings", []))
    _show(console, method_table(table), "variables")
    print_list(console, "Notes", method_notes(table))
    _show(console, disjunction_table(table), "largest M is on")
    _show(console, summary_table(table))
    print_list(console, "Advice", table.attrs["advice"])
    if disagreements := table.attrs["disagreements"]:
        console.print()
        console.print(plain("THE REFORMULATIONS DISAGREE", "bold white on red"))
        advice = "Look for a stated M that is too small, or for bounds such as 1e9."
        say(console, *disagreements, advice, style="bold red")


def _show(console: Console, table: Table, split_at: str = "") -> None:
    """A table too wide for the console goes on below from the column `split_at`, under the same names."""
    columns, lines = list(range(len(table.headers))), [table.headers, *table.cells]
    width = sum(2 + max(map(len, column)) for column in zip(*lines, strict=True))
    parts = {table.title: columns}
    if split_at and width > console.width:
        names, cut = 1 + (table.headers[0] == "case"), table.headers.index(split_at)
        parts = {table.title: columns[:cut], f"{table.title}, continued": columns[:names] + columns[cut:]}
    for title, part in parts.items():
        headers, *rows = ([line[index] for index in part] for line in lines)
        print_table(
            console, title, headers, rows, [n for n, index in enumerate(part) if index in table.right]
        )
    if table.rows and table.note:
        console.print(plain(table.note, "dim"))


def _several(table: pd.DataFrame) -> bool:
    return table["case"].nunique() > 1


def _laid_out(
    title: str, layout: Layout, rows: list[dict[str, Any]], with_case: bool, note: str = ""
) -> Table:
    layout = {"case": ("case", None), **layout} if with_case else layout
    values = [[row[key] for key in layout] for row in rows]
    formats = {index: write for index, (_, write) in enumerate(layout.values()) if write}
    return Table(
        title, [header for header, _ in layout.values()], values, list(formats), note, formats=formats
    )
