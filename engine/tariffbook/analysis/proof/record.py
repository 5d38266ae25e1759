"""For a claim about the figures on record: the days that it speaks of, and those figures put in."""

from __future__ import annotations

from dataclasses import dataclass

from ...book.edition import DayEdition, edition_on
from ...evaluate.context import Members
from ...evaluate.ground_names import Unspelt, is_whole, members_of, step_of
from ...evaluate.grounding import constant
from ...evaluate.marks import frames_in, own_selection
from ...evaluate.spelling import where_reached
from ...evaluate.stretches import changes_in, stretches
from ...language import tree as t
from ...language.kernel import number, truth
from ...language.periods import FREQUENCIES, Days, moved
from .general import GeneralGrounding
from .stand_ins import OWN, StandIns, is_stand_in, offset_of, periods_reached, words_of

_ROUNDS = 30  # of a rule that rests on its own past, after the last date in the book


@dataclass(frozen=True)
class Record:
    """All keep their figures but what moves, the rules that rest on it, and inputs that never have one."""

    moving: t.Name | None = None
    affected: frozenset[str] = frozenset()
    beyond: bool = (
        False  # it speaks only of the last day looked at, if the wording goes on after it
    )

    def frees(self, name: t.Name) -> bool:
        moves = self.moving and name.name == self.moving.name
        return name.name in self.affected or bool(
            moves and self.moving and set(self.moving.selection) <= set(name.selection)
        )


def days_on_record(edition: DayEdition, formulas: list[t.Expr], record: Record) -> list[DayEdition]:
    """A day for each set of figures that stands under a wording, with all that is known today."""
    book, wording = edition.book, edition.wording
    changes = changes_in(edition, (), formulas)
    last = max([edition.day, *changes.edges[-1:]])
    if changes.frequencies:  # the day asked goes on to pick each period that is on record
        entries = (e for name in wording.under(formulas) for e in book.recorded.get(name, ()))
        periods = {
            (axis, key) for e in entries for axis, key in e.at if wording.scope.is_series(axis)
        }
        last = max(
            [last, *(days.last for _, key in periods if (days := book.calendar.days_of(key)))]
        )
        for frequency in changes.frequencies & FREQUENCIES.keys():
            last = moved(last, periods_reached(wording, formulas, frequency), frequency)
    # Figures with no end meet every season, and every length of year, within so long.
    last = moved(last, 8 if changes.frequencies else 1, "year")
    for shift in changes.shifts:
        last = moved(last, shift.count * (_ROUNDS if changes.recursive else 1), shift.unit)
    parts = stretches(edition, (), Days(edition.day, last), (), formulas)[
        -1 if record.beyond else 0 :
    ]
    # On another day, a scenario can be in force that is not today.
    visits = wording.under(formulas) & wording.travelling or any(map(t.visited_in, formulas))
    scenarios = [edition.scenario, *(book.scenarios if visits and not edition.scenario else ())]
    wholes = (
        edition_on(edition.wordings, edition.day, None, x.id if x else None) for x in scenarios
    )
    found = (whole.on(part.first) for whole in wholes for part in parts)
    return [day for day in found if day.stack == edition.stack]


def never_settles(edition: DayEdition, formulas: list[t.Expr]) -> bool:
    """Whether a rule that rests on its own past can give something new on every later day."""
    changes, wording = changes_in(edition, (), formulas), edition.wording
    measures = (m for name in wording.under(formulas) for m in wording.recursive.get(name, ()))
    return changes.recursive or (
        bool(changes.frequencies) and any(map(wording.scope.is_series, measures))
    )


def _is_plain(name: t.Name) -> bool:
    return type(name) is t.Name and not frames_in(name.selection)


class RecordGrounding(GeneralGrounding):
    def __init__(self, roster: StandIns, record: Record) -> None:
        super().__init__(roster)
        self._record = record
        self._reached: dict[t.Name, t.Expr] = {}

    def formula_of(self, name: t.Name) -> t.Expr | None:
        """A posted figure stands wherever the branch taken does not use what moves."""
        ground, figure = super().formula_of(name), None
        if ground and self._follows(name) and name.name in self.wording.book.recorded:
            known = is_whole(self.evaluation, name) and not any(map(is_stand_in, members_of(name)))
            step = step_of(self.evaluation, name) if known else None
            figure = step.value if step and step.basis == "posted" else None
        if ground is None or figure is None:
            return ground
        reached = where_reached(ground, self._uses_what_moves)
        return (
            ground
            if constant(reached)
            else t.If(name.span, reached, ground, number(figure, name.span))
        )

    def _follows(self, name: t.Name) -> bool:
        return (
            _is_plain(name) and name.name in self._record.affected - self.wording.recursive.keys()
        )

    def _uses_what_moves(self, name: t.Name) -> t.Expr:
        """A sum, another day or a rule's own past is taken to."""
        if name not in self._reached:
            formula = self.define(name) if self._follows(name) else None
            apart = _is_plain(name) and not self._record.frees(name)
            self._reached[name] = (
                where_reached(formula, self._uses_what_moves)
                if formula
                else truth(not apart, name.span)
            )
        return self._reached[name]

    def spelt(self, node: t.Expr, at: Members) -> t.Expr | None:
        if isinstance(node, t.OnDay) or (isinstance(node, t.Aggregate) and t.EACH_DAY in node.over):
            moving = self._record.moving
            fixed = not moving or moving.name not in self.wording.under([node])
            return (self._figure(self.unspelt(node, at)) if fixed else None) or super().spelt(
                node, at
            )
        ground = super().spelt(node, at)
        if isinstance(node, t.Name) and type(ground) is t.Name and not self._record.frees(ground):
            return self._figure(ground) or ground
        return ground

    def _figure(self, name: t.Name) -> t.Expr | None:
        """None if it stays open, or must be worked from something that does."""
        members, roster = own_selection(name), self.roster
        unknown = any(is_stand_in(m) and a not in roster.dimensions for a, m in members)
        quantity = self.wording.quantities.get(name.name)
        if (
            unknown
            and quantity
            and quantity.kind == "input"
            and name.name in self.wording.book.recorded
        ):
            period = dict(members).get(quantity.frequency or "", "")
            # A claim's own period is a stand-in only for those that are out of reach of the record.
            if words_of(period)[: -1 if offset_of(period) else None] == [OWN] and not frames_in(
                name.selection
            ):
                return t.Nothing(name.span)
        if unknown or frames_in(name.selection) or not is_whole(self.evaluation, name):
            return None
        step, book = step_of(self.evaluation, name), self.wording.book
        if step.value is not None:
            return number(step.value, name.span)
        figures = [s for s in step.trace() if s.value is None and s.basis == "recorded"]
        never = any(figure.quantity.name not in book.recorded for figure in figures)
        if isinstance(name, Unspelt):
            open_ended = never or step.fault or any(s.lacks for s in step.trace())
            return None if open_ended else t.Nothing(name.span)
        return t.Nothing(name.span) if step.basis == "recorded" and not never else None
