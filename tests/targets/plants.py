"""Small cases for the tests of targets and orderings."""

import random

#: For each mixing operator: the quality's description, and the range of its values.
OPERATORS = {
    "linear": ({"unit": "ppm", "species": True}, 0, 400),
    "reciprocal": ({"mixing": "reciprocal"}, 0.5, 3),
    "log": ({"mixing": "log"}, 0.2, 30),
    "power": ({"mixing": "power", "exponent": 1.44}, 1, 12),
    "acidity": ({"mixing": "acidity"}, 4, 7.5),
    "pow10": ({"mixing": "pow10"}, 4, 8),
}


def plant(sources, sinks, fresh=0, **more):
    """One impurity `c`. A source is (flow, value) and a sink (flow, limit); `fresh` is a value or None."""
    return {
        "qualities": {"c": {"unit": "ppm", "species": True}},
        "objective": "fresh",
        "sources": {f"S{i}": {"flow": f, "quality": {"c": c}} for i, (f, c) in enumerate(sources, 1)},
        "fresh": {} if fresh is None else {"W": {"quality": {"c": fresh}}},
        "sinks": {f"K{j}": {"flow": f, "max": {"c": c}} for j, (f, c) in enumerate(sinks, 1)},
        "discharges": {"drain": {}},
    } | more


def random_plant(seed, operator="linear", side="max", qualities=1, awkward=False):
    """Values lie on a coarse grid, so that ties are common. An `awkward` plant has impure or capped fresh."""
    rng = random.Random(f"{seed} {operator} {side}")
    described, low, high = OPERATORS[operator]
    purest, dirtiest = (low, high) if side == "max" else (high, low)
    names = [f"c{n}" for n in range(qualities)]

    def values(first, last):
        return {
            name: round(purest + (dirtiest - purest) * rng.randint(first, last) / 20, 6) for name in names
        }

    fresh = {"W0": {"quality": values(0, 0), "price": 3}}
    if awkward:
        fresh = {
            f"W{n}": {"quality": values(0, 5), "price": rng.randint(0, 4)}
            | ({"max_flow": rng.randint(0, 60)} if rng.random() < 0.4 else {})
            for n in range(rng.randint(0, 3))
        }
    return {
        "qualities": dict.fromkeys(names, described),
        "objective": "fresh",
        "sources": {
            f"S{i}": {"flow": 10 * rng.randint(0, 9), "quality": values(0, 20)}
            for i in range(rng.randint(1, 6))
        },
        "fresh": fresh,
        "sinks": {
            f"K{j}": {
                "flow": 10 * rng.randint(0 if j else 1, 7),
                side: values(0, 16) if rng.random() < 0.9 else {},
            }
            for j in range(rng.randint(1, 6))
        },
        "discharges": {"drain": {}},
    }


def as_design(case, flows):
    """The flows to the sinks, with the rest of each source sent to the drain."""
    design = dict(flows)
    for name, source in case["sources"].items():
        rest = source["flow"] - sum(flow for (origin, _), flow in flows.items() if origin == name)
        if rest > 1e-9:
            design[name, "drain"] = rest
    return design
