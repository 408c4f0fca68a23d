"""Transformations for any Pyomo GDP model. Importing this registers them with Pyomo."""

from .automatic import Auto
from .hybrid import Hybrid
from .standard import Split
from .tighten import Tighten, Tightened

__all__ = ["Auto", "Hybrid", "Split", "Tighten", "Tightened"]
