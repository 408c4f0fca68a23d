"""A result as an engineer reads it in a terminal."""

import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..results.result import Result

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_COLORS = {"optimal": "green", "feasible": "yellow"}


def plain(text: object, style: str = "") -> Text:
    """Users' names are shown as they are, and never read as markup or as terminal codes."""
    return Text(_CONTROL.sub(" ", str(text)), style)


def number(value: float) -> str:
    return f"{value + 0.0:,.2f}" if abs(value) >= 100 else f"{value + 0.0:.5g}"


def print_table(
    console: Console,
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    right: Iterable[int] = (),
) -> None:
    """Print a table unless it is empty. Floats are formatted; the columns in `right` are aligned so."""
    table, aligned = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), set(right)
    for index, header in enumerate(headers):
        table.add_column(plain(header), justify="right" if index in aligned else "left", overflow="fold")
    for row in rows:
        table.add_row(*(plain(number(cell) if isinstance(cell, float) else cell) for cell in row))
    if table.row_count:
        console.print()
        console.print(plain(title, "bold"))
        console.print(table)


def print_list(console: Console, title: str, lines: Sequence[str]) -> None:
    if lines:
        console.print()
        console.print(plain(title, "bold"))
        for line in lines:
            console.print(plain(f"- {line}"), soft_wrap=True)


def objective_text(result: Result, value: float) -> str:
    case = result.case
    units = {"cost": f" {case.currency} a year", "fresh": f" {case.flow_unit} of fresh supply"}
    return number(value) + units.get(result.minimized, "")


def print_result(console: Console, result: Result) -> None:
    case, audit = result.case, result.audit
    _print_answer(console, result)
    print_list(console, "Why", result.explanation)
    print_list(console, "What failed verification", audit.failures)
    flows = ([row["from"], row["to"], row["flow"]] for row in result.rows("flows"))
    print_table(console, "Who feeds whom", ["from", "to", case.flow_unit], flows, [2])
    for train in case.trains:
        steps = (
            [
                step.name.removeprefix(f"{train}."),
                step.choice,
                step.reason,
                ", ".join(f"{what} {number(n)} {unit}" for what, (n, unit) in step.amounts.items() if n),
            ]
            for step in audit.steps
            if step.train == train
        )
        print_table(console, f"Train {train}", ["step", "choice", "why", "what it does"], steps)
    _print_limits(console, result)
    costs: list[list[object]] = [
        [item, f"{cost:,.2f}"] for item, cost in audit.costs.items() if abs(cost) > 1e-9
    ]
    if costs:
        costs.append(["total", f"{audit.totals['cost']:,.2f}"])
    print_table(console, "Costs", ["item", f"{case.currency} a year"], costs, [1])
    print_list(console, "Notes", result.notes)


def _print_answer(console: Console, result: Result) -> None:
    case, details, lines = result.case, result.details, []
    answer = "" if result.objective is None else f", {objective_text(result, result.objective)}"
    status = result.status.replace("_", " ")
    console.print(plain(f"{case.name}: {status}{answer}", f"bold {_COLORS.get(result.status, 'red')}"))
    if result.site:
        lines.append(f"Site: {result.site}.")
    if result.joint_objective is not None and result.saving is not None:
        joint = objective_text(result, result.joint_objective)
        lines.append(f"Designed together: {joint}, a saving of {100 * result.saving:.1f} %.")
    if result.verified:
        fresh, waste = (f"{number(float(result.totals[key]))} {case.flow_unit}" for key in ("fresh", "waste"))
        lines.append(f"Fresh {fresh}, waste {waste}. Verified by {result.audit.checks} checks.")
    if details.solver:
        bound = "" if result.bound is None else f" Bound {number(result.bound)}"
        bound += "" if result.gap is None else f", gap {100 * result.gap:.2g} %"
        how = f"{result.problem_class} by {details.method} on {details.solver} in {details.seconds:.2f} s."
        lines.append(f"{how}{bound}{'.' if bound else ''}")
    for line in lines:
        console.print(plain(line), soft_wrap=True)


def _print_limits(console: Console, result: Result) -> None:
    rows = []
    for check in result.audit.limits:
        if check.binding:
            limit = f"{check.key[:3]} {check.limit:.6g} {check.unit}"
            rows.append(
                [f"{check.kind} {check.node}", check.subject, limit, result.marginals.get(check.place, "")]
            )
    unit = f"{result.case.currency} a year" if result.minimized == "cost" else result.case.flow_unit
    headers = ["where", "what", "limit", f"{unit} per unit of limit"][: 4 if result.marginals else 3]
    print_table(console, "Limits that bind", headers, (row[: len(headers)] for row in rows), [3])
