"""What each part of a formula means. `at` holds the member of each axis, and the marks below."""

import math
import operator
from fractions import Fraction
from functools import lru_cache
from itertools import product

from wholebook import books as b
from wholebook import periods as p
from wholebook import tree as t
from wholebook.functions import FUNCTIONS, OF_NOTHING, REDUCTIONS, SIGNS, Senseless, interpolate

AT_HAND = " day"  # of a row, or of a sum over days
SUM_DAY = " sum day"  # what `day` is, which no row or period inside the sum changes
PASSING = " passing"  # in a divisor or an assumption, a group that `where` empties has no value
DECLINED, CUT_SHORT = "declined", "cut short"  # why a part has no value, if not for a cell's lack


class Working:
    """Works parts of one formula in one place, and notes in `read` each place and cell it reads."""

    def __init__(self, place, read, declared=None, gaps=None):
        self.gaps = set() if gaps is None else gaps
        self.place, self.read, self.edition = place, read, place.edition
        self.declared = declared or place.edition.declared  # where the formula stands
        self.calendar = place.edition.book.calendar

    def _in(self, place):
        return Working(place, self.read, self.declared, self.gaps)

    def _nothing(self, why):
        self.gaps.add(why)

    def value(self, node, at):
        def strictly(function, *parts):
            values = [self.value(part, at) for part in parts]
            return None if any(value is None for value in values) else function(*values)

        match node:
            case t.Number(value, unit):
                return value if unit == b.YES_NO else value * b.SCALES[unit]
            case t.Name():
                return self._name(node, at)
            case t.Arithmetic("/", left, right):
                above, below = self.value(left, at), self.value(right, at | {PASSING: True})
                return None if above is None or below is None else above / below
            case t.Arithmetic(sign, left, right):
                return strictly(SIGNS[sign], left, right)
            case t.Negate(operand):
                return strictly(operator.neg, operand)
            case t.Power(base, exponent):
                return strictly(lambda value: value**exponent, base)
            case t.Call(function, arguments):
                return strictly(FUNCTIONS[function], *arguments)
            case t.Not(operand):
                return strictly(operator.not_, operand)
            case t.InSeason(season):
                return self._season(at) == season
            case t.MemberTest(axis, word, member):
                return self._within(at[axis], member) if word == "within" else at[axis] == member
            case t.If(condition, then, otherwise):
                if (holds := self.value(condition, at)) is not None:
                    return self.value(then if holds else otherwise, at)
                self.perhaps(then, at)
                self.perhaps(otherwise, at)
                return None
            case t.NoAnswer():
                return self._nothing(DECLINED)
            case t.Day():
                return p.serial(at[SUM_DAY])
            case t.Logic(word, left, right):
                decisive, first = word == "or", self.value(left, at)
                if first is None:
                    return decisive if self.perhaps(right, at) is decisive else None
                return first if first is decisive else self.value(right, at)
            case t.Compare():
                return self._chain(node, at)
            case t.Total():
                return self._total(node, at)
            case t.OnDay():
                return self._on_day(node, at)
            case t.Supposed(subject, settings):
                return self._in(self.place.supposing(settings, at)).value(subject, at)
            case t.Length(unit, period):
                days = self._around(period, at)
                hours = self.calendar.hours(days)
                return hours if unit == "hour" else Fraction((days.last - days.first).days + 1)
            case t.Later(day, count):
                return strictly(lambda value: value + count, day)
            case t.Elapsed(start, end):
                return strictly(operator.sub, end, start)
        raise TypeError(node)

    def perhaps(self, node, at):
        """A part that an unknown value may or may not lead to. It is used, but cannot fail."""
        try:
            return self.value(node, at)
        except ArithmeticError:
            return self._nothing(CUT_SHORT)

    def _chain(self, node, at):
        def side(operand):  # a time that is compared with a date counts as its day
            value = self.value(operand, at)
            is_time = isinstance(operand, t.Name) and self.declared[operand.name].unit == b.TIME
            return value and math.floor(value) if is_time else value

        holds, left = True, side(node.operands[0])
        for sign, operand in zip(node.signs, node.operands[1:], strict=True):
            right = side(operand)
            if left is None or right is None:
                holds = None
            elif not SIGNS[sign](left, right):
                return False
            left = right
        return holds

    # ---- Names

    def _name(self, node, at):
        quantity, picks = self.declared[node.name], dict(node.picks)
        members = tuple(self._member(axis, picks.get(axis), at) for axis in quantity.axes)
        if None in members:
            return self._nothing(CUT_SHORT)
        value = self._read((node.name, members))
        if value is None or isinstance(value, bool):
            return value
        return value * b.SCALES[self.edition.declared[node.name].unit]

    def _read(self, cell):
        self.read.add((self.place, cell))
        return self.place.result(cell).value

    def _member(self, axis, pick, at):
        match pick:
            case None:
                return self._season(at) if axis == p.SEASON else self._own(axis, at)
            case t.Back(count):
                return p.period_before(self._period(axis, at), count)
            case t.PARENT:
                outer = self.edition.parents.get(at[axis])
                while outer and outer not in self.edition.members[axis]:
                    outer = self.edition.parents.get(outer)
                return outer
        return pick

    def _own(self, axis, at):
        """A series too is taken for the day of a row, or of a sum over days."""
        return self._period(axis, at) if axis in (p.MONTH, p.YEAR) and AT_HAND in at else at[axis]

    def _within(self, member, outer):
        parent = self.edition.parents.get(member)
        return member == outer or (parent is not None and self._within(parent, outer))

    # ---- Whose day

    def _day(self, length, at):
        """A day of the period at hand, if that lies within a period of some length."""
        if AT_HAND in at:
            return at[AT_HAND]
        for axis in (p.YEAR, p.MONTH) if length == p.YEAR else (p.MONTH,):
            if axis in at:
                return self.calendar.days_of(at[axis]).first
        return self.edition.day

    def _season(self, at):
        return at.get(p.SEASON) or self.calendar.season(self._day(p.SEASON, at))

    def _around(self, length, at):
        return self.calendar.around(self._day(length, at), length)

    def _period(self, frequency, at):
        return self.calendar.period(self._day(frequency, at), frequency)

    # ---- Other days

    def _on_day(self, node, at):
        match node.when:
            case t.Earlier(count, unit):
                days = [p.earlier(self.edition.day, count, unit)]
            case t.Formula():
                if (moment := self.value(node.when, at)) is None:
                    return None
                days = [p.day_of(moment)]
            case tuple(months):
                first, last = (self.calendar.days_of(month) for month in (months[0], months[-1]))
                days = self._telling(p.Days(first.first, last.last), node.subject)
            case length:
                days = self._telling(self._around(length, at), node.subject)
        members = {axis: member for axis, member in at.items() if axis != AT_HAND}
        if AT_HAND in at:
            members[p.MONTH] = self._own(p.MONTH, at)
        values = [
            self._in(self.place.on(day)).value(
                node.subject, {p.SEASON: self.calendar.season(day)} | members
            )
            for day in days
        ]
        if None in values:
            return None
        if len(set(values)) > 1:
            raise Senseless
        return values[0]

    def _telling(self, days, name):
        """The days of a period on which a name could differ from the day before."""
        book = self.edition.book
        if _is_restless(book, name):
            return days.each()
        settings = [b.days_of(cell) for cell in self.place.dated]
        turns = book.turns | {day for one in settings for day in (one.first, one.last + p.DAY)}
        return [day for day in days.each() if day.day == 1 or day in turns]

    # ---- Sums and their kin

    def _total(self, node, at):
        x = node.argument and self.value(node.argument, at)
        ranges = [self._range(item, node.by, at) for item in node.over]
        if None in ranges:
            return None
        terms = [
            self._term(node, at, {axis: one for entry in entries for axis, one in entry.items()})
            for entries in product(*ranges)
        ]
        values = [value for term in terms for value in term]
        if any(value is None for value in values):
            return None
        if not values:
            return self._of_nothing(node, at, has_rows=bool(terms))
        if node.argument:
            return None if x is None else interpolate(x, *values)
        return REDUCTIONS[node.function](values)

    def _term(self, node, at, entry):
        """Its value, after its x if it is a point. Nothing, if it is left out."""
        inner = at | entry
        if p.MONTH in entry or p.YEAR in entry:
            inner.pop(AT_HAND, None)
        if p.MONTH in entry:
            inner.pop(p.YEAR, None)
        there = self._in(self.place.on(entry[AT_HAND])) if t.travels(node) else self
        parts = [part for part in (node.place, node.body) if part]
        kept = there.value(node.where, inner) if node.where else True
        if kept is None:
            for part in parts:
                there.perhaps(part, inner)
            return [None]
        return [there.value(part, inner) for part in parts] if kept else []

    def _of_nothing(self, node, at, has_rows):
        filtered = has_rows and not (node.by and at.get(PASSING) and not node.otherwise)
        if node.function in OF_NOTHING and (filtered or not (node.by or node.otherwise)):
            return OF_NOTHING[node.function]
        return self.value(node.otherwise, at) if node.otherwise else self._nothing(CUT_SHORT)

    def _range(self, item, by, at):
        match item:
            case tuple(months):
                return [{p.MONTH: month} for month in months]
            case t.Previous(count, frequency):
                own = self._period(frequency, at)
                return [{frequency: p.period_before(own, n)} for n in range(count, 0, -1)]
            case t.EachDay(first, last):
                first, last = self.value(first, at), self.value(last, at)
                if first is None or last is None:
                    return None
                if last < first:
                    raise Senseless
                days = p.Days(p.day_of(first), p.day_of(last))
                return [{AT_HAND: day, SUM_DAY: day} for day in days.each()]
        if item != p.SEASON and item not in self.edition.declared:
            return self._nothing(CUT_SHORT)
        match declaration := self.edition.declared.get(item):
            case b.Window():
                months = self._read((item, ()))
                return months and [{p.MONTH: month} for month in months]
            case b.Table() | b.Dimension(founders=()) if (item, ()) not in self.place.given:
                return self._nothing(CUT_SHORT)
        entries = [
            entry
            for entry in self.place.entries(item)
            if all(self._within(entry[axis], at[axis]) for axis in by if axis in entry)
        ]
        return self._dated(entries, declaration, by, at)

    def _dated(self, rows, table, by, at):
        """Each row with its day, if the table has a column for that."""
        if not getattr(table, "stamp", None):
            return rows
        stamps = [self.place.given.get((table.stamp, (row[table.name],))) for row in rows]
        if None in stamps:  # a counterexample leaves out a column that does not matter
            return self._nothing(CUT_SHORT) if p.MONTH in by else rows
        days = (row | {AT_HAND: p.day_of(stamp)} for row, stamp in zip(rows, stamps, strict=True))
        return [
            row
            for row in days
            if p.MONTH not in by or self._own(p.MONTH, row) == self._own(p.MONTH, at)
        ]


@lru_cache(maxsize=256)
def _is_restless(book, name):
    """Whether it can change on a day on which no month, revision, member or value begins."""
    return any(
        isinstance(getattr(node, "when", None), t.Earlier) or node == t.Length("hour", "day")
        for node in b.nodes_under(book, name)
    )
