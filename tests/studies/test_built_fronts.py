"""Fronts against what is built, and loads shown as masses."""

import pytest
from pytest import approx

import gdpnet
from tests.studies.plants import three_pairs, wash
from tests.support import run_cli


@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_cost_against_the_number_of_new_pipes(method):
    front = gdpnet.pareto(three_pairs(), "pipes", method=method, jobs=1)
    assert (front.status, front.unit) == ("optimal", "new pipes")
    assert list(front.points["pipes"]) == [3, 2, 1, 0]
    assert list(front.points["cost"]) == approx([16_000, 22_000, 35_000, 60_000])


def test_caps_on_pipes_are_whole_numbers():
    front = gdpnet.pareto(three_pairs(), "pipes", at=[1.9, 1.2], jobs=1)
    assert [row["pipes"] for row in front.rows()] == [3, 1, 0]
    assert not any("gaps" in note for note in front.notes)


def test_pipes_without_any_cost_are_counted():
    """Fresh water alone takes two pipes, and reuse a third. The filter would take a fourth."""
    front = gdpnet.pareto(wash(), "pipes", jobs=1)
    assert [(row["pipes"], row["cost"]) for row in front.rows()] == [
        (3, approx(80_000)),
        (2, approx(100_000)),
    ]


def test_cost_against_investment():
    front = gdpnet.pareto(three_pairs(), "investment", at=[8500, 9500, 12_000, 13_000], jobs=1)
    assert list(front.points["investment"]) == approx([16_000, 12_000, 9000, 5000, 0])
    assert list(front.points["cost"]) == approx([16_000, 22_000, 29_000, 35_000, 60_000])
    assert front.results[0].totals.keys() == {"cost", "fresh", "waste"}


@pytest.mark.parametrize(
    ("case", "against", "message"),
    [(wash(), "investment", "needs investment"), ("batch-1", "pipes", "a batch case")],
)
def test_a_front_that_has_no_meaning_is_refused(case, against, message):
    with pytest.raises(gdpnet.CaseError, match=message):
        gdpnet.pareto(case, against)


def test_a_load_is_shown_as_a_mass_and_stays_a_flow_in_the_data(tmp_path):
    """100 m^3/h at 100 mg/L hold 10 kg/h. The washer takes 2 of them, and filtering costs 30 a kg."""
    case = wash(flow_unit="m^3/h", qualities={"salt": {"unit": "mg/L"}}).with_values(
        {"fresh": {}, "sinks.washer": {"flow": 20, "max": {"salt": 100}}}
    )
    front = gdpnet.pareto(case, "salt", at=["4000 g/h"], jobs=1)
    assert (front.unit, list(front.points["salt"])) == ("m^3/h", approx([0.008, 0.004, 0]))
    assert [row["salt"] for row in front.shown_rows()] == approx([8, 4, 0])
    assert front.shown_rows()[1]["tax_credit"] == approx(30)
    assert front.figure().axes[1].get_xlabel() == "salt emitted, kg/h"
    gdpnet.save(case, tmp_path / "case.yaml")
    text = run_cli("pareto", tmp_path / "case.yaml", "--against", "salt", "--points", 2, "-j", 1).stdout
    assert "salt, kg/h" in text and "USD/kg" in text
