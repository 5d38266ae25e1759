"""What each column of a batch means, and its cells as numbers."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from ...book.dimensions import resolve, spelling, undated
from ...book.model import Quantity, Rulebook
from ...language.diagnostics import InputError, refusal, series, shorten
from ...language.selections import read_selection
from ...language.statements import Assume
from ...language.tree import Selection, names_in
from ..cells import COMMA, POINT, UNKNOWN
from ..file import warn
from ..headings import Heading, Vocabulary, column_option, repeated
from ..layout import column
from ..measure import Measure, measure
from ..sheet import Sheet, as_texts
from ..unit_words import speaks_of_a_unit
from .passing import ON, warn_of_dates, warn_of_near_misses

ERROR = "error"
_PLAIN_IN_DOLLARS = r"^\$?(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?$"


@dataclass(frozen=True)
class Override:
    """A column that sets a name, perhaps for some members only."""

    heading: Heading
    at: Selection
    is_number: bool = True  # and never yes or no, a date or a time

    @property
    def column(self) -> str:
        return column(self.heading.index)


@dataclass(frozen=True)
class Columns:
    on: Heading | None
    axes: dict[str, Heading]
    overrides: list[Override]
    sheet: Sheet  # with its decimal mark settled
    _orders: dict[int, str | None] = field(default_factory=dict)  # of day and month, by column

    def measure(self, book: Rulebook, override: Override, quantity: Quantity) -> Measure:
        sheet, heading = self.sheet, override.heading
        if quantity.form and heading.index not in self._orders:
            self._orders[heading.index] = sheet.date_order(heading.index)
        order = self._orders.get(heading.index)
        return measure(book, quantity, heading, sheet.origin, sheet.mark, order, sheet.day_zero)


def vocabulary(book: Rulebook) -> Vocabulary:
    names: dict[str, Sequence[str]] = {
        name: [version.label for version in versions]
        for name, versions in book.declarations.items()
        if versions[-1].kind not in ("column", "flag")
    }
    series_axes = {axis for name in names for axis in book.declarations[name][-1].axes}
    others = dict.fromkeys((*sorted(series_axes), *book.dimensions, ON), ())
    return Vocabulary(names | others, figures=names, units=book.units)


def read_columns(book: Rulebook, sheet: Sheet, results: Sequence[str], day: date) -> Columns:
    """`day` is for rows that have no date."""
    needed, headings = book.involved(set(results)), sheet.match()
    found: dict[tuple[str, Selection], Heading] = {}
    for heading in headings:
        heading, at = with_members(book, heading)
        if (other := found.setdefault((heading.name, at), heading)) is not heading:
            raise repeated(sheet.origin, other, heading)

    taken = [text for text in sheet.headings if spelling(text) == ERROR]
    taken += [heading.text for (name, _), heading in found.items() if name in results]
    if taken:
        message = f'{sheet.origin} already has a column "{shorten(taken[0])}", which the results would repeat'
        raise refusal("bad-heading", message, None, "rename or remove that column")

    named = [
        Override(heading, at, not any(q.form for q in book.declarations[name]))
        for (name, at), heading in found.items()
        if name in book.declarations
    ]
    for idle in (override.heading for override in named if override.heading.name not in needed):
        warn(
            "no-effect",
            f'{series(results, "or")} does not depend on the column "{shorten(idle.text)}"',
        )
    on = found.get((ON, ())) if ON not in book.declarations else None
    passed = sorted(set(range(len(sheet.headings))) - {heading.index for heading in headings})
    taken = [heading.name for heading in headings if heading.mapped]
    warn_of_near_misses(
        sheet, passed, [n for n in (*sorted(needed), *book.dimensions) if n not in taken]
    )
    warn_of_dates(sheet, passed, book.calendar, None if on else day)
    bearing = _with_assumed(book, needed, {override.heading.name for override in named})
    overrides = [override for override in named if override.heading.name in bearing]
    axes = {
        name: h for (name, _), h in found.items() if name not in book.declarations and h is not on
    }
    varying = {
        axis for name in results for version in book.declarations[name] for axis in version.axes
    }
    for axis in sorted(axes.keys() - varying):
        text = axes.pop(axis).text
        hint = f"every row is worked for {day}; to give each its own, add {column_option(text, ON)}"
        message = f'{series(results, "or")} does not vary by "{text}"'
        warn("no-effect", message, None if on or axis in book.dimensions else hint)
    return Columns(
        on, axes, overrides, sheet.with_figures(o.heading.index for o in overrides if o.is_number)
    )


def _with_assumed(book: Rulebook, needed: set[str], given: set[str]) -> set[str]:
    """What the results need, and the `given` names that an assumption holds any of that to."""
    assumptions = (a for file in book.files.values() for a in file.each(Assume))
    mentioned = [set(names_in(assumption.condition)) for assumption in assumptions]
    found = needed & book.declarations.keys()
    while more := (given - found) & book.involved(
        {n for some in mentioned if some & found for n in some}
    ):
        found |= more
    return found


def with_members(book: Rulebook, heading: Heading) -> tuple[Heading, Selection]:
    """What follows a name is its members or places if it can be, and otherwise its unit."""
    if heading.qualifier and heading.name in book.declarations:
        axes = book.declarations[heading.name][-1].axes
        is_unit = heading.qualifier in book.units and not heading.text.rstrip().endswith("]")
        with suppress(InputError):
            at = resolve(
                undated(book.dimensions),
                heading.name,
                axes,
                read_selection(heading.qualifier),
                None,
            )
            # An open dimension would take anything at all for a member.
            anything = any(axis in book.dimensions and book.dimensions[axis].open for axis, _ in at)
            if not is_unit and not (anything and speaks_of_a_unit(heading.qualifier, book.units)):
                return replace(heading, qualifier=None), at
    return heading, ()


def blanks(cells: pl.Series) -> pl.Series:
    return (
        cells.is_null() | (cells.str.strip_chars() == "")
        if cells.dtype == pl.String
        else cells.is_null()
    )


def quickly(cells: pl.Series, mark: str, is_number: bool) -> pl.Series:
    """The cells that are plain numbers already, and null for the rest."""
    if not is_number:
        return pl.repeat(None, len(cells), dtype=pl.Float64, eager=True).alias(cells.name)
    if cells.dtype == pl.Float64 or cells.dtype.is_integer():
        return cells.cast(pl.Float64)
    texts = cells
    if mark in (COMMA, UNKNOWN):
        plain = texts.str.contains(r"^-?[0-9]+(?:,[0-9]+)?$" if mark == COMMA else r"^-?[0-9]+$")
        texts = texts.str.replace(",", ".", literal=True).set(~plain.fill_null(False), None)
    return texts.cast(pl.Float64, strict=False)


def as_floats(cells: pl.Series, quick: pl.Series, how: Measure) -> pl.Series:
    """In the declared unit. A cell that cannot be read is null, and gets its message later."""
    if (
        quick.null_count()
        and how.mark == POINT
        and cells.dtype == pl.String
        and not how.quantity.form
    ):
        usual = cells.str.contains(_PLAIN_IN_DOLLARS) & (
            ~cells.str.starts_with("$") | how.quantity.unit.money
        )
        bare = cells.str.replace_all("[$,]", "").cast(pl.Float64, strict=False)
        quick = quick.fill_null(bare.set(~usual.fill_null(False), None))
    floats = quick if how.factor == 1 else quick * float(how.factor)
    if not floats.null_count():
        return floats
    texts = as_texts(cells)
    read: dict[str, float] = {}
    for text in texts.filter(floats.is_null()).unique():
        with suppress(InputError):
            read[text] = float(how.read(text).value)
    return floats.fill_null(texts.replace_strict(read, default=None, return_dtype=pl.Float64))
