"""A draft whose formulas can also take in time, curves and suppositions."""

from dataclasses import replace
from fractions import Fraction

from wholebook import books as b
from wholebook import tree as t
from wholebook.drafts import POWER, PURE, TABLE, Draft, kind_of
from wholebook.periods import SEASON, serial
from wholebook.situations import DATES, draw_months

STAMP = "Stamp"
_REDUCTIONS = ("sum", "mean", "min", "max")
_EARLIER = ((1, "month"), (1, "month"), (1, "year"), (1, "day"), (2, "month"), (1, "quarter"))
_LENGTHS = (
    *(("day", period) for period in ("month", "month", "quarter", "year")),
    *(("hour", period) for period in ("day", "month")),
)


class DatedDraft(Draft):
    def table(self, stamped=0.7):
        if TABLE not in self.declared and self.maybe(stamped):
            self.declare(replace(super().table(), stamp=STAMP))
            self.declare(b.Quantity(STAMP, "column", self.pick(b.TIME, b.TIME, b.DATE), (TABLE,)))
        return super().table()

    def new_rule(self, formula, kind, only=()):
        """One that looks at the calendar is now and then `by month`, though nothing in it is."""
        rule = super().new_rule(formula, kind, only)
        if b.MONTH not in rule.axes and any(map(_reads_a_clock, t.walk(formula))):
            monthly = self.maybe(0.4) and t.Length("hour", "day") not in t.walk(formula)
            return self.declare(replace(rule, axes=rule.axes + (b.MONTH,) * monthly))
        return rule

    def new_claim(self, label, says, when=None, certain=False):
        on_record = isinstance(says, b.Holds | b.Trend) and self.maybe(0.2)
        return replace(super().new_claim(label, says, when), on_record=on_record)

    def may_replace(self, old, new):
        """A name must stay under each formula that sets it, and a rule's past must stay past."""
        subject = self.declared.get(getattr(new, "name", ""))
        loops = getattr(subject, "formula", None) and b.rests_on_itself(subject)
        return t.mentioned(old) <= t.mentioned(new) and not (loops and not _reads_a_clock(new))

    def named(self, formula, kind, rules):
        """A name for a formula. A rule that this takes is added to `rules`."""
        if isinstance(formula, t.Name):
            return formula
        rules.append(self.new_rule(formula, kind))
        return t.Name(rules[-1].name)

    def shared(self, kind, axes):
        """An input of some shape, which is new only if there is none."""
        fitting = [
            one.name
            for one in self.declared.values()
            if getattr(one, "kind", "") == "input" and (kind_of(one), one.axes) == (kind, axes)
        ]
        return t.Name(fitting[0]) if fitting else self.new_input(kind, axes)

    # ---- Dates

    def some_day(self):
        return t.Number(serial(self.pick(*DATES)), b.DATE)

    def date(self, bound=()):
        name = self.name(b.DATE, tuple(axis for axis in bound if axis != TABLE))
        later = t.Later(name, self.pick(1, 2, -1, 30))
        return self.pick(name, name, later, t.call(self.pick("min", "max"), name, self.some_day()))

    def moment(self, bound):
        """A date or a time: the row's own, if there is a row with one."""
        if TABLE in bound and self.table().stamp:
            return t.Name(STAMP)
        return self.shared(b.TIME, ()) if self.maybe(0.3) else self.date(bound)

    def is_time(self, moment):
        return isinstance(moment, t.Name) and self.declared[moment.name].unit == b.TIME

    def each_day(self):
        start = self.shared(b.DATE, ())
        fixed = t.EachDay(*(t.Number(serial(day), b.DATE) for day in (DATES[1], DATES[3])))
        if self.maybe(0.3):
            return t.EachDay(start, self.new_input(b.DATE))
        return self.pick(fixed, t.EachDay(start, t.Later(start, self.pick(0, 1, 2))))

    def when(self, bound=()):
        match self.pick(
            "earlier", "earlier", "earlier", "period", "period", "months", "date", "date"
        ):
            case "earlier" if TABLE not in bound:
                return t.Earlier(*self.pick(*_EARLIER))
            case "period" if TABLE not in bound:
                return self.pick(*[b.MONTH] * 5, "quarter", b.YEAR)
            case "months" if TABLE not in bound:
                return draw_months(self.chance, self.pick(1, 1, 2))
        return self.moment(bound)

    # ---- The same name, somewhere else

    def settings(self, name, value_of):
        """For one or two of the names under a name."""
        under = (self.declared[one] for one in sorted(b.reach(self.declared, name)))
        settable = [
            one
            for one in under
            if getattr(one, "kind", "") in ("input", "rule")
            and (one.name != name.name or one.kind == "input")
            and not {SEASON, b.YEAR} & set(one.axes)
        ] or [self.declared[name.name]]
        settings = []
        for one in self.chance.sample(settable, min(len(settable), self.pick(1, 1, 2))):
            zones = one.only or self.listed["zone"]
            picks = (("zone", self.pick(*zones)),) * ("zone" in one.axes and self.maybe(0.25))
            settings.append(t.Setting(target := t.Name(one.name, picks), value_of(target)))
        return tuple(settings)

    def supposed(self, name, bound=()):
        def value_of(target):
            kind = kind_of(self.declared[target.name])
            if kind == b.YES_NO:
                return self.pick(t.Number(self.maybe(0.5), kind), t.Not(target))
            if kind not in (PURE, POWER):
                return t.Later(target, 1) if kind == b.DATE else target
            other = self.name(kind, (*bound, *self.axes(target)))
            more = target + t.call("abs", other)
            return self.pick(target, target * self.factor(), more, other, self.number(kind))

        return t.Supposed(name, self.settings(name, value_of))

    def carried(self, name, kind):
        """What lies among the values that a name takes, for some member, period, day or inputs."""
        axes, function = self.axes(name), self.pick("mean", "min", "max")
        ways = ["day", "day", "day", "days", "supposed", "supposed"]
        ways += ["back", "back", "previous", "previous"] * (b.MONTH in axes)
        ways += ["over", "over"] * bool(axes) + ["parent", "parent"] * (axes == ("zone",))
        match self.pick(*ways, "curve"):
            case "day":
                return t.OnDay(name, self.when())
            case "days":
                return t.Total(function, name, (self.each_day(),))
            case "supposed":
                return self.supposed(name)
            case "back":
                return replace(name, picks=(*name.picks, (b.MONTH, t.Back(self.pick(1, 1, 2)))))
            case "previous":
                return t.Total(function, name, (t.Previous(self.pick(1, 2, 3), b.MONTH),))
            case "over":
                return self.total(name, self.pick(*axes), function)
            case "parent" if not name.picks:
                return replace(name, picks=(("zone", t.PARENT),))
        first, second = self.rising(PURE, (), 2)
        return t.call("interpolate", self.name(PURE, ()), first, name, second, name * self.factor())

    def rising(self, kind, bound, count):
        """Amounts in order, unless one of them is a name."""
        values = sorted(self.chance.sample((-3, 0, 1, 2, 5, 12), count))
        amounts = [self.number(kind, value) for value in values]
        if self.maybe(0.3):
            amounts[self.pick(0, -1)] = self.name(kind, bound)
        return amounts

    # ---- Sums

    def total(self, body, axis, function=None):
        total = super().total(body, axis, function or self.pick("sum", *_REDUCTIONS))
        if axis != TABLE:
            return total
        by = total.by + (b.MONTH,) * (bool(self.table().stamp) and self.maybe(0.3))
        return replace(total, by=by, otherwise=t.ZERO if self.maybe(0.3) else None)

    def _random_total(self, kind, bound, depth):
        total = super()._random_total(kind, bound, depth)
        total = replace(total, function=self.pick(*_REDUCTIONS, *["product"] * (kind == PURE)))
        if total.over == (TABLE,) and self.table().stamp and b.MONTH in bound and self.maybe(0.7):
            total = replace(total, by=(*total.by, b.MONTH))
        if (total.where or total.over == (TABLE,)) and self.maybe(0.5):
            return replace(total, otherwise=self.formula(kind, bound, 0))
        return total

    # ---- Random formulas

    def formula(self, kind, bound, depth):
        if self.maybe(0.75 if depth <= 0 else 0.5):
            return super().formula(kind, bound, depth)
        wide = ["previous", "days", "curve", "points", "tiers", "seasons", "rows"] * (depth > 0)
        pure = ["length", "length", "part", "part", "elapsed", "rate"] * (kind == PURE)
        match self.pick("day", "day", "supposed", "back", "year", "season", "parent", *wide, *pure):
            case "day":
                return t.OnDay(self._settable(kind, bound), self.when(bound))
            case "supposed":
                return self.supposed(self._settable(kind, bound), _without_rows(bound))
            case "back":
                back = (b.MONTH, t.Back(self.pick(1, 1, 2)))
                return replace(self.shared(kind, (b.MONTH,)), picks=(back,))
            case "year":
                name = self.shared(kind, (b.YEAR,))
                years = t.Total(self.pick(*_REDUCTIONS), name, (t.Previous(2, b.YEAR),))
                return self.pick(years, replace(name, picks=((b.YEAR, t.Back(1)),)))
            case "season":
                return self.shared(kind, (SEASON,))
            case "parent" if "zone" in bound:
                return replace(self.shared(kind, ("zone",)), picks=(("zone", t.PARENT),))
            case "parent":
                return self.name(kind, bound)
            case form if form in wide:
                return self._wide(form, kind, bound, depth - 1)
            case form:
                return self._of_the_calendar(form, bound)

    def _settable(self, kind, bound):
        return self.name(kind, _without_rows(bound))

    def _wide(self, form, kind, bound, depth):
        function = self.pick(*_REDUCTIONS)
        match form:
            case "previous":
                over = t.Previous(self.pick(1, 2, 2, 3), b.MONTH)
                return t.Total(function, self.formula(kind, (*bound, b.MONTH), depth), (over,))
            case "days":
                where = self.condition(bound, 0) if self.maybe(0.3) else None
                body = self.formula(kind, bound, depth)
                return t.Total(function, body, (self.each_day(),), where=where)
            case "seasons":
                return t.Total(function, self.shared(kind, (SEASON,)), (SEASON,))
            case "rows":
                return self._random_total(kind, bound, depth + 1)
            case "points":
                axis = self.pick("zone", "fuel", self.table().name)
                x, y = self.new_input(PURE, (axis,)), self.name(kind, (*bound, axis))
                return t.Total("interpolate", y, (axis,), argument=self.name(PURE, bound), place=x)
            case "curve":
                xs = self.rising(x_kind := self.pick(PURE, POWER), bound, self.pick(2, 3))
                points = (one for x in xs for one in (x, self.formula(kind, bound, 0)))
                return t.call("interpolate", self.formula(x_kind, bound, depth), *points)
        limits = self.rising(kind, bound, self.pick(1, 2))
        blocks = (one for limit in limits for one in (self.formula(PURE, bound, 0), limit))
        return t.call("tiers", self.formula(kind, bound, depth), *blocks, self.factor())

    def _of_the_calendar(self, form, bound):
        match form:
            case "length":
                unit, period = self.pick(*_LENGTHS)
                return t.Length(unit, b.MONTH if period == "day" and b.MONTH in bound else period)
            case "elapsed":
                return t.Elapsed(self.date(bound), self.date(bound))
            case "rate":
                return self.shared(b.RATE, ()) * t.Number(Fraction(2), "year")
        moment = self.moment(bound)
        of_a_time = ("hour", "hour", "minute", "minute") * self.is_time(moment)
        return t.call(self.pick("year", "month", "day", "weekday", *of_a_time), moment)

    def condition(self, bound, depth):
        match self.pick("named", "date", "plain", "plain", "plain"):
            case "named":
                return self.name(b.YES_NO, _without_rows(bound))
            case "date":
                sign = self.pick("<", "<=", ">", ">=", "==")
                return t.compare(self.moment(bound), sign, self.some_day())
        return super().condition(bound, depth)


def _without_rows(bound):
    return tuple(axis for axis in bound if axis != TABLE)


def _reads_a_clock(node):
    picks = (member for _, member in getattr(node, "picks", ()))
    items = (*picks, *getattr(node, "over", ()))
    return (
        isinstance(node, t.Length | t.InSeason)
        or getattr(node, "when", None) == b.MONTH
        or any(isinstance(item, t.Back | t.Previous) for item in items)
    )
