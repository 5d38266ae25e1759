"""The exact evaluator on figures of our choosing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...book.edition import DayEdition
from ...book.model import Quantity
from ...book.wording import Assumption, Wording
from ...evaluate.context import Members, Undefined
from ...evaluate.evaluation import Evaluation, Family
from ...evaluate.ground_names import step_of
from ...evaluate.grounding import MOST_HOPS, Grounding, goes_back
from ...evaluate.marks import Frame, frames_in, marks, own_selection
from ...evaluate.question import Supplied
from ...evaluate.step import Step
from ...language import tree as t
from ...language.forms import TIME, YES_NO
from ...language.kernel import number
from ...language.periods import Days
from .samples import Figures, Sample, today

EARLIER = marks([Frame("on earlier days", ())])
_FAULTS = ("zero-divisor", "bad-call")


def given(figures: Mapping[t.Name, Fraction], otherwise: Figures) -> Figures:
    """As settings are: one that is not for the earlier days alone is for all."""

    def figure(name: t.Name) -> Fraction | None:
        found = figures.get(name, figures.get(today(name)))
        return otherwise(name) if found is None else found

    return figure


def _travels(wording: Wording, assumption: Assumption) -> bool:
    return bool(assumption.visits) or not wording.travelling.isdisjoint(assumption.names)


class Trial(Evaluation):
    """The exact evaluator, with `figures` in place of everything that is recorded or posted.

    The days before the sample's have figures of their own, under names with the EARLIER mark.
    """

    def __init__(
        self,
        sample: Sample,
        figures: Figures,
        place: tuple[DayEdition, Supplied, Family] | None = None,
    ) -> None:
        edition, supplied, family = place or (sample.edition, sample.supplied, None)
        super().__init__(edition, supplied, family=family)
        self.sample, self.figures = sample, figures
        self.roster = sample if edition is sample.edition else self.roster
        self._private, self._untouched = self.wording.travelling, {}
        # What is made up for a sample displaces no posted figure. What a formula sets does.
        supposed = {one.quantity.name for one in self.family.suppositions}
        self._changed = self.wording.downstream(supposed) if supposed else supposed

    def _formulas(self) -> dict[str, t.Expr]:
        """A claim is about any value of an input, and not only its estimate."""
        return self.wording.formulas

    def changed(self, names: Iterable[str], figures: Figures) -> Trial:
        """Another trial, in which only these names can differ."""
        other = copy(self)
        other.figures, other._steps, other._places, other.family = figures, {}, {}, Family()
        other._private = self._private.union(names)
        return other

    def _relative(self, edition: DayEdition, supplied: Supplied, family: Family) -> Evaluation:
        return Trial(self.sample, self.figures, (edition, supplied, family))

    def named(self, step: Step) -> t.Name:
        """As the figures know it."""
        earlier = self.edition.day < self.sample.edition.day
        return replace(step.name, selection=step.at + EARLIER) if earlier else step.name

    def figure(self, name: t.Name) -> Fraction | None:
        """In the sample's unit. A solver's number is taken to the nearest that the name can have."""
        quantity = self.sample.wording.quantities.get(name.name)
        if not quantity or tuple(dict(own_selection(name))) != quantity.axes:
            return None
        value = self.figures(name)
        if value is None or not quantity.form:
            return value
        parts = 1_440 if quantity.form == TIME else 1
        return (
            Fraction(value == 1) if quantity.form == YES_NO else Fraction(value * parts // 1, parts)
        )

    def outcome(self, formula: t.Expr, at: Members) -> tuple[Any, bool]:
        """The value, and whether a zero divisor or the like is why there is none."""
        try:
            value, uses = self.evaluate(formula, at)
        except Undefined as error:
            return None, error.code in _FAULTS
        return value, value is None and any(s.fault and s.fault.code in _FAULTS for s in uses)

    def result(self, formula: t.Expr, at: Members) -> Any:
        return self.outcome(formula, at)[0]

    def within_assumptions(
        self, formulas: Iterable[t.Expr], at: Members, wide: bool, over: Iterable[str]
    ) -> list[tuple[Trial, Step]] | None:
        """The steps of some formulas, and of the assumptions that they lead to. None if one is broken.

        `wide` and `over` are as for posing a problem.
        """
        steps = [(self, step, 0) for formula in formulas for step in self.used(formula, at)]
        seen, tested = dict[tuple[Trial, Step], None](), set[object]()

        def holds(home: Trial, instances: Iterable[tuple[Assumption, Members]], hops: int) -> bool:
            for assumption, members in instances:
                if (key := (home, assumption, *members.items())) not in tested:
                    tested.add(key)
                    if home._breaks(assumption.condition.lowered, members):
                        return False
                    steps.extend((home, step, hops + 1) for step in home._uses)
            return True

        if wide and not holds(self, self.roster.assumptions_over(over), 0):
            return None
        for home, step, hops in steps:
            if (home, step) not in seen and not step.gap:
                seen[home, step] = None
                below = step.below if isinstance(step.below, Trial) else home
                steps.extend((below, used, hops) for used in step.uses)
                elsewhere, name = step.basis == "elsewhere", step.quantity.name
                if (elsewhere and not step.days) or (
                    hops >= MOST_HOPS and goes_back(home.wording, home.named(step))
                ):
                    continue
                far = wide and not home.family.suppositions
                about = home.roster.assumptions_resting_on if far else home.roster.assumptions_on
                instances = about(name, step.at)
                if elsewhere:
                    instances = (one for one in instances if _travels(home.wording, one[0]))
                if not holds(home, instances, hops):
                    return None
        return list(seen)

    def _breaks(self, condition: t.Expr, at: Members) -> bool:
        try:
            return self.evaluate(condition, at)[0] is False
        except Undefined:
            return True

    def used(self, formula: t.Expr, at: Members) -> list[Step]:
        """The steps that a formula uses, as far as it gets if it meets a fault."""
        self.outcome(formula, at)
        return self._uses

    def _work(self, quantity: Quantity, members: tuple[str, ...]) -> Step:
        at = tuple(zip(quantity.axes, members, strict=True))
        if quantity.kind == "window" or self.roster.absence(quantity, at):
            return super()._work(quantity, members)
        if self.family.suppositions and (supposed := self._supposed(quantity, members)):
            return supposed
        name, record = self.named(Step(quantity, members, "set")), self.sample.record
        fixed = quantity.kind == "rule" or quantity.name in self.edition.book.recorded
        if record and fixed and not record.frees(name):
            return super()._work(quantity, members)
        figure = self.figure(name)
        if figure is None:
            return (
                self._compute(quantity, members)
                if quantity.formula
                else Step(quantity, members, "set")
            )
        factor = self.sample.wording.quantities[quantity.name].factor_to(quantity)
        return Step(quantity, members, "set", factor and figure * factor)


class SampleGrounding(Grounding):
    """Takes every other day to be like today. That is only a guess at where a counterexample lies."""

    def __init__(self, sample: Sample) -> None:
        super().__init__(Trial(sample, lambda name: None))
        self._sample = sample

    def spelt(self, node: t.Expr, at: Members) -> t.Expr | None:
        if isinstance(node, t.OnDay) and self.wording.recursive.keys().isdisjoint(
            t.names_in(node.body)
        ):
            return self.ground(node.body, at)
        ground = super().spelt(node, at)
        if self._sample.record and type(ground) is t.Name and not frames_in(ground.selection):
            step = step_of(self.evaluation, ground)
            if step.value is not None:
                return number(step.value, node.span)
            return t.Nothing(node.span) if step.basis == "recorded" else ground
        return ground

    def is_given(self, name: t.Name) -> bool:
        return self._sample.opens(self.wording.quantities[name.name], today(name))

    def terms(self, node: t.Aggregate, at: Members) -> list[Members] | None:
        return self.roster.terms(
            node, at, self.asker, Days(self.roster.edition.day, self.roster.edition.day)
        )
