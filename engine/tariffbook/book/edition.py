"""The book as it applies on one day, from what was known on another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import field, replace
from datetime import date
from functools import cached_property
from operator import attrgetter

from ..language import statements as s
from ..language.diagnostics import BookError, Diagnostic, in_file_order, refusal
from ..language.frozen import frozen
from ..language.periods import DAY, Days
from ..language.tree import Selection
from .dimensions import Dimensions, members_on, resolve
from .model import Figures, Quantity, Recorded, Revision, Rulebook
from .wording import Wording, Wordings

_KEPT_DAYS = 2_000
_ByShape = dict[tuple[str, ...], dict[Selection, list[Recorded]]]


@frozen(eq=False)
class DayEdition:
    """A wording, with the members and figures of one day. The public Edition asks one for each day."""

    wordings: Wordings
    day: date
    known: tuple[Revision, ...]  # in the order they fold, whether in force yet or not
    scenario: Revision | None = None
    known_on: date = date.max  # for figures that have a publication date of their own
    last: Revision | None = None  # if all that fold after it are left out, whenever published
    without: frozenset[str] = frozenset()  # names whose figures are left out
    # These are shared by all the days that `on` leads to.
    _index: dict[str, _ByShape] = field(default_factory=dict, repr=False)
    _days: dict[date, DayEdition] = field(default_factory=dict, repr=False)

    @property
    def book(self) -> Rulebook:
        return self.wordings.book

    def on(self, day: date) -> DayEdition:
        """Another day, with the same knowledge."""
        if day == self.day:
            return self
        if day not in self._days:
            if len(self._days) >= _KEPT_DAYS:
                self._days.clear()
            self._days[day] = replace(self, day=day)
        return self._days[day]

    def knowing(self, known: Iterable[Revision]) -> DayEdition:
        return replace(self, known=tuple(known), _index={}, _days={})

    def throughout(self, days: Days) -> DayEdition:
        """Without the figures that are published only as a period goes on, such as monthly prices."""
        late = frozenset(
            name
            for name, entries in self.book.recorded.items()
            for entry in entries
            if entry.published and days.first < min(entry.published.day, entry.days.first)
            if entry.days.first in days
        )
        return replace(self.knowing(self.known), without=late) if late else self

    def up_to(self, last: Revision) -> DayEdition:
        """Leaving out every revision that folds after one."""
        return replace(self.knowing(self.known[: self.known.index(last) + 1]), last=last)

    def knowing_nothing_later(self) -> DayEdition:
        """The same wording, standing from today for as long as it could."""
        return self.knowing(file for file in self.known if file.effective <= self.day)

    def distinct_days(self) -> list[DayEdition]:
        """Today, and enough later days to meet each set of members in each season, in this wording.

        A revision that is still to come can bring in a member ahead of its own date.
        """
        files = self.book.files
        members = [m for d in self.book.dimensions.values() for m in d.members.values()]
        early = {files[m.revision] for m in members if m.days.first < files[m.revision].effective}
        ahead = sorted(
            (file for file in early if file.effective > self.day and file not in self.known),
            key=attrgetter("published", "order"),
        )
        edges = [edge for m in members for edge in m.days.edges]
        edges += [file.lapses for file in self.known if file.lapses]
        starts = {self.day, *(edge for edge in edges if edge > self.day)}
        years = (Days(day, min(day, date.max - 366 * DAY) + 365 * DAY) for day in list(starts))
        starts.update(day for year in years for day in self.book.calendar.season_starts(year))
        found: dict[object, DayEdition] = {}
        for count in range(len(ahead) + 1):
            known = tuple(sorted((*self.known, *ahead[:count]), key=attrgetter("order")))
            knowing = self.knowing(known) if count else self
            for other in map(knowing.on, sorted(starts)):
                if other.stack == self.stack:
                    found.setdefault((other.season, *map(tuple, other.members.values())), other)
        return list(found.values())

    @cached_property
    def stack(self) -> tuple[Revision, ...]:
        files = tuple(file for file in self.known if self.day in file.header.effective)
        applies = self.scenario and self.day in self.scenario.header.effective
        return (*files, self.scenario) if self.scenario and applies else files

    @cached_property
    def wording(self) -> Wording:
        wording = self.wordings.of(self.stack)
        if wording.faults:
            raise BookError(*in_file_order(wording.faults))
        return wording

    @cached_property
    def known_ids(self) -> frozenset[str]:
        scenario = [self.scenario.id] if self.scenario else []
        return frozenset(["", *scenario, *(file.id for file in self.known)])

    @cached_property
    def members(self) -> dict[str, list[str]]:
        dimensions = self.book.dimensions.items()
        return {name: members_on(d, self.day, self.known_ids) for name, d in dimensions}

    @cached_property
    def dimensions(self) -> Dimensions:
        """For reading what a user writes: a place is whichever member it lies in today."""
        return {name: d.among(self.members[name]) for name, d in self.book.dimensions.items()}

    @cached_property
    def season(self) -> str | None:
        return self.book.calendar.season_on(self.day)

    @cached_property
    def redefined(self) -> frozenset[str]:
        """The names and dimensions to which a scenario in force gives another meaning.

        A scenario restates whole sections, so much of what it declares is as it was.
        """
        if not self.scenario or self.scenario not in self.stack:
            return frozenset()
        base = self.wordings.of(self.stack[:-1]).quantities
        names = {q.name for q in self.scenario.each(Quantity) if not _same(q, base.get(q.name))}
        for name, dimension in self.book.dimensions.items():
            if any(dimension.members[m].revision == self.scenario.id for m in self.members[name]):
                names.add(name)
        return frozenset(names)

    def knows(self, entry: Recorded) -> bool:
        """A figure with its own date can be known before its revision is, or only after."""
        if entry.name in self.without:
            return False
        if entry.published is None:
            return entry.revision in self.known_ids
        file = self.book.files[entry.revision]
        early = not file.header.scenario and file.published > self.known_on
        wanted = early and not (self.last and file.order > self.last.order)
        return entry.published.day <= self.known_on and (wanted or file.id in self.known_ids)

    def find(self, quantity: Quantity, at: Selection) -> Recorded | None:
        """The value that stands for these members today. It may be a hole or a withdrawal."""
        current = (entry for entry in self._entries(quantity, at) if self.day in entry.days)
        return max(current, key=self._rank, default=None)

    def standing(self, quantity: Quantity, at: Selection, entry: Recorded) -> Days:
        """The days around today on which nothing published later displaces a value."""
        first, last = entry.days.first, entry.days.last
        for other in self._entries(quantity, at):
            if self._rank(other) > self._rank(entry):
                if other.days.first > self.day:
                    last = min(last, other.days.first - DAY)
                elif other.days.last < self.day:
                    first = max(first, other.days.last + DAY)
        return Days(first, last)

    def on_record(self, name: str, axis: str) -> set[str]:
        """The members of an axis that today's values of a name mention."""
        return {
            member
            for entry in self.book.recorded.get(name, ())
            if self.day in entry.days and self.knows(entry)
            for on_axis, member in entry.at
            if on_axis == axis
        }

    def singled_out(self, axis: str) -> set[str]:
        """The members of an axis that today's formulas or values name."""
        if axis not in self._singled_out:
            found = {member for on_axis, member in self.wording.picked if on_axis == axis}
            varying = (q.name for q in self.wording.quantities.values() if axis in q.axes)
            self._singled_out[axis] = found.union(*(self.on_record(n, axis) for n in varying))
        return self._singled_out[axis]

    @cached_property
    def _singled_out(self) -> dict[str, set[str]]:
        return {}

    def errata(self, name: str, at: Selection = ()) -> list[s.Erratum]:
        """Known faults in the documents that touch a name today."""
        picked = dict(at)
        axes = self.wording.quantities[name].axes
        found = []
        for erratum in self._errata:
            for target in (target for target in erratum.targets if target.name == name):
                members = resolve(self.book.dimensions, name, axes, target.selection, target.span)
                if all(picked.get(axis, member) == member for axis, member in members):
                    found.append(erratum)
                    break
        return found

    @cached_property
    def _errata(self) -> list[s.Erratum]:
        """A dated erratum lasts as a value does, an undated one as its section does."""
        files = [file for file in self.book.files.values() if file.id in self.known_ids]
        dated = [e for file in files for e in file.each(s.Erratum) if e.days and self.day in e.days]
        return [erratum for erratum in self.wording.each(s.Erratum) if not erratum.days] + dated

    def edges(self, names: set[str]) -> list[date]:
        """The days, seasons aside, on which an answer that rests on these names can change."""
        ranges = [file.header.effective for file in self.book.files.values()]
        ranges += [m.days for d in self.book.dimensions.values() for m in d.members.values()]
        errata = (erratum for file in self.book.files.values() for erratum in file.each(s.Erratum))
        ranges += [e.days for e in errata if e.days and any(x.name in names for x in e.targets)]
        for name in names - self.without:
            ranges += [entry.days for entry in self.book.recorded.get(name, ())]
        return sorted({edge for days in set(ranges) for edge in days.edges})

    def absence(self, name: str) -> Diagnostic:
        """Why a name that the book has is not in today's edition."""
        homes = [self.book.files[version.revision] for version in self.book.versions(name)]
        past = [home for home in homes if home in self.stack or home is self.book.front]
        if past:
            start = self.stack.index(past[-1]) + 1 if past[-1] in self.stack else 0
            section = next(
                x.id for x in past[-1].sections if name in (q.name for q in x.quantities)
            )
            for file in self.stack[start:]:
                if section in (*(x.id for x in file.sections), *(r.section for r in file.repeals)):
                    message = f"{name} was repealed from {file.effective}, by {file.described}"
                    return Diagnostic("repealed", message)
        for home in reversed(homes):
            if home in self.known and home.lapses and home.lapses <= self.day:
                last = home.header.effective.last
                return Diagnostic("repealed", f"{name} lapsed after {last}, with {home.described}")
        home = next((h for h in homes if h.id in self.known_ids), homes[0])
        if home.header.scenario:
            message = f"{name} exists only under {home.described}, {home.header.effective}"
        elif home.id in self.known_ids:
            message = f"{name} is not yet in force on {self.day}: it starts on {home.effective}"
            message += f", with {home.described}"
        else:
            message = f"{name} is not yet in force as known then: it comes with {home.described}"
            message += f", published {home.published} and effective {home.effective}"
        return Diagnostic("not-yet-in-force", message)

    def _rank(self, entry: Recorded) -> tuple[bool, date, bool]:
        file = self.book.files[entry.revision]
        return file.header.scenario, self.book.published(entry), not entry.withdrawn

    def _entries(self, quantity: Quantity, at: Selection) -> Iterator[Recorded]:
        members = dict(at)
        for shape, groups in self._by_shape(quantity.name).items():
            if all(axis in members for axis in shape):
                for entry in groups.get(tuple((axis, members[axis]) for axis in shape), ()):
                    if self._fits(entry, quantity):
                        yield entry

    def _fits(self, entry: Recorded, quantity: Quantity) -> bool:
        """A value written for an input does not mask the formula that later takes its place."""
        if entry.posted or quantity.kind != "rule":
            return True
        files = self.book.files
        later = files[entry.revision].order > files[quantity.revision].order
        return later and entry.days.last != date.max

    def _by_shape(self, name: str) -> _ByShape:
        if name not in self._index:
            index: _ByShape = {}
            for entry in self.book.recorded.get(name, ()):
                if self.knows(entry):
                    shape = tuple(axis for axis, _ in entry.at)
                    index.setdefault(shape, {}).setdefault(entry.at, []).append(entry)
            self._index[name] = index
        return self._index[name]


def _same(new: Quantity, old: Quantity | None) -> bool:
    meaning = attrgetter("kind", "working", "unit", "axes", "only")
    return old is not None and bool(meaning(new) == meaning(old))


def edition_on(
    wordings: Wordings, day: date, known_on: date | None = None, scenario: str | None = None
) -> DayEdition:
    known = tuple(
        file for file in wordings.book.revisions if file.published <= (known_on or date.max)
    )
    overlay = None if scenario is None else wordings.book.scenario(scenario)
    if overlay and known_on and overlay.published > known_on:
        message = f"{overlay.described} was published on {overlay.published}, after {known_on}"
        raise refusal("not-yet-published", message)
    return DayEdition(wordings, day, known, overlay, known_on or date.max)


def edition_of(
    wordings: Wordings, revision: str, known_on: date | None = None, scenario: str | None = None
) -> DayEdition:
    """A revision's first day, leaving out every revision that folds after it."""
    last = wordings.book.revision(revision)
    if known_on and last.published > known_on:
        message = f"{last.described} was published on {last.published}, after {known_on}"
        raise refusal("not-yet-published", message)
    return edition_on(wordings, last.effective, known_on, scenario).up_to(last)


def edition_as_written(wordings: Wordings, file: Revision, day: date | None = None) -> DayEdition:
    """What the author of a file could see: itself, and whatever was published no later."""
    if file is wordings.book.front:
        first = wordings.book.revisions[0].effective if wordings.book.revisions else date.min
        return edition_on(wordings, day or first)
    scenario = file.id if file.header.scenario else None
    edition = edition_on(wordings, day or file.effective, file.published, scenario)
    entries = (entry for figures in file.each(Figures) for entry in figures.entries)
    return replace(edition, known_on=max([file.published, *map(wordings.book.published, entries)]))
