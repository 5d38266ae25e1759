"""A rule as a function of one name, and the points that draw it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from ..language import tree as t
from ..language.diagnostics import InputError
from .ask import checked
from .evaluation import Evaluation
from .ground_names import members_of
from .question import Setting, with_settings
from .step import Step

Point = tuple[Fraction, Fraction]
_SAMPLES = 25


@dataclass(frozen=True)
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
        return evaluation, evaluation.by_formula(
            evaluation.step(self.output.name, members_of(self.output))
        )

    def __call__(self, value: Fraction) -> Fraction | None:
        """None where there is no answer, or an assumption is broken."""
        evaluation, step = self.at(value)
        try:
            checked(evaluation, [step])
        except InputError:
            return None
        result: Fraction | None = step.value
        return result

    def traced(
        self, low: Fraction, high: Fraction, marked: Iterable[Fraction] = ()
    ) -> list[list[Point]]:
        """Unbroken runs of points. Straight pieces come down to their exact corners."""
        places = {low + (high - low) * n / _SAMPLES for n in range(_SAMPLES + 1)}
        places |= {place for place in marked if low <= place <= high}
        sampled = ((x, self(x)) for x in sorted(places))
        runs = (run for known, run in groupby(sampled, lambda p: p[1] is not None) if known)
        return [
            _straightened(self._cornered([(x, y) for x, y in run if y is not None])) for run in runs
        ]

    def _cornered(self, points: list[Point]) -> list[Point]:
        """Where the lines on either side of a step meet, if the curve really passes there."""
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
        corners = []
        for left, right, (a, b) in zip(slopes, slopes[2:], pairwise(points[1:]), strict=False):
            if left != right:
                x = (b[1] - a[1] + left * a[0] - right * b[0]) / (left - right)
                if a[0] < x < b[0] and (y := self(x)) == a[1] + left * (x - a[0]) and y is not None:
                    corners.append((x, y))
        return sorted(points + corners)


def _straightened(points: list[Point]) -> list[Point]:
    kept = points[:1]
    for b, c in pairwise(points[1:]):
        a = kept[-1]
        if (b[1] - a[1]) * (c[0] - a[0]) != (c[1] - a[1]) * (b[0] - a[0]):
            kept.append(b)
    return kept + points[1:][-1:]
