"""Where things are in the site. An address depends on its own ID alone, so it never moves."""

from __future__ import annotations

import hashlib
import posixpath
import re

from ..book.model import Revision

ASSETS = "assets/tariffbook"
LATEST = "editions/latest/index.html"
VERSIONS = "versions.json"

_PLAIN = re.compile(r"[a-z0-9]+(?:-[a-z0-9]+|\.[0-9][a-z0-9]*)*")
# Ours, and the names that Windows keeps for devices.
_RESERVED = re.compile(r"latest|(?:con|prn|aux|nul|com[0-9]|lpt[0-9])(?:\..*)?")
_LONGEST = 40


def slug(id: str) -> str:
    """A folder name that is safe on any disk, and differs for IDs that differ only in case.

    A plain ID has no underscore, so it cannot clash with one that carries a digest.

    >>> slug("1.10"), slug("Order 2222/A")[:13]
    ('1.10', 'order-2222-a_')
    """
    if len(id) <= _LONGEST and _PLAIN.fullmatch(id) and not _RESERVED.fullmatch(id):
        return id
    words = "-".join(re.findall(r"[a-z0-9]+", id.lower()))[:_LONGEST] or "id"
    return f"{words}_{hashlib.sha256(id.encode()).hexdigest()[:12]}"


def address(file: Revision) -> str:
    """Each edition has a folder, so that it can have more pages than one."""
    return f"{'scenarios' if file.header.scenario else 'editions'}/{slug(file.id)}/index.html"


def front_address(has_home_page: bool) -> str:
    return "editions/index.html" if has_home_page else "index.html"


def name_anchor(name: str) -> str:
    """A section's anchor is its id, which cannot hold a dot. All other anchors do."""
    return f"name.{name}"


def source_of(page: str) -> str:
    return page.removesuffix(".html") + ".md"


def relative(target: str, page: str) -> str:
    return posixpath.relpath(f"/{target}", posixpath.dirname(f"/{page}"))
