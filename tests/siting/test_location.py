"""The location disjunction, alone in a user's model and inside a case."""

import pyomo.environ as pyo
import pytest

import gdpnet
from gdpnet.disjunctions import Location
from tests.siting.plants import PER_LOAD, stack, two_species

METHODS = pytest.mark.parametrize("method", ["bigm", "hull"])
SITES = {
    "near": {"cost": 1000, "dispersion": {"town": 10}},
    "far": {"cost": 31_000, "dispersion": {"town": 2}},
}


def solve_own_model(method, **location):
    """A plant that emits up to 1 kg/h, and pays 100,000 a year for each kg/h less."""
    model = pyo.ConcreteModel()
    model.emitted = pyo.Var(bounds=(0, 1))
    model.where = Location(**location).block({"X": model.emitted}, per_year=1000)
    model.cost = pyo.Objective(expr=model.where.cost + 1e5 * (1 - model.emitted))
    pyo.TransformationFactory(f"gdp.{method}").apply_to(model)
    pyo.SolverFactory("highs").solve(model)
    (site,) = (name for name, disjunct in model.where.disjuncts.items() if disjunct.indicator_var.value)
    return site, pyo.value(model.cost)


@METHODS
@pytest.mark.parametrize(
    ("town", "more", "site", "cost"),
    [
        ({"max": {"X": 8}}, {}, "near", 21_000),
        ({"max": {"X": 8}, "background": {"X": 2}}, {}, "far", 31_000),
        ({"max": {"X": 1}}, {}, "far", 81_000),
        ({"max": {"X": 1}}, {"max_load": {"X": 0.1}}, "near", 91_000),
        ({"max": {"X": 0}}, {}, "near", 101_000),
        ({"max": {"X": 8}}, {"tax_credit": {"species": "X", "baseline": 2, "price": 150}}, "near", -199_000),
    ],
)
def test_the_block_alone(method, town, more, site, cost):
    assert solve_own_model(method, sites=SITES, receptors={"town": town}, **more) == (
        site,
        pytest.approx(cost),
    )


@METHODS
@pytest.mark.parametrize(("limit", "cost"), [(2.5e-13, 75_000), (0, 100_000)])
def test_a_tiny_level_is_not_lost_in_the_solvers_tolerance(method, limit, cost):
    sites = {"only": {"dispersion": {"town": 1e-12}}}
    found = solve_own_model(method, sites=sites, receptors={"town": {"max": {"X": limit}}})
    assert found == ("only", pytest.approx(cost))


def test_the_block_refuses_what_is_incomplete():
    receptors = {"town": {"max": {"X": 1}}}
    with pytest.raises(ValueError, match="no dispersion of X to 'town'"):
        Location(sites={"a": {"dispersion": {"town": {"Y": 1}}}}, receptors=receptors)
    with pytest.raises(ValueError, match="'village', which is no receptor"):
        Location(sites={"a": {"dispersion": {"town": 1, "village": 1}}}, receptors=receptors)
    with pytest.raises(ValueError, match="load of 'X' is needed"):
        Location(sites=SITES, receptors=receptors).block({})


@METHODS
@pytest.mark.parametrize(
    ("town", "discharge", "site", "cost"),
    [
        ({"max": {"X": 8}}, {}, "near", 1000 + 0.2 * PER_LOAD),
        ({"max": {"X": 8}, "background": {"X": 2}}, {}, "far", 31_000),
        ({"max": {"X": 8}, "background": {"X": 7}}, {}, "far", 31_000 + 0.5 * PER_LOAD),
        ({"max": {"X": 5}}, {"max_load": {"X": "400 g/h"}}, "near", 1000 + 0.6 * PER_LOAD),
    ],
)
def test_background_and_caps_in_a_case(method, town, discharge, site, cost):
    result = gdpnet.solve(stack(SITES, {"town": town}, discharges={"stack": discharge}), method=method)
    assert (result.status, result.site, result.objective) == ("optimal", site, pytest.approx(cost))


@METHODS
def test_several_species_each_with_its_own_factor(method):
    sites = {"only": {"dispersion": {"town": {"X": 10, "Y": 1}, "farm": 2}}}
    receptors = {"town": {"max": {"X": 7, "Y": 0.9}}, "farm": {"max": {"Y": 1.2}}}
    result = gdpnet.solve(two_species(sites, receptors), method=method)
    assert result.objective == pytest.approx(0.3 * PER_LOAD + 0.4 * 2 * PER_LOAD)
    binding = {(check.node, check.quality) for check in result.audit.limits if check.binding}
    assert binding == {("town", "X"), ("farm", "Y")}


@pytest.mark.parametrize(
    ("price", "emitted", "cost"),
    [(11, 1.0, -8000 * 11 * 0.5), ("12000 USD/t", 0.1, 0.9 * PER_LOAD - 8000 * 12 * 1.4)],
)
def test_the_tax_credit_pays_from_the_price_of_scrubbing_on(price, emitted, cost):
    """That price is 0.01 / 0.0009 = 11.1 for each kg of X."""
    credit = {"tax_credit": {"species": "X", "baseline": 1.5, "price": price}}
    result = gdpnet.solve(stack({"only": {}}, {}, credit))
    assert (result.audit.emitted["X"], result.objective) == pytest.approx((emitted, cost))


def test_a_tax_credit_on_the_whole_discharge():
    result = gdpnet.solve(stack({"only": {}}, {}, {"tax_credit": {"baseline": 1200, "price": 0.5}}))
    assert result.objective == pytest.approx(-8000 * 0.5 * 200)


@METHODS
def test_a_receptor_that_no_emission_reaches(method):
    sites = {"upwind": {"cost": 500, "dispersion": {"town": 0}}, "near": {"dispersion": {"town": 10}}}
    assert gdpnet.solve(stack(sites, {"town": {"max": {"X": 0}}}), method=method).site == "upwind"
    over = {"town": {"max": {"X": 1}, "background": {"X": 2}}}
    assert gdpnet.solve(stack(sites, over), method=method).status == "infeasible"


def test_verification_catches_a_design_at_the_wrong_site():
    result = gdpnet.solve(stack(SITES, {"town": {"max": {"X": 5}}}))
    assert result.site == "far"
    failures = gdpnet.verify(result, choices=result.choices | {"site": "near"}).failures
    assert any("town" in failure for failure in failures)


@pytest.mark.parametrize(
    ("name", "site"), [("siting-1", "2 San"), ("siting-2", "7 Ciudad"), ("siting-3", "7 Ciudad")]
)
def test_the_bundled_cases_choose_the_printed_site(name, site):
    result = gdpnet.solve(name, time_limit=60, explain=False)
    assert result.status == "optimal" and result.site.startswith(site)
    assert any("extrapolated" in note for note in result.notes) == (name != "siting-1")
