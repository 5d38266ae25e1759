"""Narrow what z3 finds to figures that a reader would pick: those on record, or short ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Context
from fractions import Fraction

from ...evaluate.grounding import leaves
from ...language import tree as t
from ...language.forms import DATE, TIME, YES_NO, serial
from .case import Posed
from .movement import Then
from .samples import Sample
from .solver import EFFORT, Formula, Model, Solver, number

_CALENDAR = {">=": date(1901, 1, 1), "<=": date(2200, 1, 1)}
_MOST_ATTEMPTS = 150
_NEARNESS = (Fraction(1, 20), Fraction(1, 4), Fraction(1))


def narrowed(
    posed: Posed, sample: Sample, wished: Mapping[t.Name, Fraction]
) -> dict[t.Name, Fraction] | None:
    """A value for each variable that meets the conditions, if z3 finds any. The `wished` come first."""
    solver, quantities = posed.terms.solver, sample.wording.quantities
    variables = {
        name: posed.terms.names[name].value
        for name in posed.problem.variables
        if name.name in quantities
    }
    flags = (v for name, v in variables.items() if quantities[name.name].form == YES_NO)
    yes_or_no = (
        solver.any(*(solver.test("==", flag, number(n)) for n in (0, 1))) for flag in flags
    )
    days = (v for name, v in variables.items() if quantities[name.name].form in (DATE, TIME))
    real = (
        solver.test(sign, v, number(serial(end))) for v in days for sign, end in _CALENDAR.items()
    )
    search = _Search(solver, [*posed.conditions, *yes_or_no, *real])

    # Pinned first are the inputs furthest from the statement, so that the nearest ones give.
    likely = {
        name: wished.get(name, sample.likely(name))
        for name in variables
        if not isinstance(name, Then)
    }
    direct = {name for formula in posed.formulas for name in leaves(formula)}
    order = sorted(
        likely, key=lambda n: (n not in wished, n in direct, likely[n] is None, -len(n.selection))
    )
    pinned = search.pin([(variables[n], _or_one(likely[n])) for n in order])
    if search.model is None and not search.attempt():
        return None
    for name in order:
        if variables[name] not in pinned:
            search.settle(variables[name], likely[name])
    for name, variable in variables.items():
        if isinstance(name, Then):
            search.settle(variable, search.value(variables[name.before]))
    return {name: search.value(variable) for name, variable in variables.items()}


def _or_one(value: Fraction | None) -> Fraction:
    return Fraction(1) if value is None else value


class _Search:
    """Narrows a satisfiable problem one condition at a time, keeping those that leave a model."""

    def __init__(self, solver: Solver, conditions: list[Formula]) -> None:
        self.solver, self.conditions = solver, conditions
        self.model: Model | None = None
        self._attempts = self._failures = 0

    def value(self, variable: Formula) -> Fraction:
        assert self.model
        return self.model(variable)

    def attempt(self, *more: tuple[Formula, str, Fraction]) -> bool:
        self._attempts += 1
        tests = [self.solver.test(sign, variable, number(value)) for variable, sign, value in more]
        outcome, model = self.solver.check(
            [*self.conditions, *tests], EFFORT // 10 if more else EFFORT
        )
        self._failures += outcome == "unknown"
        if outcome == "sat":
            self.conditions += tests
            self.model = model
        return outcome == "sat"

    @property
    def _spent(self) -> bool:
        return self._attempts > _MOST_ATTEMPTS or self._failures > 6

    def pin(self, wishes: list[tuple[Formula, Fraction]]) -> set[Formula]:
        """Hold as many variables as can be held at the values wished for. Gives those held."""
        if not wishes or self._spent:
            return set()
        if self.attempt(*((variable, "==", value) for variable, value in wishes)):
            return {variable for variable, _ in wishes}
        if len(wishes) == 1:
            return set()
        middle = len(wishes) // 2
        return self.pin(wishes[:middle]) | self.pin(wishes[middle:])

    def settle(self, variable: Formula, near: Fraction | None) -> None:
        for share in _NEARNESS if near and not self._spent else ():
            assert near
            reach = abs(near) * share
            if self.attempt((variable, ">=", near - reach), (variable, "<=", near + reach)):
                break
        for value in _roundings(self.value(variable)):
            if self._spent or self.attempt((variable, "==", value)):
                break


def _roundings(value: Fraction) -> Iterator[Fraction]:
    rounded = (
        Fraction(Context(digits, rounding).divide(value.numerator, value.denominator))
        for digits in (2, 3, 4, 6, 9)
        for rounding in ("ROUND_FLOOR", "ROUND_CEILING")
    )
    return iter(dict.fromkeys([*rounded, value]))
