"""A formula as written, with the numbers put in."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import Any

from ..book.lowering import conversions_in
from ..display.stages import Stages, Test
from ..language import tree as t
from ..language.diagnostics import InputError
from ..language.forms import DATE, day_of, form_text
from ..language.functions import FUNCTIONS, REDUCTIONS
from ..language.kernel import number
from ..language.numbers import decimal_text, exact_text, read_figure, readable
from ..language.periods import Days
from ..language.printer import formula_text
from ..language.source import Span
from .context import Gathered, Members, Point, Undefined
from .evaluation import Evaluation
from .step import Step, shown

_MOST_TERMS = 24  # of a sum or a mean, written out
_RESOLVED = (t.Name, t.OnDay, t.Supposing, t.Length, t.Aggregate, t.Call, t.MemberTest, t.InSeason)
_DIGITS = (0, 10)  # tried in turn, before a figure is put in exactly
GUARD_PLACES = 2  # so that a reader who redoes a line from its inputs gets its result


def trimmed(step: Step, extra_places: int) -> str:
    """With guard digits only where they say something."""
    show = step.quantity.show
    exact = show and isinstance(step.value, Fraction) and (step.value / show.step).denominator == 1
    return shown(step, 0 if exact else extra_places)


def _put_in(step: Step, digits: int | None) -> str:
    usual = trimmed(step, GUARD_PLACES).replace(",", "")
    if digits == 0 or step.written or step.quantity.form or not isinstance(step.value, Fraction):
        return usual
    if digits is None:
        return usual if usual[:-1] == exact_text(step.value * 100) else exact_text(step.value)
    percent = usual.endswith("%")
    longer = decimal_text(step.value * (100 if percent else 1), digits) + "%" * percent
    return max(usual, longer, key=len)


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
        self.evaluation, self.step = evaluation, step
        self.deciding: set[Step] = set()  # among the many terms of a curve, a least or a greatest
        self.by_column = False  # whether it has a sum of which only some rows have a working
        # Lowering keeps spans, which lead from a written node to its resolved twin.
        self.twins: dict[Span, t.Expr] = {}
        self._conditions: dict[Span, t.Expr] = {}  # by the place of their `if`
        for node in t.walk(evaluation.formulas[step.quantity.name]):
            by_season = isinstance(node, t.Unwritten) and isinstance(node.then, t.Name)
            each_day = isinstance(node, t.OnDay) and node.when == t.Holding("", t.EACH_DAY)
            if by_season or (isinstance(node, _RESOLVED) and not each_day):
                self.twins.setdefault(node.span, node)
            elif type(node) is t.If:
                self._conditions.setdefault(node.span, node.condition)
        # Bare figures would mislead where a conversion such as kW to MW is at work.
        self._conversions = conversions_in(evaluation.wording.scope, step.quantity)
        self._tests: dict[Span, Test] = {}
        self._digits: int | None = 0  # of a figure put in: 0 for the usual, and None for all

    def stages(self) -> Stages:
        written, at = self.step.quantity.working, dict(self.step.at)
        assert written
        self._digits = next((n for n in _DIGITS if self._gives_its_result(n, at)), None)
        return Stages(self.abridged(written), self._numbers(written, at, True), self._tests)

    def _gives_its_result(self, digits: int, at: Members) -> bool:
        """Whether a reader who works the line from its rounded figures gets what it shows."""
        evaluation, quantity = self.evaluation, self.step.quantity
        exact, changed = evaluation.formulas[quantity.name], False

        def rounded(node: t.Expr) -> t.Expr:
            nonlocal changed
            if isinstance(node, t.Aggregate):
                return node
            if not isinstance(node, t.Name | t.OnDay | t.Supposing):
                return t.with_children(node, list(map(rounded, t.children(node))))
            if not isinstance(_value(evaluation, node, at), Fraction):
                return node
            step = evaluation.evaluate(node, at)[1][-1]
            if step.written or step.quantity.form:
                return node
            value = read_figure(_put_in(step, digits)).value
            changed |= value != step.value
            return (
                node
                if value == step.value
                else number(_value(evaluation, node, at) * value / step.value, node.span)
            )

        try:
            redone = rounded(exact)
        except InputError:  # too long a figure to write out
            return True
        if not changed:
            return True
        while isinstance(exact, t.If) and isinstance(redone, t.If):
            holds = _value(evaluation, exact.condition, at)
            if holds != _value(evaluation, redone.condition, at):
                return False
            exact, redone = (x.then if holds else x.otherwise for x in (exact, redone))
        true, found = (_value(evaluation, formula, at) for formula in (exact, redone))
        if not isinstance(true, Fraction) or not isinstance(found, Fraction):
            return bool(true == found)
        close = abs(found - true) <= abs(true) / 50_000
        return close or quantity.number(found) == quantity.number(true)

    def abridged(self, formula: t.Expr) -> t.Expr:
        """As written, less the points of a long curve that play no part."""
        if isinstance(formula, t.Aggregate):
            return formula
        at = dict(self.step.at)
        short = isinstance(formula, t.Call) and self._abridged(formula, at, self.abridged)
        return short or t.with_children(formula, list(map(self.abridged, t.children(formula))))

    def _numbers(self, node: t.Expr, at: Members, choose: bool = False) -> t.Expr:
        """With `choose`, only the branches that are taken."""
        conversions = [*self._conversions.get(node.span, {}).items()]
        while choose and isinstance(node, t.If) and (taken := self._taken(node, at)):
            node = taken
            conversions[:0] = self._conversions.get(node.span, {}).items()
        made = self._substituted(node, at, choose and not isinstance(node, t.If))
        # From the first unit straight to the last, so that no factor undoes another.
        if (
            conversions
            and (given := conversions[0][0]).scale != (wanted := conversions[-1][1]).scale
        ):
            factor = given.scale / wanted.scale
            sign, unit = ("*", wanted / given) if factor > 1 else ("/", given / wanted)
            size = _figure(node, exact_text(max(factor, 1 / factor)), str(unit))
            flat = made if isinstance(made, t.Product) else t.Product(node.span, (made,), ())
            made = t.Product(node.span, (*flat.operands, size), (*flat.operators, sign))
        return made

    def _taken(self, node: t.If, at: Members) -> t.Expr | None:
        holds = _value(self.evaluation, self._conditions[node.span], at)
        if holds is None:
            return None
        numbers = self._numbers(node.condition, at, choose=True)
        self._tests[node.condition.span] = Test(node.condition, numbers, bool(holds))
        return node.then if holds else node.otherwise

    def _substituted(self, node: t.Expr, at: Members, choose: bool) -> t.Expr:
        twin, part = self.twins.get(node.span), partial(self._numbers, at=at, choose=choose)
        match node:
            case t.Number():
                return node if self._conversions else replace(node, unit=None)
            case t.Name() | t.OnDay() | t.Supposing():
                return (twin and self._name(twin, at)) or node
            case t.Length() if twin and (length := _value(self.evaluation, twin, at)):
                if node.unit == DATE:
                    return _figure(node, form_text(DATE, length))
                return _figure(node, readable(length), node.unit if self._conversions else None)
            case t.Aggregate():
                return self._aggregate(node, twin, at) if isinstance(twin, t.Aggregate) else node
            case t.Call() if short := self._abridged(node, at, part):
                return short
            case t.MemberTest() if twin:
                return replace(node, axis=self._member(node, twin, at))
            case t.Group(operand=t.If()):
                inner = part(node.operand)
                return replace(node, operand=inner) if t.children(inner) else inner
        return t.with_children(node, list(map(part, t.children(node))))

    def _abridged(
        self, node: t.Call, at: Members, show: Callable[[t.Expr], t.Expr]
    ) -> t.Expr | None:
        twin, deciding = self.twins[node.span], FUNCTIONS[node.function].deciding
        if not deciding or len(node.arguments) <= _MOST_TERMS:
            return None
        values = [_value(self.evaluation, argument, at) for argument in t.children(twin)]
        if None in values:
            return None
        positions = deciding(values)
        for position in positions:
            self.deciding.update(self.evaluation.evaluate(t.children(twin)[position], at)[1])
        first, *points = (show(node.arguments[position]) for position in positions)
        return _curve(node, first, points, positions[1] > 1, positions[-1] < len(values) - 1)

    def _member(self, node: t.MemberTest, twin: t.Expr, at: Members) -> str:
        if isinstance(twin, t.InSeason):
            seasons = (season.name for season in self.evaluation.edition.book.calendar.seasons)
            found = (x for x in seasons if _value(self.evaluation, replace(twin, season=x), at))
            return next(found, node.axis)
        return at.get(node.axis) or node.axis

    def _name(self, twin: t.Expr, at: Members) -> t.Expr | None:
        if _value(self.evaluation, twin, at) is None:
            return None
        step = self.evaluation.evaluate(twin, at)[1][-1]
        text, unit = _put_in(step, self._digits), step.quantity.unit
        number = _figure(twin, text, str(unit) if self._conversions and unit.symbols else None)
        return t.Group(twin.span, number) if text.startswith("-") or "/" in text else number

    def _aggregate(self, node: t.Aggregate, twin: t.Aggregate, at: Members) -> t.Expr:
        evaluation, reduction = self.evaluation, REDUCTIONS[node.function]
        value = _value(evaluation, twin, at)
        if value is None:
            return node
        many = self._by_column(twin, at)
        self.by_column |= bool(many and not reduction.picks and not node.place)
        terms = [term for *_, term in many.points or ()] if many else list(self._kept(twin, at))
        if not terms:
            return (
                self._numbers(node.otherwise, at)
                if node.otherwise and value == _value(evaluation, twin.outer[-1], at)
                else t.Listed(node.span, node.function, ())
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
            return _curve(node, self._numbers(node.argument, at), points, *more)
        runs = [(term, len(list(same))) for term, same in groupby(terms)]
        if many or len(runs) > _MOST_TERMS:
            if reduction.picks:
                self._decide(
                    [twin.body],
                    [next(x for x in terms if _value(evaluation, twin.body, x) == value)],
                )
            count = many.kept if many else len(terms)
            said = f"{node.function} of {count:,} term{'s' * (count > 1)}: {readable(value)}"
            return t.Group(node.span, _figure(node, said))
        shown = [(self._term(node.body, twin, term), count) for term, count in runs]
        if t.EACH_DAY in node.over:
            shown = [
                (_figure(x, f"{formula_text(x)} for {n} day{'s' * (n > 1)}"), n) for x, n in shown
            ]
        return t.Listed(node.span, node.function, tuple(term for term, _ in shown))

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

    def _term(self, written: t.Expr, twin: t.Aggregate, term: Members) -> t.Expr:
        """On another day, only its value: the lines below give its working."""
        if t.EACH_DAY not in twin.over:
            return self._numbers(written, term)
        part = next(
            x for x in twin.inner if x.span in (written.span, *(y.span for y in t.walk(written)))
        )
        return _figure(written, readable(_value(self.evaluation, part, term)))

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


def _figure(node: t.Expr, text: str, unit: str | None = None) -> t.Number:
    """What is shown in a node's place. Its value is never read."""
    return t.Number(node.span, Fraction(0), text, unit)


def _curve(
    node: t.Call | t.Aggregate, place: t.Expr, points: Sequence[t.Expr], before: bool, after: bool
) -> t.Expr:
    pairs = (t.Listed(node.span, "", pair) for pair in zip(points[::2], points[1::2], strict=True))
    more = [_figure(node, "…")]
    return t.Listed(node.span, node.function, (place, *more * before, *pairs, *more * after))
