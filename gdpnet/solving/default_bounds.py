"""Bounds that are only defaults: proving them harmless, or searching beyond them, and saying which.

A search within default bounds finds designs, and proves nothing. The cost of its design bounds every priced
flow, and if no default is left then, one more search is exact. Otherwise the defaults are widened in steps,
until a search ends that finds nothing better in far more room than the best design was found in.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from ..engine.attempt import FINISHED, INTERRUPTED, TIME_LIMIT, Clock
from ..engine.program import objective_of
from ..errors import first_few
from ..network.flow_bounds import DefaultBounds, dilution_scale
from ..network.plan import Plan
from ..network.scaling import has_concentrates
from ..results.result import Result
from .credits import largest_credit, may_pay_without_end
from .scaling import start_near
from .verdict import NOT_WITHIN_SCALING, as_decided_by, is_proven, with_stop, without_proof

#: Each search has this many times the room of the one before. One long step would lose the designs between,
#: since the bounds set the scale of the local search and of the solver's tolerances.
WIDENING = 10.0
#: The least factor on the defaults at which a search can prove a design optimal.
PROVING_SCALE = 100.0
#: The widest search has this many times that room. No narrower one can prove a case infeasible.
FURTHEST = 100.0
#: What a search for a first design may take, as a share of the time left and in seconds.
SCOUTING_SHARE, SCOUTING_SECONDS = 0.2, 8.0
#: The same where limits on scaling make that search many solves.
SCALING_SCOUTING = 0.7, 30.0
#: A search for a better one gets this many times as much, if it can prove nothing either.
BETTER_SCOUTING = 2.5
#: With no time limit, the seconds for a wider search after a first that ended. It may never end itself.
PATIENCE = 30.0

Solved = tuple[Result, BlockData]


def solve_within_defaults(
    build: Callable[[DefaultBounds], BlockData],
    solve: Callable[[BlockData, Clock], Result],
    clock: Clock,
    gap: float,
    room: DefaultBounds | None = None,
    use_budget: bool = True,
) -> Solved:
    """Solve a model, and again with more room for as long as a default bound may hide a better design.

    The best design so far bounds every priced flow, unless `use_budget` is false. The model that is returned
    is the one in which the design was found.
    """
    return _Widening(build, solve, clock, gap, use_budget).run(build(room or DefaultBounds()))


class _Widening:
    """The searches of one plant, in ever more room."""

    def __init__(
        self,
        build: Callable[[DefaultBounds], BlockData],
        solve: Callable[[BlockData, Clock], Result],
        clock: Clock,
        gap: float,
        use_budget: bool,
    ) -> None:
        self._build, self._solve, self._clock = build, solve, clock
        self._gap, self._use_budget = gap, use_budget
        self._scouting = SCOUTING_SHARE, SCOUTING_SECONDS
        self._proving_scale = PROVING_SCALE
        #: The best design with its model; the objective that a search must beat; and whether any has ended.
        self._best: Solved | None = None
        self._cutoff: float | None = None
        self._any_ended = False
        #: Whether a loop may pay for any flow, so that no room is enough for a proof.
        self._may_pay = False
        #: While there is no design, the narrowest room whose search was cut short.
        self._unfinished: DefaultBounds | None = None

    def run(self, model: BlockData) -> Solved:
        if has_concentrates(model):
            self._scouting = SCALING_SCOUTING
        if model.plan.has_defaults:
            self._proving_scale = max(PROVING_SCALE, dilution_scale(model.plan.case))
            self._may_pay = self._may_pay_without_end(model)
        while True:
            is_decisive = self._is_wide_enough(model.plan)
            last = self._solve(model, self._allowance(is_decisive))
            self._any_ended |= is_proven(last)
            if last.verified and objective_of(model) is None:
                # Any design is as good as another.
                return last, model
            if last.verified:
                self._best = last, model
            try:
                next_model, is_exact = self._next_model(last, model.plan, is_decisive)
            except (TimeoutError, KeyboardInterrupt) as stop:
                cause = TIME_LIMIT if isinstance(stop, TimeoutError) else INTERRUPTED
                return self._undecided(last, model, cause)
            if next_model is not None:
                model = self._with_cutoff(next_model)
            elif is_exact or self._is_wide_enough(model.plan):
                return self._decided(last, model, is_exact)
            else:
                return self._undecided(last, model)

    def _next_model(self, last: Result, plan: Plan, was_decisive: bool) -> tuple[BlockData | None, bool]:
        """What to search next, if anything; and whether the defaults of the last search cut off nothing."""
        if last.details.stop == INTERRUPTED:
            return None, False
        has_time = self._clock.left > 0
        if has_time and last.audit.failures and not plan.room.follows_all and plan.unlimited_in_loops():
            # The model may have closed a loop, in which a quality that it does not follow builds up.
            return self._build(replace(plan.room, follows_all=True)), False
        if self._is_wide_enough(plan):
            return None, False
        if self._best is None:
            room = self._next_without_design(last, plan) if has_time else None
            return None if room is None else self._build(room), False
        is_spent = not has_time or (was_decisive and not is_proven(last))
        if self._cutoff is None and plan.room.bound_scale > 1 and not (is_spent or is_proven(last)):
            # Wide bounds have hampered this search, and the cost of its design now narrows them.
            return self._build_within_budget(self._best[0], plan, 1.0), False
        wider = self._build_within_budget(self._best[0], plan, WIDENING)
        if _lies_within(wider, plan) and (is_spent or is_proven(last)):
            return None, True
        if is_spent or (wider.plan.has_defaults and self._is_widest(plan)):
            return None, False
        return wider, False

    def _is_widest(self, plan: Plan) -> bool:
        return plan.room.bound_scale >= FURTHEST * self._proving_scale

    def _is_wide_enough(self, plan: Plan) -> bool:
        """Whether a search of this plan decides, if it finds no better design than the best so far.

        No default of any kind can be active then: the best design was found within a tenth of each.
        """
        if not plan.has_defaults:
            return True
        if self._best is None:
            return self._is_widest(plan)
        found_at = self._best[1].plan.room.bound_scale
        return plan.room.bound_scale >= max(self._proving_scale, WIDENING * found_at)

    def _allowance(self, is_decisive: bool) -> Clock:
        clock, (share, seconds) = self._clock, self._scouting
        if not is_decisive:
            if clock.left < math.inf:
                seconds = min(seconds, share * clock.left)
            return clock.within(seconds if self._best is None else BETTER_SCOUTING * seconds)
        if clock.left == math.inf and self._any_ended:
            return clock.within(max(PATIENCE, 3 * clock.elapsed))
        return clock

    def _next_without_design(self, last: Result, plan: Plan) -> DefaultBounds | None:
        scale = plan.room.bound_scale
        if last.status == "infeasible" or last.details.stop == NOT_WITHIN_SCALING:
            self._unfinished = None
            step = FURTHEST if scale >= self._proving_scale else WIDENING
            return replace(plan.room, bound_scale=step * scale)
        if last.details.stop != TIME_LIMIT:
            return None
        self._unfinished = self._unfinished or plan.room
        if scale < self._proving_scale and last.problem_class in ("NLP", "MINLP"):
            return replace(plan.room, bound_scale=WIDENING * scale)
        # More room has not helped, so what is lacking is time.
        room, self._unfinished = self._unfinished, None
        self._scouting = 1.0, 4 * max(self._scouting[1], 1.0)
        return room

    def _build_within_budget(self, best: Result, plan: Plan, widening: float) -> BlockData:
        room = replace(plan.room, bound_scale=widening * plan.room.bound_scale)
        if best.objective is None or not self._use_budget:
            return self._build(room)
        budget = best.objective + 1e-4 * abs(best.objective) + 1e-9
        if best.minimized == "fresh":
            return self._build(replace(room, fresh=budget))
        if best.minimized != "cost":
            return self._build(room)
        room = replace(room, cost=math.inf)
        wider = self._build(room)
        credit = largest_credit(wider)
        # A credit that grows with the room could pay for any flow.
        narrower = replace(room, bound_scale=room.bound_scale / WIDENING)
        if credit and not math.isclose(credit, largest_credit(self._build(narrower))):
            return wider
        return self._build(replace(room, cost=budget + credit))

    def _with_cutoff(self, model: BlockData) -> BlockData:
        """The model, in which only a design better than the best so far is feasible."""
        if self._best is None or (best := self._best[0].objective) is None:
            return model
        objective = objective_of(model)
        assert objective is not None
        start_near(model, self._best[0])
        # A little inside the gap, so that the cutoff is a bound that closes it.
        margin = max(0.9 * self._gap, 1e-6) * abs(best) + 1e-6
        if objective.is_minimizing():
            self._cutoff = best - margin
            model.cut_off = Constraint(expr=(None, objective.expr, self._cutoff))
        else:
            self._cutoff = best + margin
            model.cut_off = Constraint(expr=(self._cutoff, objective.expr, None))
        return model

    def _decided(self, last: Result, model: BlockData, is_exact: bool) -> Solved:
        """The answer, where the last search had room for every design that is worth finding."""
        result, found_in = self._best or (last, model)
        result = as_decided_by(result, last, self._cutoff)
        if is_exact or not model.plan.has_defaults:
            return result, found_in
        if result.verified and self._may_pay:
            note = (
                f"{describe_defaults(model.plan)} The bound holds only within that: a loop may earn more "
                "than it costs to run, and then pays for any size of unit. Give a max_flow."
            )
            return without_proof(result, note, result.bound), found_in
        if result.status == "optimal":
            outcome = "There is no better design within that, and this one needs a tenth of it at most."
        elif result.status == "infeasible":
            outcome = "The status holds within that. Give a max_flow to search further."
        elif result.details.stop == NOT_WITHIN_SCALING:
            outcome = "Give a max_flow to search further."
        elif result.verified and result.details.stop == FINISHED:
            outcome = "No better design was found within that, and the bound holds within it."
        elif result.verified:
            outcome = "That search did not end, and its bound holds within that. A max_flow makes it shorter."
        else:
            outcome = "That search did not end. A max_flow makes it shorter."
        return replace(result, notes=[*result.notes, f"{describe_defaults(model.plan)} {outcome}"]), found_in

    def _may_pay_without_end(self, model: BlockData) -> bool:
        try:
            return may_pay_without_end(model, self._build)
        except TimeoutError:
            return True

    def _undecided(self, last: Result, model: BlockData, stop: str | None = None) -> Solved:
        """The answer, where a default bound may be active, or no search beyond them has been made."""
        result, found_in = self._best or (last, model)
        result = with_stop(as_decided_by(result, last, self._cutoff), stop)
        better = "A better design" if result.verified else "A design"
        if not model.plan.has_defaults:
            return without_proof(result, f"{better} may exist."), found_in
        advice = f"{better} may lie beyond"
        if last.verified and self._cutoff is not None:
            advice = "More room gave a better design, and still more may do so"
        return without_proof(result, f"{describe_defaults(model.plan)} {advice}; give a max_flow."), found_in


def _lies_within(wider: BlockData, plan: Plan) -> bool:
    """Are the wider model's bounds all facts, and no larger than the defaults that were searched?"""
    if wider.plan.has_defaults or plan.default_ranges:
        return False
    bounds = wider.plan.flow_bounds
    return all(bounds.get(name, math.inf) <= default for name, default in plan.default_bounds.items())


def describe_defaults(plan: Plan) -> str:
    """Sentences that name the default bounds of a `plan`."""
    sentences = []
    if plan.default_bounds:
        sentences.append(
            f"No max_flow is given for {first_few(list(plan.default_bounds), 8)} on the scale of the "
            f"plant, so flows there are searched up to a default of {min(plan.default_bounds.values()):.6g} "
            f"{plan.case.flow_unit} or more."
        )
    if plan.default_ranges:
        # Each scenario names its own loops.
        loop = first_few(list(dict.fromkeys(plan.default_ranges)), 8)
        sentences.append(
            f"No limit keeps a load from building up in the loop through {loop}, so "
            "concentrations there are searched up to a default."
        )
    return " ".join(sentences)
