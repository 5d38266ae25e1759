"""Open a document by what it holds, whatever its name ends with."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from ..language import limits
from ..language.diagnostics import refusal, series
from ..language.source import decode
from .passages import Manual

_OLD_OFFICE = bytes.fromhex("d0cf11e0")
_TYPED = re.compile(r"\W{0,4}[^\W\d][\w {}]{0,40}= ?(?!(?i:the|an?) )[^\n]*?(?:[*×÷]| [+/x] )")
_FORMATS = "give Markdown, plain text, a Word file (.docx) or a PDF"


def read_manual(path: Path) -> Manual:
    if not path.is_file():
        fault = "is not a file" if path.exists() else "does not exist"
        raise refusal("unreadable-file", f"{path} {fault}", None, _FORMATS)
    with path.open("rb") as stream:
        data = stream.read(limits.DOCUMENT_BYTES + 1)
    if len(data) > limits.DOCUMENT_BYTES:
        raise refusal("too-large", f"{path} has more than {limits.DOCUMENT_BYTES:,} bytes")
    manual = _read(str(path), data)
    if sum(passage.kind == "equation" for passage in manual.passages) > limits.EQUATIONS:
        raise refusal("too-large", f"{path} has more than {limits.EQUATIONS:,} equations")
    typed = [x.place for x in manual.passages if x.kind == "text" and _TYPED.match(x.text[:300])]
    note = f"A formula in plain text is not read. There may be one at {series(typed, most=5)}."
    return replace(manual, notes=(*manual.notes, *[note] * bool(typed)))


def _read(path: str, data: bytes) -> Manual:
    if data.startswith(b"PK\x03\x04"):
        from .word import read_word

        return read_word(path, data)
    if data[:1024].lstrip().startswith(b"%PDF-"):
        from .pdf import read_pdf

        return read_pdf(path, data)
    if data.startswith((_OLD_OFFICE, b"{\\rtf")):
        message = f"{path} is in an older format of Word's, or is locked with a password"
        raise refusal("unreadable-file", message, None, "save it as .docx, with no password")
    if len(data) > limits.DOCUMENT_TEXT_BYTES:
        message = f"{path} has more than {limits.DOCUMENT_TEXT_BYTES:,} bytes of text"
        raise refusal("too-large", message)
    try:
        text = decode(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = f"{path}, line {line}, is not valid {error.encoding.upper()} text"
        raise refusal("bad-encoding", message, None, "save the file as UTF-8") from None
    if "\0" in text or not text.strip():
        raise refusal("unreadable-file", f"{path} holds no text", None, _FORMATS)
    from .markdown import read_markdown

    return read_markdown(path, text)
