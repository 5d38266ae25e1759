"""An answer, with what a careful reader needs beside the number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import groupby, takewhile
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from ..book.model import Quantity
from ..language.diagnostics import series
from ..language.forms import YES_NO
from ..language.frozen import frozen
from ..language.numbers import decimal_text, optional_text, ratio_text
from ..language.periods import Days
from . import notes
from .answers import Answers
from .caveats import caveats_on
from .evaluation import Evaluation
from .gaps import Gap, absent_gap, gap_in, with_dates
from .needs import missing_names
from .question import Question
from .step import Step, shown

if TYPE_CHECKING:
    import polars as pl


@frozen()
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

    @cached_property
    def notes(self) -> tuple[str, ...]:
        if self.step is None or self.step.value is None:
            return ()
        return tuple(dict.fromkeys(notes.notes_on(self.evaluation, self.step, self.trace)))

    @cached_property
    def gap(self) -> Gap:
        """Only if there is no value."""
        if self.step is None:
            return absent_gap(self.evaluation.edition, self.quantity.name)
        return gap_in(self.step, self.evaluation, self.days)


class Answer:
    """The value of one name, for one choice of members, on a day or a run of days.

    `value` is an exact Fraction in `unit`, or None, and then `reason` says why.
    """

    def __init__(self, *workings: Working) -> None:
        self._work: Callable[[], tuple[Working, ...]] = lambda: workings
        # What is known of all answers that differ from this one only in the figures set.
        self._shared: Callable[[], dict[str, Any]] = dict
        first = workings[0]
        step = self._step = first.step
        self.name: str = first.quantity.name
        asked = first.evaluation.supplied.where
        at = step.at if step else [(a, asked[a]) for a in first.quantity.axes if a in asked]
        self.where: dict[str, str] = {axis: member for axis, member in at if member}
        self.value: Fraction | None = step.value if step else None
        self.basis: str | None = step.basis if step and step.value is not None else None
        self.start: date = first.days.first
        self.end: date = workings[-1].days.last

    def _with_value(
        self,
        value: Fraction,
        in_full: Callable[[], list[Answer]],
        shared: Callable[[], dict[str, Any]],
    ) -> Answer:
        """The like answer for other figures. Its working is made only if it is asked for."""
        twin = object.__new__(Answer)
        twin.name, twin.where, twin.basis = self.name, dict(self.where), self.basis
        twin.value, twin.start, twin.end = value, self.start, self.end
        twin._step, twin._shared = self._step, shared
        twin._work = lambda: in_full()[0]._workings
        return twin

    def _pattern(self) -> Answer:
        """Only for `_with_value`. It holds on to none of the working."""
        assert self._step and self.value is not None
        pattern = self._with_value(self.value, list, dict)
        pattern._step = replace(self._step, uses=())
        return pattern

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

    def _throughout(self, figure: Callable[[Evaluation, Step], Fraction | None]) -> Fraction | None:
        """None unless every part of the period gives the same."""
        found = {figure(w.evaluation, w.step) if w.step else None for w in self._workings}
        return found.pop() if len(found) == 1 else None

    @property
    def posted(self) -> Fraction | None:
        """The figure that the publisher posted, whether it binds or gave way."""
        return self._throughout(lambda _, step: notes.posted_value(step))

    @cached_property
    def computed(self) -> Fraction | None:
        """What the rule's own formula gives, if its inputs are on record."""
        return self._throughout(
            lambda evaluation, step: (
                notes.formula_beside(evaluation, step).value
                if step.basis in ("posted", "computed")
                else None
            )
        )

    @cached_property
    def before(self) -> Fraction | None:
        """In a what-if, what the same formulas give with nothing set."""
        return self._throughout(
            lambda evaluation, step: getattr(notes.before_settings(evaluation, step), "value", None)
        )

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """One that holds for only part of the period says which."""
        found = []
        for note in dict.fromkeys(note for working in self._workings for note in working.notes):
            parts = [(w.days, note in w.notes) for w in self._workings]
            runs = [
                [days for days, _ in run] for said, run in groupby(parts, itemgetter(1)) if said
            ]
            when = series(str(Days(run[0].first, run[-1].last)) for run in runs)
            found.append(note if len(runs[0]) == len(parts) else f"For {when}: {note}")
        return tuple(found)

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        """Those of the notes that must go wherever the value goes."""
        steps = [(w.evaluation, w.step) for w in self._workings if w.step and self.basis]
        return tuple(dict.fromkeys(x for home, s in steps for x in caveats_on(home, [s])))

    @property
    def source(self) -> str | None:
        """The citation of the figure or the formula that gives the answer."""
        parts = [(w.step, w.evaluation) for w in self._workings if w.step]
        return notes.sources_of(parts) if self.basis else None

    @property
    def missing(self) -> tuple[str, ...]:
        """The names that have no value. A rule among them can be set in place of its inputs."""
        step = self._first.step
        return tuple(missing_names(step)) if step and not self.basis else ()

    @property
    def reason(self) -> str | None:
        return self._gap.in_one_line if self._gap else None

    @property
    def decimal(self) -> str | None:
        """The value as JSON gives it, such as "21.20": exact, or to 20 significant digits."""
        return decimal_of(self.value, self._step)

    def as_json(self) -> dict[str, Any]:
        shared = self._shared()
        if "json" not in shared:
            data = self._json_in_full()
            if self._shared is dict:
                return data
            shared["json"] = data, self.value, self.before
        return self._json_like(*shared["json"])

    def _json_like(
        self, other: dict[str, Any], value: Fraction, before: Fraction | None
    ) -> dict[str, Any]:
        """From that of another value, which the same steps worked out."""
        assert self._step and self.value is not None
        quantity, reworded = self._step.quantity, {}
        if before is not None:
            old, new = (notes.change_note(quantity, before, x) for x in (value, self.value))
            reworded[old] = new
        return other | {
            "for": self.where,
            "value": self.decimal,
            "exact": ratio_text(self.value),
            "notes": [reworded.get(note, note) for note in other["notes"]],
            "caveats": list(other["caveats"]),
            "text": quantity.unit.attach(quantity.number(self.value)),
            "computed": optional_text(self.value),
            "missing": [],
        }

    def _json_in_full(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "for": self.where,
            "value": self.decimal,
            "exact": None if self.value is None else ratio_text(self.value),
            "unit": self.unit,
            "basis": self.basis,
            "revision": self.revision,
            "evidence": self.evidence,
            "notes": list(self.notes) if self.basis else [self.reason],
            "caveats": list(self.caveats),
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

    def to_frame(self) -> pl.DataFrame:
        return Answers([self]).to_frame()

    def _repr_html_(self) -> str:
        return Answers([self])._repr_html_()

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
    def _gap(self) -> Gap | None:
        if self.basis:
            return None
        *_, last = takewhile(lambda w: w.gap.reasons == self._first.gap.reasons, self._workings)
        first = replace(self._first, days=Days(self.start, last.days.last))
        return with_dates(
            first.gap, first.evaluation.edition, self.name, self.where, first.question
        )


def gap_of(answer: Answer) -> Gap | None:
    return answer._gap


def workings_of(answer: Answer) -> tuple[Working, ...]:
    """For the engine's own use: an Answer keeps its trace out of the public interface."""
    return answer._workings


def decimal_of(value: Fraction | None, step: Step | None) -> str | None:
    if value is None:
        return None
    if step and step.quantity.form:
        return decimal_text(value) if step.quantity.form == YES_NO else step.quantity.number(value)
    if step and step.written and not step.written.percent and "e" not in step.written.text.lower():
        return step.written.like(value).replace(",", "")  # 21.20 keeps its last zero
    return decimal_text(value)
