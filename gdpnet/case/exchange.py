"""The `mass_exchange` section of a case: rich streams and the agents that may strip them."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from ..disjunctions.parameters import Capital, Flow, Level, Measure, Parameters, QualityName, refuse


class Passing(Parameters):
    """A stream that enters at `supply` and leaves at `target`."""

    #: Handed down by the section, so that the compositions are read in the species' unit.
    species: SkipJsonSchema[str | None] = Field(None, repr=False)
    supply: Level
    target: Level


class RichStream(Passing):
    """A stream to be stripped from its supply composition to its target."""

    flow: Flow

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if self.target >= self.supply:
            raise ValueError(f"its target {self.target:g} is not below its supply {self.supply:g}; swap them")
        return self


class Agent(Passing):
    """A mass-separating agent. At x it strips rich streams down to slope*(x + approach) + intercept."""

    slope: Annotated[float, Measure(above=0)] = Field(1.0, description="Of the equilibrium line.")
    intercept: Annotated[float, Measure()] = Field(0.0, description="Of that line, in the species' unit.")
    approach: Level = Field(0.0, description="The least difference from equilibrium, on the agent's side.")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.target <= self.supply:
            raise ValueError(f"its target {self.target:g} is not above its supply {self.supply:g}; swap them")
        if self.approach < 0:
            raise ValueError(f"its approach {self.approach:g} is negative; give 0 or more")
        return self

    def on_rich_scale(self, composition: float) -> float:
        return self.slope * (composition + self.approach) + self.intercept


class ProcessAgent(Agent):
    """A stream that the plant has anyway, and that costs nothing."""

    max_flow: Flow


class _PerAgent(Measure):
    """Per amount of the agent, and not of the species that it takes up."""

    def validate(self, raw: object, info: ValidationInfo) -> Any:
        return self.read(raw, info.context, None, {})


class ExternalAgent(Agent):
    """An agent that is bought."""

    price: Annotated[float, _PerAgent("money/amount", least=0)]
    fixed_cost: Capital = 0.0
    max_flow: Flow | None = None


class MassExchange(Parameters):
    """The transfer of one species from rich streams to agents."""

    species: QualityName
    rich: dict[str, RichStream] = Field(min_length=1)
    process_agents: dict[str, ProcessAgent] = Field({})
    external_agents: dict[str, ExternalAgent] = Field({})

    @field_validator("species")
    @classmethod
    def _has_a_load(cls, species: str, info: ValidationInfo) -> str:
        quality = info.context and info.context.medium.qualities.get(species)
        if quality and quality.content is None:
            raise ValueError(f"{species} is no concentration, so it has no load; give it a unit such as ppm")
        return species

    @field_validator("rich", "process_agents", "external_agents", mode="before")
    @classmethod
    def _hand_down(cls, streams: Any, info: ValidationInfo) -> Any:
        if not isinstance(streams, Mapping):
            return streams
        species = {"species": info.data.get("species")}
        return {name: {**s, **species} if isinstance(s, Mapping) else s for name, s in streams.items()}

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if twice := self.process_agents.keys() & self.external_agents.keys():
            refuse(
                (("external_agents", name), "is also a process agent; rename one") for name in sorted(twice)
            )
        return self
