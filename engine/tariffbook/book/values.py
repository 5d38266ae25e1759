"""Bind the figures of a `values` block to names, members and units."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ..language import statements as s
from ..language.diagnostics import (
    Diagnostic,
    Faults,
    InputError,
    Suggestion,
    refusal,
    shorten,
    suggest,
)
from ..language.forms import read_form
from ..language.grids import Rows
from ..language.numbers import Figure, read_figure
from ..language.periods import FREQUENCIES, Days, Window, read_date, read_window
from ..language.selections import read_target, target_text
from ..language.source import Span
from ..language.tree import Name, Selection
from ..language.units import PURE, Unit, read_unit
from .calendar import time_zone
from .dimensions import Dimensions, member_of, resolve, spelling
from .model import Figures, Quantity, Recorded, Rulebook

_WITH_UNIT = re.compile(
    r"(?P<figure>[~\s$+−–.-]*\d[\d,.]*(?:[eE][-+]?\d+)?\s*%?)\s*"
    r"(?:\[(?P<bracketed>[^\]]*)\]|(?P<bare>[^\d\s.,].*))"
)


def read_value(
    text: str, quantity: Quantity, units: Mapping[str, Unit], span: Span | None = None
) -> tuple[Figure | Window, Unit]:
    """A value for a quantity, and the unit it is in: the declared one unless it names another."""
    name, unit = quantity.name, quantity.unit
    if quantity.kind == "window":
        window = read_window(text, span)
        count, periods = len(window.periods), quantity.frequency
        if window.frequency != periods or quantity.length not in (None, count):
            wanted = f"{quantity.length or ''} {periods}{'s' * (quantity.length != 1)}".strip()
            message = f"{name} is a window of {wanted}, but {window} is {count} {window.frequency}"
            raise refusal("bad-window", message + "s" * (count != 1), span)
        return window, unit
    if quantity.form:
        return read_form(quantity.form, text, time_zone(quantity.timezone), span), unit
    match = _WITH_UNIT.fullmatch(text.strip()) if len(text) < 500 else None
    if match and not re.fullmatch(r"%|[eE][-+]?\d+%?", match["bare"] or ""):
        text, written = match["figure"], match["bracketed"] or match["bare"] or ""
        if written.startswith("/"):
            written = "".join(sign for sign in "$%" if sign in text) + written
        unit = read_unit(written, units, span)
        if unit.factor_to(quantity.unit) is None:
            message = f"{name} {quantity.unit.described}, but this figure {unit.described}"
            raise refusal("unit-mismatch", message, span)
    figure = read_figure(text.rstrip().removesuffix("%" * unit.percent), span, money=unit.money)
    if figure.percent and (unit.kind or (unit.symbols and unit is not quantity.unit)):
        message = f"{name} {quantity.unit.described}, but {figure.text} is a pure number"
        raise refusal("unit-mismatch", message, span)
    return figure, PURE if figure.percent else unit


def read_value_or_hole(
    cell: s.Text, quantity: Quantity, units: Mapping[str, Unit]
) -> tuple[Figure | Window | None, Unit]:
    if cell.text.upper() in ("NA", "N/A"):
        return None, quantity.unit
    return read_value(cell.text, quantity, units, cell.span)


def read_amount(value: str | Fraction, quantity: Quantity, units: Mapping[str, Unit]) -> Fraction:
    """A value for an input or a rule, in its declared unit. A Fraction is in that unit already."""
    if isinstance(value, Fraction):
        return value
    figure, unit = read_value(value, quantity, units)
    assert isinstance(figure, Figure)
    return figure.value * unit.scale / quantity.unit.scale


class Target(NamedTuple):
    """Where a name heads a figure, and the version and days that the figure is for."""

    span: Span
    quantity: Quantity
    days: Days


@dataclass
class Binder:
    """Reads the values of one file."""

    header: s.Header
    outline: Rulebook  # with every declaration, and no figures yet
    declared: Callable[[str, Days, Span], Quantity | None]
    load: Callable[[s.GridFile], Rows]
    faults: Faults
    named: list[Target] | None = None  # to be given each target

    @property
    def dimensions(self) -> Dimensions:
        return self.outline.dimensions

    def values(self, block: s.Values, outer: s.Remarks) -> Figures:
        entries = []
        if block.days:
            block = replace(block, days=self._days(block.days, block.span))
        for item in block.items:
            remarks = item.remarks.under(block.remarks.under(outer))
            earlier = len(self.faults.found)
            with self.faults:
                parts = [(block, self._cells(item))] if block.days else self._by_row(block, item)
                for part, cells in parts:
                    for target, cell in cells:
                        with self.faults:
                            if entry := self._bind(target, cell, remarks, part):
                                entries.append(entry)
            if isinstance(item, s.GridFile) and self.faults.found[earlier:]:
                self.faults.found[earlier] = _pointing_to_import(self.faults.found[earlier], item)
        return Figures(tuple(entries), block.binding)

    def withdrawal(self, block: s.Withdraw, outer: s.Remarks) -> Figures:
        entries = []
        days, remarks = self._ended(self._days(block.days, block.span)), block.remarks.under(outer)
        for target in block.targets:
            with self.faults:
                if quantity := self._quantity(target, days):
                    at, name, unit = self._at(quantity, target), quantity.name, quantity.unit
                    place = (self.header.id, remarks, target.span)
                    entries.append(Recorded(name, at, None, unit, days, True, *place, True))
        return Figures(tuple(entries))

    def _days(self, period: Days | s.Text, span: Span) -> Days:
        """As written, once it is sure that the file can speak of them."""
        days = (
            self.outline.calendar.read(period.text, span) if isinstance(period, s.Text) else period
        )
        covered = self.header.effective
        if self.header.scenario and not days.overlap(covered):
            message = f"these dates are outside the scenario, which covers {covered}"
            raise refusal("bad-date", message, span)
        if days.last == date.max and days.first > covered.last:
            message = f"this revision lapses after {covered.last}, so these values need an end"
            raise refusal("bad-date", message, span)
        return days

    def _ended(self, days: Days) -> Days:
        """A scenario's values keep to its days, and one with no end lapses with its revision."""
        if self.header.scenario:
            return days.overlap(self.header.effective) or days
        return Days(days.first, self.header.effective.last) if days.last == date.max else days

    def _by_row(
        self, block: s.Values, item: s.Entry | s.Grid | s.GridFile
    ) -> Iterator[tuple[s.Values, Iterable[tuple[Name, s.Text]]]]:
        """Each row of a table as a block of its own, with the row's period and publication."""
        head, *rows = [()] if isinstance(item, s.Entry) else self._rows(item)
        titles = [spelling(cell.text) for cell in head]
        if titles[:1] != ["period"]:
            message = "`values by period` takes tables whose first column is headed `period`"
            raise refusal("bad-table", message, head[0].span if head else item.span)
        dated = titles[1] in ("published", "publishedby")
        head = head[1 + dated :]
        if not head:
            raise refusal("bad-table", "this table has no column of figures", item.span)
        for period, *cells in rows:
            with self.faults:
                part = replace(block, days=self._days(period, period.span))
                if dated and (cell := cells.pop(0)).text:
                    day = read_date(cell.text.removeprefix("by "), cell.span)
                    by = titles[1] != "published" or cell.text.startswith("by ")
                    part = replace(part, published=s.Publication(day, by))
                yield part, list(self._down(self._leading_axes(head, 0), head, [tuple(cells)]))

    def _quantity(self, target: Name, days: Days) -> Quantity | None:
        quantity = self.declared(target.name, days, target.span)
        if quantity and self.named is not None:
            self.named.append(Target(target.span, quantity, days))
        return quantity

    def _at(self, quantity: Quantity, target: Name) -> Selection:
        at = resolve(self.dimensions, quantity.name, quantity.axes, target.selection, target.span)
        if not quantity.applies_to(at):
            message = f"{target_text(quantity.name, at)} is outside what the name is declared for"
            raise refusal("dimension-mismatch", message, target.span)
        return at

    def _bind(
        self, target: Name, cell: s.Text, remarks: s.Remarks, block: s.Values
    ) -> Recorded | None:
        assert isinstance(block.days, Days)
        days = self._ended(block.days)
        quantity = self._quantity(target, days)
        if quantity is None or not cell.text:
            return None
        name, posted = quantity.name, quantity.kind == "rule"
        if quantity.kind in ("column", "flag"):
            message = f"{name} is a column of {quantity.axes[0]}, whose rows the user brings"
            raise refusal("dimension-mismatch", message, target.span)
        if posted and block.days.last == date.max and block.binding:
            message = f"{name} is a rule, so its figure is a posted one and needs an end date"
            raise refusal(
                "open-ended-posting", message, target.span, "write values from DATE to DATE"
            )
        at = self._at(quantity, target)
        if quantity.frequency in quantity.axes and quantity.frequency not in dict(at):
            message = f"{name} is a series, so each figure needs its {quantity.frequency}"
            hint = f"use a table headed | {quantity.frequency} | {name} |"
            raise refusal("dimension-mismatch", message, target.span, hint)
        value, unit = read_value_or_hole(cell, quantity, self.outline.units)
        place, out = (self.header.id, remarks, cell.span), block.published
        if out and out.on_first_day:
            out = replace(out, day=block.days.first, on_first_day=False)
        return Recorded(name, at, value, unit, days, posted, *place, published=out)

    def _rows(self, item: s.Grid | s.GridFile) -> Rows:
        return item.rows if isinstance(item, s.Grid) else self.load(item)

    def _leading_axes(self, head: tuple[s.Text, ...], fewest: int = 1) -> list[str]:
        known = {axis.casefold(): axis for axis in (*FREQUENCIES, *self.dimensions)}
        known |= {axis: axis for axis in self.dimensions}
        axes: list[str] = []
        for cell in head:
            # A name such as Zone is not the dimension zone, unless the table must start with one.
            is_name = len(axes) >= fewest and cell.text in self.outline.declarations.keys() - known
            if is_name or not (axis := known.get(cell.text) or known.get(cell.text.casefold())):
                break
            axes.append(axis)
        return axes

    def _cells(self, item: s.Entry | s.Grid | s.GridFile) -> Iterable[tuple[Name, s.Text]]:
        if isinstance(item, s.Entry):
            return [(item.target, item.value)]
        head, *rows = self._rows(item)
        axes = self._leading_axes(head)
        if not axes:
            hint = suggest(head[0].text, (*FREQUENCIES, *self.dimensions), "the choices are")
            if spelling(head[0].text) == "period":
                hint = "for a row for each period in force, start the block with `values by period`"
            message = f'a table starts with a dimension, and "{shorten(head[0].text)}" is not one'
            raise refusal("unknown-dimension", message, head[0].span, hint)
        if len(axes) == 1 and self._members_across(axes[0], head[1:], rows):
            return self._across(axes[0], head, rows)
        return self._down(axes, head, rows)

    def _members_across(
        self, axis: str, heads: list[s.Text] | tuple[s.Text, ...], rows: list[tuple[s.Text, ...]]
    ) -> bool:
        """Whether members head the columns. If not, they head the rows and names the columns."""

        def share(cells: Iterable[s.Text], test: Callable[[str], object]) -> float:
            results = [bool(test(cell.text)) for cell in cells]
            return sum(results) / len(results)

        def is_member(text: str) -> object:
            dimension = self.dimensions.get(axis)
            if dimension and dimension.open:
                return not self._names_a_quantity(text)
            return dimension.find(text) if dimension else FREQUENCIES[axis][1].fullmatch(text)

        return share(heads, is_member) >= share((row[0] for row in rows), is_member)

    def _names_a_quantity(self, text: str) -> bool:
        try:
            self.declared(read_target(text)[0], Days(), self.header.span)
        except InputError:
            return False
        return True

    def _across(
        self, axis: str, head: tuple[s.Text, ...], rows: list[tuple[s.Text, ...]]
    ) -> Iterator[tuple[Name, s.Text]]:
        members = [member_of(self.dimensions, axis, cell.text, cell.span) for cell in head[1:]]
        for label, *cells in rows:
            name, picks = read_target(label.text, label.span)
            for member, cell in zip(members, cells, strict=True):
                yield Name(label.span, name, (*picks, (axis, member))), cell

    def _down(
        self, axes: list[str], head: tuple[s.Text, ...], rows: list[tuple[s.Text, ...]]
    ) -> Iterator[tuple[Name, s.Text]]:
        targets = [(cell.span, *read_target(cell.text, cell.span)) for cell in head[len(axes) :]]
        if not targets:
            raise refusal("bad-table", "this table has no column of figures", head[0].span)
        for row in rows:
            at = tuple(
                (axis, member_of(self.dimensions, axis, cell.text, cell.span))
                for axis, cell in zip(axes, row, strict=False)
            )
            for (span, name, picks), cell in zip(targets, row[len(axes) :], strict=True):
                yield Name(span, name, picks + at), cell


def _pointing_to_import(fault: Diagnostic, file: s.GridFile) -> Diagnostic:
    if fault.span == file.span and file.name.lower().endswith(".csv"):
        return fault  # it is not there at all
    hint = "`tariffbook import` reads a file as it was downloaded, and writes a revision"
    if isinstance(fault.help, Suggestion):
        return replace(fault, help=fault.help.followed_by(f"({hint})"))
    return replace(fault, help=f"{fault.help} ({hint})" if fault.help else hint)


def report_ties(book: Rulebook, faults: Faults) -> None:
    """Two values for one thing on one day, neither of them published later."""
    for name, entries in book.recorded.items():
        entries = [entry for entry in entries if not entry.withdrawn]
        shapes = [{axis for axis, _ in entry.at} for entry in entries]
        shared = set.intersection(*shapes) if shapes else set()
        open_entries: dict[object, list[Recorded]] = {}
        for entry in sorted(entries, key=lambda e: e.days.first):
            file = book.files[entry.revision]
            members = frozenset(pair for pair in entry.at if pair[0] in shared)
            key = (file.id if file.header.scenario else book.published(entry), members)
            rivals = [e for e in open_entries.get(key, ()) if e.days.last >= entry.days.first]
            at = dict(entry.at)
            rival = next((e for e in rivals if all(at.get(a, m) == m for a, m in e.at)), None)
            open_entries[key] = rivals if rival else [*rivals, entry]
            if rival:
                message = (
                    f"{target_text(name, entry.at)} has two values on {entry.days.first}, "
                    "and neither was published later"
                )
                hint = f"the other is at {rival.span}; end one earlier, or mark it `also printed`"
                faults.add("overlapping-values", message, entry.span, hint)
