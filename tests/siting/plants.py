"""A stack small enough to work by hand.

The vent carries 1000 kg/h at 0.1 % of X, which is 1 kg/h. Scrubbing takes out 90 % and costs 0.01 * 8000 = 80
a year for each kg/h of gas, so each kg/h less of X costs 80 / 0.0009 = 88,888.89, down to 0.1 kg/h.
"""

import gdpnet

PER_LOAD = 80 / 0.0009


def stack(sites, receptors, siting=None, **more):
    data = {
        "qualities": {"X": {"unit": "kg/kg", "species": True}},
        "sources": {"vent": {"flow": 1000, "quality": {"X": 0.001}}},
        "interceptors": {"scrubber": {"removal": {"X": 0.9}, "price": 0.01}},
        "discharges": {"stack": {}},
        "siting": {"discharge": "stack", "sites": sites, "receptors": receptors, **(siting or {})},
    }
    return gdpnet.Case(**data | more)


def two_species(sites, receptors):
    """The vent also carries 1 kg/h of Y. Gas passes the scrubber for X or the filter for Y, never both."""
    return stack(
        sites,
        receptors,
        qualities={name: {"unit": "kg/kg", "species": True} for name in "XYZ"},
        sources={"vent": {"flow": 1000, "quality": dict.fromkeys("XYZ", 0.001)}},
        interceptors={
            "scrubber": {"removal": {"X": 0.9}, "price": 0.01},
            "filter": {"removal": {"Y": 0.9}, "price": 0.02},
        },
    )
