"""Checking an answer by arithmetic that shares nothing with the model that found it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..design import Design
from ..disjunctions.stream import NOISE
from ..io.loading import CaseLike, load
from ..verification.audit import Audit
from ..verification.checker import audit_design, check_total

if TYPE_CHECKING:
    from .result import Result


def verify(
    result: Result | CaseLike,
    flows: Mapping[tuple[str, str], float] | None = None,
    choices: Mapping[str, str] | None = None,
) -> Audit:
    """Recompute a result, or a design of your own: `verify(case, flows, choices)`.

    What comes back is true if every balance, rule, limit and cost holds; otherwise see its `failures`.
    With a result, `flows` or `choices` replace its own.
    """
    from .result import Result

    if not isinstance(result, Result):
        return audit_design(load(result), Design(dict(flows or {}), dict(choices or {})))
    if result.design is None or result.objective is None:
        return Audit(failures=["the result holds no design"])
    own = result.design
    design = Design(dict(own.flows if flows is None else flows), dict(choices or own.choices), own.transfers)
    audit = audit_design(result.case, design)
    if result.minimized in audit.totals:
        check_total(audit, result.minimized, result.objective)
    for item in audit.costs.keys() | result.audit.costs.keys():
        noise = 100 * NOISE * abs(audit.totals["cost"])
        audit.balance(
            f"the cost of {item}", result.audit.costs.get(item, 0.0), audit.costs.get(item, 0.0), noise
        )
    return audit
