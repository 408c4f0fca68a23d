"""The location disjunction and the tax credit, on the loads that a model emits."""

from ..design import SITE
from ..disjunctions.rule import upper_bound
from .limits import AIR
from .period import PeriodBuilder


def add_siting(builder: PeriodBuilder) -> None:
    case, design, siting = builder.case, builder.design, builder.case.siting
    assert siting
    model, limits, stack = design.model, design.limits, builder.emitted[siting.discharge]
    location, slack = siting.location(case), {}
    emitted = {name: stack.loads[name] * case.medium.qualities[name].content for name in siting.species()}
    if limits.elastic:
        for receptor, species, limit in location.limits():
            load = upper_bound(emitted[species])
            worst = max(location.concentration(site, receptor, species, load) for site in siting.sites)
            slack[receptor, species] = limits.slack((receptor, AIR, species), worst / (limit or 1.0))
    model.location = location.block(emitted, slack)
    for receptor, species, limit in location.limits():
        for site in model.location.disjuncts.values():
            limits.register((receptor, AIR, species), site.air[receptor, species], 1 / (limit or 1.0))
    model.choices[SITE] = model.location.disjuncts
    design.pay(SITE, model.location.cost)
    if credit := siting.tax_credit:
        amount = emitted[credit.species] if credit.species else stack.flow
        design.pay("tax credit", builder.per_year * credit.price * (amount - credit.baseline))
