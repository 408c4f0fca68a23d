"""What all the periods of a model share: what is built and how large, the yearly costs, and the totals.

size[item]       a unit's or a pipe's largest flow, a tank's volume, or the capital of a step
fits[item, t]    what period t needs <= size

With one period the need is the size, and neither is added.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Block, Constraint, Expression, NonNegativeReals, Var

from ..case.schema import Case
from ..design import Period, in_period
from ..disjunctions.rule import upper_bound
from ..disjunctions.stream import Term
from ..disjunctions.unit import Unit
from .limits import Limits


class SharedDesign:
    """Periods say what they need and spend. `finish` then sizes the equipment, and sums up."""

    def __init__(self, model: Any, case: Case, elastic: bool, one_period: bool) -> None:
        self.model, self.case, self.one_period = model, case, one_period
        model.choices = {}
        model.balance, model.fits = Constraint(AnySet), Constraint(AnySet)
        model.size = Var(AnySet, dense=False, domain=NonNegativeReals)
        model.cost, model.emitted = Expression(AnySet), Expression(AnySet)
        model.steps, model.units = Block(), Block()
        self.limits = Limits(model, elastic, one_period)
        self._costs: dict[str, list[Term]] = defaultdict(list)
        self._totals: dict[Hashable, list[Term]] = defaultdict(list)
        #: By cost item, the name of its choice and its costs.
        self._units: dict[str, tuple[str, Unit]] = {}
        #: The equipment whose cost has an exponent.
        self.nonlinear: dict[str, None] = {}

    def pay(self, item: str, yearly_cost: Term) -> None:
        self._costs[item].append(yearly_cost)

    def count(self, total: str | tuple[str, str], amount: Term) -> None:
        """Add to "fresh", "waste", or the load of a (discharge, species)."""
        self._totals[total].append(amount)

    def size_for(self, item: str, need: Term, period: Period) -> Term:
        """The size of an item: the largest of the periods' needs."""
        if self.one_period:
            return need
        size = self.model.size[item]
        size.setub(max(size.ub or 0.0, upper_bound(need)))
        self.model.fits[item, period] = need <= size
        return size

    def pay_once(self, item: str, capital: Term, period: Period) -> None:
        """Charge the largest capital that any period needs for an item."""
        is_first = item not in self.model.size
        size = self.size_for(item, capital, period)
        if is_first:
            self.pay(item, self.case.annualization * size)

    def equip(self, name: str, item: str, unit: Unit, need: Term, period: Period) -> Term:
        """Charge the capital of something that is built or absent, and return its size.

        `name` is that of its choice. Its `price` and `max_flow` are the period's to state.
        """
        size = self.size_for(item, need, period)
        capital = Unit.model_construct(
            fixed_cost=unit.fixed_cost, capacity_cost=unit.capacity_cost, exponent=unit.exponent
        )
        if self.one_period:
            self._add_unit(name, item, capital.model_copy(update={"min_flow": unit.min_flow}), size)
            return size
        self._units[item] = name, capital
        if unit.min_flow:
            # In each period it stands still, or runs within its range.
            block = Unit(min_flow=unit.min_flow).block(need)
            self.model.units.add_component(in_period(name, period), block)
            self.model.choices[in_period(name, period)] = {"off": block.absent, "on": block.built}
            self.limits.register((name, "min_flow", ""), block.built.least, 1.0)
        return size

    def _add_unit(self, name: str, item: str, unit: Unit, size: Term) -> None:
        block = unit.block(size, 0.0, self.case.annualization)
        self.model.units.add_component(item, block)
        self.pay(item, block.cost)
        if block.disjuncts:
            self.model.choices[name] = block.disjuncts
        if unit.min_flow:
            self.limits.register((name, "min_flow", ""), block.built.least, 1.0)

    def finish(self) -> None:
        model = self.model
        for item, (name, unit) in self._units.items():
            self._add_unit(name, item, unit, model.size[item])
        self.limits.sum_slacks()
        for item, costs in self._costs.items():
            model.cost[item] = sum(costs)
        model.fresh_flow = Expression(expr=sum(self._totals.pop("fresh", ())))
        model.waste_flow = Expression(expr=sum(self._totals.pop("waste", ())))
        for key, loads in self._totals.items():
            model.emitted[key] = sum(loads)
