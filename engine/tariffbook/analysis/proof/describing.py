"""Put a counterexample in words, and in figures that `--set` and `--table` take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property

from ...book.dimensions import resolve
from ...evaluate.ground_names import members_of
from ...language import tree as t
from ...language.diagnostics import InputError, series
from ...language.numbers import exact_text
from ...language.periods import DAY, Days, Window
from ...language.printer import formula_text
from .counterexamples import Breach
from .goals import Monotone
from .samples import today
from .trials import Trial
from .verdicts import Tables

_MOST_LISTED = 12  # inputs; beyond that, those at their value on record go without saying
_THEN = " (then)"


@dataclass(frozen=True)
class Counterexample:
    day: date
    where: dict[str, str]
    values: dict[str, str]  # in the declared units, as --set takes them
    tables: Tables
    inputs: str  # all that in words, such as "for North, with Load = 5 kW"
    text: str  # and what follows from them
    sides: tuple[Fraction | None, ...]  # of a claim that compares two things


def describe(breach: Breach) -> Counterexample:
    return _Description(breach).whole()


class _Description:
    def __init__(self, breach: Breach) -> None:
        self.breach, self.goal, self.at = breach, breach.case.goal, breach.at
        self.sample = breach.trials[0].sample
        self.wording, self.figures = self.sample.wording, breach.figures
        self.seconds = breach.seconds if isinstance(self.goal, Monotone) else {}

    def whole(self) -> Counterexample:
        breach, day, listed = self.breach, self.sample.edition.day, self.figures
        if len(listed) > _MOST_LISTED:
            moving = self.goal.moving and self.goal.moving.name
            listed = {
                n: v for n, v in listed.items() if n.name == moving or self.sample.recorded(n) != v
            }
        windows = {
            step.quantity.name: str(step.value)
            for step in breach.steps
            if isinstance(step.value, Window) and self.sample.recorded(step.name) != step.value
        }
        tables = self._tables()
        # The others are there only to meet an assumption, and would distract in a sentence.
        used = breach.case.under
        phrases = [f"{name} = {window}" for name, window in windows.items() if name in used]
        phrases += self._open_members(tables)
        phrases += [self._rows(name) for name in tables if name in used]
        phrases += [
            self._phrase(n, self._text(n, value))
            for n, value in listed.items()
            if n.name in used and self._matters(n)
        ]
        if len(listed) < len(self.figures):
            phrases.append(f"the {'other ' * bool(phrases)}inputs on record for {day}, recomputed")
        inputs = f"for {series(self.at.values())}, " * bool(self.at)
        if self.sample.record:
            scenario = self.sample.edition.scenario
            phrases.append(
                "the figures on record" + (f" under {scenario.described}" if scenario else "")
            )
        inputs += f"with {series(phrases, most=30) or 'any inputs'}"
        text = ": ".join(filter(None, [inputs, self._results(breach.trials[0])]))
        if self.seconds:
            moved = series(
                (self._phrase(n, self._text(n, v)) for n, v in self.seconds.items()), most=30
            )
            text += "; then with " + ": ".join(
                filter(None, [moved, self._results(breach.trials[1])])
            )
        elif isinstance(self.goal, Monotone) and self.goal.moving:
            text += f", whatever {formula_text(self.goal.moving)} is"

        values = windows | {
            self._target(name) + suffix: self._text(name, value)
            for suffix, figures in (("", listed), (_THEN, self.seconds))
            for name, value in figures.items()
            if self.wording.quantities[name.name].kind in ("input", "rule")
        }
        sides = self.goal.subject.operands if isinstance(self.goal.subject, t.Compare) else ()
        results = tuple(breach.trials[0].result(side, self.at) for side in sides)
        return Counterexample(day, dict(self.at), values, tables, inputs, text, results)

    def _open_members(self, tables: Tables) -> Iterator[str]:
        """Those that a sum goes over, unless they are just the ones that the figures and rows name."""
        named = {pair for name in self.figures for pair in name.selection}
        named |= {pair for rows in tables.values() for row in rows for pair in row.items()}
        for axis, members in self.sample.supplied.named.items():
            if axis in self.breach.case.under and set(members) != {
                m for a, m in named if a == axis
            }:
                yield f"{series(members)} as the only member{'s' * (len(members) > 1)} of {axis}"

    def _matters(self, name: t.Name) -> bool:
        """Not another listed member's figure, which only its own assumptions ask for."""
        return today(name) in self._reached or not all(
            self.sample.is_listed(a) for a, _ in name.selection
        )

    @cached_property
    def _reached(self) -> set[t.Name]:
        trial = self.breach.trials[0]
        steps = (step for formula in self.goal.formulas for step in trial.used(formula, self.at))
        return {below.name for step in steps for below in step.trace()}

    def _target(self, name: t.Name) -> str:
        """Without the listed members that go without saying, and with any axis that needs saying."""
        if name != today(name):
            first = min(home.edition.day for home, _ in self.breach.reached)
            return f"{self._target(today(name))}(on {Days(first, self.sample.edition.day - DAY)})"
        kept = tuple(
            (a, m) for a, m in name.selection if not self.sample.is_listed(a) or self.at.get(a) != m
        )
        bare, axes = tuple(("", m) for _, m in kept), self.wording.quantities[name.name].axes
        try:
            plain = (
                len(axes) == 1
                or resolve(self.sample.dimensions, name.name, axes, bare, None) == kept
            )
        except InputError:
            plain = False
        return formula_text(t.Name(name.span, name.name, bare if plain else kept))

    def _text(self, name: t.Name, value: Fraction) -> str:
        """As a setting or a cell takes it."""
        quantity = self.wording.quantities[name.name]
        return quantity.number(value) if quantity.form else exact_text(value)

    def _phrase(self, name: t.Name, text: str) -> str:
        return f"{self._target(name)} = {self.wording.quantities[name.name].unit.attach(text)}"

    def _results(self, trial: Trial) -> str:
        """The rules that the goal itself mentions."""
        steps = dict.fromkeys(trial.used(self.goal.subject, self.at))
        given = (
            s.uses[0].basis == "set" if s.via and s.uses else s.name in self.figures for s in steps
        )
        worked = (
            s
            for s, known in zip(steps, given, strict=True)
            if not known and isinstance(s.value, Fraction)
        )
        return series(
            f"{self._target(s.name)}{f'({s.via})' * bool(s.via)} = "
            + s.quantity.unit.attach(s.written.text if s.written else s.quantity.number(s.value, 2))
            for s in worked
        )

    def _tables(self) -> Tables:
        uses = {
            name
            for step in self.breach.steps
            for name in (*step.quantity.uses, *step.quantity.axes)
        }
        found = {
            name: {label: dict(members) for label, members in rows.members.items()}
            for name, rows in self.sample.supplied.tables.items()
            if name in uses or name in self.breach.case.under
        }
        for suffix, figures in (("", self.figures), (_THEN, self.seconds)):
            for name, value in figures.items():
                quantity = self.wording.quantities[name.name]
                if quantity.kind in ("column", "flag"):
                    cell = self._text(name, value)
                    found[quantity.axes[0]][members_of(name)[0]][name.name + suffix] = cell
        return {name: list(rows.values()) for name, rows in found.items()}

    def _rows(self, table: str) -> str:
        rows = self.sample.supplied.tables[table].members
        count = f"{len(rows) or 'no'} row{'s' * (len(rows) != 1)} in {table}"
        kinds = ("/".join(members.values()) for members in rows.values() if members)
        return f"{count} ({listing})" if (listing := ", ".join(kinds)) else count
