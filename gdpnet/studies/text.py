"""Site studies, fronts and sweeps in a terminal."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from rich.console import Console

from ..report.terminal import print_list, print_notes, print_table, print_warnings, say
from ..report.wording import counted

if TYPE_CHECKING:
    from .front import Front
    from .sites import SiteStudy
    from .sweep import Sweep

#: A longer sweep is read from its file.
MOST_POINTS = 100


def _money(amount: float | None) -> str:
    return "" if amount is None else f"{amount:,.2f}"


def _status(status: str) -> str:
    return "not proven" if status == "feasible" else status.replace("_", " ")


def _proof(status: str) -> str:
    return ", not proven" if status == "feasible" else ""


def print_sites(console: Console, study: SiteStudy) -> None:
    answer = f"the best site is {study.best}" if study.best else "no site works"
    answer = "no design was found" if study.status == "no_solution" else answer
    say(console, f"{study.case.name}: {answer}{_proof(study.status)}", style="bold")
    print_warnings(console, study.notes)
    headers = ["site", "status", "cost", "of which the site", "incentive", "receptors at their limit"]
    rows = [
        [
            *(row["site"], _status(row["status"])),
            *(_money(row[key]) for key in ("objective", "site_cost", "incentive")),
            row["binding"] or "",
        ]
        for row in study.rows
    ]
    shown = len(headers) - (not any(row["binding"] for row in study.rows))
    title = f"Sites, in {study.case.currency} a year"
    print_table(console, title, headers[:shown], [row[:shown] for row in rows], [2, 3, 4])
    for heading, barred in (("Ruled out", True), ("Not proven", False)):
        own = [row for row in study.rows if row["reason"] and (row["status"] == "infeasible") == barred]
        bounds = ["" if row["bound"] is None else f"; the bound is {_money(row['bound'])}" for row in own]
        lines = [f"{row['site']}: {row['reason']}{bound}" for row, bound in zip(own, bounds, strict=True)]
        print_list(console, heading, lines)
    print_notes(console, study.notes)


def front_table(front: Front) -> tuple[list[str], list[list[object]]]:
    currency, rows = front.case.currency, front.rows()
    titles = {
        "cost": f"cost, {currency} a year",
        front.against: f"{front.against}, {front.unit}",
        "price": f"step, {currency} a year per {front.unit}",
        "tax_credit": f"tax credit, {currency}/{front.amount}",
        "bound": "bound",
        "status": "status",
        "site": "site",
    }
    if all(row["status"] == "optimal" for row in rows):
        del titles["bound"]
    keys = [key for key in titles if key in front.columns()]
    lines: list[list[object]] = []
    for index, row in enumerate(rows, 1):
        row |= {"cost": _money(row["cost"]), "bound": _money(row["bound"]), "status": _status(row["status"])}
        lines.append([index, *("" if row[key] is None else row[key] for key in keys)])
    return ["point", *(titles[key] for key in keys)], lines


def print_front(console: Console, front: Front) -> None:
    answer = _status(front.status)
    if front.results:
        answer = f"{counted(len(front.results), 'point')} of cost against {front.against}"
    say(console, f"{front.case.name}: {answer}{_proof(front.status)}", style="bold")
    print_warnings(console, front.notes)
    headers, rows = front_table(front)
    numbers = range(len(headers) - 1 - bool(front.case.siting))
    print_table(console, "Verified designs", headers, rows, numbers)
    print_list(console, "Why", front.explanation)
    print_notes(console, front.notes)


def print_sweep(console: Console, sweep: Sweep) -> None:
    counts = Counter(_status(row["status"]) for row in sweep.rows)
    summary = ", ".join(f"{count} {status}" for status, count in counts.items())
    size = counted(len(sweep.rows), "point")
    say(console, f"{sweep.case.name}: {size} ({summary})", style="bold")
    print_warnings(console, sweep.notes)
    totals = [key for key in ("cost", "fresh", "waste", "storage", "site") if key in sweep.columns]
    shown = sweep.rows[:MOST_POINTS]
    rows = [
        [
            index,
            *(f"{row[key]:.10g}" if isinstance(row[key], float) else row[key] for key in sweep.varied),
            _status(row["status"]),
            *(row[key] for key in totals),
        ]
        for index, row in enumerate(shown, 1)
    ]
    headers = ["point", *sweep.varied, "status", *totals]
    numbers = [index for index, key in enumerate(headers) if key not in ("scenario", "status", "site")]
    print_table(console, f"Points (cost in {sweep.case.currency} a year)", headers, rows, numbers)
    if len(shown) < len(sweep.rows):
        say(console, f"{len(sweep.rows) - len(shown):,} more are left out; --out or --json gives them all.")
    messages = [f"point {index}: {row['message']}" for index, row in enumerate(shown, 1) if row["message"]]
    print_list(console, "Remarks", messages)
    print_notes(console, sweep.notes)
