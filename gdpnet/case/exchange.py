"""The `mass_exchange` section of a case: rich streams and the agents that may strip them."""

from ..disjunctions.parameters import Parameters


class MassExchange(Parameters):
    pass
