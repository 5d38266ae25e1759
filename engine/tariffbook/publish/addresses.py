"""Where each page lives. An address depends only on the ID or the name that it is for."""

from __future__ import annotations

import posixpath
import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from hashlib import sha256

from ..book.model import Rulebook
from ..tables.destination import is_device

ASSETS = "assets/tariffbook"
LATEST = "latest"
_RESERVED = {LATEST, "index", "readme"}


class Addresses:
    """Paths are from the site's root, and end in .html."""

    def __init__(self, book: Rulebook, editions: Iterable[str], prefix: str) -> None:
        self.prefix = prefix
        self.editions = _slugs(editions)
        self.names = _slugs(book.declarations)
        ids = (part.id for file in book.files.values() for part in file.sections if part.id)
        self.sections = _slugs(dict.fromkeys(ids))

    def page(self, name: str) -> str:
        return f"{self.prefix}{name}.html"

    def folder(self, edition: str | None) -> str:
        """None is the latest edition's standing address."""
        return f"{self.prefix}editions/{LATEST if edition is None else self.editions[edition]}"

    def edition(self, id: str | None, page: str = "index") -> str:
        return f"{self.folder(id)}/{page}.html"

    def rule(self, id: str | None, name: str) -> str:
        return self.edition(id, f"rules/{self.names[name]}")

    def history(self, name: str) -> str:
        return self.page(f"history/{self.names[name]}")

    def download(self, name: str) -> str:
        return f"{self.prefix}history/{self.names[name]}.csv"

    def section(self, id: str) -> str:
        return self.page(f"sections/{self.sections[id]}")

    def anchor(self, name: str) -> str:
        """Of a name in an edition's manual. No section id can hold the dot."""
        return f"name.{self.names[name]}"


@lru_cache(maxsize=4_096)
def relative(target: str, page: str) -> str:
    path, mark, anchor = target.partition("#")
    return posixpath.relpath(path, posixpath.dirname(page) or ".") + mark + anchor


def _slugs(texts: Iterable[str]) -> dict[str, str]:
    """Safe as file names, even on Windows or a disk that ignores case."""
    found = list(texts)
    folded = Counter(text.casefold() for text in found)
    return {text: slug(text, folded[text.casefold()] == 1) for text in found}


def slug(text: str, alone: bool = True) -> str:
    """`alone` says that no other text differs from it only in case."""
    safe = re.fullmatch(r"[A-Za-z0-9](?:[A-Za-z0-9._-]{0,60}[A-Za-z0-9_])?", text)
    if safe and alone and text.casefold() not in _RESERVED and not is_device(text):
        return text
    stem = re.sub(r"[^A-Za-z0-9]+", "-", text)[:40].strip("-") or "x"
    return f"{stem}-{sha256(text.encode()).hexdigest()[:8]}"
