"""The second objective of a front, and the solves that weigh it against cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pyomo.core import Constraint

from ..case.schema import Case
from ..disjunctions.stream import NOISE
from ..errors import CaseError, suggest
from ..network.flow_bounds import Room
from ..network.model import build_model
from ..results.result import Result
from ..solving.attempt import Clock
from ..solving.default_bounds import solve_within_defaults
from ..solving.formulas import UnsupportedModel
from ..solving.solve import solve_model
from .solves import SolveOptions, uninterrupted

#: The totals of a result that may stand against cost, each with its expression in the model.
TOTALS = {"fresh": "fresh_flow", "waste": "waste_flow", "storage": "storage"}


@dataclass(frozen=True)
class Criterion:
    """One of `TOTALS`, or else a species: its load at one `discharge`, by default at all of them together."""

    name: str
    is_species: bool
    #: Two values closer than this are the same.
    noise: float
    discharge: str | None = None

    @classmethod
    def of(cls, case: Case, name: str | None) -> "Criterion":
        species = [key for key, quality in case.medium.qualities.items() if quality.content is not None]
        name = _default(case, species) if name is None else name
        totals = [total for total in TOTALS if total != "storage" or case.batch]
        if name in totals:
            return cls(name, False, NOISE * (_plant_flow(case) or 1.0))
        if name in species:
            return cls.of_species(case, name)
        known = totals + species
        if name == "storage":
            raise CaseError(f"against: only a batch case has storage; choose from {', '.join(known)}")
        fault = "has no mass to emit" if name in case.qualities else "is no objective of this case"
        raise CaseError(f"against: {name!r} {fault}; {suggest(name, known)}")

    @classmethod
    def of_species(cls, case: Case, name: str, discharge: str | None = None) -> "Criterion":
        quality = case.medium.qualities[name]
        picked_up = sum(operation.load.get(name, 0.0) for operation in case.operations.values())
        carried = _plant_flow(case) * quality.scale * (quality.content or 1.0)
        return cls(name, True, NOISE * (carried + picked_up), discharge)

    def value(self, result: Result) -> float:
        """As verification recomputed it, over all discharges."""
        return (result.audit.emitted if self.is_species else result.totals)[self.name]

    def untracked(self, case: Case) -> list[str]:
        """The species, if the model would not follow it to the discharges by itself."""
        unread = any(self.name not in case.qualities_read(stack) for stack in self._stacks(case))
        return [self.name] if self.is_species and unread else []

    def expression(self, model: Any) -> Any:
        if self.is_species:
            return sum(model.emitted[stack, self.name] for stack in self._stacks(model.plan.case))
        return getattr(model, TOTALS[self.name])

    def _stacks(self, case: Case) -> list[str]:
        return [self.discharge] if self.discharge else list(case.discharges)


def _plant_flow(case: Case) -> float:
    return sum(source.flow for source in case.sources.values()) + sum(s.flow[0] for s in case.sinks.values())


def _default(case: Case, species: list[str]) -> str:
    if case.batch:
        return "storage"
    if case.siting and (limited := [name for name in species if name in case.siting.species()]):
        return limited[0]
    if case.fresh:
        return "fresh"
    # With nothing to buy, the waste is as good as fixed, and what is left to choose is how clean it is.
    read = set().union(*map(case.qualities_read, (*case.discharges, *case.trains)))
    return next((name for name in species if name in read), "waste")


def cheapest(
    case: Case, criterion: Criterion, solving: SolveOptions, cap: float | None = None, weight: float = 0.0
) -> Result:
    """The least cost with the criterion at most `cap`. Each unit that it stays below is worth `weight`.

    The result's bound holds for every design that is as good in the criterion.
    """
    # What every design pays for land would hide the network's cost inside a relative gap.
    land = min(site.cost for site in case.siting.sites.values()) if case.siting else 0.0

    def pose(model: Any) -> None:
        goal = model.total_cost - land if land else model.total_cost
        if cap is not None:
            model.cap = Constraint(expr=(None, criterion.expression(model), cap))
            goal = goal + weight * (criterion.expression(model) - cap) if weight else goal
        model.objective.set_value(goal)

    result = _solve(case, criterion, solving, pose)
    if not result.verified:
        return replace(result, minimized="cost", bound=None)
    cost, bound = result.totals["cost"], None
    if result.bound is not None and result.objective is not None:
        bound = cost - (result.objective - result.bound)
    return replace(result, objective=cost, bound=bound, minimized="cost")


def least(case: Case, criterion: Criterion, solving: SolveOptions, budget: float | None = None) -> Result:
    """The least value of the criterion, at a cost of at most `budget`."""

    def pose(model: Any) -> None:
        model.objective.set_value(criterion.expression(model))
        if budget is not None:
            model.budget = Constraint(expr=(None, model.total_cost, budget))

    return _solve(case, criterion, solving, pose)


def _solve(case: Case, criterion: Criterion, solving: SolveOptions, pose: Callable[[Any], None]) -> Result:
    settings = solving.settings()

    def build(room: Room) -> Any:
        model = build_model(case, track=criterion.untracked(case), room=room)
        pose(model)
        return model

    def solve(model: Any, clock: Clock) -> Result:
        return uninterrupted(solve_model(model, replace(settings, clock=clock)))

    try:
        result, _ = solve_within_defaults(build, solve, settings.clock, solving.gap)
    except UnsupportedModel as error:
        raise CaseError(str(error)) from None
    return replace(result, details=replace(result.details, seconds=settings.clock.elapsed))
