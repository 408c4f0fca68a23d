"""What was written against release 1 keeps working. `record.py` made the folder `release-1`."""

import json
from pathlib import Path

import pytest

import gdpnet
from tests.compatibility import record
from tests.docs.examples import run_examples

RELEASE = Path(__file__).parent / "release-1"


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))


def assert_holds(new, old, place=""):
    """Everything in `old` is in `new`, which may have more keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place}.{key}"
            assert_holds(new[key], value, f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, value in enumerate(old):
            assert_holds(new[index], value, f"{place}[{index}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-9, abs=1e-9), place
    else:
        assert new == old, place


def broken_calls(old, new):
    """Why a call that fitted the old arguments may not fit the new ones."""
    now = {name: (position, kind, default) for position, (name, kind, default) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind == "POSITIONAL_OR_KEYWORD" and now[name][:2] != (position, kind):
            yield f"{name} has moved"
        elif default not in ("required", now[name][2]):
            yield f"{name} has another default"
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if old and name not in known and default == "required" and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


def test_public_names_keep_their_arguments():
    old, new = recorded("signatures"), record.signatures()
    assert sorted(old.keys() - new.keys()) == []
    assert [f"{name}: {why}" for name in old for why in broken_calls(old[name], new[name])] == []


def test_commands_keep_their_flags():
    new = record.flags()
    assert [(name, f) for name, old in recorded("flags").items() for f in old if f not in new[name]] == []


@pytest.mark.parametrize("line", recorded("fields"))
def test_json_keeps_its_fields(line):
    assert sorted(set(recorded("fields")[line]) - record.printed_fields(line)) == []


@pytest.mark.parametrize("page", sorted(RELEASE.glob("examples/*.txt")), ids=lambda page: page.stem)
def test_examples_of_the_manual_run(page, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch)


@pytest.mark.parametrize("path", sorted(RELEASE.glob("cases/*")), ids=lambda path: path.name)
def test_case_files_open_whole(path):
    read = gdpnet.load(path).model_dump(mode="json", serialize_as_any=True)
    assert_holds(read, recorded("cases")[path.stem])


@pytest.mark.parametrize("name", recorded("results"))
def test_saved_results_open_whole_and_verify(name):
    result, old = gdpnet.load_result(RELEASE / "results" / f"{name}.json"), recorded("results")[name]
    kept = ("status", "verified", "objective", "bound", "flows", "costs", "choices", "totals", "site")
    assert_holds(result.to_dict(), {key: old[key] for key in kept if key in old})
    assert record.fields(old) <= record.fields(result.to_dict())
    assert gdpnet.verify(result)
