"""How far a long run has come, on standard error. A short one shows nothing."""

import sys
import threading
import time
from abc import ABC, abstractmethod
from datetime import timedelta
from typing import Self

#: Seconds of silence at the start, and between the lines of a log.
QUIET, LOG_EVERY = 2.0, 10.0


class StatusLine(ABC):
    """A context with one line that a terminal shows in place and then loses, and a log gets now and then."""

    def __init__(self) -> None:
        self._stream, self._started = sys.stderr, time.monotonic()
        self._ended = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._ticker.join()

    @property
    def _elapsed(self) -> timedelta:
        return timedelta(seconds=round(time.monotonic() - self._started))

    @abstractmethod
    def _line(self) -> str:
        """The text as it stands now."""

    def _tick(self) -> None:
        terminal, width = self._stream.isatty(), 0
        pause = max(0.0, self._started + QUIET - time.monotonic())
        while not self._ended.wait(pause):
            line = self._line()
            self._stream.write(f"\r{line:{width}}" if terminal else f"{line}\n")
            self._stream.flush()
            pause, width = 0.5 if terminal else LOG_EVERY, max(width, len(line))
        if width:
            self._stream.write(f"\r{'':{width}}\r" if terminal else f"{self._line()}\n")
            self._stream.flush()


class Progress(StatusLine):
    """Counts the solves of a study."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self.label, self.done, self.total = label, 0, 0

    def _line(self) -> str:
        return f"{self.label}: {self.done} of {self.total} done after {self._elapsed}"
