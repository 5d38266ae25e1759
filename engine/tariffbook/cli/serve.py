"""tariffbook serve"""

from __future__ import annotations

from typing import Any

import click

from .extras import require
from .options import Shared, book_option, json_option
from .output import show, show_json
from .progress import rest


@click.command("serve", short_help="Answer over HTTP, for spreadsheets and services.")
@book_option
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="Default: 8000."
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen. Default: this machine only. There is no password.",
)
@click.option(
    "--seconds",
    type=click.IntRange(1, 86_400),
    default=30,
    metavar="N",
    help="The most that a request may take. Default: 30.",
)
@json_option
def command(port: int, host: str, seconds: int, **options: Any) -> None:
    """Serve the book as it is now. /openapi.json describes the routes.

    \b
    Examples:
      tariffbook serve
      curl "http://127.0.0.1:8000/v1/eval?name=RP&on=2023-05-01&for=NYC&format=value"
    """
    require("serve", "starlette", "uvicorn")
    from ..web.server import serve

    shared = Shared(**options)
    book = shared.load()

    def ready(address: str) -> None:
        rest()
        if shared.as_json:
            show_json({"url": address})
        else:
            show(f"Serving {book.title} at {address} (Ctrl-C to stop)")

    serve(book, host, port, seconds, ready)
