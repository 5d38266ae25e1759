"""The driver: check the book, write its pages, run MkDocs, check the links, install the site."""

from __future__ import annotations

import shutil
import tempfile
from calendar import timegm
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..analysis.check import check
from ..book.fold import Folds
from ..language.diagnostics import BookError, InputError, refusal
from . import contents
from .addresses import address, front_address, source_of
from .generator import generate
from .links import broken_links
from .markup import title
from .output import check_output, install
from .project import CONFIG_NAMES, Project, find_project
from .settings import site_settings

# Is told each step as it starts.
Progress = Callable[[str], None]


@dataclass(frozen=True)
class Site:
    """A built site. Addresses are relative to `output`."""

    output: Path
    front: str  # the book's front page
    editions: dict[str, str]  # the address for each revision's ID

    def as_json(self) -> dict[str, Any]:
        editions = [{"id": id, "url": url} for id, url in self.editions.items()]
        return {"output": str(self.output), "front": self.front, "editions": editions}


def build_site(
    folds: Folds, output: Path, progress: Progress | None = None, draft: bool = False
) -> Site:
    """Joins the MkDocs project in the current folder, if there is one.

    A draft is checked for names, units and cycles alone, since proofs take most of the time.
    """
    step = progress or (lambda _: None)
    try:
        project = find_project(Path.cwd())
        check_output(output.resolve(), project.pages)
        step("Checking the rulebook")
        findings = folds.static_faults() if draft else check(folds).findings
        if errors := [found for found in findings if found.severity == "error"]:
            raise BookError(*errors)
        front = front_address(project.has_home_page)
        with tempfile.TemporaryDirectory(prefix="tariffbook-") as work:
            site = _make(folds, project, front, Path(work), step)
            check_output(output.resolve(), project.pages)  # it may have been filled meanwhile
            install(site, output.resolve())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        message = f"cannot build the site: {place}{error.strerror or error}"
        raise refusal("system", message) from None
    return Site(output, front, {file.id: address(file) for file in folds.book.revisions})


def _make(folds: Folds, project: Project, front: str, work: Path, step: Progress) -> Path:
    book, docs, site = folds.book, work / "docs", work / "site"
    if project.pages:
        _copy_pages(project.pages, docs)
    for name, data in contents.data_files(book).items():
        _add(docs, name, data)
    texts = dict(_written(folds, front, step))
    for page, text in texts.items():
        _add(docs, source_of(page), text.encode())

    step("Building the site")
    navigation = contents.navigation(book, front)
    generate(
        site_settings(project, book.title) | {"docs_dir": str(docs), "site_dir": str(site)},
        project.config or work / CONFIG_NAMES[0],
        generated=set(map(source_of, texts)),
        navigation=[{title(book.title): navigation}] if project.pages else navigation,
        timestamp=max(0, *(timegm(file.published.timetuple()) for file in book.files.values())),
    )
    step("Checking the links")
    if broken := list(broken_links(site, texts.items())):
        raise InputError(*broken)
    return site


def _written(folds: Folds, front: str, step: Progress) -> Iterator[tuple[str, str]]:
    pages = list(contents.pages(folds, front))
    for number, page in enumerate(pages, 1):
        step(f"Writing page {number} of {len(pages)}")
        yield page.address, contents.markdown(page)


def _copy_pages(pages: Path, docs: Path) -> None:
    """Without their permissions, since we add to the copy of a folder that may be read-only."""
    shutil.copytree(pages, docs, copy_function=shutil.copyfile, ignore_dangling_symlinks=True)
    for folder in (docs, *filter(Path.is_dir, docs.rglob("*"))):
        folder.chmod(0o700)


def _add(docs: Path, name: str, data: bytes) -> None:
    if (docs / name).exists():
        message = f"the site's own pages include {name}, which the editions need"
        raise refusal("bad-site-config", message, None, "rename or move that file")
    (docs / name).parent.mkdir(parents=True, exist_ok=True)
    (docs / name).write_bytes(data)
