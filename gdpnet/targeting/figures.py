"""Figures of targets: composite curves, enclosures, the mass-exchange diagram and the recycling curve."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from ..case.amounts import flow_unit, mass_unit
from ..case.schema import Case
from ..errors import CaseError, first_few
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
    styled,
)
from ..report.wording import brief
from .cascade import Cascade

if TYPE_CHECKING:
    from .enclosures import ProcessTargets
    from .exchange import ExchangeTargets
    from .order import Ordering
    from .target import Targets

_ROLE_COLORS = {"fresh": BLUE, "recyclable": GREEN, "forbidden": RED, "total": GREY}
_PINCH = {"marker": "o", "linestyle": "", "color": INK, "fillstyle": "none", "markersize": 9}
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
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
    # A subfigure adds its axes itself.
    with styled():
        for part, (draw, *arguments) in zip(parts, panels, strict=True):
            draw(part, *arguments)
    return figure


def _finish(axes: Any, title: str, xlabel: str, ylabel: str = "", **legend: Any) -> None:
    """Give the axes a grid and captions, and a legend if `legend` says where."""
    axes.grid(color=LIGHT)
    axes.set(axisbelow=True, xlabel=xlabel, ylabel=ylabel)
    axes.set_title(title, fontsize=10)
    if legend:
        axes.legend(frameon=False, fontsize=9, **legend)


def _titled(name: str, unit: str) -> str:
    return label(name, 30) + (f" ({label(unit, 30)})" if unit else "")


def _draw_cascade(part: Any, cascade: Cascade, case: Case) -> None:
    curves, surplus = part.subplots(ncols=2, width_ratios=[3, 2])
    described, unit = cascade.described, flow_unit(case)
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
        text = None if position else f"fresh, {brief(cascade.fresh_flow)} {label(unit)}"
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
    title = f"Composite curves of {label(cascade.quality, 30)}"
    _finish(curves, title, _titled("cumulative flow", unit), _titled(load, loads), loc="upper left")
    marker = "." if len(cascade.levels) <= _MOST_NAMES else ""
    surplus.plot(cascade.surplus * factor, cascade.values, color=BLUE, marker=marker)
    surplus.plot(0 * pinches, cascade.values[pinches], **_PINCH)
    surplus.locator_params(axis="x", nbins=4)
    _finish(surplus, "Cascade", _titled("load surplus", loads), _titled(cascade.quality, described.unit))


def _draw_bounds(part: Any, alone: list[dict[str, Any]], target: float, unit: str) -> None:
    """Where no composite curve explains the target, how much of it each limit accounts for."""
    axes = part.subplots()
    names = [f"{row['limit']} {label(row['quality'], 30)} alone" for row in alone] + ["all limits"]
    flows = [row["fresh_flow"] for row in alone] + [target]
    bars = axes.barh(range(len(names)), flows, 0.6, color=[SKY] * len(alone) + [BLUE], tick_label=names)
    axes.bar_label(bars, fmt=brief, padding=3, fontsize=9)
    axes.set_ylim(max(len(names), 3) - 0.5, -0.5)
    _finish(axes, "The fresh flow that the limits ask for", _titled("least fresh flow", unit))


def _draw_enclosures(part: Any, process: ProcessTargets, case: Case) -> None:
    axes, rows = part.subplots(), process.rows[-20:]
    heights = np.arange(len(rows))
    for kind, color in _ROLE_COLORS.items():
        if own := [(y, row["lower"], row["upper"]) for y, row in enumerate(rows) if row["kind"] == kind]:
            axes.hlines(*np.transpose(own), color=color, linewidth=7, alpha=0.6, label=kind)
    axes.plot(
        [row["at_target"] for row in rows], heights, "o", color=INK, markersize=5, label="at the target"
    )
    if rows[0]["present"] is not None:
        axes.plot([row["present"] for row in rows], heights, "x", color=INK, label="at present")
    axes.set_yticks(heights, [label(row["name"], 24) for row in rows])
    axes.invert_yaxis()
    species = case.process and case.process.species
    load = _titled(f"load of {species}" if species else "load", case.flow_unit)
    _finish(axes, "Enclosures over the ranges, before recycle", load, **_BESIDE)


def _draw_exchange(part: Any, exchange: ExchangeTargets, case: Case) -> None:
    axes, section = part.subplots(), case.mass_exchange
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
    start, agents = 0.0, section.external_agents
    bought = [(agents[row["agent"]], row) for row in exchange.rows if row["agent"] in exchange.chosen]
    bought.sort(key=lambda pair: pair[0].on_rich_scale(pair[0].supply))
    for (agent, row), color in zip(bought, cycle((PURPLE, GREEN, RED, SKY))):
        ends = [agent.on_rich_scale(end) for end in (agent.supply, row["outlet"])]
        text = f"{label(row['agent'], 24)}, {brief(row['cost'])} {label(case.currency)} a year"
        end = start + factor * row["load"]
        axes.plot(ends, [start, end], "--", color=color, linewidth=2, label=text)
        start = end
    if exchange.pinch:
        text = f"pinch at {first_few([brief(level) for level in exchange.pinch], 4)} {label(unit)}"
        touching = np.interp(exchange.pinch, levels, rich)
        axes.plot(exchange.pinch, touching, **_PINCH, label=text)
    scale = f"{_titled(section.species, unit)}, on the rich streams' scale"
    _finish(axes, "Mass exchange", scale, _titled("load exchanged", loads), **_BESIDE)


def _rising(levels: Any, loads: Any) -> tuple[Any, Any]:
    """A curve without its flat ends."""
    steps = np.flatnonzero(np.diff(loads) > 1e-12 * loads[-1])
    kept = slice(steps[0], steps[-1] + 2) if len(steps) else slice(0)
    return levels[kept], loads[kept]


def ordering_figure(ordering: Ordering) -> Figure:
    if ordering.target is None:
        raise CaseError(f"{ordering.case.name} has no ordering, so there is nothing to draw")
    figure, rows = new_figure(8.0, 4.5), ordering.rows
    axes, steps, few = figure.add_subplot(), np.arange(len(rows) + 1), len(rows) <= _MOST_NAMES

    def curve(amounts: Any, text: str, **style: Any) -> None:
        axes.plot(steps, np.cumsum([0.0, *amounts]), label=text, **style)

    curve((row["demand"] for row in rows), "needed by these sinks", color=GREY, linestyle="--")
    if "planned" in rows[0]:
        curve((row["planned"] for row in rows), "planned, before cutting back", color=SKY)
    if ordering.retrofit:
        curve(ordering.retrofit.recycled_against, "recycled in the other order", color=ORANGE)
    curve((row["recycled"] for row in rows), "recycled", color=BLUE, linewidth=2, marker="o" if few else "")
    axes.axhline(ordering.target, color=GREEN, linewidth=1, label=f"target, {brief(ordering.target)}")
    if best := ordering.best:
        axes.plot(
            len(best.sinks), best.recycled, "*", color=RED, markersize=11, label=f"best {len(best.sinks)}"
        )
    if few:
        names = [label(row["sink"], 20) for row in rows]
        if max(map(len, names)) * len(names) > 70:
            axes.set_xticks(steps[1:], names, rotation=45, ha="right")
        else:
            axes.set_xticks(steps[1:], names)
    axes.set(xlim=(0, None), ylim=(0, None))
    title, flow = f"Recycling curve of {label(ordering.case.name)}", flow_unit(ordering.case)
    _finish(
        axes, title, "sinks, in the order of connection", _titled("cumulative flow", flow), loc="lower right"
    )
    return figure
