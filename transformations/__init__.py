"""Transformations for any Pyomo GDP model. Importing this registers `gdpnet.tighten` and `gdpnet.hybrid`."""

from .hybrid import Hybrid, Split
from .tighten import Tighten, Tightened

__all__ = ["Hybrid", "Split", "Tighten", "Tightened"]
