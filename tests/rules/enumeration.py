"""Random plants whose train chooses, and their optima by enumeration: one LP for each way to run the train.

It reads the case as plain data, and uses nothing of gdpnet.
"""

import itertools
import math

import highspy
import numpy as np

QUALITIES = ("TDS", "COD")


def technology(rng, name):
    quality = rng.choice(QUALITIES)
    rule = {"rule": "technology", "name": name, "removal": {quality: rng.uniform(0.4, 0.95)}}
    rule |= {
        "price": rng.uniform(0, 0.5),
        "fixed_cost": rng.uniform(0, 3e5),
        "capacity_cost": rng.uniform(0, 6e3),
    }
    if rng.random() < 0.4:
        rule["max"] = {rng.choice(QUALITIES): rng.uniform(150, 900)}
    if rng.random() < 0.25:
        rule |= {"recovery": rng.uniform(0.6, 0.95), "reject_to": "truck"}
    if rng.random() < 0.3:
        rule |= rng.choice([{"min_flow": rng.uniform(20, 60)}, {"max_flow": rng.uniform(30, 70)}])
    return rule


def plant(rng, scenarios=False):
    a, b, c, d, e = (technology(rng, name) for name in "ABCDE")

    def one_of(*options):
        return {"rule": "one_of", "options": list(options), "required": rng.random() < 0.25}

    def any_order(*rules):
        return {"rule": "any_order", "rules": list(rules), "required": rng.random() < 0.25}

    a["required"] = rng.random() < 0.3
    rules = rng.choice(
        [
            [one_of(b, c), any_order(a, d, e)],
            [a, one_of([b, c], d), e],
            [one_of(any_order(a, b), [c, one_of(d, e)])],
            [any_order(one_of(b, [c, d]), a, e)],
            [any_order(any_order(a, b), c), d],
        ]
    )

    def levels(low, high):
        return {quality: rng.uniform(low, high) for quality in QUALITIES}

    case = {
        "flow_unit": "m^3/h",
        "annualization": 0.15,
        "qualities": {quality: {"unit": "mg/L"} for quality in QUALITIES},
        "sources": {f"s{i}": {"flow": rng.uniform(15, 40), "quality": levels(200, 1200)} for i in range(2)},
        "fresh": {"town": {"price": rng.uniform(0.5, 2), "quality": levels(0, 20)}},
        "sinks": {"user": {"flow": rng.uniform(20, 40), "max": levels(100, 500)}},
        "discharges": {
            "sewer": {"price": 0.3, "max": levels(60, 500)},
            "truck": {"price": rng.uniform(3, 9)},
        },
        "trains": {"plant": {"to": "sewer", "rules": rules}},
        "pipes": [{"from": f"s{i}", "to": "truck"} for i in range(2)],
    }
    if rng.random() < 0.5:
        # Then the train must take whatever the user does not.
        case["pipes"] = [pipe | {"forbidden": True} for pipe in case["pipes"]]
        case["discharges"]["sewer"]["max"] = levels(250, 900)
    if scenarios:
        values = {"sources.s0.flow": rng.uniform(15, 60), "discharges.sewer.max": levels(100, 1200)}
        case["scenarios"] = {"usual": {"share": 0.7}, "other": {"share": 0.3, "values": values}}
    return case


def is_required(rule):
    return rule.get("required") or (rule["rule"] == "any_order" and any(map(is_required, rule["rules"])))


def designs(rule, forced=False):
    """For each way to build a rule, the list of ways to run that: each a tuple of technologies.

    The second item says whether something in it is required, so that it cannot stand idle.
    """
    required = bool(is_required(rule))
    if not (forced or required):
        yield [], False
    if rule["rule"] == "technology":
        yield [(rule,)], required
    elif rule["rule"] == "one_of":
        for option in rule["options"]:
            option = option if isinstance(option, list) else [option]
            fixed = [len(option) == 1 or inner["rule"] == "technology" for inner in option]
            for parts in itertools.product(*map(designs, option, fixed)):
                yield in_series(parts, fixed), required or any(part[1] for part in parts)
    else:
        for count in range(1, len(rule["rules"]) + 1):
            for order in itertools.permutations(rule["rules"], count):
                if all(inner in order for inner in rule["rules"] if is_required(inner)):
                    for parts in itertools.product(*(designs(inner, True) for inner in order)):
                        runs = [run for run in in_series(parts, [False] * count) if run]
                        yield runs, required or any(part[1] for part in parts)


def in_series(parts, fixed):
    ways = [
        runs if runs and (busy or always) else [*runs, ()]
        for (runs, busy), always in zip(parts, fixed, strict=True)
    ]
    return [sum(run, ()) for run in itertools.product(*ways)]


def rows(case, run):
    """Over the flows (source to user, train, truck; town to user): costs, limits, and each unit's feed."""
    sources, town, user = list(case["sources"].values()), case["fresh"]["town"], case["sinks"]["user"]
    sewer, truck = case["discharges"]["sewer"], case["discharges"]["truck"]

    def sent(target, quality=None):
        row = np.zeros(7)
        row[[target, target + 3]] = [source["quality"][quality] if quality else 1 for source in sources]
        return row

    bought = np.eye(7)[6]
    equal = [(np.repeat([1 - i, i, 0], [3, 3, 1]), source["flow"]) for i, source in enumerate(sources)]
    equal.append((sent(0) + bought, user["flow"]))
    below = [(sent(0, q) + bought * town["quality"][q], user["max"][q] * user["flow"]) for q in QUALITIES]
    if case["pipes"][0].get("forbidden"):
        equal.append((sent(2), 0))
    cost = bought * town["price"] + sent(2) * truck["price"]
    flow, loads, feeds = sent(1), {q: sent(1, q) for q in QUALITIES}, {}
    for unit in run:
        feeds[unit["name"]] = flow
        below += [(loads[q] - limit * flow, 0) for q, limit in unit.get("max", {}).items()]
        below += [(flow, unit.get("max_flow", 1e3)), (-flow, -unit.get("min_flow", 0))]
        recovery = unit.get("recovery", 1)
        cost = cost + flow * (unit["price"] + (1 - recovery) * truck["price"])
        loads = {q: loads[q] * (1 - unit["removal"].get(q, 1 - recovery)) for q in QUALITIES}
        flow = flow * recovery
    below += [(loads[q] - limit * flow, 0) for q, limit in sewer["max"].items()]
    return 8000 * (cost + flow * sewer["price"]), equal, below, feeds


def cost_of(periods, runs):
    """The least yearly cost with one run in each period."""
    units = {unit["name"]: unit for run in runs for unit in run}
    width = 7 * len(periods) + len(units)
    goal, equal, below = np.zeros(width), [], []
    goal[7 * len(periods) :] = [0.15 * unit["capacity_cost"] for unit in units.values()]
    for index, ((share, case), run) in enumerate(zip(periods, runs, strict=True)):
        place = np.eye(7, width, 7 * index)
        cost, own_equal, own_below, feeds = rows(case, run)
        goal += share * cost @ place
        equal += [(row @ place, side) for row, side in own_equal]
        below += [(row @ place, side) for row, side in own_below]
        for name, feed in feeds.items():
            below.append((feed @ place - np.eye(width)[7 * len(periods) + list(units).index(name)], 0))
    solver = highspy.Highs()
    solver.silent()
    solver.addVars(width, np.zeros(width), np.full(width, np.inf))
    solver.changeColsCost(width, np.arange(width), goal)
    for row, side in below:
        solver.addRow(-np.inf, side, width, np.arange(width), row)
    for row, side in equal:
        solver.addRow(side, side, width, np.arange(width), row)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return math.inf
    return solver.getObjectiveValue() + 0.15 * sum(unit["fixed_cost"] for unit in units.values())


def optimum(case):
    periods = [(1.0, case)]
    if "scenarios" in case:
        values = case["scenarios"]["other"]["values"]
        sources = case["sources"] | {"s0": case["sources"]["s0"] | {"flow": values["sources.s0.flow"]}}
        sewer = case["discharges"]["sewer"] | {"max": values["discharges.sewer.max"]}
        other = case | {"sources": sources, "discharges": case["discharges"] | {"sewer": sewer}}
        periods = [(0.7, case), (0.3, other)]
    rules, candidates = case["trains"]["plant"]["rules"], {}
    for parts in itertools.product(*map(designs, rules)):
        for runs in itertools.product(in_series(parts, [False] * len(rules)), repeat=len(periods)):
            candidates[tuple(tuple(unit["name"] for unit in run) for run in runs)] = runs
    if len(periods) == 1:
        return min(cost_of(periods, runs) for runs in candidates.values())
    # The cost of each scenario alone, with its share of the capital, is a lower bound.
    alone, bounds = {}, {}
    for names, runs in candidates.items():
        for index, run in enumerate(runs):
            if (index, names[index]) not in alone:
                alone[index, names[index]] = cost_of([(1.0, periods[index][1])], [run])
        bounds[names] = sum(share * alone[index, names[index]] for index, (share, _) in enumerate(periods))
    best = math.inf
    for names in sorted(bounds, key=bounds.get):
        if bounds[names] < best:
            best = min(best, cost_of(periods, candidates[names]))
    return best
