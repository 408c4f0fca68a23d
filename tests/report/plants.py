"""Small cases that between them reach every part of a report."""

SCRIPT = "<script>throw 1</script>"
IMAGE = '"><img src=x onerror=f()>'
FORMULA = "=1+1"
AT = "@SUM(A1)"
MATH = r"$\frac{$ x_1^2"
PRICE = "$5 or $6"
RICH = "[bold]a[/b]"
TEMPLATE = "{{7*7}} &amp;"
UNDER = "_50% #1"
CLOSING = "</svg>]]>-->"
SCRIPTS = "水処理 ñ вода"


def hostile():
    """A network with a train, a staged unit and siting, in which every name looks like markup or code."""
    return {
        "name": SCRIPT,
        "description": IMAGE,
        "reference": CLOSING,
        "assumptions": [FORMULA, "\x1b[31mred\x07"],
        "currency": "$<b>$",
        "qualities": {MATH: {"unit": "ppm", "species": True}},
        "sources": {
            FORMULA: {"flow": 100, "quality": {MATH: 100}},
            IMAGE: {"flow": 60, "quality": {MATH: 400}},
        },
        "fresh": {PRICE: {"price": 0.5, "quality": {MATH: 0}}},
        "sinks": {SCRIPT: {"flow": 80, "max": {MATH: 10}}, SCRIPTS: {"flow": 30, "max": {MATH: 100}}},
        "interceptors": {UNDER: {"removal": {MATH: 0.8}, "price": 0.01, "fixed_cost": 10}},
        "trains": {
            CLOSING: {
                "to": AT,
                "rules": [{"rule": "threshold", "name": RICH, "quality": MATH, "limit": 20, "price": 1}],
            }
        },
        "discharges": {AT: {"max": {MATH: 50}}},
        "siting": {
            "discharge": AT,
            "sites": {
                TEMPLATE: {"cost": 100, "x": 0, "y": 0, "dispersion": {PRICE: 100}},
                RICH: {"cost": 900, "x": 900, "y": 400, "dispersion": {PRICE: 10}},
            },
            "receptors": {PRICE: {"x": 300, "y": 300, "max": {MATH: 1}}},
        },
    }


def rinse(source="wash", sink="rinse", unit="filter", quality="salt"):
    """By hand, for 100 batches: 600 kg filtered cost 300, a tank of 0.8 m^3 140, and 0.01 kg of salt 1."""
    return {
        "name": "rinse",
        "hours_per_year": 600,
        "batch": {"periods": 6, "tank": {"fixed_cost": 100, "volume_cost": 50}},
        "qualities": {quality: {"unit": "ppm"}},
        "sources": {source: {"flow": 1000, "period": 1, "quality": {quality: 100}}},
        "fresh": {"mains": {"price": 0.02, "quality": {quality: 0}}},
        "sinks": {sink: {"flow": 800, "period": 5, "max": {quality: 40}}},
        "interceptors": {unit: {"removal": {quality: 0.8}, "processing_time": 2, "price": 0.005}},
        "trains": {
            "plant": {
                "to": "sewer",
                "rules": [{"rule": "threshold", "quality": quality, "limit": 50, "price": 1}],
            }
        },
        "discharges": {"sewer": {}},
    }


def blend():
    """By hand: the sink takes 40 kg/h of the source and 60 of fresh, which cost 60 * 0.5 * 1000 a year."""
    return {
        "name": "blend",
        "hours_per_year": 1000,
        "qualities": {"salt": {"unit": "ppm"}},
        "sources": {"washer": {"flow": 50, "quality": {"salt": 100}}},
        "fresh": {"mains": {"price": 0.5, "quality": {"salt": 0}}},
        "sinks": {"boiler": {"flow": 100, "max": {"salt": 40}}},
        "discharges": {"sewer": {}},
    }


def impossible():
    """Nothing is as clean as the boiler needs."""
    return blend() | {"fresh": {"mains": {"price": 0.5, "quality": {"salt": 60}}}}


def retrofit(source="drain", unit="RO", scenario="summer", quality="TDS"):
    """By hand: the boiler needs permeate, 30 m^3/h in winter and 60 in summer, so the unit takes 40 and 80.

    It costs 100,000 + 80 * 1,000, and three pipes 10,000 each. On average it takes 60 m^3/h, with 60 kg/h of
    salt, and passes 0.9. A year of 1,000 h costs 60 * 500 for the unit and 55 * 1,000 for the sewer: 85,000.
    Today it costs 45 * 4,000 and 100 * 1,000, and the town's water is too salty for the boiler.
    The pipe to the pond serves only the flood, and is free.
    """
    return {
        "name": "retrofit",
        "flow_unit": "m^3/h",
        "hours_per_year": 1000,
        "annualization": 0.1,
        "qualities": {quality: {"unit": "mg/L"}},
        "sources": {source: {"flow": 100, "quality": {quality: 1000}}},
        "fresh": {"town": {"price": 4, "quality": {quality: 50}}},
        "sinks": {"boiler": {"flow": 30, "max": {quality: 20}}},
        "interceptors": {
            unit: {"recovery": 0.75, "rejection": {quality: 0.98}, "price": 0.5}
            | {"fixed_cost": 100_000, "capacity_cost": 1000},
            "still": {"outlet": {quality: 0}, "price": 90},
        },
        "discharges": {"sewer": {"price": 1}, "pond": {"price": 50}},
        "piping": {"fixed_cost": 10_000},
        "pipes": [
            {"from": "town", "to": "boiler", "today": 30},
            {"from": source, "to": "sewer", "today": 100},
            {"from": source, "to": "pond", "fixed_cost": 0},
        ],
        "scenarios": {
            "winter": {"share": 0.5},
            scenario: {"share": 0.5, "values": {"sinks.boiler.flow": 60, "pipes[0].today": 60}},
            "flood": {"share": 0, "values": {"discharges.sewer.max_flow": 40}},
        },
    }


def no_reject():
    """By hand: all 50 kg/h are reused, and the filter takes 90 % of their 0.005 kg/h of salt.

    It leaves out annualization, and so has a warning.
    """
    return blend() | {
        "assumptions": ["The mains are soft."],
        "sinks": {"boiler": {"flow": 50, "max": {"salt": 10}}},
        "interceptors": {"filter": {"removal": {"salt": 0.9}, "fixed_cost": 1234.56}},
    }


def designed(case, flows, choices=None):
    """A result for flows of our own, with no solver."""
    import gdpnet
    from gdpnet.design import Design

    case = gdpnet.load(case)
    audit = gdpnet.verify(case, flows, choices)
    assert audit, audit.failures
    design = Design(flows, choices or {})
    return gdpnet.Result(case, "feasible", audit.totals["cost"], design=design, audit=audit)


def loops():
    """Two shared units that feed each other and themselves, and very long names."""
    first, second = "dissolved air flotation unit of the north tank farm, second lane", "W" * 90
    case = blend() | {
        "self_recycle": True,
        "interceptors": {
            name: {"shared": True, "removal": {"salt": 0.5}, "max_flow": 200} for name in (first, second)
        },
    }
    flows = {("washer", first): 50, (first, second): 70, (second, first): 20, (second, second): 15}
    return designed(case, flows | {(first, first): 5, (second, "boiler"): 50, ("mains", "boiler"): 50})


def wide(size):
    """Each of `size` sources feeds two sinks and the sewer."""
    sources = {f"s{i}": {"flow": 30 + i, "quality": {"salt": 10}} for i in range(size)}
    sinks = {f"k{i}": {"flow": 20, "max": {"salt": 40}} for i in range(size)}
    flows = {(f"s{i}", f"k{(i + step) % size}"): 10.0 for i in range(size) for step in (0, 7)}
    flows |= {(f"s{i}", "sewer"): 10.0 + i for i in range(size)}
    return designed(blend() | {"sources": sources, "sinks": sinks}, flows)
