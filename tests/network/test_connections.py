"""Small networks whose optimum can be seen by hand."""

import pytest

import gdpnet
from gdpnet.disjunctions import Aeration, Recovery
from gdpnet.network.graph import Network

BASE = {
    "hours_per_year": 1,
    "qualities": {"oil": {"unit": "ppm", "species": True}},
    "sources": {"a": {"flow": 100, "quality": {"oil": 100}}},
    "fresh": {"w": {"price": 10, "quality": {"oil": 0}}},
    "sinks": {"k": {"flow": 100, "max": {"oil": 50}}},
    "discharges": {"d": {}},
}
FILTER = {"rule": "threshold", "quality": "oil", "limit": 10, "price": 1e4}


def solved(**changes):
    results = [gdpnet.solve(BASE | changes, method=method, time_limit=60) for method in ("bigm", "hull")]
    assert [result.status for result in results] == ["optimal"] * 2
    assert results[0].objective == pytest.approx(results[1].objective, rel=1e-4, abs=1e-6)
    return results[1]


def pipe(origin="a", to="k", **keys):
    return {"from": origin, "to": to} | keys


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({}, 500),
        ({"cost": 2}, 600),
        ({"price": 3}, 650),
        ({"cost": 11}, 1000),
        ({"fixed_cost": 300}, 800),
        ({"fixed_cost": 600}, 1000),
        ({"max_flow": 20}, 800),
        ({"min_flow": 40}, 500),
        ({"min_flow": 60}, 1000),
        ({"forbidden": True}, 1000),
    ],
)
def test_pipes(keys, cost):
    assert solved(pipes=[pipe(**keys)]).objective == pytest.approx(cost)


def test_capital_is_annualized():
    assert solved(pipes=[pipe(fixed_cost=600)], annualization=0.5).objective == pytest.approx(800)


def test_a_pipe_adds_a_connection():
    result = solved(discharges={"d": {"max": {"oil": 20}}}, sinks={}, pipes=[pipe("w", "d")])
    assert result.design.flows["w", "d"] == pytest.approx(400)


def test_a_default_bound_that_would_bind_is_widened():
    result = solved(discharges={"d": {"max": {"oil": 1}}}, sinks={}, pipes=[pipe("w", "d")])
    assert result.design.flows["w", "d"] == pytest.approx(9900)


def test_a_default_bound_that_always_binds_is_not_called_optimal():
    case = BASE | {"fresh": {"w": {"price": -1, "quality": {"oil": 0}}}, "pipes": [pipe("w", "d")]}
    result = gdpnet.solve(case)
    assert (result.status, result.bound) == ("feasible", None)
    assert "No max_flow is given for w -> d" in result.notes[-1]
    assert "still more may do so" in result.notes[-1]


def test_a_sink_takes_what_suits_within_its_range():
    sinks = {"k": {"flow": [40, 300], "max": {"oil": 50}}}
    assert solved(sinks=sinks).objective == pytest.approx(200)
    assert solved(sinks=sinks, discharges={"d": {"price": 30}}).design.flows["w", "k"] == pytest.approx(100)


def test_several_discharges_with_caps():
    discharges = {
        "river": {"max_load": {"oil": "1 g/h"}},
        "sewer": {"price": 1, "max_flow": 15},
        "truck": {"price": 5},
    }
    flows = solved(discharges=discharges).design.flows
    assert [flows["a", name] for name in discharges] == pytest.approx([10, 15, 25])


def test_one_train_for_each_group_of_sources():
    sources = {"a": {"flow": 100, "quality": {"oil": 110}}, "b": {"flow": 100, "quality": {"oil": 0}}}
    central = solved(sources=sources, sinks={}, trains={"t": {"to": "d", "rules": [FILTER]}})
    own = {name: {"from": name[1], "to": "d", "rules": [FILTER]} for name in ("ta", "tb")}
    apart = solved(sources=sources, sinks={}, trains=own)
    assert (central.objective, apart.objective) == pytest.approx((90, 100))
    assert apart.choices == {"ta.threshold_oil": "on", "tb.threshold_oil": "off"}
    assert central.problem_class == apart.problem_class == "MILP"


def test_trains_in_series_stay_linear():
    trains = {
        "first": {"to": "second", "rules": [FILTER | {"limit": 60}]},
        "second": {"from": "first", "to": "d", "rules": [FILTER | {"price": 2e4}]},
    }
    result = solved(sinks={}, trains=trains)
    assert (result.objective, result.problem_class) == (pytest.approx(40 + 100), "MILP")


def test_a_train_with_two_outlets_regenerates():
    # The sink takes 5/9 of treated water at 10 ppm, at 0.9 a unit, with 4/9 raw.
    sources = {"a": {"flow": 200, "quality": {"oil": 100}}}
    trains = {"t": {"to": ["k", "d"], "rules": [FILTER]}}
    result = solved(sources=sources, trains=trains, pipes=[pipe("a", "d")])
    assert result.objective == pytest.approx(50, rel=1e-4)
    assert "stream of t is mixed and then split" in " ".join(result.notes)


def test_a_loop_through_an_operation_and_a_train_needs_no_fresh_water():
    # All 1 kg/h that the washer picks up has to be taken out again.
    result = solved(
        sources={},
        sinks={},
        flow_unit="t/h",
        operations={"washer": {"load": {"oil": "1 kg/h"}, "max": {"oil": 10}, "max_outlet": {"oil": 60}}},
        trains={"t": {"to": ["washer", "d"], "rules": [FILTER]}},
    )
    assert result.objective == pytest.approx(10, rel=1e-4)
    assert result.totals["fresh"] == pytest.approx(0, abs=1e-3)


def test_a_later_step_that_undoes_a_limit_is_reported():
    qualities = {"oil": {"species": True}, "ThOD": {"unit": "g/L"}}
    rules = [Aeration(quality="ThOD", limit="75 mg/L"), Recovery(species="oil", above=0.1, efficiency=1)]
    sources = {"a": {"flow": 100, "quality": {"oil": 0.5, "ThOD": 3}}}
    result = solved(qualities=qualities, sources=sources, sinks={}, trains={"t": {"to": "d", "rules": rules}})
    assert any("undoes t.aeration_ThOD" in note and "0.15" in note for note in result.notes)


@pytest.mark.parametrize(
    ("changes", "cost", "waste"),
    [
        ({"sinks": {}}, 0, 100),
        ({"sources": {}}, 1000, 0),
        ({"sources": {}, "trains": {"t": {"to": "d", "rules": [FILTER | {"fixed_cost": 9}]}}}, 1000, 0),
        ({"sinks": {"k": {"flow": 300, "max": {"oil": 50}}}, "discharges": {}}, 2000, 0),
        ({"sources": {}, "sinks": {}, "fresh": {}, "discharges": {}}, 0, 0),
        ({"sources": {"a": {"flow": 0, "quality": {"oil": 9}}}, "sinks": {"k": {"flow": 0}}}, 0, 0),
    ],
)
def test_plants_with_parts_missing(changes, cost, waste):
    result = solved(**changes)
    assert (result.objective, result.totals["waste"]) == pytest.approx((cost, waste), abs=1e-9)


def test_of_the_designs_with_least_fresh_the_cheapest_is_given():
    discharges = {"dear": {"price": 9}, "cheap": {"price": 1}, "dearer": {"price": 20}}
    result = solved(objective="fresh", discharges=discharges)
    assert (result.objective, result.totals["cost"]) == pytest.approx((50, 550))


class TestInterceptors:
    def test_built_for_the_flow_that_needs_it(self):
        # 50 / 0.8 is treated: 100 + 62.5 * (1 + 2).
        unit = {"removal": {"oil": 0.8}, "price": 1, "fixed_cost": 100, "capacity_cost": 2}
        result = solved(interceptors={"x": unit})
        assert (result.objective, result.problem_class) == (pytest.approx(287.5), "MILP")
        assert result.choices == {"a/x": "built"}
        assert result.design.flows["a", "a/x"] == pytest.approx(62.5)

    @pytest.mark.parametrize(
        ("keys", "cost"),
        [
            ({"fixed_cost": 450}, 500),
            ({"min_flow": 90}, 90),
            ({"max_flow": 25}, 325),
            ({"max": {"oil": 99}}, 500),
        ],
    )
    def test_ranges(self, keys, cost):
        unit = {"removal": {"oil": 0.8}, "price": 1} | keys
        assert solved(interceptors={"x": unit}).objective == pytest.approx(cost)

    def test_a_concave_cost(self):
        result = solved(interceptors={"x": {"removal": {"oil": 0.5}, "capacity_cost": 20, "exponent": 0.5}})
        assert (result.objective, result.problem_class) == (pytest.approx(200), "NLP")
        assert any("exponent" in note for note in result.notes)

    def test_stages_rise_and_may_be_skipped(self):
        units = {
            name: {"stage": stage, "removal": {"oil": 0.5}} for name, stage in (("x", 1), ("y", 1), ("z", 2))
        }
        network = Network(gdpnet.load(BASE | {"interceptors": units}))
        assert {name for name in network.nodes if "/" in name} == {"a/x", "a/y", "a/z", "a/x/z", "a/y/z"}
        assert network.values["a/x/z"] == {"oil": 25}

    def test_a_pipe_of_an_interceptor_holds_for_each_copy(self):
        units = {"x": {"removal": {"oil": 1}}}
        assert solved(interceptors=units, pipes=[pipe("x", cost=4)]).objective == pytest.approx(200)
        pipes = [pipe("x", cost=4), pipe("a/x", cost=1)]
        assert solved(interceptors=units, pipes=pipes).objective == pytest.approx(50)

    def test_a_unit_that_changes_nothing_is_pruned_unless_it_is_a_way_round(self):
        units = {"x": {"factor": {"oil": 1}}}
        assert "a/x" not in Network(gdpnet.load(BASE | {"interceptors": units})).graph
        assert solved(interceptors=units, pipes=[pipe(forbidden=True)]).objective == pytest.approx(500)

    def test_too_many_paths_are_refused_with_the_count(self):
        units = {f"x{i}": {"stage": i, "removal": {"oil": 0.1}} for i in range(40)}
        with pytest.raises(gdpnet.CaseError, match=f"{2**40 - 1:,} paths"):
            gdpnet.solve(BASE | {"interceptors": units})

    def test_an_operation_may_feed_a_staged_unit(self):
        # A loop of 20 t/h between 50 and 100 ppm takes the load away.
        washer = {"load": {"oil": "1 kg/h"}, "max": {"oil": 50}, "max_outlet": {"oil": 100}}
        units = {"x": {"removal": {"oil": 0.5}, "price": 1}}
        result = solved(flow_unit="t/h", sources={}, sinks={}, operations={"u": washer}, interceptors=units)
        assert result.objective == pytest.approx(20, rel=1e-4)

    def test_a_closed_loop_in_a_plant_with_no_supply(self):
        washer = {"load": {"oil": "1 kg/h"}, "max": {"oil": 50}, "max_outlet": {"oil": 100}}
        units = {"x": {"removal": {"oil": 0.5}, "price": 1, "shared": True}}
        changes = {"sources": {}, "sinks": {}, "fresh": {}, "operations": {"u": washer}}
        assert solved(flow_unit="t/h", interceptors=units, **changes).objective == pytest.approx(20, rel=1e-4)

    def test_a_ring_cleans_further_than_its_length(self):
        # Each round halves the oil, so 100 ppm comes down to 4 when 24 times the feed passes through.
        units = {name: {"shared": True, "max_flow": 3000} for name in "zyx"}
        units["x"] |= {"removal": {"oil": 0.5}, "price": 1}
        ring = {("a", "x"), ("x", "y"), ("y", "z"), ("z", "x"), ("z", "d")}
        bans = [pipe(o, t, forbidden=True) for o in "axyz" for t in "xyzd" if (o, t) not in ring and o != t]
        result = solved(sinks={}, interceptors=units, pipes=bans, discharges={"d": {"max": {"oil": 4}}})
        assert result.objective == pytest.approx(2400, rel=1e-4)

    def test_a_factor_on_ph_applies_to_sources_alone(self):
        changes = {
            "qualities": {"pH": {"mixing": "acidity"}},
            "sources": {"a": {"flow": 100, "quality": {"pH": 5}}},
            "fresh": {},
            "sinks": {"k": {"flow": 100, "min": {"pH": 7}}},
            "interceptors": {"dosing": {"factor": {"pH": 1.8}, "price": 1}, "basin": {"shared": True}},
        }
        result = solved(**changes)
        assert result.objective == pytest.approx(50, rel=1e-4)
        assert any("dosing is built only for sources" in note for note in result.notes)
        with pytest.raises(gdpnet.CaseError, match="needs a feed of known composition"):
            gdpnet.load(BASE | changes | {"pipes": [pipe("basin", "dosing")]})

    def test_self_recycle(self):
        # 100 * 100 + R * 20 = (100 + R) * 40 at the inlet.
        changes = {
            "sinks": {},
            "discharges": {"d": {"max": {"oil": 20}}},
            "interceptors": {"x": {"shared": True, "removal": {"oil": 0.5}, "price": 1}},
        }
        assert gdpnet.solve(BASE | changes).status == "infeasible"
        assert solved(**changes, self_recycle=True).objective == pytest.approx(400, rel=1e-4)

    def test_with_a_train_and_siting(self):
        # South allows 1 g/h: the train leaves 20 ppm in the 50 kg/h of waste, for 40.
        siting = {
            "discharge": "d",
            "sites": {
                "north": {"cost": 1000, "dispersion": {"town": 1}},
                "south": {"cost": 700, "dispersion": {"town": 1000}},
                "east": {"cost": 0, "dispersion": {"town": 1e9}},
            },
            "receptors": {"town": {"max": {"oil": 1}}},
        }
        result = solved(
            siting=siting,
            sources={"a": {"flow": 150, "quality": {"oil": 100}}},
            interceptors={"x": {"removal": {"oil": 0.8}, "price": 1, "fixed_cost": 100}},
            trains={"t": {"to": "d", "rules": [FILTER | {"limit": 20}]}},
        )
        assert (result.site, result.problem_class) == ("south", "MILP")
        assert result.objective == pytest.approx(700 + 100 + 62.5 + 40)


def test_a_reagent_priced_by_mass_is_weighed_by_its_own_density():
    base = {"strength": 10, "density": 1.5, "price": "2 USD/kg"}
    rule = {"rule": "neutralization", "quality": "pH", "min": 6, "max": 9, "base": base}
    trains = {"t": {"to": "d", "rules": [rule]}}
    case = gdpnet.Case(qualities={"pH": {"mixing": "acidity"}}, trains=trains, discharges={"d": {}})
    assert case.trains["t"].rules[0].base.price == pytest.approx(3)


@pytest.mark.parametrize(
    ("listed", "cause"),
    [
        (pipe("a/fine", "coarse"), "stages are passed in rising order"),
        (pipe("a/fine/coarse", forbidden=True), "stages are passed in rising order"),
        (pipe("a/fine/fine"), "stages are passed in rising order"),
        (pipe("d/fine"), "nothing leaves d"),
        (pipe("a/coarse", "fine"), None),
        (pipe("a/fine", "coarse", forbidden=True), None),
    ],
)
def test_a_pipe_that_no_stream_can_take_is_warned_of(listed, cause):
    units = {
        name: {"stage": stage, "removal": {"oil": 0.5}} for stage, name in enumerate(["coarse", "fine"], 1)
    }
    case = gdpnet.load(BASE | {"interceptors": units, "pipes": [listed]})
    causes = [text.partition("has no effect, since ")[2] for text in case.warnings]
    assert causes == ([f"{cause}."] if cause else [])
