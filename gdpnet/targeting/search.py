"""The guaranteed least value of a function over a box, by subdivision and centred forms."""

import heapq
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..solving.attempt import Clock
from . import intervals as iv
from .intervals import ONE, ZERO, Interval
from .tape import Tape

#: The range of each input, and a value for each, by its node.
Box = Mapping[int, tuple[float, float]]
Point = dict[int, float]
#: Whether a bound and an attained value are good enough.
Enough = Callable[[float, float], bool]
#: How many boxes one search may look at.
MAX_BOXES = 20_000


@dataclass(frozen=True)
class Least:
    """The least value lies from `bound` to `attained`, and the value at `point` is at most `attained`."""

    bound: float
    attained: float
    point: Point


def written(number: float) -> Interval:
    """Encloses a float of the case, and the decimal number that it was written as."""
    return iv.hull(iv.point(number), iv.decimal(repr(number)))


@dataclass(frozen=True)
class _Form:
    """One function over one box: its natural extension, and its slope in each input."""

    path: Sequence[int]
    natural: Interval
    slopes: list[Interval]


class Search:
    """Minimizes the largest of some nodes: of one, or of the two sides of a kink."""

    def __init__(self, tape: Tape, roots: Sequence[int], box: Box) -> None:
        self.tape, self.paths = tape, [tape.path(root) for root in roots]
        self.inputs = sorted(frozenset().union(*(tape.nodes[root].inputs for root in roots)))
        self.whole = [box[node] for node in self.inputs]
        self._ends = [{end: written(end) for end in ends} for ends in self.whole]
        self.attained, self.point = math.inf, [low for low, _ in self.whole]

    def _enclose(self, ranges: Sequence[tuple[float, float]]) -> dict[int, Interval]:
        return {
            node: ((ends.get(low) or iv.point(low))[0], (ends.get(high) or iv.point(high))[1])
            for node, ends, (low, high) in zip(self.inputs, self._ends, ranges, strict=True)
        }

    def _values_at(self, point: list[float]) -> tuple[dict[int, Interval], dict[int, Interval]]:
        """The inputs and each root's value at a point, which is kept if it is the best so far."""
        inputs = self._enclose([(x, x) for x in point])
        values = {path[-1]: self.tape.evaluate(path, inputs)[path[-1]] for path in self.paths}
        if (value := max(map(iv.upper, values.values()))) < self.attained:
            self.attained, self.point = value, point
        return inputs, values

    def _forms(self, inputs: Mapping[int, Interval]) -> list[_Form]:
        forms = []
        for path in self.paths:
            values = self.tape.evaluate(path, inputs)
            slopes = self.tape.slopes(path, values)
            forms.append(_Form(path, values[path[-1]], [slopes.get(node, ZERO) for node in self.inputs]))
        return [form for form in forms if not any(iv.is_below(form.natural, f.natural) for f in forms)]

    def _examine(self, ranges: list[tuple[float, float]]) -> tuple[float, int, list[tuple[float, float]]]:
        """A lower bound, the input to split (-1 for none), and the part of the box that holds its least."""
        while True:
            inputs = self._enclose(ranges)
            forms = self._forms(inputs)
            slopes = [
                (min(map(iv.lower, column)), max(map(iv.upper, column)))
                for column in zip(*(form.slopes for form in forms), strict=True)
            ]
            # Where the function only rises or only falls, its least is on one face.
            faces = [
                (low, low) if least >= 0 else (high, high) if most <= 0 else (low, high)
                for (low, high), (least, most) in zip(ranges, slopes, strict=True)
            ]
            if faces == ranges:
                break
            ranges = faces
        centre, values = self._values_at([_centre(*r, *s) for r, s in zip(ranges, slopes, strict=True)])
        offsets = [iv.subtract(inputs[node], centre[node]) for node in self.inputs]
        centred = [(values[form.path[-1]], form.slopes) for form in forms]
        if len(forms) == 2:
            centred += _blends(centred[0], centred[1])
        bound = max(iv.lower(form.natural) for form in forms)
        for value, gradient in centred:
            for slope, offset in zip(gradient, offsets, strict=True):
                value = iv.add(value, iv.multiply(slope, offset))
            bound = max(bound, iv.lower(value))
        return bound, self._widest(ranges, slopes), ranges

    def _widest(self, ranges: list[tuple[float, float]], slopes: list[tuple[float, float]]) -> int:
        """The input that spreads the enclosure most; where a slope is infinite, the least divided one."""
        divisible = [i for i, (low, high) in enumerate(ranges) if low < (low + high) / 2 < high]
        scales = [most - least for least, most in slopes]
        if not all(math.isfinite(scales[i]) for i in divisible):
            scales = [1 / (high - low or 1.0) for low, high in self.whole]
        return max(divisible, key=lambda i: scales[i] * (ranges[i][1] - ranges[i][0]), default=-1)

    def run(self, enough: Enough, clock: Clock, boxes: int = MAX_BOXES) -> Least:
        """The bound holds however early the search ends."""
        # Of boxes with one bound the newest comes first, so that a plateau is not combed from end to end.
        serial = itertools.count(0, -1)
        bound, split, ranges = self._examine(self.whole)
        waiting = [(bound, next(serial), split, ranges)]
        for _ in range(boxes // 2):
            bound, _, split, ranges = waiting[0]
            if split < 0 or enough(bound, self.attained) or not clock.left:
                break
            heapq.heappop(waiting)
            low, high = ranges[split]
            for half in ((low, (low + high) / 2), ((low + high) / 2, high)):
                found, axis, part = self._examine([*ranges[:split], half, *ranges[split + 1 :]])
                heapq.heappush(waiting, (max(found, bound), next(serial), axis, part))
        return Least(waiting[0][0], self.attained, dict(zip(self.inputs, self.point, strict=True)))


def _centre(low: float, high: float, least: float, most: float) -> float:
    """Baumann's centre, about which the centred form has its highest lower bound."""
    centre = low + (high - low) * (-least / (most - least) if least < 0 < most else 0.5)
    return min(max(centre, low), high) if math.isfinite(centre) else (low + high) / 2


def _blends(
    first: tuple[Interval, list[Interval]], second: tuple[Interval, list[Interval]]
) -> list[tuple[Interval, list[Interval]]]:
    """The larger of two functions is at least any blend. One in which a slope cancels sees past the kink."""
    blends = []
    for one, other in zip(map(iv.middle, first[1]), map(iv.middle, second[1]), strict=True):
        if -math.inf < one * other < 0:
            share = iv.point(other / (other - one))
            terms = zip([first[0], *first[1]], [second[0], *second[1]], strict=True)
            rest = iv.subtract(ONE, share)
            value, *slopes = (iv.add(iv.multiply(share, a), iv.multiply(rest, b)) for a, b in terms)
            blends.append((value, slopes))
    return blends


def least(tape: Tape, roots: Sequence[int], box: Box, tolerance: float, clock: Clock) -> Least:
    """The least, over the box, of the largest of the roots. Parts that share no input are searched apart."""
    problems = [[part] for part in tape.parts(roots[0])] if len(roots) == 1 else [list(roots)]
    share = tolerance / (len(problems) + 1)
    bound, attained, point = ZERO, ZERO, Point()
    for problem in problems:
        found = Search(tape, problem, box).run(lambda low, high: high - low <= share, clock)
        bound, attained = iv.add(bound, iv.point(found.bound)), iv.add(attained, iv.point(found.attained))
        point |= found.point
    return Least(iv.lower(bound), iv.upper(attained), point)
