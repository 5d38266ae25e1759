"""A formula as written, with the numbers put in."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import Any

from ..language import tree as t
from ..language.forms import day_of
from ..language.functions import FUNCTIONS, REDUCTIONS
from ..language.numbers import readable
from ..language.periods import Days
from ..language.printer import formula_text
from ..language.source import Span
from .context import Gathered, Members, Point, Undefined
from .evaluation import Evaluation
from .step import Step, shown

_MOST_TERMS = 24  # of a sum or a mean, written out
_RESOLVED = (t.Name, t.OnDay, t.Supposing, t.Length, t.Aggregate, t.Call, t.MemberTest, t.InSeason)
GUARD_PLACES = 2  # so that a reader who redoes a line from its inputs gets its result


def trimmed(step: Step, extra_places: int) -> str:
    """With guard digits only where they say something."""
    show = step.quantity.show
    exact = show and isinstance(step.value, Fraction) and (step.value / show.step).denominator == 1
    return shown(step, 0 if exact else extra_places)


def with_numbers(evaluation: Evaluation, step: Step) -> str:
    """A rule's formula as written, with each name replaced by its value."""
    return Substitution(evaluation, step).text(branch_for(evaluation, step), dict(step.at))


def branch_for(evaluation: Evaluation, step: Step) -> t.Expr:
    """A rule's formula as written, less the branches meant for other members or seasons."""
    formula, lowered = step.quantity.working, evaluation.formulas[step.quantity.name]
    assert formula
    tests = {n.span: n for n in t.walk(lowered) if isinstance(n, t.MemberTest | t.InSeason)}
    while isinstance(formula, t.If) and isinstance(formula.condition, t.MemberTest):
        holds = _value(evaluation, tests[formula.condition.span], dict(step.at))
        if holds is None:
            break
        formula = formula.then if holds else formula.otherwise
    return formula


def _value(evaluation: Evaluation, formula: t.Expr, at: Members) -> Any:
    with suppress(Undefined):
        return evaluation.evaluate(formula, at)[0]
    return None


class Substitution:
    def __init__(self, evaluation: Evaluation, step: Step) -> None:
        written, lowered = step.quantity.working, evaluation.formulas[step.quantity.name]
        assert written
        self.evaluation = evaluation
        self.deciding: set[Step] = set()  # among the many terms of a curve, a least or a greatest
        # Lowering keeps spans, which lead from a written node to its resolved twin.
        self.twins: dict[Span, t.Expr] = {}
        for node in t.walk(lowered):
            by_season = isinstance(node, t.Unwritten) and isinstance(node.then, t.Name)
            each_day = isinstance(node, t.OnDay) and node.when == t.Holding("", t.EACH_DAY)
            if by_season or (isinstance(node, _RESOLVED) and not each_day):
                self.twins.setdefault(node.span, node)
        # Bare figures would mislead where a conversion such as kW to MW is at work.
        dates = {node.span for node in t.walk(written) if isinstance(node, t.Day)}
        self.with_units = sorted(_numbers(written, dates)) != sorted(_numbers(lowered, dates))

    def text(self, formula: t.Expr, at: Members) -> str:
        def substitute(node: t.Expr) -> str | None:
            twin = self.twins.get(node.span)
            match node:
                case t.Number() if not self.with_units:
                    return node.text
                case t.Name() | t.OnDay() | t.Supposing() if twin:
                    return self._name(twin, at) or formula_text(node)
                case t.Length() if twin and (length := _value(self.evaluation, twin, at)):
                    return readable(length) + f" [{node.unit}]" * self.with_units
                case t.Aggregate() if isinstance(twin, t.Aggregate):
                    return self._aggregate(node, twin, at)
                case t.Call():
                    return self._abridged(node, at, lambda part: self.text(part, at))
                case t.MemberTest() if twin:
                    return f"{self._member(node, twin, at)} {'within' if node.nested else 'is'} {node.member}"
            return None

        return formula_text(formula, substitute)

    def abridged(self, formula: t.Expr, at: Members) -> str:
        """As written, less the points of a long curve that play no part."""

        def substitute(node: t.Expr) -> str | None:
            if isinstance(node, t.Call):
                return self._abridged(node, at, formula_text)
            return formula_text(node) if isinstance(node, t.Aggregate) else None

        return formula_text(formula, substitute)

    def _abridged(self, node: t.Call, at: Members, text: Callable[[t.Expr], str]) -> str | None:
        twin, deciding = self.twins[node.span], FUNCTIONS[node.function].deciding
        if not deciding or len(node.arguments) <= _MOST_TERMS:
            return None
        values = [_value(self.evaluation, argument, at) for argument in t.children(twin)]
        if None in values:
            return None
        positions = deciding(values)
        for position in positions:
            self.deciding.update(self.evaluation.evaluate(t.children(twin)[position], at)[1])
        first, *points = (text(node.arguments[position]) for position in positions)
        return _curve(
            node.function, first, points, positions[1] > 1, positions[-1] < len(values) - 1
        )

    def _member(self, node: t.MemberTest, twin: t.Expr, at: Members) -> str:
        if isinstance(twin, t.InSeason):
            seasons = (season.name for season in self.evaluation.edition.book.calendar.seasons)
            found = (x for x in seasons if _value(self.evaluation, replace(twin, season=x), at))
            return next(found, node.axis)
        return at.get(node.axis) or node.axis

    def _name(self, twin: t.Expr, at: Members) -> str | None:
        if _value(self.evaluation, twin, at) is None:
            return None
        step = self.evaluation.evaluate(twin, at)[1][-1]
        number = trimmed(step, GUARD_PLACES).replace(",", "")
        if self.with_units and step.quantity.unit.kind:
            number += f" [{step.quantity.unit}]"
        return f"({number})" if number.startswith("-") else number

    def _aggregate(self, node: t.Aggregate, twin: t.Aggregate, at: Members) -> str:
        evaluation, reduction = self.evaluation, REDUCTIONS[node.function]
        value = _value(evaluation, twin, at)
        if value is None:
            return formula_text(node)
        many = self._by_column(twin, at)
        terms = [term for *_, term in many.points or ()] if many else list(self._kept(twin, at))
        if not terms:
            return (
                self.text(node.otherwise, at)
                if node.otherwise and value == _value(evaluation, twin.outer[-1], at)
                else f"{node.function}()"
            )
        if node.argument and node.place and twin.argument and twin.place:
            values = [
                _value(evaluation, x, term) for term in terms for x in (twin.place, twin.body)
            ]
            pick = FUNCTIONS[reduction.joined_by].deciding
            assert pick
            positions = pick([_value(evaluation, twin.argument, at), *values])
            near = [terms[position // 2] for position in positions[1::2]]
            self._decide([twin.place, twin.body], near)
            points = [self._term(x, twin, term) for term in near for x in (node.place, node.body)]
            more = (near[0] is not terms[0], near[-1] is not terms[-1])
            more = many.beyond if many else more
            return _curve(node.function, self.text(node.argument, at), points, *more)
        runs = [(term, len(list(same))) for term, same in groupby(terms)]
        if many or len(runs) > _MOST_TERMS:
            if reduction.picks:
                self._decide(
                    [twin.body],
                    [next(x for x in terms if _value(evaluation, twin.body, x) == value)],
                )
            count = many.kept if many else len(terms)
            return f"({node.function} of {count:,} term{'s' * (count > 1)}: {readable(value)})"
        days = t.EACH_DAY in node.over
        texts = (
            self._term(node.body, twin, term) + f" for {n} day{'s' * (n > 1)}" * days
            for term, n in runs
        )
        return f"{node.function}({', '.join(texts)})"

    def _by_column(self, node: t.Aggregate, at: Members) -> Gathered | None:
        evaluation = self.evaluation
        x = _value(evaluation, node.argument, at) if node.argument else None

        def plainly(row: Members) -> list[Point]:
            where, place, body = (
                evaluation.compiled(part) if part else None
                for part in (node.where, node.place, node.body)
            )
            if not body or (where and not where(evaluation, row)):
                return []
            return [(place and place(evaluation, row), body(evaluation, row), row)]

        return evaluation.apart(node, lambda: evaluation.by_column(node, at, x, plainly))[0]

    def _term(self, written: t.Expr, twin: t.Aggregate, term: Members) -> str:
        """On another day, only its value: the lines below give its working."""
        if t.EACH_DAY not in twin.over:
            return self.text(written, term)
        part = next(
            x for x in twin.inner if x.span in (written.span, *(y.span for y in t.walk(written)))
        )
        return readable(_value(self.evaluation, part, term))

    def _decide(self, parts: Sequence[t.Expr], terms: Sequence[Members]) -> None:
        self.deciding.update(
            s for x in parts for at in terms for s in self.evaluation.evaluate(x, at)[1]
        )

    def _kept(self, node: t.Aggregate, at: Members) -> Iterator[Members]:
        ends = [day_of(_value(self.evaluation, end, at)) for end in (node.first, node.last) if end]
        days = Days(*filter(None, ends)) if ends else None
        for term in self.evaluation.terms(node, at, days) or ():
            if node.where is None or self.evaluation.evaluate(node.where, term)[0]:
                yield term


def _curve(function: str, place: str, points: Sequence[str], before: bool, after: bool) -> str:
    pairs = [f"({x}, {y})" for x, y in zip(points[::2], points[1::2], strict=True)]
    return f"{function}({', '.join([place, *'…' * before, *pairs, *'…' * after])})"


def _numbers(formula: t.Expr, dates: Container[Span]) -> list[Fraction]:
    """Not those that stand for a date, or for yes or no."""
    if isinstance(formula, t.Day) or formula.span in dates:
        return []
    if isinstance(formula, t.Number):
        return [formula.value]
    parts = t.children(formula)
    if isinstance(formula, t.Unwritten | t.Compare) and parts[-1].span == formula.span:
        parts = parts[:1]
    return [number for part in parts for number in _numbers(part, dates)]
