"""A file parsed into statements, before its names mean anything."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

from ..language import statements as s
from ..language.diagnostics import BookError, Diagnostic, Faults
from ..language.document import Part, read_document
from ..language.parser import parse_fence
from ..language.periods import Days
from ..language.source import Source, Span

T = TypeVar("T")

FORMAT = 1  # the latest version of the language that this release reads
_DECLARED = re.compile(r"(?m)^\s*\w+\s+(\w+)")


@dataclass
class Draft:
    header: s.Header
    title: str
    parts: list[tuple[Part, list[str | s.Statement]]]

    def each(self, kind: type[T]) -> Iterator[T]:
        return (item for _, items in self.parts for item in items if isinstance(item, kind))

    @property
    def inherited(self) -> s.Remarks:
        """What an item takes from the header unless it says otherwise."""
        return replace(self.header.remarks, notes=())


def read_draft(source: Source, front: bool, faults: Faults, unreadable: set[str]) -> Draft | None:
    """Adds to `unreadable` the names that faulty statements were meant to declare."""
    before = len(faults.found)
    document = read_document(source, faults)
    parts = []
    for part in document.parts:
        items: list[str | s.Statement] = []
        for block in part.blocks:
            for item in [block] if isinstance(block, str) else parse_fence(block, faults):
                if isinstance(item, Span):
                    unreadable.update(_DECLARED.findall(item.text))
                else:
                    items.append(item)
        parts.append((part, items))

    start = Span(source, 0, len(source.line_text(1)))
    always = s.Header(start, s.Remarks(), "", False, Days(), date.min, False, None, None)
    draft = Draft(always, document.title, parts)
    for stated in draft.each(s.Format):
        if stated.version > FORMAT:
            # Alone, since any other fault may be good usage in that format.
            message = (
                f"this book is in format {stated.version}, and this tariffbook reads up to {FORMAT}"
            )
            raise BookError(Diagnostic("later-format", message, stated.span, "upgrade tariffbook"))
    headers = list(draft.each(s.Header))
    for extra in headers[0 if front else 1 :]:
        message = "book.md holds what never changes" if front else "a file has only one header"
        faults.add("bad-header", message, extra.span, "give each revision a file of its own")
    if any(fault.code == "bad-fence" for fault in faults.found[before:]) or not (front or headers):
        unreadable.update(_DECLARED.findall(source.text))
    if front:
        draft.title = draft.title or "Rulebook"
        return draft
    if not headers:
        if len(faults.found) == before:
            hint = 'start it with: revision "ID" effective DATE published DATE source "…"'
            faults.add("bad-header", "this file has no revision or scenario header", start, hint)
        return None
    return Draft(headers[0], document.title or headers[0].id, parts)
