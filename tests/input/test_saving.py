"""Converting between the forms, the templates, and the JSON Schema."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import openpyxl
import pytest

import gdpnet
from gdpnet.files import atomic_path
from gdpnet.io.loading import bundled
from gdpnet.io.yaml_reader import YamlDocument
from tests.support import run_cli

FORMS = ["case.yaml", "case.json", "case.xlsx", "tables"]
ODD_NAMES = [
    "=1+1",
    "+a",
    "-b",
    "@c",
    "'=d",
    "007",
    "1e5",
    "1.50",
    "true",
    "NO",
    "null",
    "Total",
    "#1",
    "# x",
]
ODD_NAMES += [
    "a, b; c",
    'say "x"',
    '"q"',
    "[z]",
    " padded ",
    "two\nlines",
    "a.b",
    "洗浄💧",
    "e\u0301",
    "a\xa0b",
    "name",
]


def contents(value):
    """All that a case holds, with its numbers to 13 digits."""
    if hasattr(value, "model_fields_set"):
        return type(value).__name__, contents(dict(value))
    if isinstance(value, dict):
        return {key: contents(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [contents(item) for item in value]
    return float(f"{value:.13g}") if isinstance(value, float) else value


@pytest.mark.parametrize("name", bundled())
def test_bundled_case_passes_through_every_form(tmp_path, name):
    case = original = gdpnet.load(name)
    for form in FORMS:
        gdpnet.save(case, tmp_path / form)
        case = gdpnet.load(tmp_path / form)
        assert contents(case) == contents(original)
        assert case.notes == original.notes
    # Each of these has a table of its own, and does not fall back on rows of keys.
    for section in (
        "qualities",
        "sources",
        "fresh",
        "sinks",
        "operations",
        "interceptors",
        "trains",
        "pipes",
    ):
        assert (tmp_path / "tables" / f"{section}.csv").exists() == bool(getattr(original, section))


@pytest.mark.parametrize("form", FORMS)
def test_converted_case_has_the_same_optimum(tmp_path, form):
    assert run_cli("convert", "phenol", tmp_path / form).exit_code == 0
    before, after = (run_cli("solve", case, "--json").json() for case in ("phenol", tmp_path / form))
    assert after["status"] == "optimal"
    assert after["objective"] == pytest.approx(before["objective"], rel=1e-9)


def odd_case(qualities=("NO", "=q", "7")):
    return gdpnet.Case(
        name="=cmd",
        description="-1",
        assumptions=["1,234", "@home"],
        qualities={name: {"unit": "ppm"} for name in qualities},
        sources={name: {"flow": 1e-5, "quality": dict.fromkeys(qualities, 1.234)} for name in ODD_NAMES},
        sinks={f"{name}!": {"flow": [1, "2 t/h"], "max": {qualities[0]: "1 %"}} for name in ODD_NAMES},
        trains={"1": {"to": ["2", "a, b; c!"], "from": ["true", "=1+1"]}},
        discharges={"2": {}},
        pipes=[{"from": name, "to": f"{name}!", "cost": -2, "price": "-1 USD/t"} for name in ODD_NAMES],
    )


@pytest.mark.parametrize("qualities", [("NO", "=q", "7"), ("flow", "name", "max x (y)", "notes")])
@pytest.mark.parametrize("form", FORMS)
def test_odd_names_survive(tmp_path, form, qualities):
    case = odd_case(qualities)
    gdpnet.save(case, tmp_path / form)
    assert contents(gdpnet.load(tmp_path / form)) == contents(case)


def test_names_are_never_written_as_formulas(tmp_path):
    gdpnet.save(odd_case(), tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert {"=1+1", "007", "true"} <= {cell.value for cell in book["sources"]["A"]}
    gdpnet.save(odd_case(), tmp_path / "tables")
    tables = (path.read_text(encoding="utf-8-sig").splitlines() for path in (tmp_path / "tables").iterdir())
    cells = {cell for lines in tables for row in csv.reader(lines) for cell in row}
    assert "'=1+1" in cells
    assert {cell for cell in cells if cell.startswith(("=", "+", "-", "@"))} <= {"-1", "-1.0", "-2"}


def test_nothing_is_lost_by_saving(tmp_path):
    for form in FORMS:
        gdpnet.save("wash-water", tmp_path / form)
        with pytest.raises(gdpnet.CaseError, match="is an input"):
            gdpnet.save(tmp_path / form, tmp_path / form)
        assert "add --force" in run_cli("convert", "phenol", tmp_path / form).stderr
    with pytest.raises(gdpnet.CaseError, match=r"rules\.csv would become part"):
        gdpnet.save("phenol-no-treatment", tmp_path / "tables")
    with pytest.raises(gdpnet.CaseError, match="cannot hold this case's description"):
        gdpnet.save({"description": "long" * 10_000}, tmp_path / "case.xlsx")
    assert {gdpnet.load(tmp_path / form).name for form in FORMS} == {"wash water"}
    assert run_cli("convert", "phenol", tmp_path / "case.xlsx", "--force").exit_code == 0
    assert gdpnet.load(tmp_path / "case.xlsx").name == "phenol"
    assert run_cli("convert", "phenol", tmp_path / "case.csv").exit_code == 2


@pytest.mark.parametrize("form", FORMS)
def test_template(tmp_path, form):
    assert run_cli("new", tmp_path / form).exit_code == 0
    assert contents(gdpnet.load(tmp_path / form)) == contents(gdpnet.load("wash-water"))
    assert "exists" in run_cli("new", tmp_path / form).stderr


def test_workbook_template_is_commented_and_can_be_filled_in(tmp_path):
    path = tmp_path / "plant.xlsx"
    run_cli("new", path)
    book = openpyxl.load_workbook(path)
    assert all(sheet["A1"].value.startswith("# ") for sheet in book)
    assert "unit" in book["sources"]["B2"].comment.text
    book["sources"].append(["dryer", 500, 20])
    book["interceptors"].append(["filter", 1, "no", 0.01])
    book.save(path)
    case = gdpnet.load(path)
    assert (case.values("dryer")["phenol"], case.interceptors["filter"].price) == (20, 0.01)


@pytest.fixture(scope="module")
def published():
    schema = json.loads((Path(__file__).parents[2] / "docs" / "case.schema.json").read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_published_schema_is_fresh(published):
    # In a process of its own, where no test has registered a rule.
    printed = subprocess.run([sys.executable, "-m", "gdpnet", "schema"], capture_output=True, check=True)
    assert json.loads(printed.stdout) == published.schema, "run: gdpnet schema docs/case.schema.json"


@pytest.mark.parametrize("name", bundled())
def test_bundled_case_fits_the_schema(published, name):
    published.validate(YamlDocument(bundled()[name].read_text(encoding="utf-8"), name).data)


@pytest.mark.parametrize(
    ("data", "valid"),
    [
        ({"sources": "a.csv", "pipes": ["b.xlsx#Costs"], "discharges": {"river": None}}, True),
        (
            {
                "trains": {
                    "t": {"to": "r", "rules": [{"rule": "aeration", "quality": "COD", "limit": "1 g/L"}]}
                }
            },
            True,
        ),
        ({"trains": {"t": {"to": "r", "rules": [{"rule": "aeration", "quality": "COD", "limt": 1}]}}}, False),
        ({"trains": {"t": {"to": "r", "rules": [{"rule": "boiling"}]}}}, False),
        ({"sources": {"a": {}}}, False),
        ({"qualities": {"pH": {"mixing": "sour"}}}, False),
        ({"sorces": {}}, False),
    ],
)
def test_schema_knows_tables_and_each_rule(published, data, valid):
    assert published.is_valid(data) == valid


def test_a_file_is_made_in_a_folder_with_ordinary_permissions(tmp_path):
    """On Windows a file keeps the access list of the folder that it was made in."""
    (tmp_path / "plain").mkdir()
    (tmp_path / "plain.txt").touch()
    with atomic_path(tmp_path / "new.txt") as scratch:
        assert scratch.parent.stat().st_mode == (tmp_path / "plain").stat().st_mode
        scratch.touch()
    assert (tmp_path / "new.txt").stat().st_mode == (tmp_path / "plain.txt").stat().st_mode
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new.txt", "plain", "plain.txt"]
