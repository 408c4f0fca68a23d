"""gdpnet compare, and the tables and pictures that it writes."""

import csv
import io
import math

import pandas as pd
import pytest
from rich.console import Console

import gdpnet
from gdpnet.comparison.figures import comparison_figure
from gdpnet.comparison.profile import mean_seconds, shifted_geometric_mean, time_ratios
from gdpnet.comparison.text import print_comparison
from tests.support import run_cli

NAME = r"=a|b_$x^$ & 5% \q [red]<i>"
SOURCE = f"""
import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from neighbour import MOST

print("noise")

def build():
    m = pyo.ConcreteModel(name={NAME!r})
    m.x = pyo.Var(bounds=(0, 10))
    m.add_component({NAME!r}, Disjunction(expr=[[m.x <= 1], [m.x <= MOST]]))
    m.goal = pyo.Objective(expr=-m.x)
    return m

def small_m():
    m = build()
    m.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.BigM[None] = 0.5
    return m

def infeasible():
    m = build()
    m.x.setlb(3)
    return m

def fails():
    return 1 / 0

def forgets():
    build()

ready = build()
"""
QUICK = ("--method", "bigm,hull", "--repeats", 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(SOURCE)
    (tmp_path / "neighbour.py").write_text("MOST = 2")
    (tmp_path / "broken.py").write_text("import sys\nsys.exit(1)")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_json_has_the_promised_fields_and_nothing_else_is_printed():
    finished = run_cli("compare", "mine.py:build", "--json")
    rows = finished.json()["methods"]
    assert finished.exit_code == 0 and "noise" in finished.stderr and len(rows) == 9
    for row in rows:
        assert (row["status"], row["objective"], row["repeats"]) == ("optimal", pytest.approx(-2), 3)
        assert row["relaxation"] <= row["objective"] + 1e-9 and row["seconds"] > 0
        assert all(isinstance(row[key], int) for key in ("variables", "binaries", "constraints", "nodes"))


def test_a_model_in_a_file_goes_to_other_processes():
    rows = run_cli("compare", "mine.py:ready", *QUICK, "--jobs", 2, "--json").json()["methods"]
    assert [(row["method"], row["objective"]) for row in rows] == [("bigm", -2), ("hull", -2)]


def test_a_disagreement_is_loud_and_is_no_answer():
    finished = run_cli("compare", "mine.py:small_m", *QUICK, "--out", "t.md")
    assert finished.exit_code == 4 and "DISAGREE" in finished.stderr
    assert "DISPROVED" in finished.stdout and "bigm calls -1.5 optimal, but hull finds -2" in finished.stdout
    with open("t.md") as written:
        assert written.read().startswith("THE REFORMULATIONS DISAGREE")


def test_exit_status_of_an_infeasible_model_and_of_no_time():
    assert run_cli("compare", "mine.py:infeasible", *QUICK).exit_code == 3
    finished = run_cli("compare", "phenol", "--time-limit", 0, "--json", "--plot", "empty.svg")
    assert finished.exit_code == 4 and {row["objective"] for row in finished.json()["methods"]} == {None}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine.py"], "name the function"),
        (["mine.py:biuld"], "did you mean 'build'"),
        (["other.py:build"], "no such file"),
        (["broken.py:build"], "SystemExit: 1 (line 2)"),
        (["mine.py:fails"], "ZeroDivisionError: division by zero (line 27)"),
        (["mine.py:forgets"], "returned a NoneType"),
        (["phenol", "--out", "table.doc"], ".csv, .md, .tex"),
        (["phenol", "--plot", "plot.gif"], ".png"),
        (["tire-to-fuel"], "gdpnet target"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    finished = run_cli("compare", *arguments)
    assert finished.exit_code == 2 and message in finished.stderr


def test_names_stay_text_in_every_output(folder):
    outputs = ("--out", "t.csv", "--out", "t.md", "--out", "t.tex", "--plot", "t.svg")
    finished = run_cli("compare", "mine.py:build", "phenol-no-treatment", *QUICK, *outputs)
    assert finished.exit_code == 0 and NAME in finished.stdout
    rows = list(csv.DictReader(io.StringIO((folder / "t.csv").read_text(encoding="utf-8-sig"))))
    assert (rows[0]["case"], float(rows[0]["relaxation"])) == ("'" + NAME, pytest.approx(-98 / 17))
    assert r"| =a\|b\_\$x^\$ \& 5% \\q \[red\]\<i\> | bigm |" in (folder / "t.md").read_text()
    in_latex = r"=a\textbar{}b\_\$x\textasciicircum{}\$ \& 5\% \textbackslash{}q {[}red{]}\textless{}i"
    assert in_latex in (folder / "t.tex").read_text()
    assert "share of 2 cases" in (folder / "t.svg").read_text()


def test_a_narrow_terminal_loses_no_number_and_the_picture_shows_each_row(folder):
    table = gdpnet.compare("mine.py:build", methods="bigm,hybrid+tighten", repeats=1, progress=False)
    print_comparison(Console(file=(text := io.StringIO()), width=80), table)
    assert f"{table['solve_seconds'][0]:.3f}" in text.getvalue()
    gaps, sizes, _ = gdpnet.figure(table, path="bars.png").axes
    assert [bar.get_width() for bar in gaps.patches] == pytest.approx([3200 / 17, 0], abs=0.1)
    assert [bar.get_width() for bar in sizes.patches] == list(table["variables"])


def test_profile_and_means_on_times_worked_by_hand():
    runs = [("a", 1, "optimal"), ("a", 2, "optimal"), ("b", 8, "feasible"), ("b", 4, "optimal")]
    table = pd.DataFrame(runs, columns=["case", "seconds", "status"])
    table = table.assign(method=["bigm", "hull"] * 2, agrees=True)
    assert time_ratios(table) == {"bigm": [1, math.inf], "hull": [1, 2]}
    assert shifted_geometric_mean([0.0, 9.9]) == pytest.approx(0.9)
    assert mean_seconds(table)["hull"] == pytest.approx(math.sqrt(2.1 * 4.1) - 0.1)
    bigm, hull = comparison_figure(table).axes[0].lines
    assert (bigm.get_ydata()[-1], hull.get_ydata()[-1], hull.get_xdata()[2]) == (0.5, 1, 2)
