"""Summing up the times of a comparison over many cases."""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import geometric_mean
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

#: Seconds added to each time before the geometric mean, so that the noise of tiny times counts for little.
SHIFT = 0.1
PROVEN = ("optimal", "infeasible", "unbounded")


def shifted_geometric_mean(seconds: Iterable[float]) -> float:
    """The geometric mean of some times, shifted by `SHIFT`. Those that are NaN are left out.

    Parameters
    ----------
    seconds : Iterable
        The times.
    """
    shifted = [time + SHIFT for time in seconds if not math.isnan(time)]
    return geometric_mean(shifted) - SHIFT if shifted else math.nan


def time_ratios(table: pd.DataFrame) -> dict[str, list[float]]:
    """By method, its time on each case over the best time there: infinite where it proved nothing.

    These are the steps of a performance profile (Dolan and Moré, 2002).

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    seconds = table["seconds"].where(table["status"].isin(PROVEN) & table["agrees"])
    ratios = (seconds / seconds.groupby(table["case"]).transform("min")).fillna(math.inf)
    return {str(method): sorted(own) for method, own in ratios.groupby(table["method"], sort=False)}


def mean_seconds(table: pd.DataFrame) -> dict[str, float]:
    """By method, the shifted geometric mean. A run that proved nothing counts as the case's slowest.

    Parameters
    ----------
    table : pd.DataFrame
        A comparison, as from `gdpnet.compare`.
    """
    slowest = table.groupby("case")["seconds"].transform("max")
    seconds = table["seconds"].where(table["status"].isin(PROVEN), slowest)
    return seconds.groupby(table["method"], sort=False).agg(shifted_geometric_mean).to_dict()
