"""Equipment that is built or absent, written as the rows that big-M and the hull would both make of it.

built[name]       flow <= its bound * built, in each period
running[name, t]  min_flow * running <= flow <= its bound * running; with one period, that is `built`

Blocks with two disjuncts each take far longer to build, reformulate and compile than a design takes to find.
"""

from collections.abc import Iterator
from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Binary, Block, Constraint, Var

from ..design import Period, in_period
from .streams import weighted

#: With fewer, their blocks take no time worth saving.
MIN_UNITS = 40


def units_block() -> Any:
    block = Block(concrete=True)
    block.built, block.running = (Var(AnySet, dense=False, domain=Binary) for _ in range(2))
    block.most, block.least = Constraint(AnySet), Constraint(AnySet)
    #: Each binary with the flows that need it, by the name of its choice.
    block.flows = {}
    return block


def _add_switch(block: Any, binaries: Any, choice: str, flow: Any, min_flow: float) -> Any:
    """Let a `flow` be from `min_flow` to its bound where the binary of a `choice` is 1, and else zero."""
    binary, row = binaries[choice], len(block.most)
    block.most[row] = None, weighted([(1.0, flow), (-flow.ub, binary)]), 0
    if min_flow:
        block.least[row] = 0, weighted([(1.0, flow), (-min_flow, binary)]), None
    block.flows.setdefault(choice, (binary, []))[1].append(flow)
    return binary


def add_unit(block: Any, name: str, flow: Any, min_flow: float, period: Period, is_choice: bool) -> Any:
    """Add a unit's rows for one period. Returns its binary, or None unless building it `is_choice`."""
    if period is None:
        return _add_switch(block, block.built, name, flow, min_flow)
    if min_flow:
        _add_switch(block, block.running, in_period(name, period), flow, min_flow)
    return _add_switch(block, block.built, name, flow, 0.0) if is_choice else None


def count(model: Any) -> int:
    """How many choices of a model have no block."""
    return len(model.compact_units.flows) if hasattr(model, "compact_units") else 0


def built_binary(model: Any, name: str) -> Any:
    """The binary that builds a unit, in its block or in the compact form; None if it needs none."""
    if name in model.choices:
        return model.choices[name]["built"].binary_indicator_var
    if count(model) and name in model.compact_units.built:
        return model.compact_units.built[name]
    return None


def read_choices(model: Any) -> dict[str, str]:
    """The choices of a solved model that have no block, in the words of a unit's disjuncts."""
    if not count(model):
        return {}
    block = model.compact_units
    choices: dict[str, str] = {}
    for binaries, words in ((block.built, ("absent", "built")), (block.running, ("off", "on"))):
        choices |= {name: words[round(binary.value or 0)] for name, binary in binaries.items()}
    return choices


def idle_binaries(model: Any, threshold: float) -> Iterator[Any]:
    """In a solved model, the binaries that are 1 although their flows are within `threshold` of zero."""
    if count(model):
        for binary, flows in model.compact_units.flows.values():
            if binary.value and all((flow.value or 0.0) <= threshold for flow in flows):
                yield binary
