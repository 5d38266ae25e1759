"""Real windows, tables and members, and seeded figures for them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import count, islice, product
from random import Random
from typing import Any

from ...book.cycles import DAYS, reach
from ...book.edition import DayEdition
from ...book.model import Quantity, Table
from ...evaluate.context import Members
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import members_of
from ...evaluate.marks import frames_in, own_selection
from ...evaluate.question import Setting, Supplied
from ...evaluate.roster import Roster
from ...evaluate.rows import Rows
from ...language import tree as t
from ...language.forms import DATE, TIME, YES_NO, day_of, serial
from ...language.numbers import Figure
from ...language.periods import FREQUENCIES, Window, moved, window_from
from .record import Record
from .stand_ins import OWN, Picked, is_stand_in

_MOST_ROWS = 24
_MOST_ANCHORS = 10
_FIRST_YEAR = 2000
_POSITIVE = tuple(map(Fraction, ("1", "2", "3", "5", "12", "100", "0.05", "0.5", "1.5")))
_USUAL = (*_POSITIVE, *map(Fraction, (0, 0, -1, -2, -100)), Fraction(-1, 2))

# The figure for a name, or None for a rule that goes by its formula.
Figures = Callable[[t.Name], Fraction | None]


@dataclass(frozen=True)
class Shape:
    """How a sample is laid out."""

    rows: int  # for each choice of a table's members; -1 for just one row
    members: int  # of an open dimension. With just one, even those that the book names are left out
    periods: int  # of a window with no length
    windows: str = "recorded"  # or "apart", or "together"
    anchor: int | None = None  # which of the periods that formulas name they start at
    last: bool = False  # the one row is for the last choice of members, not the first


# The plainest come first, since they make the plainest counterexamples.
SHAPES = (
    Shape(-1, 1, 2),
    Shape(1, 2, 2),
    Shape(2, 3, 3, "apart"),
    Shape(-1, 1, 1, "together", last=True),
    Shape(0, 2, 1, "apart"),
    *(Shape(1, 2, 2, "together", anchor) for anchor in range(_MOST_ANCHORS)),
)


class Sample(Roster):
    """One thing that a user could bring. `at` has real members in place of the stand-ins of `own`."""

    def __init__(
        self,
        edition: DayEdition,
        picked: Picked,
        own: Members,
        shape: Shape,
        record: Record | None = None,
    ) -> None:
        super().__init__(edition, Supplied())
        self._picked, self._shape, self.at, self.record = picked, shape, dict(own), record
        self._on_record = Evaluation(edition)
        self._likely: dict[t.Name, Fraction | None] = {}
        for axis, dimension in self.dimensions.items():
            if dimension.open:
                self.supplied.named[axis] = self._open_members(axis)
        self.supplied.tables = {
            name: self._rows(table) for name, table in self.wording.tables.items()
        }
        self.at |= {
            axis: self._anchor(axis)
            for axis in own
            if self._is_series(axis) and is_stand_in(own[axis])
        }
        self.supplied.settings = {w.name: [Setting(w, (), value)] for w, value in self._windows()}

    def members(self, axis: str, names: Iterable[str] = ()) -> list[str]:
        """An assumption holds of each member that the book names, and of at least one period."""
        found = super().members(axis, names)
        if self._is_series(axis):
            return list(dict.fromkeys([*found, self._anchor(axis)]))
        return (
            found
            if self.is_listed(axis)
            else list(dict.fromkeys([*found, *self._picked.get(axis, ())]))
        )

    def recorded(self, name: t.Name) -> Any:
        if self.wording.quantities[name.name].kind in ("column", "flag") or frames_in(
            name.selection
        ):
            return None
        return self._on_record.step(name.name, members_of(name)).value

    def likely(self, name: t.Name) -> Fraction | None:
        """A figure from another year or member is still a likelier size than a bare guess."""
        if name not in self._likely:
            self._likely[name] = self._nearest_record(name)
        return self._likely[name]

    def _nearest_record(self, name: t.Name) -> Fraction | None:
        found: Fraction | None = self.recorded(name)
        if found is not None:
            return found
        quantity = self.wording.quantities[name.name]
        if quantity.form in (DATE, TIME):
            return Fraction(serial(self._usual_days[0]))
        unit = quantity.unit
        members = set(name.selection)
        for entry in self.edition.book.recorded.get(name.name, ()):
            better = found is None or members.issuperset(entry.at)
            if (
                better
                and isinstance(entry.value, Figure)
                and (factor := entry.unit.factor_to(unit))
            ):
                found = entry.value.value * factor
        return found

    def drawn(self, seed: int) -> Figures:
        """Seeded figures for the inputs. Some seeds keep near the record, and some stay above zero."""
        keeps = (0, 0.9, 0, 0.5, 0)[seed % 5]
        usual = _POSITIVE if seed % 3 == 1 else _USUAL

        def figure(name: t.Name) -> Fraction | None:
            quantity = self.wording.quantities[name.name]
            if quantity.kind == "rule" and not self.opens(quantity, name):
                return None
            if seed % 2 and quantity.kind != "rule":  # the same on all days
                name = today(name)
            chance = Random(f"{seed} {name.name} {name.selection}")
            if quantity.form == YES_NO:
                return Fraction(chance.random() < 0.6)
            if quantity.form:
                day = serial(chance.choice(self._usual_days)) + chance.choice(
                    (0, 0, 1, 2, 5, 6, 20)
                )
                if (
                    seed % 3 == 1 and quantity.kind == "input"
                ):  # in order, as a start and an end are
                    dates = [q for q in self.wording.quantities.values() if q.form == quantity.form]
                    day = serial(self._usual_days[0]) + 9 * dates.index(quantity)
                return day + Fraction(chance.randrange(48), 48) * (quantity.form == TIME)
            if chance.random() < keeps and (likely := self.likely(name)) is not None:
                return likely
            if self._written and chance.random() < 0.3:
                return chance.choice(self._written) + chance.choice((0, 0, 1, -1))
            return chance.choice(usual)

        return figure

    def opens(self, rule: Quantity, name: t.Name) -> bool:
        """Whether a rule's own past starts here with a figure. If it has another start, it does not."""
        measures, book = self.wording.recursive.get(rule.name, ()), self.edition.book
        if not measures or self.record:
            return False
        posted = rule.name in book.recorded
        if DAYS in measures:
            only = all(
                version.name in book.involved(version.uses)
                for version in book.declarations[rule.name]
            )
            return bool(frames_in(name.selection)) and (
                posted or (only and not self._branches(rule))
            )
        if rule.frequency not in measures or not rule.frequency:
            return False
        first = min([self._anchor(rule.frequency), *self._picked.get(rule.frequency, ())])
        return dict(name.selection)[rule.frequency] < first and (posted or not self._branches(rule))

    def _branches(self, rule: Quantity) -> bool:
        """Whether it can do without its past."""

        def needed(name: str) -> list[str]:
            formula = self.wording.formulas.get(name)
            return [used.name for used in t.always_used(formula)] if formula else []

        return rule.name not in reach([rule.name], needed)

    @cached_property
    def _usual_days(self) -> list[date]:
        """The day asked, one in each period that a case speaks of, and those that formulas name."""
        day = self._today
        periods = (self.calendar.days_of(m) for axis, m in self.at.items() if self._is_series(axis))
        if own := [days.first for days in periods if days]:
            return [*own, *own, moved(own[0], 1, "year")]
        written = (day_of(x) for x in self._written if x.denominator == 1 and 20_000 < x < 80_000)
        around = (moved(day, months, "month") for months in (-1, -2, -7, 1, 3, 6, 9))
        first = min(day, self.edition.book.first_day)
        return [day, *(other for other in around if other >= first), *filter(None, written)]

    @cached_property
    def _written(self) -> list[Fraction]:
        """The numbers in the book's formulas, where its edges lie."""
        conditions = (assumption.condition.lowered for assumption in self.wording.assumptions)
        formulas = islice((*conditions, *self.wording.formulas.values()), 200)
        return sorted({n.value for f in formulas for n in t.walk(f) if isinstance(n, t.Number)})

    def _is_series(self, axis: str) -> bool:
        return (
            axis in FREQUENCIES and axis not in self.dimensions and axis not in self.wording.tables
        )

    def _open_members(self, axis: str) -> list[str]:
        picked = self._picked.get(axis, ())
        taken = {member.casefold() for member in picked}
        letters = (
            m for n in count() if (m := chr(65 + n % 26) * (n // 26 + 1)).casefold() not in taken
        )
        others = list(islice(letters, self._shape.members))
        if axis in self.at and is_stand_in(self.at[axis]):
            self.at[axis] = others[0]
        own = self.at.get(axis, others[0])
        return list(dict.fromkeys([own, *picked, *others])) if others[1:] else [own]

    def _rows(self, table: Table) -> Rows:
        shape, axes = self._shape, table.dimensions
        options = [self.supplied.named.get(axis) or self.edition.members[axis] for axis in axes]
        if shape.rows < 0:
            kinds = list(product(*(some[-1:] if shape.last else some[:1] for some in options)))
        else:
            kinds = list(islice(product(*options), _MOST_ROWS)) * shape.rows
        if table.name in self.at:
            self.at[table.name] = "row 1"
            kinds = [tuple(self.at[axis] for axis in axes), *(kinds if shape.rows > 0 else ())]
        members = {
            f"row {n}": dict(zip(axes, kind, strict=True)) for n, kind in enumerate(kinds, 1)
        }
        return Rows(table.name, members, {})

    def _anchor(self, frequency: str) -> str:
        named, position = self._picked.get(frequency, ()), self._shape.anchor
        if not is_stand_in(self.at.get(frequency, OWN)):
            return self.at[frequency]
        if position is not None and position < len(named):
            return named[position]
        if self.wording.timed:  # a formula may go to its days, so the book must be in force then
            day = max(moved(self._today, -1, frequency), self.edition.book.first_day)
            return self.calendar.holding(frequency, min(day, self._today))
        return FREQUENCIES[frequency][2].format(_FIRST_YEAR, 1)

    @property
    def _today(self) -> date:
        """A book with no revisions has no first day to speak of."""
        return max(
            self.edition.day, date(_FIRST_YEAR, 1, 1) if not self.edition.stack else date.min
        )

    def _windows(self) -> Iterator[tuple[Quantity, Window]]:
        shape, offset = self._shape, 1
        for window in self.wording.quantities.values():
            if window.kind == "window" and window.frequency:
                length, anchor = window.length or shape.periods, self._anchor(window.frequency)
                value = (
                    self.recorded(t.Name(window.span, window.name))
                    if shape.windows == "recorded" or self.record
                    else None
                )
                start = 0 if shape.windows == "together" else offset
                yield window, value or window_from(window.frequency, anchor, start, length)
                offset += length


def today(name: t.Name) -> t.Name:
    return t.Name(name.span, name.name, own_selection(name))
