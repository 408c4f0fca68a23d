"""From a name in a table of pipes to the node that it means."""

from typing import Any

from ...components.component import receiving_sections, sending_sections
from ...design import PATH_SEPARATOR
from ...errors import suggest
from ..limits import MAX_PROBLEMS
from .cells import text_of
from .grid import Grid, Reading, Unreadable
from .headers import match_name
from .layout import PIPES


class PipeEnds:
    """`senders` and `receivers` are the sections whose nodes may be at each end."""

    def __init__(self, reading: Reading) -> None:
        self.nodes, self.inlets = reading.nodes, reading.inlets
        self.senders, self.receivers = sending_sections(), receiving_sections()
        self._names = {name: name for name in self.nodes}
        self._folded = {name.casefold() for name in self.nodes}
        self._refused: set[str] = set()

    def is_node(self, folded: str) -> bool:
        """A node, or an outlet such as RO.reject."""
        return folded in self._folded or folded.rpartition(".")[0] in self._folded

    def node(self, cell: Any) -> str | None:
        """The name in a cell, in the letter case of its node. None if the cell can hold no name."""
        if type(cell) not in (str, int, float, bool):
            return None
        name = cell if cell in self._names else text_of(cell)
        if name not in self._names:
            close = match_name(name, self.nodes) if name.casefold() in self._folded else None
            self._names[name] = close or name
        return self._names[name]

    def end(self, cell: Any, kinds: tuple[str, ...], grid: Grid, row: int, column: int) -> str | None:
        """The node at one end. A wrong name is refused once, and not in each of its hundreds of pipes."""
        if type(cell) is str and self.nodes.get(cell) in kinds and cell not in self.inlets:
            return cell
        if (name := self.node(cell)) is None:
            message = cell.cause if isinstance(cell, Unreadable) else "needs the name of one node"
            grid.refuse(message, row, column, PIPES.place)
            return None
        if node := self.at(name, kinds):
            return node
        if name not in self._refused:
            self._refused.add(name)
            role = "receive" if kinds is self.receivers else "send"
            others = (node for node, kind in self.nodes.items() if kind in kinds)
            advice = suggest(name, others) if len(self._refused) <= MAX_PROBLEMS else "correct it"
            grid.refuse(f"{name!r} is no node that can {role} a stream; {advice}", row, column, PIPES.place)
        return None

    def at(self, name: str, kinds: tuple[str, ...]) -> str | None:
        """What this name means at one end of a pipe; None if it cannot be there."""
        if kinds is self.receivers:
            name = self.inlets.get(name, name)
        elif name not in self.nodes:
            # A staged copy or a named outlet, which the case checks.
            within = (node + separator for node in self.nodes for separator in (PATH_SEPARATOR, "."))
            return name if name.startswith(tuple(within)) else None
        return name if self.nodes.get(name) in kinds else None
