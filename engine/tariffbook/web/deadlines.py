"""End the work on a request when its time is up, its client has gone, or the server is stopping."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from starlette.requests import Request

from ..api import Diagnostic

_WATCHED_AFTER_SECONDS = 0.25  # most requests are done by then, and pay nothing


class Deadlines:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._stopping = seconds, False
        self._running: set[asyncio.Timeout] = set()

    @asynccontextmanager
    async def kept(self) -> AsyncIterator[asyncio.Timeout]:
        async with asyncio.timeout(self._seconds) as deadline:
            self._running.add(deadline)
            try:
                yield deadline
            finally:
                self._running.remove(deadline)

    def end_all(self) -> None:
        self._stopping = True
        for deadline in self._running:
            _end(deadline)

    @property
    def fault(self) -> Diagnostic:
        if self._stopping:
            return Diagnostic("system", "the server is stopping")
        hint = "ask for less, try later, or start the server with more --seconds"
        message = f"this request was not done within {self._seconds:g} s"
        return Diagnostic("time-limit", message, None, hint)


@contextmanager
def while_wanted(request: Request, deadline: asyncio.Timeout) -> Iterator[None]:
    """Any body must have been read."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        _end(deadline)

    tasks: list[asyncio.Task[None]] = []
    timer = asyncio.get_running_loop().call_later(
        _WATCHED_AFTER_SECONDS, lambda: tasks.append(asyncio.create_task(watch()))
    )
    try:
        yield
    finally:
        timer.cancel()
        for task in tasks:
            task.cancel()


def _end(deadline: asyncio.Timeout) -> None:
    if not deadline.expired():
        deadline.reschedule(0)
