"""Small plants whose answers follow by hand."""

import gdpnet


def wash(**more):
    """100 t/h at 100 ppm, and a sink that takes 100 t/h at 20 ppm, for 1000 h a year.

    Untreated, the sink takes 20 of the source and 80 fresh: 80,000 a year at a price of 1. The filter takes
    out everything for 3 a tonne, so each t/h less of fresh water costs 2000 a year more.
    """
    data = {
        "name": "wash",
        "flow_unit": "t/h",
        "hours_per_year": 1000,
        "qualities": {"salt": {"unit": "ppm", "species": True}},
        "sources": {"used": {"flow": 100, "quality": {"salt": 100}}},
        "fresh": {"mains": {"price": 1, "quality": {"salt": 0}}},
        "sinks": {"washer": {"flow": 100, "max": {"salt": 20}}},
        "interceptors": {"filter": {"removal": {"salt": 1}, "price": 3}},
        "discharges": {"sewer": {}},
    }
    return gdpnet.Case(**data | more)


def saved(case, folder):
    gdpnet.save(case, folder / "case.yaml")
    return folder / "case.yaml"


def three_pairs(**more):
    """Three sources, each of which could feed one sink in place of the mains, for 1000 h a year.

    Today costs 60,000. The pipe a saves 30,000 and costs 5000, b 20,000 for 7000, and c 10,000 for 4000.
    """
    pairs = {"a": (30, 5000), "b": (20, 7000), "c": (10, 4000)}
    pipes = []
    for name, (flow, capital) in pairs.items():
        pipes.append({"from": name, "to": f"{name} user", "fixed_cost": capital})
        pipes.append({"from": name, "to": "sewer", "today": flow})
        pipes.append({"from": "mains", "to": f"{name} user", "today": flow})
    data = {
        "name": "pairs",
        "flow_unit": "t/h",
        "hours_per_year": 1000,
        "annualization": 1,
        "sources": {name: {"flow": flow} for name, (flow, _) in pairs.items()},
        "fresh": {"mains": {"price": 1}},
        "sinks": {f"{name} user": {"flow": flow} for name, (flow, _) in pairs.items()},
        "discharges": {"sewer": {}},
        "piping": {"only_listed": True},
        "pipes": pipes,
    }
    return gdpnet.Case(**data | more)


def works(*rules, **more):
    """10 t/h with 1000 ppm each of oil and salt pass these rules to a river, for 1000 h a year."""
    data = {
        "name": "works",
        "flow_unit": "t/h",
        "hours_per_year": 1000,
        "annualization": 1,
        "qualities": {"oil": {"unit": "ppm"}, "salt": {"unit": "ppm"}},
        "sources": {"drain": {"flow": 10, "quality": {"oil": 1000, "salt": 1000}}},
        "trains": {"works": {"to": "river", "rules": list(rules)}},
        "discharges": {"river": {"max": {"oil": 200, "salt": 200}}},
    }
    return gdpnet.Case(**data | more)


def technology(name, removal, **more):
    return {"rule": "technology", "name": name, "removal": removal, **more}
