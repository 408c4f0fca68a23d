"""What a batch case must say, and what it cannot have."""

import pytest

import gdpnet

RULE = {"rule": "threshold", "quality": "salt", "limit": 40, "price": 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sources.wash": {"flow": 1, "quality": {"salt": 1}}}, "sources.wash.period: is required"),
        ({"sinks.rinse.period": 7}, "sinks.rinse.period: period 7 is past the last, 6"),
        ({"sinks.rinse.period": [5, 5]}, "names a period twice"),
        ({"batch": None}, "sources.wash.period: only a batch case has this"),
        ({"batch.periods": 0}, "batch.periods: must be greater"),
        ({"batch.batches_per_year": 101}, "these batches take 606 h"),
        ({"batch.tank.volumecost": 1}, "did you mean 'volume_cost'"),
        ({"batch.max_storage": "5 kg/h"}, "batch.max_storage: 'kg/h' has the wrong dimension"),
        ({"interceptors.filter.shared": True}, "interceptors.filter.shared: streams do not mix"),
        (
            {"operations": {"scrubber": {"min_flow": 1}}},
            "operations.scrubber: a batch case has no operations",
        ),
        ({"trains": {"plant": {"to": ["sewer", "rinse"], "rules": [RULE]}}}, "a train has one outlet"),
        ({"trains": {"a": {"to": "b"}, "b": {"to": "a"}}}, "a train has one outlet"),
        ({"pipes": [{"from": "mains", "to": "sewer"}]}, "fresh.mains: nothing limits its flow to sewer"),
        ({"pipes": [{"from": "wash", "to": "rinse", "cost": -1}]}, "pipes[0].cost"),
        ({"interceptors.filter.existing": True}, "interceptors.filter.existing: a batch case cannot"),
        ({"fresh.mains.fixed_cost": 1}, "fresh.mains.fixed_cost: a batch case cannot"),
        ({"discharges.sewer.fixed_cost": 1}, "discharges.sewer.fixed_cost: a batch case cannot"),
    ],
)
def test_refused(rinse, changes, message):
    with pytest.raises(gdpnet.CaseError) as refusal:
        rinse.with_values(changes)
    assert message in str(refusal.value)


def test_a_horizon_too_fine_to_build():
    case = gdpnet.load("batch-2").with_values({"batch.periods": 7200, "batch.period_length": "12 s"})
    with pytest.raises(gdpnet.CaseError, match="use fewer and longer periods"):
        gdpnet.build(case)


def test_a_rounded_processing_time_is_noted(rinse):
    result = gdpnet.solve(rinse.with_values({"interceptors.filter.processing_time": "70 min"}))
    assert "The processing time of filter is rounded up to whole periods: 2 h." in result.notes
