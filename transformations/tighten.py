"""gdpnet.tighten"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigDict, ConfigValue, NonNegativeFloat
from pyomo.core import Transformation

from .big_m import current_m, magnitude, padded_m, set_suffix_m, suffix_m, with_margin
from .clock import Clock
from .intervals import Infeasible
from .registry import begin, logger, register
from .structure import some_names
from .tightening import Tightening
from .tree import DisjunctionTree, DisjunctNode, Interval, Row


@dataclass
class Tightened:
    """What `gdpnet.tighten` did.

    Attributes
    ----------
    narrowed : ComponentMap
        By variable, its (lower, upper) bounds as they were before they were narrowed.
    big_m : ComponentMap
        By constraint, the (lower, upper) M values that `gdp.bigm` will now use.
    removed : list of Disjunct
        The disjuncts that cannot hold.
    unbounded : list of Var
        The variables in disjuncts that still lack a bound.
    infeasible : bool
        The model has no solution, and was left for a solver to say so.
    lps : int
        How many LPs were solved.
    finished : bool
        False if the time ran out first.
    """

    narrowed: ComponentMap = field(default_factory=ComponentMap)
    big_m: ComponentMap = field(default_factory=ComponentMap)
    removed: list[Any] = field(default_factory=list)
    unbounded: list[Any] = field(default_factory=list)
    infeasible: bool = False
    lps: int = 0
    finished: bool = True


@register("gdpnet.tighten", "Tighten bounds and big-M values, and remove disjuncts that cannot hold.")
class Tighten(Transformation):
    """Narrow the bounds of a GDP model in place, without cutting off a feasible point.

    It deactivates the disjuncts that cannot hold, and leaves each constraint's M in a `BigM` suffix for
    `gdp.bigm`. The model stays a GDP model. `apply_to` takes these keywords, and returns a `Tightened`.

    Parameters
    ----------
    lp : bool, default True
        Go on by LP after interval propagation.
    time_limit : float, default 10
        Seconds for the search. What it has found by then is kept.
    """

    CONFIG = ConfigDict("gdpnet.tighten")
    CONFIG.declare("lp", ConfigValue(True, bool, "Go on by LP after interval propagation."))
    CONFIG.declare("time_limit", ConfigValue(10.0, NonNegativeFloat, "Seconds to spend on the search."))

    def _apply_to(self, model: Any, **options: Any) -> Tightened:
        settings, tree = begin(self.CONFIG, options, model, "gdpnet.tighten")
        report = tighten(Tightening(tree, Clock(settings.time_limit)), settings.lp)
        if report.infeasible:
            logger.warning("gdpnet.tighten: the model has no feasible point, and was not tightened.")
        if report.unbounded:
            logger.warning("gdpnet.tighten: no finite bounds follow for %s.", some_names(report.unbounded))
        return report


def tighten(search: Tightening, with_lp: bool = True, keep_rows: bool = False) -> Tightened:
    """Run the search, and write what it finds into the model.

    Parameters
    ----------
    search : Tightening
        The search for bounds and M values.
    with_lp : bool, optional
        Go on by LP after interval propagation.
    keep_rows : bool, optional
        Switch an impossible disjunct off but leave it active, as multiple big-M gains from it.
    """
    tree = search.tree
    declared = tree.box.copy()
    before = {row: current_m(tree, row) for row in tree.disjunct_rows()}
    used = {column for row in (*tree.rows(), tree.objective) for column in row.columns}
    try:
        search.run(with_lp)
    except Infeasible:
        return Tightened(infeasible=True, lps=search.lps)
    report = Tightened(lps=search.lps, finished=bool(search.deadline.left))
    report.removed = _remove_impossible(tree, used, before, keep_rows)
    indicators = {scope.indicator for scope in _all_scopes(tree.root)}
    for column, variable in enumerate(tree.variables):
        if column not in indicators and tree.box[column] != declared[column]:
            old = variable.bounds
            _set_bounds(tree, column, declared[column])
            if variable.bounds != old:
                report.narrowed[variable] = old
    live = tree.disjunct_rows()
    # Never above what Pyomo would have used: a smaller M that the user stated is the user's knowledge.
    found = {row: min(before[row], padded_m(tree, row, search.big_m(row))) for row in live}
    report.big_m = set_suffix_m(found)
    inside = dict.fromkeys(column for row in live for column in row.columns)
    report.unbounded = [tree.variables[column] for column in inside if not tree.is_bounded(column)]
    return report


def _set_bounds(tree: DisjunctionTree, column: int, declared: Interval) -> None:
    variable, (low, high) = tree.variables[column], tree.box[column]
    if not tree.integer[column]:
        span = max(magnitude(tree, column), min(declared[1] - declared[0], 1.0))
        # Zero is exact, and keeps the variable's sign.
        if low:
            low = -with_margin(-low, span)
        if high:
            high = with_margin(high, span)
    # A bound that did not move may be an expression, and stays one.
    if low > declared[0]:
        variable.setlb(low)
    if high < declared[1]:
        variable.setub(high)


def _all_scopes(scope: DisjunctNode) -> Iterator[DisjunctNode]:
    """It and all that are nested in it, possible or not."""
    yield scope
    for choice in scope.choices:
        for inner in choice.scopes:
            yield from _all_scopes(inner)


def _remove_impossible(
    tree: DisjunctionTree, used: set[int], before: dict[Row, float], keep_rows: bool
) -> list[Any]:
    removed = []
    reached = (scope for outer in tree.scopes() for choice in outer.choices for scope in choice.scopes)
    for scope in reached:
        if scope.possible:
            continue
        within = list(_all_scopes(scope))
        if any(tree.box[inner.indicator][0] > 0 for inner in within):
            continue
        removed.append(scope.disjunct)
        rows = [row for inner in within for row in inner.rows]
        # A nested indicator is free while its parent is off. If the model reads it, it must stay so.
        is_read = any(inner.is_nested and inner.indicator in used for inner in within)
        # With an M that knows more than the bounds do, even the row of a disjunct that is off cuts.
        cuts = (keep_rows and not scope.is_nested) or any(suffix_m(row) is not None for row in rows)
        if not is_read and not cuts:
            for inner in within:
                inner.disjunct.deactivate()
        elif not scope.is_nested:
            scope.disjunct.indicator_var.fix(False)
            for row in rows:
                if before.get(row) == math.inf:
                    row.constraint.deactivate()
    return removed
