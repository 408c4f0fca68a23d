import json
import os
from importlib import import_module

import pytest

import gdpnet
from gdpnet.output import data as outputs
from tests.report import plants
from tests.support import run_cli, run_python


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for case in (plants.blend, plants.impossible):
        (tmp_path / f"{case.__name__}.yaml").write_text(json.dumps(case()))
    return tmp_path


def test_every_output_at_once_leaves_one_json_document(folder):
    options = "--report r.html --out r.json --out r.xlsx --out tables --figures plots --figure-format png"
    finished = run_cli("solve", "blend.yaml", "--json", *options.split())
    assert (finished.exit_code, finished.json()["objective"]) == (0, pytest.approx(30_000))
    assert finished.json().items() <= json.loads((folder / "r.json").read_text()).items()
    assert "30,000.00" in (folder / "r.html").read_text("utf-8")
    assert (folder / "r.xlsx").is_file() and (folder / "tables" / "flows.csv").is_file()
    assert sorted(os.listdir("plots")) == ["costs.png", "flowsheet.png", "pinch.png"]
    assert (folder / "plots" / "flowsheet.png").read_bytes().startswith(b"\x89PNG")


def test_a_front_and_a_comparison_join_the_report(folder):
    train = {"to": "sewer", "rules": [{"rule": "threshold", "quality": "salt", "limit": 50, "price": 1}]}
    (folder / "plant.yaml").write_text(json.dumps(plants.blend() | {"trains": {"effluent": train}}))
    options = "--report r.html --figures . --pareto fresh --compare"
    assert run_cli("solve", "plant.yaml", *options.split()).exit_code == 0
    page = (folder / "r.html").read_text("utf-8")
    assert "<h2>Pareto front</h2>" in page and "<h2>Method comparison</h2>" in page
    assert (
        page.partition("<h2>Method comparison</h2>")[2].partition("</section>")[0].count(">optimal</td>") > 2
    )
    assert {"front.svg", "comparison.svg", "train-effluent.svg"} <= set(os.listdir())


def test_an_infeasible_case_gets_its_report(folder):
    assert run_cli("solve", "impossible.yaml", "--report", "r.html").exit_code == 3
    assert "No design meets every limit" in (folder / "r.html").read_text("utf-8")


def test_explanations_can_be_turned_off():
    assert run_cli("solve", "blend.yaml", "--no-explain", "--json").json()["limits"][0]["marginal"] is None


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        ("blend.yaml", "--report blend.yaml", "end the name in .html"),
        ("blend.yaml", "--report link.html", "not overwritten"),
        ("blend.yaml", "--report blend.yaml/r.html", "cannot write"),
        ("blend.yaml", "--report taken.html", "is not a file"),
        ("blend.yaml", "--out blend.yaml", "not overwritten"),
        ("blend.yaml", "--out r.txt", "unknown format"),
        ("blend.yaml", f"--out {'x' * 300}.json", "cannot write"),
        ("blend.xlsx", "--out ./blend.xlsx", "not overwritten"),
        ("tables", "--out tables", "tables"),
        ("blend.yaml", "--figures impossible.yaml", "is not a folder"),
        ("blend.yaml", "--figures sheet.png", "name a folder"),
        ("blend.yaml", "--figures plots --figure-format bmp", "choose svg"),
        ("blend.yaml", "--compare", "give --report"),
        ("blend.yaml", "--report r.html --pareto frehs", "did you mean 'fresh'"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_written_is_refused_before_solving(folder, monkeypatch, case, options, message):
    (folder / "link.html").symlink_to("blend.yaml")
    (folder / "taken.html").mkdir()
    if case != "blend.yaml":
        gdpnet.save(gdpnet.load("blend.yaml"), case)
    before = sorted(folder.rglob("*"))
    monkeypatch.setattr(
        import_module("gdpnet.solving.solve"), "solve", lambda *_, **__: pytest.fail("solved")
    )
    finished = run_cli("solve", case, *options.split())
    assert finished.exit_code == 2
    assert message in finished.stderr
    assert sorted(folder.rglob("*")) == before


def test_one_failed_output_costs_neither_the_answer_nor_the_others(folder, monkeypatch):
    def fill_the_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(outputs, "write_workbook", fill_the_disk)
    finished = run_cli("solve", "blend.yaml", "--json", "--out", "r.xlsx", "--out", "r.json")
    assert (finished.exit_code, finished.json()["status"]) == (2, "optimal")
    assert "No space left" in finished.stderr
    assert gdpnet.load_result("r.json").verified


def test_report_command_verifies_a_saved_result(folder):
    run_cli("solve", "blend.yaml", "--out", "r.json")
    finished = run_cli("report", "r.json", "--report", "r.html")
    assert (finished.exit_code, (folder / "r.html").is_file()) == (0, True)
    assert finished.stdout.startswith("blend: optimal, 30,000.00 USD a year")
    document = json.loads((folder / "r.json").read_text())
    (folder / "r.json").write_text(json.dumps(document | {"objective": 10}))
    finished = run_cli("report", "r.json", "--json")
    assert (finished.exit_code, finished.json()["verified"]) == (4, False)
    assert run_cli("report", "missing.json").exit_code == 2


def test_a_plain_solve_imports_nothing_for_reports():
    script = (
        "import sys; from gdpnet.cli import commands;"
        "commands()(['solve', 'blend.yaml', '--out', 'r.json'], standalone_mode=False);"
        "print(sorted({'matplotlib', 'jinja2', 'openpyxl'} & sys.modules.keys()))"
    )
    assert run_python(script).splitlines()[-1] == "[]"


def test_two_pins_of_one_choice_are_refused():
    done = run_cli("solve", "wash-water", "--pin", "step=on", "--pin", "step=off")
    assert done.exit_code == 2 and "both on and off" in done.stderr


def test_export_takes_one_file(tmp_path):
    done = run_cli("export", "wash-water", tmp_path / "a.lp", "--out", tmp_path / "b.lp")
    assert done.exit_code == 2 and not list(tmp_path.glob("*.lp"))
