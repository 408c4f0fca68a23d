"""Every kind of field in mass, volume and molar flows, against values worked out by hand."""

import pytest
from pytest import approx

from gdpnet import Case, CaseError, solve
from gdpnet.case.reader import CaseReader
from gdpnet.disjunctions import Unit

QUALITIES = {
    "salt": {"unit": "ppm", "species": True, "molar_mass": 50, "default": 0},
    "COD": {"unit": "mg/L", "default": 0},
    "odor": {"unit": "ou/m^3", "default": 0},
    "density": {"unit": "kg/m^3", "mixing": "reciprocal", "default": 800},
}


def plant(flow_unit="kg/h", **keys):
    """Streams of 0.8 kg/L and 20 g/mol, for 8,000 hours a year."""
    base = {"qualities": QUALITIES, "molar_mass": 20, "sources": {"a": {"flow": 1}}, "discharges": {"d": {}}}
    return Case(flow_unit=flow_unit, **(base | keys))


def rule(flow_unit, **fields):
    return plant(flow_unit, trains={"t": {"to": "d", "rules": [fields]}}).trains["t"].rules[0]


def refusal(**keys):
    with pytest.raises(CaseError) as error:
        plant(**keys)
    return str(error.value)


@pytest.mark.parametrize("given", ["2 t/h", "48 t/d", "2.5 m3/h", "100 kmol/h", "16 kt/year"])
@pytest.mark.parametrize(
    ("flow_unit", "flow"),
    [("kg/h", 2000), ("t/d", 48), ("m^3/h", 2.5), ("L/s", 2500 / 3600), ("kmol/h", 100), ("t/year", 16000)],
)
def test_one_flow_and_its_yearly_costs(given, flow_unit, flow):
    """2 t/h is 16,000 t a year, which at 3 USD/t costs 48,000 USD."""
    pipe = {"from": "a", "to": "d", "cost": "24 USD/year/(kg/h)", "price": "2.4 USD/m^3", "max_flow": given}
    case = plant(flow_unit, sources={"a": {"flow": given}}, fresh={"f": {"price": "3 USD/t"}}, pipes=[pipe])
    assert (case.sources["a"].flow, case.pipes[0].max_flow) == approx((flow, flow))
    yearly = flow * case.medium.per_year
    costs = yearly * case.fresh["f"].price, yearly * case.pipes[0].price, flow * case.pipes[0].cost
    assert costs == approx((48000,) * 3)


@pytest.mark.parametrize(
    ("quality", "given", "value"),
    [
        ("salt", "0.1 %", 1000),
        ("salt", "2 g/kg", 2000),
        ("salt", "80 mg/L", 100),
        ("COD", "100 ppm", 80),
        ("COD", "0.2 kg/m3", 200),
        ("odor", "3 OU/L", 3000),
        ("density", "0.9 kg/L", 900),
    ],
)
def test_levels(quality, given, value):
    assert plant(sinks={"k": {"flow": 1, "max": {quality: given}}}).sinks["k"].max[quality] == approx(value)


def test_a_temperature_converts_with_its_offset():
    case = Case(qualities={"T": {"unit": "degC"}}, sources={"a": {"flow": 1, "quality": {"T": "212 degF"}}})
    assert case.values("a")["T"] == approx(100)


@pytest.mark.parametrize("share", ["mol/mol", "vol%"])
def test_a_density_gives_no_share_by_moles_or_volume(share):
    sources = {"a": {"flow": 1, "quality": {"x": "5 mg/L"}}}
    assert "wrong dimension" in refusal(qualities={"x": {"unit": share}}, sources=sources)


def test_a_supply_converts_by_its_own_density_and_a_sink_by_the_mean():
    heavy = {"flow": "1 m3/h", "quality": {"salt": "120 mg/L", "density": 1200}}
    by_default = {"flow": "3 m3/h", "quality": {"salt": "80 mg/L"}}
    case = plant(sources={"a": heavy, "b": by_default}, sinks={"k": {"flow": ["1 m3/h", "2 m3/h"]}})
    assert [source.flow for source in case.sources.values()] == approx([1200, 2400])
    assert [case.values(name)["salt"] for name in "ab"] == approx([100, 100])
    assert case.sinks["k"].flow == approx((900, 1800))


def test_a_reagent_is_priced_by_its_own_density():
    base = {"strength": 10, "density": "1500 kg/m3", "price": "2 USD/kg"}
    step = {"rule": "neutralization", "quality": "pH", "min": 6, "max": 8, "base": base}
    qualities = QUALITIES | {"pH": {"mixing": "acidity", "default": 7}}
    case = plant(qualities=qualities, trains={"t": {"to": "d", "rules": [step]}})
    assert case.trains["t"].rules[0].base.price == approx(3)


@pytest.mark.parametrize(
    ("flow_unit", "quality", "given", "load"),
    [
        ("t/h", "salt", "2 kg/h", 0.002),
        ("kg/h", "salt", "2 kmol/h", 100),
        ("kg/h", "COD", "16 t/year", 2),
        ("m^3/h", "COD", "2 kg/h", 0.0025),
        ("kmol/h", "salt", "100 kg/h", 2),
        ("kmol/h", "COD", "100 kg/h", 5),
    ],
)
def test_loads(flow_unit, quality, given, load):
    case = plant(flow_unit, discharges={"d": {"max_load": {quality: given}}})
    assert case.discharges["d"].max_load[quality] == approx(load)


@pytest.mark.parametrize(("flow_unit", "flow"), [("kg/h", 16000), ("m^3/h", 20), ("kmol/h", 800)])
def test_the_water_that_a_load_needs_is_the_same_in_every_flow_unit(flow_unit, flow):
    """2 kg/h at 100 mg/L needs 20 m^3/h."""
    qualities = QUALITIES | {"COD": {"unit": "mg/L", "default": 0, "molar_mass": 32}}
    wash = {"load": {"COD": "2 kg/h"}, "max_outlet": {"COD": 100}}
    case = plant(
        flow_unit, qualities=qualities, sources={}, fresh={"f": {"price": 1}}, operations={"w": wash}
    )
    assert solve(case, time_limit=10).totals["fresh"] == approx(flow, rel=1e-5)
    assert any("streams' molar mass" in note for note in case.notes) == (flow_unit == "kmol/h")


@pytest.mark.parametrize(
    ("flow_unit", "given", "price"),
    [("t/h", "2 USD/kg", 2000), ("kg/h", "100 USD/kmol", 2), ("kmol/h", "2 USD/kg", 100)],
)
def test_a_species_is_priced_by_its_own_molar_mass(flow_unit, given, price):
    found = rule(flow_unit, rule="recovery", species="salt", above=0, efficiency="95 %", price=given)
    assert (found.price, found.efficiency) == approx((price, 0.95))


def test_an_agent_is_not_weighed_as_the_species_that_it_takes_up():
    rich, agent = (
        {"supply": 5, "target": 1, "flow": "1 kmol/h"},
        {"supply": 0, "target": 1, "price": "40 USD/kmol"},
    )
    found = plant(
        mass_exchange={"species": "salt", "rich": {"r": rich}, "external_agents": {"e": agent}}
    ).mass_exchange
    assert (found.rich["r"].flow, found.external_agents["e"].price) == approx((20, 2))


def test_prices_on_an_excess():
    assert rule("t/h", rule="odor", quality="odor", limit=1, price="2 USD/kou").price == approx(0.002)
    assert rule("m^3/h", rule="threshold", quality="COD", limit=1, price="2 USD/kg").price == approx(1600)


def test_moles_without_a_molar_mass_say_where_it_belongs():
    assert "molar_mass for the case" in refusal(molar_mass=None, sources={"a": {"flow": "1 kmol/h"}})
    assert "under qualities.COD" in refusal(discharges={"d": {"max_load": {"COD": "1 kmol/h"}}})


@pytest.mark.parametrize(
    ("settings", "cost"),
    [
        ({"annualization": "10 %"}, 8000 + 100),
        ({"annualization": 0}, 8000),
        ({"hours_per_year": "300 day"}, 7200 + 1000),
    ],
)
def test_settings_with_units_reach_the_costs(settings, cost):
    case = plant(pipes=[{"from": "a", "to": "d", "price": 1, "fixed_cost": 1000}], **settings)
    assert solve(case, time_limit=10).objective == approx(cost)


def test_molar_masses_with_units():
    salt = QUALITIES["salt"] | {"molar_mass": "0.05 kg/mol"}
    case = plant(
        qualities={"salt": salt},
        molar_mass="0.02 kg/mol",
        sources={"a": {"flow": "1 kmol/h"}},
        discharges={"d": {"max_load": {"salt": "1 kmol/h"}}},
    )
    assert (case.sources["a"].flow, case.discharges["d"].max_load["salt"]) == approx((20, 50))


@pytest.mark.parametrize(("flow_unit", "flow"), [("t/h", 4), ("kg/h", 4000), ("m^3/h", 5)])
def test_the_unit_of_a_capacity_cost_names_the_size_under_the_exponent(flow_unit, flow):
    case = plant(flow_unit, interceptors={"i": {"capacity_cost": "1500 USD/(t/h)", "exponent": 0.5}})
    assert case.interceptors["i"].capacity_cost * flow**0.5 == approx(1500 * 2)


@pytest.mark.parametrize(
    "cost", ["1.5 kUSD", "1.5 k$", "1.5 thousand US$", "0.0015 MM$", "0.0015 million USD"]
)
def test_a_multiple_of_the_currency_is_not_raised_to_the_exponent(cost):
    """4 t/h and 4,000 L both cost 1,500 USD times the square root of 4."""
    scaled = {"capacity_cost": f"{cost}/(t/h)", "exponent": 0.5}
    case = plant(interceptors={"i": scaled}, pipes=[{"from": "a", "to": "d", **scaled}])
    for part in (case.interceptors["i"], case.pipes[0], rule("kg/h", rule="technology", **scaled)):
        assert part.capacity_cost * 4000**0.5 == approx(3000)
    tank = {"volume_cost": f"{cost}/(1000 L)", "exponent": 0.5}
    case = plant(sources={"a": {"flow": 1, "period": 1}}, batch={"periods": 1, "tank": tank})
    assert case.batch.tank.volume_cost * 4**0.5 == approx(3000)


def test_a_unit_of_ones_own_converts_its_capacity_cost_alike():
    class Filter(Unit):
        pass

    given = {"capacity_cost": "1500 USD/(t/h)", "exponent": 0.5}
    unit = Filter.model_validate(given, context=CaseReader({"flow_unit": "kg/h"}))
    assert unit.capacity_cost * 4000**0.5 == approx(3000)


@pytest.mark.parametrize("strength", ["5 %", "40 g/L", "1 dB"])
def test_the_stream_says_nothing_of_a_reagent(strength):
    step = {"rule": "neutralization", "quality": "pH", "min": 6, "max": 8, "base": {"strength": strength}}
    found = refusal(qualities={"pH": {"mixing": "acidity"}}, trains={"t": {"to": "d", "rules": [step]}})
    assert "trains.t.rules[0].base.strength" in found


def test_water_is_assumed_aloud():
    case = Case(sources={"a": {"flow": "2 m3/h"}})
    assert case.sources["a"].flow == approx(2000)
    assert ["water (1 kg/L)" in note for note in case.notes] == [True]
    assert not plant(sources={"a": {"flow": "2 m3/h"}}).notes
