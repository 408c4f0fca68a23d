"""One small plant in every form that `load` takes."""

import json

import pandas as pd
import pytest

import gdpnet
from gdpnet.disjunctions import OneOf, Recovery
from tests.support import run_cli, run_python

# The sink takes 8 t/h at up to 100 ppm, so 2 t/h of the source's 400 ppm and 6 t/h of fresh water.
# A year: 6 * 1.5 * 8000 for the water, and 2 * 10 + 6 * 20 for the pipes.
OPTIMUM = 72_140
SHEETS = {
    "Sources": [["name", "flow [t/h]", "phenol (ppm)"], ["washer", 10, 400]],
    "Fresh": [["name", "price [USD/t]", "phenol (ppm)"], ["city", 1.5, 0]],
    "Sinks": [["name", "flow [t/h]", "phenol max (ppm)"], ["rinse", 8, 100]],
    "Discharges": [["name"], ["river"]],
    "Pipes": [["from", "to", "cost"], ["washer", "rinse", 10], ["city", "rinse", 20]],
}
MATRIX = [[None, "rinse", "river"], ["washer", 10, 0], ["city", 20, "forbidden"]]


def as_csv(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def frames():
    return {title.lower(): pd.DataFrame(rows[1:], columns=rows[0]) for title, rows in SHEETS.items()}


def optimum(source):
    result = gdpnet.solve(gdpnet.load(source), time_limit=20)
    assert result.status == "optimal"
    return result.objective


def test_workbook_with_no_settings_or_qualities(workbook):
    path = workbook(**SHEETS)
    answer = run_cli("solve", path, "--json").json()
    assert answer["objective"] == pytest.approx(OPTIMUM)
    assert {(f["from"], f["to"]): f["flow"] for f in answer["flows"]}["city", "rinse"] == pytest.approx(6)
    case = gdpnet.load(path)
    assert (case.flow_unit, case.files) == ("t/h", (path,))
    assert "phenol (ppm, linear)" in " ".join(case.notes)


def test_folder_of_tables(folder):
    path = folder(**{title: as_csv(rows) for title, rows in SHEETS.items()})
    assert optimum(path) == pytest.approx(OPTIMUM)
    assert set(gdpnet.load(path).files) == set(path.iterdir())


@pytest.mark.parametrize(
    "rows", [MATRIX, list(zip(*MATRIX, strict=True))], ids=["senders down", "senders across"]
)
def test_matrix_of_costs(workbook, rows):
    case = gdpnet.load(workbook(**SHEETS | {"Pipes": rows}))
    assert [(p.origin, p.to) for p in case.pipes if p.forbidden] == [("city", "river")]
    assert optimum(case) == pytest.approx(OPTIMUM)


def test_matrix_with_a_unit_and_a_list_beside_it(folder):
    tables = {title: as_csv(rows) for title, rows in SHEETS.items()}
    tables["Pipes"] = "from,to,fixed cost\ncity,rinse,500\n"
    tables["Pipe costs"] = "cost [USD/year/(kg/h)],RINSE\nwasher,0.01\ncity,0.02\n"
    assert optimum(folder(**tables)) == pytest.approx(OPTIMUM + 500)


def test_empty_cell_of_a_matrix_is_noted(workbook):
    case = gdpnet.load(workbook(**SHEETS | {"Pipes": [*MATRIX[:2], ["city", 20]]}))
    assert any("neither prices nor forbids" in note for note in case.notes)


def test_yaml_points_at_tables_from_its_own_folder(folder, workbook, tmp_path):
    folder(streams=as_csv(SHEETS["Sources"]), costs=as_csv(MATRIX))
    book = workbook(Sinks=SHEETS["Sinks"], Bought=SHEETS["Fresh"])
    path = tmp_path / "plant" / "case.yaml"
    path.write_text(
        "flow_unit: t/h\nqualities: {phenol: {unit: kg/kg, species: true}}\nsources: streams.csv\n"
        "sinks: ../plant.xlsx\nfresh: ..\\plant.xlsx#bought\ndischarges: {river: }\npipes: costs.csv\n"
    )
    case = gdpnet.load(path)
    assert case.sources["washer"].quality == {"phenol": pytest.approx(4e-4)}
    assert set(case.files) == {path, book, path.with_name("streams.csv"), path.with_name("costs.csv")}
    assert optimum(case) == pytest.approx(OPTIMUM)


def test_bare_numbers_beside_tables_keep_the_default_flow_unit():
    tables = frames() | {"fresh": {"city": {"price": 0.0015, "quality": {"phenol": 0}}}, "pipes": []}
    case = gdpnet.load(tables)
    assert (case.flow_unit, case.sources["washer"].flow) == ("kg/h", 10_000)
    assert optimum(case) == pytest.approx(72_000)


def test_data_frames():
    assert optimum(frames()) == pytest.approx(OPTIMUM)


def test_data_frames_as_arguments_of_a_case():
    assert optimum(gdpnet.Case(**frames())) == pytest.approx(OPTIMUM)


def test_data_frames_with_names_in_the_index():
    tables = {title: frame.set_index(frame.columns[0]).rename_axis(None) for title, frame in frames().items()}
    tables["pipes"] = pd.DataFrame({"rinse": [10, 20], "river": [0, None]}, index=["washer", "city"])
    assert optimum(tables) == pytest.approx(OPTIMUM)
    tables["pipes"] = pd.Series({("washer", "rinse"): 10, ("city", "rinse"): 20})
    assert optimum(tables) == pytest.approx(OPTIMUM)


def test_a_filtered_frame_and_sinks_numbered_in_the_index():
    sources = pd.DataFrame({"name": ["a", "b"], "flow": [1, 2], "NO (ppm)": [3, 4]})
    sinks = pd.DataFrame({"flow": [5.0, 6.0], "max NO": [7, None]}, index=[1, 2])
    case = gdpnet.load({"sources": sources[sources.flow > 1], "sinks": sinks})
    assert list(case.sources) == ["b"]
    assert {name: sink.max for name, sink in case.sinks.items()} == {"1": {"NO": 7}, "2": {}}


def test_problem_in_a_frame_names_its_row_and_column(refusal):
    tables = frames()
    tables["sources"].loc[0, "flow [t/h]"] = -1
    assert "DataFrame sources, row 0, column 'flow [t/h]': sources.washer.flow" in refusal(tables)


def test_one_table_for_trains_and_their_rules(folder):
    trains = (
        "Train,To,Rule,Quality,Species,Limit (mg/L),Above (%),Efficiency (%),Price\n"
        "effluent,river,Recovery,,phenol,,0.5,95,0.14\n,,aeration,cod,,75,,,0.013\n"
    )
    sources = "name,flow,phenol (g/L),COD (g/L)\nwasher,10,4,9\n"
    case = gdpnet.load(folder(sources=sources, trains=trains, discharges="name\nriver\n"))
    recovery, aeration = case.trains["effluent"].rules
    assert (recovery.efficiency, recovery.above) == pytest.approx((0.95, 5))
    assert (aeration.quality, aeration.limit) == ("COD", 0.075)
    assert [name for name, quality in case.qualities.items() if quality.species] == ["phenol"]


def test_saved_result_gives_its_case(tmp_path):
    case = gdpnet.load(frames())
    gdpnet.save_result(gdpnet.solve(case, time_limit=20), tmp_path / "result.json")
    assert "case" in json.loads((tmp_path / "result.json").read_text())
    assert optimum(tmp_path / "result.json") == pytest.approx(OPTIMUM)


def test_outputs_never_replace_a_table(workbook):
    path = workbook(**SHEETS)
    before = path.read_bytes()
    assert run_cli("solve", path, "--out", path).exit_code == 2
    assert path.read_bytes() == before


def test_folder_of_results_does_not_hide_a_bundled_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "phenol").mkdir()
    assert len(gdpnet.load("phenol").sources) == 3


def test_yaml_imports_neither_a_table_library_nor_pyomo():
    code = (
        "import sys, gdpnet; gdpnet.load('phenol'); print({'pandas', 'openpyxl', 'pyomo'} & {*sys.modules})"
    )
    assert run_python(code) == "set()\n"


def test_a_species_is_inferred_from_a_rule_within_a_choice_made_in_python():
    sources = pd.DataFrame({"name": ["washer"], "flow": [10], "phenol (g/L)": [4], "COD (g/L)": [9]})
    recovery = Recovery(species="phenol", above=1, efficiency=0.9, price=0.1)
    trains = {"effluent": {"to": "river", "rules": [OneOf(options=[recovery])]}}
    case = gdpnet.load({"sources": sources, "trains": trains, "discharges": {"river": {}}})
    assert [name for name, quality in case.qualities.items() if quality.species] == ["phenol"]
