"""Read CSV and TSV in any of the encodings and dialects that spreadsheets save."""

from __future__ import annotations

import codecs
import csv
import io
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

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
    TOO_MANY_CELLS,
    Layout,
    column,
    find_header,
    no_header,
    squared,
    trimmed,
)

_USUAL_MARKS = {",": POINT, ";": UNKNOWN, "\t": LIKELY_POINT, "|": LIKELY_POINT}
_CHUNK = 1 << 20
# Up to this size Python's reader takes the file: it forgives stray quotes and sees short rows.
STREAM_FROM_BYTES = 4_000_000


def read_text(file: TableFile, vocabulary: Vocabulary, scratch: ExitStack) -> Layout:
    path, origin = Path(file.path), str(file)
    encoding, small = _encoding(file), path.stat().st_size < STREAM_FROM_BYTES
    try:
        with path.open(encoding=encoding, newline="") as stream:
            text = stream.read(-1 if small else _CHUNK).removeprefix("\ufeff")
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
        headings = trimmed(header)

        if small:
            rows = islice(_rows(text, separator, origin), position + 1, None)
            frame = squared(rows, len(headings), strict=True)
        else:
            if encoding not in ("utf-8", "utf-8-sig") or "\n" not in text:
                path = _as_utf8(path, encoding, scratch)
            frame = _scan(path, separator, line + "".join(header).count("\n"), len(headings))
    except UnicodeError:
        message = f"{origin} is not valid {encoding} text"
        raise refusal("bad-encoding", message, None, "name its encoding with --encoding") from None
    return Layout(origin, headings, frame, _USUAL_MARKS[separator])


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
            while chunk := stream.read(_CHUNK):
                decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            # Digits are the same in every code page; only accented letters can come out wrong.
            message = f"{file} is not UTF-8, so it is read as Western Windows text (cp1252)"
            warn("assumed-encoding", message, "if names look wrong, give --encoding")
            return "cp1252"
    return "utf-8"


def _numbered(reader: Iterable[list[str]]) -> Iterator[tuple[int, list[str]]]:
    line = 1
    for row in reader:
        yield line, row
        line += 1 + sum(cell.count("\n") for cell in row)


def _reader(text: str, separator: str, strict: bool = False) -> Iterable[list[str]]:
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)


def _first_rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    try:
        return list(islice(_numbered(_reader(text[:_CHUNK], separator)), MOST_ROWS_ABOVE))
    except csv.Error:
        return []


def _rows(text: str, separator: str, origin: str) -> Iterator[tuple[int, list[str]]]:
    # Spaces after a closing quote are harmless; an unclosed quote would swallow the rows after it.
    if '" ' in text:
        mark = re.escape(separator)
        text = re.sub(rf'("[^"]*") +(?={mark}|[\r\n]|$)|("[^"]*")', lambda m: m[1] or m[2], text)
    following = 1
    try:
        for line, row in _numbered(_reader(text, separator, strict=True)):
            following = line + 1
            yield line, row
    except csv.Error as error:
        cause = (
            "a cell is too long"
            if "limit" in str(error)
            else "a quote is not closed where its cell ends"
        )
        raise refusal("unreadable-file", f"{origin}, row {following}: {cause}") from None


def _as_utf8(path: Path, encoding: str, scratch: ExitStack) -> Path:
    copy = Path(scratch.enter_context(TemporaryDirectory(prefix="tariffbook-"))) / "utf8.csv"
    with path.open(encoding=encoding) as source, copy.open("w", encoding="utf-8") as target:
        shutil.copyfileobj(source, target, _CHUNK)
    return copy


def _scan(path: Path, separator: str, header_lines: int, width: int) -> pl.LazyFrame:
    """One column more than the header has catches the rows whose cells have shifted."""
    names = [column(index) for index in range(width + 1)]
    frame = pl.scan_csv(
        path,
        has_header=False,
        separator=separator,
        skip_lines=header_lines,
        schema=dict.fromkeys(names, pl.String),
        truncate_ragged_lines=True,
        missing_columns="insert",
        extra_columns="ignore",
        raise_if_empty=False,
        glob=False,
    ).with_row_index(ROW, header_lines + 1)
    overflow = pl.col(names[-1]).str.strip_chars() != ""
    return (
        frame.filter(pl.any_horizontal(pl.col(name).is_not_null() for name in names))
        .with_columns(pl.when(overflow).then(pl.lit(TOO_MANY_CELLS)).alias(FAULT))
        .drop(names[-1])
    )
