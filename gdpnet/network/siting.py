"""The location disjunction and the tax credit, on the loads that a model emits."""

from typing import Any

from ..case.schema import Case
from ..design import SITE
from ..disjunctions.rule import upper_bound
from ..disjunctions.stream import Term
from .limits import AIR, Limits


def add_siting(model: Any, case: Case, limits: Limits, discharged: Term) -> None:
    """`discharged` is the whole flow through the stack."""
    siting = case.siting
    assert siting
    location, slack = siting.location(case), {}
    emitted = {species: model.emitted[siting.discharge, species] for species in siting.species()}
    for receptor, species, limit in location.limits() if limits.elastic else ():
        most = upper_bound(emitted[species])
        worst = max(location.concentration(site, receptor, species, most) for site in siting.sites)
        slack[receptor, species] = limits.slack((receptor, AIR, species), worst / (limit or 1.0))
    model.location = location.block(emitted, slack)
    for receptor, species, limit in location.limits():
        for site in model.location.disjuncts.values():
            limits.register((receptor, AIR, species), site.air[receptor, species], 1 / (limit or 1.0))
    model.choices[SITE] = model.location.disjuncts
    model.cost[SITE] = model.location.cost
    if credit := siting.tax_credit:
        amount = emitted[credit.species] if credit.species else discharged
        model.cost["tax credit"] = case.medium.per_year * credit.price * (amount - credit.baseline)
