"""What the pages of one edition show. The templates call these as they go."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import chain

from ..analysis.changes.history import Version, versions
from ..analysis.check.examples import Outcome, example_evaluation, outcomes
from ..book.edition import edition_on
from ..book.model import Quantity, Section
from ..display.stages import Stages
from ..evaluate.answer import Answer, workings_of
from ..evaluate.ask import ask
from ..evaluate.explanation import Line, explain
from ..evaluate.needs import needs
from ..evaluate.question import Question
from ..evaluate.substitution import Substitution
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import TariffbookError
from ..language.periods import Days
from .calculator import calculator_data
from .charts import Panel, curve_panels
from .editions import PublishedEdition
from .findings import Verdicts
from .grids import Grid, answers_grid

_MOST_DAYS, _MOST_TRIED = 12, 400  # stretches that the calculator offers, and that it looks through


@dataclass(frozen=True)
class Worked:
    answer: Answer
    line: Line
    setting: tuple[str, str] | None = None  # an input that is not on record, and its figure here


class EditionPages:
    def __init__(self, edition: PublishedEdition, claims: Verdicts, book_option: str) -> None:
        self.edition, self.first_day, self.wording = (
            edition,
            edition.first_day,
            edition.first_day.wording,
        )
        self.claims, self._book_option = claims, book_option
        self._answers: dict[str, list[Answer]] = {}
        self._panels: dict[s.Chart, tuple[list[Panel], list[str]]] = {}

    @property
    def sections(self) -> list[Section]:
        """What book.md says outside its sections is on the front page, unless it declares something."""
        return [
            x
            for x in self.wording.sections.values()
            if x.revision or x.quantities or any(x.each(s.Assume))
        ]

    def answers(self, name: str) -> list[Answer]:
        if name not in self._answers:
            self._answers[name] = []
            with suppress(TariffbookError):  # a window, or figures that `check` finds at fault
                self._answers[name] = ask(self.first_day, self.edition.bounded, [name], Question())
        return self._answers[name]

    def figures(self, name: str) -> Grid:
        return answers_grid(self.first_day.book, self.answers(name))

    def worked(self, name: str) -> Worked | None:
        """The first answer whose formula has all its inputs on record, or else a point on a chart."""
        tried = chain(((answer, None) for answer in self.answers(name)), self._on_a_chart(name))
        for answer, setting in tried:
            if (
                answer.value is not None
                and answer.computed is not None
                and (line := explain(answer, 1))
            ):
                return Worked(answer, line, setting)
        return None

    def _on_a_chart(self, name: str) -> Iterator[tuple[Answer, tuple[str, str]]]:
        """Between its last two marked points, where it is likeliest to slope."""
        for chart, plan in self.wording.charts.items():
            if not plan.against or plan.against.name not in self.wording.upstream([name]):
                continue
            for panel in self.panels(chart)[0][:1]:
                assert panel.x
                line = panel.lines[0]
                ends = sorted(x for _, (x, _) in line.marks)[-2:]
                ends = ends if ends[1:] else [line.runs[0][0][0], line.runs[0][-1][0]]
                setting = (
                    plan.against.name,
                    panel.x.number(sum(ends, Fraction(0)) / 2).replace(",", ""),
                )
                with suppress(TariffbookError):
                    answers = ask(
                        self.first_day, self.edition.bounded, [name], Question(settings=(setting,))
                    )
                    yield from (
                        (x, setting) for x in answers if ", ".join(x.where.values()) == panel.title
                    )

    def lacking(self, name: str) -> list[str]:
        """The missing names that a publisher would give: inputs, and rules that are ever posted."""
        first = [workings_of(answer)[0] for answer in self.answers(name)[:1]]
        steps = [working.evaluation.by_formula(working.step) for working in first if working.step]
        needed = (one for step in steps for one in needs(step, self.first_day.book).values())
        return list(dict.fromkeys(one.quantity.name for one in needed if one))

    def command(self, name: str, worked: Worked | None) -> str:
        answer = worked.answer if worked else None
        file, where = self.edition.file, answer.where if answer else {}
        day = answer.start if answer else self.first_day.day
        words = ["tariffbook", "explain", name]
        if file.header.scenario:
            words += ["--on", str(day), "--scenario", file.id]
        elif day == self.first_day.day and not self.edition.after_lapse:
            words += ["--revision", file.id]
        else:
            words += ["--on", str(day), "--known-on", str(self._known_on(name, day))]
        words += [word for axis, member in where.items() for word in ("--for", f"{axis}={member}")]
        words += ["--set", "=".join(worked.setting)] if worked and worked.setting else []
        return shlex.join(words) + self._book_option

    def _known_on(self, name: str, day: date) -> date:
        """By when the edition, and the figures that a name can rest on, were all published."""
        edition, book = self.first_day, self.first_day.book
        entries = (e for used in book.involved([name]) for e in book.recorded.get(used, ()))
        figures = (book.published(e) for e in entries if edition.knows(e) and e.days.first <= day)
        return max([*(file.published for file in edition.known), *figures])

    def stands_again(self, section: Section) -> bool:
        """Whether a revision that has just lapsed had displaced it."""
        before = self.edition.previous if self.edition.lapsed else None
        return bool(before and before.wording.sections.get(section.id or "") is not section)

    def uses(self, rule: Quantity) -> list[Quantity]:
        return [
            self.wording.quantities[name] for name in rule.uses if name in self.wording.quantities
        ]

    @property
    def sources(self) -> list[str]:
        """The documents behind its formulas, and behind the figures that stand on its days."""
        book, edition = self.first_day.book, self.first_day
        entries = (e for name in self.wording.quantities for e in book.recorded.get(name, ()))
        standing = (e for e in entries if edition.knows(e) and e.days.overlap(self.edition.days))
        remarks = [q.remarks for q in self.wording.quantities.values()] + [
            e.remarks for e in standing
        ]
        return sorted({one.source for one in remarks if one.source})

    def versions(self, name: str) -> list[Version]:
        """All of them, since a reader of an old edition wants to know what came after."""
        return list(versions(edition_on(self.first_day.wordings, self.first_day.day), name))

    def claims_about(self, name: str) -> list[s.Prove]:
        return [
            c
            for c in self.wording.each(s.Prove)
            if any(name in t.names_in(f) for f in (c.claim, c.other) if f)
        ]

    def assumptions_about(self, rule: Quantity) -> list[s.Assume]:
        names = {rule.name, *rule.uses}
        return [a for a in self.wording.each(s.Assume) if names.issuperset(t.names_in(a.condition))]

    def errata(self, name: str) -> list[s.Erratum]:
        parts = (self.first_day.on(days.first) for days in self.edition.parts)
        return list(
            dict.fromkeys(
                e
                for day_edition in parts
                if name in day_edition.wording.quantities
                for e in day_edition.errata(name)
            )
        )

    def example(self, section: Section, example: s.Example) -> Iterator[tuple[Outcome, Stages]]:
        """Each result, with the numbers put into its formula."""
        with suppress(TariffbookError):
            evaluation = example_evaluation(
                self.first_day.wordings, self.first_day.book.files[section.revision], example
            )
            for outcome in outcomes(evaluation, example):
                yield outcome, Substitution(outcome.evaluation, outcome.step).stages()

    def panels(self, chart: s.Chart) -> tuple[list[Panel], list[str]]:
        if chart not in self._panels:
            self._panels[chart] = curve_panels(self.edition, self.wording.charts[chart])
        return self._panels[chart]

    def usual_days(self, worked: Worked | None) -> Days:
        """The calculator opens on those of the worked example, if it has them."""
        offered = self.offered
        return next((d for d in offered if worked and worked.answer.start in d), offered[0])

    @property
    def offered(self) -> list[Days]:
        """A page that cannot wait offers each stretch, even if it is like the one before."""
        if not self.claims.patient:
            return self.edition.parts[:_MOST_DAYS]
        return [days for days, _ in self._calculators]

    def calculators(self) -> Iterable[tuple[Days, dict[str, object]]]:
        if self.claims.patient:
            return self._calculators
        return ((days, calculator_data(self.first_day.on(days.first))) for days in self.offered)

    @cached_property
    def _calculators(self) -> list[tuple[Days, dict[str, object]]]:
        """The calculator's data for each stretch of the edition that differs from the one before."""
        found: list[tuple[Days, dict[str, object]]] = []
        for days in self.edition.parts[:_MOST_TRIED]:
            data = calculator_data(self.first_day.on(days.first))
            if found and found[-1][1] == data:
                found[-1] = Days(found[-1][0].first, days.last), data
            elif len(found) == _MOST_DAYS:
                break
            else:
                found.append((days, data))
        return found
