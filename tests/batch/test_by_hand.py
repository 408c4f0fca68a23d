"""Small batch cases whose optima are worked by hand.

In rinse.yaml, 1000 kg at 100 ppm come in period 1, and a rinse needs 800 kg at 40 ppm in period 5. There are
600 / 6 = 100 batches a year. The filter gives 20 ppm after two periods.

    mains        480 kg * 0.02 * 100 = 960, and a tank for the other 320 kg, 100 + 16:       1076
    mains alone  800 kg * 0.02 * 100:                                                        1600
    filter       600 kg (600 * 20 + 200 * 100 = 800 * 40): 200 + 0.1 * 600 + 0.005 * 600 * 100 = 560,
                 and one tank ahead of it for 800 kg, 100 + 50 * 0.8:                         700

The tank holds 800, 800, 200 and 200 kg at the ends of periods 1 to 4. The filter holds 600 kg twice.
"""

import pytest
from pytest import approx

import gdpnet


def cost(case, **options):
    result = gdpnet.solve(case, explain=False, **options)
    assert result.status == "optimal" and result.verified
    return result.objective


def test_the_design(solved):
    assert solved.status == "optimal"
    assert solved.totals == approx({"cost": 700, "fresh": 0, "waste": 200, "storage": 2000, "holdup": 1200})
    assert {(r["period"], r["from"], r["to"]): r["amount"] for r in solved.rows("schedule")} == approx(
        {
            (1, "wash", "sewer"): 200,
            (3, "wash", "wash/filter"): 600,
            (5, "wash", "rinse"): 200,
            (5, "wash/filter", "rinse"): 600,
        }
    )
    assert list(solved.table("levels").level) == approx([800, 800, 200, 200, 0, 0])
    assert list(solved.table("tanks").volume) == approx([0.8])
    assert list(solved.table("units")["size"]) == approx([600])
    assert solved.design.flows["wash", "wash/filter"] == approx(600)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        # Too slow to reach period 5; a part of a period counts as a whole one.
        ({"interceptors.filter.processing_time": 4.2}, 1076),
        ({"batch.tank.max_volume": 0}, 1600),
        # A filter of four periods is its own tank, so only the 200 raw kg are stored.
        ({"interceptors.filter.processing_time": 4}, 560 + 100 + 10),
        # A filtered kg counts twice and saves 1.35, a raw one four times and saves 1.95: 550 kg are filtered.
        ({"batch.max_storage": 1100}, 200 + 55 + 275 + 127.5 + 500),
        # With holdup any kg counts four times, so only 275 kg are reused, and need no filter.
        ({"batch.max_storage": 1100, "batch.count_holdup": True}, 113.75 + 1050),
        # 300 kg in periods 1 and 3: 500 kg wait ahead of the filter, and 300 kg behind it.
        ({"interceptors.filter.max_flow": 300}, 200 + 30 + 300 + (100 + 25) + (100 + 15)),
        # 700 kg filtered, and the other 100 kg raw.
        ({"interceptors.filter.min_flow": 700}, 200 + 70 + 350 + 140),
        ({"qualities.density.default": 0.8}, 560 + 100 + 50),
        ({"batch.tank.exponent": 0.5}, 560 + 100 + 50 * 0.8**0.5),
        ({"interceptors.filter.exponent": 0.5}, 200 + 0.1 * 600**0.5 + 300 + 140),
        # Twice the amounts in half as many batches, through a filter with the same flow.
        ({"batch.period_length": "120 min", "interceptors.filter.processing_time": 4}, 560 + 100 + 80),
        ({"batch.batches_per_year": 50}, 260 + 150 + 140),
        ({"discharges.sewer.price": 0.001}, 700 + 20),
        # The last 200 kg leave 50 kg at a time, so 950 kg are in the tank at first.
        ({"discharges.sewer.max_flow": 50}, 560 + 100 + 47.5),
        ({"discharges.sewer.max_load": {"salt": "5 g/h"}}, 560 + 100 + 47.5),
        ({"pipes": [{"from": "wash", "to": "rinse", "fixed_cost": 10, "cost": 0.1, "price": 0.001}]}, 750),
        # All 800 kg are filtered: 200 + 80 + 400, and the tank.
        ({"pipes": [{"from": "wash", "to": "rinse", "forbidden": True}]}, 680 + 140),
        ({"interceptors.filter.max": {"salt": 90}}, 1076),
        # 400 kg twice: the filter takes 300 kg in each of periods 3 and 4.
        ({"sinks.rinse.flow": [400, 800], "sinks.rinse.period": [5, 6]}, 200 + 30 + 300 + 140),
    ],
)
def test_one_change_at_a_time(rinse, changes, expected):
    assert cost(rinse.with_values(changes)) == approx(expected, rel=1e-5)


def test_units_of_flow_do_not_matter(rinse):
    changes = {
        "flow_unit": "m^3/day",
        "sources.wash.flow": "1 t/h",
        "sinks.rinse.flow": "800 kg/h",
        "fresh.mains.price": "0.02 USD/kg",
        "interceptors.filter.price": "0.005 USD/kg",
        "interceptors.filter.capacity_cost": "0.1 USD/(kg/h)",
        "batch.max_storage": "1.1 t",
    }
    result = gdpnet.solve(rinse.with_values(changes))
    assert result.objective == approx(1157.5)
    assert result.totals["storage"] == approx(1.1)


def test_a_limit_holds_in_each_period_and_not_on_average(rinse):
    """Mixed, 100 ppm and 0 ppm would do. They come two periods apart, so the first needs a tank: 100 + 50."""
    sources = {"wash": {"flow": 1000, "period": 1, "quality": {"salt": 100}}}
    sources["cooling"] = {"flow": 1000, "period": 3, "quality": {"salt": 0}}
    case = rinse.with_values({"sources": sources, "sinks": {}, "discharges.sewer.max.salt": 50})
    assert cost(case) == approx(150)


def test_a_train_runs_in_each_period_and_is_bought_once(rinse):
    """Two releases of 1000 kg, each with 60 ppm too much: 0.06 kg * 2 * 100 batches * 10, and 30 once."""
    rule = {"rule": "threshold", "quality": "salt", "limit": 40, "price": "10 USD/kg", "fixed_cost": 30}
    changes = {"sources.wash.period": [1, 3], "sinks": {}, "interceptors": {}}
    case = rinse.with_values(changes | {"trains": {"effluent": {"to": "sewer", "rules": [rule]}}})
    result = gdpnet.solve(case)
    assert result.objective == approx(150)
    assert [step.name for step in result.audit.steps] == [
        f"effluent.threshold_salt in period {t}" for t in (1, 3)
    ]


def test_least_fresh_supply(rinse):
    result = gdpnet.solve(rinse.with_values({"objective": "fresh", "batch.max_storage": 1000}))
    assert (result.objective, result.totals["cost"]) == approx((300, 1225))


@pytest.mark.parametrize(
    ("pin", "expected"), [({"wash/filter": False}, 1076), ({"tank wash/filter": True}, 770)]
)
def test_pinned_equipment(rinse, pin, expected):
    assert cost(rinse, pin=pin) == approx(expected)


def test_an_infeasible_case_names_the_limit(rinse):
    result = gdpnet.solve(rinse.with_values({"discharges.sewer.max.salt": 10}))
    assert result.status == "infeasible"
    assert "sewer: salt" in result.explanation[0] and " 20 ppm" in result.explanation[0]
