"""Which reformulation `auto` picks."""

from typing import Any


def choose_method(model: Any, tighten: bool | None) -> tuple[str, bool]:
    return "hull", bool(tighten)
