"""A book as it stands in the editor at one moment, faults and all."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cached_property

from ..book.assemble import assemble
from ..book.drafts import Draft
from ..book.edition import DayEdition, edition_as_written
from ..book.folder import FRONT, Folder
from ..book.garbage import uncollected
from ..book.model import Quantity, Revision, Rulebook, Table
from ..book.values import Target
from ..book.wording import Wording, Wordings
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Diagnostic, Faults, TariffbookError, in_file_order
from ..language.periods import FREQUENCIES, Days
from ..language.source import Source, Span
from .syntax import Mention, Syntax

_NAME = re.compile(r"\w+")


class Snapshot:
    """Only the files that differ from those of an `earlier` one are parsed."""

    @uncollected()
    def __init__(self, folder: Folder, earlier: Snapshot | None = None) -> None:
        self.folder = folder
        self._syntax: dict[Source, Syntax] = {}
        self._headings: list[Target] = []
        if earlier:
            kept = folder.keep_sources_of(earlier.folder)
            self._syntax = {x: known for x, known in earlier._syntax.items() if x in kept}
        faults = Faults()
        self.wordings: Wordings | None = None
        with faults:
            self.wordings = Wordings(assemble(folder, faults, self._draft, self._headings))
            faults.found += self.wordings.static_faults()
            faults.found += _unknown_in_checks(self.wordings.book)
        later = [fault for fault in faults.found if fault.code == "later-format"]
        self.faults = in_file_order(later or faults.found)

    def _draft(self, source: Source, front: bool, faults: Faults, lost: set[str]) -> Draft | None:
        draft, found, unreadable = self.syntax(source).read
        if front and not draft:
            raise TariffbookError(*found)
        faults.found += found
        lost |= unreadable
        return draft

    def syntax(self, source: Source) -> Syntax:
        if source not in self._syntax:
            self._syntax[source] = Syntax(source, self.folder.name_of(source) == FRONT)
        return self._syntax[source]

    @cached_property
    def names(self) -> set[str]:
        """All that any file declares."""
        return _declared(self.wordings.book) if self.wordings else set()

    def mentions_in(self, source: Source) -> list[Mention]:
        found = list(self.syntax(source).mentions) if source in self._syntax else []
        for heading in dict.fromkeys(x.span for x in self._headings if x.span.source is source):
            if name := _NAME.match(heading.text):
                found.append(Mention(Span(source, heading.start, heading.start + name.end())))
        return sorted({x.span: x for x in found}.values(), key=lambda one: one.span.start)

    def name_at(self, source: Source, offset: int) -> Span | None:
        spans = (one.span for one in self.mentions_in(source))
        return next((x for x in spans if x.start <= offset <= x.end and x.text in self.names), None)

    def mentions_of(self, name: str) -> list[Mention]:
        sources = dict.fromkeys([*self._syntax, *(x.span.source for x in self._headings)])
        holding = sorted((x for x in sources if name in x.text), key=lambda x: x.path)
        return [one for x in holding for one in self.mentions_in(x) if one.span.text == name]

    def edition_at(self, source: Source, offset: int) -> DayEdition | None:
        """As the file's author could see it: on its first day, or on that of the figures there."""
        file = self._file(source)
        if not (self.wordings and file):
            return None
        book, written = self.wordings.book, self.syntax(source).statement_at(offset)
        day = _day_of(book, written.statement) if written else None
        if heading := self._heading(source, offset):
            day = heading.days.first
        if day and file is book.front and book.revisions:
            file = book.revisions[0]
        edition = edition_as_written(self.wordings, file, day)
        return edition.up_to(file) if not day and file in edition.known else edition

    def _heading(self, source: Source, offset: int) -> Target | None:
        """For the first figure under it."""
        own = (one for one in self._headings if one.span.source is source)
        return next((one for one in own if one.span.start <= offset <= one.span.end), None)

    def wording_at(self, source: Source, offset: int) -> Wording | None:
        edition = self.edition_at(source, offset)
        return edition.wordings.of(edition.stack) if edition else None

    def declaration(self, name: Span) -> Quantity | Table | None:
        """The version that a mention speaks of. None for a dimension."""
        assert self.wordings
        book, text = self.wordings.book, name.text
        if (heading := self._heading(name.source, name.start)) and heading.quantity.name == text:
            return heading.quantity
        tables = (table for file in book.files.values() for table in file.each(Table))
        versions = [*book.declarations.get(text, ()), *(x for x in tables if x.name == text)]
        wording = self.wording_at(name.source, name.start)
        standing = wording.quantities.get(text) or wording.tables.get(text) if wording else None
        own = [version for version in versions if version.span == name]
        near = [version for version in versions if version.span.source is name.source]
        return next(filter(None, [*own, standing, *near, *versions[:1]]), None)

    def _file(self, source: Source) -> Revision | None:
        files = self.wordings.book.files.values() if self.wordings else ()
        return next((file for file in files if file.header.span.source is source), None)


def _day_of(book: Rulebook, statement: s.Statement | None) -> date | None:
    if isinstance(statement, s.Example):
        return statement.on
    days = statement.days if isinstance(statement, s.Values | s.Withdraw | s.Erratum) else None
    if isinstance(days, s.Text):
        with suppress(TariffbookError):
            days = book.calendar.read(days.text)
    return days.first if isinstance(days, Days) else None


def _declared(book: Rulebook) -> set[str]:
    tables = (table.name for file in book.files.values() for table in file.each(Table))
    return {*book.declarations, *book.dimensions, *tables}


def _unknown_in_checks(book: Rulebook) -> Iterator[Diagnostic]:
    """Claims and examples are worked only on saving, but a misspelt name in one shows at once."""
    known, faults = {*_declared(book), *book.unreadable, *FREQUENCIES, "day"}, Faults()
    for file in book.files.values():
        formulas = [x for one in file.each(s.Prove) for x in (one.claim, one.when, one.other) if x]
        formulas += [x.target for one in file.each(s.Example) for x in (*one.given, *one.expect)]
        formulas += [target for one in file.each(s.Erratum) for target in one.targets]
        for node in (node for formula in formulas for node in t.walk(formula)):
            if isinstance(node, t.Name) and node.name not in known:
                with faults:
                    book.versions(node.name, node.span)
    return iter(faults.found)
