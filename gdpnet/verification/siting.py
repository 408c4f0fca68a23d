"""The air at the receptors of the chosen site, and the site's costs."""

import math

from ..design import SITE
from .audit import Subject, masses
from .period import PeriodChecker


def check_siting(checker: PeriodChecker) -> None:
    case, audit, ledger = checker.case, checker.audit, checker.ledger
    siting, site = case.siting, ledger.choices.get(SITE, "")
    assert siting
    audit.require(site in siting.sites, f"{site!r} is not one of the sites")
    if site not in siting.sites:
        return
    audit.costs[SITE] = siting.sites[site].cost
    stack = checker.plant.states[siting.discharge].inlet
    emitted = masses(stack)
    for name, receptor in siting.receptors.items():
        subject = Subject("receptor", name, ("siting", "receptors", name), checker.period)
        for species, limit in receptor.max.items():
            factor, quality = siting.factor(case, site, name, species), case.medium.qualities[species]
            level = receptor.background.get(species, 0.0) + factor * emitted.get(species, math.nan)
            scale = factor * quality.scale * (quality.content or 1.0) * checker.scale
            audit.limit(subject, "max", level, limit, siting.level_unit(case, species), scale, species)
    if credit := siting.tax_credit:
        amount = emitted.get(credit.species, math.nan) if credit.species else stack.flow
        ledger.pay("tax credit", checker.charge(credit.price * (amount - credit.baseline)))
