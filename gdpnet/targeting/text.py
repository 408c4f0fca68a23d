"""Targets and orderings as an engineer reads them in a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING

from rich.console import Console

from ..case.amounts import flow_unit, mass_unit
from ..case.schema import Case
from ..errors import first_few
from ..report.terminal import MOST_ROWS, print_list, print_notes, print_table, print_warnings, say
from ..report.wording import counted, number, percent
from .recycle import RecycleTarget, fresh_cost

if TYPE_CHECKING:
    from .enclosures import ProcessTargets
    from .exchange import ExchangeTargets
    from .order import Ordering
    from .target import Targets

_COLORS = {"optimal": "green", "feasible": "green", "bound": "yellow"}


def _heading(console: Console, found: Targets | Ordering, answer: str) -> None:
    if found.status not in _COLORS:
        answer = found.status.replace("_", " ")
    say(console, f"{found.case.name}: {answer}", style=f"bold {_COLORS.get(found.status, 'red')}")
    print_warnings(console, found.notes)


def _table(
    console: Console,
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    right: Iterable[int],
) -> None:
    cells = list(rows)
    if len(cells) > MOST_ROWS:
        title += f" (the first {MOST_ROWS} of {len(cells):,} rows; --json has all)"
    print_table(console, title, headers, cells[:MOST_ROWS], right)


def _amounts(flows: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {number(flow)}" for name, flow in flows.items() if flow)


def _with_unit(text: str, case: Case, quality: str) -> str:
    return f"{text} {case.medium.qualities[quality].unit}".rstrip()


def _pinch(case: Case, quality: str, values: Sequence[float]) -> str:
    if not values:
        return "No pinch: this is a threshold problem."
    where = _with_unit(" and ".join(f"{value:.6g}" for value in values), case, quality)
    return f"{'Pinches' if len(values) > 1 else 'Pinch'} at {quality} {where}."


def print_targets(console: Console, targets: Targets) -> None:
    case, unit, answer = targets.case, flow_unit(targets.case), "targets"
    if targets.recycle and targets.fresh_flow is not None and targets.waste_flow is not None:
        fresh, waste = number(targets.fresh_flow), number(targets.waste_flow)
        answer = f"least fresh {fresh} {unit}, least waste {waste} {unit}"
    _heading(console, targets, answer)
    if targets.recycle and targets.recycle.status == "optimal":
        _print_recycle(console, case, targets.recycle)
    if targets.process:
        _print_process(console, case, targets.process)
    if targets.mass_exchange:
        _print_exchange(console, case, targets.mass_exchange)
    print_list(console, "Why", targets.explanation)
    print_notes(console, targets.notes)


def _print_recycle(console: Console, case: Case, recycle: RecycleTarget) -> None:
    unit, cascade = flow_unit(case), recycle.cascade
    if cascade:
        say(console, _pinch(case, cascade.quality, cascade.pinch))
    method = "cascade analysis" if recycle.method == "cascade" else recycle.method
    say(console, f"Found by {method}, and attained by a network verified by {recycle.audit.checks} checks.")
    for title, mix in (("Fresh", recycle.fresh), ("The cheapest mix", recycle.cheapest)):
        if mix and len(mix) > 1 and any(mix.values()):
            cost = f"{number(fresh_cost(case, mix))} {case.currency} a year"
            say(console, f"{title}: {_amounts(mix)} {unit}, for {cost}.")
    if cascade:
        level = _with_unit(cascade.quality, case, cascade.quality)
        headers = [level, "sources", "fresh", "sinks", "net flow", "cumulative flow", "load surplus", ""]
        factor, loads = cascade.load_unit(case)
        rows = (
            [
                f"{row['level']:.6g}",
                *(row[key] or None for key in ("sources", "fresh", "sinks", "net_flow")),
                row["cumulative_flow"],
                factor * row["load_surplus"],
                "pinch" if row["pinch"] else "",
            ]
            for row in cascade.rows()
        )
        _table(console, f"Cascade (flows in {unit}, loads in {loads})", headers, rows, range(7))
    alone = (
        [f"{row['limit']} {row['quality']}", row["fresh_flow"], ", ".join(f"{p:.6g}" for p in row["pinch"])]
        for row in recycle.alone
    )
    _table(console, "Each limit alone", ["limit", f"least fresh, {unit}", "pinch"], alone, [1, 2])
    flows = ([*ends, flow] for ends, flow in recycle.flows.items())
    _table(console, "One network that attains the target", ["from", "to", unit], flows, [2])


def _outward(value: float, rounding: str) -> str:
    """Rounded so that the printed enclosure holds too."""
    return f"{float(Context(12, rounding).create_decimal(repr(value))) + 0.0:.12g}"


def _range(ends: Sequence[float]) -> str:
    return f"{_outward(ends[0], ROUND_FLOOR)} to {_outward(ends[1], ROUND_CEILING)}"


def _at(case: Case, point: Mapping[str, float]) -> str:
    assert case.process
    inputs = case.process.variables | case.process.parameters | case.process.rerouted
    values = (f"{name} = {value:.5g} {inputs[name].unit or ''}".rstrip() for name, value in point.items())
    return f" at {', '.join(values)}" if point else ""


def _print_process(console: Console, case: Case, process: ProcessTargets) -> None:
    unit, after, width = case.flow_unit, process.with_recycle, max(process.tolerance, process.reached)
    lines = [
        f"The terminal load lies from {_range(process.terminal_load)} {unit}.",
        f"It is least{_at(case, process.operating_point) or ' as it is'}.",
        f"Every enclosure is guaranteed, and no end is more than {width:.2g} {unit} too wide.",
    ]
    if doubt := process.uncertainty:
        lines += [
            f"With nominal parameters it lies from {_range(doubt.nominal_load)} {unit}, and "
            f"the uncertainty moves the target by at most {doubt.deviation:.4g}.",
            f"Run{_at(case, doubt.operating_point)}, it discharges {_range(doubt.load_at_point)} {unit}.",
        ]
    print_list(console, "By changing the operating variables (category I)", lines)
    rows = (
        [row["name"], row["kind"], _range((row["lower"], row["upper"])), row["present"], row["at_target"]]
        for row in process.rows
    )
    headers = ["load", "kind", "enclosure", "at present", "at the target"]
    _table(console, f"Loads ({unit})", headers, rows, [3, 4])
    lines = [
        f"The terminal load falls to {_outward(after.terminal_load[0], ROUND_FLOOR)} {unit}"
        f"{_at(case, after.operating_point)}.",
        f"The fresh load falls to {_outward(after.fresh_load[0], ROUND_FLOOR)} {unit}.",
        "The loop does not close: the recyclable load never equals the fresh load."
        if after.closing_point is None
        else f"The loop closes{_at(case, after.closing_point)}: no fresh, and no recyclable waste.",
    ]
    if after.least_if_unforbidden < after.terminal_load[0] - process.tolerance:
        least = _outward(after.least_if_unforbidden, ROUND_FLOOR)
        lines.append(f"Drawing on the forbidden streams too, the terminal load would fall to {least} {unit}.")
    print_list(console, "With recycle and interception (category II)", lines)


def _print_exchange(console: Console, case: Case, exchange: ExchangeTargets) -> None:
    assert case.mass_exchange
    species = case.mass_exchange.species
    factor, unit = mass_unit(case, species)
    lines = [
        f"The rich streams give off {number(factor * exchange.rich_load)} {unit}, "
        f"of which external agents must take up {number(factor * exchange.external_load)}."
    ]
    if case.mass_exchange.process_agents:
        excess = number(factor * exchange.excess_capacity)
        spare = f"The process agents have {excess} {unit} of capacity to spare."
        lines.append(f"{_pinch(case, species, exchange.pinch)} {spare}")
    if exchange.chosen and exchange.cost is not None:
        cost = f"{number(exchange.cost)} {case.currency} a year"
        lines.append(f"Cheapest: {' and '.join(exchange.chosen)}, at {cost}.")
    print_list(console, f"Mass exchange of {species}", lines)
    headers = [
        "agent",
        "kind",
        f"flow {case.flow_unit}",
        f"load {unit}",
        _with_unit("outlet", case, species),
        f"{case.currency} a year",
        "as the only one",
    ]
    rows = (
        [
            row["agent"],
            row["kind"],
            row["flow"],
            factor * row["load"],
            row["outlet"],
            row["cost"],
            "cannot" if row["kind"] == "external" and row["cost_alone"] is None else row["cost_alone"],
        ]
        for row in exchange.rows
    )
    _table(console, "Agents", headers, rows, range(2, 7))


def print_ordering(console: Console, ordering: Ordering) -> None:
    case, unit = ordering.case, flow_unit(ordering.case)
    count = counted(len(ordering.rows), "step")
    _heading(console, ordering, f"{number(ordering.recycled)} {unit} recycled in {count}")
    if ordering.target is not None:
        how = "direct allocation" if ordering.method == "direct" else "a chain of LPs"
        say(
            console,
            f"Found by {how}. All the sinks together can recycle {number(ordering.target)} {unit}.",
        )
    rows = (
        [row[key] for key in ("step", "sink", "recycled", "fresh", "cumulative")]
        + ["yes" if row.get("screened") else "", _amounts(row["allocation"])]
        for row in ordering.rows
    )
    headers = ["step", "sink", "recycled", "fresh", "cumulative", "screened", "fed by"]
    _table(console, f"Steps ({unit})", headers, rows, [0, 2, 3, 4])
    if plan := ordering.retrofit:
        names = first_few(plan.against, 8)
        side = "less" if plan.advantage >= 0 else "more"
        lines = [
            f"This order saves {number(plan.saved)} {case.currency} of fresh supply while the work lasts.",
            f"The order {names} saves {number(plan.saved_against)}: {number(abs(plan.advantage))} {side}.",
        ]
        print_list(console, f"Retrofit of {plan.days:g} days a sink, at a price of {plan.price:g}", lines)
    if best := ordering.best:
        proof = "the screening condition" if best.method == "screening" else "a GDP"
        lines = [
            f"{', '.join(best.sinks)}: {number(best.recycled)} {unit}, "
            + (
                f"proven by {proof}." if best.proven else f"not proven; no group passes {number(best.bound)}."
            ),
            f"The ordering's first recycle {number(best.ordered)} {unit}, a gap of {percent(best.gap)}.",
        ]
        print_list(console, f"The best group of {len(best.sinks)}", lines)
    print_list(console, "Why", ordering.explanation)
    print_notes(console, ordering.notes)
