import math

import pytest

import gdpnet
from gdpnet.disjunctions import Medium, Operator, Quality, register_operator


@pytest.mark.parametrize(
    ("quality", "first", "second", "mixed"),
    [
        (Quality("linear"), 2, 8, 5),
        (Quality("reciprocal"), 2, 8, 3.2),
        (Quality("log"), 2, 8, 4),
        (Quality("power", 2), 1, 7, 5),
        (Quality("acidity"), 2, 12, 7),
        (Quality("acidity"), 2, 7, 2 + math.log10(2)),
        (Quality("pow10"), 2, 12, 12 - math.log10(2)),
    ],
)
def test_equal_parts(quality, first, second, mixed):
    medium = Medium({"q": quality})
    assert (medium.stream(3, {"q": first}) + medium.stream(3, {"q": second})).value("q") == pytest.approx(
        mixed
    )


def blend(quality, source, fresh, limit, **more):
    """The fresh flow that 100 of a mixture needs."""
    case = {
        "objective": "fresh",
        "qualities": {"q": quality} | more.get("qualities", {}),
        "sources": {"s": {"flow": 100, "quality": {"q": source} | more.get("also", {})}},
        "fresh": {"w": {"quality": {"q": fresh}}},
        "sinks": {"k": {"flow": 100} | limit},
        "discharges": {"d": {}},
        "flow_unit": more.get("flow_unit", "kg/h"),
    }
    result = gdpnet.solve(case)
    assert result.status == "optimal"
    return result.objective


@pytest.mark.parametrize(
    ("quality", "source", "fresh", "limit"),
    [
        ({"mixing": "reciprocal"}, 8, 2, {"max": {"q": 3.2}}),
        ({"mixing": "reciprocal"}, 2, 8, {"min": {"q": 3.2}}),
        ({"mixing": "log"}, 8, 2, {"max": {"q": 4}}),
        ({"mixing": "power", "exponent": 2}, 1, 7, {"min": {"q": 5}}),
        ({"mixing": "acidity"}, 2, 12, {"min": {"q": 7}}),
        ({"mixing": "acidity"}, 12, 2, {"max": {"q": 7}}),
        ({"mixing": "pow10"}, 8, 2, {"max": {"q": math.log10(50_000_050)}}),
    ],
)
def test_limits_on_either_side_under_every_operator(quality, source, fresh, limit):
    assert blend(quality, source, fresh, limit) == pytest.approx(50)


def test_a_quality_per_volume_is_weighted_by_volume():
    # Equal volumes are needed, and the source is three times as dense.
    density = {"qualities": {"density": {"unit": "kg/L", "mixing": "reciprocal", "default": 1}}}
    found = blend({"unit": "mg/L"}, 10, 0, {"max": {"q": 5}}, also={"density": 3}, **density)
    assert found == pytest.approx(25)


def test_a_mass_fraction_is_weighted_by_mass_where_flows_are_volumes():
    density = {"qualities": {"density": {"unit": "kg/L", "mixing": "reciprocal", "default": 1}}}
    found = blend({"unit": "ppm"}, 10, 0, {"max": {"q": 5}}, also={"density": 3}, flow_unit="m3/h", **density)
    assert found == pytest.approx(75)


def test_an_operator_of_ones_own():
    register_operator("cube root", Operator(math.cbrt, lambda mean: mean**3))
    assert blend({"mixing": "cube root"}, 27, 1, {"max": {"q": 8}}) == pytest.approx(50)
    with pytest.raises(ValueError, match="already"):
        register_operator("cube root", Operator(abs, abs))
