"""The plant as it stands, by the `today` flows of its pipes, and what a design changes."""

import math
from collections import defaultdict
from typing import Any

from ..case.connections import Outlet
from ..case.schema import Case
from ..design import PATH_SEPARATOR, SITE, pipe_name
from ..errors import warning
from .audit import Audit
from .layout import Ends
from .ledger import Ledger
from .node_state import AS_IT_STANDS
from .steady import check_steady_periods

#: Present flows are measured and rounded, and need not balance more closely than this.
ROUNDING = 1e-3


class _PresentAudit(Audit):
    """It keeps the flows that do not balance apart from the limits that are broken."""

    def __init__(self) -> None:
        super().__init__()
        self.imbalances: list[str] = []

    def balance(self, what: str, found: float, expected: float, noise: float) -> None:
        if not abs(found - expected) <= ROUNDING * abs(expected) + noise:
            self.imbalances.append(f"{what} is {found:.6g}, and should be {expected:.6g}")


def add_baseline(ledger: Ledger) -> None:
    """Compare the design of a closed ledger with today's plant."""
    case, audit, today = ledger.case, ledger.audit, _PresentAudit()
    present = case.as_it_stands()
    flows = {period: present_flows(own) for period, (share, own) in present.steady_periods().items() if share}
    check_steady_periods(Ledger(present, today, _present_choices(case)), flows)
    saving = today.running_cost - audit.running_cost
    audit.limits_today = today.limits
    audit.baseline = {
        "running_cost": today.running_cost,
        "fresh": today.totals["fresh"],
        "waste": today.totals["waste"],
        "saving": saving,
        "payback_years": audit.investment / saving if saving > 1e-9 * abs(audit.totals["cost"]) else None,
        "violations": [str(check) for check in today.limits if not check.holds],
        "imbalances": today.imbalances,
    }
    if today.imbalances:
        listed = "; ".join(today.imbalances[:8]) + ("; ..." if len(today.imbalances) > 8 else "")
        advice = " A scenario can give its own, as in pipes[0].today." if case.scenarios else ""
        audit.notes.append(
            warning(f"Today's flows do not balance, so the saving is in doubt: {listed}.{advice}")
        )
    for row in today.tables.get("equipment", ()):
        if row["investment"] and hasattr(case.node(row["name"].rpartition(PATH_SEPARATOR)[2]), "existing"):
            text = f"{row['name']} runs today, yet its capital is charged; give it existing: true."
            audit.notes.append(warning(text))


def _present_choices(case: Case) -> dict[str, str]:
    """The case does not say where today's plant stands, so it is taken to be at the first site."""
    choices = {AS_IT_STANDS: "yes"}
    if case.siting:
        choices[SITE] = next(iter(case.siting.sites))
    return choices


def present_flows(case: Case) -> dict[Ends, float]:
    """The copies of a staged unit share the flow in a pipe from it as they do the unit's feed."""
    connections, flows = case.connections, {}
    #: By staged unit, what each of its copies receives.
    fed: dict[str, dict[Outlet, float]] = defaultdict(dict)

    def send(outlet: Outlet, sender: str, share: float) -> None:
        for target, pipe in connections.listed.get(sender, {}).items():
            if pipe.today:
                if target in connections.stages:
                    fed[target][outlet] = share * pipe.today
                    target = connections.copy_for(outlet, target).name
                flows[outlet.name, target] = share * pipe.today

    for sender, (owner, _) in connections.senders.items():
        if owner not in connections.stages:
            send(Outlet(sender), sender, 1.0)
    for unit in sorted(connections.stages, key=connections.stages.__getitem__):
        for feed, flow in fed[unit].items():
            copy = connections.copy_for(feed, unit)
            for outlet in map(copy.outlet, copy.spec.outlets()):
                send(outlet, outlet.path[-1], flow / math.fsum(fed[unit].values()))
                send(outlet, outlet.name, 1.0)
    return flows


def pipe_changes(ledger: Ledger) -> list[dict[str, Any]]:
    """Each pipe to add, keep and close. Like its size, its flow today is the largest of any scenario."""
    case, new = ledger.case, set(ledger.new_pipes())
    today: dict[Ends, float] = {}
    for _, own in case.steady_periods().values():
        for listed in own.pipes:
            if listed.today is not None:
                ends = listed.origin, listed.to
                today[ends] = max(listed.today, today.get(ends, 0.0))
    changes, in_use = [], set()
    for ends, pipe in ledger.pipes.items():
        if ends in new or ledger.pipe_size(ends):
            in_use.add((pipe.origin, pipe.to) if pipe else ends)
            changes.append((ends, pipe, "add" if ends in new else "keep"))
    for pipe in case.pipes:
        if pipe.exists and (ends := (pipe.origin, pipe.to)) not in in_use:
            changes.append((ends, pipe, "close"))
    return [
        {
            "from": ends[0],
            "to": ends[1],
            "action": action,
            "size": ledger.pipe_size(ends),
            "today": pipe and today.get((pipe.origin, pipe.to)),
            "length": pipe and pipe.length,
            "investment": ledger.audit.capital.get(f"pipe {pipe_name(*ends)}", 0.0),
        }
        for ends, pipe, action in changes
    ]
