"""Local worker processes, each a fresh interpreter.

Unlike those of `ProcessPoolExecutor`, they do not run the caller's script again, so it needs no main guard,
and the death of one leaves the others at work.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, TypeVar

T = TypeVar("T")
Process = subprocess.Popen[bytes]

#: How many workers a task may take down with it, before it counts as failed.
ATTEMPTS = 2
_START = (
    f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
)


class WorkerDied(RuntimeError):
    pass


class SpawnedPool(Executor):
    """An executor with no workers until `grow` adds them. Shutting it down ends whatever still runs."""

    def __init__(self, preload: str) -> None:
        """A worker imports the module `preload` before it takes a task; the first to do so sets `ready`."""
        self._preload, self.ready = preload, threading.Event()
        self._tasks: queue.SimpleQueue[tuple[Future[Any], Any] | None] = queue.SimpleQueue()
        self._lanes: list[threading.Thread] = []
        self._processes: set[Process] = set()
        self._lock, self._closed = threading.Lock(), False

    def grow(self, size: int) -> None:
        with self._lock:
            while len(self._lanes) < size and not self._closed:
                self._lanes.append(threading.Thread(target=self._feed, daemon=True))
                self._lanes[-1].start()

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        self._tasks.put((future, (function, args, kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        for _ in self._lanes:
            self._tasks.put(None)
        for lane in self._lanes if wait else ():
            lane.join()

    def _feed(self) -> None:
        """Keep one worker busy, and replace it when it dies."""
        process, _, _ = self._ask(None, (_import, (self._preload,), {}))
        self.ready.set()
        while task := self._tasks.get():
            future, call = task
            if self._closed:
                future.cancel()
            if future.set_running_or_notify_cancel():
                process, succeeded, answer = self._ask(process, call)
                (future.set_result if succeeded else future.set_exception)(answer)
        if process:
            self._end(process)

    def _ask(self, process: Process | None, call: Any) -> tuple[Process | None, bool, Any]:
        """The worker that is alive afterwards, whether the call succeeded, and its answer or error."""
        for _ in range(ATTEMPTS):
            try:
                process = process or self._start()
                assert process.stdin and process.stdout
                _send(process.stdin, pickle.dumps(call))
                return process, *pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                cause = f"exit status {self._end(process)}" if process else str(error)
                process = None
        return None, False, WorkerDied(f"the worker died ({cause})")

    def _start(self) -> Process:
        with self._lock:
            if self._closed:
                raise OSError("the study has ended")
            # In a session of its own, so that Ctrl-C reaches only this process, which then decides.
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
            self._processes.add(process)
        assert process.stdin
        with suppress(OSError):
            _send(process.stdin, [os.path.abspath(folder) for folder in sys.path])
        return process

    def _end(self, process: Process) -> int:
        process.kill()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        with self._lock:
            self._processes.discard(process)
        return process.wait()


def _import(module: str) -> None:
    import_module(module)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """A worker's life. It ends as soon as its parent does, even in the middle of a task."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a task prints must not end up among the answers.
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, args, kwargs = pickle.loads(tasks.get())
            _send(answers, (True, function(*args, **kwargs)))
        except Exception as error:
            _send(answers, (False, RuntimeError(f"{type(error).__name__}: {error}")))
