"""A wrong number anywhere in the builder gives a design that verification rejects."""

import pytest

import gdpnet
from gdpnet.components import Discharge, Fresh, Interceptor, Operation, Sink, Source, Train
from gdpnet.components.component import node_kinds
from gdpnet.disjunctions import Outcome, Rule, Stream
from gdpnet.network.shared_design import SharedDesign

#: Every node carries flow, and every limit on a quality binds.
STAGED = {
    "qualities": {"salt": {"unit": "ppm", "species": True}},
    "sources": {"drain": {"flow": 100, "quality": {"salt": 1000}}},
    "fresh": {"town": {"price": 1, "quality": {"salt": 10}}},
    "sinks": {"washer": {"flow": 50, "max": {"salt": 100}}},
    "interceptors": {"filter": {"removal": {"salt": 0.8}, "price": 0.01, "fixed_cost": 10}},
    "trains": {
        "works": {"to": "river", "rules": [{"rule": "threshold", "quality": "salt", "limit": 50, "price": 1}]}
    },
    "discharges": {"river": {"price": 0.1}},
}
BATCH = STAGED | {
    "batch": {"periods": 2, "tank": {"volume_cost": 1000}},
    "sources": {"drain": STAGED["sources"]["drain"] | {"period": 1}},
    "sinks": {"washer": STAGED["sinks"]["washer"] | {"period": 2}},
}
MIXED = STAGED | {
    "interceptors": {"filter": STAGED["interceptors"]["filter"] | {"shared": True}},
    "trains": {},
}
OPERATION = {
    "qualities": STAGED["qualities"],
    "fresh": STAGED["fresh"],
    "operations": {"rinse": {"load": {"salt": 0.01}, "max_outlet": {"salt": 500}}},
    "discharges": STAGED["discharges"],
}
BUGS = [
    (Source, "build", {"flow": 90.0}, STAGED),
    (Source, "build", {"flow": 90.0}, BATCH),
    (Fresh, "build", {"price": 0.9}, STAGED),
    (Sink, "build", {"flow": (45.0, 45.0)}, STAGED),
    (Sink, "build", {"flow": (45.0, 45.0)}, BATCH),
    (Operation, "build", {"load": {"salt": 0.009}}, OPERATION),
    (Interceptor, "build", {"fixed_cost": 5.0}, STAGED),
    (Interceptor, "build", {"price": 0.009}, BATCH),
    (Interceptor, "build", {"removal": {"salt": 0.85}}, MIXED),
    (Interceptor, "outlet_values", {"removal": {"salt": 0.85}}, STAGED),
    (Interceptor, "outlet_values", {"removal": {"salt": 0.85}}, BATCH),
    (Train, "build", {"rules": []}, STAGED),
    (Discharge, "build", {"price": 0.09}, STAGED),
]


def is_rejected(case):
    result = gdpnet.solve(case, explain=False)
    return result.status == "no_solution" and bool(result.audit.failures)


def test_every_kind_has_a_bug_and_every_case_is_sound():
    assert {kind for kind, *_ in BUGS} == set(node_kinds().values())
    for case in (STAGED, BATCH, MIXED, OPERATION):
        assert gdpnet.solve(case, explain=False).status == "optimal"


@pytest.mark.parametrize(("kind", "method", "wrong", "case"), BUGS)
def test_a_bug_in_a_component_is_caught(monkeypatch, kind, method, wrong, case):
    def plant(name):
        right = getattr(kind, name)
        monkeypatch.setattr(kind, name, lambda self, *args: right(self.model_copy(update=wrong), *args))

    plant(method)
    # With sound bounds, the wrong model would only be infeasible.
    plant("bounds")
    assert is_rejected(case)


def test_a_bug_in_the_composition_of_a_supply_is_caught(monkeypatch):
    monkeypatch.setattr(Source, "outlet_values", lambda *_: {"": {"salt": 900.0}})
    assert is_rejected(STAGED)


def test_a_bug_in_the_sizes_that_periods_share_is_caught(monkeypatch):
    right = SharedDesign.size_for
    monkeypatch.setattr(SharedDesign, "size_for", lambda self, item, need, t: right(self, item, need / 2, t))
    assert is_rejected(BATCH)


def test_an_operation_with_a_load_needs_flow():
    assert gdpnet.verify(OPERATION, {}).failures == ["operation rinse has a load and no flow"]


def test_a_step_cannot_remove_more_than_its_stream():
    class Greedy(Rule):
        kind = "greedy"

        def apply(self, inlet, choice):
            return Outcome(
                Stream(inlet.medium, inlet.mass - 150, inlet.volume - 150, inlet.loads), 0, True, True
            )

    class Generous(Greedy):
        def apply(self, inlet, choice):
            return Outcome(
                Stream(inlet.medium, inlet.mass + 150, inlet.volume + 150, inlet.loads), 0, True, True
            )

    rules = [Greedy(name="take"), Generous(name="give")]
    case = STAGED | {"sinks": {}, "trains": {"works": {"to": "river", "rules": rules}}}
    audit = gdpnet.verify(case, {("drain", "works"): 100, ("works", "river"): 100})
    assert audit.failures == ["works.take removes more than its whole stream"]
