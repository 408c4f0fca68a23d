"""Distances, existing pipes, membranes and the defaults for pipes, in tables."""

import pytest
from openpyxl import load_workbook
from pytest import approx

import gdpnet
from tests.input.plant import OPTIMUM, SINKS, SOURCES, cost, plant, solved, with_column

METRES = [["washer", 800, 50], ["rinse", 1200, 60]]
TODAY = [["town", "tower", 20], ["washer", "sewer", 10], ["rinse", "sewer", 30]]


def lengths(case):
    return {(pipe.origin, pipe.to): pipe.length for pipe in case.pipes}


@pytest.mark.parametrize(
    ("title", "above", "corner", "metres"),
    [
        ("Pipes", [["Distances between units in metres"], []], None, 1),
        ("Distances (m)", [], "From \\ To", 1),
        ("Pipe lengths", [], "ft", 0.3048),
        ("Pipes", [], "length [km]", 1000),
        ("Piping", [], "[m]", 1),
        ("Piping", [["All values in ft"]], None, 0.3048),
    ],
)
def test_a_matrix_of_metres_is_not_money(workbook, title, above, corner, metres):
    case = gdpnet.load(workbook(**plant(**{title: [*above, [corner, "tower", "sewer"], *METRES]})))
    assert lengths(case)["rinse", "tower"] == approx(1200 * metres)
    assert cost(case) == approx(OPTIMUM)
    assert ["cost nothing" in line for line in case.warnings] == [True]


def test_a_list_of_distances_takes_the_unit_of_its_title(workbook):
    rows = [["From", "To", "Distance"], ["rinse", "tower", 100], ["town", "sewer", 5]]
    assert lengths(gdpnet.load(workbook(**plant(**{"Distances (ft)": rows})))) == {
        ("rinse", "tower"): approx(30.48)
    }


def test_a_problem_names_its_cell_after_distances_are_dropped(workbook, refusal):
    rows = [["From", "To", "Distance"], ["town", "sewer", 5], ["rinse", "tower", -100]]
    assert "sheet Distances, cell C3: pipes[0].length" in refusal(workbook(**plant(Distances=rows)))


def test_half_a_square_of_distances_prices_pipes_and_adds_none(workbook):
    distances = [
        [None, "washer", "rinse", "town", "tower", "sewer"],
        ["washer", 0],
        ["rinse", 5, 0],
        ["town", 7, 9, 0],
        ["tower", 800, 100, 30, 0],
        ["sewer", 50, 60, 20, 11, 0],
    ]
    settings = [["Pipe cost (EUR/m)", 100], ["Annualization", 0.1]]
    case = gdpnet.load(workbook(**plant(Distances=distances, Settings=settings)))
    assert lengths(case) == {
        ("washer", "tower"): 800,
        ("rinse", "tower"): 100,
        ("town", "tower"): 30,
        ("washer", "sewer"): 50,
        ("rinse", "sewer"): 60,
    }
    assert cost(case) == approx(OPTIMUM + 0.1 * 100 * (100 + 50 + 60))
    assert "in metres" in case.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        [["From", "To"], *(row[:2] for row in TODAY)],
        [[None, "tower", "sewer"], ["town", "x"], ["washer", None, "x"], ["rinse", None, "x"]],
    ],
)
def test_existing_pipes_need_no_capital(workbook, rows):
    settings = [["Piping fixed cost", 1000], ["annualization", 1]]
    case = gdpnet.load(workbook(**plant(Settings=settings, **{"Existing pipes": rows})))
    assert {(pipe.origin, pipe.to) for pipe in case.pipes if pipe.exists} == {(a, b) for a, b, _ in TODAY}
    assert cost(case) == approx(OPTIMUM + 1000)


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Existing pipes", [["From", "To", "Flow (m3/h)"], *TODAY]),
        ("Pipes", [["From", "To", "Present flow (m3/h)"], *TODAY]),
        (
            "Current flows",
            [["m3/h", "tower", "sewer"], ["town", 20, 0], ["washer", 0, 10], ["rinse", "-", 30]],
        ),
    ],
)
def test_the_plant_as_it_stands(workbook, title, rows):
    """Today costs 400,000 a year. A new pipe from the rinse to the tower is 600 m long and costs 65,000."""

    def placed(rows, *positions):
        xs, ys = zip(*positions, strict=True)
        return with_column(with_column(rows, "X (m)", *xs), "Y (m)", *ys)

    settings = [["Setting", "Value", "Unit"], ["Annualization", 20, "%"], ["Pipe capex", 5, "kEUR"]]
    settings += [["Pipe cost per metre", 100, "EUR/m"], ["Max new pipes", 1]]
    sheets = plant(
        Sources=placed(SOURCES, (0, 0), (300, 400)), Sinks=placed(SINKS, (100, 0)), Settings=settings
    )
    found = solved(workbook(**sheets, **{title: rows})).to_dict()
    assert (found["objective"], found["investment"]) == approx((93_000, 65_000))
    assert found["baseline"]["saving"] == approx(320_000)


@pytest.mark.parametrize(
    ("title", "caption"), [("Pipes", "Existing plant"), ("New and existing pipes", "Site A")]
)
def test_a_word_in_passing_makes_no_pipe_exist(workbook, title, caption):
    rows = [[caption], ["From", "To", "Capex (EUR)"], ["rinse", "tower", 500]]
    assert cost(workbook(**plant(**{title: rows}))) == approx(OPTIMUM + 500)


def test_a_list_of_allowed_connections(workbook):
    rows = [["From", "To"], *(row[:2] for row in TODAY)]
    assert cost(workbook(**plant(**{"Allowed connections": rows}))) == approx(400_000)


@pytest.mark.parametrize("header", ["X", "x (ppm)"])
def test_a_quality_may_be_called_x(folder, header):
    name = header[0]
    case = gdpnet.load(folder(sources=f"name,flow,{header}\na,1,5\n", sinks=f"name,flow,max {name}\nk,1,7\n"))
    assert (case.values("a"), case.sources["a"].x) == ({name: 5}, None)


UNITS = plant(
    Interceptors=[
        ["Name", "Recovery (%)", "COD rejection (%)", "Outlet COD (mg/L)", "Fed by", "Existing", "Shared"],
        ["RO", 75, 98, None, "washer; rinse", "yes"],
        ["SBR", None, None, 40, "washer", None, "yes"],
        ["MBR", None, None, 10],
    ],
    Operations=[["Name", "Evaporation (m3/h)", "Gain (m3/d)", "Cout COD"], ["cooler", 4, 24, 900]],
    Settings=[["Exclusive", "SBR; MBR"], ["Exclusive", "RO, MBR"], ["piping.min_flow", "1 m3/h"]],
    Pipes=[
        ["From", "To", "Forbidden", "Length (m)", "Capex (EUR/m)"],
        ["RO.reject", "tower", "yes"],
        ["RO", "tower", None, 40, 90],
    ],
    **{"Pipe prices": [["price (EUR/m3)", "sewer"], ["RO.reject", 2]]},
)


def test_units_that_split_or_lose_water(workbook):
    case = gdpnet.load(workbook(**UNITS))
    ro, cooler = case.interceptors["RO"], case.operations["cooler"]
    assert (ro.recovery, ro.rejection, ro.existing) == (0.75, {"COD": 0.98}, True)
    assert list(ro.allowed_feeds()) == ["washer", "rinse"]
    assert case.interceptors["SBR"].outlet == {"COD": 40}
    assert (cooler.loss, cooler.gain, cooler.max_outlet) == (4, approx(1), {"COD": 900})
    assert (case.exclusive, case.piping.min_flow) == ([["SBR", "MBR"], ["RO", "MBR"]], 1)
    assert [(p.origin, p.forbidden, p.length_cost, p.price) for p in case.pipes] == [
        ("RO.reject", True, 0, 0),
        ("RO", False, 90, 0),
        ("RO.reject", False, 0, 2),
    ]


def test_they_are_written_as_columns(workbook, tmp_path):
    gdpnet.save(workbook(**UNITS), tmp_path / "saved.xlsx")
    book = load_workbook(tmp_path / "saved.xlsx")
    headers = {sheet.title: set(next(sheet.values)) for sheet in book}
    assert {"recovery [%]", "rejection COD [%]", "outlet COD [mg/L]", "from", "existing"} <= headers[
        "interceptors"
    ]
    assert {"length [m]", "length cost [EUR/m]"} <= headers["pipes"]
    assert "loss [m3/h]" in headers["operations"]
