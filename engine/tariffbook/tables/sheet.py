"""A table as every command sees it, whatever it came from: headings, and rows a chunk at a time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from ..language.diagnostics import refusal, shorten
from .cells import COMMA, POINT, decimal_mark, shows_a_point, tidy
from .dates import EXCEL_DAY_ZERO, date_order
from .file import TableFile, warn
from .headings import Heading, Vocabulary
from .layout import FAULT, ROW, Chunks, column, typed

CHUNK_ROWS = 100_000
_OF_UNITS = re.compile(r"(?i)(?:^|[\s_-])(?:uom|units?|measure)\s*$")
_LEADING_DAY = r"^[\s\u200b\ufeff]*([0-9]{1,2}[/.-][0-9]{1,2}[/.-][0-9]+)"
_FIRST_ROWS = 200  # in which a decimal point usually shows

Row = tuple[int, str | None, Sequence[str]]


@dataclass(frozen=True)
class Sheet:
    """Empty rows of a text file or a workbook are left out. Cells are text, unless `types` differ."""

    origin: str
    headings: list[str]
    chunks: Chunks
    file: TableFile
    vocabulary: Vocabulary
    mark: str = POINT  # the usual one for this kind of file, until `with_figures` settles it
    types: Sequence[pl.DataType] | None = None
    above: str = ""  # the text above the header
    day_zero: date = EXCEL_DAY_ZERO
    formats: Mapping[int, str] = field(default_factory=dict)  # that show another number
    merged: Mapping[int, str] = field(default_factory=dict)  # a range, in each column that has one
    figures: tuple[int, ...] = ()

    def match(self) -> list[Heading]:
        return self.vocabulary.match(self.headings, self.origin, self.said())

    def require(self) -> dict[str, Heading]:
        return self.vocabulary.require(self.headings, self.origin, self.said())

    def with_figures(self, indexes: Iterable[int], summed: bool = False) -> Sheet:
        """With the decimal mark that these columns show, anywhere in the file."""
        figures = tuple(indexes)
        for index in figures:
            place = f'{self.origin}: the column "{shorten(self.headings[index])}"'
            if index in self.formats:
                message = f"{place} has the number format {shorten(self.formats[index])}"
                warn("number-format", message, "cells are read as they are stored, not as shown")
            if index in self.merged:
                message = f"{place} has one figure for several cells, in {self.merged[index]}"
                if summed:
                    raise refusal("ambiguous-cell", message, None, "give each row its own share")
                warn("merged-cells", f"{message}, and each of them takes it whole")
        return replace(self, figures=figures, mark=self.file.decimal or self._shown_mark(figures))

    def readable(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Each column of figures as floats, as whole numbers, or as text in the file's own mark."""
        for index in self.figures:
            cells = rows[column(index)]
            if self.mark == COMMA and not cells.dtype.is_integer():
                texts = as_texts(cells)
                commas = texts.str.replace(".", ",", literal=True)
                rows = rows.with_columns(commas.zip_with(_is_typed(rows, index), texts))
            elif cells.dtype not in (pl.String, pl.Float64) and not cells.dtype.is_integer():
                rows = rows.with_columns(as_texts(cells))
        return rows

    def date_order(self, *indexes: int) -> str | None:
        columns = (rows[column(index)] for rows in self.chunks() for index in indexes)
        days = (as_texts(some).str.extract(_LEADING_DAY).drop_nulls() for some in columns)
        cells = (cell for some in days for cell in some.unique())
        return self.file.dates or date_order(cells)

    def rows(self) -> Iterator[Row]:
        """Each row's number in the file, what is wrong with its shape, and its cells as text."""
        for rows in map(self.readable, self.chunks()):
            cells = (as_texts(rows[column(index)]) for index in range(len(self.headings)))
            for number, fault, *row in pl.DataFrame([rows[ROW], rows[FAULT], *cells]).iter_rows():
                yield number, fault, row

    def said(self) -> str:
        """What is above the header, and the units in any column that is headed like one of units."""
        indexes = [n for n, text in enumerate(self.headings) if _OF_UNITS.search(text)]
        columns = (rows[column(n)] for rows in (self.chunks() if indexes else ()) for n in indexes)
        cells = {tidy(cell) for some in columns for cell in as_texts(some).unique()}
        return "\n".join([self.above, *sorted(filter(self.vocabulary.is_unit, cells))])

    def _shown_mark(self, figures: Sequence[int]) -> str:
        """A cell that was a number says nothing of it."""
        texts = [index for index in figures if not self.types or not self.types[index].is_numeric()]
        shapes: set[str] = set()
        for chunk in self.chunks() if texts else ():
            for rows in (chunk.head(_FIRST_ROWS), chunk):
                for index in texts:
                    cells = as_texts(rows[column(index)]).filter(~_is_typed(rows, index))
                    marked = cells.filter(cells.str.contains("[.,]"))
                    # Most cells differ only in their digits, which say nothing of the mark.
                    shapes.update(marked.str.replace_all("[1-9]", "1").unique())
                if self.mark == POINT and any(map(shows_a_point, shapes)):
                    return POINT  # whatever the rest shows
        return decimal_mark(shapes, self.mark)


def _is_typed(rows: pl.DataFrame, index: int) -> pl.Series:
    if typed(index) in rows.columns:
        return rows[typed(index)]
    return pl.repeat(rows[column(index)].dtype.is_numeric(), rows.height, eager=True)


def as_texts(cells: pl.Series) -> pl.Series:
    """A float is taken for the shortest decimal that gives it."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Duration, pl.Binary):
        return pl.Series(
            cells.name, ["" if cell is None else str(cell) for cell in cells], pl.String
        )
    return cells.cast(pl.String).fill_null("")


def from_frame(
    frame: pl.LazyFrame | pl.DataFrame, file: TableFile, vocabulary: Vocabulary
) -> Sheet:
    """A frame that is in memory already is one chunk."""
    schema = frame.collect_schema()
    renamed = frame.lazy().rename({name: column(index) for index, name in enumerate(schema)})
    numbered = renamed.with_row_index(ROW, 1).with_columns(pl.lit(None, pl.String).alias(FAULT))

    def chunks() -> Iterable[pl.DataFrame]:
        if isinstance(frame, pl.DataFrame):
            return [numbered.collect(engine="in-memory")]
        return numbered.collect_batches(chunk_size=CHUNK_ROWS, engine="streaming")

    return Sheet(str(file), schema.names(), chunks, file, vocabulary, types=schema.dtypes())
