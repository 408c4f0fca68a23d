"""The next-best designs, against hand calculations and enumeration."""

import pytest
from pytest import approx

import gdpnet
from tests.plant.oracle import enumerated_designs, random_plant
from tests.studies.plants import saved, technology, three_pairs, wash, works
from tests.support import run_cli


def objectives(designs):
    return [result.objective for result in designs.results]


@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_every_set_of_pipes_in_the_order_of_cost(method):
    designs = gdpnet.alternatives(three_pairs(), 20, method=method)
    assert objectives(designs) == approx([16e3, 22e3, 29e3, 35e3, 41e3, 47e3, 54e3, 60e3])
    assert (designs.rows[1]["adds"], designs.rows[1]["drops"]) == ([], ["pipe c -> c user"])
    assert designs.notes[0].startswith("No further design")


def test_more_equipment_is_an_alternative_only_if_it_earns_something():
    """Pipe a pays. Pipe c saves 10,000 of its 14,000. Pipe b is cheap, and dearer to run than the mains."""
    changes = {"pipes[6].fixed_cost": 14_000, "pipes[3].fixed_cost": 1, "pipes[3].price": 2}
    for least in (0, 0.1):
        designs = gdpnet.alternatives(three_pairs().with_values(changes | {"pipes[3].min_flow": least}), 9)
        assert objectives(designs) == approx([35e3, 39e3, 60e3, 64e3])


@pytest.mark.parametrize(("seed", "scenarios"), [(0, False), (1, False), (2, False), (0, True), (3, True)])
def test_seeded_plants_agree_with_enumeration(seed, scenarios):
    case = random_plant(seed, scenarios)
    cheapest = {}
    for built, cost, fixed in sorted(enumerated_designs(case), key=lambda design: design[1]):
        cheapest.setdefault(frozenset(built), (cost, cost - fixed))
    expected = [
        cost
        for built, (cost, rest) in cheapest.items()
        if all(rest < theirs - 1e-3 for other, (_, theirs) in cheapest.items() if other < built)
    ]
    assert len(expected) > 1
    assert objectives(gdpnet.alternatives(case, 3, gap=1e-7)) == approx(expected[:4], rel=1e-6)


@pytest.mark.parametrize("scenarios", [{}, {"all year": {"share": 1}}])
def test_options_and_orders_differ_and_a_needless_technology_does_not(scenarios):
    """The still halves the flow, so the skimmer is cheaper behind it."""
    skimmer = technology("skimmer", {"oil": 0.9}, price=1, fixed_cost=100)
    still = technology("still", {"salt": 0.95}, price=2, recovery=0.5, reject_to="haul")
    spare = technology("spare", {"oil": 0.1}, price=0.01, fixed_cost=1)
    both = technology("both", {"oil": 0.9, "salt": 0.9}, price=4)
    order = {"rule": "any_order", "name": "pair", "rules": [skimmer, still]}
    kind = {"rule": "one_of", "name": "kind", "options": [order, both]}
    ends = {"river": {"max": {"oil": 200, "salt": 200}}, "haul": {}}
    designs = gdpnet.alternatives(works(kind, spare, discharges=ends, scenarios=scenarios), 9)
    assert objectives(designs) == approx([25_100, 30_100, 40_000])
    assert designs.rows[1]["adds"] == ["works.pair = skimmer > still"]
    assert designs.rows[2]["adds"] == ["works.both"]


def test_another_site_is_an_alternative_and_a_pin_holds_for_all():
    table = gdpnet.sites("siting-1", jobs=1).dropna(subset="objective").sort_values("objective")
    second = table.iloc[1]
    designs = gdpnet.alternatives("siting-1", 1, pin={"site": second["site"]})
    assert {result.site for result in designs.results} == {second["site"]}
    free = gdpnet.alternatives("siting-1", 1)
    assert free.results[1].objective <= second["objective"] * (1 + 1e-4)
    assert free.rows[1]["adds"] or free.rows[1]["drops"]


def test_without_any_equipment_the_pipes_differ():
    designs = gdpnet.alternatives(wash(interceptors={}), 5)
    assert objectives(designs) == approx([80_000, 100_000])
    assert designs.rows[1]["drops"] == ["pipe used -> washer"]


def test_the_least_fresh_supply_ranks_them_if_that_is_the_objective():
    assert objectives(gdpnet.alternatives(three_pairs(objective="fresh"), 2)) == approx([0, 10, 20])


def test_the_command(tmp_path):
    path = saved(three_pairs(), tmp_path)
    document = run_cli("solve", path, "--alternatives", 2, "--json").json()
    assert document["objective"] == approx(16_000)
    assert [each["design"]["objective"] for each in document["alternatives"]] == approx([22_000, 29_000])
    assert "drops pipe c -> c user" in run_cli("solve", path, "--alternatives", 1).stdout
    for arguments in (["batch-1", "--alternatives", 1], [path, "--alternatives", -1]):
        assert run_cli("solve", *arguments).exit_code == 2
    assert run_cli("solve", path, "--alternatives", 1, "--sequential").exit_code == 2


def test_an_infeasible_case_has_none():
    designs = gdpnet.alternatives(wash(fresh={}, interceptors={}))
    assert (designs.status, designs.rows, designs.to_dict()["alternatives"]) == ("infeasible", [], [])
