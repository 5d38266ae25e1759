"""The editions of a site: each revision as it then stood, and each scenario."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ..book.fold import Folds
from ..book.model import Revision
from ..book.view import View, view_of, view_on
from ..evaluate.gaps import stretches
from ..language.periods import DAY, Days


@dataclass(frozen=True, eq=False)
class Edition:
    file: Revision
    view: View  # on its first day
    days: Days  # until the next revision. Just its first day, if that one starts on the same day
    previous: View | None  # on the eve of this one; for a scenario, the same day without it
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
        return stretches(self.view, set(self.view.fold.quantities), self.bounded)

    @cached_property
    def bounded(self) -> Days:
        """Its days, up to the last on which any of its figures begins or ends."""
        if self.days.last != date.max:
            return self.days
        entries = (
            e
            for some in self.view.book.recorded.values()
            for e in some
            if e.revision in self.view.known_ids
        )
        ends = (e.days.first if e.days.last == date.max else e.days.last for e in entries)
        return Days(self.days.first, max([self.days.first, *ends]))


def editions(folds: Folds) -> list[Edition]:
    revisions = folds.book.revisions
    found: list[Edition] = []
    for file, following in zip(revisions, [*revisions[1:], None], strict=False):
        at_once = bool(following and following.effective == file.effective)
        last = max(file.effective, following.effective - DAY) if following else date.max
        previous = found[-1].view.on(found[-1].days.last) if found else None
        found.append(
            Edition(file, view_of(folds, file.id), Days(file.effective, last), previous, at_once)
        )
    for file in folds.book.scenarios:
        view = view_on(folds, file.effective, None, file.id)
        found.append(Edition(file, view, file.header.effective, view_on(folds, file.effective)))
    return found
