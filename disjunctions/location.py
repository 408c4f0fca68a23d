"""The choice of a plant's location, by what its emissions do to the places around it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Self

from pydantic import Field, model_validator
from pyomo.core import Block, Constraint, Expression, Var
from pyomo.gdp import Disjunct, Disjunction

from .parameters import Parameters
from .rule import upper_bound
from .stream import Term


class Site(Parameters):
    #: Per year.
    cost: float = 0.0
    #: By receptor and species: the concentration there per unit of emitted load.
    dispersion: dict[str, dict[str, float]]


class Receptor(Parameters):
    max: dict[str, float] = Field({})
    background: dict[str, float] = Field({})


class Location(Parameters):
    """With E the emitted load of a species, one disjunct per site:

        site[s]   air[r, species]: background[r] + dispersion[s, r] * E <= max[r]

    The yearly cost is that of the chosen site.
    """

    sites: dict[str, Site] = Field(min_length=1)
    receptors: dict[str, Receptor] = Field({})

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name, site in self.sites.items():
            for receptor, species, _ in self.limits():
                if species not in site.dispersion.get(receptor, {}):
                    raise ValueError(f"site {name!r} has no dispersion of {species} to {receptor!r}")
        return self

    def limits(self) -> Iterator[tuple[str, str, float]]:
        for name, receptor in self.receptors.items():
            for species, limit in receptor.max.items():
                yield name, species, limit

    def concentration(self, site: str, receptor: str, species: str, emitted: Term) -> Term:
        background = self.receptors[receptor].background.get(species, 0.0)
        return background + self.sites[site].dispersion[receptor][species] * emitted

    def allowances(self, site: str) -> dict[str, tuple[str, float]]:
        """By species: the receptor that allows the least load from this site, and that load."""
        tightest: dict[str, tuple[str, float]] = {}
        for receptor, species, limit in self.limits():
            room = limit - self.receptors[receptor].background.get(species, 0.0)
            factor = self.sites[site].dispersion[receptor][species]
            load = room / factor if factor else math.copysign(math.inf, room)
            if species not in tightest or load < tightest[species][1]:
                tightest[species] = receptor, load
        return tightest

    def block(self, emitted: Mapping[str, Term], slack: Mapping[tuple[str, str], Term] | None = None) -> Any:
        """A GDP block with `disjuncts` by site and the yearly `cost`.

        `slack` lets a (receptor, species) pass its limit by that share of it.
        """
        block = Block(concrete=True)
        species = list(dict.fromkeys(name for _, name, _ in self.limits()))
        block.emitted = Var(species, bounds=lambda _, name: (0, upper_bound(emitted[name])))
        block.emission = Constraint(species, rule=lambda _, name: block.emitted[name] == emitted[name])
        block.site = Disjunct(list(self.sites))
        keys = [(receptor, name) for receptor, name, _ in self.limits()]
        for site in self.sites:
            block.site[site].air = Constraint(keys)
            for receptor, name, limit in self.limits():
                size = limit or 1.0
                level = self.concentration(site, receptor, name, block.emitted[name]) / size
                allowed = (slack or {}).get((receptor, name), 0.0)
                block.site[site].air[receptor, name] = level - allowed <= limit / size
        block.disjuncts = {site: block.site[site] for site in self.sites}
        block.choice = Disjunction(expr=list(block.disjuncts.values()))
        block.cost = Expression(
            expr=sum(site.cost * block.site[name].binary_indicator_var for name, site in self.sites.items())
        )
        return block
