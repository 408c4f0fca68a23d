"""Seeded plants of any size, with every treatment rule in one train."""

import math
import random


def plant(sources, sinks, seed=0):
    """A case as plain data."""
    rng = random.Random(seed)

    def spread(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.4g}")

    def stream():
        return {
            "phenol": spread(3e-4, 0.05),
            "acetone": spread(1e-4, 0.025),
            "ThOD": spread(0.01, 20),
            "pH": round(rng.uniform(2, 6.5), 2),
            "color": spread(100, 500),
            "odor": spread(20, 1000),
        }

    clean = dict.fromkeys(("phenol", "acetone", "ThOD", "color", "odor"), 0) | {"pH": 7}
    data = {
        "name": f"plant {sources} by {sinks}",
        "qualities": {
            "phenol": {"unit": "kg/kg", "species": True},
            "acetone": {"unit": "kg/kg", "species": True},
            "ThOD": {"unit": "g/L"},
            "pH": {"mixing": "acidity"},
            "color": {},
            "odor": {"unit": "ou/m^3"},
            "density": {"unit": "kg/L", "mixing": "reciprocal", "default": 1},
        },
        "sources": {f"s{i}": {"flow": rng.randint(1000, 4000), "quality": stream()} for i in range(sources)},
        "fresh": {
            "clean": {"price": spread(0.005, 0.02), "quality": clean},
            "grey": {"price": spread(0.001, 0.003), "quality": clean | {"phenol": 0.002}},
        },
        "sinks": {
            f"k{j}": {
                "flow": rng.randint(800, 3000),
                "max": {"phenol": spread(0.002, 0.03), "acetone": spread(0.001, 0.02)},
            }
            for j in range(sinks)
        },
        "discharges": {"river": {}},
    }
    reagent = {"strength": 1.0, "price": spread(0.3, 1.5)}
    rules = [
        *(
            {
                "rule": "recovery",
                "species": species,
                "above": spread(0.003, 0.03),
                "efficiency": round(rng.uniform(0.7, 0.95), 3),
                "price": spread(0.05, 0.15),
            }
            for species in ("phenol", "acetone")
        ),
        {
            "rule": "toxicity",
            "species": "phenol",
            "max_concentration": spread(1e-5, 5e-4),
            "max_load": spread(0.01, 0.2) * sources,
            "price": spread(0.3, 0.6),
        },
        {"rule": "aeration", "quality": "ThOD", "limit": spread(0.07, 0.3), "price": spread(0.01, 0.03)},
        {"rule": "neutralization", "quality": "pH", "min": 5.5, "max": 9, "base": reagent, "acid": reagent},
        {"rule": "color", "quality": "color", "limit": spread(180, 300), "price": spread(3e-5, 1e-4)},
        {"rule": "odor", "quality": "odor", "limit": spread(150, 450), "price": spread(0.003, 0.01)},
    ]
    data["trains"] = {"effluent": {"to": "river", "rules": rules}}
    data["pipes"] = [
        {"from": origin, "to": sink, "cost": round(rng.uniform(2, 12), 3)}
        for origin in (*data["sources"], *data["fresh"])
        for sink in data["sinks"]
    ]
    return data


def plant_with_fixed_costs(sources, sinks, seed=0):
    """The same plant, with 1,000 to 8,000 to pay for each pipe to a sink."""
    data, rng = plant(sources, sinks, seed), random.Random(seed)
    for pipe in data["pipes"]:
        pipe["fixed_cost"] = rng.randint(1000, 8000)
    return data
