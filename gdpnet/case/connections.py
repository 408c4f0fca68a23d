"""Which node may feed which: the defaults of the case format, and what `pipes` changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .nodes import PATH_SEPARATOR, Pipe

if TYPE_CHECKING:
    from .schema import Case


class Connections:
    """A stream is known by its origin and its path: the staged interceptors that it has passed since."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.stages = {name: unit.stage for name, unit in case.interceptors.items() if not unit.shared}
        self.listed: dict[str, dict[str, Pipe]] = defaultdict(dict)
        for pipe in case.pipes:
            self.listed[pipe.origin][pipe.to] = pipe
        self.unmixed = {name for name in self.stages if case.interceptors[name].needs_known(case.medium)}
        treated = {name for train in case.trains.values() for name in train.to}
        self.open_discharges = [name for name in case.discharges if name not in treated]

    def outlets(self, origin: str, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Pipe | None]]:
        """Each node that this stream may feed, with the pipe that the case lists for it."""
        names = {PATH_SEPARATOR.join((origin, *path)), origin, *path[-1:]}
        listed = self.listed.get(origin, {})
        if path:
            # A pipe from an interceptor holds for all its copies, unless one copy has its own.
            listed = self.listed.get(path[-1], {}) | self.listed.get(PATH_SEPARATOR.join((origin, *path)), {})
        targets = dict.fromkeys(self._defaults(origin, names, staged=bool(path))) | listed
        for target, pipe in targets.items():
            if pipe is not None and pipe.forbidden:
                continue
            if path and target in self.stages and self.stages[target] <= self.stages[path[-1]]:
                continue
            if target in self.unmixed and origin not in self.case.sources and origin not in self.case.fresh:
                continue
            if target == origin and not (path or pipe or self.case.self_recycle):
                continue
            yield target, pipe

    def _defaults(self, origin: str, names: set[str], staged: bool) -> list[str]:
        case = self.case
        adopted = [name for name, train in case.trains.items() if names.intersection(train.feeds or ())]
        if origin in case.fresh:
            return [*case.sinks, *case.operations, *adopted]
        if origin in case.trains and not staged:
            return [*case.trains[origin].to, *adopted]
        central = [name for name, train in case.trains.items() if train.feeds is None]
        return [*case.sinks, *case.operations, *case.interceptors, *central, *adopted, *self.open_discharges]

    def downstream(self, origin: str) -> set[str]:
        """Every node that some of this origin's stream can reach."""
        reached: set[str] = set()
        queue: list[tuple[str, tuple[str, ...]]] = [(origin, ())]
        seen: set[tuple[str, ...]] = set()
        while queue:
            start, path = queue.pop()
            for target, _ in self.outlets(start, path):
                if self.case.node(target) is None:
                    continue
                reached.add(target)
                state = (start, (*path, target)) if target in self.stages else (target, ())
                ends = target in self.case.sinks or target in self.case.discharges
                if not ends and (state[0], target) not in seen:
                    seen.add((state[0], target))
                    queue.append(state)
        return reached
