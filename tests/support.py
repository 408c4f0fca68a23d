"""What several test modules share."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from typer.testing import CliRunner

import gdpnet
from gdpnet.cli import commands


@dataclass
class Finished:
    exit_code: int
    stdout: str
    stderr: str

    def json(self):
        return json.loads(self.stdout)


def run_cli(*arguments):
    """Run the command in this process. An exception that would be a traceback fails the test."""
    result = CliRunner().invoke(commands(), [str(argument) for argument in arguments], catch_exceptions=False)
    return Finished(result.exit_code, result.stdout, result.stderr)


def run_python(script):
    """What a script prints in a new process, where nothing is imported yet."""
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout


def workbook_of(sheets):
    """An openpyxl workbook with these rows, given by the titles of their sheets."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def data_case(name):
    """A case of the tests' own, or else a bundled one."""
    path = Path(__file__).parent / "data" / f"{name}.yaml"
    return gdpnet.load(path if path.exists() else name)


#: Published optima or best known values; each case names its source.
SOURCE_SINK_OPTIMA = {
    "acrylonitrile": 2.057143,
    "jacob-2002-zero-fresh": 0.0,
    "polley-2000": 70.0,
    "sorin-bedard-1999": 200.0,
}
MIXING_OPTIMA = {
    "wang-smith-1994-fixed-load": 90.0,
    "waterund01": 86.833333,
    "waterund08": 164.489775,
    "gdplib-water-network": 348337.0417,
    "wastewater02": 130.702544,
    "wastewater05": 229.700839,
    "wastewater12": 1201.038462,
    "wastewater15": 2446.428571,
}
#: The best known values of the cases in data/hard, each of which names its source. The dairy is invented,
#: and its value is the best that any search has found within its default bounds. Far beyond them a loop
#: through its digester earns without end.
HARD_BEST_KNOWN = {
    "dairy-effluent": 389842.22,
    "genpooling-lee1": -4640.082413,
    "genpooling-meyer04": 1086187.137,
    "genpooling-meyer10": 1086187.137,
    "karuppiah-2006-ex1": 117.05,
    "karuppiah-2006-ex2": 381751.35,
    "pooling-adhya1": -549.8030502,
    "pooling-adhya3": -561.0446875,
    "pooling-bental5": -3500.0,
    "pooling-foulds2": -1100.0,
    "pooling-haverly1": -400.0,
    "waternd1": 606760.55,
    "waterund14": 329.5698382,
    "waterund22": 323.5051042,
    "waterund27": 556.6751626,
    "waterund28": 1812.170327,
}
