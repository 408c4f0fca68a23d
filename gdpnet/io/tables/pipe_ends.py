"""From a name in a table of pipes to the node that it means."""

from typing import Any

from ...components.component import receiving_sections, sending_sections
from ...design import PATH_SEPARATOR
from ...errors import suggest
from ..limits import MAX_PROBLEMS
from .cells import text_of
from .grid import Grid, Reading, Unreadable
from .headers import match_name


class PipeEnds:
    """`nodes` gives the section of each node. `senders` and `receivers` are the sections for each end."""

    def __init__(self, nodes: dict[str, str], reading: Reading) -> None:
        self.nodes, self._reading = nodes, reading
        self.senders, self.receivers = sending_sections(), receiving_sections()
        self._names = {name: name for name in nodes}
        self._folded = {name.casefold() for name in nodes}
        self._refused: set[str] = set()

    def is_node(self, folded: str) -> bool:
        """A node, or an outlet such as RO.reject."""
        return folded in self._folded or folded.rpartition(".")[0] in self._folded

    def node(self, cell: Any) -> str:
        name = cell if cell in self._names else text_of(cell)
        if name not in self._names:
            close = match_name(name, self.nodes) if name.casefold() in self._folded else None
            self._names[name] = close or name
        return self._names[name]

    def end(self, cell: Any, kinds: tuple[str, ...], grid: Grid, row: int, column: int) -> str | None:
        """The node at one end. A wrong name is refused once, and not in each of its hundreds of pipes."""
        nodes = self.nodes
        if type(cell) not in (str, int, float, bool):
            message = cell.cause if isinstance(cell, Unreadable) else "needs the name of one node"
            self._reading.refuse(("pipes",), message, grid.where(row, column))
            return None
        name = self.node(cell)
        if self.can(name, kinds):
            return self._reading.inlets.get(name, name) if kinds is self.receivers else name
        if name not in self._refused:
            self._refused.add(name)
            role = "receive" if kinds is self.receivers else "send"
            others = (node for node, kind in nodes.items() if kind in kinds)
            advice = suggest(name, others) if len(self._refused) <= MAX_PROBLEMS else "correct it"
            message = f"{name!r} is no node that can {role} a stream; {advice}"
            self._reading.refuse(("pipes",), message, grid.where(row, column))
        return None

    def can(self, name: str, kinds: tuple[str, ...]) -> bool:
        if kinds is self.receivers:
            name = self._reading.inlets.get(name, name)
        if name in self.nodes:
            return self.nodes[name] in kinds
        # A staged copy or a named outlet, which the case checks.
        within = (node + separator for node in self.nodes for separator in (PATH_SEPARATOR, "."))
        return kinds is not self.receivers and name.startswith(tuple(within))
