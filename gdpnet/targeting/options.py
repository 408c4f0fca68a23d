"""Checks on the options that `target` and `order` share."""

import math
from numbers import Real

from ..errors import CaseError


def check_number(name: str, value: object, meaning: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise CaseError(f"{name}: {value!r} is not a number above zero; give {meaning}")
