"""Verification of schedules written by hand: the optimum of rinse.yaml, and ways to spoil it."""

from collections import defaultdict

import pytest
from pytest import approx

import gdpnet
from gdpnet.design import Design
from gdpnet.verification.checker import audit_design

BEST = {
    ("wash", "sewer", 1): 200,
    ("wash", "wash/filter", 3): 600,
    ("wash", "rinse", 5): 200,
    ("wash/filter", "rinse", 5): 600,
}


def audit(case, changes=None, choices=None):
    transfers = {key: amount for key, amount in (BEST | (changes or {})).items() if amount}
    flows = defaultdict(float)
    for (origin, target, _), amount in transfers.items():
        flows[origin, target] += amount
    return audit_design(case, Design(dict(flows), choices or {}, transfers))


def test_a_sound_schedule(rinse):
    found = audit(rinse)
    assert found.failures == []
    assert found.costs == approx(
        {"tank wash": 140, "interceptor wash/filter": 560, "fresh mains": 0, "piping": 0}
    )
    assert found.emitted == approx({"salt": 0.02})
    assert "1,200 kg" in found.notes[0]


def test_what_is_built_is_paid_for_even_if_idle(rinse):
    assert audit(rinse, choices={"tank wash/filter": "built"}).totals["cost"] == approx(800)


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        (
            {("wash", "wash/filter", 3): 0, ("wash", "wash/filter", 4): 600},
            "600 kg more than it has in period 5",
        ),
        ({("wash", "sewer", 1): 150}, "50 kg of wash is left"),
        ({("wash", "sewer", 1): 200.001}, "wash sends 0.001 kg more"),
        ({("wash", "sewer", 1): 0, ("wash", "wash/filter", 5): 200}, "has not finished"),
        (
            {("wash", "sewer", 1): 0, ("wash", "rinse", 4): 200},
            "sink rinse in period 4 is 200, and should be 0",
        ),
        ({("wash", "sewer", 1): 300, ("wash", "rinse", 5): 100}, "sink rinse in period 5 is 700"),
        (
            {("wash", "wash/filter", 3): 590, ("wash/filter", "rinse", 5): 590, ("wash", "rinse", 5): 210},
            "salt in period 5 is 41 ppm",
        ),
        ({("mains", "sewer", 2): 10}, "no pipe from mains to sewer"),
        ({("wash", "sewer", 1): 0, ("wash", "sewer", 7): 200}, "cannot move from wash to sewer in period 7"),
        ({("wash", "sewer", 1): 250, ("wash", "sewer", 2): -50}, "from wash to sewer in period 2 is -50"),
    ],
)
def test_a_spoiled_schedule(rinse, changes, failure):
    assert any(failure in line for line in audit(rinse, changes).failures)


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        ({"batch.max_storage": 1999}, "storage is 2000 kg"),
        ({"batch.max_storage": 2000, "batch.count_holdup": True}, "storage is 3200 kg"),
        ({"batch.tank.max_volume": "790 L"}, "tank wash holds 0.8 m^3"),
        ({"interceptors.filter.max_flow": 599}, "flow in period 3 is 600"),
        ({"interceptors.filter.min_flow": 601}, "flow in period 3 is 600"),
        ({"interceptors.filter.max": {"salt": 99}}, "salt in period 3 is 100"),
        ({"discharges.sewer.max_flow": 199}, "flow in period 1 is 200"),
        ({"discharges.sewer.max_load": {"salt": 0.019}}, "salt load in period 1 is 0.02"),
        ({"pipes": [{"from": "wash", "to": "rinse", "max_flow": 199}]}, "flow in period 5 is 200"),
        ({"pipes": [{"from": "filter", "to": "rinse", "forbidden": True}]}, "allows no pipe"),
    ],
)
def test_a_stricter_case(rinse, changes, failure):
    assert any(failure in line for line in audit(rinse.with_values(changes)).failures)


def test_water_cannot_wait_in_an_absent_tank(rinse):
    assert "tank wash is absent" in audit(rinse, choices={"tank wash": "absent"}).failures[0]


def test_the_totals_must_be_those_of_the_schedule(solved):
    assert gdpnet.verify(solved)
    flows = solved.design.flows | {("wash", "sewer"): 210}
    assert "the total from wash to sewer is 210" in gdpnet.verify(solved, flows).failures[0]
