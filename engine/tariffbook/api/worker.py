"""A process that holds one book and does one job at a time, for a server that must not wait for it.

The engine is not for several threads, and only a process can be stopped in the middle of a proof.
"""

from __future__ import annotations

import asyncio
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..book.folder import Folder
from ..book.helpers import child
from ..book.loader import rulebook_in
from .book import Book

P = ParamSpec("P")
T = TypeVar("T")
_LENGTH_BYTES = 8


class WorkerLost(Exception):
    """Its process ended. Any traceback is on stderr."""


class Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin and process.stdout
        self._process, self._there, self._back = process, process.stdin, process.stdout
        self.jobs = 0

    @classmethod
    async def start(cls, folder: Folder, gives_way: bool = False) -> Worker:
        """On these very bytes, whatever happens to the files. An interrupt does not reach it."""
        words, options = child(__name__)
        # Not a session of its own: Linux would give that an equal share, whatever its priority.
        worker = cls(await asyncio.create_subprocess_exec(*words, process_group=0, **options))
        if gives_way:
            with suppress(OSError, AttributeError):
                os.setpriority(os.PRIO_PROCESS, worker._process.pid, 10)
        worker._there.write(_packed(Folder(folder.path, folder.contents, folder.elsewhere)))
        return worker

    @property
    def is_alive(self) -> bool:
        return self._process.returncode is None

    async def run(
        self, job: Callable[Concatenate[Book, P], T], *arguments: P.args, **options: P.kwargs
    ) -> T:
        """If the wait is cancelled, the worker is stopped, so no reply can go to another's job."""
        self.jobs += 1
        try:
            self._there.write(_packed((job, arguments, options)))
            length = int.from_bytes(await self._back.readexactly(_LENGTH_BYTES))
            result: T = pickle.loads(await self._back.readexactly(length))
        except BaseException as error:
            await self.stop()
            if isinstance(error, asyncio.IncompleteReadError | ConnectionError):
                raise WorkerLost from None
            raise
        return result

    async def stop(self) -> None:
        with suppress(ProcessLookupError):
            self._process.kill()
        await self._process.communicate()


def _packed(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(_LENGTH_BYTES) + data


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _work() -> None:
    def received() -> Any:
        length = int.from_bytes(requests.read(_LENGTH_BYTES))
        return pickle.loads(requests.read(length)) if length else None

    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    if folder := received():
        book = Book(rulebook_in(folder), folder=folder)
        while request := received():
            job, arguments, options = request
            replies.write(_packed(job(book, *arguments, **options)))
            replies.flush()


if __name__ == "__main__":
    _work()
