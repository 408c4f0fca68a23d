"""What every treatment rule is: parameters, a GDP block, and the same rule in plain arithmetic."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel

from .choices import Alternatives
from .choices import chosen as chosen
from .parameters import Capital, Parameters, Text, WithUnit
from .ranges import Range, times
from .registry import Registry
from .stream import Medium, Stream, Term, labelled, signed_labels


@dataclass(frozen=True)
class Step:
    """What `Rule.build` returns.

    Parameters
    ----------
    outlet : Stream
        What leaves the step, in bounded variables.
    running_cost : expression
        Per unit of time: price times flow.
    disjuncts : mapping
        The innermost disjuncts, by the name of their choice.
    on : expression, optional
        1 where the fixed cost is due. By default, the binary of the disjunct called "on".
    capital : expression, optional
        All its capital, in place of the fixed cost times `on`.
    """

    outlet: Stream
    running_cost: Term
    disjuncts: Mapping[str, Any]
    on: Term = None
    capital: Term = None


@dataclass(frozen=True)
class Outcome:
    """What `Rule.apply` returns.

    Parameters
    ----------
    outlet : Stream
        What leaves the step, in numbers.
    running_cost : float
        Per unit of time: price times flow.
    holds : bool
        Whether the conditions of the choice hold for this inlet.
    on : bool
        Whether the step acts, so that its fixed cost is due.
    reason : str
        Why, in a few words for the report.
    amounts : mapping
        What was removed or added, as label: (number, unit).
    rejects : mapping of str to Stream
        The rejects of the technologies that run, by their names.
    """

    outlet: Stream
    running_cost: float
    holds: bool
    on: bool
    reason: str = ""
    amounts: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    rejects: Mapping[str, Stream] = field(default_factory=dict)

    def __post_init__(self) -> None:
        from pyomo.core import value

        # A price may be a Pyomo parameter, whose present value counts.
        object.__setattr__(self, "running_cost", value(self.running_cost))


class Rule(Parameters):
    """A treatment step. A subclass sets `kind`, declares its fields, and writes `build` and `apply`.

    Parameters
    ----------
    name : str, optional
        Its name in results and pins. By default its kind and subject, as in `recovery_phenol`.
    fixed_cost : float
        Capital, due when the step is on.
    """

    kind: ClassVar[str]
    #: In the plant's balance, the mass that it takes out is "recovered", "destroyed" or "removed".
    fate: ClassVar[str] = "removed"

    name: Text | None = None
    fixed_cost: Capital = 0.0

    def build(self, block: Any, inlet: Stream) -> Step:
        """Put the rule's variables and disjunctions on a block.

        Parameters
        ----------
        block : Block
            The block to build on.
        inlet : Stream
            The feed. Every term of it is a bounded variable.
        """
        raise NotImplementedError

    def apply(self, inlet: Stream, choice: str) -> Outcome:
        """The outlet and cost of one choice for a stream of numbers, without Pyomo.

        Parameters
        ----------
        inlet : Stream
            The feed, in numbers.
        choice : str
            A name among the `disjuncts` that `build` returns.
        """
        raise NotImplementedError

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Bounds that were worked out for another `build` may not hold for this one.
        if "build" in vars(cls) and "bounds" not in vars(cls):
            cls.bounds = Rule.bounds  # type: ignore[method-assign]

    def bounds(self, inlet: Range) -> Range:
        """The compositions that can leave the step, under any choice. By default, any.

        Tighter bounds speed up networks in which the stream is later mixed and split.

        Parameters
        ----------
        inlet : Range
            The compositions that can enter it.
        """
        return inlet.unbounded()

    def qualities(self) -> list[str]:
        """The qualities whose values this rule reads."""
        subject = getattr(self, "quality", None) or getattr(self, "species", [])
        return [subject] if isinstance(subject, str) else list(subject)

    def limits(self) -> list[tuple[str, str, float]]:
        """What holds at the outlet, as (quality, "max" or "min", value)."""
        return []

    def usual_choices(self) -> list[str]:
        """The choices to try, in order, for a plant as it stands. The first that holds is taken."""
        return ["off", "on"]

    def check(self, medium: Medium) -> Iterator[str]:
        """Why the rule does not suit these qualities, if it does not.

        Parameters
        ----------
        medium : Medium
            How the qualities mix.
        """
        yield from ()

    def block(self, inlet: Stream) -> Any:
        """A GDP block with `inlet`, `outlet`, `disjuncts`, `running_cost` and the yearly `cost`.

        Parameters
        ----------
        inlet : Stream
            The feed, in numbers or in expressions of bounded variables.
        """
        from pyomo.core import Block, Expression

        self._require_fit(inlet.medium)
        block = Block(concrete=True)
        block.inlet = _as_variables(block, "inlet", inlet)
        step = self.build(block, block.inlet)
        block.outlet = _as_variables(block, "outlet", step.outlet)
        block.disjuncts = step.disjuncts if isinstance(step.disjuncts, Alternatives) else dict(step.disjuncts)
        block.running_cost = Expression(expr=step.running_cost)
        capital = 0.0
        if step.capital is not None:
            capital = step.capital
        elif self.fixed_cost:
            on = step.disjuncts["on"].binary_indicator_var if step.on is None else step.on
            capital = self.fixed_cost * on
        block.capital = Expression(expr=capital)
        medium = inlet.medium
        block.cost = Expression(
            expr=medium.per_year * block.running_cost + medium.annualization * block.capital
        )
        return block

    def _is_assembled(self) -> bool:
        """Whether it is built and walked as a technology, a `one_of` or an `any_order`."""
        return False

    def _require_fit(self, medium: Medium) -> None:
        problems = [f"the stream has no quality {q!r}" for q in self.qualities() if q not in medium.qualities]
        problems = problems or list(self.check(medium))
        problems += [
            f"{number!r} has a unit, which only a case converts; give a bare number in the stream's units"
            for number in _unconverted(self)
        ]
        if problems:
            raise ValueError(f"{self.kind}: {'; '.join(problems)}")


def _unconverted(given: object) -> Iterator[WithUnit]:
    if isinstance(given, WithUnit):
        yield given
    elif isinstance(given, BaseModel | dict):
        yield from _unconverted(list(dict(given).values()))
    elif isinstance(given, list):
        for item in given:
            yield from _unconverted(item)


def choose(block: Any, name: str = "choice", /, **options: Mapping[str, Any]) -> dict[str, Any]:
    """Add a disjunction, and return its disjuncts by name.

    Parameters
    ----------
    block : Block
        The block or the disjunct that takes it.
    name : str
        The name of the disjunction.
    **options : mapping
        One disjunct for each keyword, with its constraints by name.
    """
    from pyomo.core import Constraint
    from pyomo.gdp import Disjunct, Disjunction

    disjuncts = {}
    for option, constraints in options.items():
        disjuncts[option] = Disjunct(concrete=True)
        block.add_component(option, disjuncts[option])
        for label, relation in constraints.items():
            disjuncts[option].add_component(label, Constraint(expr=relation))
    block.add_component(name, Disjunction(expr=list(disjuncts.values())))
    return disjuncts


def bounds_of(term: Term) -> tuple[float, float]:
    """The range of a term by interval arithmetic. No constant ever stands in for a missing bound."""
    from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

    if (bounds := _linear_bounds(term)) is not None:
        return bounds
    # A fixed variable may be freed later, so its bounds count where it has any.
    for ignore_fixed in (True, False):
        low, high = compute_bounds_on_expr(term, ignore_fixed=ignore_fixed)
        if low is not None and high is not None and math.isfinite(high - low):
            return low, high
    raise ValueError(
        f"{term} has no finite bounds; bound every flow and load that enters a block, "
        "and give each bulk property a mean"
    )


def _linear_bounds(term: Term) -> tuple[float, float] | None:
    """The range of a plain sum of bounded variables, many times faster than in general. Otherwise None."""
    from pyomo.core.base.var import VarData
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    lower = upper = 0.0
    for part in term.args if type(term) is LinearExpression else [term]:
        factor, variable = part.args if type(part) is MonomialTermExpression else (1.0, part)
        if type(variable) in (int, float):
            lower, upper = lower + variable, upper + variable
        elif isinstance(variable, VarData) and type(factor) in (int, float) and None not in variable.bounds:
            ends = times(factor, variable.bounds)
            lower, upper = lower + ends[0], upper + ends[1]
        else:
            return None
    return (lower, upper) if math.isfinite(upper - lower) else None


def upper_bound(term: Term) -> float:
    """The largest value of a term, and at least zero: the bound of an amount removed or added.

    Parameters
    ----------
    term : float or expression
        Every variable in it must be bounded.
    """
    return max(0.0, bounds_of(term)[1])


def _as_variables(block: Any, end: str, stream: Stream) -> Stream:
    """The stream in bounded variables, so that hull copies one variable per term and not a whole sum."""
    from pyomo.core import Constraint, Set, Var
    from pyomo.core.base.var import VarData

    terms, signed, new = labelled(stream), signed_labels(stream), {}
    for key, term in terms.items():
        low, high = bounds_of(term)
        if not isinstance(term, VarData) or term.fixed:
            new[key] = term, (low if key in signed else max(low, 0.0), high)
    # Inside a disjunct, Pyomo's transformations need the dimension even of an empty index.
    keys = Set(initialize=list(new), dimen=1)
    variables = Var(keys, bounds=lambda _, key: new[key][1])
    block.add_component(f"{end}_term", variables)
    block.add_component(f"{end}_balance", Constraint(keys, rule=lambda _, k: variables[k] == new[k][0]))
    mass, volume, *loads = (variables[key] if key in new else term for key, term in terms.items())
    return Stream(stream.medium, mass, volume, dict(zip(stream.loads, loads, strict=True)))


RULES = Registry(Rule, "kind", "gdpnet.rules")
known_rules = RULES.known
R = TypeVar("R", bound=type[Rule])


def register_rule(rule: R) -> R:
    """Class decorator: make `rule: <kind>` available in cases.

    Parameters
    ----------
    rule : type
        A subclass of `Rule`, with a `kind` of its own.
    """
    RULES.add(rule)
    return rule


def bounds_without(inlet: Range, species: str, share: float, properties: Mapping[str, float]) -> Range:
    """The range of a stream from which up to `share` of a pure species is taken."""
    content = inlet.medium.qualities[species].content or 1.0
    pure = inlet.medium.substance(1.0, properties).with_load(species, 1 / content)
    return inlet.without(pure, share * inlet.load(species)[1] * content * pure.flow)


def check_species(medium: Medium, name: str) -> Iterator[str]:
    if not medium.qualities[name].species:
        yield f"{name!r} is not a species, so it has no mass to remove; mark it with species: true"
