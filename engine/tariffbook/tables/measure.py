"""The unit of a column, and its cells as figures in the unit that the book declares."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, tzinfo
from fractions import Fraction
from functools import cached_property

from ..book.model import Quantity, Rulebook
from ..book.values import read_value
from ..language.diagnostics import InputError, refusal, shorten
from ..language.forms import TIME, YES_NO, read_form
from ..language.numbers import Figure, split_ratio
from ..language.units import Unit
from .cells import LIKELY_POINT, POINT, as_percent, plain_number, tidy
from .dates import EXCEL_DAY_ZERO, read_day, read_moment
from .headings import Heading, column_option
from .unit_words import PERCENT, loose_unit, other_scales, unit_in

_UTC = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]| ?[-+−] ?[0-9])")
_OWN_CLOCKS = re.compile(r"(?i)|local(?: time)?|[ymdhs]+(?:[-/.: T]+[ymdhs]+)+")
_TWO_YEARS = re.compile(r"(?:19|20)[0-9]{2}/(?:[0-9]{2}|[0-9]{4})")


@dataclass(frozen=True)
class Measure:
    """How the cells of one column become figures of a quantity."""

    quantity: Quantity
    units: Mapping[str, Unit]
    unit: Unit  # of a bare figure in the column
    percent: bool
    mark: str
    order: str | None = None  # of the day and the month, in dates
    day_zero: date = EXCEL_DAY_ZERO
    zone: tzinfo | None = None  # the book's
    in_utc: bool = False  # the heading says so of its times

    @property
    def factor(self) -> Fraction:
        """From a bare figure in the column to the declared unit."""
        return self.unit.scale / self.quantity.unit.scale / (100 if self.percent else 1)

    @cached_property
    def plain(self) -> bool:
        """Whether a cell such as 12.5 is just that, in the declared unit."""
        return not self.quantity.form and self.factor == 1 and self.mark in (POINT, LIKELY_POINT)

    def read(self, cell: str) -> Figure:
        """A figure in the declared unit."""
        if self.quantity.form:
            return self._read_form(tidy(cell))
        if (ratio := split_ratio(cell.strip())) and not _TWO_YEARS.fullmatch(cell.strip()):
            whole = self.read(ratio[0])
            return Figure(whole.value / ratio[1], tidy(cell), whole.step / ratio[1])
        quantity, text = self.quantity, plain_number(cell, self.mark)
        figure, unit = read_value(text, quantity, self.units)
        assert isinstance(figure, Figure)
        if self.percent:
            return as_percent(figure)
        bare = unit is quantity.unit and not (unit.percent and text.endswith("%"))
        factor = (self.unit if bare else unit).scale / quantity.unit.scale
        if factor == 1:
            return figure
        value = figure.value * factor
        return Figure(value, quantity.number(value), figure.step * factor)

    def moment(self, cell: str) -> datetime:
        """A time as it is written, with its offset if the cell or the heading gives one."""
        moment = read_moment(cell, self.order, self.day_zero)
        return moment.replace(tzinfo=UTC) if self.in_utc and not moment.tzinfo else moment

    def _read_form(self, cell: str) -> Figure:
        form, zone = self.quantity.form, self.zone
        if form == YES_NO:
            return read_form(form, cell, None)
        if form == TIME:
            return read_form(form, self.moment(cell).isoformat(" "), zone)
        return read_form(form, read_day(cell, self.order, self.day_zero, zone).isoformat(), None)


def measure(
    book: Rulebook,
    quantity: Quantity,
    heading: Heading,
    origin: str,
    mark: str,
    order: str | None = None,
    day_zero: date = EXCEL_DAY_ZERO,
) -> Measure:
    """A unit in the heading is believed: figures are converted, or the column is refused.

    For dates and times, give the sheet's `date_order` and `day_zero`.
    """
    written, declared = (heading.qualifier or "").strip(), quantity.unit
    if quantity.form:
        in_utc = quantity.form == TIME and _is_in_utc(quantity, heading, origin)
        clocks = order, day_zero, book.calendar.zone, in_utc
        return Measure(quantity, book.units, declared, False, mark, *clocks)
    if declared.percent and written.casefold() in PERCENT:  # of a rate such as %/year
        return Measure(quantity, book.units, declared, False, mark)
    percent = written.casefold() in PERCENT
    unit, choices = declared, [str(declared)]
    try:
        if written and not percent:
            unit = loose_unit(written, book.units)
        if unit.kind != declared.kind or (percent and declared.kind):
            raise refusal("unit-mismatch", f"{quantity.name} {declared.described}")
        said = f"{heading.above}\n{heading.text * heading.mapped}" * (heading.qualifier is None)
        for other in other_scales(said, declared, book.units):
            known = unit_in(other, book.units)
            usable = other.casefold() in PERCENT or (known and known.kind == declared.kind)
            choices = [other] * bool(usable) + choices
            raise refusal("unit-mismatch", f'there is no unit, and the file speaks of "{other}"')
    except InputError as error:
        message = (
            f'{origin}: in the heading "{shorten(heading.text)}", {error.diagnostics[0].message}'
        )
        ways = (
            f"if its figures are {f'in {one}' if one else 'pure numbers'}, give "
            + column_option(heading.text, f"{heading.name} ({one})")
            for one in choices
        )
        raise refusal("bad-heading", message, None, "; ".join(ways)) from None
    return Measure(quantity, book.units, unit, percent, mark)


def _is_in_utc(quantity: Quantity, heading: Heading, origin: str) -> bool:
    """Any other clocks that a heading names are refused, since "EST" may or may not change."""
    written = (heading.qualifier or "").strip()
    if _UTC.search(heading.text if heading.qualifier is None else written):
        return True
    if _OWN_CLOCKS.fullmatch(written) or written == quantity.timezone:
        return False
    place = f'{origin}: in the heading "{shorten(heading.text)}"'
    message = f'{place}, it is not known what "{shorten(written)}" does to a time'
    option = column_option(heading.text, f"{heading.name} ()")
    hint = f"if its times have offsets, or are those of the book's clocks, give {option}"
    raise refusal("bad-heading", message, None, hint)
