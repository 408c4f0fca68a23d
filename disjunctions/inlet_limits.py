"""Limits on the stream that a node or a technology receives."""

from collections.abc import Mapping

from pydantic import Field, ValidationInfo, field_validator

from .parameters import Levels, Parameters, check_order, refuse


class InletLimits(Parameters):
    """Limits on what is received.

    Parameters
    ----------
    max, min : dict of str to float
        Upper and lower limits at the inlet, by quality.
    """

    max: Levels = Field({}, description="Upper limits at the inlet, by quality.")
    min: Levels = Field({}, description="Lower limits at the inlet, by quality.")

    @field_validator("min")
    @classmethod
    def _below_max(cls, lows: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        problems = []
        for name, low in lows.items():
            try:
                check_order(low, info.data.get("max", {}).get(name))
            except ValueError as error:
                problems.append(((name,), str(error)))
        if problems:
            refuse(problems)
        return lows

    def inlet_limits(self) -> dict[str, Mapping[str, float]]:
        """The limits by "max" and "min", and then by quality."""
        return {"max": self.max, "min": self.min}
