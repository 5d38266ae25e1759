"""The driver: render the pages, gather them with the user's own, and run MkDocs."""

from __future__ import annotations

import io
import logging
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import partial
from pathlib import Path
from typing import Any

from ..book.folder import bundled_books
from ..book.helpers import Helpers, Jobs, Progress
from ..book.loader import read_files, rulebook_in
from ..book.memory import Memory
from ..book.wording import Wordings
from ..language.diagnostics import BookError, Diagnostic, InputError, refusal, shorten
from .addresses import ASSETS, slug
from .config import CONFIG, Project, read_project, settings_for, write_config
from .output import replacing
from .pages import FRONT_PAGES, Files, Site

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
    plan = Plan(wordings, config, book_options)
    sites, pages = plan.sites, len(plan.own_pages)
    done, total = 0, sum(len(site.proofs()) + len(site.parts()) for site in sites) + 1
    with replacing(output, plan.own_docs) as scratch:
        docs = scratch / "site" / "docs" if markdown else scratch / "docs"
        for folder in plan.own_docs:
            shutil.copytree(folder, docs)
        copy_assets(docs)
        for files in (files for site in sites for files in _made(site)):
            for path, text in files:
                pages += path.endswith(".md")
                write_page(docs, path, text)
            if progress:
                progress(done := done + 1, total)
        if plan.own_pages and plan.own_pages[0] not in ("index.md", "README.md"):
            write_page(docs, *sites[0].redirect("index.html", sites[0].addresses.page("index")))
        if markdown:
            write_config(plan.project, plan.settings, docs.parent)
        else:
            plan.run_mkdocs(docs, scratch / "site")
    if progress:
        progress(total, total)
    editions = sum(len(site.editions) for site in sites)
    return BuiltSite(output, editions, pages, output / CONFIG if markdown else None)


class Plan:
    """What goes into a site: the user's own pages, and those of each book."""

    def __init__(
        self, wordings: Wordings, config: Path | None, book_options: str, patient: bool = True
    ) -> None:
        self.project = project = read_project(config)
        self.own_docs = [project.docs] if project and project.docs.is_dir() else []
        found = ((docs, file) for docs in self.own_docs for file in sorted(docs.rglob("*.md")))
        self.own_pages = [file.relative_to(docs).as_posix() for docs, file in found]
        self.own_pages.sort(key=lambda page: page not in ("index.md", "README.md"))
        prefix = _PREFIX if self.own_pages else ""
        self.sites = [_site(wordings, prefix, book_options, True, patient)]
        self.sites += _other_sites(project, wordings, patient) if project else []

    @property
    def settings(self) -> dict[str, Any]:
        navs = [(site.book.title, nav_of(site)) for site in self.sites]
        return settings_for(self.project, navs, [x.script for x in self.sites], self.own_pages)

    def run_mkdocs(self, docs: Path, site: Path, **changes: object) -> None:
        settings = self.settings | {"docs_dir": str(docs), "site_dir": str(site)} | changes
        _run_mkdocs(self.project, settings, self.sites[0].wordings)


def copy_assets(docs: Path) -> None:
    assets = Path(__file__).with_name("assets")
    shutil.copytree(assets, docs / ASSETS, dirs_exist_ok=True, copy_function=shutil.copyfile)


def _made(site: Site) -> Iterator[list[tuple[str, str]]]:
    """The files of each job in turn."""
    jobs, proofs = _jobs_of(site), len(site.proofs())
    with site.wordings.memory.kept(), Helpers(site.wordings, _jobs, *site.arguments) as helpers:
        for stage in (range(proofs), range(proofs, len(jobs))):
            helpers.offer(stage)
            for job in stage:
                yield helpers.claim(job) or jobs[job]() or []


def _jobs(wordings: Wordings, prefix: str, book_options: str, first: bool) -> Jobs:
    return _jobs_of(Site(wordings, prefix, book_options, first))


def _jobs_of(site: Site) -> Jobs:
    def files(part: Mapping[str, Callable[[], Files]]) -> list[tuple[str, str]]:
        return [file for make in part.values() for file in make()]

    return [*site.proofs(), *(partial(files, part) for part in site.parts())]


def book_option(folder: Path | None) -> str:
    """For the commands that pages show. No path of this machine goes into them."""
    names = (name for name, path in bundled_books().items() if path == folder)
    return f" --book {next(names, 'DIR')}"


def _site(wordings: Wordings, prefix: str, book_options: str, first: bool, patient: bool) -> Site:
    wordings.book.refuse_unwieldy()
    if faults := wordings.static_faults():
        raise BookError(*faults)
    return Site(wordings, prefix, book_options, first, patient)


def _other_sites(project: Project, first: Wordings, patient: bool) -> Iterator[Site]:
    """Each goes in a folder of the same name as its own."""
    for path in project.rulebooks:
        if (book := rulebook_in(files := read_files(path))).title != first.book.title:
            wordings, prefix = Wordings(book, Memory(files)), f"{slug(path.resolve().name)}/"
            yield _site(wordings, prefix, book_option(path), False, patient)


def write_page(docs: Path, path: str, text: str) -> None:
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


def nav_of(site: Site) -> list[dict[str, str]]:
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
