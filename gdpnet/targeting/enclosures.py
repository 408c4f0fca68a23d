"""Interval targets for a process model, after Noureldin and El-Halwagi (1999).

Category I changes only the operating variables. Category II also recycles and intercepts.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from decimal import ROUND_FLOOR, Context
from typing import TYPE_CHECKING, Any

from ..case.process import ROLES, Process
from ..solving.attempt import Clock
from . import intervals as iv
from .model import ProcessModel
from .search import Box, Least, least
from .tables import Rows, frame

if TYPE_CHECKING:
    from pandas import DataFrame

#: Where no time limit is given. The enclosures hold whenever the search ends; they are only wider.
SECONDS = 60.0


@dataclass(frozen=True)
class WithRecycle:
    """Category II. Each range is [least, greatest] over all the ranges; each end has its own point."""

    #: What is still discharged, and still bought, once recyclable streams replace fresh ones (eq. 28).
    terminal_load: tuple[float, float]
    fresh_load: tuple[float, float]
    #: The least discharge if the species can be moved from forbidden to recyclable streams (eq. 27).
    least_if_unforbidden: float
    #: Where the least discharge is attained.
    operating_point: dict[str, float]
    #: A point at which the recyclable load equals the fresh load, with the parameters at nominal values.
    closing_point: dict[str, float] | None

    @property
    def closes_loop(self) -> bool:
        """Can the process run with no fresh purchase and no recyclable discharge?"""
        return self.closing_point is not None


@dataclass(frozen=True)
class Uncertainty:
    """What the uncertain parameters do to the target of category I."""

    #: The terminal load over the operating ranges, with the parameters at their nominal values.
    nominal_load: tuple[float, float]
    #: The best point then, and the terminal load there over the parameters' ranges.
    operating_point: dict[str, float]
    load_at_point: tuple[float, float]
    #: How far the target may lie from the nominal one.
    deviation: float


@dataclass(frozen=True)
class ProcessTargets:
    """No value of the model lies outside an enclosure, and no end is more than `reached` too wide."""

    terminal_load: tuple[float, float]
    #: Where the least terminal load is attained.
    operating_point: dict[str, float]
    rows: Rows
    with_recycle: WithRecycle
    uncertainty: Uncertainty | None
    #: What was asked for, and what was reached, in the flow unit.
    tolerance: float
    reached: float
    notes: list[str] = field(default_factory=list)

    @property
    def loads(self) -> DataFrame:
        """Each stream and total: its enclosure, and its load at present and at the operating point."""
        return frame(self.rows)

    def to_dict(self) -> dict[str, Any]:
        document = asdict(self, dict_factory=lambda items: {k: _listed(v) for k, v in items})
        document["loads"] = document.pop("rows")
        document["with_recycle"]["closes_loop"] = self.with_recycle.closes_loop
        del document["notes"]
        return document


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _rounded_down(bound: float, room: float) -> float:
    """To six digits, or as many as lose no more than `room`. The rest would only look exact."""
    rounded = (float(Context(digits, ROUND_FLOOR).create_decimal(repr(bound))) for digits in range(6, 17))
    return next((number for number in rounded if bound - number <= room), bound)


def process_targets(process: Process, tolerance: float | None, clock: Clock) -> ProcessTargets:
    """TimeoutError if the time ran out before the equations were proven to be defined."""
    clock = Clock(SECONDS) if math.isinf(clock.left) else clock
    return _Targeting(ProcessModel(process, clock), tolerance, clock).run()


class _Targeting:
    def __init__(self, model: ProcessModel, tolerance: float | None, clock: Clock) -> None:
        self.model, self.tape, self.process, self.clock = model, model.tape, model.process, clock
        self.fresh, self.recyclable, self.forbidden = (model.total(getattr(self.process, r)) for r in ROLES)
        self.terminal = self.tape.apply("+", self.recyclable, self.forbidden)
        self.uncertain = [name for name in self.process.parameters if name in model.inputs]
        self.before_recycle = model.box([*self.process.variables, *self.uncertain])
        self.tolerance, self.reached = tolerance or self._default_tolerance(), 0.0
        self._found: dict[object, Least] = {}

    def _default_tolerance(self) -> float:
        """A power of ten, at most 1e-4 of the load at the nominal point or the ranges' ends."""
        ends = [{name: given.ends[end] for name, given in self.model.inputs.items()} for end in (0, 1)]
        for point in ({}, *ends):
            size = max(abs(iv.middle(self.model.value(node, point))) for node in (self.terminal, self.fresh))
            if size > 1e-12:
                return 10.0 ** math.floor(math.log10(size) - 4)
        return 1e-9

    def _least(self, roots: Sequence[int], box: Box) -> Least:
        key = tuple(roots), tuple(box.values())
        if key not in self._found:
            # Finer than asked: near a smooth least, the point is far less sharp than the value.
            found = least(self.tape, roots, box, self.tolerance / 100, self.clock)
            found = self._found[key] = replace(found, bound=_rounded_down(found.bound, self.tolerance / 2))
            self.reached = max(self.reached, found.attained - found.bound)
        return self._found[key]

    def _enclose(self, roots: Sequence[int], box: Box) -> tuple[float, float]:
        """The range of the largest of the roots."""
        low = self._least(roots, box).bound
        return low, max(0.0 - self._least([self.tape.apply("neg", root)], box).bound for root in roots)

    def _point(self, roots: Sequence[int], box: Box) -> dict[str, float]:
        """Where the least is attained. An input that makes no difference stays at its nominal value."""
        found = self.model.named(self._least(roots, box).point)
        free = (name for name in self.model.inputs if len(set(box[self.model.nodes[name]])) > 1)
        return {name: found.get(name, self.model.inputs[name].nominal) for name in free}

    def run(self) -> ProcessTargets:
        terminal = self._enclose([self.terminal], self.before_recycle)
        point = self._point([self.terminal], self.before_recycle)
        with_recycle, uncertainty = self._with_recycle(), self._uncertainty(terminal[0])
        rows = self._rows(point)
        return ProcessTargets(
            terminal, point, rows, with_recycle, uncertainty, self.tolerance, self.reached, self._notes(rows)
        )

    def _rows(self, point: Mapping[str, float]) -> Rows:
        model, process = self.model, self.process
        loads = [(name, role, model.nodes[name]) for role in ROLES for name in getattr(process, role)]
        totals = (self.fresh, self.recyclable, self.forbidden, self.terminal)
        loads += [(name, "total", node) for name, node in zip((*ROLES, "terminal"), totals, strict=True)]
        loads.append(("net generation", "total", self.tape.apply("-", self.terminal, self.fresh)))
        running = all(variable.value is not None for variable in process.variables.values())
        rows = []
        for name, kind, node in loads:
            lower, upper = self._enclose([node], self.before_recycle)
            rows.append(
                {
                    "name": name,
                    "kind": kind,
                    "lower": lower,
                    "upper": upper,
                    "present": iv.middle(model.value(node, {})) if running else None,
                    "at_target": iv.middle(model.value(node, point)),
                }
            )
        return rows

    def _with_recycle(self) -> WithRecycle:
        tape, box = self.tape, self.model.widest
        generated, spare = (tape.apply("-", load, self.fresh) for load in (self.terminal, self.recyclable))
        # terminal - min(fresh, recyclable), as the larger of two smooth functions.
        discharged = [self.forbidden, generated]
        bought = self._enclose([tape.apply("neg", spare)], box)
        return WithRecycle(
            self._enclose(discharged, box),
            (max(0.0, bought[0]), max(0.0, bought[1])),
            max(0.0, self._least([generated], box).bound),
            self._point(discharged, box),
            self._closing_point(spare) if self.process.fresh and self.process.recyclable else None,
        )

    def _closing_point(self, spare: int) -> dict[str, float] | None:
        """The model is continuous, so between a shortage and a surplus it has neither."""
        box = self.model.box([*self.process.variables, *self.process.rerouted])
        short, ample = (self._point([root], box) for root in (spare, self.tape.apply("neg", spare)))

        def surplus(point: Mapping[str, float]) -> float:
            return iv.middle(self.model.value(spare, point))

        if surplus(short) > self.tolerance or surplus(ample) < -self.tolerance:
            return None
        # From the point of least discharge, so that the one found is near it.
        start = self._point([self.terminal], box)
        short, ample = (start, ample) if surplus(start) < 0 else (short, start)
        for _ in range(60):
            if closed := [point for point in (short, ample) if abs(surplus(point)) <= self.tolerance / 1000]:
                return closed[0]
            middle = {name: (short[name] + ample[name]) / 2 for name in short}
            short, ample = (middle, ample) if surplus(middle) < 0 else (short, middle)
        return min(short, ample, key=lambda point: abs(surplus(point)))

    def _uncertainty(self, target: float) -> Uncertainty | None:
        if not self.uncertain:
            return None
        box = self.model.box(self.process.variables)
        nominal, point = self._enclose([self.terminal], box), self._point([self.terminal], box)
        there = self._enclose([self.terminal], self.model.box(self.uncertain, point))
        # For any parameters, the target is no lower than the least of all, and no higher than there.
        deviation = max(self._least([self.terminal], box).attained - target, there[1] - nominal[0])
        return Uncertainty(nominal, point, there, deviation)

    def _notes(self, rows: Rows) -> list[str]:
        notes = []
        if self.reached > self.tolerance:
            notes.append(
                f"The search ended short of the tolerance of {self.tolerance:g}. The enclosures hold, "
                f"but an end may be up to {self.reached:.3g} too wide."
            )
        if negative := [
            r["name"] for r in rows if r["kind"] != "total" and r["lower"] < -self.reached - 1e-12
        ]:
            notes.append(f"The load of {', '.join(negative)} turns negative in the ranges. Check the model.")
        if self.model.unproven:
            notes.append(
                f"{self.model.unproven[0]} may be undefined in places; the enclosures leave those out."
            )
        if self.uncertain:
            notes.append(f"All figures take in the whole uncertain range of {', '.join(self.uncertain)}.")
        if self.process.rerouted:
            notes.append(
                f"With recycle, {', '.join(self.process.rerouted)} may lie anywhere in range. The targets "
                "are bounds: the recycle that is built decides those values, and may not attain them."
            )
        return notes
