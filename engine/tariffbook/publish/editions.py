"""The editions of a site: each revision as it then stood, what each lapse leaves, and each scenario."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ..book.edition import DayEdition, edition_of, edition_on
from ..book.model import Figures, Revision
from ..book.wording import Wordings
from ..evaluate.stretches import stretches
from ..language.periods import DAY, Days


@dataclass(frozen=True, eq=False)
class PublishedEdition:
    id: str
    file: Revision  # that brings it in, by taking effect or by lapsing
    first_day: DayEdition  # on its first day
    days: Days  # until the next edition. Just its first day, if that one starts on the same day
    previous: DayEdition | None  # on the eve of this one; for a scenario, the same day without it
    replaced_at_once: bool = False
    lapsed: tuple[Revision, ...] = ()  # those whose last day was its eve

    @property
    def after_lapse(self) -> bool:
        """Whether it has no revision of its own."""
        return self.file in self.lapsed

    @property
    def name(self) -> str:
        kind = "Scenario" if self.file.header.scenario else "Revision"
        return f"{'After revision' if self.after_lapse else kind} {self.file.id}"

    @property
    def title(self) -> str:
        return f"After the lapse of “{self.file.title}”" if self.after_lapse else self.file.title

    @property
    def has_figures(self) -> bool:
        entries = (entry for some in self.first_day.book.recorded.values() for entry in some)
        return any(self.first_day.knows(e) and e.days.overlap(self.days) for e in entries)

    @property
    def corrects(self) -> bool:
        """Whether it displaces a figure that stood on its eve."""
        if not self.previous or self.file.header.scenario or self.after_lapse:
            return False
        then, now = self.previous, self.first_day.on(self.previous.day)
        entries = (entry for figures in self.file.each(Figures) for entry in figures.entries)
        return any(
            then.find(quantity, entry.at) not in (None, now.find(quantity, entry.at))
            for entry in entries
            if then.day in entry.days and (quantity := then.wording.quantities.get(entry.name))
        )

    @cached_property
    def parts(self) -> list[Days]:
        """The stretches of its days over which no figure changes."""
        return stretches(self.first_day, set(self.first_day.wording.quantities), self.bounded)

    @cached_property
    def bounded(self) -> Days:
        """Its days, up to the last on which any of its figures begins or ends."""
        if self.days.last != date.max:
            return self.days
        entries = (
            e
            for some in self.first_day.book.recorded.values()
            for e in some
            if self.first_day.knows(e)
        )
        ends = (e.days.first if e.days.last == date.max else e.days.last for e in entries)
        return Days(self.days.first, max([self.days.first, *ends]))


def editions(wordings: Wordings) -> list[PublishedEdition]:
    book = wordings.book
    starts = [(file.effective, file) for file in book.revisions]
    begun = {day for day, _ in starts}
    starts += {f.lapses: f for f in book.revisions if f.lapses and f.lapses not in begun}.items()
    starts.sort(key=lambda start: start[0])
    found: list[PublishedEdition] = []
    taken = set(book.files)
    for (day, file), (following, _) in zip(starts, [*starts[1:], (None, None)], strict=False):
        id = file.id
        while day not in begun and id in taken:
            id = f"after-{id}"
        taken.add(id)
        last = max(day, following - DAY) if following else date.max
        previous = found[-1].first_day.on(found[-1].days.last) if found else None
        first_day = edition_of(wordings, id) if day in begun else found[-1].first_day.on(day)
        lapsed = tuple(f for f in previous.stack if f.lapses == day) if previous else ()
        found.append(
            PublishedEdition(
                id, file, first_day, Days(day, last), previous, following == day, lapsed
            )
        )
    for file in book.scenarios:
        first_day = edition_on(wordings, file.effective, None, file.id)
        without = edition_on(wordings, file.effective)
        found.append(PublishedEdition(file.id, file, first_day, file.header.effective, without))
    return found
