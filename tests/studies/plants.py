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
