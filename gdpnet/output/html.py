"""The report: one HTML file with no script and no link to anything outside it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .. import __version__
from ..case.amounts import flow_unit
from ..comparison.text import disjunction_table, method_notes, method_table
from ..files import write_text
from ..report import tables
from ..report.markup import Picture, inline_svg, render
from ..report.tables import Table
from ..report.wording import conditions, headline, meaning, number, objective_unit
from ..results.result import Result
from ..studies.text import front_table
from .figures import drawings

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..studies.front import Front

#: A longer table starts folded, and one longer than `MOST_ROWS` is cut.
OPEN_ROWS, MOST_ROWS = 25, 5000

#: A paragraph, a list, a table or a figure.
Part = str | list[str] | Table | Picture

_CAPTIONS = {
    "train": "Each quality at the outlet of each step. A dashed line is a limit, from the step that sets it.",
    "pinch": "The least fresh flow that direct recycle allows, whatever it costs, without any treatment.",
}


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    front: Front | None = None,
    comparison: DataFrame | None = None,
) -> None:
    """Write one HTML file that opens offline.

    Parameters
    ----------
    result : Result
        Any result, an infeasible one too.
    path : str or path
        The file to write.
    front : Front, optional
        What `pareto` returned. It adds a section.
    comparison : DataFrame, optional
        What `compare` returned. It adds a section.
    """
    sections = _Contents(result, front, comparison).sections()
    page = render(
        "report.html.j2",
        result=result,
        headline=headline(result),
        meaning=meaning(result),
        conditions=conditions(result),
        facts=key_facts(result),
        sections=[
            Section(s.title, parts) for s in sections if (parts := list(filter(_has_content, s.parts)))
        ],
        open_rows=OPEN_ROWS,
        most_rows=MOST_ROWS,
        version=__version__,
    )
    write_text(path, page, result.case.files)


def _has_content(part: Part) -> bool:
    return bool(part.rows if isinstance(part, Table) else part)


def key_facts(result: Result) -> list[tuple[str, str, str]]:
    """The answer in a few figures, each as (what, value, unit)."""
    case, totals, facts = result.case, result.totals, []
    if result.objective is None:
        return []
    if result.minimized not in totals:
        facts.append(("Objective", number(result.objective), ""))
    names = {"cost": "Cost", "fresh": "Fresh supply", "waste": "Waste"}
    for key in sorted(names, key=lambda key: key != result.minimized):
        if key != "cost" or totals[key] or result.minimized == key:
            unit = f"{case.currency} a year" if key == "cost" else flow_unit(case)
            facts.append((names[key], number(totals[key]), unit))
    if result.site:
        facts.insert(1, ("Site", result.site, ""))
    if "storage" in totals:
        facts.append(("Storage", number(totals["storage"]), f"{flow_unit(case)}, summed over the periods"))
    if result.joint_objective is not None and result.saving is not None:
        saving = f"{objective_unit(result)}, {100 * result.saving:.1f} % less"
        facts.append(("If designed together", number(result.joint_objective), saving))
    if result.status == "feasible" and result.bound is not None and result.gap is not None:
        facts.append(("Proven bound", number(result.bound), f"a gap of {100 * result.gap:.3g} %"))
    return facts


class _Contents:
    def __init__(self, result: Result, front: Front | None, comparison: DataFrame | None) -> None:
        self.result, self.front, self.comparison = result, front, comparison
        self.figures = drawings(result, front, comparison)

    def picture(self, kind: str) -> Part:
        if kind not in self.figures:
            return ""
        svg = inline_svg(self.figures[kind](), kind, f"f{list(self.figures).index(kind)}")
        return Picture(svg, _CAPTIONS.get(kind.split()[0], ""))

    def sections(self) -> Iterator[Section]:
        result, picture = self.result, self.picture
        yield Section("Why", [result.explanation])
        yield Section("What failed verification", [result.audit.failures])
        yield Section(
            "Flowsheet", [picture("flowsheet"), tables.flows_table(result), tables.streams_table(result)]
        )
        yield Section("Schedule", [picture("gantt"), *tables.batch_tables(result)])
        for train in tables.train_steps(result):
            yield Section(f"Train {train}", [picture(f"train {train}"), tables.train_table(result, train)])
        yield Section("Siting", [picture("map"), picture("receptors"), tables.receptors_table(result)])
        yield Section("Costs", [picture("costs"), tables.costs_table(result)])
        binding = tables.binding_table(result)
        if binding.rows or result.verified:
            yield Section("Limits that bind", [binding if binding.rows else "No limit binds."])
        yield Section("Pinch diagram", [picture("pinch")])
        yield from self._studies()
        yield from self._assumptions()
        yield Section("Verification", self._verification())
        yield Section("Solver", [tables.solver_table(result)])

    def _studies(self) -> Iterator[Section]:
        if self.front is not None:
            headers, rows = front_table(self.front)
            numbers = [index for index, header in enumerate(headers) if header not in ("status", "site")]
            notes = [
                line for line in (*self.front.explanation, *self.front.notes) if line not in self.result.notes
            ]
            figure = self.picture("front") if rows else "No point was found."
            yield Section("Pareto front", [figure, Table("Pareto front", headers, rows, numbers), notes])
        if self.comparison is not None:
            table, found = self.comparison, self.comparison.attrs
            alarms = [f"THE REFORMULATIONS DISAGREE: {line}" for line in found.get("disagreements", [])]
            methods: list[Part] = [
                alarms,
                self.picture("comparison"),
                method_table(table),
                method_notes(table),
            ]
            yield Section("Method comparison", [*methods, disjunction_table(table), found.get("advice", [])])

    def _assumptions(self) -> Iterator[Section]:
        case = self.result.case
        basis = (
            f"The plant runs {case.hours_per_year:,g} h a year, and capital is charged "
            f"at {100 * case.annualization:g} % a year."
        )
        source = f"Data: {case.reference}" if case.reference else ""
        yield Section("Assumptions and notes", [[basis, *self.result.notes], source])

    def _verification(self) -> list[Part]:
        if not self.result.verified:
            return ["There is no verified design."]
        text = (
            f"All {self.result.audit.checks:,} checks passed. Every balance, treatment step, limit and "
            "cost was recomputed from the case and the flows, without the optimization model."
        )
        return [text, tables.limits_table(self.result)]
