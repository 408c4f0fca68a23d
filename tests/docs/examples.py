"""Running the examples of a page."""

import re
import shlex
import sys
import types
from pathlib import Path

from gdpnet.components.component import COMPONENTS
from gdpnet.disjunctions import mixing, rule
from tests.support import run_cli

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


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
    for kind, text in examples(page):
        if text.startswith("# file: "):
            header, _, body = text.partition("\n")
            path = Path(header.removeprefix("# file: "))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, page.name, "exec"), vars(script))
        else:
            for line in re.findall(r"^\$ gdpnet (.*)", text.replace("\\\n", " "), re.MULTILINE):
                finished = run_cli(*shlex.split(line, comments=True))
                assert finished.exit_code == 0, f"gdpnet {line}\n{finished.stdout}{finished.stderr}"
