"""Some rules as a function of the printed figures under them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...evaluate.arithmetic import compile_ground
from ...evaluate.context import Undefined
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import Unspelt, step_of
from ...evaluate.grounding import Grounding, definitions
from ...evaluate.step import Step
from ...language import tree as t
from ...language.numbers import Figure

Values = Mapping[t.Name, Fraction]


@dataclass(frozen=True)
class Interval:
    low: Fraction
    high: Fraction

    @property
    def middle(self) -> Fraction:
        return (self.low + self.high) / 2

    @property
    def radius(self) -> Fraction:
        return (self.high - self.low) / 2

    def __contains__(self, value: Fraction) -> bool:
        return self.low <= value <= self.high

    def meets(self, other: Interval) -> bool:
        return self.low <= other.high and other.low <= self.high


def as_printed(figure: Figure, factor: Fraction) -> Interval:
    """The true values that a figure can stand for, in the declared unit."""
    return Interval((figure.value - figure.slack) * factor, (figure.value + figure.slack) * factor)


def as_recorded(step: Step) -> Interval | None:
    """The true values that a recorded or posted figure can stand for."""
    if step.value is None or not step.entry or not isinstance(step.entry.value, Figure):
        return None
    return as_printed(step.entry.value, step.entry.unit.scale / step.quantity.unit.scale)


class Calculation:
    """The `outputs` and the `opened` rules go by their formulas. Any other figure is an input.

    `extent` gives the values that an input can have. Names with one setting have one value.
    """

    def __init__(
        self,
        evaluation: Evaluation,
        outputs: Sequence[t.Name],
        opened: Collection[t.Name] = (),
        extent: Callable[[Step], Interval | None] = as_recorded,
    ) -> None:
        self.evaluation, self.outputs = evaluation, outputs
        grounding = Grounding(evaluation)
        set_first: dict[int, t.Name] = {}

        def define(name: t.Name) -> t.Expr | None:
            if isinstance(name, Unspelt):
                return None
            step = self.step(name)
            if step.setting and (first := set_first.setdefault(id(step.setting), name)) != name:
                return first
            worked = name in outputs or name in opened or step.worked
            return grounding.define(name) if worked else None

        self.definitions = definitions(outputs, define)
        self.box: dict[t.Name, Interval] = {}
        self.missing: list[t.Name] = []
        for name in (name for name, formula in self.definitions.items() if formula is None):
            step = self.step(name)
            if (
                interval := _of_a_part(name.node, step, extent)
                if isinstance(name, Unspelt)
                else extent(step)
            ):
                self.box[name] = interval
            else:
                self.missing.append(name)
        formulas = self.definitions.items()
        self._compiled = {name: compile_ground(formula) for name, formula in formulas if formula}

    @property
    def printed(self) -> dict[t.Name, Fraction]:
        return {name: interval.middle for name, interval in self.box.items()}

    @property
    def rounded(self) -> list[t.Name]:
        return [name for name, interval in self.box.items() if interval.radius]

    def __call__(self, inputs: Values) -> list[Fraction] | None:
        """The outputs, exactly. None if one is undefined there."""
        values: dict[t.Name, Fraction | None] = dict(inputs)
        for name, function in self._compiled.items():
            try:
                values[name] = function(values.get)
            except Undefined:
                values[name] = None  # a fault only if a branch that is taken needs it
        results = [value for name in self.outputs if (value := values.get(name)) is not None]
        return results if len(results) == len(self.outputs) else None

    def step(self, name: t.Name) -> Step:
        return step_of(self.evaluation, name)


def _of_a_part(
    node: t.Expr | None, step: Step, extent: Callable[[Step], Interval | None]
) -> Interval | None:
    """The values that a part can have, if it is not spelt out. None if they cannot be told."""
    if not isinstance(step.value, Fraction):
        return None
    figures = [
        s for s in step.trace() if not s.worked and not s.via and isinstance(s.value, Fraction)
    ]
    if not any((interval := extent(figure)) and interval.radius for figure in figures):
        return Interval(step.value, step.value)
    if not isinstance(node, t.OnDay):
        return None
    link = step.uses[-1]
    if not link.below or link.below.family.suppositions:
        return None
    from .bounds import bounds  # which works on calculations

    (there,) = link.uses
    found = (
        bounds(Calculation(link.below, [there.name], (), extent)) if there.worked else extent(there)
    )
    factor = there.quantity.unit.scale / link.quantity.unit.scale
    return found and Interval(found.low * factor, found.high * factor)
