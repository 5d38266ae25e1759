"""Every figure that a book records, each in the edition in which it was meant to stand."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from ...book.edition import DayEdition, edition_as_written, edition_on
from ...book.model import Figures, Quantity, Recorded, Revision
from ...book.wording import Wordings
from ...evaluate.evaluation import Evaluation
from ...evaluate.stretches import stretches
from ...language import tree as t
from ...language.diagnostics import BookError
from ...language.numbers import Figure
from ...language.periods import Days
from .calculation import Interval, as_printed


@dataclass(frozen=True, eq=False)
class Printing:
    evaluation: Evaluation
    quantity: Quantity
    at: t.Selection
    entry: Recorded
    figure: Figure
    binding: bool

    @property
    def name(self) -> t.Name:
        return t.Name(self.entry.span, self.quantity.name, self.at)

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(member for _, member in self.at)

    @property
    def factor(self) -> Fraction:
        """From the unit of the figure to the declared one."""
        return self.entry.unit.scale / self.quantity.unit.scale

    @property
    def interval(self) -> Interval:
        return as_printed(self.figure, self.factor)

    @property
    def file(self) -> Revision:
        return self.evaluation.edition.book.files[self.entry.revision]


class Printings:
    def __init__(self, wordings: Wordings, known_on: date | None = None) -> None:
        self.wordings, self.known_on = wordings, known_on
        self._changes: dict[object, list[Days]] = {}
        self._evaluations: dict[object, Evaluation] = {}

    def all(self) -> Iterator[Printing]:
        """A figure that a revision adopts is given once, under the scenario that printed it."""
        book = self.wordings.book
        in_scenarios = {
            e.span for f in book.scenarios for figures in f.each(Figures) for e in figures.entries
        }
        for file in (f for f in book.files.values() if f.published <= (self.known_on or date.max)):
            for figures in file.each(Figures):
                for entry in figures.entries:
                    if file.header.scenario or entry.span not in in_scenarios:
                        with suppress(BookError):  # an edition with static faults cannot be run
                            yield from self._of(file, entry, figures.binding)

    def during(self, edition: DayEdition, days: Days) -> Iterator[Printing]:
        """Each figure that stands in a period, and again whenever its formula's result changes."""
        seen: set[object] = set()
        for part in stretches(edition, set(edition.book.recorded), days):
            for printing in self.standing(edition.on(part.first)):
                evaluation, key = printing.evaluation, (printing.entry, printing.at)
                step = evaluation.step(printing.quantity.name, printing.members)
                result = evaluation.by_formula(step).value if step.basis == "posted" else None
                if not {(*key, result), *[key] * (result is None)} & seen:
                    seen |= {key, (*key, result)}
                    yield printing

    def standing(self, edition: DayEdition) -> Iterator[Printing]:
        """The figures that stand on one day, and their other printings."""
        evaluation = Evaluation(edition)
        for file in (f for f in edition.book.files.values() if f.id in edition.known_ids):
            for figures in file.each(Figures):
                for entry in (entry for entry in figures.entries if edition.day in entry.days):
                    for printing in _spread(evaluation, entry, figures.binding):
                        step = evaluation.step(entry.name, printing.members)
                        stands = step.entry is entry and step.basis != "computed"
                        reprint = not step.entry or step.entry.revision == entry.revision
                        if stands or (reprint and not figures.binding):
                            yield printing

    def _of(self, file: Revision, entry: Recorded, binding: bool) -> Iterator[Printing]:
        """With all that is known today, unless the figure was displaced from its very first day."""
        book = self.wordings.book
        starts = (book.files[version.revision].effective for version in book.versions(entry.name))
        day = min(max(entry.days.first, min(starts)), entry.days.last)
        today = self._evaluation(file, day, as_written=False)
        for printing in _spread(today, entry, binding):
            rival = today.edition.find(printing.quantity, printing.at)
            if rival is None or rival.revision == entry.revision:
                yield printing
                yield from self._later(file, printing) if binding and entry.posted else ()
            else:
                written = self._evaluation(file, day, as_written=True)
                yield from (p for p in _spread(written, entry, binding) if p.at == printing.at)

    def _later(self, file: Revision, first: Printing) -> Iterator[Printing]:
        """The same figure again, on each day from which its formula gives something else."""
        name, edition = first.quantity.name, first.evaluation.edition
        key = name, edition.day, first.entry.days.last, edition.scenario
        if key not in self._changes:
            self._changes[key] = stretches(
                edition, {name}, Days(edition.day, first.entry.days.last)
            )[1:]
        results = {
            first.evaluation.by_formula(first.evaluation.step(name, first.members)).value,
            None,
        }
        for days in self._changes[key]:
            for later in _spread(
                self._evaluation(file, days.first, as_written=False), first.entry, True
            ):
                step = later.evaluation.step(name, later.members)
                if later.at == first.at and step.entry is first.entry and step.basis == "posted":
                    result = later.evaluation.by_formula(step).value
                    yield from [later] * (result not in results)
                    results.add(result)

    def _evaluation(self, file: Revision, day: date, as_written: bool) -> Evaluation:
        scenario = file.id if file.header.scenario else None
        key = day, scenario, as_written and file
        if key not in self._evaluations:
            edition = (
                edition_as_written(self.wordings, file, day)
                if as_written
                else edition_on(self.wordings, day, self.known_on, scenario)
            )
            self._evaluations[key] = Evaluation(edition)
        return self._evaluations[key]


def _spread(evaluation: Evaluation, entry: Recorded, binding: bool) -> Iterator[Printing]:
    """A figure given for no particular member stands for each."""
    quantity = evaluation.wording.quantities.get(entry.name)
    if quantity and isinstance(entry.value, Figure) and entry.unit.kind == quantity.unit.kind:
        for members in evaluation.roster.combinations(quantity, dict(entry.at)):
            at = tuple(zip(quantity.axes, members, strict=True))
            yield Printing(evaluation, quantity, at, entry, entry.value, binding)
