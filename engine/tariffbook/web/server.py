"""Listen on an address, and run the application there until it is stopped."""

from __future__ import annotations

import socket
from collections.abc import Callable
from ipaddress import ip_address
from types import FrameType

import uvicorn

from ..api import Book
from ..language.diagnostics import BookError, refusal, shorten
from .app import application
from .deadlines import Deadlines


class _Server(uvicorn.Server):
    """It stops at once, so a second Ctrl-C has nothing to cut short."""

    deadlines: Deadlines

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.deadlines.end_all()
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if not self.should_exit:
            super().handle_exit(sig, frame)


def serve(book: Book, host: str, port: int, seconds: float, ready: Callable[[str], None]) -> None:
    """`ready` is told the address. Port 0 takes any that is free."""
    if faults := book._wordings.static_faults():
        raise BookError(*faults)
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listening = socket.create_server(address, family=family, backlog=1024)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        message = f"cannot listen on {shorten(host)}, port {port}: {cause}"
        raise refusal("system", message, None, "pick another with --host or --port") from None
    with listening:
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        bound, port = listening.getsockname()[:2]
        own = dict.fromkeys(["localhost", "127.0.0.1", "::1", bound, host.lower()])
        deadlines = Deadlines(seconds)
        app = application(book, deadlines, own if ip_address(bound).is_loopback else None)
        settings = uvicorn.Config(
            app, log_level="warning", access_log=False, ws="none", timeout_graceful_shutdown=1
        )
        ready(f"http://{f'[{bound}]' if ':' in bound else bound}:{port}")
        server = _Server(settings)
        server.deadlines = deadlines
        server.run([listening])
