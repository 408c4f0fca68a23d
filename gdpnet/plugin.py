"""gdpnet as a plugin of Pyomo. Importing this registers the solver `gdpnet` and all our transformations."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ  # noqa: F401 (its plugins must be known before a model is transformed)
from pyomo.core.base.block import BlockData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from . import __version__, transformations  # noqa: F401 (registers them)
from .engine.answer import Answer
from .engine.attempt import FINISHED, INFEASIBLE, INTERRUPTED, TIME_LIMIT, UNBOUNDED
from .engine.given_m import read_given_m
from .engine.program import objective_of, sense_of
from .engine.run import Run
from .engine.settings import DEFAULT_GAP, Settings
from .errors import CaseError
from .solving.any_model import solve_any

__all__ = ["GdpnetSolver"]

#: The options that are gdpnet's own, by each of their names. All others go to HiGHS or SCIP.
_OWN_OPTIONS = {
    **{name: name for name in ("method", "solver", "gap", "tighten", "bigM", "timelimit")},
    **{"mip_rel_gap": "gap", "limits/gap": "gap", "time_limit": "timelimit", "limits/time": "timelimit"},
}
#: Keywords of Pyomo's that concern solver files, of which there are none.
_IGNORED = {"symbolic_solver_labels", "keepfiles", "report_timing", "solver_io"}
#: The keywords of `solve` that are no options.
_OF_THE_CALL = ("tee", "load_solutions", "warmstart", "logfile", "suffixes")
#: Those that Pyomo's base class reads.
_OF_PYOMO = ("type", "name", "doc", "options")


@SolverFactory.register("gdpnet", doc="Solves any GDP model by HiGHS or SCIP, and checks the answer.")
class GdpnetSolver(OptSolver):
    """What `SolverFactory("gdpnet")` returns.

    Parameters
    ----------
    **keywords
        Any keyword of `solve`. It then serves every solve that does not give its own.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "gdpnet"} | {k: keywords.pop(k) for k in _OF_PYOMO if k in keywords})
        if defaults := {name: keywords.pop(name) for name in _OF_THE_CALL if name in keywords}:
            self.__dict__["solve"] = partial(self.solve, **defaults)
        self.options.update(_read_options_string(keywords.pop("options_string", None)))
        _check_keywords(keywords, "SolverFactory('gdpnet')")
        self.options.update(keywords)

    def available(self, exception_flag: bool = True) -> bool:
        """Always, since HiGHS and SCIP come with gdpnet.

        Parameters
        ----------
        exception_flag : bool
            Pyomo's. It has no effect.
        """
        return True

    def version(self) -> tuple[int, ...]:
        """That of gdpnet."""
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def warm_start_capable(self) -> bool:
        """It starts from the variables' values."""
        return True

    def solve(
        self,
        model: BlockData,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        warmstart: bool = True,
        options: Mapping[str, Any] | None = None,
        options_string: str | None = None,
        logfile: str | os.PathLike[str] | None = None,
        suffixes: Sequence[str] | None = None,
        **keywords: Any,
    ) -> SolverResults:
        """Reformulate a copy of a model, solve it, and check the answer in the model itself.

        Parameters
        ----------
        model : ConcreteModel
            It keeps its disjunctions.
        tee : bool
            Print the solver's log.
        load_solutions : bool
            Load the values and indicators. Otherwise `model.solutions.load_from(results)` does that.
        warmstart : bool
            Start from the values that the variables have.
        options : mapping, optional
            Any of the keywords below, and options of HiGHS or SCIP by their own names.
        options_string : str, optional
            More options, as in `"gap=0.01 threads=1"`.
        logfile : str or path, optional
            Write the solver's log to this file.
        suffixes : list of str, optional
            Pyomo's. None is loaded, and the result's message says so.
        **keywords
            `timelimit` in seconds, `bigM` as for `gdp.bigm`, and `method`, `solver`, `gap` and `tighten`
            as for `gdpnet.solve`.

        Returns
        -------
        pyomo.opt.SolverResults
            Also where there is no solution. The model is then as it was.

        Raises
        ------
        CaseError
            If the model or an option cannot be read.
        """
        _check_keywords(keywords, "solve()")
        own, passed_on = {}, {}
        for given in (self.options, options or {}, _read_options_string(options_string), keywords):
            for name, setting in given.items():
                if name in _OWN_OPTIONS:
                    if setting is not None:
                        own[_OWN_OPTIONS[name]] = setting
                elif name not in _IGNORED:
                    passed_on[name] = setting
        settings = Settings(
            own.get("solver"),
            own.get("gap", DEFAULT_GAP),
            method=own.get("method", "auto"),
            tighten=own.get("tighten"),
            time_limit=own.get("timelimit"),
            solver_options=passed_on,
            tee=tee,
        )
        big_m = read_given_m(own.get("bigM"))
        with _logging_to(logfile, settings) as settings:
            answer = solve_any(model, settings, big_m, warmstart)
        if suffixes:
            answer = replace(answer, notes=[*answer.notes, "no suffixes, such as duals, are loaded"])
        results = _results(model, answer)
        if load_solutions and len(results.solution):
            model.solutions.load_from(results)
            results.solution.clear()
        return results


def _check_keywords(keywords: Mapping[str, object], function: str) -> None:
    if unknown := sorted(keywords.keys() - _OWN_OPTIONS.keys() - _IGNORED):
        raise CaseError(f"{function} has no keyword {unknown[0]!r}; give a solver's own option in `options`")


def _read_options_string(text: str | None) -> dict[str, Any]:
    try:
        return OptSolver._options_string_to_dict(text or "")
    except (AttributeError, ValueError):
        raise CaseError(f"options_string: {text!r} is not of the form 'name=value name=value'") from None


@contextmanager
def _logging_to(path: str | os.PathLike[str] | None, settings: Settings) -> Iterator[Settings]:
    """The `settings`, with the log going to the file at `path`, and still to the screen if they say so."""
    if path is None:
        yield settings
        return
    with ExitStack() as stack:
        try:
            file = stack.enter_context(Path(path).open("w", encoding="utf-8", buffering=1))
        except (OSError, TypeError) as error:
            raise CaseError(f"logfile: {path} cannot be written ({error})") from None

        def log(text: str) -> None:
            file.write(text)
            if settings.tee:
                print(text, end="", flush=True)

        yield replace(settings, tee=True, log=log)


def _condition(run: Run) -> tuple[TerminationCondition, SolverStatus]:
    if run.status == "optimal":
        return TerminationCondition.optimal, SolverStatus.ok
    if run.status in (INFEASIBLE, UNBOUNDED):
        return TerminationCondition(run.status), SolverStatus.warning
    if run.stop == TIME_LIMIT:
        return TerminationCondition.maxTimeLimit, SolverStatus.aborted
    if run.stop == INTERRUPTED:
        return TerminationCondition.userInterrupt, SolverStatus.aborted
    if run.stop.lower().endswith(("limit", "limit reached")):
        return TerminationCondition.maxIterations, SolverStatus.aborted
    if run.status == "feasible":
        return TerminationCondition.feasible, SolverStatus.ok
    if run.stop == INFEASIBLE:
        # Only within a plant's default bounds.
        return TerminationCondition.noSolution, SolverStatus.warning
    return TerminationCondition.error, SolverStatus.error


def _results(model: BlockData, answer: Answer) -> SolverResults:
    run, goal, results = answer.run, objective_of(model), SolverResults()
    sense = sense_of(model)
    primal = sense * math.inf if run.objective is None else run.objective
    dual = -sense * math.inf if run.bound is None else run.bound
    problem = results.problem
    problem.name = model.name
    problem.lower_bound, problem.upper_bound = (dual, primal) if sense > 0 else (primal, dual)
    problem.number_of_variables, problem.number_of_constraints = run.variables, run.constraints
    problem.number_of_integer_variables = run.binaries
    problem.number_of_objectives = int(goal is not None)
    if goal is not None:
        problem.sense = goal.sense
    solver = results.solver
    solver.name, solver.wallclock_time, solver.time = "gdpnet", run.seconds, run.seconds
    solver.termination_condition, solver.status = _condition(run)
    solver.termination_message = run.status if run.stop == FINISHED else run.stop
    if answer.caveat:
        solver.termination_message += f"; {answer.caveat}"
    applied = [f"{answer.method} on {run.solver}"] if run.solver else []
    solver.message = "; ".join([*applied, *answer.notes])
    solver.statistics.branch_and_bound.number_of_created_subproblems = run.nodes
    if run.objective is not None:
        _add_solution(results, answer, goal)
    return results


def _add_solution(results: SolverResults, answer: Answer, goal: ObjectiveData | None) -> None:
    run, solution, symbols = answer.run, Solution(), SymbolMap()
    solution.status = SolutionStatus(run.status)
    if run.bound is not None and run.objective is not None:
        solution.gap = abs(run.objective - run.bound)
    for number, (variable, level) in enumerate(answer.values):
        symbols.addSymbol(variable, f"x{number}")
        solution.variable[f"x{number}"] = {"Value": level}
    if goal is not None:
        symbols.addSymbol(goal, "objective")
        solution.objective["objective"] = {"Value": run.objective}
    results.solution.insert(solution)
    results._smap = symbols
