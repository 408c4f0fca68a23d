from . import components as components
from . import disjunctions as disjunctions
from . import transformations as transformations
from .case.schema import Case as Case
from .comparison.compare import compare as compare
from .errors import CaseError as CaseError
from .io.loading import load as load
from .io.saving import save as save
from .network.model import build as build
from .network.pinning import pin as pin
from .output.data import save_result as save_result
from .output.figures import figure as figure
from .output.html import write_report as write_report
from .results.result import Result as Result
from .results.storage import load_result as load_result
from .results.verification import verify as verify
from .solving.solve import solve as solve
from .studies.alternatives import alternatives as alternatives
from .studies.mean import design_for_mean as design_for_mean
from .studies.operate import operate as operate
from .studies.pareto import pareto as pareto
from .studies.sites import sites as sites
from .studies.sweep import sweep as sweep
from .targeting.order import order as order
from .targeting.target import target as target

__version__: str
