"""The local search on a GDP model as it is written, from the moment that it has been read."""

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import Self

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.base.var import VarData
from pyomo.gdp import GDP_Error

from ..transformations.tree import DisjunctionTree
from .answer import Values
from .attempt import Clock
from .backends.interface import ALIASES
from .disjunctive import from_tree
from .program import Compiled
from .search.nonlinear.background import BackgroundSearch
from .search.nonlinear.handover import UNKNOWN, Handover
from .settings import Settings

#: Reformulating a model and handing it to a solver can take this many times as long as copying and reading.
REST_TO_READING = 15.0
#: Where that time is not left, the reformulation waits for a first point this many times as long.
FIRST_POINT_TO_READING = 3.0
#: After each call of NumPy's, the search waits so long for the reformulation to let it run Python again.
SWITCH_SECONDS = 2e-4


class ModelSearch:
    """A context for the search on one model, from the `values` that its variables had.

    A nonlinear model is searched for as long as its solve lasts, if that is by SCIP. Any model gets a
    first point if its reformulation may use up the time.
    """

    def __init__(self, values: Mapping[VarData, float], clock: Clock, settings: Settings) -> None:
        self._values, self._clock, self._settings = values, clock, settings
        self._variables: list[VarData] = []
        self._search: BackgroundSearch | None = None
        self._stack = ExitStack()
        self.is_running = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def begin(self, inside: DisjunctionTree) -> None:
        """Start from a tree of the model's disjuncts, before anything has been made of them."""
        clock, settings = self._clock, self._settings
        solver = (settings.solver or "scip").lower()
        try:
            tree = inside.with_outside()
            is_nonlinear = any(row.nonlinear for row in (tree.objective, *tree.rows()))
            is_for_scip = is_nonlinear and ALIASES.get(solver, solver) == "scip"
            is_urgent = clock.left < REST_TO_READING * clock.elapsed
            if not (is_urgent or is_for_scip):
                return
            problem = from_tree(tree, self._values)
        except (GDP_Error, ArithmeticError, TypeError, ValueError):
            # The solve itself says what cannot be read, unless its solver can.
            return
        self._variables = tree.variables
        self._search = self._stack.enter_context(BackgroundSearch(problem, clock))
        if is_urgent:
            # While this thread runs Python, the other one gets little done.
            self._search.wait_for_design(clock.within(FIRST_POINT_TO_READING * clock.elapsed))
        self.is_running = is_for_scip
        if not self.is_running:
            self._search.stop()
        elif is_urgent and (interval := sys.getswitchinterval()) > SWITCH_SECONDS:
            self._stack.callback(sys.setswitchinterval, interval)
            sys.setswitchinterval(SWITCH_SECONDS)

    def handover(self, is_exact: bool, compiled: Compiled) -> Handover:
        """To the solver of the reformulated model, which `is_exact` unless it rests on the user's M."""
        assert self._search
        columns = ComponentMap((variable, column) for column, variable in enumerate(self._variables))
        source = np.array([columns.get(variable, UNKNOWN) for variable in compiled.variables], dtype=int)
        return Handover(self._search, compiled.program, source, is_exact)

    @property
    def bound(self) -> float:
        """On the objective that is minimized."""
        return -math.inf if self._search is None else self._search.bound

    def designs(self) -> Iterator[tuple[float, Values]]:
        """The best first, each with the objective that is minimized, and the values of the variables."""
        if self._search is None:
            return
        for x in self._search.designs:
            yield (
                self._search.problem.program.objective(x),
                list(zip(self._variables, x.tolist(), strict=True)),
            )
