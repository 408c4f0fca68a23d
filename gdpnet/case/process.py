"""The `process` section of a case: a process model for interval targeting."""

from ..disjunctions.parameters import Parameters


class Process(Parameters):
    pass
