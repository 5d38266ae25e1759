"""Listen on an address, and run the application there until it is stopped."""

from __future__ import annotations

import socket
from collections.abc import Callable
from ipaddress import ip_address

import uvicorn

from ..api import Book
from ..language.diagnostics import BookError, refusal, shorten
from .app import application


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
        app = application(book, seconds, own if ip_address(bound).is_loopback else None)
        settings = uvicorn.Config(
            app, log_level="warning", access_log=False, ws="none", timeout_graceful_shutdown=1
        )
        ready(f"http://{f'[{bound}]' if ':' in bound else bound}:{port}")
        uvicorn.Server(settings).run([listening])
