"""The whole of `check` on the saved files, in a process that gives way to typing."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from uuid import uuid4

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from ..api import Book, Diagnostic, TariffbookError
from ..api.worker import Worker, WorkerLost
from .books import OpenBook


def check_soon(server: LanguageServer, book: OpenBook, publish: Callable[[], None]) -> None:
    """A check that is under way goes on, since the next one needs most of its proofs."""
    if (snapshot := book.as_saved()) is not book.on_disk:
        # Other faults are shown as they are typed, but an editor hides a file's encoding.
        faults = snapshot.faults if snapshot else ()
        book.on_disk, book.saved = snapshot, [x for x in faults if x.code == "bad-encoding"]
        if snapshot and not faults and (not book.checking or book.checking.done()):
            book.checking = asyncio.create_task(_check(server, book, publish), name=__name__)
    publish()


async def checks_ended() -> None:
    """Those of closed books take a moment to stop their processes."""
    if tasks := [task for task in asyncio.all_tasks() if task.get_name() == __name__]:
        await asyncio.wait(tasks)


async def _check(server: LanguageServer, book: OpenBook, publish: Callable[[], None]) -> None:
    checked = None
    with _shown_as_busy(server):
        while (snapshot := book.on_disk) and not snapshot.faults and snapshot is not checked:
            worker, checked = await Worker.start(snapshot.folder, gives_way=True), snapshot
            try:
                found = await worker.run(_findings)
            except WorkerLost:
                found = [Diagnostic("system", "check failed, so nothing has been proved")]
            finally:
                await worker.stop()
            if snapshot is book.on_disk:
                book.saved = found
                publish()


def _findings(book: Book) -> list[Diagnostic]:
    try:
        return book.check().findings
    except TariffbookError as error:
        return list(error.diagnostics)


@contextmanager
def _shown_as_busy(server: LanguageServer) -> Iterator[None]:
    """It does not wait for the editor's leave: one that never gives it still gets its proofs."""
    window, progress, token = (
        server.client_capabilities.window,
        server.work_done_progress,
        uuid4().hex,
    )
    going = True

    def begin(*reply: object) -> None:
        if going:
            progress.begin(token, types.WorkDoneProgressBegin("Checking the rulebook"))

    if window and window.work_done_progress:
        progress.create(token, begin)
    try:
        yield
    finally:
        going = False
        if progress.tokens.pop(token, None):
            progress.end(token, types.WorkDoneProgressEnd())
