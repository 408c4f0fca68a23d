"""From a case to a plain Pyomo GDP model."""

from collections.abc import Iterable
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Expression, Objective

from ..case.schema import Case
from ..errors import CaseError, suggest
from ..io.loading import CaseLike, load
from .continuous import ContinuousBuilder


def build(case: CaseLike, *, track: Iterable[str] = ()) -> Any:
    """The untransformed GDP model of a case. Add to it what you like, then give it to `solve`.

    `track` names species whose load at each discharge (`model.emitted`) you need although no limit reads it.
    """
    return build_model(load(case), track=track)


def build_model(case: Case, *, track: Iterable[str] = (), elastic: bool = False, stretch: float = 1.0) -> Any:
    """`elastic` gives every named limit a slack; `stretch` widens the bounds that are only defaults."""
    if (case.process or case.mass_exchange) and not (case.sources or case.sinks or case.operations):
        raise CaseError(
            f"{case.name} holds a process model and no network to design; run 'gdpnet target' on it"
        )
    track = [track] if isinstance(track, str) else list(track)
    _check_tracked(case, track)
    with PauseGC():
        if case.batch:
            from .batch import build_batch

            model = build_batch(case, track, elastic)
        else:
            model = ContinuousBuilder(case, track, elastic, stretch).build()
        return add_objective(model)


def add_objective(model: Any) -> Any:
    plan = model.plan
    plan.cost_items = frozenset(model.cost)
    model.total_cost = Expression(expr=sum(model.cost.values()))
    model.objective = Objective(expr=model.total_cost if plan.case.objective == "cost" else model.fresh_flow)
    return model


def _check_tracked(case: Case, track: list[str]) -> None:
    weighed = [name for name, quality in case.medium.qualities.items() if quality.content is not None]
    for name in track:
        if name not in weighed:
            raise CaseError(f"{name!r} is not a quality with a load; {suggest(name, weighed)}")
        if lacking := [supply for supply in (*case.sources, *case.fresh) if name not in case.values(supply)]:
            raise CaseError(f"{lacking[0]} has no value for {name}; give one, or a default")
