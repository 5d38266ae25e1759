"""One goal, for one choice of members, on one day."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ...book.edition import DayEdition
from ...book.model import Rulebook
from ...book.wording import Wording
from ...evaluate.context import Members
from ...evaluate.grounding import Grounding, leaves
from ...language import tree as t
from ...language.periods import FREQUENCIES, Days, moved
from .encoding import Encoding
from .general import GeneralGrounding
from .goals import Goal
from .movement import Movement
from .problem import Problem, Reach, pose
from .record import Record, RecordGrounding, days_on_record
from .samples import SHAPES, Sample, Shape
from .solver import Formula
from .stand_ins import Picked, StandIns, periods_reached, picked_members
from .trials import SampleGrounding, Trial


class Setup:
    """What the cases of one day have in common, when their periods, rows and open members agree."""

    def __init__(
        self, edition: DayEdition, picked: Picked, own: Members, record: Record | None
    ) -> None:
        self.edition, self._picked, self._own, self.record = edition, picked, own, record
        roster = StandIns(edition, picked, own, recorded=bool(record))
        self.general = RecordGrounding(roster, record) if record else GeneralGrounding(roster)
        self._samples: dict[Shape, Sample] = {}
        self._trials: dict[tuple[Shape, int], Trial] = {}

    @cached_property
    def shapes(self) -> list[Shape]:
        periods = (some for axis, some in self._picked.items() if axis in FREQUENCIES)
        anchors = max(map(len, periods), default=0)
        return [shape for shape in SHAPES if shape.anchor is None or shape.anchor < anchors]

    def sample(self, shape: Shape) -> Sample:
        if shape not in self._samples:
            self._samples[shape] = Sample(self.edition, self._picked, self._own, shape, self.record)
        return self._samples[shape]

    def trial(self, shape: Shape, seed: int) -> Trial:
        if (shape, seed) not in self._trials:
            self._trials[shape, seed] = Trial(self.sample(shape), self.sample(shape).drawn(seed))
        return self._trials[shape, seed]


@dataclass(frozen=True)
class Posed:
    """A case in the solver's terms. The conditions can all hold only if the goal can be broken."""

    problem: Problem
    terms: Encoding
    conditions: list[Formula]
    formulas: list[t.Expr]


@dataclass(frozen=True)
class Case:
    goal: Goal
    setup: Setup
    at: Members  # with stand-ins for a period, a row or an open member
    movement: Movement | None
    term: t.Expr | None = None  # one ground term of the subject, to stand in its place

    @property
    def edition(self) -> DayEdition:
        return self.setup.edition

    @cached_property
    def formulas(self) -> list[t.Expr]:
        return self.goal.ground(self.setup.general, self.at, self.movement, self.term)

    @cached_property
    def under(self) -> set[str]:
        """The names that the goal rests on, with the dimensions and tables that it sums over."""
        return self.edition.wording.under(self.goal.formulas)

    @cached_property
    def moves_a_day(self) -> bool:
        return moves_a_day(self.goal, self.edition.wording)

    @cached_property
    def shapes(self) -> list[Shape]:
        """One will do if neither the goal nor its assumptions rest on what a user brings."""
        roster, wording = self.setup.general.roster, self.edition.wording
        quantities = wording.quantities
        linked = {a for name in self.under for a, _ in wording.resting_on.get(name, ())}
        assumed = {name for a in linked for name in a.names}
        names = self.under | assumed | wording.upstream(assumed)
        axes = (quantities[name].axes if name in quantities else (name,) for name in names)
        windows = any(quantities[n].kind == "window" for n in names if n in quantities)
        fixed = (
            not windows
            and not wording.timed
            and all(roster.is_listed(axis) for some in axes for axis in some)
        )
        return self.setup.shapes[: 1 if fixed else None]

    def at_in(self, sample: Sample) -> Members:
        return {**self.at, **sample.at}

    def in_general(self, reach: Reach, faultless: Container[str] = ()) -> Posed:
        return self._posed(self.setup.general, self.formulas, reach, self.movement, faultless)

    def in_sample(self, sample: Sample, wide: bool) -> Posed:
        grounding, at = SampleGrounding(sample), self.at_in(sample)
        movement = self.goal.movement(sample, at)
        formulas = self.goal.ground(grounding, at, movement)
        return self._posed(grounding, formulas, Reach(wide=wide), movement, ())

    def _posed(
        self,
        grounding: Grounding,
        formulas: list[t.Expr],
        reach: Reach,
        movement: Movement | None,
        faultless: Container[str],
    ) -> Posed:
        problem = pose(grounding, formulas, reach, movement, over=self.under)
        terms = Encoding(problem, faultless, limits=self.goal.sign == "==")
        conditions = [*self.goal.breach(terms, formulas), *terms.premises()]
        return Posed(problem, terms, conditions, formulas)


def moves_a_day(goal: Goal, wording: Wording) -> bool:
    """Whether what moves can change which days are gone to, of which a proof knows nothing."""
    if not goal.moving or not goal.travels(wording):
        return False
    assumed = (assumption.condition.lowered for assumption in wording.assumptions)
    nodes = [*_journeys((*goal.formulas, *assumed)), *_journeys_in(wording.book)]
    days = [n.when for n in nodes if isinstance(n, t.OnDay) and isinstance(n.when, t.Node)]
    days += [end for n in nodes if isinstance(n, t.Aggregate) for end in (n.first, n.last) if end]
    deciding: set[str] = set()
    while (
        not (names := wording.book.involved(x for day in days for x in t.names_in(day))) <= deciding
    ):
        deciding |= names
        pairs = (zip(n.targets, n.values, strict=True) for n in nodes if isinstance(n, t.Supposing))
        days = [value for some in pairs for target, value in some if target.name in deciding]
    return goal.moving.name in deciding


def _journeys(formulas: Iterable[t.Expr]) -> list[t.Expr]:
    nodes = (node for formula in formulas for node in t.walk(formula))
    return [node for node in nodes if isinstance(node, t.OnDay | t.Aggregate | t.Supposing)]


@lru_cache(maxsize=1)
def _journeys_in(book: Rulebook) -> list[t.Expr]:
    return _journeys(q.formula for some in book.declarations.values() for q in some if q.formula)


class Cases:
    """Gives the cases of any goal in one edition: each day that differs, and each choice of members."""

    def __init__(self, edition: DayEdition, record: Record | None = None) -> None:
        self.edition, self._record = edition, record
        self._setups: dict[object, Setup] = {}

    @cached_property
    def _days(self) -> list[DayEdition]:
        return self.edition.distinct_days()

    @cached_property
    def _days_by_members(self) -> list[DayEdition]:
        """Where no formula at all asks for the season, every season poses the same problems."""
        found: dict[object, DayEdition] = {}
        for day in self._days:
            found.setdefault(tuple(map(tuple, day.members.values())), day)
        return list(found.values())

    @cached_property
    def _later_days(self) -> list[DayEdition]:
        """Where a counterexample may lie: on a day, in a month and in a year of each length."""
        day, calendar = self.edition.day, self.edition.book.calendar
        found: dict[object, DayEdition] = {}
        for start in calendar.starts("month", Days(moved(day, 1, "year"), moved(day, 5, "year"))):
            periods = (calendar.days_of(calendar.holding(f, start)) for f in ("month", "year"))
            if (other := self.edition.on(start)).stack == self.edition.stack:
                found.setdefault(tuple(days and days.count for days in periods), other)
        for start in (
            calendar.starts("day", Days(day, moved(day, 1, "year"))) if calendar.timezone else ()
        ):
            hours = calendar.length("hour", Days(start, start))
            if hours not in found and (other := self.edition.on(start)).stack == self.edition.stack:
                found = {hours: other} | found
        return list(found.values())

    def _days_for(self, formulas: list[t.Expr]) -> list[DayEdition]:
        if self._record:
            return days_on_record(self.edition, formulas, self._record)
        wording = self.edition.wording
        timed = [*wording.timed, *(part for formula in formulas for part in t.timed_in(formula))]
        seasonal = any(isinstance(node, t.InSeason) for node in timed)
        days = self._days if seasonal else self._days_by_members
        if any(isinstance(node, t.Length | t.OnDay) for node in timed):
            under = wording.under(formulas) & wording.formulas.keys()
            nodes = [
                n
                for f in (*formulas, *map(wording.formulas.__getitem__, under))
                for n in t.timed_in(f)
            ]
            if any(isinstance(node, t.Length) and node.clock == t.TODAY for node in nodes):
                return [*days, *self._later_days]
            if any(isinstance(node, t.OnDay) for node in nodes):
                return [*days, *self._later_days[-1:]]
        return days

    def of(self, goal: Goal) -> Iterator[Case]:
        """On record, many days come to the same figures. The first of them speaks for the rest."""
        settled: set[object] = set()
        for case in self._each(goal):
            formulas = tuple(case.formulas) if self._record else None
            if formulas is None or any(map(leaves, formulas)) or formulas not in settled:
                settled.add(formulas)
                yield case

    def _each(self, goal: Goal) -> Iterator[Case]:
        formulas = [*goal.formulas, *filter(None, [goal.moving])]
        picked = picked_members(self.edition.wording, formulas)
        for day in self._days_for(formulas):
            if self._record:  # a member of an open dimension can have figures of its own
                axes = (name for name, one in day.book.dimensions.items() if one.open)
                picked |= {
                    a: tuple(sorted({*picked.get(a, ()), *day.singled_out(a)})) for a in axes
                }
            roster = StandIns(day, dict(picked), None, recorded=bool(self._record))
            if self._record:
                roster.reaches = {f: periods_reached(day.wording, formulas, f) for f in FREQUENCIES}
            both = t.joined(goal.subject.span, "and", goal.formulas)
            for at in roster.choices(goal.axes, {}, both):
                movement = goal.movement(roster, at)
                if not (movement and roster.is_absent(movement.name)):
                    yield Case(goal, self._setup(roster, at, movement), at, movement)

    def _setup(self, roster: StandIns, at: Members, movement: Movement | None) -> Setup:
        record = self._record
        if record and movement:
            record = replace(record, moving=movement.name)
        tables = [roster.wording.tables[axis] for axis in at if axis in roster.wording.tables]
        of_rows = {axis for table in tables for axis in table.dimensions}
        own = {axis: m for axis, m in at.items() if not roster.is_listed(axis) or axis in of_rows}
        key = roster.edition, record, *roster.picked.items(), *own.items()
        if key not in self._setups:
            self._setups[key] = Setup(roster.edition, roster.picked, own, record)
        return self._setups[key]
