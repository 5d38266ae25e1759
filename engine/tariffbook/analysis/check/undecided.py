"""Comments that mark what a person must still decide."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator

from ...book.model import Rulebook
from ...language.diagnostics import Diagnostic, printable
from ...language.source import Span

_OPENING, _FOLLOWING = "# TO DECIDE: ", "#   "
_MARK = re.compile(rf"(?m)^[^\S\n]*({_OPENING}(.*))((?:\n[^\S\n]*{_FOLLOWING}.*)*)")


def mark(text: str) -> str:
    line = printable(" ".join(text.split()))
    return textwrap.fill(
        line, 100, initial_indent=_OPENING, subsequent_indent=_FOLLOWING, break_on_hyphens=False
    )


def undecided(book: Rulebook) -> Iterator[Diagnostic]:
    spans = [file.header.span for file in book.files.values()]
    spans += (section.span for section in book.front.sections)
    for source in dict.fromkeys(span.source for span in spans):
        for match in _MARK.finditer(source.text):
            text = " ".join((match[2] + re.sub(r"\n\s*#", " ", match[3])).split())
            yield Diagnostic("to-decide", text, Span(source, *match.span(1)), None, "warning")
