"""For a claim about the figures on record: the days that it speaks of, and those figures put in."""

from __future__ import annotations

from dataclasses import dataclass

from ...book.edition import DayEdition, edition_on
from ...evaluate.context import Members
from ...evaluate.ground_names import Unspelt, is_whole, step_of
from ...evaluate.marks import frames_in, own_selection
from ...evaluate.stretches import changes_in, stretches
from ...language import tree as t
from ...language.kernel import number
from ...language.periods import Days, moved
from .general import GeneralGrounding
from .stand_ins import StandIns, is_stand_in


@dataclass(frozen=True)
class Record:
    """All keep their figures but what moves, the rules that rest on it, and inputs that never have one."""

    moving: t.Name | None = None
    affected: frozenset[str] = frozenset()

    def frees(self, name: t.Name) -> bool:
        moves = self.moving and name.name == self.moving.name
        return name.name in self.affected or bool(
            moves and self.moving and set(self.moving.selection) <= set(name.selection)
        )


def days_on_record(edition: DayEdition, formulas: list[t.Expr]) -> list[DayEdition]:
    """A day for each set of figures that stands under a wording, with all that is known today."""
    whole = edition_on(
        edition.wordings, edition.day, None, edition.scenario.id if edition.scenario else None
    )
    changes = changes_in(whole, (), formulas)
    # Figures with no end meet every season, and every length of year, within so long.
    last = moved(max([edition.day, *changes.edges[-1:]]), 8 if changes.frequencies else 1, "year")
    for shift in changes.shifts:
        last = moved(last, shift.count, shift.unit)
    days = (
        whole.on(part.first) for part in stretches(whole, (), Days(edition.day, last), (), formulas)
    )
    return [day for day in days if day.stack == edition.stack]


class RecordGrounding(GeneralGrounding):
    def __init__(self, roster: StandIns, record: Record) -> None:
        super().__init__(roster)
        self._record = record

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
