"""Scenarios from a table, and sweeps over a case that has them."""

import jsonschema
import openpyxl
import pandas
import pytest
from pytest import approx

import gdpnet
from gdpnet.io.json_schema import case_schema
from tests.studies.plants import wash

FLOW, PRICE = "sinks.washer.flow", "fresh.mains.price"
TABLE = f"scenario,share [%],{FLOW} [kg/h],{PRICE},notes\naverage,75,,,as built\nsummer,25,120000,2,\n"
SEASONS = {"average": {"share": 0.75}, "summer": {"share": 0.25, "values": {FLOW: 120, PRICE: 2}}}


def seasons_of(case):
    return {
        name: (share, own.sinks["washer"].flow[0], own.fresh["mains"].price)
        for name, (share, own) in case.steady_periods().items()
    }


def with_table(text, folder):
    (folder / "s.csv").write_text(text, encoding="utf-8")
    return gdpnet.load(wash().to_dict() | {"scenarios": folder / "s.csv"})


def workbook_with(title, text, folder):
    gdpnet.save(wash(), folder / "plant.xlsx")
    book = openpyxl.load_workbook(folder / "plant.xlsx")
    sheet = book.create_sheet(title)
    for line in text.splitlines():
        sheet.append([cell or None for cell in line.split(",")])
    book.save(folder / "plant.xlsx")
    return folder / "plant.xlsx"


@pytest.mark.parametrize("form", ["pointer", "titled", "frame", "indexed", "sheet", "folder"])
def test_every_form_gives_the_same_scenarios(form, tmp_path):
    if form == "pointer":
        case = with_table(TABLE, tmp_path)
    elif form == "titled":
        case = with_table(f"Seasons of 2026\n\n{TABLE}Total,100,,,\n", tmp_path)
    elif form == "sheet":
        case = gdpnet.load(workbook_with("Seasons", TABLE, tmp_path))
    elif form == "folder":
        gdpnet.save(wash(), tmp_path)
        (tmp_path / "scenarios.csv").write_text(TABLE)
        case = gdpnet.load(tmp_path)
    else:
        columns = {"name": ["average", "summer"], "share": [0.75, 0.25], FLOW: [None, 120], PRICE: [None, 2]}
        frame = pandas.DataFrame(columns)
        case = wash(scenarios=frame if form == "frame" else frame.set_index("name").rename_axis(None))
    assert seasons_of(case) == {"average": (0.75, 100, 1), "summer": (0.25, approx(120), 2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"name,{FLOW}\na,1\n", "needs a column 'share'"),
        ("name,share\n", "no scenario"),
        ("name,share\na,0.5\na,0.5\n", "s.csv:3: .*also in a row above"),
        ("name,share\na,0.5\n,0.5\n", "s.csv:3: needs the scenario's name"),
        ("name,share\na,0.5\nb,0.4\n", "add up to 0.9"),
        ("name,share\na,1\nb,\n", "s.csv:3: scenarios.b.share"),
        (f"name,share,{FLOW},{PRICE}\na,1,2\n", "s.csv:2: has fewer fields"),
        ("name,share,sinks.wahser.flow\na,1,2\n", "s.csv:2: .*did you mean 'washer'"),
        ("name,share,interceptors.filter.fixed_cost\na,1,2\n", "s.csv:2: .*capital costs are the same"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(text, message, tmp_path):
    with pytest.raises(gdpnet.CaseError, match=message):
        with_table(text, tmp_path)


def test_scenarios_are_saved_as_such_a_table(tmp_path):
    values = {FLOW: "120 t/h", "sinks.washer.max": {"salt": 30}, "fresh.mains.max_flow": None}
    case = wash(scenarios={"dry": {"share": "25 %", "values": values}, "007": {"share": 0.75}})
    gdpnet.save(case.with_values({"fresh.mains.max_flow": 500}), tmp_path)
    header = (tmp_path / "scenarios.csv").read_text(encoding="utf-8-sig").splitlines()[0]
    assert header.split(",") == ["scenario", "share", *values]
    saved = gdpnet.load(tmp_path)
    assert seasons_of(saved) == {"dry": (0.25, 120, 1), "007": (0.75, 100, 1)}
    assert [saved.in_scenario(name).fresh["mains"].max_flow for name in ("dry", "007")] == [None, 500]


def test_the_schema_allows_a_table():
    jsonschema.validate(wash().to_dict() | {"scenarios": "seasons.csv"}, case_schema())


@pytest.mark.parametrize("title", ["scenarios", "Scenario 2", "scenaros"])
def test_a_sweeps_sheet_in_the_workbook_is_no_part_of_the_case(title, tmp_path):
    case = gdpnet.load(workbook_with(title, f"scenario,{PRICE}\nweight,1\ndear,2\n", tmp_path))
    assert not case.scenarios
    assert "no column 'share'" in case.warnings[0]


@pytest.mark.parametrize("title", ["scenarios", "#scenarios"])
def test_a_workbook_is_swept_over_its_own_sheet(title, tmp_path):
    path = workbook_with(title, f"scenario,{PRICE}\ncheap,1\ndear,2\n", tmp_path)
    assert list(gdpnet.sweep(path, scenarios=path, jobs=1)["cost"]) == approx([80_000, 160_000])


def test_a_title_that_only_mentions_a_scenario_keeps_its_meaning(tmp_path):
    gdpnet.save(wash(), tmp_path)
    (tmp_path / "sources.csv").rename(tmp_path / "sources, scenario A.csv")
    assert list(gdpnet.load(tmp_path).sources) == ["used"]


def test_a_sweep_over_a_case_with_scenarios():
    """Four fifths of the washer's flow are bought, for 1000 hours."""
    table = gdpnet.sweep(wash(scenarios=SEASONS), {PRICE: [1, 1.5]}, jobs=1)
    assert list(table["cost"]) == approx([800 * (0.75 * 100 * price + 0.25 * 120 * 2) for price in (1, 1.5)])
    assert f"vary scenarios.summer.values.{PRICE}" in table.attrs["notes"][0]
    vary = {f"scenarios.summer.values.{PRICE}": [1], "scenarios.average.values.sinks.washer.max.salt": [50]}
    table = gdpnet.sweep(wash(scenarios=SEASONS), vary, jobs=1)
    assert list(table["cost"]) == approx([0.75 * 50_000 + 0.25 * 96_000])


def test_a_sweep_takes_a_table_with_shares_and_says_that_they_do_nothing(tmp_path):
    (tmp_path / "s.csv").write_text(TABLE)
    table = gdpnet.sweep(wash(), scenarios=tmp_path / "s.csv", jobs=1)
    assert list(table["cost"]) == approx([80_000, 192_000])
    assert "shares have no effect" in table.attrs["notes"][0]
