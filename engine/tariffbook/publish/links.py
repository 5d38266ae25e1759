"""Check the links in the editions. MkDocs checks those in Markdown, but not those in HTML."""

from __future__ import annotations

import html
import posixpath
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ..language.diagnostics import Diagnostic

# Patterns will do, since our templates quote every attribute and escape every quote in text.
_HREF = re.compile(r'<a href="([^"]*)"')
_ID = re.compile(r' id="([^"]*)"')


def broken_links(site: Path, sources: Iterable[tuple[str, str]]) -> Iterator[Diagnostic]:
    """`sources` pairs each page's address with the text that it was built from."""

    @cache
    def anchors(page: str) -> set[str]:
        if not (site / page).is_file():
            return set()
        return {"", *map(html.unescape, _ID.findall((site / page).read_text(encoding="utf-8")))}

    for page, text in sources:
        for href in dict.fromkeys(map(html.unescape, _HREF.findall(text))):
            if re.match(r"[A-Za-z]+:", href):
                continue
            link = urlsplit(href)
            target = posixpath.join(posixpath.dirname(page), link.path) if link.path else page
            if unquote(link.fragment) not in anchors(posixpath.normpath(target)):
                yield Diagnostic("broken-link", f"{page} links to {href}, which is not in the site")
