import random
from itertools import pairwise

import pyomo.environ as pyo
import pytest
from pytest import approx

import gdpnet


def exchange(**section):
    case = {
        "flow_unit": "kg/s",
        "hours_per_year": 1000,
        "qualities": {"c": {"unit": "kg/kg", "species": True}},
    }
    return case | {"mass_exchange": {"species": "c"} | section}


def test_tire_to_fuel_picks_s4():
    found = gdpnet.target("tire-to-fuel").mass_exchange
    assert (found.pinch, found.chosen) == ([200], ["S4"])
    assert found.cost == approx(65246.9, abs=0.05)
    alone = {row["agent"]: row["cost_alone"] for row in found.rows}
    assert alone["S2"] is None
    assert alone["S3"] == approx(0.2 * 150 / 190 * 0.02 * 8760 * 3600)


def test_two_rich_streams_and_two_process_agents_by_hand():
    case = exchange(
        rich={
            "R1": {"flow": 2, "supply": "5 %", "target": 0.01},
            "R2": {"flow": 1, "supply": 0.03, "target": 0.006},
        },
        process_agents={
            "S1": {"max_flow": 5, "supply": 0.005, "target": 0.015, "slope": 2, "approach": 0.001},
            "S2": {"max_flow": 3, "supply": 0.01, "target": 0.03, "slope": 1.53, "approach": "1000 ppm"},
        },
    )
    found = gdpnet.target(case)
    # Below 1.53*0.011 the rich streams give off 2*0.00683 + 0.01083, and S1 takes up 5*0.00483/2.
    assert found.pinch == approx([0.01683])
    assert found.mass_exchange.external_load == approx(0.012415)
    assert found.mass_exchange.excess_capacity == approx(0.11 - 0.104 + 0.012415)
    assert found.status == "infeasible" and "leaner supply" in found.explanation[0]


def two_agents(fixed_cost):
    agents = {
        "deep": {"supply": 0, "target": 0.01, "price": 1e-3},
        "cheap": {"supply": 0.02, "target": 0.03, "price": 1e-4, "fixed_cost": fixed_cost},
    }
    rich = {"R": {"flow": 1, "supply": 0.05, "target": 0.01}}
    return gdpnet.target(exchange(rich=rich, external_agents=agents)).mass_exchange


def test_a_fixed_cost_decides_whether_a_second_agent_pays():
    # Each kg/s of agent takes up 0.01, and a year is 3.6e6 s.
    assert (two_agents(5000).chosen, two_agents(5000).cost) == (["deep", "cheap"], approx(3600 + 1080 + 5000))
    assert (two_agents(10_000).chosen, two_agents(10_000).cost) == (["deep"], approx(14_400))


def transshipment_cost(rich, agents):
    """A second method: loads by interval and agent, with the rest passed down to the next interval."""
    spans = {n: [a["slope"] * a[end] for end in ("supply", "target")] for n, a in agents.items()}
    ends = {s[end] for s in rich.values() for end in ("supply", "target")}.union(*spans.values())
    intervals = list(pairwise(sorted(ends, reverse=True)))
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(list(agents), bounds=lambda _, name: (0, agents[name].get("max_flow")))
    model.taken = pyo.Var(list(agents), range(len(intervals)), bounds=(0, None))
    model.rows, passed = pyo.ConstraintList(), 0
    for k, (high, low) in enumerate(intervals):
        passed += sum(s["flow"] * (high - low) for s in rich.values() if s["target"] <= low < s["supply"])
        for name, (first, last) in spans.items():
            width = (high - low) / agents[name]["slope"] * (first <= low < last)
            model.rows.add(model.taken[name, k] <= width * model.flow[name])
            passed = passed - model.taken[name, k]
        model.rows.add(passed >= 0 if k + 1 < len(intervals) else passed == 0)
    model.cost = pyo.Objective(expr=sum(a.get("price", 0) * model.flow[n] for n, a in agents.items()))
    pyo.SolverFactory("highs").solve(model)
    return 3.6e6 * pyo.value(model.cost)


@pytest.mark.parametrize("seed", range(12))
def test_cheapest_agents_equal_a_transshipment_model(seed):
    rng = random.Random(seed)

    def agent():
        supply, target = sorted(x / 128 for x in rng.sample(range(20), 2))
        return {"supply": supply, "target": target, "slope": rng.choice([0.5, 1, 2])}

    rich = {
        f"R{n}": {
            "flow": rng.randint(1, 5),
            "target": rng.randint(1, 6) / 128,
            "supply": rng.randint(8, 20) / 128,
        }
        for n in range(3)
    }
    own = {f"P{n}": agent() | {"max_flow": rng.randint(1, 4)} for n in range(2)}
    bought = {f"E{n}": agent() | {"price": rng.random()} for n in range(3)}
    bought["E0"]["supply"] = 0
    found = gdpnet.target(exchange(rich=rich, process_agents=own, external_agents=bought)).mass_exchange
    assert found.cost == approx(transshipment_cost(rich, own | bought), rel=1e-6)
    assert sum(row["load"] for row in found.rows) == approx(found.rich_load)
    for row in (row for row in found.rows if row["flow"]):
        assert row["outlet"] <= (own | bought)[row["agent"]]["target"] + 1e-9


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"species": "d"}, "unknown quality"),
        ({"rich": {}}, "is empty"),
        ({"rich": {"R": {"flow": 1, "supply": 0.1, "target": 0.2}}}, "not below its supply"),
        ({"external_agents": {"E": {"supply": 0.2, "target": 0.1, "price": 1}}}, "not above its supply"),
        ({"process_agents": {"P": {"supply": 0, "target": 0.1}}}, "max_flow: is required"),
    ],
)
def test_bad_input(section, words):
    with pytest.raises(gdpnet.CaseError, match=words):
        gdpnet.load(exchange(**{"rich": {"R": {"flow": 1, "supply": 0.2, "target": 0.1}}} | section))


def test_no_time_to_choose_among_agents_with_fixed_costs():
    case = exchange(
        rich={"R": {"flow": 2, "supply": 0.05, "target": 0.01}},
        external_agents={"air": {"supply": 0, "target": 0.02, "price": 1, "fixed_cost": 10}},
    )
    found = gdpnet.target(case, time_limit=0)
    assert found.status == "no_solution" and "in time" in found.explanation[0]
    assert found.mass_exchange.external_load == approx(0.08)
