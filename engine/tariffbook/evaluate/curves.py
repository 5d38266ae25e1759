"""A rule as a function of one name, and the points that draw it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise

from ..language import tree as t
from ..language.frozen import frozen
from ..language.functions import FUNCTIONS
from .arithmetic import compile_ground
from .context import Undefined
from .evaluation import Evaluation
from .faults import faults_in
from .ground_names import is_whole, members_of, step_of
from .grounding import Grounding, definitions, leaves
from .question import Setting, with_settings
from .step import Step

Point = tuple[Fraction, Fraction]
_SAMPLES = 25
_NEAR = Fraction(1, 1_000)  # of a step between samples, over which the slope at its end is taken


@frozen()
class Curve:
    """`output` and `variable` are ground names."""

    evaluation: Evaluation
    output: t.Name
    variable: t.Name

    def at(self, value: Fraction | None) -> tuple[Evaluation, Step]:
        """The output's own formula, with the variable set. Assumptions are not yet checked."""
        supplied, name = self.evaluation.supplied, self.variable
        every = (one for some in supplied.settings.values() for one in some)
        others = [s for s in every if (s.quantity.name, s.at) != (name.name, name.selection)]
        setting = Setting(self.evaluation.wording.quantities[name.name], name.selection, value)
        where = supplied.where | dict(self.output.selection)
        edition = self.evaluation.edition
        supplied = with_settings(edition, replace(supplied, where=where), [*others, setting])
        evaluation = Evaluation(edition, supplied, self.evaluation.recompute)
        evaluation.borrow_from(self.evaluation, name.name)
        return evaluation, evaluation.by_formula(
            evaluation.step(self.output.name, members_of(self.output))
        )

    def __call__(self, value: Fraction) -> Fraction | None:
        """None where there is no answer, or an assumption is broken."""
        evaluation, step = self.at(value)
        result: Fraction | None = None if faults_in(evaluation, [step]) else step.value
        return result

    def traced(
        self, low: Fraction, high: Fraction, marked: Iterable[Fraction] = ()
    ) -> list[list[Point]]:
        """Unbroken runs of points. Straight pieces come down to their exact corners."""
        places = {low + (high - low) * n / _SAMPLES for n in range(_SAMPLES + 1)}
        places |= {place for place in (*marked, *self._bent(low, high)) if low <= place <= high}
        sampled = ((x, self(x)) for x in sorted(places))
        runs = (run for known, run in groupby(sampled, lambda p: p[1] is not None) if known)
        return [
            _straightened(self._cornered([(x, y) for x, y in run if y is not None])) for run in runs
        ]

    def _bent(self, low: Fraction, high: Fraction) -> Iterator[Fraction]:
        """Where each point of a curve or limit of a tier is reached, if it is neared at an even pace."""
        if not (found := bends(Grounding(self.evaluation), self.output)):
            return
        ends = [self.at(end)[0] for end in (low, high)]
        for bend in found:
            (start, *starts), (stop, *stops) = ([_value(end, x) for x in bend] for end in ends)
            for before, after in zip(starts, stops, strict=True):
                if start is None or stop is None or before is None or after is None:
                    continue
                if pace := (stop - after) - (start - before):
                    yield low + (high - low) * (before - start) / pace

    def _cornered(self, points: list[Point]) -> list[Point]:
        """A step that is in line with neither of its neighbours may hold a corner."""
        slopes = [None, *(_slope(a, b) for a, b in pairwise(points)), None]
        corners = [
            corner
            for n, (a, b) in enumerate(pairwise(points))
            if slopes[n + 1] not in (slopes[n], slopes[n + 2]) and (corner := self._corner(a, b))
        ]
        return sorted(points + corners)

    def _corner(self, a: Point, b: Point) -> Point | None:
        """Where the lines that leave two points meet, if the curve really passes there."""
        near = (b[0] - a[0]) * _NEAR
        after = self(a[0] + near)
        if after is None or (left := _slope(a, (a[0] + near, after))) == _slope(a, b):
            return None
        before = self(b[0] - near)
        if before is None or (right := _slope((b[0] - near, before), b)) == left:
            return None
        x = (b[1] - a[1] + left * a[0] - right * b[0]) / (left - right)
        y = a[1] + left * (x - a[0])
        return (x, y) if a[0] < x < b[0] and self(x) == y else None


def bends(grounding: Grounding, formula: t.Expr) -> list[list[t.Expr]]:
    """For each curve or set of tiers under a ground formula: where it is read, then where it bends."""
    formulas = filter(None, definitions(leaves(formula), grounding.define).values())
    return [
        [node.arguments[position] for position in (0, *ordered(len(node.arguments))[0])]
        for one in formulas
        for node in t.walk(one)
        if isinstance(node, t.Call) and (ordered := FUNCTIONS[node.function].ordered)
    ]


def _value(evaluation: Evaluation, formula: t.Expr) -> Fraction | None:
    value: Fraction | None = None
    with suppress(Undefined):
        value = compile_ground(formula)(
            lambda name: step_of(evaluation, name).value if is_whole(evaluation, name) else None
        )
    return value


def _slope(a: Point, b: Point) -> Fraction:
    return (b[1] - a[1]) / (b[0] - a[0])


def _straightened(points: list[Point]) -> list[Point]:
    kept = points[:1]
    for b, c in pairwise(points[1:]):
        a = kept[-1]
        if (b[1] - a[1]) * (c[0] - a[0]) != (c[1] - a[1]) * (b[0] - a[0]):
            kept.append(b)
    return kept + points[1:][-1:]
