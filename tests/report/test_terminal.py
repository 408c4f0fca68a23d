import io
import re
from types import SimpleNamespace

import pytest
from rich.cells import cell_len
from rich.console import Console

from gdpnet.report.terminal import print_result
from gdpnet.studies.text import print_sites
from tests.report import plants


def printed(result, width=80):
    stream = io.StringIO()
    print_result(Console(file=stream, width=width, force_terminal=True, color_system=None), result)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["phenol", "siting-2", "batch", "hostile", "loops", "impossible"])
def test_it_fits_80_columns_with_every_flow_whole(solved, name):
    text = printed(solved(name))
    assert max(map(cell_len, text.splitlines())) <= 80
    assert "…" not in text
    assert not re.search(r" $", text, re.MULTILINE)
    table = text.partition("Who feeds whom")[2].partition("\n\n")[0]
    shown = [float(number.replace(",", "")) for number in re.findall(r" ([\d,]+\.\d+)$", table, re.MULTILINE)]
    assert shown == pytest.approx([row["flow"] for row in solved(name).rows("flows")], abs=0.006)


def test_a_retrofit_shows_its_decision_in_80_columns(solved):
    text = printed(solved("retrofit"))
    assert max(map(cell_len, text.splitlines())) <= 80
    assert "Investment 210,000 USD, running cost 85,000 USD a year." in text
    assert "Saving 195,000 USD a year, payback in 13 months." in text
    assert "breaks\n- sink boiler: TDS in winter is 50 mg/L (max 20 mg/L)" in text
    assert re.search(r"\nclose +town +boiler +60 +0\n", text)
    assert re.search(r"\nwaste, m\^3/h +70 +40 +70\n", text)
    assert re.search(r"\nwater +m\^3/h +100 +45 +55\n", text)


def test_no_waste_is_followed_by_what_is_removed_and_by_the_warnings(solved):
    lines = printed(solved("no reject"), 400).splitlines()
    assert "waste 0 kg/h" in lines[1]
    assert lines[2].startswith("Not counted in the waste: 0.0045 kg/h of salt")
    assert lines.index("Warnings") < lines.index("Equipment") < lines.index("Notes")


def test_phenol_keeps_its_first_lines(solved):
    lines = printed(solved("phenol"), 400).splitlines()
    assert lines[0] == "phenol: optimal, 407,550.61 USD a year"
    assert lines[1].startswith("Fresh 833.68 kg/h, waste 1,637.65 kg/h. Verified by")
    assert lines[2].startswith("MILP by")


def test_the_answer_leads_and_a_limit_has_its_price(solved):
    text = printed(solved("blend"))
    assert text.startswith("blend: optimal, 30,000.00 USD a year\nFresh 60 kg/h, waste 10 kg/h.")
    # 1 % of 40 ppm, at 500 a year for each.
    assert re.search(r"sink boiler +salt +max 40 ppm +-500.00 +200.00", text)


def test_a_batch_result_has_amounts_a_schedule_and_tanks(solved):
    text = printed(solved("batch"))
    assert "kg a batch" in text and "kg/h." not in text
    assert re.search(r"\n +5 +wash/filter +rinse +\d", text)
    assert "\nTanks\n" in text and "\nUnits\n" in text


def test_a_siting_result_has_its_site_and_receptors(solved):
    text = printed(solved("siting-2"), 160)
    assert "Site: 7 Ciudad Guzmán." in text
    assert all(name in text for name in solved("siting-2").case.siting.receptors)


def test_an_infeasible_result_says_why(solved):
    result = solved("impossible")
    assert f"Why\n- {result.explanation[0]}" in printed(result, 400)


def test_a_long_table_is_cut_and_says_so():
    assert "150 more rows are left out" in printed(plants.wide(100))


def test_a_best_site_that_is_not_proven_says_so():
    row = dict.fromkeys(("objective", "site_cost", "incentive", "binding", "reason", "bound"))
    rows = [row | {"site": "north", "status": "feasible"}]
    study = SimpleNamespace(
        case=SimpleNamespace(name="plant", currency="USD"),
        best="north",
        status="feasible",
        rows=rows,
        notes=[],
    )
    console = Console(record=True)
    print_sites(console, study)
    assert "the best site is north, not proven" in console.export_text()
