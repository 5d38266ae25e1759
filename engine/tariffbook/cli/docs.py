"""tariffbook docs build, and tariffbook docs serve"""

from __future__ import annotations

import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import TYPE_CHECKING, Any

import click

from ..book.folder import book_path
from ..display.blocks import counted
from ..language.diagnostics import TariffbookError
from .options import Shared, book_option, json_option, single
from .output import echo, show, show_json, tell
from .progress import counting, rest

if TYPE_CHECKING:
    from ..publish.build import BuiltSite

_QUIET_SECONDS = 3  # after an edit, for the page that is asked for to have the machine


@click.group("docs", short_help="Publish the manual as a site, with an edition for each revision.")
def command() -> None:
    """Publish the manual as a static site, with an edition for each revision.

    In a folder with its own mkdocs.yml, the site takes that file's name, theme and pages.

    \b
    Examples:
      tariffbook docs build -o public
      tariffbook docs serve --book my-tariff
    """


@command.command("build")
@single("-o", "--output", metavar="DIR", help="Where to put the site. Default: build/site.")
@click.option(
    *("--markdown", "just_markdown"),
    is_flag=True,
    help="Write just the Markdown and its mkdocs.yml, for MkDocs or Zensical to build.",
)
@book_option
@json_option
def build(output: str | None, just_markdown: bool, **options: Any) -> None:
    """Build the site. It works from disk, or from any web server.

    \b
    Examples:
      tariffbook docs build
      tariffbook docs build --book my-tariff -o public
      tariffbook docs build --markdown -o pages
    """
    shared = Shared(**options)
    built = _build(shared, Path(output or "build/site"), just_markdown)
    if shared.as_json:
        show_json(built.as_json())
    else:
        counts = f"{counted(built.editions, 'edition')} in {counted(built.pages, 'page')}"
        if built.config:
            show(f"Wrote {counts} of Markdown. Next: zensical build -f {built.config}")
        else:
            show(f"Built {counts}. Open {built.output / 'index.html'}")


@command.command("serve")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, help="Default: 8000. 0 is any free one."
)
@book_option
@json_option
def serve(port: int, **options: Any) -> None:
    """Serve the site to this machine alone, and rebuild it when a file changes.

    If a change breaks the book, the faults are printed and the last site stays up.

    \b
    Examples:
      tariffbook docs serve
      tariffbook docs serve --book my-tariff --port 8080
    """
    from ..publish.build import Plan
    from ..publish.preview import Preview
    from ..publish.serve import Newer, changes, serving

    shared, newer = Shared(**options), Newer()

    def preview(patient: bool) -> bool:
        try:
            book = shared.load()
            newer.pages = Preview(Plan(book._wordings, _config(), book._options, patient))
        except TariffbookError as error:
            tell(*error.diagnostics)
            return False
        return True

    with (
        TemporaryDirectory(prefix="tariffbook-") as scratch,
        serving(site := Path(scratch, "site"), port, newer) as address,
        ExitStack() as running,
    ):
        watching, due = changes(lambda: _watched(shared)), math.inf
        rebuild: subprocess.Popen[str] | None = None
        next(watching)
        _build(shared, site)
        rest()
        if shared.as_json:
            show_json({"url": address})
        else:
            show(f"Serving at {address} (Ctrl-C to stop)")
        for changed in watching:
            if changed:
                if rebuild:
                    rebuild.terminate()
                rebuild, due = None, math.inf
                if preview(patient=False):
                    due = monotonic() + _QUIET_SECONDS
                    echo("Rebuilt. Reload the page.", err=True)
            elif monotonic() > due and not newer.lock.locked():
                running.close()
                rebuild, due = running.enter_context(_rebuilding(shared, site)), math.inf
            elif rebuild and rebuild.poll() is not None:
                assert rebuild.stderr
                if rebuild.returncode:
                    echo(rebuild.stderr.read().rstrip(), err=True)
                    preview(patient=True)
                else:
                    newer.pages = None
                rebuild = None


@contextmanager
def _rebuilding(shared: Shared, site: Path) -> Iterator[subprocess.Popen[str]]:
    """In a process of its own, which the next edit can stop and which gives way to a reader."""
    command = [sys.executable, "-P", "-m", "tariffbook", "docs", "build", f"--output={site}"]
    named = {"book": shared.book, "amendment": shared.amendment}
    command += (f"--{option}={value}" for option, value in named.items() if value is not None)
    pipes: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, encoding="utf-8", **pipes) as process:
        with suppress(OSError, AttributeError):
            os.setpriority(os.PRIO_PROCESS, process.pid, 19)
        try:
            yield process
        finally:
            process.terminate()


def _config() -> Path | None:
    return next(
        (file for name in ("mkdocs.yml", "mkdocs.yaml") if (file := Path(name)).is_file()), None
    )


def _build(shared: Shared, output: Path, markdown: bool = False) -> BuiltSite:
    return shared.load().build_docs(output, _config(), counting("Building"), markdown=markdown)


def _watched(shared: Shared) -> Iterator[Path]:
    from ..publish.config import read_project

    book, amendments = shared.folders
    folders = [book_path(Path(book) if book else None), *map(Path, amendments)]
    if config := _config():
        yield config
        with suppress(TariffbookError):  # the build reports it
            if project := read_project(config):
                yield from sorted(project.docs.rglob("*"))
                folders += project.rulebooks
    for folder in folders:
        yield from sorted(x for x in folder.glob("*") if x.suffix.lower() in (".md", ".csv"))
