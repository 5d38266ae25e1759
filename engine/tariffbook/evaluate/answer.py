"""An answer, with what a careful reader needs beside the number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..book.model import Quantity
from ..language.diagnostics import Diagnostic, series
from ..language.forms import YES_NO
from ..language.numbers import decimal_text, optional_text, ratio_text
from ..language.periods import Days
from . import notes
from .evaluation import Evaluation
from .gaps import describe_gap, missing_names, nearest_answers
from .question import Question
from .step import Step, shown


@dataclass(frozen=True)
class Working:
    """One name's evaluation on a stretch of days over which nothing changes."""

    evaluation: Evaluation
    question: Question
    quantity: Quantity
    step: Step | None  # None when the name is not in force
    days: Days

    @cached_property
    def trace(self) -> list[Step]:
        return self.step.trace() if self.step else []


class Answer:
    """The value of one name, for one choice of members, on a day or a run of days.

    `value` is an exact Fraction in `unit`, or None, and then `reason` says why.
    """

    def __init__(self, *workings: Working) -> None:
        self._work: Callable[[], tuple[Working, ...]] = lambda: workings
        first = workings[0]
        step = first.step
        self.name: str = first.quantity.name
        asked = first.evaluation.supplied.where
        at = step.at if step else [(a, asked[a]) for a in first.quantity.axes if a in asked]
        self.where: dict[str, str] = {axis: member for axis, member in at if member}
        self.value: Fraction | None = step.value if step else None
        self.basis: str | None = step.basis if step and step.value is not None else None
        self.start: date = first.days.first
        self.end: date = workings[-1].days.last

    def _with_value(self, value: Fraction, in_full: Callable[[], Answer]) -> Answer:
        """The like answer for other figures. Its working is made only if it is asked for."""
        twin = object.__new__(Answer)
        twin.name, twin.where, twin.basis = self.name, dict(self.where), self.basis
        twin.value, twin.start, twin.end = value, self.start, self.end
        twin._work = lambda: in_full()._workings
        return twin

    @cached_property
    def _workings(self) -> tuple[Working, ...]:
        return self._work()

    @property
    def _first(self) -> Working:
        return self._workings[0]

    @property
    def unit(self) -> str:
        """As declared, such as "$/kW-month". Empty for a pure number."""
        return str(self._first.quantity.unit)

    @property
    def text(self) -> str:
        """The value as people read it, such as "$21.20/kW-month"."""
        step = self._first.step
        return step.quantity.unit.attach(shown(step)) if step and self.basis else "no answer"

    @cached_property
    def revision(self) -> str | None:
        """The latest revision that the answer rests on."""
        files = self._first.evaluation.edition.book.files
        ids = {step.quantity.revision for step in self._steps if step.basis == "computed"}
        ids |= {s.entry.revision for s in self._steps if s.entry and s.basis != "computed"}
        return max(ids, key=lambda id: files[id].order, default=None) or None

    @cached_property
    def evidence(self) -> str | None:
        """The weakest grade among the formulas and figures that the answer rests on."""
        return notes.weakest_grade(self._steps, self._first.evaluation.edition.book)

    @property
    def posted(self) -> Fraction | None:
        """The figure that the publisher posted, whether it binds or gave way."""
        step = self._first.step
        return notes.posted_value(step) if step else None

    @cached_property
    def computed(self) -> Fraction | None:
        """What the rule's own formula gives, if its inputs are on record."""
        step = self._first.step
        if step is None or step.basis not in ("posted", "computed"):
            return None
        value: Fraction | None = notes.formula_beside(self._first.evaluation, step).value
        return value

    @cached_property
    def before(self) -> Fraction | None:
        """In a what-if, what the same formulas give with nothing set."""
        step = self._first.step
        earlier = notes.before_settings(self._first.evaluation, step) if step else None
        return earlier.value if earlier else None

    @cached_property
    def notes(self) -> tuple[str, ...]:
        found = (
            note
            for working in self._workings
            if working.step and self.basis
            for note in notes.notes_on(working.evaluation, working.step, working.trace)
        )
        return tuple(dict.fromkeys(found))

    @property
    def source(self) -> str | None:
        """The citation of the figure or the formula that gives the answer."""
        step = self._first.step
        return notes.source_of(step, self._first.evaluation) if step and self.basis else None

    @property
    def missing(self) -> tuple[str, ...]:
        """The names that have no value. A rule among them can be set in place of its inputs."""
        step = self._first.step
        return tuple(missing_names(step)) if step and not self.basis else ()

    @property
    def reason(self) -> str | None:
        gap = self._gap
        return f"{gap.message}; {gap.help}" if gap else None

    def as_json(self) -> dict[str, Any]:
        step = self._first.step
        return {
            "name": self.name,
            "for": self.where,
            "value": _decimal(self.value, step),
            "exact": None if self.value is None else ratio_text(self.value),
            "unit": self.unit,
            "basis": self.basis,
            "revision": self.revision,
            "evidence": self.evidence,
            "notes": list(self.notes) if self.basis else [self.reason],
            "text": self.text,
            "from": self.start.isoformat(),
            "to": self.end.isoformat(),
            "edition": self._first.evaluation.wording.id,
            "source": self.source,
            "posted": optional_text(self.posted),
            "computed": optional_text(self.computed),
            "before": optional_text(self.before),
            "fitted": any(step.fitted for step in self._steps),
            "code": self._gap and self._gap.code,
            "reason": self.reason,
            "missing": list(self.missing),
        }

    def __repr__(self) -> str:
        members = "".join(f", {member}" for member in self.where.values())
        return (
            f"<Answer {self.name}{members}: {self.text}{f', {self.basis}' if self.basis else ''}>"
        )

    @property
    def _steps(self) -> list[Step]:
        steps = (step for working in self._workings for step in working.trace)
        return [step for step in steps if step.value is not None] if self.basis else []

    @cached_property
    def _gap(self) -> Diagnostic | None:
        if self.basis:
            return None
        first, edition = self._first, self._first.evaluation.edition
        if first.step is None:
            cause = edition.absence(self.name)
        else:
            cause = Diagnostic("not-on-record", describe_gap(first.step, edition))
        nearest = nearest_answers(edition, self.name, self.where, first.question)
        dates = f"the nearest dates with an answer are {series(map(str, nearest))}"
        none = "no other date has an answer either, until more inputs are given with --set"
        if first.step is None:
            none = "on the dates when it is in force, it needs inputs given with --set"
        return Diagnostic(cause.code, cause.message, None, dates if nearest else none)


def gap_of(answer: Answer) -> Diagnostic | None:
    return answer._gap


def workings_of(answer: Answer) -> tuple[Working, ...]:
    """For the engine's own use: an Answer keeps its trace out of the public interface."""
    return answer._workings


def _decimal(value: Fraction | None, step: Step | None) -> str | None:
    if value is None:
        return None
    if step and step.quantity.form:
        return decimal_text(value) if step.quantity.form == YES_NO else step.quantity.number(value)
    if step and step.written and not step.written.percent and "e" not in step.written.text.lower():
        return step.written.like(value).replace(",", "")  # 21.20 keeps its last zero
    return decimal_text(value)
