import os

import pandas
import pytest

import gdpnet
from gdpnet.output import data as outputs

FLOWS = {("washer", "boiler"): 40, ("washer", "sewer"): 10, ("mains", "boiler"): 60}


def flows_in(table):
    return table.set_index(["from", "to"])["flow [kg/h]"].to_dict()


def test_workbook(solved, tmp_path):
    gdpnet.save_result(solved("blend"), tmp_path / "result.XLSX")
    book = pandas.read_excel(tmp_path / "result.XLSX", sheet_name=None)
    assert flows_in(book["flows"]) == pytest.approx(FLOWS)
    assert book["summary"].set_index("item").loc["objective"].tolist() == [
        pytest.approx(30_000),
        "USD a year",
    ]
    streams = book["streams"].set_index(["node", "side"])["salt [ppm]"].to_dict()
    expected = {
        ("washer", "outlet"): 100,
        ("mains", "outlet"): 0,
        ("boiler", "inlet"): 40,
        ("sewer", "inlet"): 100,
    }
    assert streams == pytest.approx(expected)
    # Each ppm more lets 1 kg/h of the source replace fresh water at 500 a year.
    assert book["limits"]["marginal [USD a year per unit]"].tolist() == pytest.approx([-500])


def test_one_csv_holds_the_flows(solved, tmp_path):
    gdpnet.save_result(solved("blend"), tmp_path / "flows.csv")
    assert flows_in(pandas.read_csv(tmp_path / "flows.csv")) == pytest.approx(FLOWS)


def test_a_folder_of_a_batch_result(solved, tmp_path):
    gdpnet.save_result(solved("batch"), tmp_path / "new" / "tables")
    schedule = pandas.read_csv(tmp_path / "new" / "tables" / "schedule.csv")
    assert schedule[schedule["to"] == "rinse"].groupby("period")["amount [kg]"].sum().to_dict() == {
        5: pytest.approx(800)
    }
    assert "flow [kg a batch]" in pandas.read_csv(tmp_path / "new" / "tables" / "flows.csv")


def test_a_later_result_leaves_no_rows_of_an_earlier_one(solved, tmp_path):
    gdpnet.save_result(solved("phenol"), tmp_path)
    gdpnet.save_result(solved("impossible"), tmp_path)
    tables = {path.stem: pandas.read_csv(path) for path in tmp_path.iterdir()}
    assert [name for name, table in tables.items() if len(table)] == ["summary"]
    assert "why" in set(tables["summary"]["item"])


@pytest.mark.parametrize("name", ["result.csv", "tables"])
def test_a_failed_write_leaves_what_was_there(solved, tmp_path, monkeypatch, name):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def fill_the_disk(path, sheet):
        path.write_text("half")
        if path.name in ("result.csv", "limits.csv"):
            raise OSError(28, os.strerror(28))

    gdpnet.save_result(solved("blend"), tmp_path / name)
    before = contents()
    monkeypatch.setattr(outputs, "write_csv", fill_the_disk)
    with pytest.raises(gdpnet.CaseError, match="cannot write"):
        gdpnet.save_result(solved("phenol"), tmp_path / name)
    assert contents() == before


def test_an_unknown_ending_is_refused(solved, tmp_path):
    with pytest.raises(gdpnet.CaseError, match=r"\.xlsx, \.json, \.csv"):
        gdpnet.save_result(solved("blend"), tmp_path / "result.xls")
