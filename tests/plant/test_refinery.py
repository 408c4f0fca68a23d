"""The bundled refinery: seasons, a present state, a tower and a membrane in one case."""

from dataclasses import replace

import pytest

import gdpnet


@pytest.fixture(scope="module")
def result():
    return gdpnet.solve("refinery", time_limit=60)


def test_todays_plant_balances_keeps_its_limits_and_costs_what_it_does_by_hand(result):
    river = 35 + 0.5 * 100 + 0.25 * 150 + 0.25 * 70
    demin = 0.75 * 75 + 0.25 * 90
    outfall = 40 + 18 + 110 + 0.5 * 20 + 0.25 * 36 + 0.25 * 14
    assert not result.baseline["imbalances"]
    assert not result.baseline["violations"]
    assert result.baseline["running_cost"] == pytest.approx(
        8400 * (0.55 * river + 2.4 * demin + 0.6 * outfall)
    )


def test_the_membrane_pays_and_its_salt_reaches_the_outfall(result):
    assert result.status == "optimal"
    assert result.choices["effluent/RO"] == "built"
    assert result.objective < result.baseline["running_cost"]
    salt = result.balance.query("quantity == 'TDS'")
    assert list(salt["out"]) == pytest.approx(list(salt["in"]))


def test_its_result_saves_and_loads_whole(result, tmp_path):
    gdpnet.save_result(result, tmp_path / "refinery.json")
    loaded = gdpnet.load_result(tmp_path / "refinery.json")
    assert loaded.to_dict() == result.to_dict()
    assert loaded.baseline == result.baseline
    assert loaded.design == result.design
    # Loading also checks each saved cost, so it counts more checks.
    assert replace(loaded.audit, checks=result.audit.checks) == result.audit
    assert loaded.case.to_dict() == result.case.to_dict()
