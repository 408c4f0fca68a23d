"""Seeded small networks that use every kind of node, and designs for them made without a solver."""

import random


def network(seed, mixing):
    rng = random.Random(seed)

    def spread(low, high):
        return float(f"{low * (high / low) ** rng.random():.3g}")

    def values():
        return {
            "A": spread(1, 30_000),
            "COD": spread(10, 5000),
            "pH": round(rng.uniform(3, 11), 1),
            "density": round(rng.uniform(0.9, 1.2), 2),
        }

    reagent = {"strength": spread(0.05, 5), "density": 1.1, "price": spread(0.1, 3)}
    rules = [
        {
            "rule": "recovery",
            "species": "A",
            "above": spread(100, 9000),
            "efficiency": 0.9,
            "price": rng.uniform(-1, 2),
        },
        {
            "rule": "toxicity",
            "species": "A",
            "max_concentration": spread(1, 500),
            "max_load": spread(0.001, 1),
            "price": 3,
        },
        {"rule": "aeration", "quality": "COD", "limit": spread(20, 900), "price": spread(0.01, 1)},
        {"rule": "neutralization", "quality": "pH", "min": 6, "max": 8.5, "base": reagent, "acid": reagent},
    ]
    rules = [
        rule | {"fixed_cost": rng.choice([0, spread(100, 9000)])}
        for rule in rng.sample(rules, rng.randint(1, 3))
    ]
    case = {
        "qualities": {
            "A": {"unit": "ppm", "species": True},
            "COD": {"unit": "mg/L"},
            "pH": {"mixing": "acidity"},
            "density": {"unit": "kg/L", "mixing": "reciprocal"},
        },
        "sources": {
            f"s{i}": {"flow": spread(100, 3000), "quality": values()} for i in range(rng.randint(1, 3))
        },
        "fresh": {"w": {"price": spread(1e-4, 1e-2), "quality": {"A": 0, "COD": 0, "pH": 7, "density": 1}}},
        "sinks": {
            f"k{j}": {"flow": spread(100, 2000), "max": {"A": spread(10, 9000), "COD": spread(50, 3000)}}
            for j in range(rng.randint(1, 2))
        },
        "interceptors": {
            "x": {"removal": {"A": 0.9}, "price": spread(1e-4, 1e-2), "fixed_cost": spread(100, 9000)}
        },
        "trains": {"t": {"to": ["d"], "rules": rules}},
        "discharges": {"d": {}},
        "pipes": [{"from": "s0", "to": "k0", "cost": spread(1, 20), "fixed_cost": spread(10, 3000)}],
    }
    if mixing:
        feature = rng.choice(["reuse", "shared", "operation"])
        if feature == "shared":
            case["interceptors"]["x"] |= {"shared": True, "max_flow": 9000}
        else:
            case["trains"]["t"]["to"].append("k0")
            del case["interceptors"]
        if feature == "operation":
            limits = {"max": {"A": spread(10, 900)}, "max_outlet": {"A": 2000}}
            case["operations"] = {"u": {"load": {"A": spread(0.1, 2)}, "max_flow": 5000} | limits}
            case["trains"]["t"]["to"].append("u")
    return case


def water_network(seed):
    """Two operations and a source, which may share a treatment unit. No flow has a limit."""
    rng = random.Random(seed)

    def operation():
        inlet = rng.choice([0, 10, 50])
        limits = {"max": {"A": inlet}, "max_outlet": {"A": inlet + rng.choice([50, 100, 400])}}
        return {"load": {"A": f"{rng.randint(1, 9)} kg/h"}} | limits

    case = {
        "flow_unit": "t/h",
        "objective": rng.choice(["cost", "fresh"]),
        "qualities": {"A": {"unit": "ppm", "species": True}},
        "sources": {"s": {"flow": rng.randint(5, 30), "quality": {"A": rng.randint(20, 300)}}},
        "fresh": {"w": {"price": rng.uniform(0.5, 2), "quality": {"A": 0}}},
        "sinks": {"k": {"flow": rng.randint(5, 30), "max": {"A": rng.randint(20, 200)}}},
        "operations": {"p": operation(), "q": operation()},
        "discharges": {"d": {"price": rng.uniform(0, 1)}},
    }
    if case["objective"] == "cost":
        unit = {"shared": True, "removal": {"A": rng.uniform(0.3, 0.9)}, "price": rng.uniform(0.5, 3)}
        case["interceptors"] = {"x": unit}
    return case
