"""A small plant as an engineer's sheets, which the tests write in many ways.

The tower takes 20 m^3/h of the rinse. The other 20 go to the sewer, at 0.5 EUR for 8,000 hours.
"""

import gdpnet

OPTIMUM = 80_000
SOURCES = [["Stream", "Flow (m3/h)", "COD (mg/L)"], ["washer", 10, 400], ["rinse", 30, 100]]
SINKS = [["User", "Flow (m3/h)", "COD max (mg/L)"], ["tower", 20, 150]]
FRESH = [["Name", "Price (EUR/m3)", "COD (mg/L)"], ["town", 1.5, 0]]
DISCHARGES = [["Name", "Price (EUR/m3)"], ["sewer", 0.5]]
PLANT = {"Sources": SOURCES, "Sinks": SINKS, "Fresh": FRESH, "Discharges": DISCHARGES}


def plant(**changes):
    """The sheets, with some replaced or added; None takes one away."""
    return {title: rows for title, rows in (PLANT | changes).items() if rows is not None}


def with_column(rows, *column):
    return [[*row, cell] for row, cell in zip(rows, column, strict=True)]


def turned(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def merging(sheet, *ranges):
    def edit(book):
        for cells in ranges:
            book[sheet].merge_cells(cells)

    return edit


def solved(source):
    return gdpnet.solve(gdpnet.load(source), time_limit=20)


def cost(source):
    result = solved(source)
    assert result.status == "optimal"
    return result.objective
