"""A user's names stay text in every output."""

import csv
import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest
from rich.console import Console

import gdpnet
from gdpnet.output.figures import drawings
from gdpnet.report.style import label, new_figure, svg_text
from gdpnet.report.terminal import print_result
from tests.report import plants
from tests.report.plants import (
    AT,
    CLOSING,
    FORMULA,
    IMAGE,
    MATH,
    PRICE,
    RICH,
    SCRIPT,
    SCRIPTS,
    TEMPLATE,
    UNDER,
)
from tests.support import run_cli

NAMES = [SCRIPT, IMAGE, FORMULA, AT, MATH, PRICE, RICH, TEMPLATE, UNDER, CLOSING, SCRIPTS]


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def assert_only_text(page, names):
    parsed = Parsed(page)
    assert not parsed.tags & {"script", "img", "b"}
    assert not [name for name in parsed.attributes if name.startswith("on")]
    assert [name for name in names if name not in parsed.text] == []
    assert "\x1b" not in page


def svg_texts(figure):
    root = ElementTree.fromstring(svg_text(figure))
    assert not [element for element in root.iter() if element.tag.endswith(("script", "img"))]
    return [element.text or "" for element in root.iter("{http://www.w3.org/2000/svg}text")]


def test_report(solved, tmp_path):
    gdpnet.write_report(solved("hostile"), tmp_path / "report.html")
    assert_only_text((tmp_path / "report.html").read_text("utf-8"), NAMES)


def test_batch_report(solved, tmp_path):
    gdpnet.write_report(solved("hostile batch"), tmp_path / "report.html")
    assert_only_text((tmp_path / "report.html").read_text("utf-8"), [FORMULA, SCRIPT, PRICE, MATH])


def test_retrofit_report(solved, tmp_path):
    result, names = solved("hostile retrofit"), [FORMULA, SCRIPT, IMAGE, MATH]
    gdpnet.write_report(result, tmp_path / "report.html")
    assert_only_text((tmp_path / "report.html").read_text("utf-8"), names)
    assert_only_text(result._repr_html_(), names)


def test_infeasible_report(tmp_path):
    case = plants.impossible() | {"sinks": {SCRIPT: {"flow": 100, "max": {"salt": 40}}}}
    gdpnet.write_report(gdpnet.solve(case), tmp_path / "report.html")
    assert_only_text((tmp_path / "report.html").read_text("utf-8"), [SCRIPT])


def test_notebook(solved):
    assert_only_text(solved("hostile")._repr_html_(), NAMES)


@pytest.mark.parametrize("name", [*NAMES, r"\$", "$", "a\\", r"\\$x$"])
def test_a_plot_label_is_the_name_itself(name):
    axes = new_figure().subplots()
    axes.plot([0, 1], label=label(name))
    axes.legend()
    assert name in [text.removeprefix("\u200b") for text in svg_texts(axes.figure)]


def test_a_control_code_does_not_break_an_svg():
    figure = new_figure()
    figure.suptitle(label("a\x00b\x1bc\ud800"))
    assert svg_texts(figure) == ["a b c "]


@pytest.mark.parametrize(
    ("case", "kind", "names"),
    [
        ("hostile", "flowsheet", [FORMULA, PRICE, UNDER, CLOSING, AT, SCRIPTS]),
        ("hostile", "train", [RICH, AT]),
        ("hostile", "costs", [PRICE, "$<b>$"]),
        ("hostile", "map", [TEMPLATE, RICH, PRICE]),
        ("hostile", "receptors", [PRICE, MATH]),
        ("hostile", "pinch", [MATH]),
        ("hostile batch", "gantt", [FORMULA, PRICE]),
    ],
)
def test_figures(solved, case, kind, names):
    shown = " ".join(svg_texts(gdpnet.figure(solved(case), kind)))
    assert [name for name in names if name not in shown] == []


def test_figures_of_studies():
    case = gdpnet.load({key: value for key, value in plants.hostile().items() if key != "siting"})
    studies = gdpnet.pareto(case, MATH, points=2, jobs=1, progress=False), gdpnet.order(case)
    for kind, draw in drawings(*studies).items():
        shown = " ".join(svg_texts(draw()))
        assert (MATH if kind == "front" else SCRIPTS) in shown


def test_a_comparison(solved, tmp_path):
    table = gdpnet.compare(
        plants.hostile(), methods=["bigm", "hull"], tighten=False, repeats=1, progress=False
    )
    gdpnet.write_report(solved("blend"), tmp_path / "report.html", comparison=table)
    assert_only_text((tmp_path / "report.html").read_text("utf-8"), [CLOSING, RICH])
    gdpnet.save_result(table, tmp_path / "table.tex")
    latex = (tmp_path / "table.tex").read_text("utf-8")
    assert r"\textless{}/svg\textgreater{}" in latex
    assert not re.search(r"\\frac|(?<!\\)[$%#_^]", latex)


@pytest.mark.parametrize("suffix", ["lp", "mps", "nl"])
def test_an_exported_model_holds_no_name_as_it_was_given(solved, tmp_path, suffix):
    gdpnet.save(solved("hostile").case, tmp_path / "case.yaml")
    assert run_cli("export", tmp_path / "case.yaml", tmp_path / f"model.{suffix}").exit_code == 0
    text = (tmp_path / f"model.{suffix}").read_text("ascii")
    assert [name for name in NAMES if name in text] == []


def test_terminal(solved):
    stream = io.StringIO()
    print_result(Console(file=stream, width=200), solved("hostile"))
    assert [name for name in NAMES if name not in stream.getvalue()] == []
    assert not set(stream.getvalue()) & {"\x1b", "\x07"}


@pytest.mark.parametrize("case", ["hostile", "hostile batch", "hostile retrofit"])
def test_workbook(solved, tmp_path, case):
    gdpnet.save_result(solved(case), tmp_path / "result.xlsx")
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "result.xlsx") for row in sheet for cell in row
    ]
    assert FORMULA in [cell.value for cell in cells]
    assert not [cell.value for cell in cells if cell.data_type == "f"]


@pytest.mark.parametrize("case", ["hostile", "hostile batch", "hostile retrofit"])
def test_csv(solved, tmp_path, case):
    gdpnet.save_result(solved(case), tmp_path)
    tables = [csv.reader(path.read_text("utf-8-sig").splitlines()) for path in tmp_path.iterdir()]
    cells = [cell for table in tables for row in table for cell in row]
    assert f"'{FORMULA}" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
