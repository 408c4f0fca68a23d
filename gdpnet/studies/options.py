"""Checks on the options that the studies share."""

import math
from numbers import Real

from ..errors import CaseError
from ..solving.attempt import Clock


def check_number(name: str, value: object, meaning: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise CaseError(f"{name}: {value!r} is not a number above zero; give {meaning}")


def start_clock(time_limit: float | None) -> Clock:
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise CaseError(f"time_limit: {time_limit!r} is not a duration; give seconds, 0 or more")
    return Clock(time_limit)
