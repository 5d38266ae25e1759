"""Stand-ins for what a user could bring: any window, any table, any members of an open dimension.

A stand-in member starts with a space, as no real one can. Each has variables of its own, so what
is proved of stand-ins holds whether or not two of them turn out to be the same period. One that is
found from another, such as the month before it, is that one with more words after a bar.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import field, replace
from datetime import date
from itertools import count, product

from ...book.edition import DayEdition
from ...book.wording import Wording
from ...evaluate.context import Members
from ...evaluate.grounding import leaves
from ...evaluate.marks import frames_in, marks, on_another_day
from ...evaluate.question import Supplied
from ...evaluate.roster import Asker, Roster
from ...language import tree as t
from ...language.frozen import frozen
from ...language.kernel import number
from ...language.periods import DAY, Days, moved, window_from
from ...language.source import Span

OWN = " own"  # the period, or the open member, of which a claim is being proved
MANY = "\0"  # before the name of what a sum goes over: all the rest of it, however many
EACH = " each "  # with a depth: the member at each term of a Total

_TODAY, _BAR = " today", "|"
# From a leap year, so many months on: between them, they have every length that a period can have.
_OF_EACH_LENGTH = {"month": (0, 1, 13, 3), "quarter": (0, 12, 6), "year": (0, 12, 36)}

Picked = Mapping[str, tuple[str, ...]]


def is_stand_in(member: str) -> bool:
    return member.startswith(" ")


def derived(*words: str) -> str:
    return _BAR.join(words)


def words_of(member: str) -> list[str]:
    return member.split(_BAR)


def offset_of(member: str) -> int:
    """How many periods after another stand-in it is."""
    last = words_of(member)[-1]
    return int(last) if is_stand_in(member) and re.fullmatch(r"[-+][0-9]+", last) else 0


def periods_reached(wording: Wording, formulas: Iterable[t.Expr], frequency: str) -> int:
    """No chain of formulas goes further from a period than this, unless it comes round again."""
    formulas = list(formulas)
    rules = sorted(wording.under(formulas) & wording.formulas.keys())
    nodes = [
        n for f in (*formulas, *map(wording.formulas.__getitem__, rules)) for n in t.timed_in(f)
    ]
    moves = [move for node in nodes if isinstance(node, t.Relative) for move in node.moves]
    runs = [item for node in nodes if isinstance(node, t.Aggregate) for item in node.over]
    counts = [x.count for x in runs if isinstance(x, t.Previous) and x.frequency == frequency]
    return sum(abs(move.offset or 0) for move in moves if move.axis == frequency) + sum(counts)


def picked_members(wording: Wording, formulas: Iterable[t.Expr]) -> dict[str, tuple[str, ...]]:
    """The open members and periods that the book or a goal names, or that its calendar tells apart."""
    formulas, calendar = list(formulas), wording.book.calendar
    pairs = [*wording.picked, *(pair for formula in formulas for pair in t.picked_in(formula))]
    for node in (*wording.timed, *(part for formula in formulas for part in t.timed_in(formula))):
        if isinstance(node, t.InSeason | t.Length) and wording.scope.is_series(node.clock):
            latest = max([2000, *(min(file.effective.year, 9000) + 1 for file in wording.files)])
            leap = date(latest + -latest % 4, 1, 1)
            days = [moved(leap, months, "month") for months in _OF_EACH_LENGTH[node.clock]]
            if isinstance(node, t.InSeason):
                starts = calendar.season_starts(Days(date(latest, 1, 1), date(latest, 12, 31)))
                days = [day + 30 * DAY * (day.day > 1) for day in starts]
            pairs += ((node.clock, calendar.holding(node.clock, day)) for day in days)
    found: dict[str, tuple[str, ...]] = {}
    for axis, member in dict.fromkeys(pairs):
        dimension = wording.book.dimensions.get(axis)
        if dimension is None or dimension.open:
            found[axis] = (*found.get(axis, ()), member)
    return found


@frozen(slots=True)
class Total(t.Name):
    """The sum of `body` over the rows that are `kept`, in a group of rows of any size.

    The selection is the group: on each axis that the sum binds, one member or MANY. In `body` and
    `kept`, `each` stands where the group has MANY.
    """

    body: t.Expr | None = None  # None to count them
    kept: t.Expr | None = None
    each: str = ""
    joined_by: str = "+"  # or else it is their product, least or greatest
    text: str = field(default="", compare=False)

    @property
    def size(self) -> Total:
        """How many rows the group has."""
        return Total(self.span, self.name, self.selection, text=self.text)

    def of(self, body: t.Expr | None, kept: t.Expr | None) -> Total:
        """Another sum over the same group."""
        body = None if body == number(1, self.span) else body
        return replace(self, body=body, kept=kept, joined_by="+") if body or kept else self.size

    def inner_names(self) -> Iterator[t.Name]:
        return (name for part in (self.body, self.kept) if part for name in leaves(part))


@frozen(slots=True)
class Opaque(t.Name):
    """A part of a formula of which nothing is known, but that it is the same wherever it stands."""

    node: t.Expr | None = None
    under: frozenset[str] = field(default=frozenset(), compare=False)
    rules: frozenset[str] = field(default=frozenset(), compare=False)  # that it mentions
    moved: bool = False


def renamed(formula: t.Expr, change: Callable[[t.Name], t.Name]) -> t.Expr:
    if isinstance(formula, t.Name):
        return change(formula)
    return t.with_children(formula, [renamed(child, change) for child in t.children(formula)])


def with_member(formula: t.Expr, old: str, new: str) -> t.Expr:
    """A term of a Total, for one row."""

    def change(name: t.Name) -> t.Name:
        members = (
            (a, derived(*(new if w == old else w for w in words_of(m)))) for a, m in name.selection
        )
        name = replace(name, selection=tuple(members))
        if isinstance(name, Total) and name.each != old:
            body, kept = (part and renamed(part, change) for part in (name.body, name.kept))
            return replace(name, body=body, kept=kept)
        return name

    return renamed(formula, change)


class StandIns(Roster):
    """The book's own members and assumptions, with stand-ins for all that a user would bring.

    `own` holds the period, open members and rows that a claim is being proved of. With None, it
    offers each that there could be. With `recorded`, the day and the windows on record are as they are.
    """

    def __init__(
        self, edition: DayEdition, picked: Picked, own: Members | None, recorded: bool = False
    ) -> None:
        super().__init__(edition, Supplied())
        self.picked, self.own, self.recorded = picked, own, recorded
        self._rows: dict[tuple[str, str], Members] = {}
        self._serial = count(1)
        self.reaches: dict[str, int] = {}  # how far a claim on record can look from its own period

    def members(self, axis: str, names: Iterable[str] = ()) -> list[str]:
        if self.is_listed(axis):
            return super().members(axis)
        own = self.own
        if axis in self.wording.tables:
            if own is not None:
                return [own[axis]] if axis in own else []
            return [self.witness(((axis, MANY), *kind.items())) for kind in self._kinds(axis, {})]
        if self.recorded and own is None and axis not in self.dimensions:
            return self._periods_on_record(axis, list(names))
        picked = self.picked.get(axis, ()) if axis in self.dimensions else ()
        mine = [OWN] if own is None else [own[axis]] if axis in own else []
        return list(dict.fromkeys([*picked, *mine])) or [OWN]

    def _periods_on_record(self, frequency: str, names: list[str]) -> list[str]:
        """With all that could reach them, and one that stands for the rest."""
        reach = self.reaches.get(frequency, 0)
        windows = (
            window_from(frequency, key, -reach, 2 * reach + 1)
            for key in self.periods(frequency, names)
        )
        return [*sorted({key for window in windows for key in window.periods}), OWN]

    def is_absent(self, name: t.Name) -> bool:
        """Another day can have other members, and other versions of a name."""
        if not on_another_day(name.selection):
            return super().is_absent(name)
        versions = self.wording.book.declarations.get(name.name, ())
        return bool(versions) and not any(q.applies_to(name.selection) for q in versions)

    def shows(self, clock: str, at: Members) -> str | None:
        """A stand-in for the days that a clock shows. None if they are known."""
        if clock != t.TODAY:
            member = at.get(clock, "")
            return member if is_stand_in(member) else None
        if self.recorded and not on_another_day(at):
            return None
        frames = frames_in(at) if on_another_day(at) else []
        return derived(_TODAY, *(member for _, member in marks(frames)), ".")

    def period(
        self, frequency: str, clock: str, at: Members, asker: Asker, span: Span, side: int = 0
    ) -> str | None:
        if clock == frequency or (days := self.shows(clock, at)) is None:
            return super().period(frequency, clock, at, asker, span, side)
        several = side > 0 and self.wording.scope.is_series(clock)
        return derived(days, clock, "last " * several + frequency)

    def shifted(self, frequency: str, key: str, offset: int, asker: Asker) -> str | None:
        if not is_stand_in(key):
            return super().shifted(frequency, key, offset, asker)
        words, offset = words_of(key)[: -1 if offset_of(key) else None], offset + offset_of(key)
        return derived(*words, *[f"{offset:+}"] * bool(offset))

    def each_day(self, node: t.Aggregate, days: Days | None) -> list[Members] | None:
        return [{t.EACH_DAY: MANY + t.EACH_DAY}]

    def within(
        self, table: str, rows: list[Members], periods: Members, asker: Asker
    ) -> list[Members]:
        """A period's rows are a group of their own, whether or not one that is told apart is in it."""
        return [row for row in rows if row[table].startswith(MANY)]

    def is_surely_there(self, axis: str, member: str) -> bool:
        """Whether a sum over an open dimension takes in a member. One that is only named may not be."""
        return member not in self.picked.get(axis, ()) or (self.own or {}).get(axis) == member

    def row(self, table: str, label: str) -> Members:
        members = self._rows.get((table, label)) or self.own or {}
        return {table: label, **{a: members[a] for a in self.wording.tables[table].dimensions}}

    def witness(self, group: t.Selection) -> str:
        """A new stand-in for one row of a group."""
        label = f" #{next(self._serial)}"
        members = {axis: label if m.startswith(MANY) else m for axis, m in group}
        self._rows.update(
            ((axis, label), members) for axis in members if axis in self.wording.tables
        )
        return label

    def brought(self, item: str, by: Members, asker: Asker) -> list[Members] | None:
        many = MANY + item
        if item in self.dimensions:
            return [{item: member} for member in (*self.members(item), many)]
        if item in self.wording.tables:
            own = [self.row(item, label) for label in self.members(item)]
            return [*own, *({item: many, **kind} for kind in self._kinds(item, by, many))]
        if self.recorded and (periods := super().brought(item, by, asker)):
            return periods
        window = self.wording.quantities[item]
        labels = [f" {item} {n + 1}" for n in range(window.length)] if window.length else [many]
        return [{window.frequency or "": label} for label in labels]

    def _kinds(self, table: str, by: Members, *others: str) -> list[Members]:
        """Each choice of members that a row could have, even of those that are not in force."""
        axes = self.wording.tables[table].dimensions
        options = (
            self.dimensions[axis].members
            if self.is_listed(axis)
            else ([by[axis]] if axis in by else [*self.members(axis), *others])
            for axis in axes
        )
        return [dict(zip(axes, chosen, strict=True)) for chosen in product(*options)]
