"""The table of rules: one step of a train a row, each with the columns of its own kind."""

from functools import cache
from typing import Any

from ...components import Train
from ...disjunctions.rule import known_rules
from ...errors import suggest
from .body import find_body
from .cells import SUMMARY, CellReader, text_of
from .entries import Column, Known, read_columns, read_entry
from .grid import Grid, Reading
from .headers import match_name, words
from .layout import singular


def has_rules(grid: Grid) -> bool:
    """One table may hold both the trains and their rules."""
    return any(str(cell).casefold() == "rule" for _, cells in grid.rows[:30] for cell in cells)


def read_rules(grid: Grid, trains: dict[str, Any], known: Known, reading: Reading, train: str | None) -> None:
    """Append each row to its train: the one named in it, else that of the row above, else `train`."""

    def score(labels: list[str]) -> tuple[float, int]:
        kinds = [index for index, label in enumerate(labels) if words(label) in (["rule"], ["type"])]
        return (len(set(labels) - {""}), kinds[0]) if kinds else (0, 0)

    if not (body := find_body(grid, score, "train, rule, quality, limit, price", reading)):
        return
    roles = {" ".join(words(label)): index for index, label in enumerate(body.labels)}
    kinds = roles.get("rule", roles.get("type", 0))
    naming = roles.get("train", roles.get("name") if singular(grid.title) == "train" else None)
    own = [roles[key] for key in ("to", "from") if key in roles]
    train_columns, reader = (
        read_columns(body, Train, own, known, reading),
        CellReader(grid, known.nodes, reading),
    )
    rest = [i for i in range(len(body.labels)) if i not in (kinds, naming, *own)]
    train = train or (next(iter(trains)) if len(trains) == 1 else None)

    @cache
    def column_of(kind: str, index: int) -> list[Column]:
        assert body
        return read_columns(body, known_rules(kind)[kind], [index], known, reading)

    for row, cells in body.entries(reading):
        at = kinds if naming is None else naming
        if cells[kinds] is None and SUMMARY.fullmatch(str(cells[0])):
            continue
        try:
            train = train if naming is None or cells[naming] is None else text_of(cells[naming])
            if train is None:
                raise ValueError("this rule is in no train; name it in a column headed 'train'")
            train = match_name(train, trains) or train
            if train not in trains and trains and not own:
                raise ValueError(f"unknown train {train!r}; {suggest(train, trains)}")
            at = kinds
            kind = text_of(cells[kinds] or '""')
            kind = match_name(kind, known_rules(kind)) or kind
            if kind not in known_rules(kind):
                raise ValueError(f"unknown rule {kind!r}; {suggest(kind, known_rules())}")
            given = read_entry(train_columns, cells, reader, ("trains", train), row, reading)
            rules = _rules_of(trains, train, given)
        except ValueError as error:
            reading.refuse(("trains",), error, grid.where(row, at))
            continue
        place = ("trains", train, "rules", len(rules))
        columns = [column for i in rest if cells[i] is not None for column in column_of(kind, i)]
        rule = read_entry(columns, cells, reader, place, row, reading)
        rules.append({"rule": kind} | {key: _subject(key, value, known) for key, value in rule.items()})
        reading.origins[place] = grid, row, {(): kinds} | {column.place: column.index for column in columns}
        if own:
            reading.origins.setdefault(place[:2], (grid, row, {c.place: c.index for c in train_columns}))


def _rules_of(trains: dict[str, Any], name: str, given: dict[str, Any]) -> list[Any]:
    train = trains[name] = {} if trains.get(name) is None else trains[name]
    if not isinstance(train, dict) or not isinstance(train.setdefault("rules", []), list):
        raise ValueError(f"the rules of {name} are also given elsewhere; keep them in one place")
    for key, value in given.items():
        if train.setdefault(key, value) != value:
            raise ValueError(f"{name} already has {key}: {train[key]}; give it once, as 'a; b' for several")
    return train["rules"]


def _subject(key: str, value: Any, known: Known) -> Any:
    """The quality that a rule acts on, in the letter case of its header."""
    if key in ("species", "quality") and isinstance(value, str):
        return match_name(value, known.names) or value
    return value
