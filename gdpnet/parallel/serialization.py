"""Sending a task to another process, along with the rules and operators that the user has registered."""

import os
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..components.component import COMPONENTS, Component, register_component
from ..disjunctions import mixing
from ..disjunctions.rule import known_rules, register_rule
from ..errors import CaseError, Problem

_IMPORT = uuid.uuid4().hex
# Pyomo keeps global state, so the threads of one process take turns.
_PYOMO_LOCK = threading.RLock()


@dataclass(frozen=True)
class Failure:
    """What a task leaves in place of its answer. `problems` are those of a `CaseError`."""

    message: str
    problems: tuple[Problem, ...] = ()

    @property
    def status(self) -> str:
        return "invalid" if self.problems else "error"


def call_or_fail(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The function's answer, or a `Failure`."""
    try:
        return function(*arguments)
    except CaseError as error:
        return Failure("; ".join(map(str, error.problems)), tuple(error.problems))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


class TaskSerializer:
    """Serializes tasks as bytes that any executor can carry to `run_serialized`."""

    def __init__(self) -> None:
        # Asking for a built-in rule spares the scan of entry points, which a worker does for itself.
        registered = [*known_rules("recovery").values(), *COMPONENTS.classes.values()]
        classes = [added for added in registered if not added.__module__.startswith("gdpnet.")]
        operators = mixing._OPERATORS.items()
        functions = [f for _, operator in operators for f in (operator.forward, operator.inverse)]
        modules = (getattr(item, "__module__", None) or "" for item in (*classes, *functions))
        #: These travel as code, since a worker may be unable to import them.
        self._user_modules = set(filter(is_user_module, modules))
        self._cache: dict[int, tuple[object, bytes]] = {}
        extensions = []
        for extension in (*classes, *operators):
            # One that cannot travel must not stop the cases that do not use it.
            with suppress(Exception):
                extensions.append(self._dumps(extension))
        self._bundle = pickle.dumps((_this_process(), extensions))

    def serialize(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[bytes, ...] | None:
        """The arguments of `run_serialized`; None for what cannot travel, such as an open file."""
        try:
            return self._bundle, *map(self._dumps, (function, *arguments))
        except Exception:
            return None

    def _dumps(self, item: object) -> bytes:
        """The case, which all tasks share, is serialized only once."""
        import cloudpickle

        if id(item) not in self._cache:
            with ExitStack() as undo:
                for name in self._user_modules - cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                    undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
                self._cache[id(item)] = item, cloudpickle.dumps(item)
        return self._cache[id(item)][1]


def is_user_module(module: str) -> bool:
    """Is this module a file of the user's, and not part of an installed package?"""
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or module.partition(".")[0] in {"gdpnet", *sys.stdlib_module_names}:
        return False
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)


def _this_process() -> tuple[str, int]:
    return _IMPORT, os.getpid()


def run_serialized(bundle: bytes, *task: bytes) -> bytes:
    """Run a serialized task, on a worker."""
    import cloudpickle

    sender, extensions = pickle.loads(bundle)
    with _PYOMO_LOCK:
        if sender != _this_process():
            for extension in extensions:
                with suppress(Exception):
                    _install(pickle.loads(extension))
        function, *arguments = map(pickle.loads, task)
        return cloudpickle.dumps(call_or_fail(function, tuple(arguments)))


def _install(extension: Any) -> None:
    if isinstance(extension, tuple):
        # A worker may outlive a study, so an operator replaces an earlier one of its name.
        mixing._OPERATORS.update([extension])
    elif issubclass(extension, Component):
        register_component(extension)
    else:
        register_rule(extension)
