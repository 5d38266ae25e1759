"""Ground a formula for every window, table and day at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...book.wording import Assumption
from ...evaluate.context import Members
from ...evaluate.evaluation import Evaluation
from ...evaluate.grounding import Grounding, leaves, rewrite, within
from ...evaluate.marks import (
    Frame,
    frames_in,
    is_supposed,
    label_of,
    marks,
    on_another_day,
    own_selection,
)
from ...evaluate.spelling import Part
from ...evaluate.step import Step
from ...language import tree as t
from ...language.forms import DATE
from ...language.functions import REDUCTIONS
from ...language.kernel import Term, branch, greatest, least, number
from ...language.printer import formula_text
from .other_days import OtherDays
from .stand_ins import (
    EACH,
    MANY,
    Opaque,
    StandIns,
    Total,
    derived,
    is_stand_in,
    offset_of,
    words_of,
)

ENDS = "from and to"  # in the group of a sum over days
_MOST_FRAMES = 4
_DAYS_IN = {"day": (1,), "month": (28, 29, 30, 31), "quarter": (90, 91, 92), "year": (365, 366)}


class GeneralGrounding(Grounding):
    """Spells a sum out as far as its terms can be told apart. The rest of them are Totals."""

    roster: StandIns

    def __init__(self, roster: StandIns) -> None:
        super().__init__(Evaluation(roster.edition), roster)
        self.posted = roster.recorded
        self._other_days = OtherDays(self.wording, roster.edition.wordings)

    # ---- The calendar, and other days

    def spelt(self, node: t.Expr, at: Members) -> t.Expr | None:
        roster = self.roster
        match node:
            case t.InSeason() if node.clock != t.TODAY or on_another_day(at):
                if days := roster.shows(node.clock, at):
                    seasons = [season.name for season in roster.calendar.seasons]
                    which = _one_of(node, f"season of {node.clock}", days, range(len(seasons)))
                    return which.equals(seasons.index(node.season)).node
            case t.Length() if days := roster.shows(node.clock, at):
                return self._length(node, at, days).node
            case t.OnDay():
                blank = replace(node, body=number(0, node.span))
                axes = sorted(self.wording.scope.free_axes(blank))
                text = formula_text(node.when) if isinstance(node.when, t.Node) else str(node.when)
                frame = Frame(label_of(self.wording, node, text), tuple((a, at[a]) for a in axes))
                return self.ground(node.body, within(at, frame))
            case t.Relative() | t.Aggregate() if on_another_day(at) and not self._other_days.alike(
                node
            ):
                return self.opaque(node, at)
        return super().spelt(node, at)

    def _length(self, node: t.Length, at: Members, days: str) -> Term:
        frequency = node.frequency
        if node.unit == DATE:
            return _free(node, DATE, days)
        if frequency != "day":
            days = self.roster.period(frequency, node.clock, at, self.asker, node.span) or days
        length = _one_of(node, f"days in {frequency}", days, _DAYS_IN[frequency])
        if node.unit == "day":
            return length
        change = _free(node, f"clock change in {frequency}", days)
        return length * 24 + (
            least(greatest(change, -24), 24) if self.roster.calendar.timezone else 0
        )

    def is_given(self, name: t.Name) -> bool:
        """A rule's own past, and a value from another day that cannot be followed there."""
        if is_supposed(name) or name.name not in self.wording.quantities:
            return False
        if on_another_day(name.selection):
            posted = self.posted and name.name in self.wording.book.recorded
            deep = len(frames_in(name.selection)) > _MOST_FRAMES
            return posted or deep or not self._other_days.formulas(name.name)
        frequency = self.wording.quantities[name.name].frequency
        if frequency is None or frequency not in self.wording.recursive.get(name.name, ()):
            return False
        period = dict(name.selection)[frequency]
        if is_stand_in(period):
            return offset_of(period) < 0
        return not self.roster.recorded and period < min(
            self.roster.picked.get(frequency, ["9999"])
        )

    def formula_of(self, name: t.Name) -> t.Expr | None:
        if name.name not in self.wording.quantities or self.is_given(name):
            return None
        if is_supposed(name):
            value = super().formula_of(name)
            return value and self._within_assumptions(name, value)
        if not on_another_day(name.selection):
            return super().formula_of(name)
        *others, last = (
            self.ground(x, dict(name.selection)) for x in self._other_days.formulas(name.name)
        )
        edition = _free(
            name,
            f"edition of {name.name}",
            derived(*dict(marks(frames_in(name.selection))).values()),
        )
        for position, formula in reversed(list(enumerate(others, 1))):
            last = branch(edition < position, Term(formula), Term(last)).node
        return last

    def posted_step(self, name: t.Name) -> Step | None:
        periods = (m for axis, m in own_selection(name) if self.wording.scope.is_series(axis))
        return None if any(map(is_stand_in, periods)) else super().posted_step(name)

    def _within_assumptions(self, name: t.Name, value: t.Expr) -> t.Expr:
        """A name that a formula sets against an assumption gives no answer."""
        if on_another_day(name.selection):
            return value
        facts = [self.fact(*one) for one in super().assumptions_on(name)]
        met = [
            rewrite(fact, lambda node: value if node == name else None)
            for fact in facts
            if all(leaf == name or self._is_plain_input(leaf) for leaf in leaves(fact))
            and not any(isinstance(node, t.Nothing) for node in t.walk(fact))
        ]
        span = name.span
        return t.If(span, t.joined(span, "and", met), value, t.Nothing(span)) if met else value

    def _is_plain_input(self, name: t.Name) -> bool:
        quantity = self.wording.quantities.get(name.name)
        plain = quantity and quantity.kind == "input" and not frames_in(name.selection)
        return bool(plain) and not self.roster.is_absent(name)

    def assumptions_on(
        self, name: t.Name, wide: bool = False
    ) -> Iterator[tuple[Assumption, Members]]:
        """On another day, only those that every edition makes."""
        for assumption, at in super().assumptions_on(name, wide):
            others = self._other_days
            if not on_another_day(name.selection) or (
                others.lasts(assumption, name.name) and others.always_bites(assumption, at)
            ):
                yield assumption, at

    # ---- Sums

    def opaque(self, node: t.Expr, at: Members) -> Opaque:
        name, under = self.unspelt(node, at), frozenset(self.wording.under([node]))
        rules = frozenset(self.wording.formulas.keys() & t.names_in(node))
        return Opaque(
            node.span, name.name, own_selection(name) + marks(frames_in(at)), node, under, rules
        )

    def terms(self, node: t.Aggregate, at: Members) -> list[Members] | None:
        return self.roster.terms(node, at, self.asker)

    def joined(
        self,
        node: t.Aggregate,
        at: Members,
        parts: list[Part],
        argument: t.Expr | None,
        otherwise: t.Expr | None,
    ) -> t.Expr | None:
        if (whole := super().joined(node, at, parts, argument, otherwise)) or not any(
            p.value for p in parts
        ):
            return whole
        unknown = Term(self.opaque(node, at))
        if not REDUCTIONS[node.function].of_points:
            return unknown.node
        heights = replace(node, place=None, argument=None)
        low, high = (Term(self.ground(replace(heights, function=f), at)) for f in ("min", "max"))
        return least(greatest(unknown, low), high).node

    def part(self, node: t.Aggregate, term: Members) -> Part:
        bound = [self.wording.scope.axes_over(item, node.span) for item in node.over]
        group = tuple(
            (a, term[a]) for axes in bound if term[axes[0]].startswith(MANY) for a in axes
        )
        part = self._totalled(node, term, group) if group else super().part(node, term)
        for item in node.over:
            if isinstance(item, str) and not self._is_there(item, term):
                there = Term(Total(node.span, "", ((item, term[item]),), text=term[item])) > 0
                kept, present = (
                    (there & Term(x) if x else there).node for x in (part.kept, part.present)
                )
                if part.value and part.count and not REDUCTIONS[node.function].picks:
                    blank = number(REDUCTIONS[node.function].joined_by == "*", node.span)
                    part = replace(part, value=t.If(node.span, there.node, part.value, blank))
                count = part.count and branch(there, Term(part.count), 0).node
                part = replace(part, kept=kept, present=present, count=count)
        return part

    def _is_there(self, item: str, term: Members) -> bool:
        roster = self.roster
        return item not in roster.dimensions or roster.is_surely_there(item, term[item])

    def _totalled(self, node: t.Aggregate, term: Members, group: t.Selection) -> Part:
        words = (word for member in term.values() for word in words_of(member))
        depths = (int(word.removeprefix(EACH)) for word in words if word.startswith(EACH))
        each = f"{EACH}{max(depths, default=0) + 1}"
        one = {axis: each if member.startswith(MANY) else member for axis, member in term.items()}
        part, reduction = super().part(node, one), REDUCTIONS[node.function]
        blank = Total(
            node.span, "", group + self._extent(node, term), each=each, text=formula_text(node)
        )
        present = (Term(blank.size) > 0).node
        if part.value is None:
            return Part(None, present=present)
        size, total = blank.of(None, part.kept), blank.of(part.value, part.kept)
        if reduction.joined_by != "+":
            total = replace(blank, body=part.value, kept=part.kept, joined_by=reduction.joined_by)
        return Part(total, (Term(size) > 0).node, present, size)

    def _extent(self, node: t.Aggregate, term: Members) -> t.Selection:
        """What else tells a group from others: the periods of its rows, or the ends of its days."""
        scope = self.wording.scope
        periods = tuple((f"by {axis}", term[axis]) for axis in node.by if scope.is_series(axis))
        if not (node.first and node.last):
            return periods
        ends = Term(node.first) - Term(node.last)
        label = label_of(
            self.wording, t.OnDay(node.span, node.body, ends.node), formula_text(ends.node)
        )
        members = (term[axis] for axis in sorted(scope.free_axes(ends.node)))
        places = (member for _, member in marks(frames_in(term)))
        return (*periods, (ENDS, derived(label, *members, *places)))


def _free(node: t.Expr, what: str, days: str) -> Term:
    """A variable that no book can name."""
    return Term(t.Name(node.span, f" {what}", (("of", days),)))


def _one_of(node: t.Expr, what: str, days: str, choices: Sequence[int]) -> Term:
    choice, result = _free(node, what, days), Term(number(choices[-1], node.span))
    for position, value in reversed(list(enumerate(choices[:-1], 1))):
        result = branch(choice < position, value, result)
    return result
