"""A map of the candidate sites and the receptors, where the case gives their coordinates."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ..case.siting import Place, Siting
from ..results.result import Result
from .style import BLUE, GREY, INK, LIGHT, RED, label, new_figure, text_width
from .tables import share_used, tightest_checks
from .wording import percent

Point = tuple[float, float]

SIZE = 8.0
#: Where a label may stand, as a direction from its point, in order of preference.
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))
_LOOKS: dict[str, dict[str, Any]] = {
    "chosen site": {"marker": "*", "color": BLUE, "s": 190},
    "receptor at its limit": {"color": RED, "s": 28},
    "candidate site": {"marker": "s", "color": BLUE, "s": 28},
    "receptor": {"color": GREY, "s": 28},
}


def _points(places: Mapping[str, Place], on_globe: bool) -> dict[str, Point]:
    points = {}
    for name, place in places.items():
        east, north = (place.longitude, place.latitude) if on_globe else (place.x, place.y)
        if east is not None and north is not None:
            points[name] = east, north
    return points


def _located(siting: Siting) -> tuple[bool, dict[str, Point], dict[str, Point]]:
    """The sites and the receptors that have the kind of coordinates that most places have."""
    places = [*siting.sites.values(), *siting.receptors.values()]
    on_globe = sum(p.latitude is not None for p in places) >= sum(p.x is not None for p in places)
    return on_globe, _points(siting.sites, on_globe), _points(siting.receptors, on_globe)


def has_map(result: Result) -> bool:
    return bool(result.case.siting and _located(result.case.siting)[1])


def site_map(result: Result) -> Figure:
    assert result.case.siting
    on_globe, sites, receptors = _located(result.case.siting)
    checks = tightest_checks(result)
    shares = {check.node: share_used(check) for check in checks if share_used(check) >= 0.01}
    binding = {check.node for check in checks if check.binding}
    groups: dict[str, dict[str, Point]] = {title: {} for title in _LOOKS}
    for name, point in sites.items():
        groups["chosen site" if name == result.site else "candidate site"][name] = point
    for name, point in receptors.items():
        groups["receptor at its limit" if name in binding else "receptor"][name] = point
    figure = new_figure(8, 6)
    axes = figure.subplots()
    labels = []
    for title, points in groups.items():
        if points:
            axes.scatter(*zip(*points.values(), strict=True), label=title, zorder=3, **_LOOKS[title])
        for name, point in points.items():
            share = f" ({percent(shares[name])})" if "receptor" in title and name in shares else ""
            labels.append((label(name, 28) + share, point, BLUE if "site" in title else INK))
    _frame(axes, on_globe, [*sites.values(), *receptors.values()])
    note = (
        "In brackets: the share of its tightest limit that a receptor gets, from 1 % up." if shares else None
    )
    figure.legend(
        loc="outside lower center", ncols=4, frameon=False, fontsize=9, title=note, title_fontsize=9
    )
    _write_labels(figure, axes, labels)
    return figure


def _frame(axes: Any, on_globe: bool, points: list[Point]) -> None:
    """A kilometre east is as long as a kilometre north."""
    middle = math.radians(sum(north for _, north in points) / len(points))
    axes.set_aspect(1 / max(math.cos(middle), 0.05) if on_globe else 1, adjustable="datalim")
    axes.margins(0.14)
    axes.grid(color=LIGHT, linewidth=0.6)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.set_xlabel("longitude, degrees east" if on_globe else "metres east", fontsize=9)
    axes.set_ylabel("latitude, degrees north" if on_globe else "metres north", fontsize=9)


def _write_labels(figure: Figure, axes: Any, labels: list[tuple[str, Point, str]]) -> None:
    """Each label takes the nearest free place around its point. In a crowd, the later ones are left out."""
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    axes.apply_aspect()
    to_points = 72 / figure.dpi
    spots = axes.transData.transform([point for _, point, _ in labels]) * to_points
    frame = Bbox(axes.bbox.get_points() * to_points)
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in spots]
    for (text, point, color), (x, y) in zip(labels, spots, strict=True):
        width, height = text_width(text, SIZE) + 2, SIZE + 3
        for distance, (east, north) in product((8, 18, 32), _SIDES):
            shift = east * (distance + width / 2), north * (distance + height / 2)
            box = Bbox.from_bounds(x + shift[0] - width / 2, y + shift[1] - height / 2, width, height)
            if frame.contains(*box.p0) and frame.contains(*box.p1) and not box.count_overlaps(taken):
                taken.append(box)
                leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5} if distance > 8 else None
                look = {"ha": "center", "va": "center", "fontsize": SIZE, "color": color, "in_layout": False}
                axes.annotate(text, point, shift, textcoords="offset points", arrowprops=leader, **look)
                break
