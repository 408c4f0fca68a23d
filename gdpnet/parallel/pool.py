"""Local worker processes, run by loky.

They do not run the caller's script again, so it needs no main guard. Each has an executor of its own, since
the death of one worker breaks the whole executor that it belongs to.
"""

import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

#: How many workers a task may take down with it, before it counts as failed.
ATTEMPTS = 2


class LocalPool(Executor):
    """An executor with no workers until `grow` adds them. Shutting it down ends whatever still runs."""

    def __init__(self) -> None:
        #: Set once a worker has imported the solvers.
        self.ready = threading.Event()
        self._tasks: SimpleQueue[tuple[Any, ...] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._executors: dict[threading.Thread, Any] = {}
        self._lock, self._closed = threading.Lock(), False

    def grow(self, size: int) -> None:
        with self._lock:
            while len(self._threads) < size and not self._closed:
                self._threads.append(threading.Thread(target=self._feed_worker, daemon=True))
                self._threads[-1].start()

    def submit(self, function: Any, /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._tasks.put((future, function, *arguments))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
        for executor in list(self._executors.values()):
            executor.shutdown(kill_workers=True)
        for _ in self._threads:
            self._tasks.put(None)

    def _feed_worker(self) -> None:
        with suppress(Exception):  # The first task reports it.
            self._call(_import_solvers)
        self.ready.set()
        while task := self._tasks.get():
            future, *call = task
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._call(*call))
                except Exception as error:
                    # As it is, an OSError would pass for the loss of the executor, and be tried without end.
                    future.set_exception(RuntimeError(str(error)))

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a function on this thread's worker, which is replaced if it dies."""
        from loky import ProcessPoolExecutor

        thread = threading.current_thread()
        for _ in range(ATTEMPTS):
            try:
                with self._lock:
                    if self._closed:
                        raise RuntimeError("the study has ended")
                    if thread not in self._executors:
                        # With a safe path, no file in the working folder hides a module as the worker starts.
                        self._executors[thread] = ProcessPoolExecutor(
                            1,
                            initializer=_prepare_worker,
                            initargs=[os.getpid()],
                            env={"PYTHONSAFEPATH": "1"},
                        )
                    future = self._executors[thread].submit(function, *arguments)
                return future.result()
            except BrokenExecutor as error:
                del self._executors[thread]
                status = re.search(r"\((-?\d+)\)\}", str(error))
        raise RuntimeError(f"the worker died (exit status {status[1] if status else 'unknown'})")


def _prepare_worker(parent: int) -> None:
    import psutil

    # Ctrl-C must reach only the parent, which then decides.
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
        # Nothing is forked. Under any other method Pyomo's locks are reported as leaked when a worker ends.
        multiprocessing.set_start_method("fork", force=True)
    with suppress(OSError):  # A program with no console has no such streams.
        os.dup2(2, 1)  # What a task prints must not end up in the parent's JSON.

    def exit_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(0)

    threading.Thread(target=exit_with_parent, daemon=True).start()


def _import_solvers() -> None:
    from ..solving import solve  # noqa: F401
