"""One design for several scenarios."""

import math

import pytest
from pytest import approx

import gdpnet
from gdpnet.case.scenarios import MAX_SCENARIOS
from tests.plant.oracle import enumerated_optimum, random_plant
from tests.support import data_case, run_cli

#: In summer the step is on, and takes out 200 ppm of 1000 kg/h.
TRAIN = {
    "qualities": {"oil": {"unit": "ppm", "species": True}},
    "sources": {"drain": {"flow": 1000, "quality": {"oil": 50}}},
    "trains": {
        "works": {
            "to": "river",
            "rules": [
                {
                    "rule": "threshold",
                    "name": "skim",
                    "quality": "oil",
                    "limit": 100,
                    "price": 2,
                    "fixed_cost": 700,
                }
            ],
        }
    },
    "discharges": {"river": {}},
    "scenarios": {
        "winter": {"share": 0.75},
        "summer": {"share": "25 %", "values": {"sources.drain.quality.oil": 300}},
    },
}


@pytest.mark.parametrize("method", ["bigm", "hull"])
@pytest.mark.parametrize(("name", "optimum"), [("seasons-1", 1_120_618.01), ("seasons-2", 976_676.62)])
def test_known_optima(name, optimum, method):
    result = gdpnet.solve(data_case(name), method=method, explain=False)
    assert (result.status, result.problem_class, result.objective) == ("optimal", "MILP", approx(optimum))


@pytest.mark.parametrize("seed", range(8))
def test_seeded_plants_agree_with_enumeration(seed):
    case = random_plant(seed, scenarios=True)
    result, expected = gdpnet.solve(case, gap=1e-8, explain=False), enumerated_optimum(case)
    if math.isinf(expected):
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", approx(expected, rel=1e-6))


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(
    "name", ["phenol", "siting-1", "siting-3", "membranes-1", "cooling-tower", "retrofit"]
)
def test_equal_scenarios_give_the_plain_optimum(name, count):
    case = data_case(name)
    equal = case.with_values({"scenarios": {f"s{i}": {"share": 1 / count} for i in range(count)}})
    plain, several = (gdpnet.solve(each, gap=1e-7, explain=False) for each in (case, equal))
    assert (several.status, several.objective) == ("optimal", approx(plain.objective, rel=1e-6))
    assert several.site == plain.site


def test_a_step_is_on_where_needed_and_bought_once():
    result = gdpnet.solve(TRAIN)
    assert result.choices == {"works.skim in winter": "off", "works.skim in summer": "on"}
    assert (result.investment, result.running_cost) == approx((700, 0.25 * 8000 * 2 * 0.2))
    by_scenario = result.table("scenarios").set_index("scenario")["running_cost"]
    assert dict(by_scenario) == approx({"winter": 0, "summer": 8000 * 2 * 0.2})
    assert gdpnet.solve(TRAIN, pin={"works.skim": "off"}).status == "infeasible"


def test_a_scenario_without_a_share_needs_capital_and_costs_nothing_to_run():
    case = gdpnet.load(TRAIN).with_values({"scenarios.winter.share": 1, "scenarios.summer.share": 0})
    assert gdpnet.solve(case).objective == approx(700)


def test_one_site_must_serve_every_scenario():
    """Near the town the limit allows 0.1 kg/h, which winter keeps and summer does not."""
    siting = {
        "discharge": "river",
        "sites": {
            "near": {"cost": 10, "dispersion": {"town": 10}},
            "far": {"cost": 50, "dispersion": {"town": 1}},
        },
        "receptors": {"town": {"max": {"oil": 1}}},
    }
    case = gdpnet.load(TRAIN | {"trains": {}, "siting": siting})
    assert gdpnet.solve(case.in_scenario("winter")).site == "near"
    assert gdpnet.solve(case).site == "far"


def test_a_mixed_stream_is_split_anew_in_each_scenario():
    """The make-up is 40 * 1500 / (1500 - TDS)."""
    seasons = {"wet": {"share": 0.5}, "dry": {"share": 0.5, "values": {"fresh.river.quality.TDS": 700}}}
    result = gdpnet.solve(data_case("cooling-tower").with_values({"scenarios": seasons}))
    assert (result.status, result.objective) == ("optimal", approx((50 + 75) / 2))


def test_an_infeasible_case_names_the_scenario_and_the_limit():
    case = gdpnet.load(TRAIN | {"trains": {}, "discharges": {"river": {"max": {"oil": 100}}}})
    assert gdpnet.solve(case).explanation == [
        "In scenario summer, discharge river: oil cannot go below 300 ppm; the limit is 100 ppm"
    ]


def test_scenarios_that_need_different_designs_are_explained():
    case = {
        "qualities": {"A": {"default": 0}, "B": {"default": 0}},
        "sources": {"s": {"flow": 10}},
        "interceptors": {name: {"removal": {name[-1]: 1}} for name in ("forA", "forB")},
        "exclusive": [["forA", "forB"]],
        "discharges": {"river": {"max": {"A": 1, "B": 1}}},
        "scenarios": {
            name: {"share": 0.5, "values": {f"sources.s.quality.{name}": level}}
            for name, level in (("A", 2), ("B", 9))
        },
    }
    assert "river: A in A is 2" in gdpnet.solve(case).explanation[0]


def test_every_scenario_is_verified_and_saved(tmp_path):
    result = gdpnet.solve(data_case("seasons-1"))
    document = result.to_dict()
    for table in ("flows", "limits", "balance"):
        assert {row["scenario"] for row in document[table]} == {"winter", "summer", "drought"}
    flows = dict(result.design.transfers)
    flows[next(key for key in flows if key[0] == "city" and key[2] == "drought")] += 1
    assert any("in drought" in line for line in gdpnet.verify(result, flows=flows).failures)
    gdpnet.save_result(result, tmp_path / "result.json")
    assert gdpnet.load_result(tmp_path / "result.json").to_dict() == document


def test_the_command_shows_and_writes_them(tmp_path):
    gdpnet.save(gdpnet.load(TRAIN), tmp_path / "case.yaml")
    finished = run_cli(
        "solve", tmp_path / "case.yaml", "--report", tmp_path / "r.html", "--out", tmp_path / "r.xlsx"
    )
    assert finished.exit_code == 0
    assert "skim in summer" in finished.stdout


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"share": 0.5}, r"scenarios: the shares add up to 1.25"),
        ({"values": {"sources.drains.flow": 1}}, r"summer.values: sources: unknown name 'drains'"),
        ({"values": {"sources.drain.flw": 1}}, r"summer.values: sources.drain.flw: unknown key"),
        (
            {"values": {"trains.works.rules[0].fixed_cost": 1}},
            r"changes trains.works.rules\[0\].fixed_cost; capital",
        ),
        ({"values": {"annualization": 0.1}}, r"changes annualization; capital"),
        ({"values": {"discharges.sea": {}}}, r"changes discharges.sea; the nodes"),
    ],
)
def test_bad_input(scenario, message):
    with pytest.raises(gdpnet.CaseError, match=message):
        gdpnet.load(TRAIN | {"scenarios": TRAIN["scenarios"] | {"summer": {"share": 0.25} | scenario}})


def test_too_many_are_refused_before_any_is_read():
    with pytest.raises(gdpnet.CaseError, match="the limit is 1,000"):
        gdpnet.load(TRAIN | {"scenarios": dict.fromkeys(map(str, range(MAX_SCENARIOS + 1)), "unread")})
