"""Bar charts of a result: what it costs, and what its receptors get."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ..results.result import Result
from .style import BLUE, CLEARING, GREEN, INK, RED, label, new_figure
from .tables import share_used, spent, tightest_checks
from .wording import brief, percent

MOST_BARS = 14


def cost_figure(result: Result) -> Figure:
    costs = spent(result)
    if len(costs) > MOST_BARS:
        rest = costs[MOST_BARS - 1 :]
        costs[MOST_BARS - 1 :] = [(f"{len(rest):,} other items", sum(cost for _, cost in rest))]
    bars = [(item, cost, brief(cost), BLUE if cost > 0 else GREEN) for item, cost in costs]
    figure, axes = _bars(bars)
    axes.set_xlabel(
        f"{label(result.case.currency)} a year; {brief(result.totals['cost'])} in all", fontsize=9
    )
    axes.set_xticks([])
    axes.spines["bottom"].set_visible(False)
    return figure


def receptor_figure(result: Result) -> Figure:
    checks = tightest_checks(result)
    shown = checks[: 2 * MOST_BARS]
    bars = [
        (f"{c.node}, {c.quality}", 100 * share_used(c), percent(share_used(c)), RED if c.binding else BLUE)
        for c in shown
    ]
    # Far below every limit, bars drawn beside it would all vanish.
    near = share_used(checks[0]) >= 0.05 or share_used(checks[0]) <= 0
    figure, axes = _bars(bars, reach=100 * near)
    if near:
        axes.axvline(100, color=RED, linestyle="--", linewidth=1)
        axes.set_xticks(range(0, 101, 25))
    rest = f"; the nearest {len(shown)} of {len(checks):,}" if len(shown) < len(checks) else ""
    axes.set_xlabel(f"level at the receptor, in % of its limit{rest}", fontsize=9)
    return figure


def _bars(bars: Sequence[tuple[str, float, str, str]], reach: float = 0.0) -> tuple[Figure, Any]:
    """Each bar is (name, length, the text at its end, colour)."""
    names, lengths, texts, colors = zip(*bars, strict=True)
    figure = new_figure(6, 0.27 * len(bars) + 0.65)
    axes = figure.subplots()
    axes.barh(range(len(bars)), lengths, color=colors, height=0.65)
    for row, (length, text) in enumerate(zip(lengths, texts, strict=True)):
        place: Any = {"xy": (max(length, 0), row), "xytext": (4, 0), "textcoords": "offset points"}
        axes.annotate(text, **place, va="center", fontsize=8, color=INK, bbox=CLEARING)
    low, high = min(0, *lengths), max(reach, *lengths)
    axes.set(xlim=(low, high + 0.18 * (high - low)), ylim=(len(bars) - 0.4, -0.6))
    axes.set_yticks(range(len(bars)), [label(name, 40) for name in names])
    axes.tick_params(axis="y", length=0)
    return figure, axes
