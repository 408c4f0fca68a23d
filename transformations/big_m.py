"""The big-M of a row: the one that `gdp.bigm` would use, and how to give it another.

An M here is the most by which a row may fail. Pyomo's M for the lower side of a constraint is its negative.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core import Suffix, value

from .intervals import greatest_excess
from .outline import Choice, Outline, Row
from .structure import ancestors

#: By (row, rival disjunct): the most by which the row fails while that disjunct holds.
Excesses = dict[tuple[Row, Any], float]
ROOM = 1e-4


def current_m(outline: Outline, row: Row) -> float:
    """From a BigM suffix, else from the bounds. Infinite if there is neither."""
    if (m := stated_m(row)) is None:
        m = greatest_excess(outline, row, margin=0.0)
    return safe_m(row, m)


def lacks_m(outline: Outline, choice: Choice) -> bool:
    """Whether some row of a disjunction has no finite M."""
    doubtful = (r for r in choice.rows() if r.curved or not all(map(outline.is_bounded, r.terms)))
    return any(current_m(outline, row) == math.inf for row in doubtful)


def safe_m(row: Row, m: float) -> float:
    """A nested row gets its M once for each disjunct around it that is off, so a negative one would cut."""
    return max(m, 0.0) if row.nested else m


def with_room(bound: float, span: float) -> float:
    """An upper bound as it goes into the model, where `span` is the size of what it bounds.

    A bound that misses the truth by just a solver's tolerance can make HiGHS call a wrong answer optimal.
    So it gets clearly more room than that, whether or not the model is scaled by its bounds afterwards.
    """
    return bound + max(ROOM * max(abs(bound), min(span, 100.0)), 1e-3 * ROOM * span)


def reach(outline: Outline, column: int) -> float:
    return max((abs(end) for end in outline.bounds(column) if math.isfinite(end)), default=0.0)


def roomy_m(outline: Outline, row: Row, m: float) -> float:
    return with_room(m, row.size + sum(abs(a) * reach(outline, column) for column, a in row.terms.items()))


def stated_m(row: Row) -> float | None:
    """From the nearest BigM suffix that names the constraint, else the nearest with a default."""
    constraint, sign = row.constraint, row.sign
    if constraint is None:
        return None
    suffixes = [block.BigM for block in ancestors(constraint) if isinstance(block.component("BigM"), Suffix)]
    named = (s[key] for s in suffixes for key in (constraint, constraint.parent_component()) if key in s)
    for entry in (*named, *(suffix[None] for suffix in suffixes if None in suffix)):
        if entry is not None:
            low, high = entry if isinstance(entry, tuple | list) else (-entry, entry)
            if (own := high if sign > 0 else low) is not None:
                return sign * float(value(own))
    return None


def as_pairs(values: Iterable[tuple[Any, Row, float]]) -> dict[Any, list[float | None]]:
    """By key, Pyomo's (lower, upper) pair from the M values of a constraint's rows."""
    pairs: dict[Any, list[float | None]] = {}
    for key, row, m in values:
        if math.isfinite(m):
            pairs.setdefault(key, [None, None])[row.sign > 0] = row.sign * m + 0.0
    return pairs


def state_m(values: Mapping[Row, float]) -> ComponentMap:
    """Put M values on each constraint's own block, where `gdp.bigm` looks first, and return the pairs."""
    stated = ComponentMap()
    for constraint, pair in as_pairs((row.constraint, row, m) for row, m in values.items()).items():
        block = constraint.parent_block()
        if not hasattr(block, "BigM"):
            block.BigM = Suffix(direction=Suffix.LOCAL)
        if isinstance(block.BigM, Suffix):
            block.BigM[constraint] = stated[constraint] = tuple(pair)
    return stated
