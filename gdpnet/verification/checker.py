"""Checking a design by arithmetic that takes no number from the model that found it."""

import math
from collections import defaultdict

from ..case.schema import Case
from ..design import Design
from ..disjunctions.stream import NOISE, TOLERANCE
from ..errors import warning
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
    _warn_of_copies(checker.layout, ledger)
    return audit


def _warn_of_copies(layout: Layout, ledger: Ledger) -> None:
    """Someone who gives a staged unit a `max_flow` may well have one piece of equipment in mind."""
    copies = defaultdict(list)
    for name, node in layout.nodes.items():
        if node.path and name in ledger.equipment and ledger.equipment[name].size > 0:
            copies[node.entry].append(ledger.equipment[name])
    for name, built in copies.items():
        size, limit = sum(copy.size for copy in built), built[0].unit.max_flow
        advice = "If it is one unit, set shared: true."
        if limit is not None and size > limit * (1 + TOLERANCE):
            unit = layout.case.flow_unit
            text = f"{name} treats {size:.6g} {unit} in {len(built)} copies, one for each stream, and its "
            text += f"max_flow of {limit:.6g} {unit} holds for each copy. {advice}"
            ledger.audit.notes.append(warning(text))
        elif len(built) > 1 and built[0].unit.fixed_cost:
            text = (
                f"{name} is built {len(built)} times, once for each stream, each at its fixed_cost. {advice}"
            )
            ledger.audit.notes.append(text)


def check_total(audit: Audit, total: str, claimed: float) -> None:
    """Compare a claimed "cost", "fresh" or other total with the recomputed one."""
    parts = audit.costs.values() if total == "cost" else audit.totals.values()
    noise = 100 * NOISE * max(1.0, sum(map(abs, parts)))
    audit.balance(f"the reported total {total}", claimed, audit.totals[total], noise)
