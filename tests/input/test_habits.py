"""Files as people save them give the same case as clean ones."""

import unicodedata
import zipfile

import pytest

import gdpnet

CLEAN = "name,flow [m3/h],NO (mg/L)\ndécanteur,1200.5,0.016\n007,3,2.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.replace("m3", "m³").encode("cp1252"),
    "declared encoding": ("# encoding: mac-roman\n" + CLEAN).encode("mac-roman"),
    "accent as two characters": unicodedata.normalize("NFD", CLEAN),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "grouped digits": SEMICOLONS.replace("1200", "1.200"),
    "grouped by a space": SEMICOLONS.replace("1200", "1\xa0200"),
    "grouped in quotes": CLEAN.replace("1200.5", '"1,200.5"'),
    "separator named": "sep=;\n" + SEMICOLONS,
    "title": "Plant A, stream data\nRevision 3\n\n" + CLEAN,
    "comments": '# a 3" pipe\n' + CLEAN + "#spare,1,1\n",
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "stray spaces": ' name , flow  [ m3/h ] , NO (mg/L) \n "décanteur" , 1200.5 , 0.016\xa0\n007 ,3, 2.5\n',
    "capitals": CLEAN.replace("name,flow [m3/h],NO (mg/L)", "NAME,FLOW [M3/H],NO (MG/L)"),
    "row of units": CLEAN.replace("name,flow [m3/h],NO (mg/L)", "Stream,Flow rate,NO\n,m³/h,mg/L"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "pandas' index": ",name,flow_m3_h,NO mg/L\n0,décanteur,1200.5,0.016\n1,007,3,2.5\n",
    "remarks and a total": "name,flow m3/h,Notes,NO mg/L\n"
    "décanteur,1200.5,hot,0.016\n007,3,,2.5\nTotal,1203.5,,\n",
    "footnote": CLEAN + "\nSource: the laboratory\n",
    "units in cells": "name,flow,NO\ndécanteur,1200.5 m3/h,0.016 mg/L\n007,3 m^3/h,2.5E+00 mg/L\n",
}


@pytest.mark.parametrize("habit", SAVED)
def test_csv(folder, habit):
    case = gdpnet.load(folder(sources=SAVED[habit]))
    read = {name: (source.flow, source.quality) for name, source in case.sources.items()}
    assert read == {"décanteur": (1200.5, {"NO": 0.016}), "007": (3, {"NO": 2.5})}
    assert (case.medium.litres, case.medium.qualities["NO"].content) == (1000, pytest.approx(1e-6))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Промывка", "cp1251"), ("洗浄スクラバー", "cp932"), ("冷却塔排污", "gbk"), ("Wäscher", "cp1252")],
)
def test_code_page_is_guessed_and_noted(folder, name, encoding):
    case = gdpnet.load(folder(sources=f"name,flow\n{name},1\n".encode(encoding)))
    assert list(case.sources) == [name]
    assert name in case.notes[0]


def test_korean_that_is_also_chinese_is_warned_of(folder):
    assert "encoding" in gdpnet.load(folder(sources="name,flow\n냉각탑 배수,1\n".encode("cp949"))).warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_yaml(tmp_path, encoding):
    text = (
        "flow_unit: m³/h\r\nqualities: {NO: {unit: ppm}}\r\nsources:\r\n"
        "\xa0\xa0décanteur: {flow: 12e2, quality: {NO: 5}}\r\n"
        "sinks: {1: {flow: 1}, 1.10: {flow: 2}, no: {flow: 3}}\r\n"
    )
    (tmp_path / "plant.yaml").write_bytes(text.encode(encoding))
    case = gdpnet.load(tmp_path / "plant.yaml")
    assert (case.sources["décanteur"].flow, case.values("décanteur")) == (1200, {"NO": 5})
    assert list(case.sinks) == ["1", "1.10", "no"]


def test_json_with_tabs_escapes_and_a_schema(tmp_path):
    (tmp_path / "plant.json").write_text(
        '// ours\n{\n\t"$schema":"s.json","sources":{"\\ud83d\\udca7":{"flow":1E3}}}'
    )
    assert gdpnet.load(tmp_path / "plant.json").sources["💧"].flow == 1000


@pytest.mark.parametrize(
    ("header", "side", "limit"),
    [
        ("phenol max (ppm)", "max", 2),
        ("max phenol", "max", 2),
        ("Max. Phenol conc. [%]", "max", 20_000),
        ("PHENOL_MAX_PPM", "max", 2),
        ("phenol (max)", "max", 2),
        ("maximum inlet phenol in ppb", "max", 0.002),
        ("phenol limit", "max", 2),
        ("phenol lower limit (ppm)", "min", 2),
        ("min.phenol", "min", 2),
    ],
)
def test_header_of_a_limit(folder, header, side, limit):
    case = gdpnet.load(
        folder(sources="name,flow,phenol (ppm)\na,1,1\n", sinks=f"name,flow,{header}\nk,1,2\n")
    )
    assert getattr(case.sinks["k"], side) == {"phenol": pytest.approx(limit)}


def test_names_of_qualities_with_brackets_and_capitals(folder):
    sources = "name,flow,Cr(VI) (mg/L),benzo[a]pyrene [ppb],CO (ppm),Co (mg/L),pH\na,1,1,2,3,4,5\n"
    case = gdpnet.load(folder(sources=sources, sinks="name,flow,max Cr(VI),Co max,min PH\nk,1,6,7,8\n"))
    assert case.values("a") == {"Cr(VI)": 1, "benzo[a]pyrene": 2, "CO": 3, "Co": 4, "pH": 5}
    assert (case.sinks["k"].max, case.sinks["k"].min) == ({"Cr(VI)": 6, "Co": 7}, {"pH": 8})
    assert case.qualities["pH"].mixing == "acidity"


def test_operations_and_interceptors(folder):
    case = gdpnet.load(
        folder(
            fresh="name,oil (ppm),Cost (€/t)\nwell,0,2\n",
            operations="unit,oil load (kg/h),max inlet oil,oil max outlet,Max flow (t/h)\n"
            "scrubber,2,50,100,40\n",
            interceptors='name,shared,oil removal (%),fixed cost\nflotation,yes,90,"€1,500.00"\n',
        )
    )
    unit, flotation = case.operations["scrubber"], case.interceptors["flotation"]
    assert (unit.load, unit.max, unit.max_outlet) == ({"oil": 0.002}, {"oil": 50}, {"oil": 100})
    assert (flotation.shared, flotation.removal, flotation.fixed_cost) == (True, {"oil": 0.9}, 1500)
    assert (case.currency, case.fresh["well"].price) == ("EUR", 2)


@pytest.mark.parametrize(
    "table",
    ["flow (t/h)\nk,1 to 2", "flow\nk,1-2 t/h", 'flow [t/h]\nk,"[1, 2]"', "min flow t/h,flow max t/h\nk,1,2"],
)
def test_range_of_flow(folder, table):
    case = gdpnet.load(folder(settings="Flow unit,kg/h\n", sinks=f"name,{table}\n"))
    assert case.sinks["k"].flow == (1000, 2000)


def test_three_decimals_after_a_comma_where_other_cells_prove_it(folder):
    assert gdpnet.load(folder(sources="name;flow\na;1,234\nb;0,5\n")).sources["a"].flow == 1.234


def test_settings(folder):
    settings = "Plant A\nSetting,Value,Unit,Notes\n"
    settings += "Operating hours,300,day,ours\nObjective,fresh,,\nSelf recycle,yes,,\n"
    case = gdpnet.load(folder(settings=settings, sources="name,flow\na,1\n"))
    assert (case.hours_per_year, case.objective, case.self_recycle) == (7200, "fresh", True)


def test_percent_cells_and_numbers_as_names(workbook):
    def edit(book):
        book["Process sources"]["C2"].number_format = "0.0%"
        book["Process sources"]["C3"].number_format = '0.0"%"'

    sources = [["name", "flow", "phenol (%)"], ["a", 1, 0.016], ["b", "2", 1.6], ["c", "3,5", 1.6]]
    sinks = [["Sink", "Demand"], [1, 1], [2.0, 1], [True, 1]]
    pipes = [[None, 1, 2], ["a", 5, 6]]
    case = gdpnet.load(workbook(edit, **{"Process sources": sources, "02 SINKS": sinks, "Piping": pipes}))
    assert [(s.flow, s.quality["phenol"]) for s in case.sources.values()] == [(1, 1.6), (2, 1.6), (3.5, 1.6)]
    assert list(case.sinks) == ["1", "2", "true"]
    assert [(pipe.to, pipe.cost) for pipe in case.pipes] == [("1", 5), ("2", 6)]


def test_merged_cells_hold_for_all_that_they_cover(workbook):
    def edit(book):
        for cells in ("A1:D1", "A2:A3", "B2:B3", "C2:D2", "C4:C5"):
            book["Sinks"].merge_cells(cells)

    sinks = [
        ["Our sinks"],
        ["name", "flow", "Max (ppm)"],
        [None, None, "oil", "salt"],
        ["k", 1, 5, 6],
        ["m", 2, None, 7],
    ]
    case = gdpnet.load(
        workbook(edit, Sources=[["name", "flow", "oil ppm", "salt ppm"], ["a", 1, 1, 1]], Sinks=sinks)
    )
    assert [sink.max for sink in case.sinks.values()] == [{"oil": 5, "salt": 6}, {"oil": 5, "salt": 7}]


def with_saved_value(path, value, calculated=True):
    """As a spreadsheet program would leave the workbook's formula."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            for empty in (b"<v />", b"<v/>", b"<v></v>"):
                part = part.replace(empty, b"<v>%d</v>" % value)
            archive.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if calculated else part)
    return path


def test_formula_gives_its_saved_value(workbook, refusal):
    sheets = {"Sources": [["name", "flow"], ["a", "=6*7"]]}
    assert gdpnet.load(with_saved_value(workbook(**sheets), 42)).sources["a"].flow == 42
    assert gdpnet.load(with_saved_value(workbook(**sheets), 0)).sources["a"].flow == 0
    assert "no saved value" in refusal(with_saved_value(workbook(**sheets), 0, calculated=False))


def test_what_is_not_read_or_not_seen_is_noted(workbook):
    def edit(book):
        book["Sources"].row_dimensions[2].hidden = True

    sheets = {"Sources": [["name", "flow"], ["a", 1]], "Plan": [["x"]], "Notes": [["x"]], "#Sinks": [[1]]}
    sheets["Discharges"] = [["name", "price"], ["river", 1], [], ["Checked by the laboratory"]]
    case = gdpnet.load(workbook(edit, **sheets))
    (hidden, remark), unread = case.warnings, case.notes[-1]
    assert "hidden" in hidden
    assert unread.endswith("Plan.")
    assert "If it is a remark" in remark


@pytest.mark.parametrize(
    ("written", "kilograms"),
    [("1 T/H", 1000), ("1 Kg/Hr", 1), ("1 tph", 1000), ("24 te/d", 1000), ("8 kt/a", 1000), ("1 kg h-1", 1)],
)
def test_spelling_of_a_unit(written, kilograms):
    assert gdpnet.Case(sources={"a": {"flow": written}}).sources["a"].flow == pytest.approx(kilograms)


@pytest.mark.parametrize(("own", "written", "level"), [("ppmw", "2 wt%", 2e4), ("ppbv", "2 PPMV", 2e3)])
def test_a_fraction_keeps_its_basis(own, written, level):
    def case(value):
        return gdpnet.Case(
            qualities={"x": {"unit": own}}, sources={"a": {"flow": 1, "quality": {"x": value}}}
        )

    assert case(written).values("a")["x"] == pytest.approx(level)
    with pytest.raises(gdpnet.CaseError, match="wrong dimension"):
        case("2 mol%")
