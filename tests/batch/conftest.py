from pathlib import Path

import pytest

import gdpnet


@pytest.fixture(scope="session")
def rinse():
    return gdpnet.load(Path(__file__).with_name("rinse.yaml"))


@pytest.fixture(scope="session")
def solved(rinse):
    return gdpnet.solve(rinse)
