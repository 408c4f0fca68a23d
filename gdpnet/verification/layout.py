"""The nodes and pipes that a design names, held against what the case allows."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ..case.connections import Node, Outlet
from ..case.pipes import Pipe
from ..case.schema import Case
from ..design import PATH_SEPARATOR, pipe_name, tank_name
from ..errors import Place
from .audit import Audit

Ends = tuple[str, str]


class Layout:
    """`nodes` has every node of the case and the staged copies in use; `pipes` the allowed pipes in use."""

    def __init__(
        self,
        case: Case,
        audit: Audit,
        used: Iterable[Ends],
        choices: Mapping[str, str],
        in_scenario: bool = False,
    ) -> None:
        self.case, self.audit, self.in_scenario = case, audit, in_scenario
        self.nodes: dict[str, Node] = {}
        #: By name: each outlet with its node and its key.
        self.outlets: dict[str, tuple[Node, str]] = {}
        self.pipes: dict[Ends, Pipe | None] = {}
        #: Where the limits of each of them stand in the case.
        self.places: dict[Ends, Place] = {}
        self._positions = {id(pipe): index for index, pipe in enumerate(case.pipes)}
        for node in case.connections.nodes():
            self._add_node(node)
        self._add_pipes(used)
        for name, choice in choices.items():
            if choice == "built":
                self._add_idle(name)

    def _add_node(self, node: Node) -> None:
        self.nodes[node.name] = node
        self.outlets |= {node.outlet(key).name: (node, key) for key in node.spec.outlets()}

    def _targets(self, outlet: Outlet) -> dict[str, Pipe | None]:
        return dict(self.case.connections.targets(outlet.origin, outlet.path))

    def _outlet(self, name: str) -> Outlet | None:
        """An outlet by name. A staged copy is made from its feed when it is first met."""
        connections = self.case.connections
        if name not in self.outlets:
            for sender, (unit, _) in connections.senders.items():
                if unit in connections.stages and name.endswith(PATH_SEPARATOR + sender):
                    feed = self._outlet(name.removesuffix(PATH_SEPARATOR + sender))
                    if feed and unit in self._targets(feed):
                        self._add_node(connections.copy_for(feed, unit))
        if name not in self.outlets:
            return None
        node, key = self.outlets[name]
        return node.outlet(key)

    def _node(self, name: str) -> Node | None:
        if name not in self.nodes:
            self._outlet(name)
        return self.nodes.get(name)

    def _add_pipes(self, used: Iterable[Ends]) -> None:
        by_origin = defaultdict(list)
        for origin, target in used:
            by_origin[origin].append(target)
        for origin, targets in by_origin.items():
            outlet = self._outlet(origin)
            allowed = self._targets(outlet) if outlet else {}
            for target in targets:
                node = self._node(target)
                is_allowed = node is not None and node.entry in allowed
                # A staged copy has one feed.
                if node and node.path and target != origin + PATH_SEPARATOR + node.entry:
                    is_allowed = False
                self.audit.require(is_allowed, f"the case allows no pipe from {origin} to {target}")
                if outlet and node and is_allowed:
                    listed = allowed[node.entry]
                    self.pipes[origin, target] = self.case.connections.with_piping(outlet, node.entry, listed)
                    self.places[origin, target] = (
                        ("pipes", self._positions[id(listed)]) if listed else ("piping",)
                    )

    def _add_idle(self, name: str) -> None:
        """A unit, a tank or a pipe that is built is paid for, even where nothing flows in it."""
        if self._node(name) or self._node(name.removeprefix(tank_name(""))):
            return
        arrow = pipe_name("", "")
        parts = name.split(arrow)
        for cut in range(1, len(parts)):
            origin, target = arrow.join(parts[:cut]), arrow.join(parts[cut:])
            outlet, node = self._outlet(origin), self._node(target)
            if (origin, target) in self.pipes or not (outlet and node):
                continue
            # What one scenario bans, another may use.
            if node.entry in self._targets(outlet) or not self.in_scenario:
                self._add_pipes([(origin, target)])
