"""A result as data for other programs: a workbook, CSV or JSON."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import __version__
from ..case.amounts import flow_unit
from ..case.batch import Horizon
from ..errors import CaseError
from ..files import atomic_path, refuse_input, write_text
from ..io.tables.writing import Sheet, write_csv, write_workbook
from ..report.tables import is_comparison, step_work, throughputs
from ..report.wording import objective_unit
from ..results.result import Result
from ..results.storage import result_json
from ..verification.audit import OUTLET

if TYPE_CHECKING:
    from pandas import DataFrame

FORMATS = (".xlsx", ".json", ".csv")


def save_result(result: Result | DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a result, or a comparison, as data for other programs.

    Parameters
    ----------
    result : Result or DataFrame
        What `solve` or `compare` returned.
    path : str or path
        For a result: .xlsx, .json (which `load_result` reads), .csv (the flows alone), or a folder, which
        gets one CSV file for each sheet of the workbook. For a comparison: .csv, .md or .tex.
    """
    if not isinstance(result, Result):
        if not is_comparison(result):
            raise CaseError(
                f"a {type(result).__name__} cannot be saved; give a result, or what compare returned"
            )
        from ..comparison.export import write_comparison

        write_comparison(result, path, [Path(name) for name in result.attrs.get("files", ())])
        return
    inputs = result.case.files
    kind = output_kind(path, inputs)
    if kind == ".json":
        write_text(path, result_json(result), inputs)
        return
    sheets = result_sheets(result)
    if kind == "folder":
        # No file is replaced until all are written.
        with ExitStack() as stack:
            for name, sheet in sheets.items():
                write_csv(stack.enter_context(atomic_path(Path(path, f"{name}.csv"), inputs)), sheet)
        return
    with atomic_path(path, inputs) as scratch:
        if kind == ".csv":
            write_csv(scratch, sheets["flows"])
        else:
            write_workbook(scratch, sheets)


def output_kind(path: str | os.PathLike[str], inputs: Sequence[Path]) -> str:
    """The ending that decides the format, or "folder"."""
    target = Path(path)
    refuse_input(target, inputs)
    if target.suffix.lower() in FORMATS:
        return target.suffix.lower()
    if target.suffix and not target.is_dir() and not os.fspath(path).endswith(("/", os.sep)):
        raise CaseError(f"{path}: unknown format; end the name in {', '.join(FORMATS)}, or name a folder")
    if any(source.suffix.lower() == ".csv" and source.parent == target.resolve() for source in inputs):
        raise CaseError(
            f"{path} holds the tables of this case, which the result would spoil; name another folder"
        )
    return "folder"


def _header(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _sheet(rows: Iterable[dict[str, Any]], columns: dict[str, str]) -> Sheet:
    """`columns` gives the unit of each key."""
    return Sheet(
        [_header(*column) for column in columns.items()], [[row[key] for key in columns] for row in rows]
    )


def result_sheets(result: Result) -> dict[str, Sheet]:
    """Numbers at full precision, with their units in the headers. An empty table keeps its header."""
    case = result.case
    flow, money = flow_unit(case), f"{case.currency} a year"
    limits = dict.fromkeys(("kind", "node", "key", "quality", "value", "limit", "unit", "binding"), "")
    limits["marginal"] = f"{objective_unit(result)} per unit".strip()
    if case.batch:
        limits["period"] = ""
    scenario = {"scenario": ""} if case.scenarios else {}
    sheets = {
        "summary": _summary(result),
        "flows": _sheet(result.rows("flows"), {"from": "", "to": "", "flow": flow} | scenario),
        "costs": _sheet(result.rows("costs"), {"item": "", "cost": money}),
        "streams": _streams(result),
        "steps": _steps(result),
        "limits": _sheet(result.rows("limits"), limits | scenario),
        "choices": Sheet(["name", "choice"], [row for row in result.choices.items() if row[1] != "absent"]),
    }
    if case.batch:
        amount = Horizon.of(case).unit
        columns = {
            "schedule": {"period": "", "from": "", "to": "", "amount": amount},
            "units": {"unit": "", "size": case.flow_unit, "amount": amount, "periods": "", "cost": money},
            "tanks": {"tank": "", "volume": "m^3", "peak": amount, "storage": amount, "cost": money},
            "levels": {"period": "", "tank": "", "level": amount},
        }
        sheets |= {name: _sheet(result.rows(name), units) for name, units in columns.items()}
    return sheets


def _summary(result: Result) -> Sheet:
    case, details, unit = result.case, result.details, objective_unit(result)
    rows: list[tuple[str, Any, str]] = [
        ("case", case.name, ""),
        ("status", result.status, ""),
        ("objective", result.objective, unit),
        ("minimized", result.minimized, ""),
        ("bound", result.bound, unit),
        ("gap", result.gap, ""),
        ("verified", result.verified, ""),
        ("site", result.site, ""),
        ("joint objective", result.joint_objective, unit),
        *(
            (name, total, f"{case.currency} a year" if name == "cost" else flow_unit(case))
            for name, total in result.totals.items()
        ),
        ("problem class", result.problem_class, ""),
        ("method", details.method, ""),
        ("solver", details.solver, ""),
        ("time", details.seconds, "s"),
        ("gdpnet", __version__, ""),
        *(("why", line, "") for line in result.explanation),
        *(("failed", line, "") for line in result.audit.failures),
        *(("note", line, "") for line in result.notes),
    ]
    return Sheet(["item", "value", "unit"], [row for row in rows if row[1] is not None])


def _streams(result: Result) -> Sheet:
    qualities = result.case.medium.qualities
    header = ["node", "kind", "side", _header("flow", flow_unit(result.case))]
    sent, _ = throughputs(result.design.flows if result.design else {})
    rows = [
        [node.name, node.kind, side, flow, *map(values.get, qualities)]
        for node in result.audit.nodes
        for side, flow, values in (
            ("inlet", node.flow if node.kind not in ("source", "fresh", OUTLET) else 0.0, node.inlet),
            ("outlet", sent[node.name], node.outlet),
        )
        if flow
    ]
    return Sheet([*header, *(_header(name, quality.unit) for name, quality in qualities.items())], rows)


def _steps(result: Result) -> Sheet:
    case, qualities = result.case, result.case.medium.qualities
    header = ["step", "rule", "choice", "why", "what it does", _header("cost", f"{case.currency} a year")]
    header.append(_header("flow out", case.flow_unit))
    header += [_header(f"{name} out", quality.unit) for name, quality in qualities.items()]
    rows = [
        [s.name, s.rule, s.choice, s.reason, step_work(s), s.cost, s.flow_out, *map(s.outlet.get, qualities)]
        for s in result.audit.steps
    ]
    return Sheet(header, rows)
