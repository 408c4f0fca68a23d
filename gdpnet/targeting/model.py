"""A process model on a tape, with each division, logarithm and power proven to be defined over its ranges."""

from collections.abc import Iterable, Mapping

from ..case.equations import MAX_POWER, Step, parse_equation
from ..case.process import INPUTS, Input, Process
from ..errors import CaseError, Problem
from ..solving.attempt import Clock
from . import intervals as iv
from .intervals import ONE, Interval
from .search import Point, Search, written
from .tape import Tape

#: No value may grow beyond this, nor the argument of exp beyond its logarithm.
LARGEST, LARGEST_EXPONENT = 1e300, 690.0
#: How many boxes the proof that one operation is defined may look at.
PROOF_BOXES = 2000
MAX_OPERATIONS = 10_000


class Undefined(Exception):
    """An operation has no value somewhere in the ranges."""


class ProcessModel:
    def __init__(self, process: Process, clock: Clock) -> None:
        self.process, self.tape, self.clock = process, Tape(), clock
        self.nodes: dict[str, int] = {}
        #: The inputs that have a range, by name.
        self.inputs: dict[str, Input] = {}
        for name, given in (item for section in INPUTS for item in getattr(process, section).items()):
            if given.ends[0] < given.ends[1]:
                self.nodes[name], self.inputs[name] = self.tape.input(name), given
            else:
                self.nodes[name] = self.tape.constant(written(given.nominal))
        self.widest = self.box(self.inputs)
        #: Roots whose argument was neither proven to stay at zero or above, nor found below it.
        self.unproven: list[str] = []
        self._natural = {node: iv.hull(*map(written, ends)) for node, ends in self.widest.items()}
        self._evaluated = 0
        for name in process.in_order():
            try:
                self.nodes[name] = self._equation(parse_equation(process.equations[name]))
            except Undefined as error:
                raise CaseError([Problem(("process", "equations", name), str(error))]) from None

    def box(
        self, free: Iterable[str], held: Mapping[str, float] | None = None
    ) -> dict[int, tuple[float, float]]:
        """The free inputs over their ranges; the others where they are held, or else at nominal values."""
        values = {name: given.nominal for name, given in self.inputs.items()} | dict(held or {})
        ranges = {name: (value, value) for name, value in values.items()}
        ranges |= {name: self.inputs[name].ends for name in free if name in self.inputs}
        return {self.nodes[name]: ranges[name] for name in self.inputs}

    def named(self, point: Point) -> dict[str, float]:
        return {name: point[self.nodes[name]] for name in self.inputs if self.nodes[name] in point}

    def value(self, node: int, held: Mapping[str, float]) -> Interval:
        inputs = {position: written(ends[0]) for position, ends in self.box((), held).items()}
        return self.tape.evaluate(self.tape.path(node), inputs)[node]

    def total(self, names: Iterable[str]) -> int:
        return self.tape.total((self.nodes[name], ONE) for name in names)

    def _equation(self, steps: list[Step]) -> int:
        stack: list[tuple[int, str]] = []
        for step in steps:
            split = len(stack) - step.arguments
            arguments, stack = stack[split:], stack[:split]
            text = step.text if len(step.text) <= 60 else f"{step.text[:40]} ... {step.text[-15:]}"
            stack.append((self._step(step, text, arguments), text))
        if len(self.tape.nodes) > MAX_OPERATIONS:
            raise Undefined(f"takes the model beyond {MAX_OPERATIONS:,} operations; split the model")
        self._refuse_huge(*stack[0])
        return stack[0][0]

    def _step(self, step: Step, text: str, arguments: list[tuple[int, str]]) -> int:
        tape, operation, nodes = self.tape, step.operation, [node for node, _ in arguments]
        if operation == "number":
            return tape.constant(iv.decimal(step.text))
        if operation == "name":
            return self.nodes[step.text]
        if operation == "^":
            power = self._power(text, *arguments[0], nodes[1])
            self._refuse_huge(power, text)
            return power
        if operation == "/":
            return tape.apply("/", nodes[0], self._not_zero(*arguments[1]))
        if operation == "exp":
            return self._exp(nodes[0], text)
        if operation == "sqrt":
            return tape.apply("sqrt", self._not_negative(*arguments[0], text))
        if operation in ("log", "ln", "log10"):
            natural = tape.apply("log", self._positive(*arguments[0], text))
            return (
                tape.apply("/", natural, tape.constant(iv.log(iv.point(10.0))))
                if "10" in operation
                else natural
            )
        while len(nodes) > 2:
            nodes[-2:] = [tape.apply(operation, *nodes[-2:])]
        return tape.apply(operation, *nodes)

    def _power(self, text: str, base: int, base_text: str, power: int) -> int:
        tape, fixed = self.tape, self.tape.constants.get(power)
        if fixed is None:
            logarithm = tape.apply("log", self._positive(base, base_text, text))
            return self._exp(tape.apply("*", power, logarithm), text)
        low, high = iv.lower(fixed), iv.upper(fixed)
        if max(-low, high) > MAX_POWER:
            raise Undefined(
                f"the power in {text} is {iv.middle(fixed):.6g}, which is too large; give at most {MAX_POWER}"
            )
        if low == high == 0:
            return tape.constant(ONE)
        if low == high == round(low):
            return tape.apply("whole power", base if low > 0 else self._not_zero(base, base_text), power)
        check = self._not_negative if low > 0 else self._positive
        return tape.apply("real power", check(base, base_text, text), power)

    def _plain_bound(self, node: int) -> float:
        """The lower end of the natural extension, which settles most questions without a search."""
        self._natural = self.tape.evaluate(range(self._evaluated, len(self.tape.nodes)), self._natural)
        self._evaluated = len(self.tape.nodes)
        return iv.lower(self._natural[node])

    def _prove_above(self, node: int, floor: float, fault: str, advice: str = "narrow the ranges") -> float:
        """A proven lower bound above the floor. Without one, `Undefined` gives the fault and where it is."""
        if (bound := self._plain_bound(node)) > floor:
            return bound
        search = Search(self.tape, [node], self.widest)
        found = search.run(
            lambda bound, attained: bound > floor or attained <= floor, self.clock, PROOF_BOXES
        )
        if found.bound > floor:
            return found.bound
        if found.attained > floor and not self.clock.left:
            raise TimeoutError
        raise Undefined(f"{fault}{self._where(found.point)}; {advice}")

    def _prove_below(self, node: int, ceiling: float, text: str) -> float:
        """A proven upper bound below the ceiling, which keeps the value of `text` from overflowing."""
        fault, advice = f"{text} grows beyond {LARGEST:g}", "narrow the ranges, or check its constants"
        return -self._prove_above(self.tape.apply("neg", node), -ceiling, fault, advice)

    def _where(self, point: Point) -> str:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.named(point).items())
        return f" (see {values})" if values else ""

    def _positive(self, node: int, text: str, whole: str) -> int:
        bound = self._prove_above(node, 0.0, f"{whole} is undefined where {text} reaches or nears zero")
        self._natural[node] = iv.clip(self._natural[node], iv.at_least(bound))
        return self.tape.confine(node, iv.at_least(bound))

    def _not_zero(self, node: int, text: str) -> int:
        below = self._plain_bound(node) <= 0 and iv.upper(self.value(node, {})) < 0
        fault = f"divides by {text}, whose range reaches or nears zero"
        allowed = iv.at_least(self._prove_above(self.tape.apply("neg", node) if below else node, 0.0, fault))
        return self.tape.confine(node, iv.negative(allowed) if below else allowed)

    def _not_negative(self, node: int, text: str, whole: str) -> int:
        """A root may start at zero, as sqrt(x - 0.1) does from 0.1. Rounding then allows no strict proof."""
        if self._plain_bound(node) >= 0:
            return self.tape.confine(node, iv.NOT_NEGATIVE)
        search = Search(self.tape, [node], self.widest)
        found = search.run(lambda bound, attained: bound >= -1e-12 or attained < 0, self.clock, PROOF_BOXES)
        if found.attained < 0:
            where = self._where(found.point)
            raise Undefined(f"{whole} is undefined, since {text} turns negative{where}; narrow the ranges")
        if found.bound < -1e-12:
            self.unproven.append(whole)
        # As a node of its own, the clipped argument leaves the other uses of this one as they are.
        return self.tape.apply("max", node, self.tape.constant(iv.ZERO))

    def _exp(self, node: int, text: str) -> int:
        bound = self._prove_below(node, LARGEST_EXPONENT, text)
        return self.tape.apply("exp", self.tape.confine(node, iv.at_most(bound)))

    def _refuse_huge(self, node: int, text: str) -> None:
        self._prove_below(self.tape.apply("abs", node), LARGEST, text)
