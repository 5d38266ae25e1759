"""Workers that take turns at requests, each started only when all the others are busy."""

from __future__ import annotations

import asyncio

from ..api import Book
from ..api.worker import Worker
from ..book.folder import Folder
from .answering import Work, answer
from .query import Query
from .reply import Reply

_MOST_WORKERS, _QUICK_SECONDS = 4, 2


class Pool:
    """Slow work has a pool of its own, so that a quick question never waits long behind it."""

    def __init__(self, folder: Folder, slow: bool) -> None:
        self._folder, self._slow = folder, slow
        self._room = asyncio.Semaphore(_MOST_WORKERS)
        self._idle: list[Worker] = []
        # Then it is replaced, and all that sympy and the solver have kept goes with it.
        self._most_jobs = 300 if slow else 100_000

    async def warm(self) -> None:
        self._idle.append(await self._new())

    async def run(self, work: Work, query: Query) -> Reply:
        """The quick pool raises TimeoutError for work that turns out to be slow."""
        async with self._room:
            worker = self._free() or await self._new()
            async with asyncio.timeout(None if self._slow else _QUICK_SECONDS):
                reply = await worker.run(answer, work, query)
            if worker.jobs < self._most_jobs:
                self._idle.append(worker)
            else:
                await worker.stop()
            return reply

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().stop()

    def _free(self) -> Worker | None:
        self._idle = [worker for worker in self._idle if worker.is_alive]
        return self._idle.pop() if self._idle else None

    async def _new(self) -> Worker:
        worker = await Worker.start(self._folder, self._slow)
        await worker.run(_title)  # so that reading the book is no request's own time
        return worker


def _title(book: Book) -> str:
    return book.title
