"""Figures of targets: composite curves, enclosures, the mass-exchange diagram and the recycling curve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from ..case.amounts import flow_unit, mass_unit
from ..case.schema import Case
from ..errors import CaseError
from ..report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    KIND_COLORS,
    LIGHT,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    label,
    new_figure,
)
from ..report.wording import brief, first_few
from .cascade import Cascade

if TYPE_CHECKING:
    from .enclosures import ProcessTargets
    from .exchange import ExchangeTargets
    from .order import Ordering
    from .target import Targets

_ROLE_COLORS = {"fresh": BLUE, "recyclable": GREEN, "forbidden": RED, "total": GREY}
_PINCH = {"marker": "o", "linestyle": "", "color": INK, "fillstyle": "none", "markersize": 9}
#: More names than this no longer fit along an axis.
_MOST_NAMES = 30


def pinch_diagram(cascade: Cascade) -> Figure:
    """The composite curves and the cascade of a continuous case."""
    figure = new_figure(9.0, 4.0)
    _draw_cascade(figure, cascade, cascade.case)
    return figure


def targets_figure(targets: Targets) -> Figure:
    case, recycle, exchange = targets.case, targets.recycle, targets.mass_exchange
    panels: list[tuple[Any, ...]] = []
    if recycle and recycle.cascade:
        panels.append((_draw_cascade, recycle.cascade, case))
    elif recycle and recycle.fresh_flow is not None:
        panels.append((_draw_bounds, recycle.alone, recycle.fresh_flow, flow_unit(case)))
    if targets.process:
        panels.append((_draw_enclosures, targets.process, case))
    if exchange:
        panels.append((_draw_exchange, exchange, case))
    if not panels:
        raise CaseError(f"{case.name} has no target, so there is nothing to draw")
    figure = new_figure(9.0, 4.0 * len(panels))
    parts = figure.subfigures(len(panels), squeeze=False)[:, 0]
    for part, (draw, *arguments) in zip(parts, panels, strict=True):
        draw(part, *arguments)
    return figure


def _axes(part: Any, **options: Any) -> Any:
    axes = part.subplots(**options)
    for one in np.atleast_1d(axes):
        one.spines[["top", "right"]].set_visible(False)
        one.grid(color=LIGHT)
        one.set_axisbelow(True)
    return axes


def _titled(name: str, unit: str) -> str:
    return label(name, 30) + (f" ({label(unit, 30)})" if unit else "")


def _draw_cascade(part: Any, cascade: Cascade, case: Case) -> None:
    curves, surplus = _axes(part, ncols=2, width_ratios=[3, 2])
    described, unit = case.medium.qualities[cascade.quality], flow_unit(case)
    factor, loads = cascade.load_unit(case)
    factor *= cascade.load_factor
    # Loads count from zero where that makes both curves rise, and otherwise from the purest level.
    plain = described.mixing == "linear" and cascade.levels[0] >= 0
    slopes = (cascade.levels - (0.0 if plain else cascade.levels[0])) * factor

    def composite(flows: Any) -> Any:
        return np.cumsum([np.append(0.0, flows), np.append(0.0, flows * slopes)], axis=1)

    supplied, needed = composite(cascade.sources + cascade.fresh), composite(cascade.sinks)
    curves.plot(*needed, color=KIND_COLORS["sink"], linewidth=2, label="sinks, at their limits")
    curves.plot(*supplied, color=KIND_COLORS["source"], linewidth=2, label="sources")
    for position, level in enumerate(np.flatnonzero(cascade.fresh)):
        ends = supplied[0, level] + np.array([0.0, cascade.fresh[level]])
        text = None if position else f"fresh, {brief(cascade.fresh.sum())} {label(unit)}"
        curves.plot(ends, np.interp(ends, *supplied), color=BLUE, linewidth=3.5, label=text)
    if (waste := supplied[0, -1] - needed[0, -1]) > 1e-9 * supplied[0, -1]:
        text = f"waste, {brief(waste)} {label(unit)}"
        curves.axvspan(needed[0, -1], supplied[0, -1], color=LIGHT, alpha=0.6, linewidth=0, label=text)
    # The curves touch where the sinks below a pinch end.
    pinches = np.flatnonzero(cascade.pinched)
    if len(pinches):
        values = first_few([brief(pinch) for pinch in cascade.pinch], 4)
        text = f"pinch at {values} {label(described.unit)}"
        curves.plot(*needed[:, pinches], **_PINCH, label=text)
    load = "load" if plain else "load beyond the purest"
    curves.set(xlabel=_titled("cumulative flow", unit), ylabel=_titled(load, loads))
    curves.set_title(f"Composite curves of {label(cascade.quality, 30)}", fontsize=10)
    curves.legend(frameon=False, fontsize=9, loc="upper left")
    marker = "." if len(cascade.levels) <= _MOST_NAMES else ""
    surplus.plot(cascade.surplus * factor, cascade.values, color=BLUE, marker=marker)
    surplus.plot(0 * pinches, cascade.values[pinches], **_PINCH)
    surplus.set(xlabel=_titled("load surplus", loads), ylabel=_titled(cascade.quality, described.unit))
    surplus.locator_params(axis="x", nbins=4)
    surplus.set_title("Cascade", fontsize=10)


def _draw_bounds(part: Any, alone: list[dict[str, Any]], target: float, unit: str) -> None:
    """Where no composite curve explains the target, how much of it each limit accounts for."""
    axes = _axes(part)
    names = [f"{row['limit']} {label(row['quality'], 30)} alone" for row in alone] + ["all limits"]
    flows = [row["fresh_flow"] for row in alone] + [target]
    bars = axes.barh(range(len(names)), flows, 0.6, color=[SKY] * len(alone) + [BLUE])
    axes.bar_label(bars, list(map(brief, flows)), padding=3, fontsize=9)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=_titled("least fresh flow", unit), ylim=(max(len(names), 3) - 0.5, -0.5))
    axes.set_title("The fresh flow that the limits ask for", fontsize=10)


def _draw_enclosures(part: Any, process: ProcessTargets, case: Case) -> None:
    axes, rows = _axes(part), process.rows[-20:]
    heights = np.arange(len(rows))
    for kind, color in _ROLE_COLORS.items():
        if own := [(height, row) for height, row in enumerate(rows) if row["kind"] == kind]:
            ends = [[row[end] for _, row in own] for end in ("lower", "upper")]
            axes.hlines([height for height, _ in own], *ends, color=color, linewidth=7, alpha=0.6, label=kind)
    axes.plot(
        [row["at_target"] for row in rows], heights, "o", color=INK, markersize=5, label="at the target"
    )
    if rows[0]["present"] is not None:
        axes.plot([row["present"] for row in rows], heights, "x", color=INK, label="at present")
    axes.set_yticks(heights, [label(row["name"], 24) for row in rows])
    axes.invert_yaxis()
    species = case.process and case.process.species
    axes.set_xlabel(_titled(f"load of {species}" if species else "load", case.flow_unit))
    axes.set_title("Enclosures over the ranges, before recycle", fontsize=10)
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))


def _draw_exchange(part: Any, exchange: ExchangeTargets, case: Case) -> None:
    axes, section = _axes(part), case.mass_exchange
    assert section
    levels, rich, free = np.array([list(row.values()) for row in exchange.curve_rows]).T
    unit = case.medium.qualities[section.species].unit
    factor, loads = mass_unit(case, section.species)
    rich, free, external = factor * rich, factor * free, factor * exchange.external_load
    axes.plot(*_rising(levels, rich), color=ORANGE, linewidth=2, label="rich streams")
    if free[-1]:
        # Raised by the external load, the agents' curve just touches that of the rich streams.
        lean = _rising(levels, free + external)
        axes.plot(*lean, color=BLUE, linewidth=2, label="process agents, at their max_flow")
    if external:
        text = f"for external agents, {brief(external)}"
        axes.axhspan(0, external, color=LIGHT, alpha=0.6, linewidth=0, label=text)
    start, colors = 0.0, (PURPLE, GREEN, RED, SKY)
    bought = [
        (section.external_agents[r["agent"]], r) for r in exchange.rows if r["agent"] in exchange.chosen
    ]
    for position, (agent, row) in enumerate(sorted(bought, key=lambda b: b[0].on_rich_scale(b[0].supply))):
        ends = [agent.on_rich_scale(end) for end in (agent.supply, row["outlet"])]
        text = f"{label(row['agent'], 24)}, {brief(row['cost'])} {label(case.currency)} a year"
        end = start + factor * row["load"]
        axes.plot(ends, [start, end], "--", color=colors[position % 4], linewidth=2, label=text)
        start = end
    if exchange.pinch:
        text = f"pinch at {', '.join(map(brief, exchange.pinch[:4]))} {label(unit)}"
        touching = np.interp(exchange.pinch, levels, rich)
        axes.plot(exchange.pinch, touching, **_PINCH, label=text)
    axes.set_xlabel(f"{_titled(section.species, unit)}, on the rich streams' scale")
    axes.set_ylabel(_titled("load exchanged", loads))
    axes.set_title("Mass exchange", fontsize=10)
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))


def _rising(levels: Any, loads: Any) -> tuple[Any, Any]:
    """A curve without its flat ends."""
    steps = np.flatnonzero(np.diff(loads) > 1e-12 * loads[-1])
    kept = slice(steps[0], steps[-1] + 2) if len(steps) else slice(0)
    return levels[kept], loads[kept]


def ordering_figure(ordering: Ordering) -> Figure:
    if not ordering.rows:
        raise CaseError(f"{ordering.case.name} has no ordering, so there is nothing to draw")
    figure, rows = new_figure(8.0, 4.5), ordering.rows
    axes, steps, few = _axes(figure), np.arange(len(rows) + 1), len(rows) <= _MOST_NAMES

    def curve(amounts: Any, text: str, **style: Any) -> None:
        axes.plot(steps, np.cumsum([0.0, *amounts]), label=text, **style)

    curve((row["demand"] for row in rows), "needed by these sinks", color=GREY, linestyle="--")
    if "planned" in rows[0]:
        curve((row["planned"] for row in rows), "planned, before cutting back", color=SKY)
    if ordering.retrofit:
        curve(ordering.retrofit.recycled_against, "recycled in the other order", color=ORANGE)
    curve((row["recycled"] for row in rows), "recycled", color=BLUE, linewidth=2, marker="o" if few else "")
    axes.axhline(ordering.target, color=GREEN, linewidth=1, label=f"target, {brief(ordering.target or 0.0)}")
    if best := ordering.best:
        axes.plot(
            len(best.sinks), best.recycled, "*", color=RED, markersize=11, label=f"best {len(best.sinks)}"
        )
    if few:
        names = [label(row["sink"], 20) for row in rows]
        slanted = {"rotation": 45, "ha": "right"} if max(map(len, names)) * len(names) > 70 else {}
        axes.set_xticks(steps[1:], names, **slanted)
    axes.set(xlabel="sinks, in the order of connection", xlim=(0, None), ylim=(0, None))
    axes.set_ylabel(_titled("cumulative flow", flow_unit(ordering.case)))
    axes.set_title(f"Recycling curve of {label(ordering.case.name)}", fontsize=10)
    axes.legend(frameon=False, fontsize=9, loc="lower right")
    return figure
