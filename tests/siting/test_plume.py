"""The plume, the wind and the units, against the textbook and hand calculations."""

import math
import statistics

import pytest

import gdpnet
from gdpnet import CaseError
from gdpnet.case.plume import briggs, great_circle, plume, sector_plume
from gdpnet.case.weather import Weather
from tests.siting.plants import stack

#: Power laws that give the textbook's 49.0 m and 28.2 m at 1000 m.
TEXTBOOK = {"wind_speed": 2, "sigma_y": [0.049, 1], "sigma_z": [0.0282, 1]}
#: exp(-(40 / 28.2)^2 / 2) / (pi * 49.0 * 28.2 * 2), in s/m^3.
DILUTION = 0.36568 / 8682.1


def sited(weather=TEXTBOOK, town=None, unit="ug/m^3", site=None, **more):
    receptors = {"town": {**(town or {"x": 1000, "y": 0}), "max": {"X": 1}}}
    siting = {"stack_height": 40, "weather": weather, "unit": unit}
    return stack({"here": site or {"x": 0, "y": 0}}, receptors, siting, **more)


def factor(case):
    return case.siting.factor(case, "here", "town", "X")


def test_the_textbook_figure():
    """Fundamentals of Air Pollution, 3rd ed.: 0.37 g/s from 40 m in 2 m/s gives 1.56e-5 g/m^3."""
    assert 0.37 * plume(2, 49.0, 28.2, 40) == pytest.approx(1.56e-5, abs=0.005e-5)
    assert 0.37 * 3.6 * factor(sited()) == pytest.approx(15.6, abs=0.05)


@pytest.mark.parametrize(
    ("terrain", "classes", "sigma_y", "sigma_z"),
    [
        # Briggs' formulas at 1000 m, worked by hand.
        ("rural", "A", 209.76, 200.0),
        ("rural", "B", 152.55, 120.0),
        ("rural", "C", 104.88, 73.03),
        ("rural", "D", 76.28, 37.95),
        ("rural", "E", 57.21, 23.08),
        ("rural", "F", 38.14, 12.31),
        ("urban", "AB", 270.45, 339.41),
        ("urban", "C", 185.93, 200.0),
        ("urban", "D", 135.22, 122.79),
        ("urban", "EF", 92.97, 50.60),
    ],
)
def test_briggs_spreads(terrain, classes, sigma_y, sigma_z):
    for stability in classes:
        assert briggs(terrain, stability, 1000) == pytest.approx((sigma_y, sigma_z), abs=0.006)
    weather = {"wind_speed": 3, "stability": classes[0], "terrain": terrain}
    expected = math.exp(-800 / sigma_z**2) / (math.pi * sigma_y * sigma_z * 3) * 1e9 / 3600
    assert factor(sited(weather)) == pytest.approx(expected, rel=3e-3)


def test_the_plume_carries_all_that_is_emitted():
    """At ground level from a ground source, the flux through a plane is u * C * (pi * sy * sz)."""
    across = sum(plume(2, 49.0, 28.2, 0, y) for y in range(-500, 501))
    assert 2 * across * 28.2 * math.sqrt(math.pi / 2) == pytest.approx(1)


def test_a_sector_holds_as_much_as_the_plume_that_it_spreads():
    across = sum(plume(2, 49.0, 28.2, 40, y) for y in range(-500, 501))
    assert sector_plume(2, 28.2, 40, 1000, 16) * 2 * math.pi * 1000 / 16 == pytest.approx(across)


@pytest.mark.parametrize(
    ("flow_unit", "quality", "more", "unit", "expected"),
    [
        ("kg/h", {"unit": "kg/kg"}, {}, "ug/m^3", 1e9 / 3600),
        ("t/h", {"unit": "kg/kg"}, {}, "mg/m3", 1e9 / 3600),
        ("g/s", {"unit": "%"}, {"hours_per_year": 4000}, "ug/m^3", 1e6),
        ("lb/day", {"unit": "ppm"}, {}, "g/m^3", 453.59237 / 86400),
        # A year's load leaves in the 8000 operating hours.
        ("t/year", {"unit": "kg/kg"}, {}, "g/m^3", 1e6 / 8000 / 3600),
        # 1 ppm of SO2 is 2.618 mg/m^3 at 25 C.
        ("kg/h", {"unit": "kg/kg", "molar_mass": 64.06}, {}, "ppm", 1e6 / 3600 / 2.6184),
        ("kg/h", {"unit": "kg/kg", "molar_mass": 64.06}, {}, "ppb", 1e9 / 3600 / 2.6184),
        # Air weighs 1.184 kg/m^3.
        ("kg/h", {"unit": "kg/kg"}, {}, "mg/kg", 1e6 / 3600 / 1.1839),
        # A kmol of gas fills 24.465 m^3, whatever it weighs.
        ("kmol/h", {"unit": "mol/mol"}, {}, "ppm", 24.465e6 / 3600),
        ("kmol/h", {"unit": "ppm", "molar_mass": 64.06}, {}, "g/m^3", 64060 / 3600),
        ("kmol/h", {"unit": "kg/kg"}, {"molar_mass": 29}, "g/m^3", 29000 / 3600),
        ("kg/h", {"unit": "mol/mol", "molar_mass": 58}, {"molar_mass": 29}, "g/m^3", 2000 / 3600),
        ("m^3/h", {"unit": "ppmv"}, {}, "ppm", 1e6 / 3600),
        ("m^3/h", {"unit": "ppmv", "molar_mass": 64.06}, {}, "g/m^3", 2618.4 / 3600),
    ],
)
def test_units(flow_unit, quality, more, unit, expected):
    case = sited(unit=unit, flow_unit=flow_unit, qualities={"X": quality | {"species": True}}, **more)
    assert factor(case) == pytest.approx(DILUTION * expected, rel=2e-4)


def test_a_stack_gas_by_volume():
    """1000 m^3/h at 1332 mg/m^3 is the textbook's 0.37 g/s."""
    case = sited(
        flow_unit="m^3/h",
        qualities={"X": {"unit": "mg/m^3", "species": True}},
        sources={"vent": {"flow": 1000, "quality": {"X": 1332}}},
    ).with_values({"siting.receptors.town.max.X": "0.02 mg/m^3"})
    (check,) = gdpnet.solve(case).audit.limits
    assert (check.value, check.limit, check.unit) == (pytest.approx(15.6, abs=0.05), 20, "ug/m^3")


@pytest.mark.parametrize("given", ["2e-5 s/m^3", "20 (ug/m^3)/(g/s)"])
def test_a_dilution_from_a_dispersion_program(given):
    assert factor(sited(site={"dispersion": {"town": given}})) == pytest.approx(20 / 3.6)


@pytest.mark.parametrize(
    ("wind_from", "town", "share"),
    [
        ("W", (1000, 0), 1),
        (270, (1000, 49), math.exp(-0.5)),
        ("N", (-98, -1000), math.exp(-2)),
        ("SW", (707.107, 707.107), 1),
        ("E", (1000, 0), 0),
        ("S", (1000, 0), 0),
    ],
)
def test_wind_direction(wind_from, town, share):
    case = sited(TEXTBOOK | {"wind_from": wind_from}, dict(zip("xy", town, strict=True)))
    assert factor(case) == pytest.approx(share * DILUTION * 1e9 / 3600, rel=1e-4)
    assert any("never blows" in note for note in case.notes) == (share == 0)


def test_wind_rose():
    """Turner's long-term formula for 16 sectors: 2.032 f / (sigma_z u x) * exp(-H^2 / (2 sigma_z^2))."""
    rose = [
        {"from": "W", "frequency": "30 %"},
        {"from": "W", "frequency": 0.1, "wind_speed": 8},
        {"from": "N", "frequency": 0.4},
    ]
    case = sited(TEXTBOOK | {"wind_rose": rose}, {"x": 990.27, "y": 139.17})
    expected = 2.032 * (0.3 / 2 + 0.1 / 8) / (28.2 * 1000) * 0.36568
    assert factor(case) == pytest.approx(expected * 1e9 / 3600, rel=3e-4)
    assert any("80 %" in note for note in case.notes)


def test_an_even_rose_is_the_same_all_round_and_on_the_edges_of_its_sectors():
    rose = [{"from": 45 * step, "frequency": 1 / 8} for step in range(8)]
    weather = Weather(**TEXTBOOK, wind_rose=rose)
    expected = math.sqrt(2 / math.pi) * 0.36568 / (28.2 * 2 * 2 * math.pi * 1000)
    for bearing in (-180, -22.5, 0, 10, 22.5 - 1e-14, 22.5, 67.5, 180):
        assert weather.dilution(1000, bearing, 40) == pytest.approx(expected, rel=1e-4)


def test_latitude_and_longitude():
    assert great_circle((0, 179.5), (0, -179.5)) == pytest.approx((111_195, 90), rel=1e-5)
    assert great_circle((60, 10), (59, 10)) == pytest.approx((111_195, 180), rel=1e-5)
    # At 60 degrees north a degree of longitude is half as long.
    town = {"latitude": 60, "longitude": 10 + 2000 / 111_195}
    case = sited(TEXTBOOK | {"wind_from": "W"}, town, site={"latitude": 60, "longitude": 10})
    assert factor(case) == pytest.approx(DILUTION * 1e9 / 3600, rel=2e-4)


def test_a_site_has_its_own_stack_and_weather():
    site = {"x": 0, "y": 0, "stack_height": 0, "weather": TEXTBOOK | {"wind_speed": "14.4 km/h"}}
    assert factor(sited(site=site)) == pytest.approx(1e9 / 3600 / (2 * 8682.1), rel=1e-4)


@pytest.mark.parametrize(
    ("distance", "text"),
    [(50, "(50 m)"), (100, None), (10_000, None), ("12 km", "(12 km)"), (2e6, "(2,000 km)")],
)
def test_the_range_warning(distance, text):
    notes = [note for note in sited(town={"x": distance, "y": 0}).notes if "extrapolated" in note]
    assert [text in note for note in notes] == ([True] if text else [])


def test_a_given_factor_needs_no_warning():
    assert not sited(town={"x": 1e6, "y": 0}, site={"x": 0, "y": 0, "dispersion": {"town": 1}}).notes


def test_a_calm_is_noted():
    assert any("calm" in note for note in sited(TEXTBOOK | {"wind_speed": 0.5}).notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unit": "ppm"}, "needs a molar mass"),
        ({"unit": "kg"}, "wrong dimension"),
        ({"flow_unit": "kmol/h"}, "molar_mass"),
        ({"flow_unit": "kmol/h", "qualities": {"X": {"unit": "mol/mol"}}}, "counted in moles"),
        ({"qualities": {"X": {"unit": "mol/mol", "molar_mass": 30}}}, "molar_mass of the streams"),
        ({"qualities": {"X": {"unit": "K"}}}, "no mass to emit"),
        ({"town": {"x": 0, "y": 0}}, "lies at the stack"),
        ({"town": {"latitude": 1, "longitude": 1}}, "coordinates of one kind"),
        ({"town": {"x": 5}}, "either latitude and longitude, or x and y"),
        ({"town": {"latitude": 91, "longitude": 0}}, "at most 90"),
        ({"site": {"dispersion": {"twon": 1}}}, "did you mean 'town'"),
        ({"site": {"dispersion": {"town": -1}}}, "negative"),
        ({"site": {"dispersion": {"town": "1 kg"}}}, "s/m\\^3"),
        ({"weather": {"wind_speed": 2}}, "stability class"),
        ({"weather": TEXTBOOK | {"wind_speed": 0}}, "more than 0"),
        ({"weather": TEXTBOOK | {"wind_from": "up"}}, "no direction"),
        (
            {"weather": TEXTBOOK | {"wind_rose": [{"from": d, "frequency": 0.6} for d in "NS"]}},
            "add up to 1.2",
        ),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(CaseError, match=message):
        sited(**changes)


def test_the_assumed_coordinates_give_the_papers_table_up_to_a_factor_per_site():
    """Table 2 of Murillo-Alvarado et al. (2013) rests on a wind for each site, which is not printed."""
    printed, computed = gdpnet.load("siting-1"), gdpnet.load("siting-2")
    close = 0
    for name, site in printed.siting.sites.items():
        ratios = [
            given / computed.siting.factor(computed, name, town, "MeOH")
            for town, given in site.dispersion.items()
        ]
        close += sum(ratio == pytest.approx(statistics.median(ratios), rel=0.07) for ratio in ratios)
    assert close >= 39


@pytest.mark.parametrize(
    ("count", "start", "left_out"),
    [
        (4, 0, [3]),
        (8, 0, [7]),
        (8, 0, [2, 3, 5, 6, 7]),
        (12, 0, [1, 5]),
        (12, 15, [4]),
        (16, 0, [3]),
        (36, 0, [9]),
    ],
)
def test_rows_left_out_of_a_rose_are_rows_of_frequency_zero(count, start, left_out):
    rose = [
        {"from": start + 360 * step / count, "frequency": 0 if step in left_out else 1 / count}
        for step in range(count)
    ]
    whole = Weather(**TEXTBOOK, wind_rose=rose, sectors=count)
    short = Weather(**TEXTBOOK, wind_rose=[row for row in rose if row["frequency"]])
    for bearing in range(0, 360, 7):
        assert short.dilution(1000, bearing, 40) == whole.dilution(1000, bearing, 40)
    assert any(f"{count} sectors" in note for note in short.notes())


def test_a_town_near_the_edge_of_a_sector_needs_the_scrubber_though_a_row_is_left_out():
    rose = [
        {"from": d, "frequency": 0.1 if d == "E" else 0.15} for d in ("N", "NE", "E", "SE", "S", "SW", "W")
    ]
    case = gdpnet.Case(
        qualities={"SO2": {"unit": "ppm", "species": True, "molar_mass": 64.06}},
        sources={"kiln": {"flow": "20 t/h", "quality": {"SO2": 900}}},
        interceptors={"scrubber": {"removal": {"SO2": "95 %"}, "fixed_cost": 40000}},
        discharges={"stack": {}},
        siting={
            "discharge": "stack",
            "unit": "ug/m^3",
            "stack_height": "20 m",
            "weather": {"wind_speed": 3, "stability": "D", "wind_rose": rose},
            "sites": {"valley": {"cost": 1000, "x": 0, "y": 0}},
            "receptors": {"town": {"x": 342, "y": 940, "max": {"SO2": 2}}},
        },
    )
    assert gdpnet.solve(case, time_limit=10).objective == pytest.approx(41000)
