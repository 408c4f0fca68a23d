"""Pyomo's GDPopt, on HiGHS and SCIP.

Of its algorithms, relaxation with integer cuts (RIC) is the one that gives a proof on a nonconvex model,
needs no MC++ library, and does not enumerate a linear one.
"""

import math
from dataclasses import replace
from typing import Any

from pyomo.contrib.gdpopt.ric import GDP_RIC_Solver
from pyomo.core.base.block import BlockData
from pyomo.gdp import GDP_Error

from ..engine.any_model import initial_values
from ..engine.attempt import FINISHED, INFEASIBLE, UNBOUNDED, Clock
from ..engine.formulas import UnsupportedModel
from ..engine.methods import apply_method
from ..engine.original import in_force
from ..engine.program import sense_of
from ..engine.run import NOT_STARTED, Run, run_solver
from ..engine.settings import Settings
from ..solving.hints import hints_for
from ..transformations.structure import variables_of
from .subsolver import Subsolver, Unsolved

#: In seconds, for turning its best point into a polished one. Like polishing, it comes on top of the limit.
FINISHING = 2.0


def run_gdpopt(model: BlockData, settings: Settings, clock: Clock) -> tuple[Run, int]:
    """Solve a GDP model in normal form. Returns the run, with its master's size, and the iterations.

    The model ends up reformulated, with the answer's disjuncts fixed.
    """
    # The errors of the master and of a subproblem add up.
    subsolver = Subsolver(replace(settings, gap=settings.gap / 2), clock, must_finish=True)
    algorithm, stop, verdict = GDP_RIC_Solver(), FINISHED, ""
    with subsolver.registered() as name:
        try:
            solvers = {"mip_solver": name, "nlp_solver": name, "minlp_solver": name}
            # Its presolve fixes variables whose bounds are merely close.
            results = algorithm.solve(model, **solvers, subproblem_presolve=False, mip_presolve=False)
            verdict = str(results.solver.termination_condition)
        except Unsolved as unsolved:
            stop = str(unsolved)
        except GDP_Error as error:
            raise UnsupportedModel(" ".join(str(error).split())) from None
    runs = subsolver.runs or [NOT_STARTED]
    run = replace(
        max(runs, key=lambda each: each.binaries),
        status="no_solution",
        objective=None,
        bound=_bound(algorithm, model, settings.gap / 2),
        stop=stop,
        nodes=sum(each.nodes for each in runs),
        checking_seconds=sum(each.checking_seconds for each in runs),
        solver=", ".join(sorted({each.solver for each in runs if each.solver})),
    )
    if verdict in (INFEASIBLE, UNBOUNDED):
        run = replace(run, status=verdict, stop=verdict, bound=None)
    elif algorithm.incumbent_boolean_soln is not None:
        objective = _finish(model, settings)
        if objective is not None:
            margin = settings.gap * abs(objective) + 1e-5
            closed = run.bound is not None and abs(objective - run.bound) <= margin
            run = replace(run, status="optimal" if closed else "feasible", objective=objective)
    return run, algorithm.iteration


def _bound(algorithm: Any, model: BlockData, gap: float) -> float | None:
    """GDPopt takes each solve's objective for a bound, which it is only to within the gap."""
    sense = sense_of(model)
    # Once the master has cut off every other choice, its bound passes the best objective.
    bound = sense * min(sense * algorithm.LB, sense * algorithm.UB)
    return bound - sense * gap * abs(bound) if math.isfinite(bound) else None


def _finish(model: BlockData, settings: Settings) -> float | None:
    start = initial_values(variables_of(model))
    for disjunct in in_force(model).disjuncts:
        disjunct.indicator_var.fix(True)
    # The hull would copy them into variables of its own, and warn of any on an open bound.
    for variable in start:
        if not variable.fixed:
            variable.set_value(None)
    apply_method(model, "auto", None, Clock(), settings.scale)
    return run_solver(model, settings, Clock(FINISHING), hints_for(model), start=start).objective
