"""On a terminal, show that work is going on once it has taken two seconds."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

_AFTER_SECONDS, _EVERY_SECONDS = 2.0, 0.25


class _Line:
    """One line of stderr, which is wiped before anything else is written."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.words: str | None = None  # None while nothing is being waited for
        self.since = monotonic()
        self._width = 0

    def draw(self) -> None:
        with self.lock:
            if self.words and (waited := monotonic() - self.since) >= _AFTER_SECONDS:
                self._write(f"{self.words}… {waited:.0f} s")

    def wipe(self) -> None:
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        sys.stderr.write(f"\r{text.ljust(self._width)}\r")
        sys.stderr.flush()
        self._width = len(text)


_line = _Line()


@contextmanager
def shown() -> Iterator[None]:
    """For the whole of a command."""
    done = threading.Event()

    def tick() -> None:
        while not done.wait(_EVERY_SECONDS):
            _line.draw()

    if sys.stderr.isatty():
        _line.words, _line.since = "Working", monotonic()
        threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        rest()


@contextmanager
def aside() -> Iterator[None]:
    """For other output."""
    with _line.lock:
        _line.wipe()
        yield


def rest() -> None:
    with aside():
        _line.words = None


def counting(label: str) -> Callable[[int, int], None] | None:
    """A function to call with the work done and the work in all. None unless on a terminal."""

    def advance(done: int, total: int) -> None:
        _line.words = f"{label}: {done:,} of {total:,}"

    return advance if sys.stderr.isatty() else None
