import json
import shutil
from pathlib import Path

import pytest

import gdpnet
from tests.report import plants

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("name", ["phenol", "siting-2", "batch", "hostile", "impossible"])
def test_a_result_loads_again_whole(solved, tmp_path, name):
    result = solved(name)
    gdpnet.save_result(result, tmp_path / "result.json")
    loaded = gdpnet.load_result(tmp_path / "result.json")
    assert loaded.to_dict() == result.to_dict()
    assert loaded.design == result.design
    assert loaded.marginals == result.marginals
    assert loaded.case.to_dict() == result.case.to_dict()


def test_a_sequential_result_keeps_its_saving(tmp_path):
    result = gdpnet.solve("phenol", sequential=True)
    gdpnet.save_result(result, tmp_path / "result.json")
    assert gdpnet.load_result(tmp_path / "result.json").saving == result.saving > 0.2


@pytest.mark.parametrize(("name", "objective"), [("phenol", 407_550.61), ("batch", 441)])
def test_format_1_still_opens(name, objective):
    """These files were written by gdpnet 1.0.0. Never write them anew."""
    result = gdpnet.load_result(SAVED / f"format-1-{name}.json")
    assert (result.status, result.verified) == ("optimal", True)
    assert result.objective == pytest.approx(objective)


@pytest.fixture
def edited(solved, tmp_path):
    def load(change, name="blend"):
        path = tmp_path / "result.json"
        gdpnet.save_result(solved(name), path)
        document = json.loads(path.read_text())
        change(document)
        path.write_text(json.dumps(document))
        return gdpnet.load_result(path)

    return load


@pytest.mark.parametrize(
    ("name", "change", "failure"),
    [
        ("blend", lambda d: d.update(objective=20_000), "total cost is 20000"),
        ("blend", lambda d: d["flows"][0].update(flow=45), "source washer"),
        ("blend", lambda d: d["flows"][0].update(to="moon"), "no pipe from washer to moon"),
        ("blend", lambda d: d["costs"].update({"fresh mains": 1}), "cost of fresh mains"),
        ("blend", lambda d: d["totals"].update(fresh=1), "total fresh"),
        ("blend", lambda d: d["case"]["sinks"]["boiler"]["max"].update(salt=30), "upper limit is 30"),
        ("phenol", lambda d: d["choices"].update({"effluent.aeration_ThOD": "off"}), "cannot be 'off'"),
        ("batch", lambda d: d["transfers"][0].update(period=6), "period"),
        ("impossible", lambda d: d.update(status="optimal", objective=0, verified=True), "source washer"),
    ],
)
def test_a_tampered_file_is_not_verified(edited, name, change, failure):
    result = edited(change, name)
    assert (result.status, result.verified, result.objective) == ("no_solution", False, None)
    assert failure in " ".join(result.audit.failures)


def test_a_looser_case_keeps_the_design_and_loses_the_proof(edited):
    result = edited(lambda d: d["case"]["sinks"]["boiler"]["max"].update(salt=50))
    assert (result.status, result.verified, result.bound, result.marginals) == ("feasible", True, None, {})
    assert "edited" in result.notes[-1]


def test_an_edited_case_is_no_longer_called_infeasible(edited):
    result = edited(lambda d: d["case"]["sinks"]["boiler"]["max"].update(salt=99), "impossible")
    assert (result.status, result.explanation) == ("no_solution", [])


def test_an_objective_that_cannot_be_checked_is_dropped(edited):
    result = edited(lambda d: d.update(minimized="custom", objective=1))
    assert (result.minimized, result.objective) == ("cost", pytest.approx(30_000))


def test_another_layout_is_no_edit(edited):
    def reformat(document):
        document["objective"] = int(document["objective"])
        document["status"] = document.pop("status")

    assert edited(reformat).status == "optimal"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format=2), "format 2 is unknown"),
        (lambda d: d.pop("case"), "holds no saved result"),
        (lambda d: d["flows"][0].update(flow="much"), r"result.json: flows\[0\].flow"),
        (lambda d: d["flows"][0].update(flow=float("nan")), "finite"),
        (lambda d: d["case"]["sources"]["washer"].update(flow=-1), "case.sources.washer.flow"),
    ],
)
def test_a_malformed_file_is_refused(edited, change, message):
    with pytest.raises(gdpnet.CaseError, match=message):
        edited(change)


@pytest.mark.parametrize("content", [b"", b"{", b"\xff\xfe\x00", b"[" * 100_000, b"[]"], ids=range(5))
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "result.json").write_bytes(content)
    with pytest.raises(gdpnet.CaseError, match="--out"):
        gdpnet.load_result(tmp_path / "result.json")


def test_a_loaded_result_is_not_written_over_its_file(tmp_path):
    path = Path(shutil.copy(SAVED / "format-1-phenol.json", tmp_path))
    with pytest.raises(gdpnet.CaseError, match="not overwritten"):
        gdpnet.save_result(gdpnet.load_result(path), path)


def test_the_case_in_a_result_can_be_solved_again(solved, tmp_path):
    gdpnet.save_result(solved("blend"), tmp_path / "result.json")
    assert gdpnet.load(tmp_path / "result.json").sinks == gdpnet.load(plants.blend()).sinks


def test_a_report_from_a_saved_result_names_the_original_input(tmp_path):
    def report_of(saved):
        gdpnet.write_report(gdpnet.load_result(saved), tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    gdpnet.save(gdpnet.load("wash-water"), tmp_path / "mill.yaml")
    case = gdpnet.load(tmp_path / "mill.yaml").with_values({"sources.decanter.flow": 1400})
    gdpnet.save_result(gdpnet.solve(case), tmp_path / "first.json")
    gdpnet.save_result(gdpnet.load_result(tmp_path / "first.json"), tmp_path / "second.json")
    assert "Input mill.yaml, with changed values" in report_of(tmp_path / "second.json")
    # Release 1 did not save the name.
    assert "Input format-1-batch.json" in report_of(SAVED / "format-1-batch.json")
