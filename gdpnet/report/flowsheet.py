"""The flowsheet: a box for each node in use, and a pipe as wide as its flow. Lengths are in points."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise
from statistics import median
from typing import Any

from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from ..results.result import Result
from .layout import Pipe, arrange, stack
from .outline import Box, Outline, outline
from .style import GREY, INK, KIND_COLORS, PALETTE, RED, label, new_figure, text_width, wrap
from .wording import amount

NAME_SIZE, FLOW_SIZE, LINE = 9.0, 8.0, 11.0
WIDEST, TYPICAL, THINNEST, ARROW = 24.0, 3.0, 0.8, 6.0
MARGIN, SPACE, BEND, LONGEST_BENDS = 8.0, 8.0, 44.0, 360.0
#: With more pipes than this the eye cannot follow one, so its label also says where it comes from.
TRACEABLE = 24
#: With more than this, the pipes of neighbouring origins take different colours.
TANGLED = 60
#: In a retrofit, a pipe's colour tells whether it has to be built.
STATE_COLORS = {"new pipe": RED, "existing pipe": GREY}


def has_flowsheet(result: Result) -> bool:
    return result.design is not None and any(flow > 0 for flow in result.design.flows.values())


def flowsheet_figure(result: Result) -> Figure:
    return _Sheet(outline(result)).draw()


def _tint(color: str, strength: float) -> tuple[float, ...]:
    return tuple(1 - strength * (1 - part) for part in to_rgb(color))


def _lines(box: Box) -> list[tuple[str, float]]:
    """The lines of text in a box, each with its font size."""
    lines = [(line, NAME_SIZE) for line in wrap(box.title, 120, NAME_SIZE)]
    return lines + [(line, FLOW_SIZE) for line in (amount(box.flow), *box.remarks)]


class _Sheet:
    def __init__(self, plant: Outline) -> None:
        self.plant, flows = plant, plant.flows
        senders = {pipe[0] for pipe in flows}
        ends = {pipe[1] for pipe in flows} - senders
        # A pipe on standby has no flow to pull its ends together.
        pulls = {pipe: flow or 1e-9 for pipe, flow in flows.items()}
        self.layout = arrange(list(plant.boxes), pulls, ends)
        self.column = {place: i for i, places in enumerate(self.layout.columns) for place in places}
        scale = WIDEST / max(flows.values())
        if len(flows) > TRACEABLE:
            # One main that gathers many small pipes may grow fourfold, so that theirs can still be compared.
            scale = min(max(scale, TYPICAL / median(pulls.values())), 4 * scale)
        self.widths = {pipe: max(THINNEST, scale * flow) for pipe, flow in flows.items()}
        self.tags = {pipe: self._tag(pipe) for pipe in flows}
        self.lines = {name: _lines(box) for name, box in plant.boxes.items()}
        self.inlets: dict[Hashable, list[Pipe]] = defaultdict(list)
        self.outlets: dict[Hashable, list[Pipe]] = defaultdict(list)
        for pipe in flows:
            self.outlets[pipe[0]].append(pipe)
            self.inlets[pipe[1]].append(pipe)
        self.heights = {place: self._height(place) for place in self.column}
        self.middles = stack(self.layout, self.heights, SPACE)
        self.bottom = max(self.middles[place] + height / 2 for place, height in self.heights.items())
        self._place_ports()
        self._place_columns()

    def _tag(self, pipe: Pipe) -> str:
        words = ["new"] if pipe in (self.plant.new or ()) else []
        words += [*map(label, pipe[2:]), amount(self.plant.flows[pipe])]
        if pipe in self.plant.peaks:
            words.append(f"(peak {amount(self.plant.peaks[pipe])})")
        flow = " ".join(words)
        named = len(self.plant.flows) > TRACEABLE or pipe in self.layout.returns
        return f"{label(self.plant.boxes[pipe[0]].title, 18)}: {flow}" if named else flow

    def _slot(self, pipe: Pipe) -> float:
        """The height that a pipe takes at an inlet: its label lies in it, or above it if it is thin."""
        width = self.widths[pipe]
        return width + (1.5 if width >= LINE else LINE)

    def _height(self, place: Any) -> float:
        if place not in self.plant.boxes:
            return self.widths[place[0]]
        inlets = sum(map(self._slot, self.inlets[place]))
        outlets = sum(self.widths[pipe] for pipe in self.outlets[place])
        return max(inlets, outlets, LINE * len(self.lines[place])) + 6

    def _place_ports(self) -> None:
        """The height at which each pipe starts and ends. Those that run back use the lowest ports."""
        routes, returns = self.layout.routes, self.layout.returns

        def order(pipe: Pipe, next_place: int) -> tuple[bool, float]:
            if pipe in routes:
                return False, self.middles[routes[pipe][next_place]]
            return True, -returns.index(pipe)

        self.start: dict[Pipe, float] = {}
        self.end: dict[Pipe, float] = {}
        for name in self.plant.boxes:
            y = self.middles[name] - sum(self.widths[pipe] for pipe in self.outlets[name]) / 2
            for pipe in sorted(self.outlets[name], key=lambda pipe: order(pipe, 1)):
                y += self.widths[pipe]
                self.start[pipe] = y - self.widths[pipe] / 2
            y = self.middles[name] - sum(map(self._slot, self.inlets[name])) / 2
            for pipe in sorted(self.inlets[name], key=lambda pipe: order(pipe, -2)):
                y += self._slot(pipe)
                self.end[pipe] = y - self.widths[pipe] / 2 - 0.75

    def _place_columns(self) -> None:
        """From left to right, each column has: returns that rise, labels, boxes, returns that drop, bends."""
        self.sides: list[tuple[float, float, float]] = []
        self.rise: dict[Pipe, float] = {}
        self.drop: dict[Pipe, float] = {}
        bends = self._bends()
        x = MARGIN
        for index, places in enumerate(self.layout.columns):
            names = [name for name in self.plant.boxes if name in places]
            for pipe in reversed(self.layout.returns):
                if self.column[pipe[1]] == index:
                    self.rise[pipe], x = x + self.widths[pipe] / 2, x + self.widths[pipe] + 4
            tags = [text_width(self.tags[pipe], FLOW_SIZE) for name in names for pipe in self.inlets[name]]
            texts = [text_width(*line) for name in names for line in self.lines[name]]
            left = x + (max(tags) + ARROW + 6 if tags else 0)
            self.sides.append((x, left, left + max(texts) + 14))
            x = self.sides[-1][2]
            for pipe in self.layout.returns:
                if self.column[pipe[0]] == index:
                    self.drop[pipe], x = x + 8 + self.widths[pipe] / 2, x + 8 + self.widths[pipe]
            self.right, x = x, x + bends[index]

    def _bends(self) -> list[float]:
        """The gap after each column: long where pipes climb far, or they would run nearly upright."""
        wanted = [0.0] * len(self.layout.columns)
        for pipe in self.layout.routes:
            for index, (before, after) in enumerate(pairwise(self._levels(pipe)), self.column[pipe[0]]):
                wanted[index] = max(wanted[index], min(abs(after - before), LONGEST_BENDS))
        share = min(1.0, LONGEST_BENDS / max(sum(wanted), 1.0))
        least = max(BEND, 0.45 * LONGEST_BENDS / max(len(wanted) - 1, 1))
        return [max(least, share * length) for length in wanted]

    def _levels(self, pipe: Pipe) -> list[float]:
        passes = self.layout.routes[pipe][1:-1]
        return [self.start[pipe], *(self.middles[place] for place in passes), self.end[pipe]]

    def draw(self) -> Figure:
        lanes, y = {}, self.bottom + SPACE
        for pipe in self.layout.returns:
            lanes[pipe], y = y + self.widths[pipe] / 2, y + self.widths[pipe] + 5
        shown = dict.fromkeys(box.kind for box in self.plant.boxes.values() if box.kind)
        kinds = [kind for kind in KIND_COLORS | shown if kind in shown]
        note = self.plant.caption
        if len(self.widths) > TANGLED and self.plant.new is None:
            note += " Its colour only tells origins apart."
        note = label(note, 200)
        states = [] if self.plant.new is None else list(STATE_COLORS)
        key_width = sum(text_width(key, FLOW_SIZE) + 24 for key in (*kinds, *states))
        width = max(self.right, MARGIN + key_width, MARGIN + text_width(note, FLOW_SIZE)) + MARGIN
        figure = new_figure(width / 72, (y + 40 + MARGIN) / 72)
        figure.set_layout_engine("none")
        self.axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(y + 40, -MARGIN))
        self.axes.set_axis_off()
        for pipe in sorted(self.widths, key=lambda pipe: -self.widths[pipe]):
            self._draw_pipe(pipe, self._return_path(pipe, lanes[pipe]) if pipe in lanes else self._path(pipe))
        for name in self.plant.boxes:
            self._draw_node(name)
        x = MARGIN
        for kind in kinds:
            self._draw_box(x, y + 8, 9, 9, kind)
            self._write(x + 13, y + 12.5, kind, FLOW_SIZE, "left")
            x += text_width(kind, FLOW_SIZE) + 24
        for state in states:
            self.axes.plot([x, x + 9], [y + 12.5] * 2, color=STATE_COLORS[state], linewidth=3, alpha=0.7)
            self._write(x + 14, y + 12.5, state, FLOW_SIZE, "left")
            x += text_width(state, FLOW_SIZE) + 24
        self._write(MARGIN, y + 28, note, FLOW_SIZE, "left")
        return figure

    def _path(self, pipe: Pipe) -> Path:
        """Level through each column, and an S-bend from one to the next."""
        levels, first = self._levels(pipe), self.column[pipe[0]]
        points, codes = [(self.sides[first][2], levels[0])], [Path.MOVETO]
        for index, (before, after) in enumerate(pairwise(levels), first):
            start, (end, left, right) = self.sides[index][2], self.sides[index + 1]
            middle, last = (start + end) / 2, index + 1 == self.column[pipe[1]]
            points += [
                (middle, before),
                (middle, after),
                (end, after),
                (left - ARROW if last else right, after),
            ]
            codes += [Path.CURVE4] * 3 + [Path.LINETO]
        return Path(points, codes)

    def _return_path(self, pipe: Pipe, lane: float) -> Path:
        """Down, back along a lane of its own under the plant, and up."""
        start, end, drop, rise = self.start[pipe], self.end[pipe], self.drop[pipe], self.rise[pipe]
        right, left = self.sides[self.column[pipe[0]]][2], self.sides[self.column[pipe[1]]][1]
        return Path(
            [(right, start), (drop, start), (drop, lane), (rise, lane), (rise, end), (left - ARROW, end)]
        )

    def _draw_pipe(self, pipe: Pipe, path: Path) -> None:
        width, y = self.widths[pipe], self.end[pipe]
        color = KIND_COLORS.get(self.plant.boxes[pipe[0]].kind, GREY)
        if self.plant.new is not None:
            color = STATE_COLORS["new pipe" if pipe in self.plant.new else "existing pipe"]
        elif pipe[2:]:
            # A reject is told from its unit's product.
            color = GREY
        elif len(self.widths) > TANGLED and self.column[pipe[0]] == 0:
            color = PALETTE[self.layout.columns[0].index(pipe[0]) % 6]
        # A thin line needs more ink to be seen, and a wide one less for its label to be read.
        look: Any = {"color": color, "alpha": max(0.42, 0.9 - 0.09 * width)}
        line = PathPatch(path, fill=False, linewidth=width, capstyle="butt", joinstyle="round", **look)
        left, half = self.sides[self.column[pipe[1]]][1], max(width / 2, 2.2)
        head = Polygon([(left - ARROW, y - half), (left, y), (left - ARROW, y + half)], linewidth=0, **look)
        line.set(snap=False, gid=f"pipe-{len(self.axes.patches)}")
        self.axes.add_artist(line)
        self.axes.add_artist(head)
        above = 0 if width >= LINE else width / 2 + LINE / 2 - 0.5
        self._write(left - ARROW - 2, y - above, self.tags[pipe], FLOW_SIZE, "right")

    def _draw_node(self, name: str) -> None:
        _, left, right = self.sides[self.column[name]]
        middle, height = self.middles[name], self.heights[name]
        self._draw_box(left, middle - height / 2, right - left, height, self.plant.boxes[name].kind)
        lines = self.lines[name]
        for row, (line, size) in enumerate(lines):
            self._write((left + right) / 2, middle + LINE * (row - (len(lines) - 1) / 2), line, size)

    def _draw_box(self, x: float, y: float, width: float, height: float, kind: str) -> None:
        color, shape = KIND_COLORS.get(kind, GREY), "round,pad=0,rounding_size=2.5"
        look: Any = {"facecolor": _tint(color, 0.14), "edgecolor": color, "linewidth": 1.1, "zorder": 2}
        self.axes.add_artist(FancyBboxPatch((x, y), width, height, shape, **look))

    def _write(self, x: float, y: float, text: str, size: float, align: str = "center") -> None:
        # On the baseline, since centring would move a line up or down with the letters in it.
        self.axes.text(x, y + 0.36 * size, text, fontsize=size, color=INK, ha=align, va="baseline")
