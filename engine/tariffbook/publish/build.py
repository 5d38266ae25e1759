"""The driver: render the pages, gather them with the user's own, and run MkDocs."""

from __future__ import annotations

import io
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Any

from ..book.folder import bundled_books
from ..book.loader import load_rulebook
from ..book.wording import Wordings
from ..language.diagnostics import BookError, Diagnostic, InputError, refusal, shorten
from .addresses import ASSETS, slug
from .config import CONFIG, Project, read_project, settings_for, write_config
from .output import replacing
from .pages import FRONT_PAGES, Site

Progress = Callable[[int, int], None]  # steps done, and steps in all
_PREFIX = "rulebook/"  # of the book's pages, in a site that has pages of its own


@dataclass(frozen=True)
class BuiltSite:
    output: Path
    editions: int
    pages: int
    config: Path | None = None  # if only the Markdown was written, for this to build

    def as_json(self) -> dict[str, Any]:
        index = None if self.config else str(self.output / "index.html")
        paths = {
            "output": str(self.output),
            "index": index,
            "config": self.config and str(self.config),
        }
        return vars(self) | paths


def build_site(
    wordings: Wordings,
    output: Path,
    config: Path | None,
    book_options: str,
    progress: Progress | None,
    markdown: bool = False,
) -> BuiltSite:
    """With `markdown`, it stops short of MkDocs and leaves the pages and their mkdocs.yml."""
    project = read_project(config)
    own_docs = [project.docs] if project and project.docs.is_dir() else []
    own_pages = [
        p.relative_to(docs).as_posix() for docs in own_docs for p in sorted(docs.rglob("*.md"))
    ]
    own_pages.sort(key=lambda page: page not in ("index.md", "README.md"))
    sites = [_site(wordings, _PREFIX if own_pages else "", book_options, True)]
    sites += _other_sites(project, wordings) if project else []
    jobs, pages = [job for site in sites for job in site.jobs()], len(own_pages)

    with replacing(output, own_docs) as scratch:
        docs = scratch / "site" / "docs" if markdown else scratch / "docs"
        for folder in own_docs:
            shutil.copytree(folder, docs)
        shutil.copytree(
            Path(__file__).with_name("assets"),
            docs / ASSETS,
            dirs_exist_ok=True,
            copy_function=shutil.copyfile,
        )
        for done, job in enumerate(jobs):
            if progress:
                progress(done, len(jobs) + 1)
            for path, text in job():
                pages += path.endswith(".md")
                _write(docs, path, text)
        if own_pages and own_pages[0] not in ("index.md", "README.md"):
            _write(docs, *sites[0].redirect("index.html", sites[0].addresses.page("index")))
        if progress:
            progress(len(jobs), len(jobs) + 1)
        navs, scripts = [(x.book.title, _nav(x)) for x in sites], [x.script for x in sites]
        settings = settings_for(project, navs, scripts, own_pages)
        if markdown:
            write_config(project, settings, docs.parent)
        else:
            folders = {"docs_dir": str(docs), "site_dir": str(scratch / "site")}
            _run_mkdocs(project, settings | folders, wordings)
    if progress:
        progress(len(jobs) + 1, len(jobs) + 1)
    editions = sum(len(site.editions) for site in sites)
    return BuiltSite(output, editions, pages, output / CONFIG if markdown else None)


def book_option(folder: Path | None) -> str:
    """For the commands that pages show. No path of this machine goes into them."""
    names = (name for name, path in bundled_books().items() if path == folder)
    return f" --book {next(names, 'DIR')}"


def _site(wordings: Wordings, prefix: str, book_options: str, first: bool) -> Site:
    if faults := wordings.static_faults():
        raise BookError(*faults)
    return Site(wordings, prefix, book_options, first)


def _other_sites(project: Project, first: Wordings) -> Iterator[Site]:
    """Each goes in a folder of the same name as its own."""
    for name in project.rulebooks:
        folder, bundled = project.file.parent / name, bundled_books().get(name)
        path = bundled if bundled and not folder.exists() else folder
        if (book := load_rulebook(path)).title != first.book.title:
            yield _site(Wordings(book), f"{slug(path.resolve().name)}/", book_option(path), False)


def _write(docs: Path, path: str, text: str) -> None:
    file = docs / path
    if file.exists():
        raise refusal(
            "bad-config",
            f"your pages have a {path}, where the build puts its own",
            None,
            "rename yours",
        )
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8", newline="\n")


def _nav(site: Site) -> list[dict[str, str]]:
    """Editions are reached by the switch on each page. Listing them here would put all on every page."""
    entries = [(title, site.addresses.page(name)) for name, title in FRONT_PAGES.items()]
    if site.latest:
        entries.insert(1, ("Latest edition", site.addresses.edition(site.latest.id)))
    return [{title: path.removesuffix(".html") + ".md"} for title, path in entries]


def _run_mkdocs(project: Project | None, settings: dict[str, Any], wordings: Wordings) -> None:
    from mkdocs.commands.build import build
    from mkdocs.config import load_config
    from mkdocs.exceptions import MkDocsException

    # Pages are dated by the book and not by the clock, so that a build can be repeated exactly.
    day = max(file.published for file in wordings.book.files.values())
    stamp = max(0, int(datetime.combine(day, time(), UTC).timestamp()))
    with (
        _environment(SOURCE_DATE_EPOCH=str(stamp), NO_MKDOCS_2_WARNING="1"),
        _complaints() as complaints,
    ):
        try:
            config = load_config(str(project.file) if project else io.StringIO("{}"), **settings)
            config.plugins.on_startup(command="build", dirty=False)
            try:
                build(config)
            finally:
                config.plugins.on_shutdown()
        except MkDocsException as error:
            messages = complaints or [str(error)]
            raise InputError(
                *(Diagnostic("bad-site", shorten(m) if len(m) > 500 else m) for m in messages[:20])
            ) from None


@contextmanager
def _environment(**defaults: str) -> Iterator[None]:
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


@contextmanager
def _complaints() -> Iterator[list[str]]:
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages.append(record.getMessage())

    logger, collector = logging.getLogger("mkdocs"), Collector(logging.WARNING)
    earlier = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [collector], False  # MkDocs leaves its own counter behind
    try:
        yield messages
    finally:
        logger.handlers, logger.propagate = earlier
