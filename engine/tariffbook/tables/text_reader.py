"""Read CSV and TSV in any of the encodings and dialects that spreadsheets save."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TextIO

import polars as pl

from ..language.diagnostics import refusal
from ..language.source import marked_encoding
from .cells import LIKELY_POINT, POINT, UNKNOWN
from .file import TableFile, warn
from .header import MOST_ROWS_ABOVE, find_header, no_header
from .headings import Vocabulary
from .layout import FAULT, ROW, column, squared
from .sheet import Sheet

_USUAL_MARKS = {",": POINT, ";": UNKNOWN, "\t": LIKELY_POINT, "|": LIKELY_POINT}
_HEAD_CHARACTERS = 1 << 20
_HEAD_LINES = 2_000
CHUNK_CHARACTERS = 4_000_000
POLARS_FROM_CHARACTERS = 50_000  # a shorter text is not worth two readers


def read_text(file: TableFile, vocabulary: Vocabulary) -> Sheet:
    origin, encoding = str(file), _encoding(file)
    with _opened(file, encoding) as stream:
        text = stream.read(_HEAD_CHARACTERS).removeprefix("\ufeff")
    if "\0" in text:
        raise refusal("unreadable-file", f"{origin} is not a CSV, xlsx or Parquet file")

    text = "\n".join(text.split("\n", _HEAD_LINES)[:_HEAD_LINES])
    starts = {mark: _first_rows(text, mark) for mark in _USUAL_MARKS}
    tops = {mark: [row for _, row in rows] for mark, rows in starts.items()}
    found = {mark: one for mark, rows in tops.items() if (one := find_header(rows, vocabulary))}
    if not found:
        raise no_header(origin, max(tops.values(), key=_filled), vocabulary)
    separator = max(found, key=lambda mark: found[mark].score)
    header = found[separator]
    line, last = starts[separator][header.last]
    above, width = line + "".join(last).count("\n"), len(header.headings)

    def chunks() -> Iterator[pl.DataFrame]:
        with _opened(file, encoding) as stream:
            first = 1 + sum(1 for _ in islice(stream, above))
            while text := stream.read(CHUNK_CHARACTERS) + stream.readline():
                if (frame := _by_polars(text, separator, width, first)) is None:
                    text = _to_end_of_cell(text, separator, stream)
                    frame = squared(_rows(text, separator, origin, first), width, strict=True)
                yield frame
                first += text.count("\n")

    mark = _USUAL_MARKS[separator]
    return Sheet(origin, header.headings, chunks, file, vocabulary, mark, above=header.above)


def _filled(rows: list[list[str]]) -> int:
    return sum(map(len, rows))


@contextmanager
def _opened(file: TableFile, encoding: str) -> Iterator[TextIO]:
    try:
        with Path(file.path).open(encoding=encoding) as stream:
            yield stream
    except UnicodeError:
        message = f"{file} is not valid {encoding} text"
        raise refusal("bad-encoding", message, None, "name its encoding with --encoding") from None


def _encoding(file: TableFile) -> str:
    if file.encoding:
        try:
            b" ".decode(file.encoding, "ignore")
        except (LookupError, ValueError):
            hint = "try utf-8, utf-16, cp1252 or cp1250"
            raise refusal(
                "bad-encoding", f"{file.encoding} is not an encoding", None, hint
            ) from None
        return codecs.lookup(file.encoding).name
    with Path(file.path).open("rb") as stream:
        if marked := marked_encoding(stream.read(200)):
            return marked
        stream.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk := stream.read(_HEAD_CHARACTERS):
                decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            # Digits are the same in every code page; only accented letters can come out wrong.
            message = f"{file} is not UTF-8, so it is read as Western Windows text (cp1252)"
            warn("assumed-encoding", message, "if names look wrong, give --encoding")
            return "cp1252"
    return "utf-8"


def _quoted_cell(separator: str) -> re.Pattern[str]:
    """A quote counts only at the start of a cell, so 5/8" is plain text. One may be left open."""
    return re.compile(rf'(?<![^{re.escape(separator)}\n]) *("(?:[^"]++|"")*+)(?:(") *|\Z)')


def _to_end_of_cell(text: str, separator: str, stream: TextIO) -> str:
    """With more lines, if a quoted cell runs over the end of the text."""

    def is_open(part: str) -> bool:
        return any(not cell[2] for cell in _quoted_cell(separator).finditer(part))

    pieces, going_on = [text], '"' in text and is_open(text)
    while going_on and (more := stream.readline()):
        pieces.append(more)
        going_on = is_open('"' + more)
    return "".join(pieces)


def _numbered(
    text: str, separator: str, line: int, strict: bool
) -> Iterator[tuple[int, list[str]]]:
    if ' "' in text or '" ' in text:  # spaces outside a cell's quotes are harmless
        text = _quoted_cell(separator).sub(r"\1\2", text)
    for row in csv.reader(io.StringIO(text), delimiter=separator, strict=strict):
        yield line, row
        line += 1 + "".join(row).count("\n")


def _first_rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    try:
        return list(islice(_numbered(text, separator, 1, strict=False), MOST_ROWS_ABOVE))
    except csv.Error:
        return []


def _rows(text: str, separator: str, origin: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """Strictly, since an unclosed quote would swallow the rows after it."""
    following = first
    try:
        for line, row in _numbered(text, separator, first, strict=True):
            following = line + 1 + "".join(row).count("\n")
            yield line, row
    except csv.Error as error:
        cause = "a quote is not closed where its cell ends"
        cause = f"a cell is too long, or {cause}" if "limit" in str(error) else cause
        raise refusal("unreadable-file", f"{origin}, row {following}: {cause}") from None


def _by_polars(text: str, separator: str, width: int, first: int) -> pl.DataFrame | None:
    """Many times quicker, but only for text with one whole row on each line.

    Anything else is left to Python's reader, which sees short rows and forgives stray quotes.
    """
    if len(text) < POLARS_FROM_CHARACTERS or text.startswith("\ufeff"):
        return None
    height, quoted = text.count("\n") + (not text.endswith("\n")), '"' in text
    if quoted:
        mark = re.escape(separator) if separator == "|" else separator
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{separator}]*)'
        row = rf"{cell}(?:{mark}{cell})*"
        if not pl.Series([text]).str.contains(rf"\A(?:{row}\n)*{row}\z")[0]:
            return None
    names = [column(index) for index in range(width)]
    try:
        schema = dict.fromkeys(names, pl.String)
        frame = pl.read_csv(text.encode(), has_header=False, separator=separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    inside = (cells.str.count_matches(separator, literal=True).sum() for cells in frame if quoted)
    if frame.height != height or text.count(separator) - sum(inside) != height * (width - 1):
        return None
    if quoted:
        frame = frame.with_columns(pl.all().replace("", None))
    blank = [pl.col(name).str.strip_chars().fill_null("") == "" for name in names]
    frame = frame.with_row_index(ROW, first).with_columns(pl.lit(None, pl.String).alias(FAULT))
    frame = frame.select(ROW, FAULT, *names)
    return frame.remove(*blank) if frame.select(blank[0].any()).item() else frame
