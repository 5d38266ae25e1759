"""tariffbook docs build, and tariffbook docs serve"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from ..book.folder import book_path
from ..display.blocks import counted
from ..language.diagnostics import TariffbookError
from .options import Shared, book_option, json_option, single
from .output import progress_bar, show, show_json, tell

if TYPE_CHECKING:
    from ..publish.build import BuiltSite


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
    from ..publish.serve import changes, serving

    shared, first = Shared(**options), True
    with (
        TemporaryDirectory(prefix="tariffbook-") as scratch,
        serving(Path(scratch, "site"), port) as address,
    ):
        for _ in changes(lambda: _watched(shared)):
            try:
                _build(shared, Path(scratch, "site"))
            except TariffbookError as error:
                if first:
                    raise
                tell(*error.diagnostics)
                continue
            if not first:
                click.echo("Rebuilt. Reload the page.", err=True)
            elif shared.as_json:
                show_json({"url": address})
            else:
                show(f"Serving at {address} (Ctrl-C to stop)")
            first = False


def _config() -> Path | None:
    return next(
        (file for name in ("mkdocs.yml", "mkdocs.yaml") if (file := Path(name)).is_file()), None
    )


def _build(shared: Shared, output: Path, markdown: bool = False) -> BuiltSite:
    book = shared.load()
    with progress_bar("Building") as progress:
        return book.build_docs(output, _config(), progress, markdown=markdown)


def _watched(shared: Shared) -> Iterator[Path]:
    from ..publish.config import read_project

    book, amendments = shared.folders
    for folder in (book_path(Path(book) if book else None), *map(Path, amendments)):
        yield from sorted(file for pattern in ("*.md", "*.csv") for file in folder.glob(pattern))
    if config := _config():
        yield config
        try:
            project = read_project(config)
        except TariffbookError:
            return  # the build reports it
        yield from sorted(project.docs.rglob("*")) if project else ()
