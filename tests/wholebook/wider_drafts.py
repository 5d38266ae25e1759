"""A dated draft whose rules can also say `no answer`, and whose sums over days can use `day`."""

from contextlib import contextmanager

from wholebook import books as b
from wholebook import tree as t
from wholebook.dated_drafts import DatedDraft
from wholebook.drafts import PURE, TABLE

DAY = t.Day()
_WHYS = ("it does not apply", "the tariff is silent, so ask", "see #4 (if any)")
_PARTS = {"weekday": (1, 5, 6, 7), "day": (1, 2, 28, 29), "month": (2, 3), "year": (2020,)}


class WiderDraft(DatedDraft):
    _has_day = False  # whether what is being drawn stands in a sum over days

    # ---- No answer

    def no_answer(self):
        return t.NoAnswer(self.pick(*_WHYS))

    def unless(self, condition, formula):
        """No answer if a condition holds, put either way round."""
        if self.maybe(0.5):
            return t.If(condition, self.no_answer(), formula)
        return t.If(t.Not(condition), formula, self.no_answer())

    def guard(self, kind, bound):
        """A function that puts a formula in a chain of ifs, of which some branch has no answer."""
        first, gap = self.condition(bound, self.pick(0, 0, 1)), self.no_answer()
        flips = self.maybe(0.5), self.maybe(0.5)

        def branch(condition, one, other, flip):
            return t.If(condition, *((other, one) if flip else (one, other)))

        if self.maybe(0.6):
            return lambda formula: branch(first, gap, formula, flips[0])
        second = self.condition(bound, 0)
        other = self.no_answer() if self.maybe(0.3) else self._plain(kind, bound)
        return lambda formula: branch(
            second, branch(first, gap, other, flips[0]), formula, flips[1]
        )

    def _plain(self, kind, bound):
        if kind == b.YES_NO:
            return self.condition(bound, 0)
        return self.date(bound) if kind == b.DATE else self.formula(kind, bound, 0)

    @contextmanager
    def without(self, names):
        """Nothing that is drawn meanwhile uses these."""
        hidden = {name: self.declared.pop(name) for name in names if name in self.declared}
        yield
        self.declared |= hidden

    # ---- The day at hand

    @contextmanager
    def in_days(self):
        outer, self._has_day = self._has_day, True
        yield
        self._has_day = outer

    def near_day(self):
        bounded = t.call(self.pick("min", "max"), DAY, self.some_day())
        return self.pick(DAY, DAY, DAY, t.Later(DAY, self.pick(1, -1, 30)), bounded)

    def day_test(self, bound=()):
        sign = self.pick("<", "<=", ">", ">=", "==", "!=")
        if TABLE in bound and self.table().stamp:
            return t.compare(self.moment(bound), self.pick("==", sign), self.near_day())
        if self.maybe(0.4):
            return t.compare(DAY, sign, self.pick(self.some_day(), super().date(bound)))
        part = self.pick("weekday", *_PARTS)
        limit = self.number(PURE, self.pick(*_PARTS[part]))
        return t.compare(t.call(part, self.near_day()), sign, limit)

    def of_the_day(self, kind, bound, depth=0):
        """An amount that goes by `day`."""
        match self.pick("part", "elapsed", "on", "if", "rows", "supposed", "days", "months"):
            case "elapsed":
                return self.formula(kind, bound, 0) * t.Elapsed(super().date(bound), DAY)
            case "on":
                return t.OnDay(self._settable(kind, bound), self.near_day())
            case "if":
                return t.If(self.day_test(bound), *(self.formula(kind, bound, 0) for _ in range(2)))
            case "rows" if TABLE not in bound and self.table(stamped=1).stamp:
                where = self.day_test((TABLE,))
                return t.Total("sum", self.new_input(kind, (TABLE,)), (TABLE,), where=where)
            case "supposed":
                name = self.shared(kind, ())
                return t.Supposed(name, (t.Setting(name, name * t.call("day", DAY)),))
            case "days" if not depth:
                days = t.EachDay(self.pick(DAY, t.Later(DAY, -1)), t.Later(DAY, self.pick(0, 1)))
                return t.Total(self.pick("sum", "max"), self.of_the_day(kind, bound, 1), (days,))
            case "months":
                body = self.shared(kind, (b.MONTH,)) * t.call("day", DAY)
                return t.Total("sum", body, (t.Previous(self.pick(1, 2), b.MONTH),))
        return self.formula(kind, bound, 0) * t.call(self.pick(*_PARTS), self.near_day())

    def over_days(self, kind, bound):
        days, function = self.each_day(), self.pick("sum", "sum", "mean", "min", "max")
        with self.in_days():
            where = self.day_test(bound) if self.maybe(0.4) else None
            plain = where and self.maybe(0.5)
            body = self.formula(kind, bound, 0) if plain else self.of_the_day(kind, bound)
        otherwise = t.ZERO if where and self.maybe(0.4) else None
        return t.Total(function, body, (days,), where=where, otherwise=otherwise)

    def date(self, bound=()):
        return self.near_day() if self._has_day and self.maybe(0.6) else super().date(bound)

    def formula(self, kind, bound, depth):
        if depth > 0 and not self._has_day and self.maybe(0.08):
            return self.over_days(kind, bound)
        return super().formula(kind, bound, depth)
