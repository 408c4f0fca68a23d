from itertools import combinations, pairwise

import numpy as np
import pytest
from pytest import approx

import gdpnet
from gdpnet.targeting.groups import screen
from tests.benchmarks.ordering import wide_plant
from tests.targets.plants import OPERATORS, as_design, plant, random_plant


def test_example_two_of_the_paper():
    sources = [(30, 0.02), (40, 0.05), (50, 0.10), (50, 0.15), (40, 0.20), (100, 0.30)]
    case = plant(sources, [(60, 0.10), (100, 0.25)])
    for method in ("auto", "lp"):
        first, second = gdpnet.order(case, method=method).rows
        assert (first["sink"], second["sink"]) == ("K2", "K1")
        assert first["allocation"] == approx({"S4": 20 / 3, "S5": 40, "S6": 160 / 3})
        assert second["allocation"] == approx({"S2": 5, "S3": 50, "S4": 5})


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_ties_go_to_the_larger_load(method):
    case = plant([(100, 10), (100, 90)], [(50, 20), (50, 60), (50, 40)])
    assert gdpnet.order(case, method=method).sinks == ["K2", "K3", "K1"]


def check_properties(case, **options):
    """The steps never grow, add up to the optimum of the design model, and make a design that verifies."""
    found, solved = gdpnet.order(case, **options), gdpnet.solve(case, explain=False)
    assert found.status == solved.status
    if found.status == "optimal":
        steps = [row["recycled"] for row in found.rows]
        assert all(later <= earlier + 1e-5 for earlier, later in pairwise(steps))
        needed = sum(sink["flow"] for sink in case["sinks"].values())
        assert sum(steps) == approx(needed - solved.objective, abs=1e-4)
        assert sorted(found.sinks) == sorted(case["sinks"])
        assert gdpnet.verify(case, as_design(case, found.pipes)).failures == []
    return found


def by_level(case, row):
    """Sources of one purity are interchangeable."""
    flows = dict.fromkeys((source["quality"]["c0"] for source in case["sources"].values()), 0.0)
    for name, flow in row["allocation"].items():
        if name in case["sources"]:
            flows[case["sources"][name]["quality"]["c0"]] += flow
    return flows


@pytest.mark.parametrize("side", ["max", "min"])
@pytest.mark.parametrize("operator", OPERATORS)
def test_direct_allocation_equals_the_chain_of_lps(operator, side):
    for seed in range(5):
        case = random_plant(seed, operator, side)
        direct, chain = check_properties(case), gdpnet.order(case, method="lp")
        assert (direct.method, chain.method, direct.sinks) == ("direct", "lp", chain.sinks)
        for ours, theirs in zip(direct.rows, chain.rows, strict=True):
            assert by_level(case, ours) == approx(by_level(case, theirs), abs=1e-4)


def test_impure_capped_and_missing_fresh():
    methods = {check_properties(random_plant(seed, awkward=True)).method for seed in range(40)}
    assert methods >= {"direct", "lp", ""}


def test_several_qualities():
    methods = {check_properties(random_plant(seed, qualities=3)).method for seed in range(20)}
    assert methods >= {"lp", "lp with look-ahead"}


def test_look_ahead_survives_the_rounding_of_many_steps():
    case, rng = wide_plant(24), np.random.default_rng(0)
    case["qualities"]["oil"] = {"unit": "ppm", "default": 0}
    for section, key in (("sources", "quality"), ("sinks", "max")):
        for node in case[section].values():
            node[key]["oil"] = rng.uniform(0, 400)
    found = gdpnet.order(case)
    assert found.method == "lp with look-ahead"
    assert found.steps.fresh.sum() == approx(gdpnet.target(case).fresh_flow, rel=1e-5)


def test_look_ahead_spares_what_a_later_sink_needs():
    # K1 could recycle 20 with all of S1, but only S1 is pure enough for K2.
    case = plant([(10, 0), (100, 40)], [(20, 20), (10, 5)], fresh=10)
    found = gdpnet.order(case)
    assert found.method == "lp with look-ahead"
    assert found.recycled == approx(found.target) == approx(30 - gdpnet.target(case).fresh_flow)
    assert gdpnet.order(case, look_ahead=False).status == "no_solution"


def test_a_ban_changes_the_order():
    case = plant([(50, 10)], [(50, 10), (30, 10)])
    banned = case | {"pipes": [{"from": "S1", "to": "K1", "forbidden": True}]}
    assert (gdpnet.order(case).sinks, gdpnet.order(banned).sinks) == (["K1", "K2"], ["K2", "K1"])


def test_operations_and_ranges_are_held_at_the_target():
    found = gdpnet.order("wang-smith-1994-fixed-load")
    assert found.steps.fresh.sum() == approx(90)
    assert sorted(found.sinks) == ["U1", "U2", "U3", "U4"]
    assert gdpnet.order(plant([(50, 10)], [([20, 45], 50)])).recycled == approx(45)


def test_a_large_plant_needs_no_lp():
    case = gdpnet.load(wide_plant(300, seed=1))
    found = gdpnet.order(case)
    assert found.method == "direct"
    assert found.steps.fresh.sum() == approx(gdpnet.target(case).fresh_flow)
    assert (found.steps.recycled.diff().dropna() <= 1e-6).all()


def test_retrofit_by_hand():
    case = plant([(100, 10)], [(10, 50), (60, 50), (20, 50)], flow_unit="t/h")
    case["fresh"]["W"]["price"] = 2500
    plan = gdpnet.order(case, days=3).retrofit
    # Within nine days, the first sink saves for six and the second for three.
    assert plan.saved == approx(2500 * 24 * (60 * 6 + 20 * 3))
    assert plan.saved_against == approx(2500 * 24 * (10 * 6 + 60 * 3))
    other = gdpnet.order(case, days=3, against=["K3"], price="1 USD/kg").retrofit
    assert other.against == ["K3", "K1", "K2"]
    assert other.advantage == approx(1000 * 24 * (40 * 6 + 10 * 3))


def test_retrofit_in_seconds():
    case = plant([(1, 0)], [(1, 5), (0.5, 5)], flow_unit="kg/s")
    assert gdpnet.order(case, days=1, price=1).retrofit.saved == approx(86400)


def recycled_by(case, group):
    sinks = {name: case["sinks"][name] for name in group}
    return sum(sink["flow"] for sink in sinks.values()) - gdpnet.target(case | {"sinks": sinks}).fresh_flow


def test_the_best_group_can_beat_the_ordering():
    # K1 goes first and uses up S1, which K2 and K3 would have needed to dilute S2.
    case = plant([(50, 10), (200, 100)], [(60, 25), (45, 50), (45, 50)])
    best = gdpnet.order(case, best=2).best
    assert (best.sinks, best.method, best.proven) == (["K2", "K3"], "GDP", True)
    assert (best.recycled, best.ordered) == approx((90, 82.5))
    assert best.gap == approx(7.5 / 90)


@pytest.mark.parametrize("qualities", [1, 2])
def test_the_best_group_equals_enumeration(qualities):
    for seed in range(10 // qualities**2):
        case = random_plant(seed, qualities=qualities)
        count = min(2, len(case["sinks"]))
        best = gdpnet.order(case, best=count).best
        most = max(recycled_by(case, group) for group in combinations(case["sinks"], count))
        assert best.recycled == approx(most, abs=1e-5) == recycled_by(case, best.sinks)


def test_the_screening_condition_equals_its_definition():
    rng = np.random.default_rng(0)
    for _ in range(60):
        demands = rng.integers(1, 6, 5).astype(float)
        recycled = demands * rng.choice([0.5, 1, 1], 5)
        expected = [
            all(
                recycled[:k].sum() >= demands[list(group)].sum()
                for group in combinations(range(5), k)
                if group != tuple(range(k))
            )
            for k in range(1, 6)
        ]
        assert screen(demands, recycled) == expected


def rising(flows):
    return {"S1": 100 + sum(flow for (origin, _), flow in flows.items() if origin == "S1")}


def test_a_nonlinear_process_is_cut_back_to_its_limits():
    # With R recycled in all, the source has 100 + R, and the sinks take a load of 100*50 + 60*25.
    case = plant([(500, 100)], [(100, 50), (60, 25)])
    found = gdpnet.order(case, respond=rising)
    assert found.status == "feasible"
    assert found.steps.planned.tolist() == approx([50, 15])
    roots = [(100**2 + 4 * load) ** 0.5 / 2 - 50 for load in (5000, 6500)]
    assert found.steps.total_after_step.tolist() == approx(roots, rel=1e-5)
    actual = gdpnet.load(case).with_values({"sources.S1.quality.c": rising(found.pipes)["S1"]})
    assert gdpnet.verify(actual, as_design(case, found.pipes))


def test_a_process_that_jumps():
    found = gdpnet.order(
        plant([(500, 100)], [(100, 50)]),
        respond=lambda flows: {"S1": 100 if flows.get(("S1", "K1"), 0) < 30 else 900},
    )
    assert 29.9 < found.recycled < 30


def test_a_process_that_does_not_respond_keeps_the_linear_steps():
    linear, same = (
        gdpnet.order("sorin-bedard-1999", respond=respond) for respond in (None, lambda flows: {})
    )
    assert same.pipes == approx(linear.pipes)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"best": 5}, "give 1 to 4"),
        ({"days": -1}, "days: -1"),
        ({"days": 1, "against": ["k1"]}, "did you mean 'K1'"),
        ({"days": 1, "against": ["K1", "K1"]}, "named twice"),
        ({"days": 1, "price": "2 K"}, "price: "),
        ({"against": ["K1"]}, "give its days"),
        ({"method": "fast"}, "unknown method"),
        ({"time_limit": -1}, "not a duration"),
        ({"respond": lambda flows: None}, "must return"),
        ({"respond": lambda flows: {"S9": 1}}, "unknown source"),
        ({"respond": lambda flows: {"S1": float("nan")}}, "not a finite number"),
        ({"respond": lambda flows: {"S1": {"salt": 1}}}, "unknown quality"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(gdpnet.CaseError, match=words):
        gdpnet.order("polley-2000", **options)


def test_no_time_for_the_best_group_leaves_the_ordering_and_a_bound():
    found = gdpnet.order("polley-2000", best=2, time_limit=0)
    assert (found.status, found.best.sinks, found.best.proven) == ("optimal", ["K3", "K2"], False)
    # The two largest sinks take 100 and 80 t/h.
    assert (found.best.recycled, found.best.bound) == approx((80 + 220 / 3, 180))
