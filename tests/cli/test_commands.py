import json
import subprocess
import sys

import highspy
import pyscipopt
import pytest

from tests.support import run_cli, run_python

BAD = """\
flow_unit: kg/h
qualities:
  NO: {unit: ppm, species: true}
  COD: {unit: mg/L}
sources:
  a: {flow: -3, quality: {NO: 5 kg, NOO: 3}}
  b: {flow: .nan, qualty: {}}
  b: {flow: 1}
  c: {flow: 1 m3/h, quality: {NO: 1}}
sinks:
  1: {flow: 3, max: {NO: 1}, min: {NO: 2}}
  2: {flow: 3, max: {COD: 1}}
trains:
  t: {to: rivr, rules: [{rule: aerate}, {rule: recovery, species: COD, above: 1, efficiency: 95}]}
discharges:
  river:
"""


def test_solve_reads_as_an_engineer_would_want():
    finished = run_cli("solve", "phenol")
    assert finished.exit_code == 0
    for expected in ("optimal, 407,550.61 USD a year", "kg/h", "phenol recovered 232.49", "bind", "piping"):
        assert expected in finished.stdout


def test_json_is_all_that_a_whole_process_prints(tmp_path):
    command = [sys.executable, "-m", "gdpnet", "solve", "phenol", "--json", "--method", "hull"]
    document = json.loads(subprocess.run(command, capture_output=True, check=True, cwd=tmp_path).stdout)
    assert (document["status"], document["problem_class"], document["verified"]) == ("optimal", "MILP", True)
    assert sum(document["costs"].values()) == pytest.approx(document["objective"])
    assert document["bound"] == pytest.approx(407_551, abs=0.5)
    assert {"from": "source 3", "to": "effluent", "flow": pytest.approx(1049.82, abs=0.01)} in document[
        "flows"
    ]
    assert document["choices"]["effluent.neutralization_pH"] == "base"


def test_sequential_gives_the_saving():
    assert "27.5 %" in run_cli("solve", "phenol", "--sequential").stdout


@pytest.mark.parametrize("command", ["check", "solve"])
def test_all_problems_come_at_once_with_their_places(tmp_path, command):
    (tmp_path / "bad.yaml").write_text(BAD)
    finished = run_cli(command, tmp_path / "bad.yaml", "--json")
    assert finished.exit_code == 2
    found = {
        (p["location"].rpartition(":")[2], p["place"]): p["message"] for p in finished.json()["problems"]
    }
    expected = {
        ("6", "sources.a.flow"): "negative",
        ("6", "sources.a.quality.NO"): "wrong dimension",
        ("6", "sources.a.quality.NOO"): "did you mean 'NO'",
        ("7", "sources.b.flow"): "not a finite number",
        ("7", "sources.b.qualty"): "did you mean 'quality'",
        ("8", "sources.b"): "duplicate key",
        ("9", "sources.c.quality"): "no value for COD",
        ("11", "sinks.1.min.NO"): "min 2 is above max 1",
        ("14", "trains.t.to[0]"): "did you mean 'river'",
        ("14", "trains.t.rules[0].rule"): "did you mean 'aeration'",
        ("14", "trains.t.rules[1].efficiency"): "at most 1",
    }
    assert found.keys() == expected.keys()
    assert all(expected[place] in message and message in finished.stderr for place, message in found.items())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "phenl"], "did you mean 'phenol'"),
        (["solve", "phenol", "--method", "hul"], "did you mean 'hull'"),
        (["solve", "phenol", "--gap", "-1"], "gap"),
        (["solve", "phenol", "--time-limit", "nan"], "time_limit"),
        (["solve", "phenol", "--pin", "site"], "NAME=CHOICE"),
        (["export", "phenol", "model.txt"], ".lp"),
        (["export", "wastewater02", "model.lp"], "nonlinear"),
    ],
)
def test_bad_arguments(arguments, cause):
    finished = run_cli(*arguments)
    assert finished.exit_code == 2
    assert cause in finished.stderr


def test_an_infeasible_case_exits_with_3():
    finished = run_cli("solve", "phenol", "--pin", "effluent.aeration_ThOD=off")
    assert finished.exit_code == 3
    assert "Pinned" in finished.stdout


def test_new_writes_a_case_that_solves_and_overwrites_nothing(tmp_path):
    path = tmp_path / "plant.yaml"
    assert [run_cli(command, path).exit_code for command in ("new", "check", "solve", "new")] == [0, 0, 0, 2]


def test_cases_lists_the_bundled_ones():
    names = {case["name"] for case in run_cli("cases", "--json").json()["cases"]}
    assert {"phenol", "phenol-no-treatment", "siting-1", "batch-1", "tire-to-fuel"} <= names


@pytest.mark.parametrize("method", ["bigm", "hull"])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_gives_the_optimum_elsewhere(tmp_path, suffix, method):
    assert run_cli("export", "phenol", tmp_path / f"m.{suffix}", "--method", method).exit_code == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / f"m.{suffix}"))
    solver.run()
    assert solver.getInfo().objective_function_value == pytest.approx(407_551, rel=1e-4)


def test_a_nonlinear_model_is_exported_as_nl(tmp_path):
    assert run_cli("export", "wastewater02", "--out", tmp_path / "m.nl").exit_code == 0
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(tmp_path / "m.nl"))
    solver.setParam("limits/gap", 1e-4)
    solver.optimize()
    assert solver.getObjVal() == pytest.approx(130.702544, rel=2e-4)


def test_the_help_imports_none_of_the_library():
    script = (
        "import sys; from gdpnet.cli import commands;"
        "commands()(['--help'], standalone_mode=False);"
        "print(sorted({'pyomo', 'numpy', 'pydantic'} & sys.modules.keys()))"
    )
    assert run_python(script).splitlines()[-1] == "[]"
