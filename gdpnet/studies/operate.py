"""A given design, operated under other scenarios."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from ..case.scenarios import Scenario
from ..design import pipe_name
from ..errors import CaseError, Problem, first_few, split_notes
from ..io.tables.scenarios import LABEL, SHARE
from ..parallel.workers import Failure, Workers
from ..report.wording import counted
from ..results.result import Result, Status
from ..results.storage import load_result
from ..solving.solve import SIDE_SECONDS
from .equipment import pipes_of
from .holding import Holding
from .points import Point, Points, changes, points_of
from .solves import SolveOptions, weakest

if TYPE_CHECKING:
    from pandas import DataFrame

_OUTCOME = ("survives", "status", "running_cost", "fresh", "waste", "breaks", "message")


@dataclass(frozen=True, repr=False)
class Operated:
    """How a design fares in each scenario.

    Attributes
    ----------
    design : Result
        The design that was held.
    rows : list of dict
        A row for each scenario, as in `table`.
    results : dict of str to Result
        By scenario, the verified operation where there is one. Its costs leave out what is sunk.
    running_cost : float or None
        A year, weighted by the shares. None without shares, or unless the design survives every scenario.
    notes : list of str
        What else is worth knowing.
    """

    design: Result
    rows: list[dict[str, Any]]
    results: dict[str, Result] = field(default_factory=dict)
    running_cost: float | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def table(self) -> DataFrame:
        """A row for each scenario: whether the design survives it, its running cost, or what breaks."""
        import pandas

        return pandas.DataFrame(self.rows).astype(dict.fromkeys(("running_cost", "fresh", "waste"), float))

    @property
    def failed(self) -> list[str]:
        """The scenarios in which the design is proven to have no operation."""
        return [row[LABEL] for row in self.rows if row["survives"] is False]

    @property
    def status(self) -> Status:
        """`infeasible` if it fails anywhere; `optimal` if it survives all, each at a proven least cost."""
        return "infeasible" if self.failed else weakest({row["status"] for row in self.rows})

    @property
    def cost(self) -> float | None:
        """The `running_cost` and the design's annualized capital."""
        if self.running_cost is None:
            return None
        return self.running_cost + self.design.case.annualization * self.design.audit.investment

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `gdpnet operate --json` prints it."""
        return {
            "name": self.design.case.name,
            "status": self.status,
            "warnings": split_notes(self.notes)[0],
            "currency": self.design.case.currency,
            "flow_unit": self.design.case.flow_unit,
            "investment": self.design.investment,
            "running_cost": self.running_cost,
            "cost": self.cost,
            "failed": self.failed,
            "scenarios": self.rows,
            "flows": [row for result in self.results.values() for row in result.rows("flows")],
            "notes": list(self.notes),
        }

    def _repr_html_(self) -> str:
        return self.table.to_html(na_rep="")

    def __repr__(self) -> str:
        outcome = f"survives {len(self.results)} of {counted(len(self.rows), 'scenario')}"
        return f"<Design of {self.design.case.name!r}: {outcome}>"


def operate(
    result: Result | str | os.PathLike[str],
    scenarios: Any = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    method: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = 1e-4,
    executor: Executor | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Operated:
    """Hold a design's equipment and sizes, and operate it at the least running cost in other scenarios.

    Parameters
    ----------
    result : Result or path
        The design, or the JSON file that it was saved in.
    scenarios : path, DataFrame or mappings, optional
        Values by path for each scenario, as for `sweep`, and maybe shares. By default the case's own.
    vary : mapping, optional
        Values to try by their path, as for `sweep`.
    method : str, default "auto"
        The reformulation, as for `solve`.
    solver : str, optional
        The solver, as for `solve`.
    time_limit : float, optional
        Seconds for each solve, not for the study.
    gap : float, default 1e-4
        The relative gap within which an answer is optimal.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the solves run. It is left open. Give at most one of `executor`, `jobs` and `scheduler`.
    jobs : int, optional
        The number of local processes; 1 stays in this one. By default there is one per core, once the study
        proves long.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786".
    progress : bool, default True
        Whether a long study reports its progress on standard error.

    Returns
    -------
    Operated
        Its `table` says which scenarios the design survives, at what running cost, and what breaks.
    """
    if isinstance(result, str | os.PathLike):
        result = load_result(result)
    if not isinstance(result, Result):
        raise CaseError("operate takes a result, or the file that one was saved in; solve the case first")
    solving = SolveOptions(method, solver, time_limit, gap)
    points = points_for(result, scenarios, vary)
    with Workers("operate", executor=executor, jobs=jobs, scheduler=scheduler, progress=progress) as workers:
        return operate_at(result, points, solving, workers)


def points_for(result: Result, scenarios: Any, vary: Mapping[str, Iterable[Any]] | None) -> Points:
    if scenarios is None and not vary:
        scenarios = result.case.to_dict().get("scenarios") or None
    return points_of(result.case, vary, scenarios)


@dataclass(frozen=True)
class _Outcome:
    status: str
    result: Result | None = None
    breaks: str | None = None
    remarks: list[str] = field(default_factory=list)


def operate_at(
    design: Result, points: Points, solving: SolveOptions, workers: Workers, holding: Holding | None = None
) -> Operated:
    """By default the design is held as it is, and the points are changes to its own case."""
    holding, names, notes = holding or Holding.of(design, design.case), _names(points.points), []
    shares = _shares(points.points)
    outcomes = [_Outcome("not_run")] * len(names)
    tasks = [(holding, name, point, solving) for name, point in zip(names, points.points, strict=True)]
    try:
        for index, answer in workers.run_or_refuse(_operate_in, tasks, tolerated=len(tasks) - 1):
            if isinstance(answer, Failure):
                answer = _Outcome(answer.status, remarks=[answer.message])
            outcomes[index] = answer
    except KeyboardInterrupt:
        notes.append("Interrupted: these are the scenarios so far.")
    rows = []
    for name, share, point, outcome in zip(names, shares, points.points, outcomes, strict=True):
        row: dict[str, Any] = {LABEL: name}
        if SHARE in points.columns:
            row[SHARE] = share
        row |= {path: point.get(path) for path in points.columns if path not in row}
        rows.append(row | _columns(holding, outcome))
    results = {name: each.result for name, each in zip(names, outcomes, strict=True) if each.result}
    running_cost = None
    if None in shares or abs(math.fsum(filter(None, shares)) - 1) > 1e-6:
        if SHARE in points.columns:
            notes.append("The shares do not add up to 1, so no cost is given for all the scenarios together.")
    elif len(results) == len(names):
        audits = [each.audit for each in results.values()]
        costs = [(share or 0.0) * audit.running_cost for share, audit in zip(shares, audits, strict=True)]
        running_cost = math.fsum(costs) + holding.piping_cost(audits)
    if design.case.objective != "cost":
        notes.append("Each scenario is operated at the least cost, though the case's objective is fresh.")
    return Operated(design, rows, results, running_cost, notes + design.case.notes)


def _names(points: list[Point]) -> list[str]:
    """A name that is missing, or that repeats over a grid, gets the number of its row."""
    labels = [str(point.get(LABEL, "")) for point in points]
    counts = Counter(labels)
    names = [
        label if label and counts[label] == 1 else f"{label or 'point'} {number}"
        for number, label in enumerate(labels, 1)
    ]
    if len(set(names)) < len(names):
        raise CaseError(f"scenarios: {Counter(names).most_common(1)[0][0]!r} names two of them; rename one")
    return names


def _shares(points: list[Point]) -> list[float | None]:
    try:
        return [Scenario(share=point[SHARE], values={}).share if SHARE in point else None for point in points]
    except ValidationError as error:
        message = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise CaseError([Problem(("scenarios", SHARE), message)]) from None


def _columns(holding: Holding, outcome: _Outcome) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(_OUTCOME)
    row |= {"status": outcome.status, "breaks": outcome.breaks, "message": "; ".join(outcome.remarks) or None}
    if outcome.status == "infeasible":
        row["survives"] = False
    if result := outcome.result:
        row["running_cost"] = result.audit.running_cost + holding.piping_cost([result.audit])
        row |= {"survives": True, "fresh": result.totals["fresh"], "waste": result.totals["waste"]}
    return row


def _operate_in(holding: Holding, name: str, point: Point, solving: SolveOptions) -> _Outcome:
    case = holding.case_in(name, changes(point))
    result = solving.solve_built(lambda room: holding.model(case, room))
    # Whatever the solve adds to the case's notes: a default bound, or why it stopped.
    remarks = [note.rstrip(".") for note in result.notes if note not in (*case.notes, *result.audit.notes)]
    remarks = [note for note in remarks if not note.startswith(("Pinned:", "Nonlinear,"))]
    if result.design:
        if breaches := holding.breaches(case, result.audit):
            return _Outcome("no_solution", remarks=["its answer failed verification", breaches[0].sentence])
        pipes = pipes_of(result.audit)
        further = [ends for ends in pipes if ends not in holding.pipes]
        if reopened := [pipe_name(*ends) for ends in further if not pipes[ends].is_new]:
            remarks.append(f"uses existing pipes that the design leaves idle: {first_few(reopened, 5)}")
        if added := [pipe_name(*ends) for ends in further if pipes[ends].is_new]:
            remarks.append(f"adds pipes that need no capital: {first_few(added, 5)}")
        return _Outcome(result.status, result, remarks=remarks)
    if result.status != "infeasible":
        return _Outcome(result.status, remarks=[*remarks, *result.audit.failures])
    try:
        found = holding.what_breaks(case, solving.settings().clock.within(SIDE_SECONDS))
    except TimeoutError:
        found = []
    if found is None:
        return _Outcome("no_solution", remarks=["the solver found no operation, yet there is one"])
    if not found:
        return _Outcome("infeasible", remarks=["what breaks was not found in time", *remarks])
    return _Outcome("infeasible", breaks=found[0].what, remarks=[*(b.sentence for b in found), *remarks])
