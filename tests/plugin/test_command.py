"""gdpnet solve FILE.py:function"""

import pytest

from tests.support import run_cli

MODELS = """
from tests.transformations.awkward_models import modes

def build():
    print("building")
    return modes()

def infeasible():
    model = modes()
    model.x.setub(1)
    return model
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "my models.py").write_text(MODELS, encoding="utf-8")
    monkeypatch.chdir(tmp_path)


def test_the_chosen_disjuncts_are_printed():
    done = run_cli("solve", "my models.py:build")
    assert done.exit_code == 0 and "optimal, objective 2" in done.stdout
    assert "mode[2]" in done.stdout and "mode[9]" not in done.stdout


def test_json_and_exit_status():
    answer = run_cli("solve", "my models.py:build", "--json", "--method", "hull").json()
    assert (answer["disjuncts"], answer["values"]["x"], answer["method"]) == (["mode[2]"], 2, "hull")
    assert run_cli("solve", "my models.py:infeasible").exit_code == 3
    assert run_cli("solve", "my models.py:build", "--time-limit", 0).exit_code == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["my models.py"], "name the function"),
        (["my models.py:build", "--out", "a.json"], "--out takes a case"),
    ],
)
def test_bad_input(arguments, message):
    done = run_cli("solve", *arguments)
    assert done.exit_code == 2 and message in done.stderr
