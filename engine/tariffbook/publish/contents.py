"""Every page and data file that a rulebook adds to a site, and their place in its navigation."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from ..book.fold import Folds
from ..book.model import Rulebook
from .addresses import ASSETS, LATEST, VERSIONS, address, source_of
from .edition import edition_of, evidence_of
from .markup import environment, title
from .page import Page


def pages(folds: Folds, front: str) -> Iterator[Page]:
    book = folds.book
    yield Page(front, edition_of(folds, book.front), front)
    for file in (*book.revisions, *book.scenarios):
        edition = edition_of(folds, file)
        yield Page(address(file), edition, front)
        if file in book.revisions[-1:]:
            # A copy, since a redirect would need a script to keep the anchor.
            yield Page(LATEST, edition, front)


def markdown(page: Page) -> str:
    file, book = page.edition.file, page.edition.view.book
    template = environment().get_template("edition.md.jinja" if file.id else "front.md.jinja")
    return template.render(page=page, edition=page.edition, file=file, book=book, LATEST=LATEST)


def data_files(book: Rulebook) -> dict[str, bytes]:
    assets = (files(__package__) / "assets").iterdir()
    found = {f"{ASSETS}/{asset.name}": asset.read_bytes() for asset in assets}
    return found | {VERSIONS: json.dumps(versions(book), indent=2).encode() + b"\n"}


def versions(book: Rulebook) -> list[dict[str, Any]]:
    """Newest first."""
    return [
        {
            "version": file.id,
            "title": file.title,
            "aliases": ["latest"] if file is book.revisions[-1] else [],
            "url": address(file),
            "effective": file.effective.isoformat(),
            "published": file.published.isoformat(),
            "evidence": evidence_of(file),
        }
        for file in reversed(book.revisions)
    ]


def navigation(book: Rulebook, front: str) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = [{"About this book": source_of(front)}]
    for heading, group in (("Editions", book.revisions[::-1]), ("Scenarios", book.scenarios)):
        if group:
            links = [{title(f"{f.id} · {f.title}"): source_of(address(f))} for f in group]
            entries.append({heading: links})
    return entries
