"""A design is optimal only when nothing known speaks against it."""

from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

import gdpnet
from gdpnet.engine.attempt import INFEASIBLE, TIME_LIMIT
from gdpnet.engine.run import NOT_STARTED
from gdpnet.network.flow_bounds import DefaultBounds
from gdpnet.network.model import build_model
from gdpnet.solving import best_design, built_model, default_bounds

CASES = Path(__file__).parent / "cases"


def case(name, changes=None):
    return gdpnet.load(CASES / f"{name}.yaml").with_values(changes or {})


def test_a_reject_is_concentrated_beyond_its_default():
    result = gdpnet.solve(case("reject-at-default"), time_limit=300, explain=False)
    assert (result.status, result.objective) == ("optimal", approx(49_563, abs=5))


#: 10 kg/h enter at 50 mg/L: in 0.5 m3/h, and in a return at 0.5 mg/L.
RECIRCULATED = (10_000 - 0.25) / 49.5
BIO = {"removal": {"phenol": 0.99}, "max": {"phenol": 50}, "price": 0.05, "fixed_cost": 900_000}
AS_A_TRAIN = {
    "interceptors": {},
    "trains": {"t": {"to": ["t", "sewer"], "rules": [{"rule": "technology", "name": "bio", **BIO}]}},
}


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({}, 137_000 + 400 * RECIRCULATED),
        ({"interceptors.bio.price": 0}, 137_000),
        (AS_A_TRAIN, 137_000 + 400 * RECIRCULATED),
    ],
    ids=["priced", "free", "train"],
)
def test_there_is_room_to_dilute_the_feed_of_a_unit(changes, optimum):
    result = gdpnet.solve(case("recirculation", changes), time_limit=300, explain=False)
    assert (result.status, result.objective) == ("optimal", approx(optimum, rel=1e-4))


@pytest.mark.parametrize(
    ("name", "most"), [("loop-a", 1_948_030), ("loop-b", 2_007_736), ("loop-c", 15_924_680)]
)
def test_a_small_plant_gets_a_design_that_needs_far_more_flow(name, most, monkeypatch):
    # The searches that cannot hold the design only take time.
    monkeypatch.setattr(default_bounds, "SCOUTING_SECONDS", 2.0)
    monkeypatch.setattr(default_bounds, "BETTER_SCOUTING", 30.0)

    def stop_at_the_known_cost(progress):
        if progress.objective and 0.99999 * most < progress.objective <= most:
            raise KeyboardInterrupt

    result = gdpnet.solve(case(name), time_limit=200, explain=False, progress=stop_at_the_known_cost)
    assert result.verified and result.objective <= most


def test_a_loop_is_not_closed_on_a_quality_without_a_limit():
    """The filter takes 5 kg/h of COD out of 5000 / 360 m3/h, and the purge for chloride is tiny."""
    result = gdpnet.solve(case("closed-loop"), time_limit=300, explain=False)
    assert result.objective == approx(1600 * 5000 / 360, rel=1e-3)
    assert any(text.startswith("Cl builds up") and "needs a limit" in text for text in result.warnings)


def test_a_built_model_that_closes_a_loop_names_the_quality():
    result = gdpnet.solve(gdpnet.build(case("closed-loop")), explain=False)
    assert (result.status, result.bound) == ("no_solution", None)
    assert any("No limit keeps Cl from building up" in note for note in result.notes)


def test_a_cost_and_a_way_round_leave_no_default():
    plan = build_model(case("reject-at-default"), room=DefaultBounds(10, cost=50_000, unchanged=True)).plan
    assert not plan.has_defaults
    assert plan.flow_bounds["rinse"] == approx(2000 / (180 - 26))


@pytest.mark.parametrize(
    "changes",
    [
        {"self_recycle": False},
        {"pipes": [{"from": "drain", "to": "sewer", "forbidden": True}]},
        {"pipes": [{"from": "drain", "to": "sewer", "price": 1}]},
        {"fresh.town.quality.TDS": 30},
        {"operations.rinse.min": {"TDS": 5}},
    ],
    ids=["no pipe to itself", "forbidden", "priced", "dirty supply", "lower limit"],
)
def test_without_a_free_way_round_an_operation_has_no_limiting_flow(changes):
    plan = build_model(
        case("reject-at-default", changes), room=DefaultBounds(10, cost=50_000, unchanged=True)
    ).plan
    assert "rinse" in plan.default_bounds


def lie(monkeypatch, change):
    """Let `change` alter each model before it is solved, as if the solver had lost part of it."""
    honest = built_model.run_solver

    def lying(model, *arguments):
        return change(model) or honest(model, *arguments)

    monkeypatch.setattr(built_model, "run_solver", lying)


def test_a_wider_search_that_does_not_end_proves_nothing(monkeypatch):
    unfinished = replace(NOT_STARTED, problem_class="MINLP")
    lie(monkeypatch, lambda model: model.plan.room.bound_scale > 1 and unfinished)
    result = gdpnet.solve(case("reject-at-default"), explain=False)
    assert result.objective > 60_000
    assert (result.status, result.bound, result.details.stop) == ("feasible", None, TIME_LIMIT)


def technology(name, fixed_cost):
    return {"rule": "technology", "name": name, "removal": {"COD": 0.9}, "fixed_cost": fixed_cost}


CHOICE = {
    "annualization": 1,
    "qualities": {"COD": {"unit": "mg/L"}},
    "sources": {"drain": {"flow": 10, "quality": {"COD": 900}}},
    "trains": {
        "t": {
            "to": "river",
            "rules": [
                {
                    "rule": "one_of",
                    "name": "bio",
                    "options": [technology("A", 100), technology("B", 200), technology("C", 300)],
                }
            ],
        }
    },
    "discharges": {"river": {"max": {"COD": 100}}},
}


def test_an_option_that_beats_the_bound_becomes_the_answer(monkeypatch):
    honest = best_design.solve_model

    def losing_the_best(model, settings, clock, start):
        return honest(model, replace(settings, pin=settings.pin or {"t.bio": "B"}), clock)

    monkeypatch.setattr(best_design, "solve_model", losing_the_best)
    result = gdpnet.solve(CHOICE)
    assert (result.status, result.objective, result.bound) == ("feasible", approx(100), None)
    assert "that bound is void" in result.warnings[0]
    rows = result.options.set_index("option")
    assert rows.extra_cost[["A", "B", "C"]].tolist() == approx([0, 100, 200])
    assert rows.chosen.tolist() == [True, False, False, False]


def test_another_option_is_no_rival_of_a_pinned_one():
    result = gdpnet.solve(CHOICE, pin={"t.bio": "B"})
    assert (result.status, result.objective) == ("optimal", approx(200))


def call_all_infeasible(monkeypatch):
    verdict = replace(NOT_STARTED, status=INFEASIBLE, stop=INFEASIBLE)
    lie(monkeypatch, lambda model: verdict)


def test_a_design_that_the_explanation_finds_is_the_answer(monkeypatch):
    call_all_infeasible(monkeypatch)
    result = gdpnet.solve(CHOICE)
    assert (result.status, result.verified, result.explanation) == ("feasible", True, [])
    assert "called the case infeasible" in result.warnings[0]


def test_todays_plant_disproves_infeasible(monkeypatch):
    call_all_infeasible(monkeypatch)
    plant = CHOICE | {
        "trains": {},
        "discharges": {"river": {"price": 0.5}},
        "pipes": [{"from": "drain", "to": "river", "today": 10}],
    }
    result = gdpnet.solve(plant, explain=False)
    assert (result.status, result.objective) == ("feasible", approx(40_000))


def test_without_an_objective_any_design_ends_the_search():
    model = gdpnet.build(case("recirculation"))
    model.objective.deactivate()
    result = gdpnet.solve(model, explain=False)
    assert (result.status, result.verified) == ("optimal", True)


def test_no_bound_in_a_loop_exceeds_the_pure_substance():
    model = build_model(case("loop-c"), room=DefaultBounds(100))
    assert max(variable.ub for variable in model.composition.values()) == approx(1e6)


def test_the_bound_of_a_search_for_better_designs_stops_at_its_cutoff(monkeypatch):
    """Among the designs below the cutoff, of which there are none, any bound is true."""
    unfinished = replace(NOT_STARTED, problem_class="MINLP", bound=1e9)
    lie(monkeypatch, lambda model: model.plan.room.bound_scale > 1 and unfinished)
    result = gdpnet.solve(case("runs-dry"), explain=False)
    assert (result.status, result.objective) == ("feasible", approx(300_840))
    assert result.bound <= result.objective


def with_a_loop(price_of_return):
    """The digester earns 1 on each kg, and its capital grows more slowly than that."""
    return gdpnet.Case(
        hours_per_year=1,
        annualization=1,
        qualities={"COD": {}},
        sources={"waste": {"flow": 10, "quality": {"COD": 100}}},
        discharges={"river": {"max": {"COD": 50}}},
        interceptors={
            "digester": {
                "shared": True,
                "removal": {"COD": 0.8},
                "price": -1,
                "capacity_cost": 300,
                "exponent": 0.6,
            },
            "filter": {"shared": True, "removal": {"COD": 0.1}, "price": price_of_return},
        },
    )


def test_a_loop_that_pays_only_far_beyond_the_defaults_allows_no_proof():
    plant, loop = with_a_loop(0.5), 1e7
    flows = {
        ("waste", "digester"): 10,
        ("digester", "filter"): loop,
        ("filter", "digester"): loop,
        ("digester", "river"): 10,
    }
    audit = gdpnet.verify(plant, flows, {"digester": "built", "filter": "built"})
    assert audit and audit.totals["cost"] == approx(300 * (loop + 10) ** 0.6 - 10 - 0.5 * loop)
    result = gdpnet.solve(plant, time_limit=300, explain=False)
    assert result.objective > 0 > audit.totals["cost"]
    assert result.status == "feasible" and "a loop may earn more" in result.notes[-1]


@pytest.mark.parametrize(("price", "changes"), [(1.5, {}), (0.5, {"interceptors.digester.max_flow": 100})])
def test_a_loop_that_loses_or_has_a_bound_allows_one(price, changes):
    assert (
        gdpnet.solve(with_a_loop(price).with_values(changes), time_limit=300, explain=False).status
        == "optimal"
    )
