"""Small seeded batch plants, and the plain model that the reductions are measured against."""

import random

import gdpnet
from gdpnet.network.model import build_model


def plain_model(case):
    """Every unit and tank in every period, bounded by its supply alone, and solved in one piece."""
    return build_model(case, plain=True)


def batch_plant(seed, sources=2, sinks=2, periods=7, curved=False):
    """Each feature of the case format appears in some seeds. A few of them have no design."""
    draw = random.Random(seed)

    def sometimes(chance, **keys):
        return keys if draw.random() < chance else {}

    def when(first, last):
        return sorted(draw.sample(range(first, last + 1), draw.choice([1, 1, 2])))

    def exponent():
        return {"exponent": draw.choice([0.6, 0.8, 1.3])} if curved else {}

    def source():
        quality = {
            "oil": draw.uniform(20, 200),
            "pH": draw.uniform(4.9, 6.5),
            "density": draw.uniform(0.8, 1.2),
        }
        return {"flow": draw.uniform(200, 900), "period": when(1, 3), "quality": quality}

    def sink():
        flow = draw.uniform(150, 600)
        limits = {"max": {"oil": draw.uniform(10, 70), "pH": 8}, "min": {"pH": draw.uniform(5, 5.8)}}
        return {"flow": draw.choice([flow, flow, [flow / 2, flow]]), "period": when(2, periods), **limits}

    def unit(stage, **effect):
        return {
            "stage": stage,
            "processing_time": draw.choice([0, 0.5, 1, 1, 2]),
            "price": draw.uniform(-0.0005, 0.004),
            "fixed_cost": draw.choice([0, 1, 1, 1, 1]) * draw.uniform(300, 3000),
            "capacity_cost": draw.choice([0, 0.3, 4]),
            **effect,
            **exponent(),
            **sometimes(0.15, max_flow=draw.uniform(200, 500)),
            **sometimes(0.1, min_flow=draw.uniform(50, 150)),
            **sometimes(0.1, max={"oil": 120}),
        }

    tank = {"fixed_cost": draw.choice([0, 100, 100, 900, 900]), "volume_cost": draw.choice([0, 100, 1500])}
    pipes = [
        {"from": "source 0", "to": "sink 0", "forbidden": True},
        {"from": "source 1", "to": "sink 1", "fixed_cost": 400, "cost": 0.5},
        {"from": "fine", "to": "sewer", "price": 0.002, "max_flow": 300},
        {"from": "source 0/coarse", "to": "sink 1", "min_flow": 80},
    ]
    return gdpnet.Case(
        name=f"batch plant {seed}",
        hours_per_year=400 * periods,
        annualization=0.5,
        batch={
            "periods": periods,
            "period_length": draw.choice([1, 1, 2]),
            "tank": tank | exponent() | sometimes(0.15, max_volume=draw.choice([0, 0.3, 0.6])),
            **sometimes(0.35, max_storage=draw.uniform(300, 2500)),
            **sometimes(0.25, count_holdup=True),
        },
        qualities={
            "oil": {"unit": "ppm", "species": True},
            "pH": {"mixing": "pow10"},
            "density": {"unit": "kg/L", "mixing": "reciprocal"},
        },
        sources={f"source {index}": source() for index in range(sources)},
        fresh={
            "mains": {"price": 0.02, "quality": {"oil": 0, "pH": 7, "density": 1}},
            "well": {"price": 0.004, "quality": {"oil": 15, "pH": 6, "density": 1}, "max_flow": 80},
        },
        sinks={f"sink {index}": sink() for index in range(sinks)},
        interceptors={
            "coarse": unit(1, removal={"oil": 0.6}),
            "fine": unit(1, removal={"oil": 0.95}),
            "dosing": unit(2, factor={"pH": 1.25}),
        },
        discharges={
            "sewer": {
                "max": {"oil": draw.uniform(40, 120)},
                "min": {"pH": 5.3},
                **sometimes(0.4, price=0.002),
                **sometimes(0.2, max_flow=draw.uniform(300, 600)),
                **sometimes(0.2, max_load={"oil": 0.02}),
            }
        },
        pipes=[pipe for pipe in pipes if draw.random() < 0.2],
    )
