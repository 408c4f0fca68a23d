"""Running the examples of a page."""

import re
import shlex
import sys
import types
from pathlib import Path

from openpyxl.styles import Font

from gdpnet.components.component import COMPONENTS
from gdpnet.disjunctions import mixing, rule
from tests.support import run_cli, workbook_of

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
#: A table on a page that stands for a sheet of a workbook.
SHEET = re.compile(r"^<!-- sheet: (.+)#(.+) -->\n\n((?:\|.*\n)+)", re.MULTILINE)
COMMAND = re.compile(r"^\$ gdpnet (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def cell(text):
    if text.isdigit():
        return int(text)
    if re.fullmatch(r"\d+\.\d+", text):
        return float(text)
    return text


def workbooks(page):
    """The rows of each sheet that a page shows, by the workbook's name and the sheet's title."""
    books = {}
    for name, title, table in SHEET.findall(page.read_text(encoding="utf-8")):
        header, _, *body = table.splitlines()
        rows = [[cell(text.strip()) for text in line.strip("|").split("|")] for line in (header, *body)]
        books.setdefault(name, {})[title] = rows
    return books


def write_workbook(path, sheets):
    book = workbook_of(sheets)
    for sheet in book:
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            width = max(len(str(each.value)) for each in column)
            sheet.column_dimensions[column[0].column_letter].width = width + 4
    book.save(path)


def run_commands(text):
    """Each command must succeed, and print the lines that are shown under it, but for `...`."""
    for line, shown in COMMAND.findall(text.replace("\\\n", " ")):
        finished = run_cli(*shlex.split(line, comments=True))
        assert finished.exit_code == 0, f"gdpnet {line}\n{finished.stdout}{finished.stderr}"
        printed = " ".join(finished.stdout.split())
        for expected in shown.splitlines():
            assert expected == "..." or " ".join(expected.split()) in printed, finished.stdout


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (kind, text) for kind, text in blocks if kind in ("python", "console") or text.startswith("# file: ")
    ]


def run_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(COMPONENTS, "classes", dict(COMPONENTS.classes))
    monkeypatch.setattr(rule.RULES, "classes", dict(rule.RULES.classes))
    monkeypatch.setattr(mixing, "_OPERATORS", dict(mixing._OPERATORS))
    script = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", script)
    for name, sheets in workbooks(page).items():
        write_workbook(Path(name), sheets)
    for kind, text in examples(page):
        if text.startswith("# file: "):
            header, _, body = text.partition("\n")
            path = Path(header.removeprefix("# file: "))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, page.name, "exec"), vars(script))
        else:
            run_commands(text)
