"""Put a folder's files together as one rulebook, noting every fault on the way."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from ..language import statements as s
from ..language.diagnostics import Faults, refusal, suggest
from ..language.document import Part
from ..language.grids import Rows, read_csv_rows
from ..language.periods import Days
from ..language.source import Source, Span
from .calendar import Calendar, build_calendar
from .declarations import Declarer, build_units
from .dimensions import SEASON, build_dimensions, with_seasons
from .drafts import Draft, read_draft
from .folder import FRONT, Folder
from .model import Block, Figures, Quantity, Recorded, Revision, Rulebook, Section, Stated
from .values import Binder, Target, report_ties

_BOOK_WIDE = (
    s.Format,
    s.DimensionDecl,
    s.MemberDecl,
    s.UnitDecl,
    s.SeasonDecl,
    s.YearDecl,
    s.PeriodDecl,
    s.TimeZoneDecl,
)
_AMENDABLE = (
    s.QuantityDecl,
    s.TableDecl,
    s.Assume,
    s.Prove,
    s.Together,
    s.Chart,
    s.Auction,
    s.Mitigation,
)


Reader = Callable[[Source, bool, Faults, set[str]], Draft | None]


def assemble(
    folder: Folder, faults: Faults, read: Reader = read_draft, named: list[Target] | None = None
) -> Rulebook:
    """Figures are bound in a second pass, once every declaration in every file is known.

    `named` is given each name that heads some figures, since only binding tells it from a member.
    """
    unreadable: set[str] = set()
    drafts = _read_drafts(folder, read, faults, unreadable)

    def each(kind: type[s.Statement]) -> list:  # type: ignore[type-arg]
        return [item for draft in drafts for item in draft.each(kind)]

    members = [(member, draft.header) for draft in drafts for member in draft.each(s.MemberDecl)]
    dimensions = build_dimensions(each(s.DimensionDecl), members, faults)
    units = build_units(each(s.UnitDecl), faults)
    calendar = build_calendar(
        each(s.SeasonDecl), each(s.YearDecl), each(s.PeriodDecl), each(s.TimeZoneDecl), faults
    )
    if any(axis.name == SEASON for item in each(s.QuantityDecl) for axis in item.per):
        dimensions = with_seasons(dimensions, (season.name for season in calendar.seasons))
    declarer = Declarer(dimensions, units, calendar.timezone, faults, unreadable)

    def bind(files: list[Revision]) -> Rulebook:
        front, *rest = files
        revisions = tuple(file for file in rest if not file.header.scenario)
        scenarios = tuple(file for file in rest if file.header.scenario)
        names = tuple(sorted(unreadable))
        return Rulebook(front, revisions, scenarios, dimensions, units, calendar, names)

    blocks: dict[int, Block | None] = {}
    for draft in drafts:
        for item in draft.each(s.Statement):
            if isinstance(item, s.QuantityDecl | s.TableDecl):
                blocks[id(item)] = declarer.declare(item, draft)
    outline = bind([_revision(draft, blocks) for draft in drafts])

    for draft in drafts:
        find = partial(_declaration, outline, draft.header)
        binder = Binder(draft.header, outline, find, partial(_load, folder), faults, named)
        outer = replace(draft.inherited, confirmed_until=None, caveats=())
        for values in draft.each(s.Values):
            with faults:
                blocks[id(values)] = binder.values(values, outer)
        for withdrawal in draft.each(s.Withdraw):
            with faults:
                blocks[id(withdrawal)] = binder.withdrawal(withdrawal, outer)

    before_adoption = bind([_revision(draft, blocks) for draft in drafts])
    for draft in drafts:
        _report_misplaced(draft, faults)
        _report_unknown_seasons(draft, calendar, faults)
        for adoption in draft.each(s.Adopt):
            with faults:
                blocks[id(adoption)] = _adopt(before_adoption, draft, adoption)

    book = bind([_revision(draft, blocks) for draft in drafts])
    report_ties(book, faults)
    _report_amendments(book, faults)
    return book


def _read_drafts(folder: Folder, read: Reader, faults: Faults, unreadable: set[str]) -> list[Draft]:
    """book.md, then revisions in the order they fold, then scenarios."""
    drafts: dict[str, Draft] = {}
    for name in folder.rule_files():
        if draft := read(folder.source(name), name == FRONT, faults, unreadable):
            other = drafts.setdefault(draft.header.id, draft)
            if other is not draft:
                message = f'the ID "{draft.header.id}" is already taken, at {other.header.span}'
                faults.add("duplicate", message, draft.header.span)
    return sorted(drafts.values(), key=lambda draft: Revision(draft.header, "", (), ()).order)


def _revision(draft: Draft, made: dict[int, Block | None]) -> Revision:
    def blocks(items: list[str | s.Statement]) -> Iterator[Block]:
        for item in items:
            if isinstance(item, str):
                yield item
            elif isinstance(item, Stated):
                yield replace(item, remarks=item.remarks.under(draft.inherited))
            elif block := made.get(id(item)):
                yield block

    def section(index: int, part: Part, items: list[str | s.Statement]) -> Section:
        # No revision can restate a part of book.md that has no id, so it stands for ever.
        id = part.id or (None if draft.header.id else f"_{index}")
        return Section(id, part.title, draft.header.id, part.span, tuple(blocks(items)))

    sections = tuple(section(index, *part) for index, part in enumerate(draft.parts))
    return Revision(draft.header, draft.title, sections, tuple(draft.each(s.Repeal)))


def _declaration(
    book: Rulebook, header: s.Header, name: str, days: Days, span: Span
) -> Quantity | None:
    """The version of a name that a file's figures were written for."""
    if name in book.unreadable:
        return None
    versions = book.versions(name, span)
    for quantity in versions:
        if quantity.revision == header.id and days.first <= header.effective.last:
            return quantity
    if version := book.version_for(name, days.first, header.published):
        return version
    raise refusal("unknown-name", f"{name} is declared only in a scenario", span)


def _load(folder: Folder, file: s.GridFile) -> Rows:
    names = [name for name in folder.contents if name.lower().endswith(".csv")]
    if file.name not in names:
        message = f'there is no CSV file "{file.name}" in the rulebook\'s folder'
        if not file.name.lower().endswith(".csv"):
            message = f'"{file.name}" is not a CSV file, and `file` reads no other kind'
        raise refusal("unreadable-file", message, file.span, suggest(file.name, names))
    return read_csv_rows(folder.source(file.name))


def _adopt(book: Rulebook, draft: Draft, adoption: s.Adopt) -> Figures:
    """A scenario's figures, taken as the adopting revision's own for some days."""
    scenario = book.files.get(adoption.scenario)
    if scenario is None or not scenario.header.scenario:
        hint = suggest(adoption.scenario, (file.id for file in book.scenarios))
        message = f'this book has no scenario "{adoption.scenario}"'
        raise refusal("unknown-scenario", message, adoption.span, hint)
    if scenario.repeals or any(section.quantities for section in scenario.sections):
        message = "only a scenario of figures can be adopted, and this one amends sections"
        raise refusal("misplaced", message, adoption.span, "restate its sections in this revision")
    own = adoption.remarks.under(replace(draft.inherited, caveats=()))

    def adopted(entry: Recorded, days: Days) -> Recorded:
        grade = s.weakest(entry.remarks.grade, own.grade)
        notes, caveats = entry.remarks.notes + own.notes, entry.remarks.caveats + own.caveats
        remarks = replace(entry.remarks, evidence=grade, notes=notes, caveats=caveats)
        return replace(entry, days=days, revision=draft.header.id, remarks=remarks, published=None)

    entries = tuple(
        adopted(entry, days)
        for figures in scenario.each(Figures)
        for entry in figures.entries
        if figures.binding and (days := entry.days.overlap(adoption.days))
    )
    if not entries:
        message = f"the scenario has no figure for {adoption.days}"
        raise refusal("bad-date", message, adoption.span)
    return Figures(entries)


def _report_misplaced(draft: Draft, faults: Faults) -> None:
    if not draft.header.id:
        return
    for part, items in draft.parts:
        stray = next((item for item in items if isinstance(item, _AMENDABLE)), None)
        if stray and not part.id:
            hint = "put it under a heading such as `## Title {#id}`, so that it can be amended"
            faults.add("misplaced", "this declaration is not in a section", stray.span, hint)
        for item in items:
            # A revision can bring in a member; the rest would reach back before its date.
            if isinstance(item, _BOOK_WIDE) and not isinstance(item, s.MemberDecl | s.PeriodDecl):
                faults.add("misplaced", "this never changes, so it belongs in book.md", item.span)


def _report_unknown_seasons(draft: Draft, calendar: Calendar, faults: Faults) -> None:
    seasons, statements = [one.name for one in calendar.seasons], list(draft.each(s.Statement))
    statements += [item for block in draft.each(s.Values) for item in block.items]
    statements += [column for table in draft.each(s.TableDecl) for column in table.columns]
    for caveat in (caveat for statement in statements for caveat in statement.remarks.caveats):
        if caveat.season and caveat.season not in seasons:
            hint = suggest(caveat.season, seasons, "the seasons are")
            faults.add("unknown-member", f"{caveat.season} is not a season", caveat.span, hint)


def _report_amendments(book: Rulebook, faults: Faults) -> None:
    """Ties on one section, and repeals of nothing."""
    touched: dict[object, Span] = {}
    standing: set[str] = set()
    for file in book.files.values():
        when = file.id if file.header.scenario else (file.effective, file.published)
        stated = [(section.id, section.span) for section in file.sections if section.id]
        for id, span in stated + [(repeal.section, repeal.span) for repeal in file.repeals]:
            other = touched.setdefault((when, id), span)
            if other is not span and other.source is span.source:
                message = f"section #{id} is already in this file, at {other}"
                faults.add("duplicate", message, span, "give each section an id of its own")
            elif other is not span:
                message = f"section #{id} is also amended at {other}, with the same dates"
                faults.add("section-tie", message, span, "the book cannot tell which one stands")
        for repeal in file.repeals:
            if repeal.section not in standing:
                hint = suggest(repeal.section, sorted(standing))
                message = f"no earlier revision has a section #{repeal.section} to repeal"
                faults.add("unknown-section", message, repeal.span, hint)
        if not file.header.scenario:
            standing.update(id for id, _ in stated)
