"""Design recycle networks and treatment trains by generalized disjunctive programming."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .case.schema import Case
    from .comparison.compare import compare
    from .errors import CaseError
    from .io.loading import load
    from .io.saving import save
    from .network.model import build
    from .network.pinning import pin
    from .report.figures import figure
    from .report.html import write_report
    from .report.outputs import save_result
    from .results.result import Result
    from .results.storage import load_result
    from .results.verification import verify
    from .solving.solve import solve
    from .studies.pareto import pareto
    from .studies.sites import sites
    from .studies.sweep import sweep
    from .targeting.order import order
    from .targeting.target import target

__version__ = "1.0.0"

__all__ = [
    "Case",
    "CaseError",
    "Result",
    "build",
    "compare",
    "figure",
    "load",
    "load_result",
    "order",
    "pareto",
    "pin",
    "save",
    "save_result",
    "sites",
    "solve",
    "sweep",
    "target",
    "verify",
    "write_report",
]

# Imported on first use, so that the command starts quickly.
_HOMES = {
    "Case": "case.schema",
    "CaseError": "errors",
    "Result": "results.result",
    "build": "network.model",
    "compare": "comparison.compare",
    "figure": "report.figures",
    "load": "io.loading",
    "load_result": "results.storage",
    "order": "targeting.order",
    "pareto": "studies.pareto",
    "pin": "network.pinning",
    "save": "io.saving",
    "save_result": "report.outputs",
    "sites": "studies.sites",
    "solve": "solving.solve",
    "sweep": "studies.sweep",
    "target": "targeting.target",
    "verify": "results.verification",
    "write_report": "report.html",
}

# In a checkout, three of the sub-packages lie beside this folder and not inside it.
_here = Path(__file__).parent
if not (_here / "disjunctions").is_dir():
    __path__.append(str(_here.parent))


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in ("disjunctions", "transformations"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
