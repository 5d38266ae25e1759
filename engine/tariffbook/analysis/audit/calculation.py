"""Some rules as a function of the printed figures under them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...evaluate.arithmetic import compile_ground
from ...evaluate.context import Undefined
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import Unspelt, step_of
from ...evaluate.grounding import Grounding, definitions
from ...evaluate.step import Step
from ...language import tree as t
from ...language.kernel import Term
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


Extent = Callable[[Step], Interval | None]


class Calculation:
    """The `outputs` and the `opened` rules go by their formulas. Any other figure is an input.

    `extent` gives the values that an input can have. Names with one setting have one value.
    """

    def __init__(
        self,
        evaluation: Evaluation,
        outputs: Sequence[t.Name],
        opened: Collection[t.Name] = (),
        extent: Extent = as_recorded,
    ) -> None:
        self.evaluation, self.outputs = evaluation, outputs
        grounding = Grounding(evaluation)
        set_first: dict[int, t.Name] = {}

        printed_first: dict[object, tuple[t.Name, Fraction]] = {}

        def define(name: t.Name) -> t.Expr | None:
            step = self.step(name)
            worked = (
                name in outputs or name in opened or (step.worked and not isinstance(name, Unspelt))
            )
            if step.setting and (first := set_first.setdefault(id(step.setting), name)) != name:
                return first
            if worked:
                return grounding.define(name)
            # One printed figure has one true value, on whichever day it is read.
            source = _there(name, step) or step
            if source.entry and not source.worked and isinstance(step.value, Fraction):
                scale = step.quantity.unit.scale
                first, unit = printed_first.setdefault(
                    (source.entry, source.members), (name, scale)
                )
                return None if first == name else (Term(first) * (unit / scale)).node
            return None

        self.definitions = definitions(outputs, define)
        self.box: dict[t.Name, Interval] = {}
        self.missing: list[t.Name] = []
        steps = {name: self.step(name) for name, formula in self.definitions.items() if not formula}
        for name, step in steps.items():
            others = (other for one, other in steps.items() if one != name)
            if (
                interval := _of_a_part(name, step, extent, others)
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


def _there(name: t.Name, step: Step) -> Step | None:
    """For a value from another day, its step on that day."""
    if isinstance(name, Unspelt) and isinstance(name.node, t.OnDay) and step.value is not None:
        return step.uses[-1].uses[0]
    return None


def _rounded_in(step: Step, extent: Extent) -> set[object]:
    figures = (
        s for s in step.trace() if not s.worked and not s.via and isinstance(s.value, Fraction)
    )
    return {(s.entry or s.setting, s.members) for s in figures if (x := extent(s)) and x.radius}


def _of_a_part(name: t.Name, step: Step, extent: Extent, others: Iterable[Step]) -> Interval | None:
    """The values that a part can have, if it is not spelt out. None if they cannot be told."""
    from .bounds import bounds  # which works on calculations

    if not isinstance(step.value, Fraction):
        return None
    if not (rounded := _rounded_in(step, extent)):
        return Interval(step.value, step.value)
    there, below = _there(name, step), step.uses[-1].below
    if not there or not below or below.family.suppositions:
        return None
    if not there.worked:
        found = extent(there)
    elif any(rounded & _rounded_in(other, extent) for other in others):
        return None  # it does not range freely of them
    else:
        found = bounds(Calculation(below, [there.name], (), extent))
    factor = there.quantity.unit.scale / step.quantity.unit.scale
    return found and Interval(found.low * factor, found.high * factor)
