"""Cases made in Python: what they take, what they refuse, and how they are copied."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gdpnet
from gdpnet import Case, CaseError
from gdpnet.disjunctions import Neutralization, Recovery, Toxicity

PLANT = {
    "qualities": {
        "oil": {"unit": "ppm", "species": True},
        "acid": {"unit": "ppm", "default": 0},
        "pH": {"mixing": "acidity", "default": 7},
    },
    "sources": {"a": {"flow": 10, "quality": {"oil": 500}}},
    "fresh": {"f": {"price": 1, "quality": {"oil": 0}}},
    "sinks": {"k": {"flow": [4, 5], "max": {"oil": 100}}},
    "interceptors": {"i": {"stage": 1, "removal": {"oil": 0.5}, "capacity_cost": 1, "exponent": 1}},
    "trains": {
        "t": {"to": "d", "rules": [{"rule": "recovery", "species": "oil", "above": 1, "efficiency": 0.9}]}
    },
    "discharges": {"d": {"max_load": {"oil": 1}}},
    "pipes": [{"from": "a", "to": "k", "cost": 1}],
    "siting": {
        "discharge": "d",
        "unit": "ug/m^3",
        "sites": {"north": {"dispersion": {"town": "1e-6 s/m^3"}}},
        "receptors": {"town": {"max": {"oil": 5}}},
    },
}


def problems(changes):
    with pytest.raises(CaseError) as error:
        Case(**PLANT).with_values(changes)
    return [str(problem) for problem in error.value.problems]


def places(data, place=()):
    inner = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for key, value in inner:
        yield (*place, key)
        yield from places(value, (*place, key))


@pytest.mark.parametrize("wrong", [None, "", [[1]], {"x": 1}, "1 dB", float("nan")], ids=repr)
def test_a_wrong_value_anywhere_is_refused_with_a_place(wrong):
    case, refused = Case(**PLANT), 0
    for place in places(PLANT):
        try:
            case.with_values({place: wrong})
        except CaseError as error:
            assert all(problem.place for problem in error.problems)
            refused += 1
    assert refused > 0.6 * len(list(places(PLANT)))


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("sources.a.flow", -1, "is negative"),
        ("sources.a.flow", None, "has nothing"),
        ("sources.a.quality.oil", "200 %", "more than the whole stream"),
        ("sources.a.quality.acid", -1, "is negative"),
        ("sources.a.quality.pH", 70, "is no pH"),
        ("sinks.k.max.acid", None, "has nothing"),
        ("sinks.k.max.oyl", 1, "did you mean 'oil'"),
        ("sinks.k.min.oil", 200, "min 200 is above max 100"),
        ("sinks.k.flow", [5, 4], "swap"),
        ("fresh.f.price", "1 EUR/t", "money in USD"),
        ("fresh.f.price", None, "has nothing"),
        ("qualities.acid.default", True, "needs a number"),
        ("interceptors.i.stage", True, "needs a number"),
        ("interceptors.i.removal.oil", 95, "'95 %'"),
        ("molar_mass", "5 %", "wrong dimension"),
        ("flow_unit", "kg", "not a mass, volume or molar flow"),
        ("pipes[0].to", "f", "is among the fresh"),
        ("trains.t.to", "t", "returns to itself"),
        ("sinks.a", {"flow": 1}, "also among the sources"),
        ("sources.a.quality", {}, "no value for oil"),
        ("discharges.d.max_load.pH", 1, "has no load"),
        ("interceptors.i.factor.acid", -1, "is negative"),
    ],
)
def test_refusals(path, value, words):
    assert [found for found in problems({path: value}) if found.startswith(path) and words in found]


def test_problems_in_parts_and_across_them_come_at_once():
    found = problems({"sinks.k.flow": "1 m", "fresh.f.pryce": 1, "sources.a.quality": {}})
    assert [text.partition(":")[0] for text in found] == [
        "fresh.f.pryce",
        "sinks.k.flow",
        "sources.a.quality",
    ]


def test_checks_on_pipes():
    assert "also pipes[0]" in problems({"pipes": [{"from": "a", "to": "k"}] * 2})[0]
    backwards = {"interceptors.j": {"stage": 2}, "pipes": [{"from": "j", "to": "i"}]}
    assert "rising order" in problems(backwards)[0]


def test_a_factor_on_ph_needs_a_known_feed():
    found = problems({"interceptors.i.shared": True, "interceptors.i.factor": {"pH": 1.3}})
    assert "known composition" in found[0]


@pytest.mark.parametrize(
    "path",
    ["sources.a.period", "siting.tax_credit", "siting.stack_height", "fresh.f.max_flow", "sinks.k.min"],
)
def test_none_is_not_given(path):
    case = Case(**PLANT)
    assert case.with_values({path: None}).to_dict() == case.to_dict()


def test_an_empty_entry_may_be_called_like_a_key():
    case = Case(qualities={"base": None}, discharges={"process": None})
    assert (list(case.qualities), list(case.discharges)) == (["base"], ["process"])


def test_arrays_and_series_are_plain_data():
    changes = {"sinks.k.flow": np.array([1, 2]), "sources.a.quality": pd.Series({"oil": np.float32(2)})}
    case = Case(**PLANT).with_values(changes)
    assert (case.sinks["k"].flow, case.sources["a"].quality) == ((1, 2), {"oil": 2})


def test_a_name_given_as_number_and_as_text_is_not_merged():
    with pytest.raises(CaseError, match="'1' is given twice"):
        Case(sinks={1: {"flow": 1}, "1": {"flow": 2}})


def test_data_that_hold_themselves_are_refused():
    loop = []
    loop.append(loop)
    with pytest.raises(CaseError, match="holds itself"):
        Case(assumptions=loop)


def test_the_data_given_are_left_alone():
    data = copy.deepcopy(PLANT) | {"description": None}
    Case(**data).with_values({"sources.a.flow": 3})
    assert data == PLANT | {"description": None}


@pytest.mark.parametrize("form", ["pickle", "case.yaml", "case.json", "case.xlsx", "tables"])
def test_rule_objects_keep_their_units_through_every_form(form, tmp_path):
    rules = [
        Recovery(species="oil", above="0.1 %", efficiency="95 %", price="2 USD/t", name=None),
        Toxicity(species="oil", max_concentration="1 g/kg", max_load="24 kg/d"),
        Neutralization(quality="pH", min=6, max=8, base={"strength": "100 mol/m^3"}, acid=None),
    ]
    case = Case(**PLANT | {"trains": {"t": {"to": "d", "rules": rules}}})
    if form == "pickle":
        case = pickle.loads(pickle.dumps(case))
    else:
        gdpnet.save(case, tmp_path / form)
        case = gdpnet.load(tmp_path / form)
    recovery, toxicity, dosing = case.with_values({"flow_unit": "t/h"}).trains["t"].rules
    assert (recovery.above, recovery.efficiency, recovery.price) == approx((1000, 0.95, 2))
    assert (toxicity.max_concentration["oil"], toxicity.max_load["oil"]) == approx((1000, 0.001))
    assert dosing.base.strength == approx(0.1)


def test_a_path_of_keys_is_not_taken_for_a_name_with_dots():
    case = Case(sources={"a": {"flow": 1}, "a.flow": {"flow": 2}}, discharges={"d": {}})
    changed = case.with_values({("sources", "a", "flow"): 5})
    assert [source.flow for source in changed.sources.values()] == [5, 2]


def test_a_case_is_freed_without_the_cycle_collector():
    gc.disable()
    try:
        case = gdpnet.load("phenol")
        assert case.connections.senders
        held = weakref.ref(case)
        del case
        assert held() is None
    finally:
        gc.enable()
