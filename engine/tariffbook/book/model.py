"""A whole rulebook as plain data: every revision, whatever the date."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice
from typing import Any, TypeVar

from ..language import limits
from ..language import statements as s
from ..language.diagnostics import Diagnostic, InputError, refusal, shorten, suggest
from ..language.forms import DATE, TIME, form_text
from ..language.frozen import frozen
from ..language.numbers import Figure, fixed, readable
from ..language.periods import Days, Window
from ..language.source import Span
from ..language.tree import Expr, Name, Selection, Supposing, names_in, visited_in, walk
from ..language.units import Unit
from .calendar import Calendar
from .dimensions import Dimension

T = TypeVar("T")


@frozen(eq=False)
class Quantity:
    """One declaration of an input, rule, window or table column."""

    kind: str
    name: str
    label: str
    unit: Unit
    axes: tuple[str, ...]  # dimensions, then a series' frequency; for a column, its table
    only: dict[str, tuple[str, ...]]  # axes on which it applies to some members alone
    frequency: str | None
    formula: Expr | None  # as written
    show: Figure | None
    symbol: str | None
    length: int | None
    aliases: tuple[str, ...]
    remarks: s.Remarks
    span: Span
    revision: str
    form: str = ""  # yes/no, date or time, if it is not a number
    timezone: str | None = None  # whose clocks a time is read on
    estimate: Name | None = None  # for an input: the rule that gives it once a table is brought

    @property
    def working(self) -> Expr | None:
        """What is written for it, wherever it is worked out."""
        return self.formula or self.estimate

    @cached_property
    def uses(self) -> tuple[str, ...]:
        return names_in(self.working) if self.working else ()

    @cached_property
    def visits(self) -> tuple[str, ...]:
        """What it takes from other days."""
        return visited_in(self.formula) if self.formula else ()

    @cached_property
    def supposes(self) -> bool:
        """Whether it works a name with another set."""
        return bool(self.formula and any(isinstance(x, Supposing) for x in walk(self.formula)))

    def applies_to(self, at: Selection) -> bool:
        return all(member in self.only[axis] for axis, member in at if axis in self.only)

    def factor_to(self, other: Quantity) -> Fraction | None:
        """From a value of this to one of another version, if they are the same kind of thing."""
        same = (self.form, self.kind == "window") == (other.form, other.kind == "window")
        return self.unit.factor_to(other.unit) if same else None

    def number(self, value: Fraction, extra_places: int = 0) -> str:
        """A computed value for people to read, without its unit."""
        if self.form:
            return form_text(self.form, value)
        if self.show:
            text = self.show.like(value, extra_places)
            # Rounding for display must not make something look like nothing.
            if not value or abs(value) * 10**extra_places >= self.show.step / 2:
                return text
            if self.show.percent:
                return f"{readable(value * 100)}%"
        return readable(value, 2 * self.unit.money) if value else fixed(value, 2 * self.unit.money)


@frozen(eq=False)
class Table:
    """The layout of a table whose rows the user brings."""

    name: str
    label: str
    key: s.QuantityDecl | None
    groups: tuple[s.QuantityDecl, ...]  # columns whose cells are members of a dimension
    columns: tuple[Quantity, ...]
    remarks: s.Remarks
    span: Span
    keeps_posted: bool = False  # it displaces a posted figure only for a formula that then works
    hourly: bool = False  # a sum needs each of its hours, once
    year_end: str | None = None  # MM-DD, if `by year` does not go by the book's year

    @property
    def grouping(self) -> str:
        """All that decides which rows a sum takes, in words."""
        words = sorted(group.name + " not nested" * (not group.nested) for group in self.groups)
        words += ["every hour"] * self.hourly + [f"years end {self.year_end}"] * bool(self.year_end)
        return ", ".join(words)

    def nests(self, axis: str) -> bool:
        """Whether `by` counts a row toward the members around its own."""
        return all(group.nested for group in self.groups if group.name == axis)

    @property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(group.name for group in self.groups)

    @property
    def dated_by(self) -> Quantity | None:
        """The first column of dates or times, which gives a row its day."""
        return next((column for column in self.columns if column.form in (DATE, TIME)), None)


@frozen(slots=True, eq=False)
class Recorded:
    """One dated value. With no value it is a hole in a series, or a withdrawal."""

    name: str
    at: Selection  # an axis left out means all its members
    value: Figure | Window | None
    unit: Unit
    days: Days
    posted: bool  # it was written for a rule
    revision: str
    remarks: s.Remarks
    span: Span
    withdrawn: bool = False
    published: s.Publication | None = None  # if it is not its revision's


@frozen(eq=False)
class Figures:
    """The values of one statement. Those that do not bind are other printings of a figure."""

    entries: Sequence[Recorded]
    binding: bool = True

    @property
    def names(self) -> Iterable[str]:
        if isinstance(self.entries, Unread):
            return self.entries.names
        return dict.fromkeys(entry.name for entry in self.entries)


class Unread(Sequence[Recorded]):
    """Entries that stay in the cache until they are wanted, since an answer needs few of them."""

    def __init__(self, names: Sequence[str], read: Callable[[], Sequence[Recorded]]) -> None:
        self.names, self._read = names, cache(read)

    def __getitem__(self, index: Any) -> Any:
        return self._read()[index]

    def __iter__(self) -> Iterator[Recorded]:
        return iter(self._read())

    def __len__(self) -> int:
        return len(self._read())


class _ByName(Mapping[str, list[Recorded]]):
    def __init__(self, statements: Iterable[Figures]) -> None:
        self._homes: dict[str, list[Figures]] = {}
        self._entries: dict[str, list[Recorded]] = {}
        self._opened: dict[Figures, dict[str, list[Recorded]]] = {}
        for figures in statements:
            for name in figures.names:
                self._homes.setdefault(name, []).append(figures)

    def __getitem__(self, name: str) -> list[Recorded]:
        if name not in self._entries:
            self._entries[name] = [e for home in self._homes[name] for e in self._open(home)[name]]
        return self._entries[name]

    def _open(self, figures: Figures) -> dict[str, list[Recorded]]:
        if figures not in self._opened:
            found: dict[str, list[Recorded]] = {}
            for entry in figures.entries:
                found.setdefault(entry.name, []).append(entry)
            self._opened[figures] = found
        return self._opened[figures]

    def __contains__(self, name: object) -> bool:
        return name in self._homes

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def __len__(self) -> int:
        return len(self._homes)


# Statements that a section holds as they were written.
Stated = (
    s.Assume | s.Prove | s.Together | s.Chart | s.Auction | s.Mitigation | s.Example | s.Erratum
)
Block = str | Quantity | Table | Figures | Stated


@frozen(eq=False)
class Section:
    """A headed part of a file. With no id it is a note on its revision, and amends nothing."""

    id: str | None
    title: str
    revision: str
    span: Span
    blocks: tuple[Block, ...]

    def each(self, kind: type[T]) -> list[T]:
        return [block for block in self.blocks if isinstance(block, kind)]

    @cached_property
    def quantities(self) -> list[Quantity]:
        columns = [column for table in self.each(Table) for column in table.columns]
        return self.each(Quantity) + columns

    @property
    def prose(self) -> str:
        return "\n\n".join(self.each(str))


@frozen(eq=False)
class Revision:
    """One file: a revision, a scenario, or book.md, whose id is empty."""

    header: s.Header
    title: str
    sections: tuple[Section, ...]
    repeals: tuple[s.Repeal, ...]

    @property
    def id(self) -> str:
        return self.header.id

    @property
    def effective(self) -> date:
        return self.header.effective.first

    @property
    def published(self) -> date:
        return self.header.published

    @property
    def lapses(self) -> date | None:
        """The first day on which it no longer applies."""
        return next(iter(self.header.effective.edges[1:]), None)

    @property
    def order(self) -> tuple[bool, date, date, str]:
        return self.header.scenario, self.effective, self.published, self.id

    @property
    def described(self) -> str:
        kind = "scenario" if self.header.scenario else "revision"
        return f'{kind} "{self.id}"' if self.id else "book.md"

    @property
    def date_grade(self) -> str | None:
        return self.header.effective_evidence or self.header.remarks.evidence

    def each(self, kind: type[T]) -> Iterator[T]:
        return (block for section in self.sections for block in section.each(kind))


@frozen(eq=False)
class Rulebook:
    front: Revision
    revisions: tuple[Revision, ...]  # in the order they fold
    scenarios: tuple[Revision, ...]
    dimensions: dict[str, Dimension]
    units: dict[str, Unit]
    calendar: Calendar
    unreadable: tuple[str, ...] = ()  # names whose declarations are faulty, and already reported

    @property
    def title(self) -> str:
        return self.front.title

    @cached_property
    def files(self) -> dict[str, Revision]:
        return {file.id: file for file in (self.front, *self.revisions, *self.scenarios)}

    @cached_property
    def declarations(self) -> dict[str, list[Quantity]]:
        """Every version of each name, in the order they fold."""
        found: dict[str, list[Quantity]] = {}
        for file in self.files.values():
            for section in file.sections:
                for quantity in section.quantities:
                    found.setdefault(quantity.name, []).append(quantity)
        return found

    @cached_property
    def recorded(self) -> Mapping[str, list[Recorded]]:
        """The binding values of each name."""
        return _ByName(x for file in self.files.values() for x in file.each(Figures) if x.binding)

    @cached_property
    def with_figures(self) -> frozenset[str]:
        """The names for which more than a hole is ever recorded."""
        return frozenset(n for n, some in self.recorded.items() if any(e.value for e in some))

    @cached_property
    def first_day(self) -> date:
        """The earliest that any revision or figure speaks of."""
        ranges = [file.header.effective for file in (*self.revisions, *self.scenarios)]
        ranges += [entry.days for entries in self.recorded.values() for entry in entries]
        return min({days.first for days in ranges} - {date.min}, default=date.max)

    def published(self, entry: Recorded) -> date:
        return entry.published.day if entry.published else self.files[entry.revision].published

    def is_dated_by(self, entry: Recorded) -> bool:
        """Whether only the latest possible day of its publication is known."""
        own = entry.published
        return own.by if own else self.files[entry.revision].header.published_by

    @cached_property
    def _dating(self) -> dict[str, set[str]]:
        """For each table, the columns that give its rows their days."""
        found: dict[str, set[str]] = {}
        for table in (table for file in self.files.values() for table in file.each(Table)):
            found.setdefault(table.name, set()).update(
                [table.dated_by.name] if table.dated_by else []
            )
        return found

    def involved(self, names: Iterable[str]) -> set[str]:
        """Some names, and all that they depend on in any edition."""
        pending, direct = list(names), self._uses
        found = set(pending)
        while pending:
            fresh = direct.get(pending.pop(), found) - found
            found |= fresh
            pending += fresh
        return found

    @cached_property
    def _uses(self) -> dict[str, set[str]]:
        return {
            name: self._dating.get(name, set()).union(
                *(version.uses for version in self.declarations.get(name, ()))
            )
            for name in {*self.declarations, *self._dating}
        }

    @cached_property
    def unwieldy(self) -> dict[str, Diagnostic]:
        """The rules that are too long for anything but working out."""
        message = f"has more than {limits.FORMULA_PARTS:,} parts, so it can only be evaluated"
        hint = "split it into several rules, or sum over a table"
        return {
            name: Diagnostic("too-large", f"the formula of {name} {message}", rule.span, hint)
            for name, versions in self.declarations.items()
            for rule in versions
            if rule.formula and any(islice(walk(rule.formula), limits.FORMULA_PARTS, None))
        }

    def refuse_unwieldy(self, *names: str) -> None:
        """Among those under some names, or else in the whole book."""
        under = self.involved(names) if names and self.unwieldy else self.unwieldy
        if faults := [fault for name, fault in self.unwieldy.items() if name in under]:
            raise InputError(*faults)

    def versions(self, name: str, span: Span | None = None) -> list[Quantity]:
        if name not in self.declarations:
            hint = suggest(name, self.declarations) or "`tariffbook list` shows the names"
            if "[" in name:
                hint = "give the name alone, and pick a member with --for DIM=MEMBER"
            raise refusal("unknown-name", f"{shorten(name)} is not in this book", span, hint)
        return self.declarations[name]

    def version_for(self, name: str, day: date, published: date) -> Quantity | None:
        """The one that a figure for a day was written for. None if only a scenario has the name."""
        dated = [(self.files[q.revision], q) for q in self.declarations.get(name, ())]
        dated = [(file, q) for file, q in dated if not file.header.scenario]
        known = [(file, q) for file, q in dated if file.published <= published] or dated
        in_force = [q for file, q in known if day in file.header.effective]
        return in_force[-1] if in_force else next((q for _, q in known), None)

    def revision(self, id: str) -> Revision:
        return _by_id("revision", id, self.revisions)

    def scenario(self, id: str) -> Revision:
        return _by_id("scenario", id, self.scenarios)

    def grade(self, rule: Quantity) -> str:
        """A formula is only as sure as the date from which it is taken to apply."""
        own = rule.remarks.grade
        return s.weakest(own, self.files[rule.revision].date_grade or own)


def _by_id(kind: str, id: str, files: tuple[Revision, ...]) -> Revision:
    for file in files:
        if file.id == id:
            return file
    ids = ", ".join(f'"{file.id}"' for file in files[:30]) or "none"
    message = f'this book has no {kind} "{shorten(id)}"'
    raise refusal(f"unknown-{kind}", message, None, f"its {kind}s are: {ids}")
