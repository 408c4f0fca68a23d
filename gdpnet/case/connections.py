"""Which node may feed which: the defaults of the case format, and what `pipes` changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..components import Component
from ..components.component import MAIN
from ..design import PATH_SEPARATOR, outlet_name
from .pipes import Pipe

if TYPE_CHECKING:
    from .schema import Case


@dataclass(frozen=True)
class Outlet:
    """A stream is known by its origin and its path: the staged units' outlets that it has left since."""

    origin: str
    path: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return PATH_SEPARATOR.join((self.origin, *self.path))


@dataclass(frozen=True)
class Node:
    """A node of the case, or one copy of a staged unit. Its name is also that of its main outlet."""

    name: str
    #: Its name in the case, which all the copies of a staged unit share.
    entry: str
    spec: Component
    origin: str
    path: tuple[str, ...] = ()

    def outlet(self, key: str = MAIN) -> Outlet:
        own = outlet_name(self.entry, key)
        return Outlet(self.origin, (*self.path[:-1], own)) if self.path else Outlet(own)


class Connections:
    """The superstructure of a case. It holds names, and no number that a design depends on."""

    def __init__(self, case: Case) -> None:
        self.case, self.specs = case, case.nodes
        #: The node and the key of every outlet, by the outlet's name in the case.
        self.senders = {
            outlet_name(name, key): (name, key) for name, spec in self.specs.items() for key in spec.outlets()
        }
        self.stages = {
            name: stage for name, spec in self.specs.items() if (stage := spec.stage_number()) is not None
        }
        self.listed: dict[str, dict[str, Pipe]] = defaultdict(dict)
        for pipe in case.pipes:
            self.listed[pipe.origin][pipe.to] = pipe
        self._unmixed = {name for name in self.stages if self.specs[name].needs_known_feed(case)}
        self._named = {
            target
            for name, key in self.senders.values()
            for target in self.specs[name].destinations(key) or ()
        }
        receivers = {name: spec for name, spec in self.specs.items() if spec.receives}
        #: The nodes that name their own feeds.
        self.selective = {n: feeds for n, s in receivers.items() if (feeds := s.allowed_feeds()) is not None}
        # A discharge that a train feeds gets no bypass.
        self._open = [
            name
            for name, spec in receivers.items()
            if name not in self.selective and not (spec.is_outfall and name in self._named)
        ]
        self._users = [name for name in self._open if receivers[name].takes_fresh]

    def nodes(self) -> Iterator[Node]:
        """Every node but the staged units, which exist only as copies."""
        for name, spec in self.specs.items():
            if name not in self.stages:
                yield Node(name, name, spec, name)

    def copy_for(self, feed: Outlet, unit: str) -> Node:
        """The copy of a staged unit that this outlet feeds."""
        name = feed.name + PATH_SEPARATOR + unit
        return Node(name, unit, self.specs[unit], feed.origin, (*feed.path, unit))

    def stage_of(self, sender: str) -> int | None:
        """The stage of the unit that has this outlet; None if it is not staged."""
        return self.stages.get(self.senders.get(sender, (sender,))[0])

    def targets(self, origin: str, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Pipe | None]]:
        """Each node that this stream may feed, with the pipe that the case lists for it."""
        full_name, listed, stage = Outlet(origin, path).name, self.listed.get(origin, {}), None
        if path:
            # A pipe from a staged unit holds for all its copies, unless one copy has its own.
            listed = self.listed.get(path[-1], {}) | self.listed.get(full_name, {})
            stage = self.stage_of(path[-1])
        owner, key = self.senders[origin]
        spec = self.specs[owner]
        names = {full_name, origin, *path[-1:]}
        adopted = [name for name, feeds in self.selective.items() if names.intersection(feeds)]
        defaults = None if path else spec.destinations(key)
        if defaults is None:
            defaults = self._users if spec.is_bought else self._open
        for target, pipe in (dict.fromkeys([*defaults, *adopted]) | listed).items():
            if pipe is not None and pipe.forbidden:
                continue
            if stage is not None and self.stages.get(target, stage + 1) <= stage:
                continue
            if target in self._unmixed and spec.receives:
                continue
            if target == owner and not (path or pipe or self.case.self_recycle):
                continue
            yield target, pipe

    def is_sent_a_mixture(self, name: str) -> bool:
        """Does the case itself send this node a stream that is neither a supply nor a staged unit's?"""
        senders = [
            origin for origin, pipes in self.listed.items() if name in pipes and not pipes[name].forbidden
        ]
        for sender in (*senders, *self.selective.get(name, ())):
            owner, _ = self.senders.get(sender.partition(PATH_SEPARATOR)[0], (None, None))
            if owner is not None and owner not in self.stages and self.specs[owner].receives:
                return True
        return name in self._named

    def downstream(self, name: str) -> set[str]:
        """Every node that some of this node's streams can reach."""
        reached: set[str] = set()
        queue = [Node(name, name, self.specs[name], name)]
        seen: set[tuple[str, str]] = set()
        while queue:
            node = queue.pop()
            for outlet in map(node.outlet, node.spec.outlets()):
                for target, _ in self.targets(outlet.origin, outlet.path):
                    if target not in self.specs:
                        continue
                    reached.add(target)
                    following = Node(target, target, self.specs[target], target)
                    if target in self.stages:
                        following = self.copy_for(outlet, target)
                    if (following.origin, target) not in seen:
                        seen.add((following.origin, target))
                        queue.append(following)
        return reached
