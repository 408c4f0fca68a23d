"""Handing the designs of the local search to a solver, whose program has further columns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...attempt import Clock, Request
from ...backends.highs import Highs
from ...disjunctive import without_disjuncts
from ...program import Array, Program
from ...rows import with_rows_kept
from .background import BackgroundSearch
from .bounding import Bounding, Proof
from .enumeration import Enumeration, list_choices
from .piecewise import piecewise

#: The source of a column that the search knows nothing of.
UNKNOWN = -1


class Handover:
    """`source` has the search's column for each of the `program`'s.

    The others, which only cuts or a reformulation have, get values by an LP. Without them, the solver would
    refuse a design. The program `is_exact` unless it may have cut off some, as too small an M does.
    """

    def __init__(
        self, search: BackgroundSearch, program: Program, source: Array, is_exact: bool = True
    ) -> None:
        self._is_exact = is_exact
        self.search, self._program, self._source = search, program, source
        has_unknown = program.rows_with(source == UNKNOWN)
        self._rows = replace(with_rows_kept(program, has_unknown & ~program.is_nonlinear), formulas={})
        self._last: tuple[Array | None, Array | None] = None, None

    def join(self, request: Request, may_prove: bool) -> Request:
        """The `request` for the solver, which a proof of the search's own may then cut short."""
        request = replace(request, clock=request.clock.within(math.inf), heuristic=self.best_within)
        if may_prove:
            request = replace(request, on_point=lambda x: self.search.offer(self._in_search(x)))
        proof = Proof(partial(self._bounding, request.gap), request.gap, request.clock)
        self.search.join(request.monitor, proof if may_prove else None)
        return request

    def _bounding(self, gap: float, clock: Clock) -> Bounding | None:
        problem = self.search.problem
        if choices := list_choices(problem):
            return Enumeration(problem, choices, clock, gap)
        return piecewise(self._program, clock, gap, self._in_search) if self._is_exact else None

    def _in_search(self, x: Array) -> Array:
        program, is_known = self.search.problem.program, self._source != UNKNOWN
        point = np.clip(0.0, program.lower, program.upper)
        point[self._source[is_known]] = x[is_known]
        return point

    def wait_for_design(self) -> None:
        """As the search does."""
        self.search.wait_for_design()

    def best_within(self, work: float) -> Array | None:
        """As that of the search. A design is the same object each time."""
        return self.completed(self.search.best_within(work))

    def completed(self, design: Array | None) -> Array | None:
        """A `design` of the search, if any, as a point of the program."""
        last = self._last
        if design is not None and design is not last[0]:
            last = self._last = design, self._complete(design)
        return None if design is None else last[1]

    def _complete(self, design: Array) -> Array:
        rows, is_known = self._rows, self._source != UNKNOWN
        x = np.where(is_known, design[self._source], np.clip(0.0, rows.lower, rows.upper))
        if is_known.all():
            return x
        solver = Highs(rows.with_fixed(is_known, x).relaxed())
        # In a thread of its own, which is released afterwards.
        solver.quick_entries = -math.inf
        point = solver.run(Clock()).x
        return x if point is None else point


def without_cuts(program: Program, cuts: Sequence[int], clock: Clock, flow_network: bool) -> Handover:
    """With a search on the `program` itself, which has yet to be started.

    It leaves out the `cuts`, which every design meets, since they slow its LPs and draw every descent to the
    same optimum.
    """
    is_cut = np.isin(np.arange(len(program.row_lower)), cuts)
    lower, upper = (
        np.where(is_cut, -math.inf, program.row_lower),
        np.where(is_cut, math.inf, program.row_upper),
    )
    problem = without_disjuncts(replace(program, row_lower=lower, row_upper=upper))
    source, in_cut = np.arange(len(program.cost)), is_cut[program.row_of_entry]
    source[np.setdiff1d(program.index[in_cut], program.index[~in_cut])] = UNKNOWN
    return Handover(BackgroundSearch(problem, clock, flow_network), program, source)
