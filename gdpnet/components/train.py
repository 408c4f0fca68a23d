"""Treatment rules in series."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ..disjunctions.parameters import refuse
from ..disjunctions.ranges import Range
from ..disjunctions.rule import Rule, known_rules
from ..errors import suggest
from .component import MAIN, Component, register_component
from .fields import Receivers, Senders, fields_of

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..errors import Place
    from ..network.node_model import NodeModel
    from ..verification.node_state import NodeState


def _read_rule(raw: object, info: ValidationInfo) -> Rule:
    if isinstance(raw, Rule):
        kind, fields = type(raw), fields_of(raw)
    elif not isinstance(raw, Mapping) or "rule" not in raw:
        raise ValueError(f"needs the key 'rule', with one of {', '.join(known_rules())}")
    else:
        fields = dict(raw)
        name = str(fields.pop("rule"))
        if name not in known_rules(name):
            refuse([(("rule",), f"unknown rule {name!r}; {suggest(name, known_rules())}")])
        kind = known_rules(name)[name]
    rule = kind.model_validate(fields, context=info.context)
    medium: Any = info.context and info.context.medium
    known = medium and all(name in medium.qualities for name in rule.qualities())
    if known and (problems := [((), problem) for problem in rule.check(medium)]):
        refuse(problems)
    return rule


@register_component
class Train(Component):
    """Treatment rules in series on one mixed stream.

    Parameters
    ----------
    to : list of str
        The nodes that it feeds.
    feeds : list of str, optional
        Who may feed it; `from` in a case.
    rules : list of Rule
        Its steps, in order.
    """

    section = "trains"
    kind = "train"
    rank = 60
    # It has few outlets and many qualities of wide range.
    splits_by_shares = True
    table_names = ("treatment train",)
    table_help = ("Treatment of one mixed stream. Its steps are in the table of rules.",)
    table_columns = ("from",)

    to: Receivers = Field(min_length=1)
    feeds: Senders | None = Field(
        None, alias="from", description="Who may feed this train; by default every source."
    )
    rules: list[Annotated[Rule, PlainValidator(_read_rule), WithJsonSchema({"type": "object"})]] = Field([])

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [rule.name for rule in self.rules if rule.name]
        if len(set(names)) < len(names):
            raise ValueError("two of its rules have the same name; rename one")
        return self

    def steps(self) -> dict[str, Rule]:
        """The rules in order, each under its own name or one made of its kind and subject."""
        taken = {rule.name for rule in self.rules}
        steps = {}
        for rule in self.rules:
            name = base = rule.name or "_".join(dict.fromkeys([rule.kind, *rule.qualities()]))
            repeat = 1
            while not rule.name and (name in steps or name in taken):
                repeat += 1
                name = f"{base}_{repeat}"
            steps[name] = rule
        return steps

    def destinations(self, outlet: str) -> list[str]:
        return self.to

    def allowed_feeds(self) -> list[str] | None:
        return self.feeds

    def all_rules(self) -> list[Rule]:
        return self.rules

    def qualities_read(self) -> set[str]:
        return {quality for rule in self.rules for quality in rule.qualities()}

    def check(self, case: Case, name: str) -> Iterator[tuple[Place, str]]:
        if name in self.to and not (case.self_recycle and len(set(self.to)) > 1):
            yield ("to",), "a train returns to itself only with self_recycle: true and another outlet"

    def check_batch(self, case: Case, name: str) -> Iterator[tuple[Place, str]]:
        targets = [target for target, _ in case.connections.targets(name)]
        if len(targets) != 1 or targets[0] in case.interceptors or name in case.connections.downstream(name):
            message = (
                f"feeds {', '.join(targets) or 'nothing'}; in a batch case a train has one outlet, "
                "which is a sink, a discharge or a later train"
            )
            yield ("to",), message

    def bounds(self, inlet: Range, use_limits: bool) -> dict[str, Range]:
        for rule in self.rules:
            inlet = rule.bounds(inlet)
        return {MAIN: inlet}

    def build(self, node: NodeModel) -> None:
        stream = node.inlet
        for name, rule in self.steps().items():
            block = rule.block(stream)
            node.add_step(name, block)
            stream = block.outlet
        node.send(stream)

    def apply(self, node: NodeState) -> None:
        stream = node.inlet
        for name, rule in self.steps().items():
            stream = node.apply_step(name, rule, stream)
        node.send(stream)
