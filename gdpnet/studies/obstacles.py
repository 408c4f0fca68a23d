"""Which receptors rule out a site.

The least load that the plant can emit is the same everywhere, so one solve per species serves all sites.
"""

from ..case.schema import Case
from ..design import SITE
from ..parallel.workers import Failure, Workers
from ..results.result import Result
from .solves import SolveOptions
from .tradeoff import Criterion, least

#: The receptors to blame, and the reason in words.
Obstacle = tuple[list[str], str]
#: (receptor, species)
AirLimit = tuple[str, str]


def obstacles(case: Case, barred: list[str], solving: SolveOptions, workers: Workers) -> dict[str, Obstacle]:
    """For each of the sites that are known to be infeasible."""
    assert case.siting
    if case.scenarios:
        return _in_scenarios(case, barred, solving, workers)
    location, anywhere = case.siting.location(case), _far_from_everyone(case)
    species = list(dict.fromkeys(name for _, name, _ in location.limits()))
    criteria = [Criterion.of_species(case, name, case.siting.discharge) for name in species]
    answers = workers.map(least, [(anywhere, criterion, solving) for criterion in criteria])
    floors = {name: found for name, found in zip(species, answers, strict=True) if isinstance(found, Result)}
    if not species or any(found.status == "infeasible" for found in floors.values()):
        why = solving.solve(anywhere, explain=True).explanation
        return dict.fromkeys(barred, ([], "; ".join(["no site works, whatever the receptors' limits", *why])))
    found = {}
    for site in barred:
        broken = []
        for receptor, name, limit in location.limits():
            # The bound, so that a solve cut short blames no receptor that could be satisfied.
            floor = max(floors[name].bound or 0.0, 0.0) if name in floors else 0.0
            if (level := location.concentration(site, receptor, name, floor)) > limit * (1 + 1e-9):
                broken.append((limit / level, receptor, _sentence(case, receptor, name, level)))
        if broken:
            _, receptors, sentences = zip(*sorted(broken), strict=True)
            found[site] = list(dict.fromkeys(receptors)), "; ".join(sentences)
    rest = [site for site in barred if site not in found]
    for site, clash in zip(rest, workers.map(_clash, [(case, site, solving) for site in rest]), strict=True):
        if isinstance(clash, Failure):
            found[site] = [], f"the search for the receptor failed: {clash.message}"
        else:
            limits = " and ".join(f"on {name} at {receptor}" for receptor, name in clash)
            reason = (
                f"the limits {limits} cannot be met together"
                if clash[1:]
                else f"the limit {limits} cannot be met"
            )
            found[site] = list(dict.fromkeys(receptor for receptor, _ in clash)), reason
    return found


def _in_scenarios(
    case: Case, barred: list[str], solving: SolveOptions, workers: Workers
) -> dict[str, Obstacle]:
    """Each site is explained by the first scenario that rules it out alone."""
    found: dict[str, Obstacle] = {}
    for name in case.scenarios:
        own, rest = case.in_scenario(name), [site for site in barred if site not in found]
        answers = workers.map(_is_ruled_out, [(own, site, solving) for site in rest])
        if failing := [site for site, answer in zip(rest, answers, strict=True) if answer is True]:
            for site, (receptors, reason) in obstacles(own, failing, solving, workers).items():
                found[site] = receptors, f"in scenario {name}, {reason}"
    return {site: found.get(site, ([], "no one design serves all the scenarios there")) for site in barred}


def _is_ruled_out(case: Case, site: str, solving: SolveOptions) -> bool:
    return solving.solve(case, pin={SITE: site}, gap=0.99).status == "infeasible"


def _sentence(case: Case, receptor: str, species: str, level: float) -> str:
    assert case.siting
    at, unit = case.siting.receptors[receptor], case.siting.level_unit(case, species)
    limit, background = at.max[species], at.background.get(species, 0.0)
    digits = next((n for n in (4, 7) if f"{level:.{n}g}" != f"{limit:.{n}g}"), 12)
    text = f"{species} at {receptor} cannot go below {level:.{digits}g} {unit}"
    text += f", and the limit is {limit:.{digits}g}"
    if background > limit:
        text += f" (the background alone is {background:.{digits}g})"
    return text


def _clash(case: Case, site: str, solving: SolveOptions) -> list[AirLimit]:
    """Limits that are each within reach, and together are not. None of them can be left out."""
    assert case.siting
    location = case.siting.location(case)
    limits = [(receptor, species) for species, (receptor, _) in location.allowances(site).items()]
    for limit in list(limits):
        others = [other for other in limits if other != limit]
        if others and solving.solve(_with_limits(case, site, others), gap=0.99).status == "infeasible":
            limits = others
    return limits


def _with_limits(case: Case, site: str, limits: list[AirLimit]) -> Case:
    """The plant at one site, with only these of the receptors' limits."""
    siting = case.to_dict()["siting"]
    siting["sites"] = {site: siting["sites"][site]}
    for name, receptor in siting.get("receptors", {}).items():
        receptor["max"] = {
            key: most for key, most in receptor.get("max", {}).items() if (name, key) in limits
        }
    return case.with_values({"siting": siting})


def _far_from_everyone(case: Case) -> Case:
    """The plant where nothing reaches a receptor. The limits stay, so the model follows their species."""
    assert case.siting
    receptors = {name: {"max": receptor.max} for name, receptor in case.siting.receptors.items()}
    sites = {"anywhere": {"dispersion": dict.fromkeys(receptors, 0)}}
    return case.with_values({"siting.sites": sites, "siting.receptors": receptors})
