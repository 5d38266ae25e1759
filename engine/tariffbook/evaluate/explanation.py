"""The working behind an answer: each formula, the numbers put in, and where each came from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..display.stages import Stages
from ..language.numbers import optional_text
from ..language.printer import formula_text
from .answer import Answer, workings_of
from .evaluation import Evaluation
from .notes import errata_on, formula_beside, grade_of, source_of
from .step import Step
from .substitution import GUARD_PLACES, Substitution, branch_for, trimmed

MOST_LEVELS = 40
_MOST_WORKED = 40  # lines under the steps of one name, after which the rest show only their values
_MOST_LISTED, _FIRST_LISTED = (
    40,
    3,
)  # steps of one name under a formula; and those shown if there are more


@dataclass
class Line:
    """One step of the working, and under it the steps that it uses."""

    name: str
    where: dict[str, str]
    label: str
    value: Fraction | None
    text: str
    basis: str | None
    evidence: str | None
    source: str | None
    formula: str | None = None
    substituted: str | None = None
    result: str | None = None  # of the formula
    notes: list[str] = field(default_factory=list)
    uses: list[Line] = field(default_factory=list)
    repeated: bool = False  # its working is shown earlier
    cut: bool = False  # its working lies below the depth asked for
    via: str | None = None  # such as "on 2023-05-01" or "Supply = Cleared"
    edition: str | None = None  # the last revision in force then, for a value from another day
    minor: bool = False  # one of many terms, which a reader can take as read
    stages: Stages | None = None  # `formula` with all its branches, and `substituted`, as trees

    def as_json(self) -> dict[str, Any]:
        plain = {key: value for key, value in vars(self).items() if key not in ("where", "stages")}
        tests = [
            {
                "condition": formula_text(x.condition),
                "substituted": formula_text(x.numbers),
                "holds": x.holds,
            }
            for x in (self.stages.tests.values() if self.stages else ())
        ]
        uses = [used.as_json() for used in self.uses]
        return plain | {
            "for": self.where,
            "value": optional_text(self.value),
            "tests": tests,
            "uses": uses,
        }


def explain(answer: Answer, depth: int | None = None) -> Line | None:
    """A posted figure ends the working, unless it is the very figure asked about."""
    working = workings_of(answer)[0]
    if working.step is None:
        return None
    levels = MOST_LEVELS if depth is None else min(depth, MOST_LEVELS)
    return _Explainer(brief=depth is None).line(working.evaluation, working.step, levels, top=True)


class _Explainer:
    def __init__(self, brief: bool) -> None:
        self.brief = brief  # whether the terms of a sum share a limit on their working
        self.worked: set[Step] = set()

    def line(self, evaluation: Evaluation, step: Step, levels: int, top: bool = False) -> Line:
        if step.basis == "elsewhere":
            return self._elsewhere(step, levels)
        quantity, known = step.quantity, step.value is not None
        line = Line(
            quantity.name,
            {axis: member for axis, member in step.at if member},
            quantity.label,
            step.value if isinstance(step.value, Fraction) else None,
            self._text(step, 0 if top else GUARD_PLACES),
            ("fitted" if step.fitted else step.basis) if known else None,
            grade_of(step, evaluation.edition.book) if known else None,
            source_of(step, evaluation) if known else None,
        )
        if step.cells and len(step.cells.positions) > 1:
            low, high = (quantity.unit.attach(quantity.number(end)) for end in step.cells.ends())
            line.where = {quantity.axes[0]: f"{len(step.cells.positions):,} rows"}
            line.value, line.text = None, f"from {low} to {high}" if low != high else low
            return line
        line.repeated = step in self.worked
        line.cut = step.worked and levels < 1 and not line.repeated
        if line.repeated or line.cut:
            return line
        self.worked.add(step)
        if not top:
            line.notes = list(errata_on(evaluation, step))
            if step.entry and step.basis == "computed" and step.entry.value:
                line.notes.append(f"Posted as {getattr(step.entry.value, 'text', '')}.")
        if step.basis == "computed" or (top and step.basis == "posted"):
            computed = formula_beside(evaluation, step)
            substitution = Substitution(evaluation, step)
            line.stages = substitution.stages()
            line.substituted = formula_text(line.stages.numbers)
            line.formula = formula_text(substitution.abridged(branch_for(evaluation, step)))
            line.result = self._text(computed, GUARD_PLACES) if computed.value is not None else None
            uses = _with_one_example(computed.uses) if substitution.by_column else computed.uses
            line.uses = self._lines(evaluation, uses, levels, substitution.deciding)
            for used in line.uses if substitution.by_column else ():
                used.notes[:0] = ["This is one row's, as an example."] * bool(
                    used.via and not used.edition
                )
            line.notes += [f"It has none: {step.declined}."] * bool(step.declined and not top)
            line.notes += [f"It lacks {what}." for what in dict.fromkeys(computed.lacks)]
        elif step.below:
            line.formula, line.source = step.via, None
            line.uses = self._lines(step.below, step.uses, levels, set())
        return line

    def _lines(
        self, evaluation: Evaluation, uses: Sequence[Step], levels: int, deciding: set[Step]
    ) -> list[Line]:
        """Of many steps of one name, only those that decide the result or have no value stand out."""
        in_bulk = {step.quantity for step in uses if step.cells}
        steps = [
            step
            for step in dict.fromkeys(uses)
            if step.quantity not in in_bulk or step.cells or step.value is None or step in deciding
        ]
        counts = Counter(step.quantity.name for step in steps)
        lines, sizes = [], Counter[str]()
        for step in steps:
            spent = self.brief and sizes[step.quantity.name] > _MOST_WORKED and step not in deciding
            lines.append(
                self.line(evaluation, step, 0 if spent and step.value is not None else levels - 1)
            )
            sizes[step.quantity.name] += _size(lines[-1]) - 1
        shown = Counter[str]()
        for step, line in zip(steps, lines, strict=True):
            if counts[line.name] > _MOST_LISTED and step not in deciding:
                shown[line.name] += step.value is None or not deciding
                line.minor = shown[line.name] > _FIRST_LISTED or (
                    bool(deciding) and step.value is not None
                )
        return lines

    def _elsewhere(self, link: Step, levels: int) -> Line:
        assert link.below
        if link.uses:
            line = self.line(link.below, link.uses[0], levels)
        else:
            name, label = link.quantity.name, link.quantity.label
            line = Line(name, dict(link.at), label, None, link.gap or "", None, None, None)
        line.via = link.via
        if link.days:
            line.edition = link.below.wording.id
            files = [file.described for file in link.below.edition.stack]
            count = 1 + (link.below.edition.scenario in link.below.edition.stack)
            line.notes[:0] = [f"In the edition of {' with '.join(files[-count:])}."] * bool(files)
        return line

    def _text(self, step: Step, extra_places: int) -> str:
        if step.value is None:
            return step.gap or ("no answer" if step.declined else "not on record")
        return step.quantity.unit.attach(trimmed(step, extra_places))


def _size(line: Line) -> int:
    return 1 + sum(map(_size, line.uses))


def _with_one_example(uses: Sequence[Step]) -> list[Step]:
    """Of the rows that were worked under one supposition, the first whose value is not zero."""
    examples: dict[str, Step] = {}
    supposed = [x for x in uses if x.basis == "elsewhere" and not x.days and x.value is not None]
    for step in sorted(supposed, key=lambda step: not step.value):
        examples.setdefault(f"{step.quantity.name}({step.via})", step)
    dropped = set(supposed).difference(examples.values())
    return [step for step in uses if step not in dropped]
