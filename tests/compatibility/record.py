"""What a release offers to programs, as plain data.

Run this file with a release on the path to record it: `python record.py FOLDER DOCS`.
A folder that has been recorded is never changed.
"""

import dataclasses
import inspect
import json
import re
import sys
from pathlib import Path

import pydantic
import typer.main
from typer.testing import CliRunner

import gdpnet
from gdpnet import disjunctions, transformations
from gdpnet.cli import commands

PACKAGES = (gdpnet, disjunctions, transformations)
#: Of `Case`, only the keys and these are public.
CASE_MEMBERS = ("with_values", "to_dict", "notes", "medium")
CASES = ("wash-water", "phenol", "siting-1", "batch-1", "tire-to-fuel", "wang-smith-1994-fixed-load")
SOLVED = ("wash-water", "siting-1", "wang-smith-1994-fixed-load")
#: The pages whose examples are quick.
PAGES = (
    "api",
    "blocks",
    "case-format",
    "rules",
    "spreadsheets",
    "trains",
    "transformations",
    "tutorial",
    "writing-a-rule",
)
RUNS = (
    "cases",
    "solve wash-water --time-limit 60",
    "solve siting-1 --time-limit 60",
    "sites siting-1 --jobs 1",
    "pareto wash-water --points 2 --jobs 1",
    "sweep wash-water --vary sources.decanter.flow=1400,1500 --jobs 1",
    "compare polley-2000 --jobs 1",
    "target polley-2000",
    "target tire-to-fuel",
    "order polley-2000",
)


def arguments(function):
    """Each argument as [name, kind, default]."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        default = "required"
        if parameter.default is not parameter.empty:
            plain = isinstance(parameter.default, str | int | float | tuple | None)
            default = repr(parameter.default) if plain else "optional"
        found.append([parameter.name, parameter.kind.name, default])
    return found


def members(cls):
    """The public methods and attributes that gdpnet itself gives to a class."""
    if cls is gdpnet.Case:
        return list(CASE_MEMBERS)
    own = [base for base in cls.__mro__ if base.__module__.startswith("gdpnet")]
    return sorted({name for base in own for name in vars(base) if not name.startswith(("_", "model_"))})


def signatures():
    """Every public name, with its arguments if it takes any."""
    found = {}
    for package in PACKAGES:
        for name in package.__all__:
            item, path = getattr(package, name), f"{package.__name__}.{name}"
            found[path] = arguments(item) if inspect.isfunction(item) else []
            if not inspect.isclass(item):
                continue
            if issubclass(item, pydantic.BaseModel):
                found[path] = [
                    [field.alias or key, "KEYWORD_ONLY", "required" if field.is_required() else "optional"]
                    for key, field in item.model_fields.items()
                ]
            elif dataclasses.is_dataclass(item) and item is not gdpnet.Result:
                found[path] = arguments(item)
            for key in members(item):
                member = getattr(item, key, None)
                found[f"{path}.{key}"] = arguments(member) if inspect.isroutine(member) else []
    return found


def flags():
    """Each command's options, and its positional arguments by position."""
    found = {}
    for name, command in typer.main.get_command(commands()).commands.items():
        options = [p for p in command.params if p.param_type_name == "option"]
        found[name] = [flag for option in options for flag in (*option.opts, *option.secondary_opts)]
        found[name] += [f"argument {index}" for index in range(len(command.params) - len(options))]
    return found


def fields(value, path=""):
    """The way to every value of a JSON document, with its type. The items of a list share one way."""
    if isinstance(value, dict):
        return {field for key, item in value.items() for field in fields(item, f"{path}.{key}")}
    if isinstance(value, list | tuple):
        return {path} | {field for item in value for field in fields(item, f"{path}[]")}
    if value is None:
        return {path}
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return {path, f"{path}: {kind}"}


def printed_fields(line):
    run = CliRunner().invoke(commands(), [*line.split(), "--json"], catch_exceptions=False)
    assert run.exit_code == 0, f"{line}\n{run.output}"
    return fields(json.loads(run.stdout))


def record(folder, docs):
    def write(name, data):
        rows = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
        (folder / name).write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")

    (folder / "examples").mkdir(parents=True)
    write("signatures.json", signatures())
    write("flags.json", flags())
    for page in PAGES:
        text = (docs / f"{page}.md").read_text(encoding="utf-8")
        blocks = re.findall(r"^```\w*\n.*?^```$", text, re.MULTILINE | re.DOTALL)
        if blocks := [b for b in blocks if re.match(r"```(python|console|\w*\n# file: )", b)]:
            (folder / "examples" / f"{page}.txt").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    for name in CASES:
        for ending in (".yaml", ".xlsx", ""):
            gdpnet.save(gdpnet.load(name), folder / "cases" / f"{name}{ending}")
    write(
        "cases.json",
        {name: gdpnet.load(name).model_dump(mode="json", serialize_as_any=True) for name in CASES},
    )
    results = {name: gdpnet.solve(name, time_limit=60) for name in SOLVED}
    for name, result in results.items():
        gdpnet.save_result(result, folder / "results" / f"{name}.json")
    write("results.json", {name: result.to_dict() for name, result in results.items()})
    write("fields.json", {line: sorted(printed_fields(line)) for line in RUNS})


if __name__ == "__main__":
    record(Path(sys.argv[1]), Path(sys.argv[2]))
