"""The verdict on one printed figure, and on a column of them taken together."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...evaluate.ground_names import Labels, short_name
from ...evaluate.needs import missing_names
from ...language import tree as t
from ...language.numbers import Figure, decimal_text, exact_places, exact_text, optional_text
from .bounds import bounds
from .calculation import Calculation, Interval
from .fitting import Inputs, fit
from .printings import Printing
from .unknowns import is_impossible

VERDICTS = ("exact", "within-rounding", "contradicted", "undecided", "unchecked")
_BY_OUTCOME = {"sat": "within-rounding", "unsat": "contradicted", "unknown": "undecided"}


class _Audited:
    """What is common to every row of an audit: the figure, and where and when it stands."""

    def __init__(self, printing: Printing) -> None:
        self._printing = printing
        self.name: str = printing.quantity.name
        self.where: dict[str, str] = {axis: member for axis, member in printing.at if member}
        self.start, self.end = printing.evaluation.edition.day, printing.entry.days.last
        self.revision: str | None = printing.file.id or None
        self.scenario: str | None = printing.file.id if printing.file.header.scenario else None

    def _errata(self, finding: str) -> list[str]:
        """A scenario's figures answer to its own errata, and the book's to the book's."""
        edition = self._printing.evaluation.edition
        found = edition.errata(self.name, self._printing.at)
        own = {id(block) for section in self._printing.file.sections for block in section.blocks}
        return [e.name for e in found if finding in e.finds and (not self.scenario or id(e) in own)]

    def _place(self) -> dict[str, Any]:
        span = self._printing.entry.span
        dates = {"from": self.start.isoformat(), "to": self.end.isoformat()}
        files = {"revision": self.revision, "scenario": self.scenario}
        return {"for": self.where, **dates, **files, "file": span.source.path, "line": span.line}


class AuditedFigure(_Audited):
    """A posted figure against its formula, on the printed figures that the formula uses."""

    def __init__(self, printing: Printing) -> None:
        super().__init__(printing)
        evaluation = printing.evaluation
        self.printed: Fraction = printing.figure.value * printing.factor
        self._step = evaluation.by_formula(evaluation.step(self.name, printing.members))
        self.computed: Fraction | None = self._step.value
        self.missing: list[str] = []
        if self.computed is None and not self._step.fault and not self._step.declined:
            direct = [used.quantity.name for used in self._step.uses if used.value is None]
            self.missing = list(dict.fromkeys([*direct, *self._step.lacks])) or missing_names(
                self._step
            )

    @cached_property
    def _calculation(self) -> Calculation:
        return Calculation(self._printing.evaluation, [self._printing.name])

    @cached_property
    def _judged(self) -> tuple[str, Inputs | None]:
        target = self._printing.interval
        if self.missing:
            impossible = is_impossible(self._printing.evaluation, {self._printing.name: target})
            return "contradicted" if impossible else "unchecked", None
        if self._step.declined:  # it might not be, on the inputs before rounding
            rounded = any(step.written and step.written.rounded for step in self._step.trace())
            return "undecided" if rounded else "contradicted", None
        if self.computed is not None and self.computed in target:
            return "exact", None
        if self.bounds and not self.bounds.meets(target):
            return "contradicted", None
        outcome, inputs = fit(self._calculation, [target])
        return _BY_OUTCOME[outcome], inputs

    @property
    def verdict(self) -> str:
        return self._judged[0]

    @cached_property
    def bounds(self) -> Interval | None:
        """The formula cannot leave these, whatever the inputs were before rounding."""
        return None if self.missing or self._step.declined else bounds(self._calculation)

    @property
    def witness(self) -> dict[str, str] | None:
        """Unrounded inputs that give the printed figure."""
        inputs = self._judged[1]
        return (
            None if inputs is None else written_inputs(self._calculation, inputs, self._printing.at)
        )

    @property
    def errata(self) -> list[str]:
        return self._errata("contradiction") if self.verdict == "contradicted" else []

    def shown(self, value: Fraction, extra_places: int = 0) -> str:
        """A value, written as the figure is."""
        if self._printing.quantity.form:
            return self._printing.quantity.number(value)
        return self._printing.figure.like(value / self._printing.factor, extra_places)

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "printed": decimal_text(self.printed),
            "computed": optional_text(self.computed),
            "low": _outward(self.bounds.low, -1) if self.bounds else None,
            "high": _outward(self.bounds.high, 1) if self.bounds else None,
            "verdict": self.verdict,
            "unit": str(self._printing.quantity.unit),
            "witness": self.witness,
            "missing": self.missing,
            "errata": self.errata,
            **self._place(),
        }


class Disagreement(_Audited):
    """Two printings of one quantity that no single value could have given."""

    def __init__(self, reprint: Printing, other: Printing) -> None:
        super().__init__(reprint)
        self.printings = [(p.figure.text, p.entry.remarks.citation) for p in (other, reprint)]
        self.errata = self._errata("disagreement")

    def as_json(self) -> dict[str, Any]:
        printings = [{"printed": text, "source": source} for text, source in self.printings]
        return {"name": self.name, "printings": printings, "errata": self.errata, **self._place()}


def disagree(first: Printing, second: Printing) -> bool:
    """49.84 and 49.85 touch at 49.845, but that rounds only one way."""
    a, b = first.interval, second.interval
    return a.middle != b.middle and abs(a.middle - b.middle) >= a.radius + b.radius


class AuditedColumn(_Audited):
    """Figures that were worked out together, each from the others' unrounded values."""

    def __init__(
        self, label: str, printings: Sequence[Printing], opened: Sequence[t.Name] = ()
    ) -> None:
        super().__init__(printings[0])
        self.label, self.names = label, [printing.quantity.name for printing in printings]
        self._calculation = Calculation(
            printings[0].evaluation, [printing.name for printing in printings], opened
        )
        self.missing = [short_name(name, self.where) for name in self._calculation.missing]
        self.verdict, self._inputs = "unchecked", None
        if self.missing:
            targets = {printing.name: printing.interval for printing in printings}
            if is_impossible(printings[0].evaluation, targets, opened):
                self.verdict = "contradicted"
        else:
            outcome, self._inputs = fit(
                self._calculation, [printing.interval for printing in printings]
            )
            self.verdict = (
                "exact" if self._inputs == self._calculation.printed else _BY_OUTCOME[outcome]
            )

    @property
    def witness(self) -> dict[str, str] | None:
        inputs = self._inputs
        return (
            None if inputs is None else written_inputs(self._calculation, inputs, self._printing.at)
        )

    @property
    def errata(self) -> list[str]:
        edition = self._printing.evaluation.edition
        about = (e for name in self.names for e in edition.errata(name, self._printing.at))
        return [
            e.name for e in about if "contradiction" in e.finds and self.verdict == "contradicted"
        ]

    def as_json(self) -> dict[str, Any]:
        own = {"label": self.label, "names": self.names, "verdict": self.verdict}
        return own | {"witness": self.witness, "missing": self.missing, **self._place()}


def written_inputs(calculation: Calculation, inputs: Inputs, at: t.Selection) -> dict[str, str]:
    """The rounded inputs at their unrounded values, as --set takes them."""

    def text(name: t.Name) -> str:
        entry = calculation.step(name).entry
        percent = entry and isinstance(entry.value, Figure) and entry.value.percent
        short = exact_places(inputs[name]) is not None
        return (
            decimal_text(inputs[name] * 100) + "%"
            if percent and short
            else exact_text(inputs[name])
        )

    labels = Labels(dict(at))
    return {labels.of(name): text(name) for name in calculation.rounded}


def _outward(value: Fraction, direction: int) -> str:
    """Written to 15 places, without ever moving a bound inward."""
    if exact_places(value) is None:
        value = Fraction(-(-direction * value * 10**15 // 1) * direction, 10**15)
    return decimal_text(value)
