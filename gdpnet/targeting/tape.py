"""Equations as a graph of operations, evaluated on intervals together with their slopes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from . import intervals as iv
from .intervals import ONE, ZERO, Interval

_MINUS_ONE = iv.point(-1)
_SHARE, _SIGN = iv.between(0, 1), iv.between(-1, 1)


def _power_slope(base: Interval, power: Interval) -> Interval:
    slope = iv.multiply(power, iv.real_power(base, iv.subtract(power, ONE)))
    # The base was clipped at zero, and beyond that the function is flat.
    return slope if iv.is_below(ZERO, base) else iv.hull(slope, ZERO)


def _sign(interval: Interval) -> Interval:
    if iv.is_below(ZERO, interval):
        return ONE
    return _MINUS_ONE if iv.is_below(interval, ZERO) else _SIGN


def _first_is_less(first: Interval, second: Interval) -> tuple[Interval, Interval]:
    if iv.is_below(first, second):
        return ONE, ZERO
    return (ZERO, ONE) if iv.is_below(second, first) else (_SHARE, _SHARE)


def _whole(power: Interval) -> int:
    return round(iv.middle(power))


#: Each operation's value, and its slope in each argument given (value, *arguments). At a kink that is the
#: hull of the slopes on both sides, for which the mean value theorem still holds. A power is a constant.
_OPERATIONS: dict[str, tuple[Callable[..., Interval], Callable[..., tuple[Interval, ...]]]] = {
    "+": (iv.add, lambda value, a, b: (ONE, ONE)),
    "-": (iv.subtract, lambda value, a, b: (ONE, _MINUS_ONE)),
    "neg": (iv.negative, lambda value, a: (_MINUS_ONE,)),
    "*": (iv.multiply, lambda value, a, b: (b, a)),
    "/": (iv.divide, lambda value, a, b: (iv.divide(ONE, b), iv.negative(iv.divide(value, b)))),
    "exp": (iv.exp, lambda value, a: (value,)),
    "log": (iv.log, lambda value, a: (iv.divide(ONE, a),)),
    "sqrt": (iv.sqrt, lambda value, a: (_power_slope(a, iv.point(0.5)),)),
    "real power": (iv.real_power, lambda value, a, b: (_power_slope(a, b), ZERO)),
    "whole power": (
        lambda a, b: iv.whole_power(a, _whole(b)),
        lambda value, a, b: (iv.multiply(b, iv.whole_power(a, _whole(b) - 1)), ZERO),
    ),
    "abs": (iv.absolute, lambda value, a: (_sign(a),)),
    "min": (iv.minimum, lambda value, a, b: _first_is_less(a, b)),
    "max": (iv.maximum, lambda value, a, b: _first_is_less(b, a)),
}


@dataclass(eq=False, repr=False)
class Node:
    """An input, a constant, or an operation on earlier nodes."""

    position: int
    #: Encloses its values over the inputs' whole ranges.
    range: Interval
    #: The names of the inputs that it depends on. A constant has none.
    inputs: frozenset[str] = frozenset()
    #: Of an input.
    name: str = ""
    operation: str = ""
    arguments: tuple[Node, ...] = ()
    #: Is the range narrower than plain interval arithmetic may see on a large box?
    confined: bool = False

    def confine(self, low: float = -math.inf, high: float = math.inf) -> Node:
        """The same node, whose values are from now on clipped to bounds that they are proven to keep."""
        self.range = iv.clip(self.range, iv.between(low, high))
        # A constant needs no clipping at each evaluation.
        self.confined = bool(self.inputs)
        return self


class Tape:
    """Makes the nodes, each after its arguments. Repeats are stored once."""

    def __init__(self) -> None:
        self.nodes: dict[object, Node] = {}

    def input(self, name: str, ends: Interval) -> Node:
        return self.nodes.setdefault(name, Node(len(self.nodes), ends, frozenset([name]), name))

    def constant(self, value: Interval) -> Node:
        return self.nodes.setdefault(value, Node(len(self.nodes), value))

    def apply(self, operation: str, *arguments: Node) -> Node:
        if operation == "*" and arguments[0] is arguments[1]:
            return self.apply("whole power", arguments[0], self.constant(iv.point(2)))
        value = _OPERATIONS[operation][0](*(argument.range for argument in arguments))
        inputs = frozenset().union(*(argument.inputs for argument in arguments))
        if not inputs:
            return self.constant(value)
        node = Node(len(self.nodes), value, inputs, operation=operation, arguments=arguments)
        return self.nodes.setdefault((operation, arguments), node)

    def total(self, terms: Iterable[tuple[Node, Interval]]) -> Node:
        """The sum of nodes, each times its factor."""
        result = None
        for node, factor in terms:
            term = node if factor == ONE else self.apply("*", self.constant(factor), node)
            result = self.apply("+", result, term) if result else term
        return result or self.constant(ZERO)

    def parts(self, root: Node) -> list[Node]:
        """Nodes that add up to this one, no two of which share an input. Terms that cancel are gone."""
        factors = {root: ONE}
        # The terms of each part, by the inputs that they depend on.
        groups: dict[frozenset[str], list[tuple[Node, Interval]]] = {}
        for node in reversed(path_to(root)):
            factor = factors.get(node, ZERO)
            if factor == ZERO:
                continue
            if slopes := _linear(node):
                for argument, slope in slopes:
                    factors[argument] = iv.add(factors.get(argument, ZERO), iv.multiply(factor, slope))
                continue
            joined = [inputs for inputs in groups if inputs & node.inputs or inputs == node.inputs]
            terms = [term for inputs in joined for term in groups.pop(inputs)]
            groups[node.inputs.union(*joined)] = [(node, factor), *terms]
        return [self.total(terms) for terms in groups.values()]


def _linear(node: Node) -> list[tuple[Node, Interval]]:
    """The arguments with their factors, if the node is linear in them."""
    match node.operation, node.arguments:
        case "neg", (a,):
            return [(a, _MINUS_ONE)]
        case "+", (a, b):
            return [(a, ONE), (b, ONE)]
        case "-", (a, b):
            return [(a, ONE), (b, _MINUS_ONE)]
        case "*", (a, b) if not a.inputs:
            return [(b, a.range)]
        case "*", (a, b) if not b.inputs:
            return [(a, b.range)]
        case "/", (a, b) if not b.inputs:
            return [(a, iv.divide(ONE, b.range))]
    return []


def path_to(*roots: Node) -> list[Node]:
    """The roots and all the nodes that they depend on, in order."""
    found, waiting = set(roots), list(roots)
    while waiting:
        fresh = set(waiting.pop().arguments) - found
        found |= fresh
        waiting += fresh
    return sorted(found, key=lambda node: node.position)


def evaluate(path: Sequence[Node], inputs: Mapping[Node, Interval]) -> dict[Node, Interval]:
    """The natural interval extension of every node on a path."""
    values: dict[Node, Interval] = {}
    for node in path:
        if node.arguments:
            value = _OPERATIONS[node.operation][0](*(values[argument] for argument in node.arguments))
        else:
            value = inputs.get(node, node.range)
        values[node] = iv.clip(value, node.range) if node.confined else value
    return values


def gradient(path: Sequence[Node], values: Mapping[Node, Interval]) -> dict[Node, Interval]:
    """Encloses the slope of the path's last node in each node, by reverse differentiation."""
    slopes = {path[-1]: ONE}
    for node in reversed(path):
        if node.arguments:
            partial = _OPERATIONS[node.operation][1](values[node], *(values[a] for a in node.arguments))
            for argument, slope in zip(node.arguments, partial, strict=True):
                if argument.inputs:
                    term = iv.multiply(slopes[node], slope)
                    slopes[argument] = iv.add(slopes[argument], term) if argument in slopes else term
    return slopes
