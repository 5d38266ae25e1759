"""Workers that take turns at requests, each started only when all the others are busy."""

from __future__ import annotations

import asyncio

from ..api.worker import Worker
from ..book.folder import Folder
from .answering import Work, answer
from .query import Query
from .reply import Reply

_MOST_WORKERS = 4


class Pool:
    """Slow work has a pool of its own, so that a quick question never waits behind it."""

    def __init__(self, folder: Folder, slow: bool) -> None:
        self._folder, self._slow = folder, slow
        self._room = asyncio.Semaphore(_MOST_WORKERS)
        self._idle: list[Worker] = []
        # Then it is replaced, and all that sympy and the solver have kept goes with it.
        self._most_jobs = 300 if slow else 100_000

    async def warm(self) -> None:
        self._idle.append(await Worker.start(self._folder, self._slow))

    async def _free(self) -> Worker:
        while self._idle:
            if (worker := self._idle.pop()).is_alive:
                return worker
        return await Worker.start(self._folder, self._slow)

    async def run(self, work: Work, query: Query) -> Reply:
        async with self._room:
            worker = await self._free()
            reply = await worker.run(answer, work, query)
            if worker.jobs < self._most_jobs:
                self._idle.append(worker)
            else:
                await worker.stop()
            return reply

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().stop()
