import pytest

import gdpnet
from tests.support import MIXING_OPTIMA, SOURCE_SINK_OPTIMA, data_case

PLANTS = {"plant-0": 199979.065, "plant-1": 461365.638, "plant-2": 213224.067, "plant-3": 306081.512}
both_methods = pytest.mark.parametrize("method", ["bigm", "hull"])


@both_methods
def test_phenol_without_treatment_is_the_papers_solution_a(method):
    result = gdpnet.solve("phenol-no-treatment", method=method)
    assert (result.status, result.problem_class) == ("optimal", "LP")
    assert result.objective == pytest.approx(41_815.57, abs=0.005)
    assert result.totals["waste"] == pytest.approx(3161.22, abs=0.01)
    assert result.design.flows["source 1", "river"] == pytest.approx(1673.45, abs=0.01)
    assert result.costs.set_index("item").cost["piping"] == pytest.approx(26_669, abs=0.5)


@both_methods
def test_phenol_together_and_in_sequence(method):
    result = gdpnet.solve("phenol", method=method)
    assert (result.status, result.problem_class, result.verified) == ("optimal", "MILP", True)
    assert result.objective == pytest.approx(407_551, abs=0.5)
    assert result.costs.cost.sum() == pytest.approx(result.objective)
    sequential = gdpnet.solve("phenol", method=method, sequential=True)
    assert sequential.objective == pytest.approx(562_489, abs=0.5)
    assert sequential.saving == pytest.approx(0.275, abs=5e-4)


@both_methods
@pytest.mark.parametrize(("name", "optimum"), (PLANTS | SOURCE_SINK_OPTIMA).items())
def test_linear_cases(name, optimum, method):
    result = gdpnet.solve(data_case(name), method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("name", MIXING_OPTIMA)
def test_networks_that_mix_are_proven(name):
    result = gdpnet.solve(data_case(name), time_limit=120, explain=False)
    assert (result.status, result.verified) == ("optimal", True)
    assert result.objective == pytest.approx(MIXING_OPTIMA[name], rel=1e-4)
    assert result.bound <= MIXING_OPTIMA[name] * (1 + 1e-7)
    assert result.problem_class.endswith("NLP")
    assert any("mixed and then split" in note for note in result.notes)
