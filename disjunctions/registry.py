"""Classes by name, for what users can add: registered in code, or by an entry point of their package."""

from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Generic, TypeVar

T = TypeVar("T")


class Registry(Generic[T]):
    """The subclasses of `base`, each under its class attribute `key`."""

    def __init__(self, base: type[T], key: str, group: str) -> None:
        self.base, self.key, self.group = base, key, group
        self.classes: dict[str, type[T]] = {}

    def add(self, added: type[T]) -> None:
        name = getattr(added, self.key)
        known = self.classes.get(name, added)
        # The same class may come again, when a notebook cell or a module is run twice.
        if (known.__module__, known.__qualname__) != (added.__module__, added.__qualname__):
            what = self.base.__name__.lower()
            raise ValueError(f"there is already a {what} of {self.key} {name!r}, from {known.__module__}")
        self.classes[name] = added

    def known(self, wanted: str | None = None) -> Mapping[str, type[T]]:
        """Entry points are slow to scan, so they load only if `wanted` is not here yet."""
        if wanted not in self.classes:
            for entry in entry_points(group=self.group):
                loaded = entry.load()
                if isinstance(loaded, type) and issubclass(loaded, self.base):
                    self.add(loaded)
        return self.classes
