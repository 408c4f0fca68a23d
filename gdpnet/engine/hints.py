"""What the builder of a model knows, and the engine cannot read from its rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData

from .attempt import Request, Solver, SolverResult
from .program import Array, Compiled, Program
from .scaling import Scaled


class NamedSolver(Protocol):
    """A solver that says which backend it rests on."""

    name: str

    def __call__(self, program: Program, request: Request) -> SolverResult: ...


class SearchBeside(Protocol):
    """A search on the other core, as `Handover` offers it."""

    def join(self, request: Request, may_prove: bool) -> Request: ...

    def best_within(self, work: float) -> Array | None: ...

    def wait_for_design(self) -> None: ...


#: From a model, a solver, and the model as compiled and scaled: a search that calls that solver on any
#: programs that it likes. None if it has nothing to offer for this model.
Guide = Callable[[BlockData, NamedSolver, Compiled, Scaled], Solver | None]


@dataclass(frozen=True)
class Hints:
    """The engine learns of a model's meaning only through these."""

    #: Whether a row only tightens the relaxation, so that the local search can do without it.
    is_cut: Callable[[ConstraintData], bool] | None = None
    #: Completes the program by the columns that have no Pyomo variable. A model that has some needs this.
    add_columns: Callable[[Compiled], Compiled] | None = None
    #: Flows that mix and split: SCIP's tuning and the search for fixed charges were measured on those.
    flow_network: bool = False
    #: A search of the builder's own, which takes the solver's place.
    guide: Guide | None = None
    #: Whether the values now in the model, said to have this objective, hold in the model that it came from.
    #: With this, a point of the solver's that polishing loses may still be the answer.
    holds: Callable[[float], bool] | None = None
    #: Leads to a local search that is running already. Its designs go to SCIP, and are its owner's to keep.
    search: Callable[[Compiled], SearchBeside] | None = None

    def cut_rows(self, compiled: Compiled) -> list[int]:
        if self.is_cut is None:
            return []
        return [row for row, constraint in enumerate(compiled.constraints) if self.is_cut(constraint)]


NO_HINTS = Hints()
