"""All the rows of a sheet, read a column at a time.

Cells that are alike are read once, by the reader of one cell, so that it alone says what they mean.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeVar, cast

import polars as pl

from ..evaluate.columns import integers as z
from ..evaluate.columns.exact import Exact
from ..language.diagnostics import InputError
from ..language.numbers import Figure
from .cells import LIKELY_POINT, POINT, tidy
from .layout import FAULT, ROW, column, squared
from .sheet import Row, Sheet, as_texts

T = TypeVar("T")
Reader = Callable[[str], Figure]

_PLAIN = r"^-?[0-9]{1,15}(?:\.[0-9]{1,20})?$"
_MOST_DIGITS = 36  # that 128 bits are sure to hold


def in_memory(sheet: Sheet) -> Sheet:
    """So that the file is read only once."""
    chunks = list(sheet.chunks()) or [squared([], len(sheet.headings), strict=False)]
    frame = pl.concat(chunks, rechunk=True)
    return replace(sheet, chunks=lambda: [frame])


@dataclass(frozen=True, eq=False)
class Body:
    sheet: Sheet
    frame: pl.DataFrame
    _texts: dict[int, pl.Series] = field(default_factory=dict)
    _plain: dict[int, tuple[pl.Series, Exact]] = field(default_factory=dict)

    @staticmethod
    def of(sheet: Sheet) -> Body:
        (frame,) = in_memory(sheet).chunks()
        return Body(sheet, sheet.readable(frame))

    def __len__(self) -> int:
        return self.frame.height

    @property
    def numbers(self) -> pl.Series:
        return self.frame[ROW]

    def without(self, positions: Sequence[int]) -> Body:
        if not positions:
            return self
        return Body(self.sheet, self.frame.filter(~z.positions(len(self)).is_in(positions)))

    def is_text(self, index: int) -> bool:
        kind = self.frame.schema[column(index)]
        return not (kind.is_numeric() or kind.is_temporal())

    def texts(self, index: int) -> pl.Series:
        if index not in self._texts:
            self._texts[index] = as_texts(self.frame[column(index)])
        return self._texts[index]

    def rows(self, positions: pl.Series | Sequence[int]) -> Iterator[Row]:
        some = self.frame[positions]
        cells = (as_texts(some[column(index)]) for index in range(len(self.sheet.headings)))
        for number, fault, *row in pl.DataFrame([some[ROW], some[FAULT], *cells]).iter_rows():
            yield number, fault, row

    def figures(self, index: int, read: Reader) -> tuple[Exact, pl.Series]:
        """A column's values, and the rows that `read` refuses. Those and blanks count as unknown 0s."""
        plain, values = self._plain_cells(index)
        values *= Exact.alike(read("1").value, len(values))
        if plain.all():
            return values, ~plain
        others, refused = _by_shape(self.texts(index).filter(~plain), read)
        refused = refused.gather(z.spreading(~plain)) & ~plain
        return values.spread(plain).where(plain, others.spread(~plain)), refused

    def _plain_cells(self, index: int) -> tuple[pl.Series, Exact]:
        """Those such as -12.5, as most are, and their values as written."""
        if index not in self._plain:
            texts = self.texts(index)
            plain = texts.str.contains(_PLAIN) & (self.sheet.mark in (POINT, LIKELY_POINT))
            texts = texts.filter(plain)
            tails = texts.str.len_bytes() - texts.str.find(".", literal=True)
            places = cast(int, tails.max() or 1) - 1
            digits = z.narrowed(texts.cast(pl.Decimal(38, places)).to_physical())
            self._plain[index] = plain, Exact(digits, 10**places, z.filled(False, len(texts)))
        return self._plain[index]


def _by_shape(texts: pl.Series, read: Reader) -> tuple[Exact, pl.Series]:
    """$2,345.60 is read as $1,111.10 is, but for its digits."""

    def worth_of_last_digit(shape: str) -> Fraction | None:
        figure, digits = read(shape), re.sub("[^0-9]", "", shape)
        if len(digits) > _MOST_DIGITS or abs(figure.value) != int(digits) * figure.step:
            return None  # as with an exponent
        return -figure.step if figure.value < 0 else figure.step

    shapes = texts.str.replace_many(list("23456789"), ["1"] * 8)
    worths, like, _ = each_once(shapes, worth_of_last_digit)
    worth = Exact.of(worths).taken(like)
    digits = texts.str.replace_all("[^0-9]+", "").cast(pl.Int128, strict=False).fill_null(0)
    values, odd = Exact(digits, 1, worth.unknown) * worth, worth.unknown
    if not odd.any():
        return values, odd
    others, refused = values_in(texts.filter(odd), read)
    return others.spread(odd).where(odd, values), refused.gather(z.spreading(odd)) & odd


def values_in(texts: pl.Series, read: Reader) -> tuple[Exact, pl.Series]:
    """As `Body.figures`, for cells of any kind."""
    found, like, refused = each_once(texts, lambda cell: read(cell).value)
    return Exact.of(found).taken(like), refused


def each_once(
    texts: pl.Series, read: Callable[[str], T]
) -> tuple[list[T | None], pl.Series, pl.Series]:
    """What each different text gives, which of those each row has, and the rows that are refused.

    A text that is blank or refused gives None.
    """
    firsts, like = z.distinct(texts)
    found: list[T | None] = [None] * len(firsts)
    refused = [False] * len(firsts)
    for position, cell in enumerate(map(tidy, texts.gather(firsts).to_list())):
        if cell:
            refused[position] = True
            with suppress(InputError):
                found[position], refused[position] = read(cell), False
    return found, like, pl.Series(refused, dtype=pl.Boolean).gather(like)


def tidied(texts: pl.Series, folded: bool = False) -> pl.Series:
    """Each as `tidy` gives it, and if `folded` in one case."""
    if not texts.str.contains("[^!-@]").any():  # as with figures
        return texts
    odd = texts.str.contains(r"[^ -~]|^ | $|  ")
    plain = texts.str.to_lowercase() if folded else texts
    if not odd.any():
        return plain
    found, like, _ = each_once(texts.filter(odd), str.casefold if folded else str)
    others = pl.Series(found, dtype=pl.String).fill_null("").gather(like)
    return others.gather(z.spreading(odd)).zip_with(odd, plain)
