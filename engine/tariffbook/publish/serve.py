"""Serve a site on this machine alone, and build it again whenever its sources change."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from ..language.diagnostics import refusal

LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.5


class _Handler(SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def handle(self) -> None:
        with suppress(ConnectionError):  # the reader moved on
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """Requests would bury the messages about the book."""


class _Server(ThreadingHTTPServer):
    request_queue_size = 128  # a page asks for more files at once than the usual five


@contextmanager
def serving(folder: Path, port: int) -> Iterator[str]:
    """Gives the address. The port is taken first, so that a busy one is known before any build."""
    try:
        server = _Server((LOOPBACK, port), partial(_Handler, directory=str(folder)))
    except OSError as error:
        raise refusal(
            "usage", f"cannot use port {port}: {error.strerror}", None, "pick another with --port"
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}/"
        finally:
            server.shutdown()


def changes(watched: Callable[[], Iterable[Path]]) -> Iterator[None]:
    """Yields at once, and again each time that a file differs from when it last did."""
    seen, pause = None, threading.Event()
    while True:
        now = [_stamp(file) for file in watched()]
        if now != seen:
            seen = now
            yield
        pause.wait(_POLL_SECONDS)


def _stamp(file: Path) -> object:
    with suppress(OSError):
        status = file.stat()
        return file, status.st_mtime_ns, status.st_size
    return None
