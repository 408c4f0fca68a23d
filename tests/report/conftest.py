from functools import cache

import pytest

import gdpnet
from tests.benchmarks.plants import plant
from tests.report import plants

_CASES = {
    "blend": plants.blend,
    "impossible": plants.impossible,
    "hostile": plants.hostile,
    "batch": plants.rinse,
    "hostile batch": lambda: plants.rinse(plants.FORMULA, plants.SCRIPT, plants.PRICE, plants.MATH),
    "retrofit": plants.retrofit,
    "hostile retrofit": lambda: plants.retrofit(plants.FORMULA, plants.SCRIPT, plants.IMAGE, plants.MATH),
    "no reject": plants.no_reject,
    "30 by 30": lambda: plant(30, 30),
}


@pytest.fixture(scope="session")
def solved():
    """The result of a case of `plants`, or of a bundled one, solved once."""

    @cache
    def solve(name):
        if name == "loops":
            return plants.loops()
        return gdpnet.solve(_CASES[name]() if name in _CASES else name, time_limit=120)

    return solve
