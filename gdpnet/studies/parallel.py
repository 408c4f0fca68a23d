"""Running the many solves of a study: here, on local processes, on Dask, or on the caller's executor."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, as_completed
from contextlib import ExitStack
from typing import Any, Self, TypeVar

from ..errors import CaseError
from .pool import SpawnedPool
from .progress import Progress
from .shipping import Failure, Shipper, attempt, deliver

__all__ = ["Failure", "Workers"]

T = TypeVar("T")
Task = tuple[Any, ...]

#: Seconds that a study runs in the calling process by default: about what it takes to start a worker.
HEAD_START = 1.5
#: Seconds to wait for a Dask scheduler.
CONNECT_TIMEOUT = 10


class Workers:
    """Where a study's tasks run, as a context manager.

    Give at most one of `executor` (it is left open), `jobs` (1 stays in this process) and `scheduler`.
    With none, the study starts in this process and moves to one process per core once it proves long.
    """

    def __init__(
        self,
        label: str,
        *,
        executor: Executor | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> None:
        given = {"executor": executor, "jobs": jobs, "scheduler": scheduler}
        if len(named := [name for name, value in given.items() if value is not None]) > 1:
            raise CaseError(f"{' and '.join(named)} both say where to run; give only one")
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise CaseError(f"jobs: {jobs!r} is not a number of processes; give 1 or more")
        if executor is not None and not hasattr(executor, "submit"):
            raise CaseError(f"executor: {executor!r} is not a concurrent.futures executor")
        self._executor, self._jobs, self._scheduler = executor, jobs, scheduler
        self._progress, self._shown = Progress(label), progress
        self._pool, self._exits = SpawnedPool(), ExitStack()
        self._until = -1.0 if named else time.monotonic() + HEAD_START

    def __enter__(self) -> Self:
        client = self._executor
        if self._scheduler is not None:
            client = self._exits.enter_context(_connect(self._scheduler))
        # A Dask client has futures of its own kind, and an adapter for those of the standard library.
        adapter = getattr(client, "get_executor", None)
        self._executor = adapter(pure=False) if adapter else client
        self._exits.enter_context(self._pool)
        self._exits.callback(self._progress.stop)
        if self._shown:
            self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def map(self, function: Callable[..., T], tasks: Iterable[Task]) -> list[T | Failure]:
        """The answers in the order of the tasks. A task's `CaseError` is raised here."""
        answers = {}
        for index, answer in self.run(function, tasks):
            if isinstance(answer, Failure) and answer.problems:
                raise CaseError(answer.problems)
            answers[index] = answer
        return [answers[index] for index in range(len(answers))]

    def run(self, function: Callable[..., T], tasks: Iterable[Task]) -> Iterator[tuple[int, T | Failure]]:
        """Call `function(*task)` for each task, and yield (position, answer) as they finish.

        A task that raises, or that kills its workers, yields a `Failure`, and the rest go on.
        """
        waiting = dict(enumerate(tasks))
        self._progress.total += len(waiting)
        for index, answer in self._run(function, waiting):
            self._progress.done += 1
            yield index, answer

    def _run(self, function: Callable[..., T], tasks: dict[int, Task]) -> Iterator[tuple[int, T | Failure]]:
        size = self._jobs or _cores()
        by_default = self._until > 0
        if self._executor is None and (size == 1 or (by_default and len(tasks) == 1)):
            yield from ((index, attempt(function, task)) for index, task in tasks.items())
            return
        shipper, futures, stranded = Shipper(), dict[Future[bytes], int](), {}
        timer = threading.Timer(self._until - time.monotonic(), self._pool.grow, [size - 1])
        self._exits.callback(timer.cancel)
        try:
            for index, task in tasks.items():
                try:
                    futures[(self._executor or self._pool).submit(deliver, shipper.pack(function, task))] = (
                        index
                    )
                except BrokenExecutor:
                    stranded[index] = task
                except (pickle.PicklingError, TypeError):
                    # What cannot travel, such as a rule that holds an open file, is done here.
                    yield index, attempt(function, task)
            if time.monotonic() < self._until:
                timer.start()
                for future, index in list(futures.items()):
                    if time.monotonic() < self._until and future.cancel():
                        del futures[future]
                        yield index, attempt(function, tasks[index])
            if self._executor is None:
                self._pool.grow(min(size, len(futures)))
            for future in as_completed(futures):
                index = futures[future]
                try:
                    answer = pickle.loads(future.result())
                except BrokenExecutor:
                    stranded[index] = tasks[index]
                    continue
                except (Exception, CancelledError) as error:
                    answer = Failure(str(error) or type(error).__name__)
                yield index, answer
        finally:
            timer.cancel()
            for future in futures:
                future.cancel()
        if stranded:
            print("The executor broke, so the rest runs on local processes.", file=sys.stderr)
            self._executor, self._jobs = None, max(2, _cores())
            yield from self._run(function, stranded)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise CaseError("scheduler: Dask is not installed; pip install 'gdpnet[dask]'") from None
    if not address.strip():
        raise CaseError("scheduler: the address is empty; give one such as tcp://127.0.0.1:8786")
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        message = f"no Dask scheduler answers at {address} ({error}); start one with 'dask scheduler'"
        raise CaseError(f"scheduler: {message}") from None
    if not client.nthreads():
        print(f"The scheduler at {address} has no workers yet; waiting for one.", file=sys.stderr)
    return client
