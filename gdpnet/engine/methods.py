"""The reformulations that turn a GDP model into one that a solver takes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import GDP_Error

from ..errors import CaseError, suggest
from ..transformations.automatic import apply_auto, needs_bounds
from ..transformations.cost_bounds import DESIGN_GAP, design_cost, no_worse_than
from ..transformations.huge_bounds import HUGE_BOUND, HUGE_SCALED_BOUND, avoid_huge_bounds
from ..transformations.hybrid import apply_hybrid
from ..transformations.multiple import apply_multiple
from ..transformations.normal_form import normalize
from ..transformations.standard import Split, apply_bigm, apply_hull
from ..transformations.stated_m import StatedM
from ..transformations.structure import some_names
from ..transformations.tighten import tighten as tighten_model
from ..transformations.tightening import Tightening
from ..transformations.tree import DisjunctionTree
from .attempt import INTERRUPTED, Clock
from .formulas import UnsupportedModel
from .run import run_solver
from .settings import Settings

TIGHTENED = "+tighten"
FIXED_METHODS = ("bigm", "hull", "mbigm", "hybrid")
_BASES = ("auto", *FIXED_METHODS)
METHODS = (*_BASES, *(base + TIGHTENED for base in _BASES))
#: The most that one search (for bounds, M values or hulls) takes: seconds, and share of the time left.
SEARCH_SECONDS, SEARCH_SHARE = 5.0, 0.25
#: Changes a model in normal form in place, and returns notes on what it did.
Reformulation = Callable[[BlockData, DisjunctionTree, Clock], list[str]]
#: Is shown the disjuncts of a model in normal form, before any method changes them.
Reader = Callable[[DisjunctionTree], None]


@dataclass
class Applied:
    """What was done, and how it went. Auto gives the name of what it chose: hull, bigm or hull/bigm."""

    name: str
    notes: list[str] = field(default_factory=list)
    #: What a proof takes on trust, if anything. It is among the notes too.
    caveat: str = ""


def read_method(
    method: str, tighten: bool | None = None, further: Iterable[str] = ()
) -> tuple[str, bool | None]:
    """A method's base and whether to tighten. That is None only for auto, which then decides."""
    known = [*METHODS, *(base + end for base in further for end in ("", TIGHTENED))]
    if method not in known:
        raise CaseError(f"method: unknown method {method!r}; {suggest(str(method), known)}")
    base = method.removesuffix(TIGHTENED)
    if base != method:
        if tighten is False:
            raise CaseError(f"method: {method} tightens, and tightening is turned off; use {base}")
        return base, True
    if base == "auto":
        return base, tighten
    return base, bool(tighten)


def reformulate(model: BlockData, settings: Settings, clock: Clock, on_read: Reader | None = None) -> Applied:
    """Transform the model in place. Fixed variables count as constants, so it is good for one solve.

    Raises `UnsupportedModel` if the method cannot apply, and `TimeoutError` if the clock runs out.
    """
    return apply_method(model, settings.method, settings.tighten, clock, settings.scale, on_read=on_read)


def apply_method(
    model: BlockData,
    method: str,
    tighten: bool | None,
    clock: Clock,
    scaled: bool = False,
    further: Mapping[str, Reformulation] | None = None,
    on_read: Reader | None = None,
) -> Applied:
    """As `reformulate`, with `further` methods by name. Large bounds do no harm if it will be `scaled`."""
    further = further or {}
    base, tighten = read_method(method, tighten, further)
    try:
        with PauseGC():
            return _apply(model, base, tighten, clock, scaled, further.get(base), on_read)
    except GDP_Error as error:
        raise UnsupportedModel(f"{base} does not apply: {' '.join(str(error).split())}") from None


def prepare(
    model: BlockData, deadline: Clock, scaled: bool, on_read: Reader | None = None
) -> tuple[DisjunctionTree, list[VarData]]:
    """What comes before every method. Returns the variables whose huge bounds made the model nonlinear."""
    normalize(model, deadline)
    tree = DisjunctionTree(model, deadline, inside_only=True)
    if on_read:
        on_read(tree)
    return tree, avoid_huge_bounds(model, tree, HUGE_SCALED_BOUND if scaled else HUGE_BOUND, deadline)


def _apply(
    model: BlockData,
    base: str,
    tighten: bool | None,
    deadline: Clock,
    scaled: bool,
    own: Reformulation | None,
    on_read: Reader | None,
) -> Applied:
    tree, huge = prepare(model, deadline, scaled, on_read)
    stated = StatedM(model, tree, as_last_resort=base == "auto")
    if tighten is None:
        tighten = needs_bounds(tree)
    applied, search = Applied(base), None
    if tighten:
        search = _tighten(model, deadline, applied.notes, keep_rows=base == "mbigm")
        tree = DisjunctionTree(model, deadline, inside_only=True)
    stated.restore(tree)
    if search is not None and needs_bounds(tree):
        cost = design_cost(model, _find_cost, search_budget(deadline))
        if cost is not None:
            applied.notes = [f"bounds follow from a design with objective {cost:.6g}"]
            with no_worse_than(model, cost):
                search = _tighten(model, deadline, applied.notes, keep_rows=base == "mbigm")
            tree = DisjunctionTree(model, deadline, inside_only=True)
    hulled = []
    if own is not None:
        applied.notes += own(model, tree, deadline)
    elif base == "bigm":
        apply_bigm(model, deadline, tree)
    elif base == "hull":
        hulled = [choice.disjunction for choice in tree.root.choices]
        apply_hull(model, deadline)
    elif base == "mbigm":
        _mbigm(model, tree, search, deadline, applied.notes)
    elif base == "hybrid":
        hulled = _hybrid(model, deadline, applied.notes).hull
    else:
        split = apply_auto(model, tree, deadline)
        applied.name, hulled = _name_of(split, applied.notes), split.hull
    if caveat := stated.caveat(hulled):
        applied.caveat = caveat
        applied.notes.append(caveat)
    if tighten:
        applied.name += TIGHTENED
    if huge:
        applied.notes.append(f"nonlinear, since the bounds of {some_names(huge)} are too large for an M")
    return applied


def _find_cost(model: BlockData, budget: Clock) -> float | None:
    run = run_solver(model, Settings(gap=DESIGN_GAP, second_opinion=False), budget)
    if run.stop == INTERRUPTED:
        raise KeyboardInterrupt
    return run.objective


def _name_of(split: Split, notes: list[str]) -> str:
    if not split.hull:
        return "bigm"
    if not split.bigm:
        return "hull"
    notes.append(_describe(split))
    return "hull/bigm"


def _describe(split: Split) -> str:
    note = f"hull on {len(split.hull)} of {len(split.hull + split.bigm)}"
    return note if split.finished else f"{note}, not all tried"


def search_budget(deadline: Clock) -> Clock:
    """When one search must end, in a transformation with this `deadline`."""
    return Clock(min(SEARCH_SECONDS, SEARCH_SHARE * deadline.left))


def _tighten(
    model: BlockData, deadline: Clock, notes: list[str], keep_rows: bool = False
) -> Tightening | None:
    search = Tightening(DisjunctionTree(model, deadline), search_budget(deadline))
    report = tighten_model(search, keep_rows=keep_rows)
    if report.infeasible:
        notes.append("tightening finds no feasible point")
        return None
    if len(report.removed) == 1:
        notes.append("1 disjunct removed")
    elif report.removed:
        notes.append(f"{len(report.removed)} disjuncts removed")
    if report.unbounded:
        notes.append(f"still unbounded: {some_names(report.unbounded)}")
    if not report.finished:
        notes.append("tightening was cut short")
    return search


def _mbigm(
    model: BlockData, tree: DisjunctionTree, search: Tightening | None, deadline: Clock, notes: list[str]
) -> None:
    if search is None:
        search = Tightening(tree, search_budget(deadline))
        search.run_on_disjuncts_alone()
    if others := apply_multiple(model, search, deadline):
        notes.append(f"big-M on {len(others)} nested or inclusive")


def _hybrid(model: BlockData, deadline: Clock, notes: list[str]) -> Split:
    split = apply_hybrid(model, DisjunctionTree(model, deadline), search_budget(deadline), deadline)
    if split.hull or split.bigm:
        notes.append(_describe(split))
    return split
