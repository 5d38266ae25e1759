"""Rows that would count twice in a sum: totals, and rows that are repeated."""

from __future__ import annotations

import operator
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from ..evaluate.columns import integers as z
from ..evaluate.columns.exact import Exact
from ..language.diagnostics import InputError, refusal, series, shorten
from ..language.numbers import Figure, read_figure
from .body import Body, tidied
from .cells import plain_number, tidy
from .file import warn
from .sheet import Row, Sheet

_SAYS_TOTAL = re.compile(
    r"\b(?:sub-?)?totals?\b|^\s*(?:sum|average|avg|mean)\W*$", re.IGNORECASE | re.MULTILINE
)
_IS_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?|sum:?", re.IGNORECASE)
_IS_AVERAGE = re.compile(r"(?:average|avg|mean)\W*", re.IGNORECASE)
_ENDS_IN_TOTAL = re.compile(r"totals?:?$", re.IGNORECASE)
_NEAR_ROWS = 2_000  # above a subtotal, among which its parts usually are
_MOST_NAMED = 5


def without_totals(sheet: Sheet) -> list[Row]:
    body = counted_rows(Body.of(sheet))
    return list(body.rows(z.positions(len(body))))


def counted_rows(body: Body) -> Body:
    """A row that is called a total is left out if it adds up, and refused if it is called no more."""
    sheet, amounts = body.sheet, _Amounts(body)
    left_out: list[int] = []
    doubtful: dict[str, int] = {}
    says_total = z.filled(False, len(body))
    for index in filter(body.is_text, range(len(sheet.headings))):
        says_total |= body.texts(index).str.contains(f"(?im){_SAYS_TOTAL.pattern}")
    positions = says_total.arg_true()
    for position, (number, _, cells) in zip(positions, body.rows(positions), strict=True):
        labels = [tidy(cell) for cell in cells if _SAYS_TOTAL.search(cell)]
        if not labels:
            continue
        label = next(filter(_IS_TOTAL.fullmatch, labels), labels[0])
        plain, place = bool(_IS_TOTAL.fullmatch(label)), f"{sheet.origin}, row {number}"
        if _IS_AVERAGE.fullmatch(label):
            warn("skipped-row", f'{place}: "{label}" is left out as an average')
            left_out.append(position)
        # A firm can be called Total Energy, and its units can be alike.
        elif plain or doubtful.setdefault(label, number) == number:
            if amounts.add_up(cells, position, left_out, fewest=1 if plain else 2):
                if not plain and not _ENDS_IN_TOTAL.search(label):
                    message = f'{place}: "{shorten(label)}" looks like a total of the rows above'
                    raise refusal("bad-row", message, None, "delete that row, or rename it")
                doubtful.pop(label, None)
                warn("skipped-row", f'{place}: "{shorten(label)}" is left out as a total')
                left_out.append(position)
            elif plain:
                message = f'{place}: "{label}" is not the sum of the rows above it'
                raise refusal("bad-row", message, None, "delete that row, or rename it")
    if doubtful:
        rows = series((f'"{shorten(label)}" in row {n}' for label, n in doubtful.items()), most=5)
        warn("total-row", f"{sheet.origin}: {rows} is counted", "if it is a total, delete it")
    body = body.without(left_out)
    if numbers := [str(n) for n in _unnamed_totals(body) if n not in doubtful.values()]:
        message = f"{sheet.origin}: row {series(numbers, most=5)} is counted, and is the sum of rows above it"
        warn("total-row", message, "if it is a total, delete it")
    return body


def warn_of_repeats(body: Body, read: Collection[int], instants: dict[int, pl.Series]) -> None:
    """What tells rows apart comes first, so the columns after the last that is `read` do not count.

    A column of times goes by its `instants`, since the clocks show one hour twice.
    """
    rows = z.positions(len(body))
    keys = rows.cast(pl.UInt64) * 0
    for n in range(max(read, default=len(body.sheet.headings) - 1) + 1):
        some = instants[n] if n in instants else body.texts(n)
        some = some if len(rows) == len(body) else some.gather(rows)
        keys = keys.hash() ^ (some if n in instants else tidied(some, folded=True)).hash()
        if keys.n_unique() == len(keys):
            return
        if n:  # the first column is seldom enough to tell
            alike = keys.is_duplicated()
            rows, keys = rows.filter(alike), keys.filter(alike)
    again = (~keys.is_first_distinct()).arg_true()
    repeats = [""] * len(again)
    for n, (number, _, cells) in enumerate(body.rows(rows[again.head(_MOST_NAMED)])):
        first = body.numbers[rows.filter(keys == keys[again[n]])[0]]
        name = ", ".join(filter(None, (tidy(cell) for cell in cells[:3])))
        repeats[n] = f"row {number} repeats row {first} ({shorten(name)})"
    message = f"{body.sheet.origin}: {series(repeats, most=_MOST_NAMED)}"
    warn("repeated-row", message, "each is counted; delete any that should not be")


def _unnamed_totals(body: Body) -> Iterator[int]:
    """A row with no label that adds up those since the last, and a last row that adds up all."""
    sheet, amounts = body.sheet, _Amounts(body)
    labels = [index for index in range(len(sheet.headings)) if index not in sheet.figures]
    bare = z.filled(bool(labels), len(body))
    for index in labels:
        if bare.any():
            bare &= ~body.texts(index).str.contains(r"\S")
    ends = (bare | (z.positions(len(body)) + 1 == len(body))).arg_true()
    starts = (ends + 1).shift(fill_value=0)
    ends, starts = (some.filter(ends - starts >= 2) for some in (ends, starts))
    for start, end, (number, _, cells) in zip(starts, ends, body.rows(ends), strict=True):
        named_all = any(cells[index].casefold().startswith("all ") for index in labels)
        enough = bare[end] or named_all or end - start >= 3
        if enough and amounts.come_to(cells, z.positions(end - start) + start):
            yield number


class _Amounts:
    """The columns of figures, as written. A cell that is not one counts for nothing."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._columns: dict[int, Exact] = {}

    def _read(self, cell: str) -> Figure:
        return read_figure(plain_number(cell, self._body.sheet.mark))

    def _column(self, index: int) -> Exact:
        if index not in self._columns:
            values = self._body.figures(index, self._read)[0]
            self._columns[index] = replace(values, unknown=z.filled(False, len(values)))
        return self._columns[index]

    def _totals(self, cells: Sequence[str]) -> Iterator[tuple[Exact, Figure]]:
        for index in self._body.sheet.figures:
            with suppress(InputError):
                if (total := self._read(cells[index])).value:
                    yield self._column(index), total

    def come_to(self, cells: Sequence[str], rows: pl.Series) -> bool:
        """Whether some cell is, to its digits, the sum of these rows."""
        sums = ((parts.taken(rows).total(), total) for parts, total in self._totals(cells))
        return any(x is not None and abs(x - total.value) * 2 <= total.step for x, total in sums)

    def add_up(self, cells: Sequence[str], end: int, left_out: list[int], fewest: int) -> bool:
        """The same, for some `fewest` or more rows just above."""
        for count in sorted({min(end, _NEAR_ROWS), end}):
            rows = z.positions(count).reverse() + (end - count)
            rows = rows.filter(~rows.is_in(left_out))
            for parts, total in self._totals(cells):
                sums = parts.taken(rows).running()
                low, high = (
                    sums - Exact.alike(total.value + side * total.step / 2, len(rows))
                    for side in (-1, 1)
                )
                hits = low.against_zero(operator.ge) & high.against_zero(operator.le)
                if hits[fewest - 1 :].any():
                    return True
        return False
