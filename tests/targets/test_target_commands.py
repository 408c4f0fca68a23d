import json

import numpy as np
import pytest
from pytest import approx

import gdpnet
from tests.benchmarks.plants import plant as treated_plant
from tests.support import run_cli
from tests.targets.plants import plant, random_plant


def write(folder, case):
    path = folder / "case.yaml"
    path.write_text(json.dumps(case))
    return path


def test_json_fields():
    found = run_cli("target", "sorin-bedard-1999", "--json").json()
    assert (found["fresh_flow"], found["waste_flow"], found["pinch"]) == (
        approx(200),
        approx(120),
        [100, 180],
    )
    found = run_cli("target", "tire-to-fuel", "--json").json()
    assert found["terminal_load"] == approx([0.429631, 0.519896], abs=1e-4)
    assert found["process"]["with_recycle"]["closes_loop"] and found["mass_exchange"]["chosen"] == ["S4"]
    found = run_cli("order", "polley-2000", "--days", 3, "--against", "K4, K3", "--best", 2, "--json").json()
    assert [step["sink"] for step in found["steps"]] == ["K3", "K2", "K4", "K1"]
    assert sum(step["recycled"] for step in found["steps"]) == approx(230)
    assert found["retrofit"]["against"] == ["K4", "K3", "K1", "K2"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["target", "polley-2000"], "Pinch at impurity 150 ppm"),
        (["target", "tire-to-fuel"], "S4, at 65,246.90 USD"),
        (["order", "polley-2000", "--days", 3, "--price", 2, "--best", 2], "saves 65,760.00 USD"),
    ],
)
def test_text_and_plot(tmp_path, arguments, words):
    finished = run_cli(*arguments, "--plot", tmp_path / "figure.svg")
    assert finished.exit_code == 0 and words in finished.stdout
    assert "<svg" in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize("command", ["target", "order"])
def test_exit_status(tmp_path, command):
    path = write(tmp_path, plant([(10, 100)], [(10, 5)], fresh=10))
    finished = run_cli(command, path, "--plot", tmp_path / "figure.png")
    assert finished.exit_code == 3 and "too dirty for K1" in finished.stdout
    assert not (tmp_path / "figure.png").exists()
    assert run_cli(command, "polley-2000", "--plot", tmp_path / "figure.txt").exit_code == 2
    assert run_cli(command, write(tmp_path, {"name": "empty"})).exit_code == 2
    assert run_cli(command, write(tmp_path, treated_plant(25, 25)), "--time-limit", 0).exit_code == 4


def test_a_process_model_is_not_solved_or_ordered():
    assert "gdpnet target" in run_cli("solve", "tire-to-fuel").stderr
    assert run_cli("order", "tire-to-fuel").exit_code == 2


def test_names_stay_text(tmp_path):
    case = plant([(10, 100)], [])
    case["sinks"] = {"[red]$\\x$, a": {"flow": 5, "max": {"c": 50}}}
    name = next(iter(case["sinks"]))
    finished = run_cli(
        "order", write(tmp_path, case), "--days", 1, "--against", name, "--plot", tmp_path / "f.svg"
    )
    assert name in finished.stdout and name in (tmp_path / "f.svg").read_text()


@pytest.mark.parametrize(("operator", "side"), [("linear", "max"), ("reciprocal", "max"), ("log", "min")])
def test_composite_curves_touch_at_the_pinch_and_never_cross(operator, side):
    cases = (gdpnet.load(random_plant(seed, operator, side)) for seed in range(30))
    case = next(case for case in cases if gdpnet.target(case).pinch)
    lines = gdpnet.figure(case, "pinch").axes[0].lines
    sinks, supplies, pinch = lines[0].get_data(), lines[1].get_data(), lines[-1].get_data()
    assert (np.interp(sinks[0], *supplies) <= sinks[1] + 1e-9).all()
    assert np.interp(pinch[0], *supplies) == approx(pinch[1])


def test_loads_are_shown_as_masses_where_flows_are_volumes(tmp_path):
    case = {
        "flow_unit": "m^3/h",
        "qualities": {"c": {"unit": "mg/L", "species": True}},
        "fresh": {"clean": {"quality": {"c": 0}}},
        "sources": {"rinse": {"flow": 50, "quality": {"c": 100}}},
        "sinks": {"wash": {"flow": 30, "max": {"c": 40}}},
        "mass_exchange": {
            "species": "c",
            "rich": {"R": {"flow": 10, "supply": 500, "target": 100}},
            "external_agents": {"S": {"supply": 0, "target": 200, "slope": 1, "price": 1}},
        },
    }
    # 18 m^3/h of fresh water take up 720 g/h on their way to 40 mg/L. R gives off 10 * 400 g/h.
    text = run_cli("target", write(tmp_path, case)).stdout
    assert "flows in m^3/h, loads in kg/h" in text and " 0.72" in text
    assert "give off 4 kg/h, of which external agents must take up 4." in text
    found = gdpnet.target(case)
    curves, surplus, exchange = (axes for part in found.figure().subfigs for axes in part.axes)
    assert (curves.get_ylabel(), curves.lines[0].get_ydata()[-1]) == ("load (kg/h)", approx(1.2))
    assert (surplus.get_xlabel(), max(surplus.lines[0].get_xdata())) == ("load surplus (kg/h)", approx(0.72))
    assert exchange.get_ylabel() == "load exchanged (kg/h)"
    assert [line.get_ydata()[-1] for line in exchange.lines] == approx([4, 4])
    # The data keep the flow of the same mass.
    assert (found.cascade.load_surplus.max(), found.mass_exchange.rich_load) == approx((0.72e-3, 4e-3))
    case["mass_exchange"]["external_agents"]["S"]["max_flow"] = 0
    assert "kg/h of c" in gdpnet.target(case).explanation[0]


def test_the_figure_of_targets_has_the_style_of_the_others():
    targets = gdpnet.target("polley-2000").figure()
    assert targets.axes and not any(axes.spines["top"].get_visible() for axes in targets.axes)
