"""tariffbook docs"""

from __future__ import annotations

import shutil
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..language.diagnostics import TariffbookError
from .options import Shared, book_option, json_option, single
from .output import counted, show, show_json, tell

_POLL_SECONDS = 0.3


@click.group("docs", short_help="Publish the manual as a site.")
def command() -> None:
    """Publish the manual as a site, with one edition for each revision.

    \b
    Examples:
      tariffbook docs build
      tariffbook docs serve --book my-tariff
    """


@command.command(short_help="Write the site to a folder.")
@single("-o", "--output", metavar="DIR", help="The folder to write. Default: build/site.")
@book_option
@json_option
def build(output: str | None, **options: Any) -> None:
    """Write the site to a folder. It opens from disk, or from any web server.

    In a folder with a mkdocs.yml, the site takes that file's name, theme and pages.

    \b
    Examples:
      tariffbook docs build
      tariffbook docs build --book my-tariff -o public
    """
    shared = Shared(**options)
    with _tidy_on_terminate(), _progress() as progress:
        site = shared.load().build_docs("build/site" if output is None else output, progress)
    if shared.as_json:
        show_json(site.as_json())
    else:
        show(f"Built {counted(len(site.editions), 'edition')}. Open {site.output / 'index.html'}")


@command.command(short_help="Preview the site, rebuilding it on a change.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="The port, or 0 for any free one. Default: 8000.",
)
@book_option
@json_option
def serve(port: int, **options: Any) -> None:
    """Serve the site to this machine alone, and rebuild it when a file changes.

    While the rulebook has errors, they are printed and the last good site stays up.

    \b
    Examples:
      tariffbook docs serve
      tariffbook docs serve --book my-tariff --port 8080
    """
    from ..publish.serve import preview

    shared = Shared(**options)
    book = None if shared.book is None else Path(shared.book)
    with _tidy_on_terminate(), preview(book, port) as site:
        with _progress() as progress:
            site.rebuild(progress)
        if shared.as_json:
            show_json({"url": site.url})
        else:
            show(f"Serving {site.url} until you press Ctrl+C.")
        while True:
            time.sleep(_POLL_SECONDS)
            if not site.stale:
                continue
            try:
                with _progress() as progress:
                    site.rebuild(progress)
                click.echo("Rebuilt. Reload the page to see it.", err=True)
            except TariffbookError as error:
                tell(*error.diagnostics)
                click.echo("Still serving the last good site.", err=True)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """One line that rewrites itself, and only on a terminal."""

    def step(text: str) -> None:
        if sys.stderr.isatty():
            width = min(40, shutil.get_terminal_size().columns - 1)
            click.echo(f"\r{text[:width]:{width}}\r", err=True, nl=False)

    try:
        yield step
    finally:
        step("")


@contextmanager
def _tidy_on_terminate() -> Iterator[None]:
    """Treat a request to stop as Ctrl+C, so that temporary folders are removed."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
