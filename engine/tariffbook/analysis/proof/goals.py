"""The kinds of statement that can be proved: what breaks each, for z3 and for the evaluator."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import ClassVar

from ...book.wording import Wording
from ...evaluate.arithmetic import COMPARISONS
from ...evaluate.context import Members
from ...evaluate.ground_names import members_of
from ...evaluate.grounding import Grounding
from ...evaluate.marks import own_selection
from ...evaluate.roster import Roster
from ...language import tree as t
from .encoding import Encoding
from .movement import Movement, Sign
from .solver import Formula
from .trials import Trial

Seconds = Mapping[t.Name, Fraction]  # the values that some instances move to


@dataclass(frozen=True)
class Goal:
    """Says that `subject` is never false where `when` is true, for any member of `axes`."""

    subject: t.Expr
    when: t.Expr
    axes: tuple[str, ...]
    moving: t.Name | None = None  # for a statement about change: the name that changes
    sign: ClassVar[Sign] = "<"
    compares: ClassVar[bool] = False  # it speaks of the subject after the move too

    @property
    def formulas(self) -> list[t.Expr]:
        return [self.subject, self.when]

    def movement(self, roster: Roster, at: Members) -> Movement | None:
        """One listed member moves at a time. Periods, rows and open members all move."""
        if self.moving is None:
            return None
        quantity, picked = roster.wording.quantities[self.moving.name], dict(self.moving.selection)
        fixed = {a: m for a, m in at.items() if roster.is_listed(a) or self.sign == "!="} | picked
        selection = tuple((axis, fixed[axis]) for axis in quantity.axes if axis in fixed)
        affected = frozenset(roster.wording.downstream([quantity.name]))
        name = t.Name(self.moving.span, quantity.name, selection)
        movement = Movement(name, self.sign, quantity.frequency, affected)
        if not self.travels(roster.wording):
            return movement
        declared = roster.wording.book.declarations
        rules = frozenset(n for n, versions in declared.items() if any(q.formula for q in versions))
        involved = roster.wording.book.involved
        elsewhere = frozenset(
            n for n in rules if quantity.name in involved([n]) and n != quantity.name
        )
        if quantity.name in affected:  # it rests on its own past, which moves with it
            elsewhere |= {quantity.name}
        return replace(movement, elsewhere=elsewhere, rules=rules)

    def travels(self, wording: Wording) -> bool:
        """Whether other days or suppositions could come into it, or into its assumptions."""
        formulas = (*self.formulas, *(a.condition.lowered for a in wording.assumptions))
        nodes = (node for formula in formulas for node in t.walk(formula))
        return bool(wording.travelling) or any(isinstance(n, t.OnDay | t.Supposing) for n in nodes)

    def ground(
        self,
        grounding: Grounding,
        at: Members,
        movement: Movement | None,
        term: t.Expr | None = None,
    ) -> list[t.Expr]:
        """The subject or a term of it, and the condition; and both after the move if it compares."""
        formulas = [term or grounding.ground(self.subject, at), grounding.ground(self.when, at)]
        return formulas + [movement.then(f) for f in formulas if movement and self.compares]

    def breach(self, terms: Encoding, formulas: list[t.Expr]) -> list[Formula]:
        """With the facts, what a counterexample satisfies. `formulas` are as `ground` gives."""
        subject, when = formulas
        return [terms.holds(when), terms.holds(t.Not(subject.span, subject))]

    def broken_in(self, trial: Trial, at: Members, seconds: Seconds) -> list[Trial]:
        """Every trial that a counterexample speaks of, or none if this is not one."""
        broken = trial.result(self.when, at) is True and trial.result(self.subject, at) is False
        return [trial] * broken

    def _moved(
        self, trial: Trial, at: Members, to: Callable[[t.Name, Fraction], Fraction]
    ) -> Trial:
        movement = self.movement(trial.roster, at)
        assert movement

        def figure(name: t.Name) -> Fraction | None:
            if not movement.covers(name):
                return trial.figures(name)
            value = trial.figure(name)
            value = trial.step(name.name, members_of(name)).value if value is None else value
            return None if value is None else to(name, value)

        return trial.changed({movement.name.name, *movement.affected}, figure)

    def _held(self, trial: Trial, at: Members) -> Trial:
        """A rule that moves is set, and so has one value on all days and under all suppositions."""
        return (
            self._moved(trial, at, lambda name, value: value)
            if self.travels(trial.wording)
            else trial
        )

    def _value(self, trial: Trial, at: Members) -> Fraction | None:
        value: Fraction | None = (
            trial.result(self.subject, at) if trial.result(self.when, at) else None
        )
        return value


@dataclass(frozen=True)
class Defined(Goal):
    """Says that working out `subject` meets no fault, such as a zero divisor."""

    def breach(self, terms: Encoding, formulas: list[t.Expr]) -> list[Formula]:
        subject, when = formulas
        return [terms.holds(when), terms.solver.negation(terms.encode(subject).safe)]

    def broken_in(self, trial: Trial, at: Members, seconds: Seconds) -> list[Trial]:
        return [trial] * (
            trial.result(self.when, at) is True and trial.outcome(self.subject, at)[1]
        )


@dataclass(frozen=True)
class EquallyDefined(Goal):
    """Says that the two sides of `subject` have values at the same inputs."""

    def breach(self, terms: Encoding, formulas: list[t.Expr]) -> list[Formula]:
        sides = (terms.encode(side).defined for side in t.children(formulas[0]))
        return [terms.solver.test("!=", *sides)]

    def broken_in(self, trial: Trial, at: Members, seconds: Seconds) -> list[Trial]:
        sides = {trial.result(side, at) is None for side in t.children(self.subject)}
        return [trial] * (len(sides) == 2)


@dataclass(frozen=True)
class Monotone(Goal):
    """Says that `subject` at lower values of `moving` stands in `order` to it at higher ones."""

    order: str = "<"
    compares = True

    def breach(self, terms: Encoding, formulas: list[t.Expr]) -> list[Formula]:
        before, when, after, still = formulas
        wrong = t.Not(before.span, t.Compare(before.span, (before, after), (self.order,)))
        return [terms.holds(condition) for condition in (when, still, wrong)]

    def broken_in(self, trial: Trial, at: Members, seconds: Seconds) -> list[Trial]:
        def raised(name: t.Name, value: Fraction) -> Fraction:
            rise = _weight(name, value) * (abs(value) or 1) / Fraction(5 if value % 2 else 100)
            return seconds[name] if seconds.get(name, value) > value else value + rise

        trial = self._held(trial, at)
        if (before := self._value(trial, at)) is None:
            return []
        later = self._moved(trial, at, raised)
        after = self._value(later, at)
        return [trial, later] * (after is not None and not COMPARISONS[self.order](before, after))


@dataclass(frozen=True)
class Stuck(Goal):
    """Says that `moving` cannot rise by itself within `when` and the assumptions."""

    compares = True

    def breach(self, terms: Encoding, formulas: list[t.Expr]) -> list[Formula]:
        return [terms.holds(condition) for condition in formulas[1::2]]


@dataclass(frozen=True)
class Continuous(Goal):
    """Says that `subject` has no jump as `moving` changes."""

    sign = "=="
    compares = True

    def breach(self, terms: Encoding, formulas: list[t.Expr]) -> list[Formula]:
        solver, (value, limit) = terms.solver, (terms.encode(one) for one in formulas[::2])
        differs = solver.all(limit.defined, solver.test("!=", value.value, limit.value))
        return [
            terms.holds(formulas[1]),
            value.defined,
            solver.any(solver.negation(limit.safe), differs),
        ]

    def broken_in(self, trial: Trial, at: Members, seconds: Seconds) -> list[Trial]:
        """A gap that does not close as the distance shrinks by twenty digits is a jump."""

        def beside(distance: Fraction) -> Trial:
            return self._moved(trial, at, lambda name, x: x + _weight(name, x) * distance)

        trial = self._held(trial, at)
        if (value := self._value(trial, at)) is None:
            return []
        for side in (1, -1):
            trials = [beside(Fraction(side, 10**digits)) for digits in (20, 40)]
            near, nearer = (self._value(one, at) for one in trials)
            if near is None or nearer is None:
                continue
            if 2 * abs(nearer - value) > abs(near - value) > 0:
                return [trial, *trials]
        return []


@dataclass(frozen=True)
class Unique(Goal):
    """Says that no two values of `moving` both make `subject` true."""

    sign = "!="
    compares = True

    def breach(self, terms: Encoding, formulas: list[t.Expr]) -> list[Formula]:
        return [terms.holds(condition) for condition in formulas[:3]]


def _weight(name: t.Name, value: Fraction) -> int:
    """So that the instances of a name do not all move by the same amount."""
    return Random(f"{own_selection(name)} {hash(value)}").randint(1, 9)
