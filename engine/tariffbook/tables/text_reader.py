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
from .headings import Vocabulary
from .layout import (
    FAULT,
    MOST_ROWS_ABOVE,
    ROW,
    Layout,
    column,
    find_header,
    no_header,
    squared,
    trimmed,
)

_USUAL_MARKS = {",": POINT, ";": UNKNOWN, "\t": LIKELY_POINT, "|": LIKELY_POINT}
_HEAD_CHARACTERS = 1 << 20
CHUNK_CHARACTERS = 4_000_000
POLARS_FROM_CHARACTERS = 50_000  # a shorter text is not worth two readers


def read_text(file: TableFile, vocabulary: Vocabulary) -> Layout:
    origin, encoding = str(file), _encoding(file)
    with _opened(file, encoding) as stream:
        text = stream.read(_HEAD_CHARACTERS).removeprefix("\ufeff")
    if "\0" in text:
        raise refusal("unreadable-file", f"{origin} is not a CSV, xlsx or Parquet file")

    starts = {mark: _first_rows(text, mark) for mark in _USUAL_MARKS}
    found = {
        mark: find_header([row for _, row in rows], vocabulary) for mark, rows in starts.items()
    }
    separator = max(found, key=lambda mark: found[mark][0])
    (known, _), position = found[separator]
    if not known:
        raise no_header(origin, [row for _, row in starts[","]], vocabulary)
    line, header = starts[separator][position]
    headings, above = trimmed(header), line + "".join(header).count("\n")

    def chunks() -> Iterator[pl.DataFrame]:
        with _opened(file, encoding) as stream:
            first = 1 + sum(1 for _ in islice(stream, above))
            while text := stream.read(CHUNK_CHARACTERS) + stream.readline():
                pieces, quotes = [text], text.count('"')
                while quotes % 2 and (more := stream.readline()):  # a cell runs over the line's end
                    pieces.append(more)
                    quotes += more.count('"')
                text = "".join(pieces)
                lines = text.count("\n")
                frame = _by_polars(text, separator, len(headings), first, lines)
                if frame is None:
                    frame = squared(
                        _rows(text, separator, origin, first), len(headings), strict=True
                    )
                yield frame
                first += lines

    return Layout(origin, headings, chunks, _USUAL_MARKS[separator])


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
        except LookupError:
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


def _numbered(
    text: str, separator: str, line: int, strict: bool
) -> Iterator[tuple[int, list[str]]]:
    for row in csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    ):
        yield line, row
        line += 1 + "".join(row).count("\n")


def _first_rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    try:
        return list(islice(_numbered(text, separator, 1, strict=False), MOST_ROWS_ABOVE))
    except csv.Error:
        return []


def _rows(text: str, separator: str, origin: str, first: int) -> Iterator[tuple[int, list[str]]]:
    # Spaces after a closing quote are harmless; an unclosed quote would swallow the rows after it.
    if '" ' in text:
        mark = re.escape(separator)
        text = re.sub(rf'("[^"]*") +(?={mark}|\n|$)|("[^"]*")', lambda m: m[1] or m[2], text)
    following = first
    try:
        for line, row in _numbered(text, separator, first, strict=True):
            following = line + 1
            yield line, row
    except csv.Error as error:
        cause = (
            "a cell is too long"
            if "limit" in str(error)
            else "a quote is not closed where its cell ends"
        )
        raise refusal("unreadable-file", f"{origin}, row {following}: {cause}") from None


def _by_polars(
    text: str, separator: str, width: int, first: int, lines: int
) -> pl.DataFrame | None:
    """Many times quicker, but only for text with one whole row on each line.

    Anything else is left to Python's reader, which sees short rows and forgives stray quotes.
    """
    if len(text) < POLARS_FROM_CHARACTERS:
        return None
    names = [column(index) for index in range(width)]
    try:
        schema = dict.fromkeys(names, pl.String)
        frame = pl.read_csv(text.encode(), has_header=False, separator=separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if frame.height != lines + (not text.endswith("\n")):
        return None
    if frame[names[-1]].null_count():  # blank, or missing altogether
        inside = (
            sum(cells.str.count_matches(separator, literal=True).sum() for cells in frame)
            if '"' in text
            else 0
        )
        if text.count(separator) - inside != frame.height * (width - 1):
            return None
    frame = frame.with_row_index(ROW, first).with_columns(pl.lit(None, pl.String).alias(FAULT))
    if frame[names[0]].null_count():
        frame = frame.filter(pl.any_horizontal(pl.col(name).is_not_null() for name in names))
    return frame
