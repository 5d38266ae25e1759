"""Preview a site on this machine alone, and rebuild it when its sources change."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from ..book.fold import Folds
from ..book.folder import bundled_path
from ..book.loader import load_rulebook
from ..language.diagnostics import TariffbookError, refusal
from .build import Progress, build_site
from .project import CONFIG_NAMES, find_project

LOOPBACK = "127.0.0.1"

_Stamps = dict[Path, tuple[int, int]]


@dataclass
class Preview:
    url: str
    book: Path
    site: Path
    _seen: _Stamps | None = None
    _pages: Path | None = None

    @property
    def stale(self) -> bool:
        return self._stamps() != self._seen

    def rebuild(self, progress: Progress | None = None) -> None:
        """If this raises, the last site is still served, and is not stale until the next change."""
        with suppress(TariffbookError, OSError):  # the build reports it
            self._pages = find_project(Path.cwd()).pages
        self._seen = self._stamps()  # taken first, so that a change during the build is not missed
        build_site(Folds(load_rulebook(self.book)), self.site, progress, draft=True)

    def _stamps(self) -> _Stamps:
        stamps: _Stamps = {}
        with suppress(OSError):  # a folder can go while it is being listed
            pages = self._pages.rglob("*") if self._pages else ()
            for path in (*map(Path, CONFIG_NAMES), *self.book.glob("*"), *pages):
                # Editors write hidden files at every keystroke.
                if not path.name.startswith(".") and path.is_file():
                    status = path.stat()
                    stamps[path] = status.st_mtime_ns, status.st_size
        return stamps


@contextmanager
def preview(book: Path | None, port: int) -> Iterator[Preview]:
    """Serves a temporary folder, which is empty until the first `rebuild`."""
    with tempfile.TemporaryDirectory(prefix="tariffbook-") as work:
        site = Path(work) / "site"
        try:
            server = _Server((LOOPBACK, port), partial(_Handler, directory=str(site)))
        except OSError as error:
            message = f"cannot listen on port {port}: {error.strerror}"
            raise refusal("system", message, None, "choose another with --port") from None
        with server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            try:
                url = f"http://{LOOPBACK}:{server.server_port}/"
                yield Preview(url, book or bundled_path(), site)
            finally:
                server.shutdown()


class _Server(ThreadingHTTPServer):
    def handle_error(self, request: object, client_address: object) -> None:
        """A browser that hangs up is no reason for a traceback."""


class _Handler(SimpleHTTPRequestHandler):
    def parse_request(self) -> bool:
        if not super().parse_request():
            return False
        # A page elsewhere could read a draft by pointing its own name at this machine.
        if self.headers.get("Host", LOOPBACK).partition(":")[0] in (LOOPBACK, "localhost"):
            return True
        self.send_error(HTTPStatus.FORBIDDEN)
        return False

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def log_message(self, format: str, *args: object) -> None:
        """The terminal is kept for the rulebook's faults."""
