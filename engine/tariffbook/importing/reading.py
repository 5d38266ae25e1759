"""Read each figure of a table, with the name, the members and the period that it is for."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ..book.dimensions import members_on
from ..book.model import Quantity, Rulebook
from ..book.values import read_value
from ..language.diagnostics import InputError, refusal, series, shorten, suggest
from ..language.numbers import Figure
from ..language.periods import Days
from ..language.units import PURE
from ..tables.batch.columns import with_members
from ..tables.cells import plain_number, tidy
from ..tables.file import warn
from ..tables.headings import Heading, qualified
from ..tables.measure import Measure, measure
from ..tables.reader import open_sheet
from ..tables.rows import RowFaults
from ..tables.sheet import Sheet
from ..tables.unit_words import unit_in
from .layout import FIRST, FOOTNOTE, LAST, NAME, UNIT, Column, Layout, read_layout, vocabulary
from .request import Place, Reading, Request
from .times import Parts, Times

_NO_FIGURE = re.compile(r"(?i)[-–—.…]*|\(?(?:n/?a|n\.a\.|nd|nan)\)?|#n/a|-\(\w+\)")
_MARKED = re.compile(r"(?i)(.*[0-9%])\s*(?:\(([pr])\)|([pr]))")
_REMARKS = {"p": "Preliminary.", "r": "Revised."}
_UNWRITABLE = re.compile(r"\||(?:^|\s)#")
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


@dataclass
class Contents:
    origin: str
    figures: dict[Place, Reading] = field(default_factory=dict)
    declared: dict[str, Quantity] = field(default_factory=dict)  # inputs that the book lacks
    skipped: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Cell:
    row: int
    cells: Sequence[str]
    column: Column
    label: str
    time: Parts


def read_contents(book: Rulebook, request: Request) -> Contents:
    with open_sheet(request.file, vocabulary(book, request), as_shown=True) as sheet:
        layout = read_layout(book, sheet, list(sheet.rows()), request)
        sheet = sheet.with_figures(column.index for column in layout.figures)
        return _Reader(book, request, sheet, layout).read()


class _Reader:
    def __init__(self, book: Rulebook, request: Request, sheet: Sheet, layout: Layout) -> None:
        self.book, self.request, self.sheet, self.layout = book, request, sheet, layout
        self.times, self.faults = Times(book.calendar, sheet, layout), RowFaults(sheet)
        self.contents, self.skipped = Contents(sheet.origin), Counter[str]()
        self._measures: dict[tuple[Quantity, Heading], Measure] = {}
        self.unclear: InputError | None = None  # a unit, which is no row's fault

    def read(self) -> Contents:
        by_label: dict[str, list[_Cell]] = {}
        for cell in self._cells():
            by_label.setdefault(cell.label, []).append(cell)
        self.faults.refuse_if_any()
        names = self._names(list(by_label))
        for label, heading in names.items():
            self._read_name(heading, by_label[label])
            if self.unclear:
                raise self.unclear
        self.faults.refuse_if_any()
        if not self.contents.figures:
            raise refusal("bad-row", f"{self.sheet.origin} has no figure to import")
        starts = [place.days for place in self.contents.figures]
        if all(days.first == days.last and days.first.day == 1 for days in starts):
            hint = "for a month, write it like 2025-01; for longer, head two columns from and to"
            warn("one-day", "each figure is for the first day of a month, and no other", hint)
        others = [
            f'"{shorten(text)}"' for text in (*self.layout.unused, *by_label) if text not in names
        ]
        counted = (
            f"{count:,} {what.format('s' * (count > 1))}" for what, count in self.skipped.items()
        )
        self.contents.skipped = [*counted, *[f"all of {series(others, most=12)}"] * bool(others)]
        return self.contents

    def _cells(self) -> Iterator[_Cell]:
        layout = self.layout
        timed = layout.times | {r: layout.roles[r] for r in (FIRST, LAST) if r in layout.roles}
        for number, fault, row in self.sheet.rows():
            cells = list(map(tidy, row))
            if fault:
                self.faults.add(number, fault)
                continue
            time = {role: cells[index] for role, index in timed.items() if cells[index]}
            own = cells[layout.roles[NAME]] if NAME in layout.roles else ""
            for column in layout.figures:
                label = column.label or own
                yield _Cell(
                    number, cells, column, label, time | {"": column.time} if column.time else time
                )

    def _names(self, labels: list[str]) -> dict[str, Heading]:
        """The name that each label stands for. If the book knows none, each is a new one."""
        known, origin = replace(self.sheet.vocabulary, columns={}), self.sheet.origin
        given, said = dict(self.request.names), self.sheet.said()
        if (only := given.pop("", None)) and len(labels) > 1:
            message = (
                f"--as names one series, but {origin} has {series(map(shorten, labels), most=12)}"
            )
            raise refusal(
                "usage", message, None, f'pick one, as with --as "{shorten(labels[0])}={only}"'
            )
        for stray in given.keys() - labels:
            hint = suggest(stray, filter(None, labels), "it has")
            raise refusal("unknown-name", f'{origin} has no series "{shorten(stray)}"', None, hint)
        given |= dict.fromkeys(labels, only) if only else {}
        found = {}
        for label in labels:
            for heading in known.match([given.get(label, label)], origin, said):
                if heading.name in known.figures and (
                    label in given or not given or heading.name in self.book.declarations
                ):
                    qualifier = (
                        qualified(label)[1] if heading.qualifier is None else heading.qualifier
                    )
                    found[label] = replace(heading, qualifier=qualifier)
        for label in () if found else labels:
            name, qualifier = qualified(label)
            hint = suggest(name, self.book.declarations, cutoff=0.8)
            if hint or not _IDENTIFIER.fullmatch(name) or name in known.names:
                what = f'what "{shorten(label)}" is' if label else "what its figures are"
                option = f'--as "{shorten(label)}=NAME"' if labels[1:] else "--as NAME"
                hint = " ".join(
                    filter(None, [hint, f"Give {option}" if hint else f"give {option}"])
                )
                raise refusal(
                    "unknown-name", f"{origin} does not say {what} in this book", None, hint
                )
            found[label] = Heading(0, label, name, qualifier)
        return found

    def _read_name(self, heading: Heading, cells: list[_Cell]) -> None:
        filled = [cell for cell in cells if not _NO_FIGURE.fullmatch(cell.cells[cell.column.index])]
        self.skipped += Counter({"cell{} with no figure": len(cells) - len(filled)})
        if not filled:
            return
        times = list({tuple(cell.time.items()): cell.time for cell in cells}.values())
        shown = self.times.frequency(times)
        quantity = self._quantity(heading, shown, filled[0])
        wanted = quantity.frequency if quantity.frequency in quantity.axes else None
        has_averages = wanted == "year" and any(self.times.frequency([t]) == "year" for t in times)
        if wanted and shown not in (None, wanted) and not has_averages:
            message = f"{quantity.name} goes by {wanted}, but {self.sheet.origin} goes by {shown}"
            raise refusal("dimension-mismatch", message, None, f"download it by {wanted}")
        for cell in filled:
            read = partial(self._read_cell, quantity, wanted, heading, cell)
            if self.unclear:
                break
            self.faults.read(
                cell.row, cell.cells, Heading(cell.column.index, cell.column.text, ""), read
            )

    def _quantity(self, heading: Heading, frequency: str | None, first: _Cell) -> Quantity:
        if versions := self.book.declarations.get(heading.name):
            return versions[-1]
        if frequency is None:
            hint = "only a series can be new; `tariffbook list` shows the names"
            raise refusal("unknown-name", f"{heading.name} is not in this book", None, hint)
        written = next(iter(self._qualifiers(heading, first)), "")
        axes = [*self.layout.members, *(first.column.member or ())[:1], *self.request.where]
        quantity = Quantity(
            kind="input",
            name=heading.name,
            label="",
            unit=unit_in(written, self.book.units) or PURE,
            axes=tuple(dict.fromkeys([*axes, frequency])),
            only={},
            frequency=frequency,
            formula=None,
            show=None,
            symbol=None,
            length=None,
            aliases=(),
            remarks=self.book.front.header.remarks,
            span=self.book.front.header.span,
            revision="",
        )
        return self.contents.declared.setdefault(heading.name, quantity)

    def _qualifiers(self, heading: Heading, cell: _Cell) -> list[str]:
        """What is said beside the name, in the row and over the column: units, or members."""
        own = cell.cells[self.layout.roles[UNIT]] if UNIT in self.layout.roles else ""
        said = (heading.qualifier, own or None, cell.column.qualifier)
        return [text for text in said if text is not None]

    def _read_cell(
        self, quantity: Quantity, frequency: str | None, heading: Heading, cell: _Cell, text: str
    ) -> None:
        request, members = self.request, dict(self.request.where)
        members |= {
            a: self.book.dimensions[a].undated.member(cell.cells[n])
            for a, n in self.layout.members.items()
            if cell.cells[n]
        }
        members |= [cell.column.member] if cell.column.member else []
        qualifiers = []
        for qualifier in self._qualifiers(heading, cell):
            rest, at = with_members(self.book, replace(heading, qualifier=qualifier))
            members |= at
            qualifiers += [] if rest.qualifier is None else [rest.qualifier]
        if self._is_for_others(members):
            self.skipped["figure{} for other members"] += 1
            return
        if frequency:
            if not cell.time and frequency not in members:
                raise refusal("bad-date", f"there is no {frequency} for this figure")
            key = self.times.key(cell.time, frequency) if cell.time else members[frequency]
            if key is None:
                self.skipped[f"figure{{}} not for a {frequency}, such as an average"] += 1
                return
            members[frequency] = key
            days = Days(request.days.first if request.days else request.published)
        elif cell.time or request.days:
            days = self.times.days(cell.time) if cell.time else request.days or Days()
        else:
            hint = "add a column headed period, or give --on PERIOD"
            raise refusal("bad-date", "nothing says when this figure applies", None, hint)
        members = self._during(days, members)
        if not self._during(days, request.where).items() <= members.items():
            self.skipped["figure{} for other members"] += 1
            return
        quantity = self.book.version_for(quantity.name, days.first, request.published) or quantity
        for axis in (axis for axis in quantity.axes if axis not in members):
            if len(quantity.only.get(axis, ())) != 1:
                hint = f"add a column headed {axis}, or give --for {axis}=MEMBER"
                raise refusal("dimension-mismatch", f"{quantity.name} varies by {axis}", None, hint)
            members[axis] = quantity.only[axis][0]
        for member in filter(_UNWRITABLE.search, members.values()):
            raise refusal("bad-row", f'a rulebook cannot hold the | or # in "{shorten(member)}"')
        place = Place(quantity.name, tuple((axis, members[axis]) for axis in quantity.axes), days)
        headed = replace(
            heading, text=cell.column.text, mapped=True, qualifier=next(iter(qualifiers), None)
        )
        reading = self._reading(quantity, headed, cell, text)
        if (other := self.contents.figures.setdefault(place, reading)).text != reading.text:
            raise refusal(
                "bad-row", f"row {other.row} gives {other.text.lstrip('~')} for the same thing"
            )

    def _is_for_others(self, members: Mapping[str, str]) -> bool:
        """Whatever its days. A place is judged once those are known."""
        places = {place for d in self.book.dimensions.values() for place, _ in d.undated.moved}
        pairs = ({members[axis], member} for axis, member in self.request.where.items())
        return any(len(pair) > 1 and places.isdisjoint(pair) for pair in pairs)

    def _during(self, days: Days, members: Mapping[str, str]) -> dict[str, str]:
        """With each place as the member that it lies in then."""
        found, known = dict(members), frozenset(["", *(file.id for file in self.book.revisions)])
        for axis, place in members.items():
            dimension = self.book.dimensions.get(axis)
            if dimension and (place, place) in dimension.undated.moved:
                edges = (e for m in dimension.members.values() for e in m.days.edges if e in days)
                in_force = (members_on(dimension, day, known) for day in (days.first, *edges))
                found[axis], *others = dict.fromkeys(
                    dimension.among(some).member(place) for some in in_force
                )
                if others:
                    message = f"{place} is in {found[axis]} and then in {others[0]} during {days}"
                    raise refusal("several-answers", message, None, "name the member")
        return found

    def _measure(self, quantity: Quantity, heading: Heading, label: str) -> Measure:
        """A column may be a month or a member, so it is --as that gives a unit, and not --column."""
        if (quantity, heading) not in self._measures:
            try:
                sheet = self.sheet
                order = sheet.date_order(heading.index) if quantity.form else None
                how = measure(
                    self.book, quantity, heading, sheet.origin, sheet.mark, order, sheet.day_zero
                )
            except InputError as error:
                fault, own = error.diagnostics[0], f"{label}=" * bool(label)
                hint = re.sub(
                    r"""--column (["'])[^;]*=""", lambda m: f"--as {m[1]}{own}", fault.help or ""
                )
                self.unclear = InputError(replace(fault, help=hint))
                raise
            self._measures[quantity, heading] = how
        return self._measures[quantity, heading]

    def _reading(self, quantity: Quantity, heading: Heading, cell: _Cell, text: str) -> Reading:
        if quantity.kind == "window":
            return Reading(str(read_value(text, quantity, self.book.units)[0]), cell.row)
        if quantity.form:
            return Reading(self._measure(quantity, heading, cell.label).read(text).text, cell.row)
        code = cell.cells[self.layout.roles[FOOTNOTE]] if FOOTNOTE in self.layout.roles else ""
        if marked := _MARKED.fullmatch(text):
            text, code = marked[1], marked[2] or marked[3]
        how = self._measure(quantity, heading, cell.label)
        figure, unit = read_value(plain_number(text, self.sheet.mark), quantity, self.book.units)
        assert isinstance(figure, Figure)
        unit = how.unit if unit is quantity.unit else unit
        written = f"~{figure.text}" + "%" * (how.percent and not figure.percent)
        written += f" [{unit}]" * (unit.kind != PURE.kind and unit.factor_to(quantity.unit) != 1)
        return Reading(written, cell.row, _REMARKS.get(code.strip("()").casefold()))
