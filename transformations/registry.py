"""Registration with Pyomo's TransformationFactory."""

from collections.abc import Callable
from typing import TypeVar

from pyomo.core import TransformationFactory

T = TypeVar("T", bound=type)


def register(name: str, doc: str) -> Callable[[T], T]:
    """As Pyomo's decorator, which would silently replace someone else's transformation of that name."""

    def decorate(transformation: T) -> T:
        known = TransformationFactory.get_class(name) if name in TransformationFactory else transformation
        # The same class may come again, when a module is reloaded.
        if (known.__module__, known.__qualname__) != (transformation.__module__, transformation.__qualname__):
            raise ValueError(f"there is already a transformation called {name!r}, from {known.__module__}")
        return TransformationFactory.register(name, doc=doc)(transformation)

    return decorate
