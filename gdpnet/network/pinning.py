"""Deciding a choice by name, ahead of the solver."""

from collections.abc import Mapping
from typing import Any

from ..design import in_period
from ..disjunctions.choices import as_alternatives, enclosing
from ..errors import CaseError, suggest
from .train_model import allow_disuse


def pin(model: Any, choices: Mapping[str, str | bool]) -> None:
    """Fix choices of a built model.

    Parameters
    ----------
    model : ConcreteModel
        From `build`. It is changed in place.
    choices : mapping
        By the names of `Result.choices`, as in ``{"site": "north"}``. True and False stand for on and
        off, or built and absent.
    """
    wanted = []
    for name, choice in _in_every_scenario(model, choices).items():
        free_unit = model.units.component(f"interceptor {name}") if name not in model.choices else None
        if free_unit is not None and choice in ("built", "absent", True, False):
            # With no fixed cost and no least flow, a unit has no disjunction to fix.
            wanted += [(free_unit.flow, 0.0)] if choice in ("absent", False) else []
            continue
        if name not in model.choices:
            raise CaseError(f"there is no choice called {name!r}; {suggest(name, model.choices)}")
        try:
            selected = as_alternatives(model.choices[name]).select(choice)
        except KeyError as error:
            unknown, known = error.args
            raise CaseError(f"{name} has no option {unknown!r}; {suggest(unknown, known)}") from None
        wanted += [(level.indicator_var, True) for disjunct in selected for level in enclosing(disjunct)]
    for variable, value in wanted:
        variable.fix(value)
    for name in choices.keys() & model.rule_blocks.keys():
        allow_disuse(model, name)


def _in_every_scenario(model: Any, choices: Mapping[str, str | bool]) -> dict[str, str | bool]:
    """A choice that each scenario makes for itself is pinned in all of them, unless one is named."""
    expanded: dict[str, str | bool] = {}
    for name, choice in choices.items():
        own = [in_period(name, scenario) for scenario in model.plan.case.scenarios]
        is_shared = name in model.choices or model.units.component(f"interceptor {name}") is not None
        names = [] if is_shared else [each for each in own if each in model.choices]
        expanded |= dict.fromkeys(names or [name], choice)
    return expanded


def pinned(model: Any) -> dict[str, str | bool]:
    """The choices that are fixed in a model."""
    fixed = {name: as_alternatives(options).fixed() for name, options in model.choices.items()}
    return {name: choice for name, choice in fixed.items() if choice}
