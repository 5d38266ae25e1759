"""Read the rows of a table that a rulebook declares."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from ..book.model import Quantity, Rulebook, Table
from ..evaluate.roster import axes_in
from ..evaluate.rows import Rows
from ..language import tree as t
from ..language.diagnostics import Diagnostic, InputError, refusal, shorten, suggest
from ..language.forms import DATE, TIME
from ..language.numbers import Figure
from ..language.statements import Assume
from .cells import read_flag, tidy
from .file import TableFile
from .headings import Heading, Vocabulary
from .measure import Measure, measure
from .reader import open_sheet
from .sheet import Sheet
from .totals import warn_of_repeats, without_totals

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

    def refuse_if_any(self) -> None:
        if more := len(self._found[_MOST_FAULTS:]):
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
    required = [name for name in spellings if name in required and name != key]
    figures = [c.name for c in table.columns if c.kind != "flag" and not c.form]
    with open_sheet(file, Vocabulary(spellings, required, figures, book.units)) as sheet:
        headings = sheet.require()
        used = {*required, *wanted} & headings.keys()
        sheet = sheet.with_figures((headings[n].index for n in figures if n in used), summed=True)
        readers = {
            c.name: _flag if c.kind == "flag" else _measure(book, c, headings[c.name], sheet).read
            for c in table.columns
            if c.name in used
        }
        body = without_totals(sheet)
        unread = tuple(axis for axis in table.dimensions if axis not in used)
        rows, faults = Rows(sheet.origin, {}, {}, unread), RowFaults(sheet)
        seen: dict[str, int] = {}
        for number, fault, cells in body:
            if fault:
                faults.add(number, fault)
                continue
            label = f"row {number}"
            if key in headings and (name := faults.read(number, cells, headings[key], str)):
                if (first := seen.setdefault(name.casefold(), number)) != number:
                    faults.add(number, f'"{shorten(name)}" is also in row {first}')
                label = f"{name} (row {number})"
            rows.members[label] = {
                axis: faults.read(number, cells, headings[axis], book.dimensions[axis].member) or ""
                for axis in table.dimensions
                if axis in used
            }
            for column, reader in readers.items():
                written = tidy(cells[headings[column].index])
                if written and (figure := faults.read(number, cells, headings[column], reader)):
                    rows.figures[column, label] = figure
    faults.refuse_if_any()
    if key not in headings:
        warn_of_repeats(sheet, body, [heading.index for heading in headings.values()])
    return rows


def _measure(book: Rulebook, column: Quantity, heading: Heading, sheet: Sheet) -> Measure:
    order = sheet.date_order(heading.index) if column.form in (DATE, TIME) else None
    return measure(book, column, heading, sheet.origin, sheet.mark, order, sheet.day_zero)


def _flag(cell: str) -> Figure:
    yes = read_flag(cell)
    return Figure(Fraction(yes), "yes" if yes else "no", Fraction(1))
