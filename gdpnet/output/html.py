"""The report: one HTML file with no script and no link to anything outside it."""

from __future__ import annotations

import os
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
    sections = {}
    for title, parts in _sections(result, front, comparison).items():
        if shown := list(filter(_has_content, parts)):
            sections[title] = shown
    page = render(
        "report.html.j2",
        result=result,
        headline=headline(result),
        meaning=meaning(result),
        conditions=conditions(result),
        facts=key_facts(result),
        sections=sections,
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


def _sections(result: Result, front: Front | None, comparison: DataFrame | None) -> dict[str, list[Part]]:
    """The parts under each title, in order. A part that does not apply is empty."""
    figures = drawings(result, front, comparison)

    def picture(kind: str) -> Part:
        if kind not in figures:
            return ""
        svg = inline_svg(figures[kind](), kind, f"f{list(figures).index(kind)}")
        return Picture(svg, _CAPTIONS.get(kind.split()[0], ""))

    sections: dict[str, list[Part]] = {
        "Why": [result.explanation],
        "What failed verification": [result.audit.failures],
        "Flowsheet": [picture("flowsheet"), tables.flows_table(result), tables.streams_table(result)],
        "Schedule": [picture("gantt"), *tables.batch_tables(result)],
    }
    for train in tables.train_steps(result):
        sections[f"Train {train}"] = [picture(f"train {train}"), tables.train_table(result, train)]
    sections["Siting"] = [picture("map"), picture("receptors"), tables.receptors_table(result)]
    sections["Costs"] = [picture("costs"), tables.costs_table(result)]
    binding = tables.binding_table(result)
    if binding.rows or result.verified:
        sections["Limits that bind"] = [binding if binding.rows else "No limit binds."]
    sections["Pinch diagram"] = [picture("pinch")]
    if front is not None:
        sections["Pareto front"] = [
            picture("front") if front.results else "No point was found.",
            front_table(front, "Pareto front"),
            [line for line in (*front.explanation, *front.notes) if line not in result.notes],
        ]
    if comparison is not None:
        sections["Method comparison"] = [
            [f"THE REFORMULATIONS DISAGREE: {line}" for line in comparison.attrs.get("disagreements", [])],
            picture("comparison"),
            method_table(comparison),
            method_notes(comparison),
            disjunction_table(comparison),
            comparison.attrs.get("advice", []),
        ]
    return sections | {
        "Assumptions and notes": _assumptions(result),
        "Verification": _verification(result),
        "Solver": [tables.solver_table(result)],
    }


def _assumptions(result: Result) -> list[Part]:
    case = result.case
    basis = (
        f"The plant runs {case.hours_per_year:,g} h a year, and capital is charged "
        f"at {100 * case.annualization:g} % a year."
    )
    return [[basis, *result.notes], f"Data: {case.reference}" if case.reference else ""]


def _verification(result: Result) -> list[Part]:
    if not result.verified:
        return ["There is no verified design."]
    text = (
        f"All {result.audit.checks:,} checks passed. Every balance, treatment step, limit and "
        "cost was recomputed from the case and the flows, without the optimization model."
    )
    return [text, tables.limits_table(result)]
