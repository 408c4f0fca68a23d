"""Reading the equations of a process model. They are parsed against a short grammar, and never run as code.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-") signed | atom (("^" | "**") signed)?
atom    = number | name | function "(" sum ("," sum)* ")" | "(" sum ")"
"""

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from ..errors import suggest

MAX_LENGTH = 2000
MAX_NESTING = 40
MAX_POWER = 100
#: Of ten, in a number that is written out.
MAX_EXPONENT = 300
#: Each with the least and the most arguments that it takes.
FUNCTIONS = dict.fromkeys(("exp", "log", "ln", "log10", "sqrt", "abs"), (1, 1)) | {
    "min": (2, 20),
    "max": (2, 20),
}
NAME = re.compile(r"[^\W\d]\w*")

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"\s*(?:(?P<number>{_NUMBER})|(?P<name>{NAME.pattern})|(?P<sign>\*\*|\S))")


class Step(NamedTuple):
    """One step of an equation in postfix order, which takes its arguments from a stack."""

    #: "number", "name", "neg", an operator's sign or a function's name.
    operation: str
    arguments: int
    #: The part of the equation whose value it gives.
    text: str


def parse_equation(text: str) -> list[Step]:
    """ValueError says what is wrong, and where."""
    if len(text) > MAX_LENGTH:
        raise ValueError(
            f"is {len(text):,} characters long, and the limit is {MAX_LENGTH:,}; split it in several"
        )
    return _Parser(text.replace("\N{MINUS SIGN}", "-")).parse()


def names_in(steps: list[Step]) -> list[str]:
    return list(dict.fromkeys(step.text for step in steps if step.operation == "name"))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.position, self.depth = text, 0, 0
        self.tokens = [
            (kind, match[kind], match.start(kind))
            for match in _TOKEN.finditer(text.rstrip())
            if (kind := match.lastgroup)
        ]
        self.tokens.append(("end", "", len(text)))
        self.steps: list[Step] = []

    def parse(self) -> list[Step]:
        self._sum()
        if self.tokens[self.position][0] != "end":
            self._fail("an operator such as + or *")
        return self.steps

    def _fail(self, wanted: str) -> NoReturn:
        _, token, start = self.tokens[self.position]
        if token == "=":
            raise ValueError("holds '='; give only the right-hand side, after the name and a colon")
        found = f"{token[:20]!r} at character {start + 1}" if token else "the end"
        raise ValueError(f"expected {wanted}, and found {found}")

    def _accept(self, *signs: str) -> str:
        kind, token, _ = self.tokens[self.position]
        if kind != "sign" or token not in signs:
            return ""
        self.position += 1
        return token

    def _emit(self, operation: str, count: int, first: int) -> None:
        text = self.text[self.tokens[first][2] : self.tokens[self.position][2]].strip()
        self.steps.append(Step(operation, count, text))

    def _sum(self) -> None:
        self._chain(self._product, "+", "-")

    def _product(self) -> None:
        self._chain(self._signed, "*", "/")

    def _chain(self, operand: Callable[[], None], *signs: str) -> None:
        """Operands between signs of one rank, taken from the left."""
        first = self.position
        operand()
        while sign := self._accept(*signs):
            operand()
            self._emit(sign, 2, first)

    def _signed(self) -> None:
        first, self.depth = self.position, self.depth + 1
        if self.depth > MAX_NESTING:
            raise ValueError(
                f"is nested more than {MAX_NESTING} deep; give its inner parts names of their own"
            )
        if sign := self._accept("+", "-"):
            self._signed()
            if sign == "-":
                self._emit("neg", 1, first)
        else:
            self._atom()
            if self._accept("^", "**"):
                self._signed()
                self._check_power()
                self._emit("^", 2, first)
        self.depth -= 1

    def _check_power(self) -> None:
        """A power that is written out is refused here already; any other when the model is evaluated."""
        last = self.steps[-2] if self.steps[-1].operation == "neg" else self.steps[-1]
        if last.operation == "number" and float(last.text) > MAX_POWER:
            raise ValueError(f"the power {last.text[:20]} is too large; give at most {MAX_POWER}")

    def _atom(self) -> None:
        first, (kind, token, _) = self.position, self.tokens[self.position]
        if self._accept("("):
            self._sum()
            self._close()
            return
        if kind not in ("number", "name"):
            self._fail("a number, a name or '('")
        self.position += 1
        if kind == "name" and self._accept("("):
            self._call(token, first)
            return
        if kind == "number":
            exponent = token.lower().partition("e")[2] or "0"
            if abs(int(exponent)) > MAX_EXPONENT or float(token) > 10.0**MAX_EXPONENT:
                raise ValueError(
                    f"{token[:20]} is out of range; keep within 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}"
                )
        self._emit(kind, 0, first)

    def _call(self, function: str, first: int) -> None:
        if function not in FUNCTIONS:
            raise ValueError(f"unknown function {function[:40]!r}; {suggest(function, FUNCTIONS)}")
        count, (least, most) = 1, FUNCTIONS[function]
        self._sum()
        while self._accept(","):
            self._sum()
            count += 1
        self._close()
        if not least <= count <= most:
            wanted = "one argument" if most == 1 else f"{least} to {most} arguments"
            raise ValueError(f"{function} takes {wanted}, and has {count}")
        self._emit(function, count, first)

    def _close(self) -> None:
        if not self._accept(")"):
            self._fail("')'")
