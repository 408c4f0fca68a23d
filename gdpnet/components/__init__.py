"""The kinds of node. Each is one class in one file: its fields, outlets, bounds, `build` and `apply`."""

from .component import MAIN, Component, register_component
from .discharge import Discharge
from .fresh import Fresh
from .interceptor import Interceptor
from .limited import Limited
from .operation import Operation
from .sink import Sink
from .source import Source
from .train import Train

__all__ = [
    "MAIN",
    "Component",
    "Discharge",
    "Fresh",
    "Interceptor",
    "Limited",
    "Operation",
    "Sink",
    "Source",
    "Train",
    "register_component",
]
