"""Checking a design by arithmetic that takes no number from the model that found it."""

import math

from ..case.schema import Case
from ..design import Design
from ..disjunctions.stream import NOISE
from .audit import Audit
from .batch import BatchChecker
from .layout import Layout
from .ledger import Ledger
from .period import PeriodChecker
from .siting import check_siting


def audit_design(case: Case, design: Design) -> Audit:
    audit = Audit()
    ledger = Ledger(case, audit, design.choices)
    if case.batch:
        BatchChecker(ledger, design).run()
        return audit
    flows = [*design.flows.values(), *(source.flow for source in case.sources.values())]
    scale = max(filter(math.isfinite, flows), default=0.0)
    checker = PeriodChecker(Layout(case, audit, design.flows, design.choices), ledger, design.flows, scale)
    checker.run()
    if case.siting:
        check_siting(checker)
    ledger.close()
    return audit


def check_total(audit: Audit, total: str, claimed: float) -> None:
    """Compare a claimed "cost", "fresh" or other total with the recomputed one."""
    parts = audit.costs.values() if total == "cost" else audit.totals.values()
    noise = 100 * NOISE * max(1.0, sum(map(abs, parts)))
    audit.balance(f"the reported total {total}", claimed, audit.totals[total], noise)
