"""The one way into a user's file: its headings, and its rows as a lazy frame."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..language.diagnostics import refusal, shorten
from .cells import POINT, decimal_mark
from .file import TableFile
from .headings import Vocabulary
from .layout import FAULT, ROW, Layout, column

_SAMPLE_ROWS = 5_000  # that are searched for the decimal mark


@dataclass(frozen=True)
class Sheet:
    """`frame` has ROW, FAULT and a `column(i)` for each heading. Empty rows are left out."""

    origin: str
    headings: list[str]
    frame: pl.LazyFrame
    file: TableFile
    usual_mark: str = POINT  # for this kind of file

    def mark(self, numeric: Iterable[int]) -> str:
        """The decimal mark, going by the columns that hold figures."""
        if self.file.decimal:
            return self.file.decimal
        schema = self.frame.collect_schema()
        texts = [column(index) for index in numeric if schema[column(index)] == pl.String]
        sample = self.frame.head(_SAMPLE_ROWS).select(texts).collect() if texts else pl.DataFrame()
        # Most cells differ only in their digits, which say nothing of the mark.
        shapes = (cells.drop_nulls().str.replace_all("[1-9]", "1").unique() for cells in sample)
        return decimal_mark((cell for cells in shapes for cell in cells), self.usual_mark)

    def rows(self) -> Iterator[tuple[int, str | None, Sequence[str]]]:
        """Each row's number in the file, what is wrong with its shape, and its cells as text."""
        cells = (as_text(column(index)) for index in range(len(self.headings)))
        for number, fault, *row in self.frame.select(ROW, FAULT, *cells).collect().iter_rows():
            yield number, fault, row


def as_text(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.String).fill_null("")


@contextmanager
def open_sheet(file: TableFile, vocabulary: Vocabulary) -> Iterator[Sheet]:
    """`vocabulary` tells the header from a title above it. The frame lasts for the block."""
    path, origin = Path(file.path), str(file)
    with ExitStack() as scratch:
        try:
            with path.open("rb") as stream:
                magic = stream.read(8)
        except OSError as error:
            raise refusal("unreadable-file", f"cannot read {origin}: {error.strerror}") from None
        if not path.is_file():
            raise refusal(
                "unreadable-file", f"{origin} is not a regular file", None, "save it to one first"
            )
        try:
            if magic.startswith(b"PAR1"):
                yield from_frame(pl.scan_parquet(path, glob=False), file)
            else:
                layout = _layout(file, magic, vocabulary, scratch)
                yield Sheet(layout.origin, layout.headings, layout.frame, file, layout.usual_mark)
        except pl.exceptions.PolarsError as error:
            message = f"cannot read {origin}: {shorten(str(error).splitlines()[0])}"
            raise refusal("unreadable-file", message) from None


def from_frame(frame: pl.LazyFrame, file: TableFile) -> Sheet:
    headings = frame.collect_schema().names()
    renamed = frame.rename({name: column(index) for index, name in enumerate(headings)})
    numbered = renamed.with_row_index(ROW, 1).with_columns(pl.lit(None, pl.String).alias(FAULT))
    return Sheet(str(file), headings, numbered, file)


def _layout(file: TableFile, magic: bytes, vocabulary: Vocabulary, scratch: ExitStack) -> Layout:
    if magic.startswith(b"PK\x03\x04"):
        from .xlsx_reader import read_workbook

        return read_workbook(file, vocabulary)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        message = f"{file} is an old-style or password-protected workbook"
        raise refusal("unreadable-file", message, None, "save it as a plain .xlsx or as CSV")
    from .text_reader import read_text

    return read_text(file, vocabulary, scratch)
