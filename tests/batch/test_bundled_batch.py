"""The two cases of Vazquez-Castillo et al. (2013), against figures from a separately written model."""

from pytest import approx

import gdpnet
from gdpnet.report.gantt import gantt
from tests.support import run_cli


def test_batch_1_with_the_other_models_assumptions():
    """That model has no acid dosing and mixes COD by mass. HiGHS proved 59,255.02 on it, as a plain MILP."""
    data = gdpnet.load("batch-1").to_dict()
    del data["interceptors"]["NEU1"], data["interceptors"]["NEU2"], data["qualities"]["COD"]["unit"]
    data["batch"]["max_storage"] = 15_000
    result = gdpnet.solve(gdpnet.Case(**data), time_limit=120, explain=False)
    assert result.status == "optimal"
    assert result.objective == approx(59_255.02, rel=1e-4)


def test_batch_1():
    """The other model stopped between these two costs. Viscosity and density alone need 636.77 kg fresh."""
    document = run_cli("solve", "batch-1", "--json", "--time-limit", 120).json()
    assert document["status"] == "optimal" and document["verified"]
    assert 20_796.71 < document["objective"] <= 25_588.92
    fresh = sum(row["flow"] for row in document["flows"] if row["from"].startswith("fresh"))
    assert fresh >= 636.77
    assert document["totals"]["waste"] - fresh == approx(2372)


def test_batch_2():
    result = gdpnet.solve("batch-2", gap=1e-3, time_limit=240)
    assert result.status == "optimal" and gdpnet.verify(result)
    assert result.totals["waste"] - result.totals["fresh"] == approx(3562)


def test_the_gantt_chart(solved):
    bars, levels = gantt(solved).axes
    assert [text.get_text() for text in bars.get_yticklabels()] == ["wash", "wash/filter", "rinse", "sewer"]
    assert [(*text.get_position(), text.get_text()) for text in bars.texts] == [
        (1, 0, "1000"),
        (3, 1, "600"),
        (5, 2, "800"),
        (1, 3, "200"),
    ]
    assert list(levels.lines[0].get_ydata()) == approx([0, 800, 800, 200, 200, 0, 0])
