"""Find the value of one name at which a rule meets a target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ...book.dimensions import resolve
from ...book.edition import DayEdition
from ...book.model import Quantity
from ...book.values import read_amount
from ...evaluate.answer import Answer, Working
from ...evaluate.assumptions import set_steps
from ...evaluate.curves import Curve
from ...evaluate.evaluation import Evaluation
from ...evaluate.faults import checked
from ...evaluate.gaps import gap_in
from ...evaluate.ground_names import hidden_in, members_of, short_name, step_of
from ...evaluate.grounding import Grounding, definitions, rewrite
from ...evaluate.question import Question, read_question
from ...language import tree as t
from ...language.diagnostics import NoAnswer, refusal, series
from ...language.kernel import number
from ...language.numbers import optional_text, ratio_text, readable
from ...language.periods import Days
from ...language.selections import read_target
from ..proof.movement import Movement
from ..proof.problem import Reach, pose
from .roots import BeyondAlgebra, Pieces, Stretch, by_algebra, by_bracketing


@dataclass(frozen=True)
class Solution:
    """One `value`, or a range from `low` to `high` (None is no bound), or a `reason` for none."""

    name: str
    where: dict[str, str]
    unit: str
    text: str
    method: str  # "closed form", which finds every solution, or "bracketing"
    value: Fraction | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    exact: bool = True  # False if the true solution is irrational, and this is 30 digits near it
    revision: str | None = None
    evidence: str | None = None
    notes: tuple[str, ...] = ()
    reason: str | None = None

    def as_json(self) -> dict[str, Any]:
        numbers = {"value": self.value, "low": self.low, "high": self.high}
        kind = "none" if self.reason else "range" if self.value is None else "point"
        return {
            **{key: value for key, value in vars(self).items() if key != "where"},
            **{key: optional_text(value) for key, value in numbers.items()},
            "for": self.where,
            "exact": ratio_text(self.value) if self.value is not None and self.exact else None,
            "basis": None if self.reason else "computed",
            "kind": kind,
            "notes": [self.reason] if self.reason else list(self.notes),
        }


def solve(
    edition: DayEdition, unknown: str, target: str, value: str | Fraction, question: Question
) -> list[Solution]:
    """Every solution, for each member of the target."""
    evaluation = Evaluation(edition, read_question(question, edition), question.recompute)
    (variable, picks), (rule, at) = _named(edition, unknown), _named(edition, target)
    if variable.name in evaluation.supplied.settings and not picks:
        raise refusal("usage", f"{variable.name} is both set and solved for")
    if variable.name not in evaluation.upstream(rule.name):
        raise refusal(
            "no-effect", f"{rule.name} does not depend on {variable.name} on {edition.day}"
        )
    value = read_amount(value, rule, edition.book.units)
    found: list[Solution] = []
    for members in evaluation.roster.asked(
        rule, dict(picks) | evaluation.supplied.where | dict(at)
    ):
        context = (
            evaluation.supplied.where | dict(zip(rule.axes, members, strict=True)) | dict(picks)
        )
        context = {**evaluation.roster.season, **context}
        if loose := [axis for axis in variable.axes if axis not in context]:
            hint = f"pick one, as in {variable.name}[…]"
            raise refusal(
                "several-answers", f"{variable.name} varies by {series(loose)}", None, hint
            )
        name = t.Name(variable.span, variable.name, tuple((a, context[a]) for a in variable.axes))
        output = t.Name(rule.span, rule.name, tuple(zip(rule.axes, members, strict=True)))
        found += _Equation(evaluation, question, name, output, value).solutions()
    return found


def _named(edition: DayEdition, text: str) -> tuple[Quantity, t.Selection]:
    name, picks = read_target(text)
    edition.book.versions(name)
    quantity = edition.wording.quantities.get(name)
    if quantity is None:
        raise NoAnswer(edition.absence(name))
    if quantity.kind not in ("input", "rule") or quantity.form:
        raise refusal("type-mismatch", f"{name} is not a single number")
    return quantity, resolve(edition.dimensions, name, quantity.axes, picks, None)


class _Equation:
    def __init__(
        self,
        evaluation: Evaluation,
        question: Question,
        name: t.Name,
        output: t.Name,
        target: Fraction,
    ) -> None:
        self.evaluation, self.question, self.name, self.output, self.target = (
            evaluation,
            question,
            name,
            output,
            target,
        )
        self.curve = Curve(evaluation, output, name)
        self.variable, self.rule = (evaluation.wording.quantities[n.name] for n in (name, output))
        where = {axis: m for axis, m in (*output.selection, *name.selection) if m}
        self.blank = Solution(name.name, where, str(self.variable.unit), "no answer", "closed form")

    def solutions(self) -> Iterator[Solution]:
        start = self.evaluation.step(self.name.name, members_of(self.name)).value or Fraction(0)
        unsolved, _ = self.curve.at(None)  # its value on record plays no part
        checked(unsolved, [])
        jumps: list[Fraction] = []
        forms: dict[Fraction, str] = {}
        try:
            stretches, forms = by_algebra(
                self._pieces(unsolved), self.output, self.curve, self.target
            )
            blank = self.blank
        except BeyondAlgebra:
            stretches, jumps = by_bracketing(self.curve, self.target, start)
            blank = replace(self.blank, method="bracketing")
        for stretch in stretches:
            yield self._solution(blank, stretch, forms)
        if not stretches:
            yield replace(blank, reason=self._why_none(blank.method, start, jumps))

    def _pieces(self, evaluation: Evaluation) -> Pieces:
        """The output and the assumptions that bind it, with what the variable does not move filled in."""
        roots: list[t.Name] = [self.output, *(step.name for step in set_steps(evaluation))]
        movement = Movement(self.name, "!=", None, frozenset())
        problem = pose(Grounding(evaluation), roots, Reach(supposed=True), movement)
        if any(self.name.name in hidden_in(evaluation, name) for name in problem.definitions):
            raise BeyondAlgebra
        moving = {self.name}
        for name, formula in problem.definitions.items():
            if formula is None or moving.isdisjoint(t.walk(formula)):
                continue
            if step_of(evaluation, name).basis != "set":
                moving.add(name)

        def fill(node: t.Expr) -> t.Expr | None:
            if not isinstance(node, t.Name) or node in moving:
                return None
            value = step_of(evaluation, node).value
            return None if value is None else number(value, node.span)

        def define(name: t.Name) -> t.Expr | None:
            formula = problem.definitions[name] if name in moving or name == self.output else None
            return formula and rewrite(formula, fill)

        facts = [
            rewrite(fact, fill) for fact in problem.facts if not moving.isdisjoint(t.walk(fact))
        ]
        roots = [self.output, *(name for name in problem.definitions if name in moving)]
        pieces = Pieces(self.name, definitions(roots, define))
        for fact in facts:
            pieces.of(fact)
        return pieces

    def _shown(self, value: Fraction) -> str:
        percent = self.variable.show and self.variable.show.percent
        if percent:
            return f"{readable(value * 100)}%"
        return self.variable.unit.attach(readable(value, 2 * self.variable.unit.money))

    def _solution(self, blank: Solution, found: Stretch, forms: dict[Fraction, str]) -> Solution:
        ends = [end for end in (found.low, found.high) if end is not None]
        inside = (
            sum(ends, Fraction(0)) / max(1, len(ends)) + (found.high is None) - (found.low is None)
        )
        (evaluation, step), day = self.curve.at(inside), self.evaluation.edition.day
        answer = Answer(Working(evaluation, self.question, self.rule, step, Days(day, day)))
        notes = [note for note in answer.notes if not note.startswith("The formula gives")]
        if found.point is not None and forms.get(found.point):
            notes.insert(0, f"Exactly {forms[found.point]}.")
        if blank.method == "bracketing":
            notes.insert(0, "Found by a search, which could miss other solutions.")
        return replace(
            blank,
            text=self._describe(found),
            value=found.point,
            low=found.low,
            high=found.high,
            exact=found.exact,
            revision=answer.revision,
            evidence=answer.evidence,
            notes=tuple(notes),
        )

    def _describe(self, found: Stretch) -> str:
        if found.point is not None:
            return self._shown(found.point)
        limits = []
        if found.low is not None:
            limits.append(f"{'from' if found.low_included else 'above'} {self._shown(found.low)}")
        if found.high is not None:
            word = "up to" if found.high_included else "to below" if limits else "below"
            limits.append(f"{word} {self._shown(found.high)}")
        return " ".join(["any value", *limits]).strip()

    def _why_none(self, method: str, start: Fraction, jumps: list[Fraction]) -> str:
        evaluation, step = self.curve.at(start)
        if step.value is None and not step.fault and not (gap := gap_in(step, evaluation)).declined:
            return gap.diagnostic().in_one_line
        amount = readable(self.target, 2 * self.rule.unit.money)
        goal = f"{self.rule.name} = {self.rule.unit.attach(amount)}"
        name = short_name(self.name, dict(self.output.selection))
        if jumps:
            return f"no value of {name} gives {goal}: it jumps past that at {self._shown(jumps[0])}"
        if method == "bracketing":
            return f"a search found no value of {name} that gives {goal}"
        return f"no value of {name} that meets the assumptions gives {goal}"
