"""One page of an edition: its links, and the formulas and prose that need them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import PurePath
from urllib.parse import unquote

from markupsafe import Markup

from ..book.model import Quantity, Revision
from ..language.tree import Expr
from . import mathml
from .addresses import address, name_anchor, relative
from .edition import Edition
from .prose import prose_html


@dataclass(frozen=True)
class Page:
    address: str
    edition: Edition
    front: str  # the address of the book's front page

    def to(self, target: Revision | str) -> str:
        """A relative link, so that the site works from disk and under any path."""
        if isinstance(target, Revision):
            target = address(target) if target.id else self.front
        return relative(target, self.address)

    def term(self, name: str) -> mathml.Term:
        item = self.edition.declared(name)
        if item is None:
            return mathml.Term(name)
        symbol = item.symbol if isinstance(item, Quantity) else None
        return mathml.Term(name, f"#{name_anchor(name)}", item.label or name, symbol)

    def formula(self, node: Expr, defines: str | None = None) -> Markup:
        return mathml.display(node, self.term, defines)

    def symbol(self, name: str) -> Markup:
        return mathml.symbol(self.term(name))

    def prose(self, text: str) -> Markup:
        return prose_html(text, self._resolve, top_heading=4 if self.edition.file.id else 3)

    def _resolve(self, href: str) -> str | None:
        """Authors link to `#section`, `file.md` or `file.md#section`."""
        path, _, id = unquote(href).removeprefix("./").partition("#")
        book = self.edition.view.book
        if not path and any(section.id == id for section in self.edition.sections):
            return f"#{id}"
        # A section that is not on this page is found where it was last stated.
        for file in (*reversed(book.revisions), book.front, *book.scenarios):
            named = path == PurePath(file.header.span.source.path).name
            if (named or not path) and any(section.id == id for section in file.sections):
                repealed = any(repeal.section == id for repeal in file.repeals)
                return self.to(file) + ("" if repealed else f"#{id}")
            if named:
                return self.to(file)
        return None
