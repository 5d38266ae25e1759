"""Read the rows of a table that a rulebook declares."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from fractions import Fraction
from typing import TypeVar

import polars as pl

from ..book.dimensions import Dimension, Dimensions
from ..book.model import Quantity, Rulebook, Table
from ..evaluate.columns import integers as z
from ..evaluate.columns.hours import Hours
from ..evaluate.columns.store import Column, Columns, Grouping, RowFigures, RowMembers
from ..evaluate.roster import axes_in
from ..evaluate.rows import Rows
from ..language import tree as t
from ..language.diagnostics import Diagnostic, InputError, refusal, shorten, suggest
from ..language.forms import DATE, TIME
from ..language.numbers import Figure
from ..language.statements import Assume
from .body import Body, each_once, in_memory, tidied, values_in
from .cells import read_flag, tidy
from .file import TableFile
from .headings import Heading, Vocabulary
from .instants import SHOWN, as_values, read_times
from .intervals import instants, warn_of_conventions, warn_of_steps
from .layout import FAULT
from .measure import Measure, measure
from .reader import open_sheet
from .sheet import Sheet
from .totals import counted_rows, warn_of_repeats

T = TypeVar("T")
_MOST_FAULTS = 20


class RowFaults:
    """Collects what is wrong with a file's rows, each with its place."""

    def __init__(self, sheet: Sheet) -> None:
        self._origin = sheet.origin
        self._found: list[Diagnostic] = []

    def add(self, row: int, message: str, code: str = "bad-row", help: str | None = None) -> None:
        self._found.append(Diagnostic(code, f"{self._origin}, row {row}: {message}", None, help))

    def read(
        self, row: int, cells: Sequence[str], heading: Heading, reader: Callable[[str], T]
    ) -> T | None:
        """A cell that must not be blank."""
        cell = tidy(cells[heading.index])
        try:
            if cell:
                return reader(cell)
            self.add(row, f"{shorten(heading.text)} is blank")
        except InputError as error:
            fault = error.diagnostics[0]
            self.add(row, f"{shorten(heading.text)}: {fault.message}", fault.code, fault.help)
        return None

    def refuse_if_any(self, untold: int = 0) -> None:
        if more := len(self._found[_MOST_FAULTS:]) + untold:
            self._found[_MOST_FAULTS:] = [
                Diagnostic("bad-row", f"{self._origin} has {more:,} more faults")
            ]
        if self._found:
            raise InputError(*self._found)


def read_tables(
    book: Rulebook,
    in_force: Mapping[str, Table],
    files: Mapping[str, TableFile],
    asked: Iterable[str] | None = None,
) -> dict[str, Rows]:
    """With the columns that the names `asked` for can need, or else with all."""
    declared = {table.name: table for file in book.files.values() for table in file.each(Table)}
    declared |= in_force
    for name in files.keys() - declared.keys():
        hint = suggest(name, declared, "it has")
        raise refusal("unknown-name", f"this book has no table {shorten(name)}", None, hint)
    needed = None if asked is None else _needed(book, set(asked))
    return {name: read_rows(book, declared[name], file, needed) for name, file in files.items()}


def _needed(book: Rulebook, asked: set[str]) -> tuple[set[str], set[str]]:
    """The names and dimensions that some names rest on, and those that any assumption does."""

    def under(names: set[str], conditions: Sequence[t.Expr]) -> set[str]:
        names = book.involved(names.union(*map(t.names_in, conditions)))
        versions = [version for name in names for version in book.declarations.get(name, ())]
        formulas = filter(None, [*conditions, *(version.formula for version in versions)])
        return names.union(*(v.axes for v in versions), *(axes_in(f, book) for f in formulas))

    assumed = [a.condition for file in book.files.values() for a in file.each(Assume)]
    return under(asked, []), under(asked, assumed)


def read_rows(
    book: Rulebook,
    table: Table,
    file: TableFile,
    needed: tuple[Collection[str], Collection[str]] | None,
) -> Rows:
    """A blank figure stays missing: any sum that needs it has no answer."""
    spellings = {d.name: (d.label, *d.aliases) for d in (table.key, *table.groups) if d}
    spellings |= {c.name: (c.label, *c.aliases) for c in table.columns}
    key = table.key.name if table.key else ""
    required, wanted = needed or (spellings, ())
    dating = [table.dated_by.name] if table.dated_by else []
    required = [n for n in spellings if (n in required and n != key) or n in dating * table.hourly]
    figures = [c.name for c in table.columns if c.kind != "flag" and not c.form]
    with open_sheet(file, Vocabulary(spellings, required, figures, book.units)) as sheet:
        headings = sheet.require()
        used = {*required, *wanted, *table.dimensions * table.hourly} & headings.keys()
        indexes = (headings[name].index for name in figures if name in used)
        sheet = in_memory(sheet).with_figures(indexes, summed=True)
        measures = {
            c.name: _measure(book, c, headings[c.name], sheet)
            for c in table.columns
            if c.name in used
        }
        reading = _Reading(counted_rows(Body.of(sheet)), headings)
        columns = Columns(
            reading.body.numbers,
            reading.keys(key) if key in headings else None,
            {a: reading.members(book.dimensions[a].undated) for a in table.dimensions if a in used},
            {name: reading.cells(how) for name, how in measures.items()},
        )
        reading.refuse_any_faults()
        hours = reading.warn(table, columns, book.calendar.zone)
    columns = replace(columns, hours=hours) if table.hourly else columns
    unread = tuple(axis for axis in table.dimensions if axis not in used)
    return _for_any_day(book, sheet.origin, columns, unread)


def _for_any_day(book: Rulebook, origin: str, columns: Columns, unread: tuple[str, ...]) -> Rows:
    """`columns` has each place as it is named. Which member that is can change with the day."""
    made: dict[object, Rows] = {}

    def on(dimensions: Dimensions) -> Rows:
        read = {
            axis: tuple(map(dimensions[axis].member, grouping.members))
            for axis, grouping in columns.groupings.items()
            if not dimensions[axis].open
        }
        if (key := tuple(read.values())) not in made:
            merged = {axis: columns.groupings[axis].merged(read[axis]) for axis in read}
            own = Columns(
                columns.numbers,
                columns.keys,
                columns.groupings | merged,
                columns.cells,
                columns.hours,
            )
            made[key] = Rows(origin, RowMembers(own), RowFigures(own), unread, on)
        return made[key]

    places = ({p for p, _ in book.dimensions[a].undated.moved} for a in columns.groupings)
    if all(
        x.isdisjoint(g.members) for x, g in zip(places, columns.groupings.values(), strict=True)
    ):
        return Rows(origin, RowMembers(columns), RowFigures(columns), unread)
    return on(book.dimensions)


class _Reading:
    """Reads columns, and keeps for each the rows at fault and how to say what is wrong in one."""

    def __init__(self, body: Body, headings: Mapping[str, Heading]) -> None:
        self.body, self.headings, self.faults = body, headings, RowFaults(body.sheet)
        self._checks: list[tuple[pl.Series, Callable[[int, int, Sequence[str]], object]]] = []
        self._times: dict[str, pl.DataFrame] = {}

    def _texts(self, name: str) -> pl.Series:
        return self.body.texts(self.headings[name].index)

    def _check(self, name: str, refused: pl.Series, read: Callable[[str], object]) -> None:
        heading, faults = self.headings[name], self.faults
        self._checks.append((refused, lambda _, row, cells: faults.read(row, cells, heading, read)))

    def keys(self, name: str) -> pl.Series:
        keys, numbers = tidied(self._texts(name)), self.body.numbers
        whole = self.body.frame[FAULT].is_null()
        folded = tidied(keys, folded=True).set(~whole, None)

        def repeated(position: int, row: int, _: Sequence[str]) -> None:
            first = numbers.filter(folded == folded[position])[0]
            self.faults.add(row, f'"{shorten(keys[position])}" is also in row {first}')

        self._check(name, keys == "", str)
        self._checks.append((~folded.is_first_distinct() & (keys != ""), repeated))
        return keys

    def members(self, dimension: Dimension) -> Grouping:
        found, like, _ = each_once(self._texts(dimension.name), dimension.member)
        codes = {member: code for code, member in enumerate(dict.fromkeys(filter(None, found)))}
        coded = pl.Series([codes.get(member or "") for member in found], dtype=pl.UInt32)
        self._check(dimension.name, coded.gather(like).is_null(), dimension.member)
        return Grouping(list(codes), coded.gather(like))

    def cells(self, how: Measure) -> Column:
        name, form = how.quantity.name, how.quantity.form
        texts, read = self._texts(name), _flag if how.quantity.kind == "flag" else how.read
        if form == TIME:
            self._times[name], refused = read_times(texts, how)
            values = as_values(self._times[name])
        elif form or read is _flag:
            values, refused = values_in(texts, read)
        else:
            values, refused = self.body.figures(self.headings[name].index, read)
        self._check(name, refused, read)
        return Column(texts, lambda cell: read(tidy(cell)), values)

    def refuse_any_faults(self) -> None:
        misshapen = self.body.frame[FAULT].is_not_null()
        counts = misshapen.cast(pl.UInt32)
        for refused, _ in self._checks:
            counts += (refused & ~misshapen).cast(pl.UInt32)
        positions = (counts > 0).arg_true()
        named = positions.head(_MOST_FAULTS)
        for position, (row, fault, cells) in zip(named, self.body.rows(named), strict=True):
            if fault:
                self.faults.add(row, fault)
            for refused, tell in () if fault else self._checks:
                if refused[position]:
                    tell(position, row, cells)
        self.faults.refuse_if_any(int(counts.gather(positions[_MOST_FAULTS:]).sum()))

    def warn(self, table: Table, columns: Columns, zone: tzinfo | None) -> Hours | None:
        """Gives the instants that it found on the way."""
        body, headings, known, hours = self.body, self.headings, {}, None
        for name in self._times:
            warn_of_conventions(body, headings[name])
        for name, times in list(self._times.items())[:1]:
            axes = [axis for axis in table.dimensions if axis in headings]
            groups = z.as_one(
                [
                    columns.groupings[axis].codes
                    if axis in columns.groupings
                    else tidied(self._texts(axis), folded=True)
                    for axis in axes
                ]
                or [z.positions(len(body)) * 0]
            )
            groups = z.distinct(groups)[1] if groups.dtype != pl.UInt32 else groups
            instant = known[headings[name].index] = instants(times, groups)
            rows = times.select(SHOWN, group=groups, instant=instant)
            by = [headings[axis] for axis in axes]
            warn_of_steps(body, headings[name], by, rows, zone, table.hourly)
            hours = Hours(table.name, instant, times[SHOWN], zone)
        if columns.keys is None:
            warn_of_repeats(body, [heading.index for heading in headings.values()], known)
        return hours


def _measure(book: Rulebook, column: Quantity, heading: Heading, sheet: Sheet) -> Measure:
    order = sheet.date_order(heading.index) if column.form in (DATE, TIME) else None
    return measure(book, column, heading, sheet.origin, sheet.mark, order, sheet.day_zero)


def _flag(cell: str) -> Figure:
    yes = read_flag(cell)
    return Figure(Fraction(yes), "yes" if yes else "no", Fraction(1))
