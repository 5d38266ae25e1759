"""Serve a site on this machine alone, and build it again whenever its sources change."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

from ..language.diagnostics import TariffbookError, refusal

LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.2


class Pages(Protocol):
    def has_say_on(self, address: str) -> bool: ...
    def file(self, address: str) -> bytes | None: ...


class Newer:
    """Holds whatever has pages that are newer than those in the folder. It is asked one at a time."""

    pages: Pages | None = None
    lock = threading.Lock()


class _Handler(SimpleHTTPRequestHandler):
    def __init__(self, newer: Newer, *details: Any, **more: Any) -> None:
        self._newer = newer
        super().__init__(*details, **more)

    def do_GET(self) -> None:
        address = re.sub(r"/$", "/index.html", unquote(urlsplit(self.path).path))[1:]
        if not (pages := self._newer.pages) or not pages.has_say_on(address):
            return super().do_GET()
        try:
            with self._newer.lock:
                data = pages.file(address)
        except (TariffbookError, OSError) as error:
            return self.send_error(HTTPStatus.INTERNAL_SERVER_ERROR, explain=str(error))
        if data is None:
            return self.send_error(HTTPStatus.NOT_FOUND)
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", self.guess_type(address))
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)
        return None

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
def serving(folder: Path, port: int, newer: Newer | None = None) -> Iterator[str]:
    """Gives the address. The port is taken first, so that a busy one is known before any build."""
    try:
        server = _Server(
            (LOOPBACK, port), partial(_Handler, newer or Newer(), directory=str(folder))
        )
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


def changes(watched: Callable[[], Iterable[Path]]) -> Iterator[bool]:
    """At once and then every so often: whether a file differs from when it last did."""
    seen, pause = None, threading.Event()
    while True:
        now = [_stamp(file) for file in watched()]
        yield now != seen
        seen = now
        pause.wait(_POLL_SECONDS)


def _stamp(file: Path) -> object:
    with suppress(OSError):
        status = file.stat()
        return file, status.st_mtime_ns, status.st_size
    return None
