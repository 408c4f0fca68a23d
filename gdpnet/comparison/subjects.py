"""What can be compared: a case, a Pyomo model, or a function that makes one."""

import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyomo.core.base.block import BlockData

from ..case.schema import Case
from ..engine.any_model import check_model, make_ready
from ..engine.given_m import GivenM, read_given_m
from ..engine.program import sense_of
from ..errors import CaseError, suggest
from ..files import RECIPE
from ..io.loading import load
from ..network.flow_bounds import DefaultBounds
from ..network.model import build_model, copy_with_room
from ..network.plan import is_plant
from ..transformations.clock import NEVER, Clock, clone
from ..transformations.structure import variables_of


@dataclass
class Subject:
    """A case or a model that is compared."""

    name: str
    #: A case, or a model that is only ever copied.
    original: Any
    files: tuple[Path, ...] = ()
    #: 1 to minimize, -1 to maximize.
    sense: int = 1
    big_m: GivenM = field(default_factory=dict)
    #: For a plant with default bounds, those in which a solve settles.
    room: DefaultBounds | None = None
    #: Why no row proves anything: a better design may lie beyond that room.
    doubt: str = ""

    def fresh_model(self, deadline: Clock = NEVER) -> Any:
        """A model of its own for one run, ready to be reformulated. Copying stops at the `deadline`."""
        if isinstance(self.original, Case):
            model = build_model(self.original, room=self.room)
        elif self.room is not None:
            model = copy_with_room(self.original, self.room, deadline)
        else:
            model = clone(self.original, deadline)
            model.copied_variables = variables_of(model)
        return make_ready(model, self.big_m)

    @property
    def warnings(self) -> list[str]:
        """What in a case may change the answer."""
        if isinstance(self.original, Case):
            return self.original.warnings
        return []


def read_subjects(given: Any, big_m: Any = None) -> list[Subject]:
    """One subject or a list of them, each with a name of its own.

    Parameters
    ----------
    given
        What `gdpnet.compare` takes as `case`.
    big_m : optional
        What it takes as `bigM`.
    """
    subjects = [_read(one) for one in (given if isinstance(given, list | tuple) else [given])]
    if not subjects:
        raise CaseError("there is nothing to compare; give a case, a Pyomo model or FILE.py:function")
    names = [subject.name for subject in subjects]
    for position, subject in enumerate(subjects, 1):
        subject.big_m = read_given_m(big_m)
        if names.count(subject.name) > 1:
            subject.name += f" ({position})"
    return subjects


def _read(given: Any) -> Subject:
    if isinstance(given, BlockData):
        return _of_model(given, "model")
    if isinstance(given, str | os.PathLike) and (recipe := RECIPE.fullmatch(os.fspath(given))):
        return _of_file(Path(recipe["file"]), recipe["function"])
    if isinstance(given, Case | Mapping | str | os.PathLike):
        case = load(given)
        return Subject(case.name, case, tuple(case.files))
    if callable(given):
        return _of_function(given, getattr(given, "__name__", "model"))
    raise CaseError(
        f"a {type(given).__name__} cannot be compared; give a case, a Pyomo model or FILE.py:function"
    )


def _of_model(model: Any, default_name: str) -> Subject:
    check_model(model, default_name, read_rows=not is_plant(model))
    name = default_name if model.local_name == "unknown" else str(model.local_name)
    files = tuple(model.plan.case.files) if is_plant(model) else ()
    return Subject(name, model, files, sense_of(model))


def _of_function(function: Callable[[], Any], name: str, file: Path | None = None) -> Subject:
    try:
        made = function()
    except CaseError:
        raise
    except (Exception, SystemExit) as error:
        raise CaseError(f"{name}() failed: {_describe(error, file)}") from error
    if isinstance(made, Case):
        return _read(made)
    if not isinstance(made, BlockData):
        raise CaseError(f"{name}() returned a {type(made).__name__}; it must return a Pyomo ConcreteModel")
    return _of_model(made, name)


def _of_file(path: Path, function: str | None) -> Subject:
    if not path.is_file():
        raise CaseError(f"{path}: no such file")
    if not function:
        raise CaseError(f"{path}: name the function that makes the model, as in {path}:build")
    path = path.resolve()
    spec = importlib.util.spec_from_file_location(f"_gdpnet_compared_{path.stem}", path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    # As when it is run as a script, the file may import its neighbours.
    sys.path.insert(0, str(path.parent))
    sys.modules[spec.name] = module
    try:
        try:
            exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise CaseError(f"{path.name} cannot be run: {_describe(error, path)}") from error
        own = [n for n, item in vars(module).items() if getattr(item, "__module__", None) == spec.name]
        if not (callable(maker := getattr(module, function, None)) or isinstance(maker, BlockData)):
            raise CaseError(f"{path.name} has no function {function!r}; {suggest(function, own)}")
        subject = _of_function(maker if callable(maker) else lambda: maker, function, path)
    finally:
        sys.path.remove(str(path.parent))
        # Rules from a module that cannot be imported travel to workers as code.
        del sys.modules[spec.name]
    subject.files += (path,)
    return subject


def _describe(error: BaseException, file: Path | None) -> str:
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)
    ]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")
