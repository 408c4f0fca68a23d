"""Outward-rounded intervals: helpers around the raw form of mpmath's, which takes no global setting."""

import math
from typing import Any

from mpmath import libmp

#: A pair of mpmath's raw numbers.
Interval = tuple[Any, Any]
BITS = 80


def point(number: float) -> Interval:
    exact = libmp.from_float(number)
    return exact, exact


def decimal(text: str) -> Interval:
    """Encloses the number as it is written, which for 0.1 is no binary fraction."""
    return libmp.mpi_from_str(text, BITS)


def written(number: float) -> Interval:
    """Encloses a float of the case, and the decimal number that it was written as."""
    return hull(point(number), decimal(repr(number)))


def between(low: float, high: float) -> Interval:
    return libmp.from_float(low), libmp.from_float(high)


ZERO, ONE = point(0.0), point(1.0)
# These are exact, so they need no precision.
negative, absolute = libmp.mpi_neg, libmp.mpi_abs


def lower(interval: Interval) -> float:
    """The lower end as a float, rounded down even where it overflows or underflows."""
    number = libmp.to_float(interval[0], rnd=libmp.round_floor)
    if 1e-300 < abs(number) < 1e300 or libmp.mpf_le(libmp.from_float(number), interval[0]):
        return number
    return math.nextafter(number, -math.inf)


def upper(interval: Interval) -> float:
    return 0.0 - lower(negative(interval))


def middle(interval: Interval) -> float:
    return libmp.to_float(libmp.mpi_mid(interval, 53))


def _least(first: Any, second: Any) -> Any:
    return first if libmp.mpf_le(first, second) else second


def _greatest(first: Any, second: Any) -> Any:
    return second if libmp.mpf_le(first, second) else first


def hull(first: Interval, second: Interval) -> Interval:
    return _least(first[0], second[0]), _greatest(first[1], second[1])


def clip(interval: Interval, allowed: Interval) -> Interval:
    """The nearest numbers within `allowed`."""
    low, high = allowed
    return minimum(maximum(interval, (low, low)), (high, high))


def minimum(first: Interval, second: Interval) -> Interval:
    return _least(first[0], second[0]), _least(first[1], second[1])


def maximum(first: Interval, second: Interval) -> Interval:
    return _greatest(first[0], second[0]), _greatest(first[1], second[1])


def is_below(first: Interval, second: Interval) -> bool:
    return libmp.mpf_lt(first[1], second[0])


def add(first: Interval, second: Interval) -> Interval:
    return libmp.mpi_add(first, second, BITS)


def subtract(first: Interval, second: Interval) -> Interval:
    return libmp.mpi_sub(first, second, BITS)


def multiply(first: Interval, second: Interval) -> Interval:
    if first is ONE:
        return second
    if second is ONE:
        return first
    return ZERO if ZERO in (first, second) else libmp.mpi_mul(first, second, BITS)


def divide(first: Interval, second: Interval) -> Interval:
    return libmp.mpi_div(first, second, BITS)


def whole_power(interval: Interval, power: int) -> Interval:
    return libmp.mpi_pow_int(interval, power, BITS)


def sqrt(interval: Interval) -> Interval:
    return libmp.mpi_sqrt(interval, BITS)


# mpmath rounds exp and log in the right direction, but from a value that is good only to its guard bits.
_GUARD = add(ONE, between(-(2.0**-70), 2.0**-70))
# The exponential of a number with a million digits would take as long to compute as it sounds.
_UNDERFLOW, _OVERFLOW = point(-1e5), point(1e5)


def exp(interval: Interval) -> Interval:
    low, high = multiply(libmp.mpi_exp(clip(interval, hull(_UNDERFLOW, _OVERFLOW)), BITS), _GUARD)
    return (
        low if is_below(_UNDERFLOW, interval) else libmp.fzero,
        high if is_below(interval, _OVERFLOW) else libmp.finf,
    )


def log(interval: Interval) -> Interval:
    return multiply(libmp.mpi_log(interval, BITS), _GUARD)


def real_power(interval: Interval, power: Interval) -> Interval:
    """Of numbers that are not negative."""
    if interval == ZERO:
        return ZERO if is_below(ZERO, power) else between(0, math.inf)
    return exp(multiply(log(interval), power))
