"""The reformulations that turn a GDP model into one that a solver takes."""

from typing import Any

from pyomo.environ import TransformationFactory

from ..errors import CaseError, suggest
from .attempt import Clock
from .engine import Options

METHODS = ("auto", "bigm", "hull")


def reformulate(model: Any, method: str, tighten: bool | None, options: Options, clock: Clock) -> str:
    """Transform the model in place, and return the name of what was applied."""
    if method not in METHODS:
        raise CaseError(f"method: unknown method {method!r}; {suggest(method, METHODS)}")
    method = "hull" if method == "auto" else method
    TransformationFactory(f"gdp.{method}").apply_to(model)
    return method
