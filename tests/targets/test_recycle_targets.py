import random
from importlib import import_module

import pytest
from pytest import approx

import gdpnet
from gdpnet.results.result import Result, SolverDetails
from gdpnet.targeting.cascade import cascade_of
from tests.benchmarks.plants import plant as treated_plant
from tests.targets.plants import OPERATORS, plant, random_plant


@pytest.mark.parametrize(
    ("name", "fresh", "waste", "pinch"),
    [
        ("polley-2000", 70, 50, [150]),
        ("sorin-bedard-1999", 200, 120, [100, 180]),
        ("acrylonitrile", 2.057143, 8.157143, [14]),
        ("wang-smith-1994-fixed-load", 90, 90, [100]),
        ("jacob-2002-zero-fresh", 0, 700, []),
    ],
)
def test_published_targets(name, fresh, waste, pinch):
    found = gdpnet.target(name)
    assert (found.status, found.recycle.method) == ("optimal", "cascade")
    assert (found.fresh_flow, found.waste_flow) == approx((fresh, waste), abs=1e-6)
    assert found.pinch == pinch == cascade_of(gdpnet.load(name)).pinch


def test_cascade_table_by_hand():
    table = gdpnet.target("polley-2000").cascade
    assert table.level.tolist() == [0, 20, 50, 100, 150, 200, 250]
    assert table.cumulative_flow.tolist() == approx([70, 20, -30, -10, 60, -10, 50])
    assert (table.load_surplus * 1e6).tolist() == approx([0, 1400, 2000, 500, 0, 3000, 2500])


def check_against_solver(case):
    found, solved = gdpnet.target(case), gdpnet.solve(case, gap=1e-7, time_limit=20, explain=False)
    assert found.status == solved.status
    if found.status == "optimal":
        assert found.fresh_flow == approx(solved.objective, rel=1e-5, abs=1e-6)
        assert found.waste_flow == approx(solved.totals["waste"], rel=1e-5, abs=1e-5)
    else:
        assert found.explanation
    return found


@pytest.mark.parametrize("side", ["max", "min"])
@pytest.mark.parametrize("operator", OPERATORS)
def test_cascade_equals_the_lp(operator, side):
    for seed in range(8):
        found = check_against_solver(random_plant(seed, operator, side, awkward=seed % 2))
        assert found.recycle.method == "cascade"


def test_cheapest_mix_equals_the_lp():
    differing = 0
    for seed in range(40):
        case = random_plant(seed, awkward=True) | {"objective": "cost"}
        found = gdpnet.target(case).to_dict()
        if found["status"] == "optimal" and len(case["fresh"]) > 1:
            differing += bool(found["cheapest"])
            cost = found["cheapest"]["cost"] if found["cheapest"] else found["fresh_cost"]
            assert cost == approx(gdpnet.solve(case, explain=False).objective, abs=1e-3)
    assert differing


def random_operations(seed):
    rng, operations = random.Random(seed), {}
    for n in range(2):
        inlet = 25 * rng.randint(1, 5)
        unit = {"load": {"c": rng.randint(1, 9) / 1000}, "max_outlet": {"c": inlet + 50 * rng.randint(1, 4)}}
        unit |= {"max": {"c": inlet}} if rng.random() < 0.7 else {}
        unit |= rng.choice([{}, {}, {"max_flow": rng.randint(40, 90)}, {"min_flow": rng.randint(20, 90)}])
        operations[f"U{n}"] = unit
    return plant([(20, 25 * rng.randint(1, 8))], [(30, 90)], fresh=rng.choice([0, 10]), operations=operations)


@pytest.mark.parametrize("seed", range(6))
def test_operations_equal_the_nonconvex_model(seed):
    check_against_solver(random_operations(seed))


def test_an_operation_can_supply_what_a_lower_limit_asks_for():
    case = plant([], [], operations={"U": {"load": {"c": 0.001}, "min_flow": 1}})
    case["sinks"] = {"K": {"flow": 10, "min": {"c": 100}}}
    assert gdpnet.target(case).fresh_flow == approx(10)


def test_a_search_that_is_cut_short_gives_its_bound(monkeypatch):
    def cut_short(case, **options):
        return Result(case, "feasible", objective=95.0, bound=80.0, details=SolverDetails(stop="time limit"))

    monkeypatch.setattr(import_module("gdpnet.solving.solve"), "solve", cut_short)
    case = gdpnet.load("wang-smith-1994-fixed-load").with_values({"operations.U1.min_flow": 21})
    found = gdpnet.target(case)
    # The cascade proves more than the solver had.
    assert (found.status, found.fresh_flow, found.waste_flow) == ("bound", approx(90), approx(90))
    assert "needs 95 t/h" in found.notes[0]


def test_a_pinch_is_where_a_purer_source_saves_fresh_and_a_dirtier_does_not():
    case = gdpnet.load("polley-2000")
    more = {name: gdpnet.target(case.with_values({f"sources.{name}.flow": 101})) for name in ("S2", "S4")}
    assert more["S2"].fresh_flow == approx(70 - (150 - 100) / 150)
    assert more["S4"].fresh_flow == approx(70)


def test_impure_fresh():
    # 100*50 = W*10 + (100 - W)*110
    found = gdpnet.target(plant([(100, 110)], [(100, 50)], fresh=10))
    assert (found.fresh_flow, found.pinch) == (approx(60), [110])


def test_a_capped_supply_is_topped_up_by_the_next():
    case = plant([(100, 100)], [(100, 50)])
    case["fresh"] = {"pure": {"quality": {"c": 0}, "max_flow": 20}, "grey": {"quality": {"c": 40}}}
    assert gdpnet.target(case).recycle.fresh == approx({"pure": 20, "grey": 50})


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (plant([(10, 100)], [(10, 5)], fresh=10), "below 10 ppm are too few or too dirty for K1"),
        (plant([(10, 0)], [(25, 5)], fresh=None), "15 kg/h more"),
    ],
)
def test_infeasible(case, words):
    found = gdpnet.target(case)
    assert (found.status, found.fresh_flow, found.pinch) == ("infeasible", None, [])
    assert words in found.explanation[0]
    assert cascade_of(gdpnet.load(case)) is None


def test_bans_and_caps_are_kept():
    case = plant([(50, 10), (50, 100)], [(50, 10)])
    assert gdpnet.target(case).fresh_flow == 0
    banned = case | {"pipes": [{"from": "S1", "to": "K1", "forbidden": True}]}
    found = gdpnet.target(banned)
    assert (found.fresh_flow, found.pinch, found.recycle.method) == (approx(45), [], "LP")
    assert cascade_of(gdpnet.load(banned)) is None
    capped = case | {"pipes": [{"from": "S1", "to": "K1", "max_flow": 20}]}
    assert gdpnet.target(capped).fresh_flow == approx(27)


def test_a_ban_that_costs_nothing_keeps_the_pinch():
    case = gdpnet.load("polley-2000").with_values({"pipes": [{"from": "S1", "to": "K1", "forbidden": True}]})
    found = gdpnet.target(case)
    assert (found.fresh_flow, found.pinch) == (approx(70), [150])
    assert ("S1", "K1") not in found.recycle.flows


def test_a_range_of_flow():
    # At its least flow the sink needs 20 of fresh; at its greatest it takes the whole source.
    found = gdpnet.target(plant([(50, 100)], [([40, 100], 50)]))
    assert (found.fresh_flow, found.waste_flow) == approx((20, 30))
    assert "it falls to 0 kg/h" in found.notes[0]
    found = gdpnet.target(plant([(50, 10)], [([20, 45], 50)]))
    assert (found.fresh_flow, found.waste_flow) == approx((0, 5))


def test_limits_on_both_sides():
    case = plant([(100, 100), (5, 20)], [(50, 40), (50, 200)])
    case["sinks"]["K2"]["min"] = {"c": 90}
    check_against_solver(case)


def test_several_qualities():
    for seed in range(6):
        found = check_against_solver(random_plant(seed, qualities=3))
        assert all(row["fresh_flow"] <= found.fresh_flow + 1e-6 for row in found.recycle.alone)


def test_a_quality_per_volume_in_streams_of_different_density():
    case = plant([(100, 100)], [(100, 50)])
    case["qualities"] = {
        "c": {"unit": "mg/L"},
        "density": {"unit": "kg/L", "mixing": "reciprocal", "default": 1},
    }
    case["sources"]["S1"]["quality"]["density"] = 1.25
    # Equal volumes of source and fresh: 1.25 kg to 1 kg.
    assert gdpnet.target(case).fresh_flow == approx(100 / 2.25)


def test_notes_say_what_is_left_out():
    case = plant([(100, 100)], [(100, 50)], interceptors={"filter": {"removal": {"c": 0.9}}})
    case["discharges"]["drain"] = {"max": {"c": 1}}
    found = gdpnet.target(case)
    assert found.fresh_flow == approx(50)
    assert "without filter" in found.notes[0]
    assert "discharge limits" in found.notes[1]


def test_a_batch_is_taken_whole():
    case = plant([(100, 100)], [(100, 50)], batch={"periods": 3, "period_length": 2})
    case["sources"]["S1"]["period"], case["sinks"]["K1"]["period"] = 3, [1, 2]
    found = gdpnet.target(case).to_dict()
    assert (found["fresh_flow"], found["waste_flow"], found["flow_unit"]) == (approx(200), 0, "kg a batch")


def test_what_a_batch_lacks_is_an_amount():
    case = plant([(100, 10)], [(150, 50)], fresh=None, batch={"periods": 3, "period_length": 2})
    case["sources"]["S1"]["period"], case["sinks"]["K1"]["period"] = 1, 2
    case["sinks"]["K1"]["max"] = {}
    for found in (gdpnet.target(case), gdpnet.order(case)):
        assert found.status == "infeasible" and "need 100 kg a batch more" in found.explanation[0]


def test_sources_alone_are_all_waste():
    found = gdpnet.target(plant([(10, 5), (20, 9)], []))
    assert (found.fresh_flow, found.waste_flow, found.pinch) == (0, 30, [])


def test_out_of_time_gives_no_target():
    found = gdpnet.target(treated_plant(25, 25), time_limit=0)
    assert (found.status, found.fresh_flow) == ("no_solution", None)
