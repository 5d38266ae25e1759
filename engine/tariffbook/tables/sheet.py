"""The one way into a user's file: its headings, and its rows a chunk at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import polars as pl

from ..language.diagnostics import refusal, shorten
from .cells import POINT, decimal_mark
from .file import TableFile
from .headings import Vocabulary
from .layout import FAULT, ROW, Chunks, Layout, column

CHUNK_ROWS = 100_000
_SAMPLE_ROWS = 5_000  # that are searched for the decimal mark


@dataclass(frozen=True)
class Sheet:
    """Empty rows are left out. Cells are text, unless `types` says otherwise."""

    origin: str
    headings: list[str]
    chunks: Chunks
    file: TableFile
    usual_mark: str = POINT  # for this kind of file
    types: Sequence[pl.DataType] | None = None

    def mark(self, numeric: Iterable[int]) -> str:
        """The decimal mark, going by the columns that hold figures."""
        texts = [
            column(index) for index in numeric if not self.types or self.types[index] == pl.String
        ]
        if self.file.decimal or not texts:
            return self.file.decimal or self.usual_mark
        sample = (
            cells for rows in islice(self.chunks(), 1) for cells in rows.head(_SAMPLE_ROWS)[texts]
        )
        # Most cells differ only in their digits, which say nothing of the mark.
        shapes = (cells.drop_nulls().str.replace_all("[1-9]", "1").unique() for cells in sample)
        return decimal_mark((cell for cells in shapes for cell in cells), self.usual_mark)

    def distinct(self, index: int) -> set[str]:
        return {cell for rows in self.chunks() for cell in as_texts(rows[column(index)]).unique()}

    def rows(self) -> Iterator[tuple[int, str | None, Sequence[str]]]:
        """Each row's number in the file, what is wrong with its shape, and its cells as text."""
        for rows in self.chunks():
            cells = (as_texts(rows[column(index)]) for index in range(len(self.headings)))
            for number, fault, *row in pl.DataFrame([rows[ROW], rows[FAULT], *cells]).iter_rows():
                yield number, fault, row


def as_texts(cells: pl.Series) -> pl.Series:
    """A float is taken for the shortest decimal that gives it."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Duration, pl.Binary):
        return pl.Series(
            cells.name, ["" if cell is None else str(cell) for cell in cells], pl.String
        )
    return cells.cast(pl.String).fill_null("")


@contextmanager
def open_sheet(file: TableFile, vocabulary: Vocabulary) -> Iterator[Sheet]:
    """`vocabulary` tells the header from a title above it. Read the rows within the block."""
    path = Path(file.path)
    try:
        if path.exists() and not path.is_file():
            raise refusal(
                "unreadable-file", f"{file} is not a regular file", None, "save the rows to one"
            )
        with path.open("rb") as stream:
            magic = stream.read(8)
    except OSError as error:
        raise refusal("unreadable-file", f"cannot read {file}: {error.strerror}") from None
    try:
        if magic.startswith(b"PAR1"):
            yield from_frame(pl.scan_parquet(path, glob=False), file)
        else:
            layout = _layout(file, magic, vocabulary)
            yield Sheet(layout.origin, layout.headings, layout.chunks, file, layout.usual_mark)
    except pl.exceptions.PolarsError as error:
        message = f"cannot read {file}: {shorten(str(error).splitlines()[0])}"
        raise refusal("unreadable-file", message) from None


def from_frame(frame: pl.LazyFrame | pl.DataFrame, file: TableFile) -> Sheet:
    """A frame that is in memory already is one chunk."""
    schema = frame.collect_schema()
    renamed = frame.lazy().rename({name: column(index) for index, name in enumerate(schema)})
    numbered = renamed.with_row_index(ROW, 1).with_columns(pl.lit(None, pl.String).alias(FAULT))

    def chunks() -> Iterable[pl.DataFrame]:
        if isinstance(frame, pl.DataFrame):
            return [numbered.collect(engine="in-memory")]
        return numbered.collect_batches(chunk_size=CHUNK_ROWS, engine="streaming")

    return Sheet(str(file), schema.names(), chunks, file, types=schema.dtypes())


def _layout(file: TableFile, magic: bytes, vocabulary: Vocabulary) -> Layout:
    if magic.startswith(b"PK\x03\x04"):
        from .xlsx_reader import read_workbook

        return read_workbook(file, vocabulary)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        message = f"{file} is an old-style or password-protected workbook"
        raise refusal("unreadable-file", message, None, "save it as a plain .xlsx or as CSV")
    from .text_reader import read_text

    return read_text(file, vocabulary)
