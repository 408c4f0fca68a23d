"""The stated limits, and parsers that meet damaged input with a message and nothing else."""

import io
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gdpnet
from gdpnet.case import units
from gdpnet.components import Sink
from gdpnet.io import limits
from gdpnet.io.loading import bundled
from gdpnet.io.tables.cells import column_reader
from gdpnet.io.tables.grid import Grid, Reading
from gdpnet.io.tables.headers import resolve
from gdpnet.network import graph
from tests.support import run_cli

SHEET = "xl/worksheets/sheet1.xml"
seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def rewritten(path, part, change):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return path


def test_file_size(tmp_path, refusal):
    with (tmp_path / "plant.yaml").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    assert "larger than the limit of 100 MB" in refusal(tmp_path / "plant.yaml")


@pytest.mark.parametrize("text", ["name: " + "[" * 100_000, '{"name": ' * 100_000], ids=["YAML", "JSON"])
def test_nesting(tmp_path, refusal, text):
    (tmp_path / "plant.yaml").write_text(text)
    assert "nested more than 40 levels" in refusal(tmp_path / "plant.yaml")


def test_alias_expansion(tmp_path, refusal):
    lines = ["a0: &a0 [1, 1]", *(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]" for i in range(1, 35))]
    (tmp_path / "plant.yaml").write_text("\n".join(lines))
    assert "aliases expand to more than 1,000,000" in refusal(tmp_path / "plant.yaml")


def test_nesting_through_aliases(tmp_path, refusal):
    lines = ["a0: &a0 []", *(f"a{i}: &a{i} {'[' * 30}*a{i - 1}{']' * 30}" for i in range(1, 100))]
    (tmp_path / "plant.yaml").write_text("\n".join(lines))
    assert "nested more than 40 levels" in refusal(tmp_path / "plant.yaml")


def test_unpacked_size(tmp_path, refusal):
    path = tmp_path / "plant.xlsx"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open(SHEET, "w") as part,
    ):
        for _ in range(limits.MAX_UNPACKED_BYTES // 10**7 + 1):
            part.write(bytes(10**7))
    assert "unpacks to more than the limit of 250 MB" in refusal(path)


def test_xml_entities(workbook, refusal):
    entities = '<!ENTITY e0 "x">' + "".join(f'<!ENTITY e{i} "{f"&e{i - 1};" * 10}">' for i in range(1, 12))

    def change(xml):
        return f"<!DOCTYPE w [{entities}]>".encode() + xml[xml.index(b"<worksheet") :].replace(
            b"777", b"&e11;"
        )

    path = rewritten(workbook(Sources=[["name", "flow"], ["a", 777]]), SHEET, change)
    assert "no readable workbook" in refusal(path)


def test_cells(workbook, folder, refusal):
    merged = b'</sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
    path = rewritten(workbook(Sources=[["name"]]), SHEET, lambda xml: xml.replace(b"</sheetData>", merged))
    assert "more than 10,000,000 cells" in refusal(path)
    assert "more than 10,000,000 cells" in refusal(
        folder(sources="name,flow\n" + "a,1" + "," * limits.MAX_CELLS)
    )
    assert "more than 16,384 columns" in refusal(folder(sources="name" + ",a" * 17_000))


def test_problems_shown(folder, refusal):
    lines = refusal(folder(sources="name,flow\n" + "".join(f"s{i},-1\n" for i in range(250)))).splitlines()
    assert (len(lines), lines[-1]) == (201, "and 50 more")


def test_model_size(folder):
    many = "name,flow\n" + "".join(f"X{i},1\n" for i in range(1500))
    finished = run_cli("check", folder(sources=many.replace("X", "s"), sinks=many.replace("X", "k")))
    assert (finished.exit_code, "the limit is 2,000,000" in finished.stderr) == (2, True)
    stages = "name,stage\n" + "".join(f"unit {i},{i}\n" for i in range(40))
    finished = run_cli("check", folder(sources="name,flow\na,1\n", interceptors=stages))
    assert (finished.exit_code, "the limit is 20,000" in finished.stderr) == (2, True)


def test_every_limit_is_stated():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    for module in (limits, graph):
        for name, value in vars(module).items():
            if name.startswith("MAX_"):
                assert (f"| {value // 10**6} MB" if name.endswith("BYTES") else f"| {value:,} ") in page, name


PIECES = [
    *(bytes([b]) for b in b",;\t\n\"'#[]{}():-.%&*=1 \x00\xff"),
    b"1e999",
    b"max ",
    b"name",
    b"rule",
    b"to",
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 4)):
        start, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), b"", content[other : other + 12]])
        content = content[:start] + piece + content[start + rng.choice([0, 0, 1, 6]) :]
    return content


def refusals(source, paths, damage, rounds):
    """How many damaged copies are refused. Any exception but CaseError fails the test."""
    rng, count = random.Random(0), 0
    for _ in range(rounds):
        path = rng.choice(paths)
        sound = path.read_bytes()
        damage(path, rng)
        try:
            gdpnet.load(source)
        except gdpnet.CaseError as error:
            assert all(problem.location or source.name in problem.message for problem in error.problems)
            count += 1
        path.write_bytes(sound)
    return count


def damage_text(path, rng):
    path.write_bytes(damaged(path.read_bytes(), rng))


def test_fuzz_yaml(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_bytes(bundled()["wash-water"].read_bytes())
    assert 0 < refusals(path, [path], damage_text, 250) < 250


def test_fuzz_csv(tmp_path):
    gdpnet.save("phenol", tmp_path / "plant")
    assert 0 < refusals(tmp_path / "plant", sorted((tmp_path / "plant").iterdir()), damage_text, 250) < 250


def test_fuzz_workbook(tmp_path):
    def damage(path, rng):
        rewritten(path, f"xl/worksheets/sheet{rng.randint(1, 9)}.xml", lambda xml: damaged(xml, rng))

    gdpnet.save("wash-water", tmp_path / "plant.xlsx")
    assert refusals(tmp_path / "plant.xlsx", [tmp_path / "plant.xlsx"], damage, 40) > 0


@seeded
@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]), st.integers(0, 4))
def test_a_number_is_read_right_or_refused(digits, marks, decimals):
    number = digits / 10**decimals
    text = f"{number:,.{decimals}f}".translate(str.maketrans(",.", marks))
    reader = column_reader(Grid("t", "t.csv", Reading(), [(1, ["a", text])], separator=";"), 1)
    try:
        assert reader.number(text, "") == number
    except ValueError:
        assert text[-4] in ".," and len(text.lstrip("-")) <= 7


@seeded
@given(
    st.lists(st.sampled_from([*"()[]/^*-%. _9", "max", "flow", "kg", "h", "oil", "ppm", "³"]), max_size=12)
)
def test_fuzz_headers_and_units(pieces):
    text = "".join(pieces)
    with suppress(ValueError):
        assert resolve(Sink, text, ["oil"])[0][0] in Sink.model_fields
    with suppress(ValueError):
        assert isinstance(units.parse(text), units.registry().Unit)
