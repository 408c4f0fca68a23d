"""Twelve candidate technologies on 30 sources by 30 sinks, beside the seven rules on the same plant."""

import random

import gdpnet
from tests.benchmarks.plants import plant
from tests.benchmarks.timing import row, table, timed

SEEDS = range(5)
#: What the technologies of each one_of remove, and the range of their removals.
STAGES = {
    "primary": (("phenol", "color"), 3, 0.3, 0.7),
    "stripping": (("acetone", "odor"), 2, 0.6, 0.9),
    "biology": (("ThOD", "phenol", "acetone"), 3, 0.7, 0.95),
}
POLISHING = {
    "carbon": ("phenol", "color"),
    "ozone": ("odor", "ThOD"),
    "resin": ("phenol",),
    "filter": ("ThOD",),
}


def with_technologies(data, seed):
    """Three one_of with eight options in all, then four technologies in any order. The river has a permit."""
    rng, sources = random.Random(seed), data["sources"].values()
    flow = sum(source["flow"] for source in sources)

    def mean(quality):
        return sum(source["flow"] * source["quality"][quality] for source in sources) / flow

    def technology(name, qualities, low, high):
        removal = {quality: round(rng.uniform(low, high), 3) for quality in qualities}
        costs = {
            "price": round(rng.uniform(2e-4, 2e-3), 5),
            "fixed_cost": round(rng.uniform(2e5, 9e5), -3),
            "capacity_cost": round(rng.uniform(5, 30), 1),
        }
        return {"rule": "technology", "name": name, "removal": removal, **costs}

    rules = []
    for name, (qualities, count, low, high) in STAGES.items():
        options = [technology(f"{name} {index + 1}", qualities, low, high) for index in range(count)]
        rules.append({"rule": "one_of", "name": name, "options": options})
    rules[2]["options"][0]["max"] = {"phenol": 0.6 * mean("phenol")}
    polishing = [technology(name, qualities, 0.6, 0.9) for name, qualities in POLISHING.items()]
    # These limits make the order matter.
    polishing[0]["max"] = {"ThOD": 0.1 * mean("ThOD")}
    polishing[2]["max"] = {"color": 0.4 * mean("color")}
    rules.append({"rule": "any_order", "name": "polishing", "rules": polishing})
    shares = {"phenol": 0.03, "acetone": 0.15, "ThOD": 0.06, "color": 0.5, "odor": 0.3}
    return data | {
        "annualization": 0.15,
        "trains": {"effluent": {"to": "river", "rules": rules}},
        "discharges": {
            "river": {"max": {quality: share * mean(quality) for quality, share in shares.items()}}
        },
    }


def main() -> None:
    gdpnet.solve("phenol")
    table("seed", "seven rules, s", "twelve technologies, s", "ratio", "built")
    for seed in SEEDS:
        data = plant(30, 30, seed)
        cases = gdpnet.load(data), gdpnet.load(with_technologies(data, seed))
        (plain, first), (own, result) = (
            timed(lambda case=case: gdpnet.solve(case, explain=False, time_limit=60), 3) for case in cases
        )
        assert (first.status, result.status) == ("optimal", "optimal") and result.verified
        row(seed, f"{plain:.2f}", f"{own:.2f}", f"{own / plain:.1f}", len(result.rows("equipment")))
