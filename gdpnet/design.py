"""A design is the decisions alone. All else about it follows from the case."""

from dataclasses import dataclass, field

SITE = "site"
#: Joins an origin and its staged units into the name of one copy, as in "washer/condenser".
PATH_SEPARATOR = "/"

#: The number of a batch's period, or None for a plant that runs continuously.
Period = int | None


@dataclass(frozen=True)
class Design:
    #: The flow in each pipe that is used, by (from, to).
    flows: dict[tuple[str, str], float]
    #: The disjunct taken at each treatment step, unit and pipe, and the site.
    choices: dict[str, str] = field(default_factory=dict)
    #: For a batch network: the amount moved, by (from, to, period).
    transfers: dict[tuple[str, str, int], float] = field(default_factory=dict)


def outlet_name(node: str, outlet: str) -> str:
    """The main outlet, whose key is empty, has the name of its node."""
    return f"{node}.{outlet}" if outlet else node


def pipe_name(origin: str, target: str) -> str:
    return f"{origin} -> {target}"


def step_name(train: str, step: str) -> str:
    return f"{train}.{step}"


def tank_name(node: str) -> str:
    return f"tank {node}"


def in_period(name: str, period: Period) -> str:
    return name if period is None else f"{name} in period {period}"
