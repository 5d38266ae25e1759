"""Read the rows of a table that a rulebook declares."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from ..book.model import Rulebook, Table
from ..evaluate.question import Rows
from ..language.diagnostics import Diagnostic, InputError, refusal, shorten, suggest
from ..language.numbers import Figure
from .cells import read_flag, tidy
from .file import TableFile
from .headings import Heading, Vocabulary, measure
from .sheet import Sheet, open_sheet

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
    book: Rulebook, in_force: Mapping[str, Table], files: Mapping[str, TableFile]
) -> dict[str, Rows]:
    declared = {table.name: table for file in book.files.values() for table in file.each(Table)}
    declared |= in_force
    for name in files.keys() - declared.keys():
        hint = suggest(name, declared, "it has")
        raise refusal("unknown-name", f"this book has no table {shorten(name)}", None, hint)
    return {name: read_rows(book, declared[name], file) for name, file in files.items()}


def read_rows(book: Rulebook, table: Table, file: TableFile) -> Rows:
    """A blank figure stays missing: any sum that needs it has no answer."""
    spellings = {d.name: (d.label, *d.aliases) for d in (table.key, *table.groups) if d}
    vocabulary = Vocabulary(spellings | {c.name: (c.label, *c.aliases) for c in table.columns})
    key = table.key.name if table.key else ""
    with open_sheet(file, vocabulary) as sheet:
        headings = vocabulary.require(sheet.headings, sheet.origin, optional=[key])
        mark = sheet.mark(headings[column.name].index for column in table.columns)
        readers = {
            c.name: _flag
            if c.kind == "flag"
            else measure(book, c, headings[c.name], sheet.origin, mark).read
            for c in table.columns
        }
        rows, faults = Rows(sheet.origin, {}, {}), RowFaults(sheet)
        seen: dict[str, int] = {}
        for number, fault, cells in sheet.rows():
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
            }
            for column, reader in readers.items():
                written = tidy(cells[headings[column].index])
                if written and (figure := faults.read(number, cells, headings[column], reader)):
                    rows.figures[column, label] = figure
    faults.refuse_if_any()
    return rows


def _flag(cell: str) -> Figure:
    yes = read_flag(cell)
    return Figure(Fraction(yes), "yes" if yes else "no", Fraction(1))
