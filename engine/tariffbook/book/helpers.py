"""Share long work on a book with other processes, one for each spare core.

The caller goes through its jobs in order while helpers take them from the far end. Whatever a helper
fails to do is left to the caller, so helpers change nothing but the time taken.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from .folder import Folder
from .loader import rulebook_in
from .memory import Memory, stamp
from .wording import Wordings

Jobs = Sequence[Callable[[], Any]]
Progress = Callable[[int, int], None]  # steps done, and steps in all
_AFTER_SECONDS = 1.0  # of work, before any is started
_MOST = 3


def _spare_cores() -> int:
    asked = os.environ.get("TARIFFBOOK_CORES", "")
    there = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(_MOST, (int(asked) if asked.isdecimal() else there or 1) - 1)


class Helpers:
    """Each makes its own list of the same jobs, by `make(wordings, *arguments)`."""

    def __init__(self, wordings: Wordings, make: Callable[..., Jobs], *arguments: object) -> None:
        self._memory, self._opening = wordings.memory, (make, arguments)
        self._changed = threading.Condition()
        self._waiting: list[int] = []
        self._taken: dict[int, Future[Any]] = {}
        self._closed = False
        self._processes: list[subprocess.Popen[bytes]] = []
        count = _spare_cores() if self._memory.folder else 0
        self._threads = [threading.Timer(_AFTER_SECONDS, self._employ) for _ in range(count)]

    def __enter__(self) -> Helpers:
        for thread in self._threads:
            thread.daemon = True
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            for process in self._processes:
                process.kill()
        for thread in self._threads:
            thread.cancel()
            thread.join()

    def offer(self, jobs: range) -> None:
        with self._changed:
            self._waiting += jobs
            self._changed.notify_all()

    def claim(self, job: int) -> Any:
        """What a helper made of a job, once it has. None if it is the caller's to do."""
        with self._changed:
            if job in self._waiting:
                self._waiting.remove(job)
            taken = self._taken.pop(job, None)
        return taken and taken.result()

    def _offered(self) -> Iterator[tuple[int, Future[Any]]]:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                job = self._waiting.pop()
                result = self._taken[job] = Future()
            yield job, result

    def _employ(self) -> None:
        folder = self._memory.folder
        assert folder
        with suppress(Exception):
            with self._changed:
                if self._closed:
                    return
                self._processes.append(process := _start())
            with process:
                assert process.stdin and process.stdout
                files = Folder(folder.path, folder.contents, folder.elsewhere)
                _send(process.stdin, (files, *self._opening))
                if pickle.load(process.stdout) == stamp():
                    self._give_work(process.stdin, process.stdout)

    def _give_work(self, there: IO[bytes], back: IO[bytes]) -> None:
        for job, result in self._offered():
            made = None
            try:
                _send(there, (job, dict(self._memory.used)))
                made, found = pickle.load(back)
                self._memory.learn(found)
            finally:
                result.set_result(made)


def child(module: str) -> tuple[list[str], dict[str, Any]]:
    """The words and the options that run a module of this same engine, with pipes to talk on."""
    paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return [sys.executable, "-P", "-m", module], pipes | {"env": os.environ | {"PYTHONPATH": paths}}


def _start() -> subprocess.Popen[bytes]:
    words, options = child(__name__)
    return subprocess.Popen(words, stderr=subprocess.DEVNULL, **options)


def _send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _help() -> None:
    """It ends when its caller does, or at the first error, which the caller will then meet."""
    import gc
    import warnings

    gc.set_threshold(200_000)
    warnings.simplefilter("error", RuntimeWarning)
    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    folder, make, arguments = pickle.load(requests)
    memory = Memory(folder)
    jobs = make(Wordings(rulebook_in(folder), memory), *arguments)
    _send(replies, stamp())
    while True:
        job, known = pickle.load(requests)
        memory.learn(known)
        _send(replies, (jobs[job](), memory.used))


if __name__ == "__main__":
    _help()
