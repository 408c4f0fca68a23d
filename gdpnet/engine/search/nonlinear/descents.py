"""Iterated local search: descents from random starts, and from good designs with a part changed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...program import Array, Program
from .effort import Effort
from .successive_lp import Descent, SuccessiveLP
from .terms import Terms
from .units import pipes_of_units, upper_with_units_of

#: The ranges of a descent's first penalty and first move limit: from a random start, and after a kick.
PENALTY, RADIUS = (3.0, 1e4), (1.0, 20.0)
KICK_PENALTY, KICK_RADIUS = (30.0, 1e4), (0.5, 10.0)
#: The share of descents from a random start, and the share of those that begin with random costs.
RESTARTS, TILTED = 0.3, 0.6
#: The optima that are kept, and the kicks after which one counts as a rank lower.
POOL_SIZE, KICKS_PER_RANK = 30, 5
#: The LPs of a whole descent, of one with the integers relaxed, and of one that only leads away from a point.
STEPS, RELAXED_STEPS, KICK_STEPS = 30, 15, 6
#: The trickle that a restart keeps in each pipe, as a share of a flow's range; and for how many LPs.
TRICKLES, INSIDE_STEPS = (1e-3, 3e-2), 8
#: A point that misses no row by more than this is worth polishing.
NEARLY_FEASIBLE = 1e-3
#: A column this near to zero, or to a whole number, is there.
TOLERANCE = 1e-6
#: From so many fixed costs the pipes have them, and a design seldom changes its units pipe by pipe.
MANY_CHARGES = 20
#: Then these shares of the kicks exchange a unit and, of the rest, move one, in so many LPs.
EXCHANGES, RELOCATIONS, UNIT_KICK_STEPS = 0.4, 0.35, 10
#: And the pool keeps only so many optima of one layout.
POOL_PER_LAYOUT = 2


@dataclass(eq=False)
class _Optimum:
    objective: float
    x: Array
    #: Which units are in use and which pipes carry most of the water; empty where that is not known.
    layout: bytes
    kicks: int = 0


def _admit(pool: list[_Optimum], new: _Optimum) -> None:
    """Keep the pool in order, with one optimum for each value of the objective."""
    for known in pool:
        if math.isclose(known.objective, new.objective, rel_tol=1e-3):
            if new.objective < known.objective:
                known.objective, known.x, known.layout = new.objective, new.x, new.layout
            break
    else:
        pool.append(new)
    pool.sort(key=lambda optimum: optimum.objective)
    if new.layout:
        alike = [optimum for optimum in pool if optimum.layout == new.layout]
        for optimum in alike[POOL_PER_LAYOUT:]:
            pool.remove(optimum)
    del pool[POOL_SIZE:]


class Descents:
    """No one penalty or move limit suits all networks, so each descent draws its own.

    The program is scaled. `Stopped` is raised once the clock has run out.
    """

    def __init__(self, program: Program, effort: Effort, seed: int = 0) -> None:
        self.terms = terms = Terms(program)
        self.lp, self._random = SuccessiveLP(terms, effort), np.random.default_rng(seed)
        self._restarts = 0
        self._pool: list[_Optimum] = []
        nonlinear = np.zeros(self.lp.width, dtype=bool)
        nonlinear[terms.first[terms.is_product | terms.is_power]] = True
        nonlinear[terms.second[terms.is_product]] = True
        #: The factors without a move limit, and what has a concave cost.
        self.flows = nonlinear & ~self.lp.limited & ~terms.integer
        self.has_many_charges = bool(self.lp.charged.sum() >= MANY_CHARGES)
        #: By the flow through each unit, its pipes; and a mask of those flows.
        self._pipes = pipes_of_units(terms, self.flows) if self.has_many_charges else {}
        self._units = np.isin(np.arange(self.lp.width), list(self._pipes))
        self._least = np.where(
            np.isfinite(terms.lower), terms.lower, np.minimum(terms.upper - self.lp.span, 0)
        )

    def optima(self) -> Iterator[Array | None]:
        """Without end, the point of the program at which each descent ends; None if it is no design."""
        while True:
            yield self._pooled(self._next_descent)

    def near(self, point: Array) -> Iterator[Array | None]:
        """As `optima`, from a `point` of a relaxation: with its integers, and then with any."""
        x = point[self.terms.columns]
        for settle in (self._with_integers_fixed, self._settle):
            yield self._pooled(partial(settle, x, self._descent((1e3, 1e4), (0.5, 2.0)), math.inf))

    def admit(self, point: Array) -> None:
        """Let a design that was found in another way be kicked too."""
        self._keep(point[self.terms.columns])

    def out_of_reach(self, point: Array) -> Array:
        """A mask of the program's columns that only the idle units of a design could use."""
        is_used, mask = point[self.terms.columns] > TOLERANCE, np.zeros(len(point), dtype=bool)
        mask[self.terms.columns] = upper_with_units_of(self.terms, self._units, is_used) == 0
        return mask

    def _keep(self, x: Array) -> bool:
        """Returns whether it is the best of its layout, where those are told apart."""
        layout = b""
        if self._pipes:
            is_main = x[self.flows] > 0.5 * x[self._units].max()
            layout = (x[self._units] > TOLERANCE).tobytes() + is_main.tobytes()
        new = _Optimum(self.terms.values(x)[-1], x, layout)
        leads = not layout or all(new.objective < old.objective for old in self._pool if old.layout == layout)
        _admit(self._pool, new)
        return leads

    def _pooled(self, descend: Callable[[], Array | None]) -> Array | None:
        try:
            if (x := descend()) is None or not self._keep(x):
                return None
        except (ArithmeticError, ValueError):
            # A step has left the domain of a formula.
            return None
        return self.terms.whole_point(x)

    def _next_descent(self) -> Array | None:
        """The best optima are kicked first, but each gives way as its neighbourhood is used up."""
        pool = self._pool
        if not pool or self._random.random() < RESTARTS:
            self._restarts += 1
            # With a fixed cost on each pipe, to build everything leads to nothing.
            return self._restart() if self._restarts % 2 or self._pipes else self._restart_inside()
        rank = min(range(len(pool)), key=lambda rank: rank + pool[rank].kicks / KICKS_PER_RANK)
        parent = pool[rank]
        parent.kicks += 1
        if rank == 0 and parent.kicks % 10 == 2 and self.terms.integer.any():
            return self._rebuild(parent.x, parent.objective)
        if self._pipes and self._random.random() < EXCHANGES:
            return self._exchange(parent.x)
        upper = upper_with_units_of(self.terms, self._units, parent.x > TOLERANCE)
        if self._pipes and self._random.random() < RELOCATIONS:
            return self._relocate(parent.x, upper)
        kick = (self._close, self._open, self._tilt)[self._random.integers(3)]
        return kick(parent.x, parent.objective, upper)

    def _between(self, low: float, high: float, size: int | None = None) -> Any:
        """Uniform in the logarithm."""
        return np.exp(self._random.uniform(math.log(low), math.log(high), size))

    def _pick(self, among: Array, most: int) -> Array:
        return self._random.permutation(np.flatnonzero(among))[: self._random.integers(1, most + 1)]

    def _descent(self, penalty: tuple[float, float], radius: tuple[float, float]) -> Descent:
        return Descent(
            lower=self.terms.lower,
            upper=self.terms.upper,
            radius=self._between(*radius),
            penalty=self._between(*penalty),
            steps=STEPS,
            floor=self._between(0.03, 0.5) * self._between(0.5, 2, self.lp.width),
        )

    def _random_point(self) -> Array:
        share = self._random.random(self.lp.width) ** self._between(0.3, 4)
        return self._least + self.lp.span * share * np.where(self.lp.limited, 1.0, self._between(0.01, 0.5))

    def _restart_inside(self) -> Array | None:
        """With everything switched on, and at first a trickle in every pipe, as in an interior-point method.

        A linearization cannot move the composition of an idle unit, so other descents seldom wake one.
        """
        descent, lp, integer = self._descent(PENALTY, RADIUS), self.lp, self.terms.integer
        x = self._random_point()
        if integer.any():
            if (busiest := lp.busiest_integers(self._random.random(lp.width))) is None:
                return None
            x = np.where(integer, np.round(busiest), x)
            descent = replace(
                descent, lower=np.where(integer, x, descent.lower), upper=np.where(integer, x, descent.upper)
            )
        typical = np.median(lp.span[self.flows]) if self.flows.any() else 0.0
        trickle = self._between(*TRICKLES) * self._random.random(lp.width) * np.minimum(lp.span, typical)
        for share in (1.0, 0.2):
            lower = np.where(self.flows, self._least + share * trickle, descent.lower)
            # The linear rows may forbid some trickle, and then the descent goes on without.
            point = lp.descend(x, replace(descent, lower=lower, steps=INSIDE_STEPS))
            x = x if point is None else point
        return self._with_integers_fixed(x, replace(descent, radius=descent.radius / 2), math.inf)

    def _restart(self) -> Array | None:
        """From random compositions. Random costs at first keep the cheapest units from always leading."""
        descent, lp = self._descent(PENALTY, RADIUS), self.lp
        x = self._random_point()
        if self._random.random() > TILTED:
            return self._settle(x, descent, math.inf)
        size = 3 * (np.abs(lp.cost[self.flows]).max(initial=0.0) + 1)
        bias = size * self.flows * self._random.random(lp.width) ** 2
        return self._kick(x, descent, math.inf, bias=bias)

    def _close(self, x: Array, target: float, upper: Array) -> Array | None:
        """Do without a few pipes or units that are in use."""
        upper = upper.copy()
        kind = self.flows
        if self.lp.charged.any() and self._random.random() < 0.4:
            kind = self.lp.charged
        upper[self._pick(kind & (x > TOLERANCE) & (self.terms.lower == 0), 2)] = 0.0
        return self._kick(x, self._descent(KICK_PENALTY, KICK_RADIUS), target, upper=upper)

    def _open(self, x: Array, target: float, upper: Array) -> Array | None:
        """Use a pipe, a unit or an option that is idle."""
        integer, lower = self.terms.integer, self.terms.lower.copy()
        chosen = self._pick(
            (self.flows | integer) & (x < self._least + TOLERANCE) & (self.lp.span > 0) & (upper > lower), 2
        )
        lower[chosen] = (self._least + np.where(integer, 1.0, self._between(0.05, 0.5) * self.lp.span))[
            chosen
        ]
        return self._kick(x, self._descent(KICK_PENALTY, KICK_RADIUS), target, lower=lower, upper=upper)

    def _exchange(self, x: Array) -> Array | None:
        """Send much of the water through a unit that is idle, and perhaps do without one that is in use."""
        lower, upper, is_used = self.terms.lower.copy(), self.terms.upper.copy(), x > TOLERANCE
        opened = self._pick(self._units & ~is_used, 1)
        lower[opened] = (
            self._random.uniform(0.3, 1.0) * np.minimum(self.lp.span, x[self._units].max())[opened]
        )
        if not len(opened) or self._random.random() < 0.5:
            upper[self._pick(self._units & is_used, 1)] = 0.0
        descent = self._descent(KICK_PENALTY, RADIUS)
        point = self.lp.descend(x, replace(descent, steps=UNIT_KICK_STEPS, lower=lower, upper=upper))
        return None if point is None else self._settle(point, replace(descent, upper=upper), math.inf)

    def _relocate(self, x: Array, own_upper: Array) -> Array | None:
        """Keep a unit in use, but without most of the pipes that it has now."""
        lower, upper, is_used = self.terms.lower.copy(), own_upper.copy(), x > TOLERANCE
        unit = self._pick(self._units & is_used, 1)
        if not len(unit):
            return None
        pipes = self._pipes[unit[0]]
        pipes = pipes[is_used[pipes] & ~self._units[pipes] & (lower[pipes] == 0)]
        upper[pipes[self._random.random(len(pipes)) < 0.7]] = 0.0
        lower[unit] = np.minimum(self._between(0.5, 2.5) * x[unit], upper[unit])
        descent = self._descent(KICK_PENALTY, RADIUS)
        point = self.lp.descend(x, replace(descent, steps=UNIT_KICK_STEPS, lower=lower, upper=upper))
        return None if point is None else self._settle(point, replace(descent, upper=own_upper), math.inf)

    def _tilt(self, x: Array, target: float, upper: Array) -> Array | None:
        """Add noise to the cost of every flow."""
        size = abs(target) / (np.abs(x[self.flows]).sum() + 1) * self._between(0.1, 2)
        bias = size * self.flows * self._random.normal(size=len(x))
        return self._kick(x, self._descent(KICK_PENALTY, KICK_RADIUS), target, bias=bias, upper=upper)

    def _rebuild(self, x: Array, target: float) -> Array | None:
        """Let a MILP choose all the integers anew, with the compositions nearly as they are."""
        descent = self._descent((1e4, 1e5), (0.05, 0.5))
        point = self.lp.choose_integers(x, descent)
        return None if point is None else self._with_integers_fixed(point, descent, target)

    def _kick(self, x: Array, descent: Descent, target: float, **changes: Any) -> Array | None:
        """A few steps on a changed program, and then a descent on the true one."""
        point = self.lp.descend(x, replace(descent, steps=KICK_STEPS, **changes))
        return (
            None
            if point is None
            else self._settle(point, replace(descent, radius=descent.radius / 2), target)
        )

    def _settle(self, x: Array, descent: Descent, target: float) -> Array | None:
        """Descend with the integers relaxed, make them whole, and descend again."""
        if not self.terms.integer.any():
            return self._with_integers_fixed(x, descent, target)
        relaxed = self.lp.descend(x, replace(descent, steps=RELAXED_STEPS))
        if relaxed is None or self.terms.values(relaxed)[-1] > target:
            return None
        descent = replace(descent, penalty=max(descent.penalty, 1e4), radius=0.3)
        point = self._rounded(relaxed, descent)
        return None if point is None else self._with_integers_fixed(point, descent, target)

    def _rounded(self, x: Array, descent: Descent) -> Array | None:
        """Build all that is in use. Where that leaves integers open or allows no point, a MILP chooses."""
        integer, charged = self.terms.integer, self.lp.charged
        lower = np.where(integer, np.floor(x + TOLERANCE), descent.lower)
        upper = np.where(integer, np.ceil(x - TOLERANCE), descent.upper)
        built = np.where(charged, upper, lower)
        point = self.lp.descend(x, replace(descent, lower=built, upper=upper, steps=1))
        if point is not None and (np.abs(point - np.round(point))[integer] < TOLERANCE).all():
            return point
        point = self.lp.choose_integers(x, replace(descent, lower=lower, upper=upper))
        return self.lp.choose_integers(x, descent) if point is None else point

    def _with_integers_fixed(self, x: Array, descent: Descent, target: float) -> Array | None:
        lower, upper = (
            np.where(self.terms.integer, np.round(x), end) for end in (descent.lower, descent.upper)
        )
        point = self.lp.descend(x, replace(descent, lower=lower, upper=upper), target)
        if point is None or self.lp.violation(point) > NEARLY_FEASIBLE:
            return None
        return point
