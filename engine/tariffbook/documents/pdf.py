"""Read the text of a PDF. Its equations are only placed glyphs, so none is read."""

from __future__ import annotations

import io
import logging
from collections.abc import Iterator

from pypdf import PdfReader

from ..language import limits
from ..language.diagnostics import TariffbookError, refusal, series, shorten
from .passages import Manual, Passage

_NOTE = (
    "A PDF is read for figures only, and struck-out text in it counts as printed. "
    "To compare equations, convert it to Markdown with LaTeX, or use the Word file."
)


def read_pdf(path: str, data: bytes) -> Manual:
    logging.getLogger("pypdf").addHandler(logging.NullHandler())
    try:
        pages = list(_pages(path, PdfReader(io.BytesIO(data))))
    except TariffbookError:
        raise
    except Exception as error:  # a damaged file can fail in many ways
        message = f"{path} is not a PDF that can be read: {shorten(str(error))}"
        raise refusal("unreadable-file", message, None, "print it to a new PDF") from None
    blank = [str(number) for number, text in enumerate(pages, 1) if not text.strip()]
    if len(blank) == len(pages):
        message = f"{path} holds no text, as a scan does not"
        raise refusal("unreadable-file", message, None, "run it through text recognition first")
    passages = (Passage("text", text, f"page {number}") for number, text in enumerate(pages, 1))
    notes = [f"No text was found on page {series(blank)}."] * bool(blank)
    return Manual(path, tuple(passages), (_NOTE, *notes))


def _pages(path: str, reader: PdfReader) -> Iterator[str]:
    if reader.is_encrypted and not reader.decrypt(""):
        message = f"{path} is locked with a password"
        raise refusal("unreadable-file", message, None, "save a copy without one")
    if len(reader.pages) > limits.PAGES:
        raise refusal("too-large", f"{path} has more than {limits.PAGES:,} pages")
    size = steps = 0
    for page in reader.pages:
        contents = page.get_contents()
        size += 0 if contents is None else len(contents.get_data())
        if size > limits.PDF_DRAWING_BYTES:
            message = f"the pages of {path} unpack to more than {limits.PDF_DRAWING_BYTES:,} bytes"
            raise refusal("too-large", message)

    def count(*_: object) -> None:
        """A page can draw a form that draws others, many times over."""
        nonlocal steps
        steps += 1
        if steps > limits.PDF_STEPS:
            raise refusal("too-large", f"{path} takes more than {limits.PDF_STEPS:,} steps to draw")

    for page in reader.pages:
        yield page.extract_text(visitor_operand_before=count)
        count()
