"""A digest of all that decides a case's answer: its data, and the code of the user's rules and operators."""

import hashlib
import json
import sys
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType
from typing import Any

from .. import __version__
from ..case.schema import Case
from ..components import Component
from ..disjunctions.rule import Rule
from ..parallel.serialization import is_user_module


def fingerprint(case: Case, *settings: object) -> str:
    rules = [rule for node in case.nodes.values() for rule in node.all_rules()]
    kinds = dict.fromkeys(map(type, case.nodes.values()))
    operators = [quality.operator for quality in case.medium.qualities.values()]
    # The validated rules too, since a user's rule may have changed its defaults.
    code = [*_traits([*map(type, rules), *kinds, *(vars(operator) for operator in operators)], set())]
    content = __version__, case.to_dict(), [*map(repr, rules)], code, settings
    return hashlib.sha256(json.dumps(content, default=repr).encode()).hexdigest()


def _traits(items: Iterable[Any], seen: set[int]) -> Iterator[str]:
    """What code does, along with the constants and the user's other functions that it names."""
    for item in items:
        if item is None or isinstance(item, str | bytes | int | float):
            yield repr(item)
        elif isinstance(item, tuple | list):
            yield from _traits(item, seen)
        elif isinstance(item, dict):
            yield from _traits(item.items(), seen)
        elif isinstance(item, set | frozenset):
            yield from sorted(_traits(item, seen))
        elif isinstance(item, CodeType):
            yield from _traits((item.co_code, item.co_consts, item.co_names), seen)
        elif isinstance(item, staticmethod | classmethod | property):
            yield from _traits([getattr(item, "__func__", None) or getattr(item, "fget", None)], seen)
        elif isinstance(item, FunctionType | type) and id(item) not in seen:
            seen.add(id(item))
            yield from _traits([item.__qualname__, *_parts(item)], seen)
        elif hasattr(item, "tolist"):
            yield repr(item.tolist())
        else:
            yield str(getattr(item, "__name__", type(item).__name__))


def _parts(item: FunctionType | type) -> list[Any]:
    module = item.__module__ or ""
    if module.partition(".")[0] in {"gdpnet", *sys.stdlib_module_names}:
        return []
    # A notebook has no file. An installed library is followed no further than the rule that it provides.
    own = is_user_module(module) or not getattr(sys.modules.get(module), "__file__", None)
    if isinstance(item, type):
        members = {key: member for key, member in vars(item).items() if not key.startswith(("__", "_abc_"))}
        return [members, item.__bases__] if own or issubclass(item, Rule | Component) else []
    cells = [cell.cell_contents for cell in item.__closure__ or ()]
    named = [item.__globals__[name] for name in _names(item.__code__) if own and name in item.__globals__]
    return [item.__code__, item.__defaults__, item.__kwdefaults__, cells, named]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
