"""Equations as one list of operations, evaluated on intervals together with their slopes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from . import intervals as iv
from .intervals import ONE, ZERO, Interval

_MINUS_ONE = iv.negative(ONE)
_SHARE, _SIGN = iv.hull(ZERO, ONE), iv.hull(_MINUS_ONE, ONE)


def _power_slope(base: Interval, power: Interval) -> Interval:
    slope = iv.multiply(power, iv.real_power(base, iv.subtract(power, ONE)))
    # The base was clipped at zero, and beyond that the function is flat.
    return slope if iv.is_below(ZERO, base) else iv.hull(slope, ZERO)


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
    "abs": (
        iv.absolute,
        lambda value, a: (ONE if iv.is_below(ZERO, a) else _MINUS_ONE if iv.is_below(a, ZERO) else _SIGN,),
    ),
    "min": (iv.minimum, lambda value, a, b: _first_is_less(a, b)),
    "max": (iv.maximum, lambda value, a, b: _first_is_less(b, a)),
}


class Node(NamedTuple):
    operation: str
    arguments: tuple[int, ...]
    #: The inputs that it depends on, each known by its own node.
    inputs: frozenset[int]


class Tape:
    """A node is known by its position, and comes after its arguments. Repeats are stored once."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.constants: dict[int, Interval] = {}
        #: Where a node is known to stay, though plain interval arithmetic on a large box may not see it.
        self.ranges: dict[int, Interval] = {}
        self._known: dict[object, int] = {}

    def _append(self, key: object, node: Node) -> int:
        if key not in self._known:
            self._known[key] = len(self.nodes)
            self.nodes.append(node)
        return self._known[key]

    def input(self, name: str) -> int:
        return self._append(name, Node("input", (), frozenset([len(self.nodes)])))

    def constant(self, value: Interval) -> int:
        position = self._append(value, Node("constant", (), frozenset()))
        self.constants[position] = value
        return position

    def apply(self, operation: str, *arguments: int) -> int:
        if operation == "*" and arguments[0] == arguments[1]:
            operation, arguments = "whole power", (arguments[0], self.constant(iv.point(2.0)))
        inputs = frozenset().union(*(self.nodes[argument].inputs for argument in arguments))
        if not inputs:
            return self.constant(_OPERATIONS[operation][0](*(self.constants[a] for a in arguments)))
        return self._append((operation, arguments), Node(operation, arguments, inputs))

    def confine(self, node: int, allowed: Interval) -> int:
        """The same node, whose values are from now on clipped to a range that they are known to keep."""
        if node in self.constants:
            return self.constant(iv.clip(self.constants[node], allowed))
        self.ranges[node] = iv.clip(self.ranges.get(node, iv.EVERYTHING), allowed)
        return node

    def total(self, terms: Iterable[tuple[int, Interval]]) -> int:
        """The sum of nodes, each times its factor."""
        result = None
        for node, factor in terms:
            term = node if factor == ONE else self.apply("*", self.constant(factor), node)
            result = term if result is None else self.apply("+", result, term)
        return self.constant(ZERO) if result is None else result

    def path(self, root: int) -> list[int]:
        """The nodes that a node depends on, in order, and itself last."""
        found, waiting = {root}, [root]
        while waiting:
            fresh = set(self.nodes[waiting.pop()].arguments) - found
            found |= fresh
            waiting += fresh
        return sorted(found)

    def parts(self, root: int) -> list[int]:
        """Nodes that add up to this one, no two of which share an input. Terms that cancel are gone."""
        factors, groups = {root: ONE}, list[tuple[frozenset[int], list[tuple[int, Interval]]]]()
        for position in reversed(self.path(root)):
            factor, node = factors.get(position, ZERO), self.nodes[position]
            if factor == ZERO:
                continue
            if slopes := self._linear(node):
                for argument, slope in slopes:
                    factors[argument] = iv.add(factors.get(argument, ZERO), iv.multiply(factor, slope))
                continue
            joined = [group for group in groups if group[0] & node.inputs or group[0] == node.inputs]
            groups = [group for group in groups if group not in joined]
            terms = [(position, factor), *(term for group in joined for term in group[1])]
            groups.append((node.inputs.union(*(group[0] for group in joined)), terms))
        return [self.total(terms) for _, terms in groups]

    def _linear(self, node: Node) -> list[tuple[int, Interval]]:
        """The arguments with their factors, if the node is linear in them."""
        known = [self.constants.get(argument) for argument in node.arguments]
        if node.operation in ("+", "-", "neg"):
            return list(zip(node.arguments, _OPERATIONS[node.operation][1](ZERO, *known), strict=True))
        if node.operation == "*" and known[0]:
            return [(node.arguments[1], known[0])]
        if node.operation in ("*", "/") and known[1]:
            return [(node.arguments[0], known[1] if node.operation == "*" else iv.divide(ONE, known[1]))]
        return []

    def evaluate(self, path: Sequence[int], known: Mapping[int, Interval]) -> dict[int, Interval]:
        """The natural interval extension of every node on a path, from the inputs and other `known` nodes."""
        values = dict(known)
        for position in path:
            operation, arguments, _ = self.nodes[position]
            if arguments:
                value = _OPERATIONS[operation][0](*(values[argument] for argument in arguments))
            else:
                value = known[position] if operation == "input" else self.constants[position]
            values[position] = iv.clip(value, self.ranges[position]) if position in self.ranges else value
        return values

    def slopes(self, path: Sequence[int], values: Mapping[int, Interval]) -> dict[int, Interval]:
        """Encloses the slope of the path's last node in each node, by reverse differentiation."""
        slopes = {path[-1]: ONE}
        for position in reversed(path):
            operation, arguments, _ = self.nodes[position]
            if arguments and position in slopes:
                partial = _OPERATIONS[operation][1](values[position], *(values[a] for a in arguments))
                for argument, slope in zip(arguments, partial, strict=True):
                    if argument not in self.constants:
                        term = iv.multiply(slopes[position], slope)
                        slopes[argument] = iv.add(slopes[argument], term) if argument in slopes else term
        return slopes
