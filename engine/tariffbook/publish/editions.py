"""The editions of a site: each revision as it then stood, and each scenario."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ..book.edition import DayEdition, edition_of, edition_on
from ..book.model import Revision
from ..book.wording import Wordings
from ..evaluate.stretches import stretches
from ..language.periods import DAY, Days


@dataclass(frozen=True, eq=False)
class PublishedEdition:
    file: Revision
    first_day: DayEdition  # on its first day
    days: Days  # until the next revision. Just its first day, if that one starts on the same day
    previous: DayEdition | None  # on the eve of this one; for a scenario, the same day without it
    replaced_at_once: bool = False

    @property
    def id(self) -> str:
        return self.file.id

    @property
    def name(self) -> str:
        return f"{'Scenario' if self.file.header.scenario else 'Revision'} {self.id}"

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
            if e.revision in self.first_day.known_ids
        )
        ends = (e.days.first if e.days.last == date.max else e.days.last for e in entries)
        return Days(self.days.first, max([self.days.first, *ends]))


def editions(wordings: Wordings) -> list[PublishedEdition]:
    revisions = wordings.book.revisions
    found: list[PublishedEdition] = []
    for file, following in zip(revisions, [*revisions[1:], None], strict=False):
        at_once = bool(following and following.effective == file.effective)
        last = max(file.effective, following.effective - DAY) if following else date.max
        previous = found[-1].first_day.on(found[-1].days.last) if found else None
        found.append(
            PublishedEdition(
                file, edition_of(wordings, file.id), Days(file.effective, last), previous, at_once
            )
        )
    for file in wordings.book.scenarios:
        first_day = edition_on(wordings, file.effective, None, file.id)
        found.append(
            PublishedEdition(
                file, first_day, file.header.effective, edition_on(wordings, file.effective)
            )
        )
    return found
