"""Reading a rule of any kind, from an object or from a mapping with the key `rule`."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from .parameters import Parameters, refuse
from .rule import Rule, known_rules


def read_rule(raw: object, info: ValidationInfo) -> Rule:
    """In a case, its units are converted, and it is checked against the qualities."""
    reader: Any = info.context
    if isinstance(raw, Rule):
        if reader is None:
            return raw
        kind, fields = type(raw), fields_of(raw)
    elif not isinstance(raw, Mapping) or "rule" not in raw:
        raise ValueError(f"needs the key 'rule', with one of {', '.join(known_rules())}")
    else:
        fields = dict(raw)
        name = str(fields.pop("rule"))
        kinds = known_rules(name)
        if name not in kinds:
            hint = reader.suggest(name, kinds) if reader else f"choose from {', '.join(kinds)}"
            refuse([(("rule",), f"unknown rule {name!r}; {hint}")])
        kind = kinds[name]
    rule = kind.model_validate(fields, context=reader)
    is_checkable = reader and all(name in reader.medium.qualities for name in rule.qualities())
    if is_checkable and (problems := [((), problem) for problem in rule.check(reader.medium)]):
        refuse(problems)
    return rule


AnyRule = Annotated[Rule, PlainValidator(read_rule), WithJsonSchema({"type": "object"})]


def fields_of(model: Parameters) -> dict[str, Any]:
    """The fields that were given, under the keys of the case format, and likewise those of its parts."""
    declared, given = type(model).model_fields, model.model_fields_set
    return {
        declared[key].alias or key: _opened(value)
        for key, value in model
        if key in given and value is not None
    }


def _opened(value: Any) -> Any:
    """pydantic takes a finished part as it is, and its units would stay unconverted."""
    if isinstance(value, dict):
        return {key: _opened(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_opened, value))
    return fields_of(value) if isinstance(value, Parameters) and not isinstance(value, Rule) else value
