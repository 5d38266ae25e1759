"""A rulebook, and what can be asked of it as a whole."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ..book.dimensions import undated
from ..book.edition import edition_of, edition_on
from ..book.folder import Folder
from ..book.loader import read_files, rulebook_in
from ..book.memory import Memory
from ..book.model import Rulebook
from ..book.wording import Wordings
from ..evaluate.question import read_where
from ..language.diagnostics import BookError
from ..language.periods import Days
from ..tables.file import as_table_file
from .edition import Edition, audited
from .listings import RevisionInfo, revision_info
from .options import File
from .typed import Where, day_for, days_for, members_for, name_for

if TYPE_CHECKING:
    from ..analysis.audit.audit import Audit
    from ..analysis.changes.history import History
    from ..analysis.check.report import Report
    from ..importing.importing import Imported
    from ..publish.build import BuiltSite


PathLike = str | os.PathLike[str]


def load(
    path: PathLike | None = None, amendment: PathLike | Sequence[PathLike] | None = None
) -> Book:
    """Open the rulebook in a folder, or the bundled one. Raises BookError with every fault.

    `amendment` is a folder of files to add to the book, or to take the place of their namesakes.
    Several are laid over it in turn.
    """
    amendments = [amendment] if isinstance(amendment, str | os.PathLike) else amendment or []
    folder = read_files(None if path is None else Path(path), *map(Path, amendments))
    return Book(rulebook_in(folder), path is None, folder)


class Book:
    """Every revision of a manual. Get one from `load`."""

    def __init__(
        self, rulebook: Rulebook, bundled: bool = False, folder: Folder | None = None
    ) -> None:
        self._rulebook, self._bundled, self._folder = rulebook, bundled, folder
        self._wordings = Wordings(rulebook, Memory(folder))

    @property
    def title(self) -> str:
        return self._rulebook.title

    @property
    def revisions(self) -> list[RevisionInfo]:
        """In order of effective date, then publication."""
        return [revision_info(file) for file in self._rulebook.revisions]

    @property
    def scenarios(self) -> list[RevisionInfo]:
        return [revision_info(file) for file in self._rulebook.scenarios]

    def on(
        self,
        date: date | str | None = None,
        known_on: date | str | None = None,
        scenario: str | None = None,
    ) -> Edition:
        """The manual on a day (today, if none) or over a period such as "2023-07".

        `known_on` leaves out the revisions published after that day.
        """
        days = self._days(date)
        return Edition(
            edition_on(self._wordings, days.first, _day(known_on), scenario), days, date is not None
        )

    def revision(
        self, id: str, known_on: date | str | None = None, scenario: str | None = None
    ) -> Edition:
        """The manual on a revision's first day, without any revision that comes after it."""
        first_day = edition_of(self._wordings, id, _day(known_on), scenario)
        return Edition(first_day, Days(first_day.day, first_day.day))

    def check(self, progress: Callable[[int, int], None] | None = None) -> Report:
        """Check every edition. Faults are in the report; none is raised."""
        from ..analysis.check.check import check

        with self._wordings.memory.kept():
            return check(self._wordings, progress)

    def audit(
        self,
        names: str | Sequence[str] = (),
        where: Where | None = None,
        known_on: date | str | None = None,
        scenario: str | None = None,
    ) -> Audit:
        """Compare every posted figure with its formula, or only those of one scenario."""
        from ..analysis.audit.printings import Printings

        if faults := self._wordings.static_faults():
            raise BookError(*faults)
        only = scenario and self._rulebook.scenario(scenario)
        printings = Printings(self._wordings, _day(known_on)).all()
        return audited(
            self._rulebook, (p for p in printings if not only or p.file is only), names, where
        )

    def history(
        self,
        name: str,
        where: Where | None = None,
        known_on: date | str | None = None,
        scenario: str | None = None,
    ) -> History:
        """Every version of a name, every value on record, and the days with no answer."""
        from ..analysis.changes.history import history

        first_day = edition_on(self._wordings, date.today(), _day(known_on), scenario)
        members = read_where(self._rulebook, members_for(self._rulebook, where))
        return history(first_day, name_for(self._rulebook, name), members)

    def build_docs(
        self,
        output: str | os.PathLike[str],
        config: str | os.PathLike[str] | None = None,
        progress: Callable[[int, int], None] | None = None,
        *,
        markdown: bool = False,
    ) -> BuiltSite:
        """Publish the manual as a static site. `config` is a mkdocs.yml to take pages and theme from.

        With `markdown`, write just the pages and a mkdocs.yml, for MkDocs or Zensical to build.
        """
        from ..publish.build import build_site

        settings = None if config is None else Path(config)
        return build_site(self._wordings, Path(output), settings, self._options, progress, markdown)

    @property
    def _options(self) -> str:
        """That name this book, for the commands that its pages show."""
        from ..publish.build import book_option

        option = "" if self._bundled else book_option(self._folder.path if self._folder else None)
        return option + " --amendment DIR" * bool(self._folder and self._folder.elsewhere)

    def import_table(
        self,
        file: File,
        output: PathLike,
        source: str,
        published: date | str,
        *,
        names: str | Mapping[str, str] | None = None,
        evidence: str | None = None,
        on: date | str | None = None,
        where: Where | None = None,
        id: str | None = None,
    ) -> Imported:
        """Write a table's figures as a new revision file, for this book's folder or an amendment.

        `names` is what the one series in the file gives, or maps the IDs of several to names.
        `on` is the period of figures that have none, or the day from which a series is to stand.
        """
        from ..importing.importing import import_table
        from ..importing.request import Request

        assert self._folder
        day = _day(published)
        assert day
        request = Request(
            *(as_table_file(file), Path(output), source, day, evidence, id),
            names={"": names} if isinstance(names, str) else names or {},
            days=None if on is None else self._days(on),
            where=read_where(
                self._rulebook,
                members_for(self._rulebook, where),
                undated(self._rulebook.dimensions),
            ),
        )
        return import_table(self._folder, self._wordings, request)

    def __repr__(self) -> str:
        return f"<Book {self.title}: {len(self._rulebook.revisions)} revisions>"

    def _days(self, when: date | str | None) -> Days:
        if isinstance(when, str):
            return days_for(self._rulebook.calendar, when)
        day = _day(when) or date.today()
        return Days(day, day)


def _day(when: date | str | None) -> date | None:
    if isinstance(when, datetime):
        return when.date()
    return when if when is None or isinstance(when, date) else day_for(str(when))
