"""Topics about other days, earlier periods and suppositions, whose claims are true or nearly so."""

from dataclasses import replace
from fractions import Fraction

from wholebook import books as b
from wholebook import tree as t
from wholebook.drafts import POWER, PURE, TABLE, Topic
from wholebook.margins import draw_margin
from wholebook.periods import SEASON, SEASONS
from wholebook.recipes import WAYS
from wholebook.twins import twin

_SHAPES = ((), (), ("zone",), ("zone",), (b.MONTH,), (b.MONTH,), ("zone", b.MONTH))


def _carried(draft, formula, kind, rules):
    """A formula taken somewhere else, and perhaps on from there."""
    for _ in range(draft.pick(1, 1, 2)):
        formula = draft.carried(draft.named(formula, kind, rules), kind)
    return formula


def restated(draft, statements, first):
    """With one rule's formula altered, or the twin of any other's."""
    if not (rules := [one for one in statements if isinstance(one, b.Quantity)]):
        return None
    old = first[0] if first and draft.maybe(0.5) else draft.pick(*rules)
    new = replace(old, formula=first[1] if first and old is first[0] else twin(draft, old.formula))
    return tuple(new if one is old else one for one in statements)


def signs_elsewhere(draft):
    """A margin is above zero here, and so it is there, unless the rule or the assumption differs."""
    margin, rules = draw_margin(draft, _SHAPES), []
    kind, label = margin.kind, f"sign elsewhere, {margin.loophole}"
    amount = (
        draft.totalled(margin.amount, 0) if TABLE in draft.axes(margin.amount) else margin.amount
    )
    here = draft.named(amount, kind, rules)
    there = draft.named(_carried(draft, here, kind, rules), kind, rules)
    holds = b.Holds(t.compare(there, ">" if margin.strict else ">=", t.ZERO))
    statements = (*margin.statements, *rules, draft.new_claim(label, holds, margin.when))
    lower = rules[0], amount + draft.number(kind, draft.pick(-1, 1))
    return Topic(statements, restated(draft, statements, lower), margin.passing)


def assumed_elsewhere(draft):
    """What is assumed of a name in one place says little of it in another."""
    kind, rules = draft.pick(PURE, POWER), []
    given = draft.new_input(kind, draft.pick(*_SHAPES))
    name = draft.named(draft.pick(given, given - draft.number(kind)), kind, rules)
    there = draft.carried(name, kind)
    assumed = b.Assumption(t.compare(there, ">=", draft.pick(t.ZERO, t.ZERO, name)))
    others = (there, name, draft.carried(name, kind), twin(draft, there))
    bound = assumed.condition.operands[1]
    says = (
        t.compare(draft.named(one, kind, rules), ">=", bound)
        for one in draft.chance.sample(others, 2)
    )
    claims = [draft.new_claim("assumed elsewhere", b.Holds(one)) for one in says]
    statements = (*rules, assumed, *claims)
    return Topic(statements, restated(draft, statements, None))


def suppositions(draft):
    """A name is set within a name that is set, and held against setting both at once."""
    kind, rules = draft.pick(PURE, POWER), []
    first, second = (draft.new_input(kind, draft.pick((), ("zone",))) for _ in range(2))
    middle = draft.named(first * draft.factor() - second, kind, rules)
    top = draft.named(draft.pick(t.call("abs", middle), middle) + first, kind, rules)
    inner = draft.supposed(top)
    outer = draft.supposed(draft.named(inner, kind, rules))
    nested = draft.named(outer, kind, rules)
    under = b.reach(draft.declared, top)
    both = {x.target: x for x in (*outer.settings, *inner.settings) if x.target.name in under}
    says = (
        b.Holds(t.compare(nested, "==", t.Supposed(top, tuple(both.values())))),
        b.Holds(t.compare(nested, draft.pick(">=", "<="), draft.pick(top, t.ZERO))),
        b.Trend(nested, draft.pick(*WAYS), draft.pick(first, second)),
    )
    limited = [t.compare(one, ">=", t.ZERO) for one in (first, middle) if draft.maybe(0.5)]
    claims = (draft.new_claim("suppositions", one) for one in says)
    statements = (*rules, *map(b.Assumption, limited), *claims)
    return Topic(statements, restated(draft, statements, None))


def readings(draft):
    """Rows with a day each, grouped by month, or priced as on that day."""
    kind, stamp = draft.pick(PURE, POWER), draft.table(stamped=1).stamp
    energy, rate = draft.new_input(kind, (TABLE,)), draft.new_input(PURE, draft.pick(*_SHAPES))
    moment = draft.moment((TABLE,))
    parts = ("weekday", "month", "year", "day", *("hour", "minute") * 2 * draft.is_time(moment))
    peak = t.compare(t.call(draft.pick(*parts), moment), ">=", draft.number(PURE))
    body = energy * draft.pick(rate, t.OnDay(rate, moment), t.OnDay(rate, moment), t.ONE)
    where = draft.pick(None, peak, peak, t.InSeason(draft.pick(*SEASONS)))
    whole = t.Total(draft.pick("sum", "sum", "max"), body, (TABLE,), where=where)
    part = replace(whole, by=(b.MONTH,) if stamp else ("zone",), otherwise=draft.pick(None, t.ZERO))
    rules = [draft.new_rule(one, kind) for one in (whole, part)]
    whole, part = (t.Name(rule.name) for rule in rules)
    assumed = [b.Assumption(t.compare(x, ">=", t.ZERO)) for x in (energy, rate) if draft.maybe(0.8)]
    says = (t.compare(part, "<=", whole), t.compare(draft.pick(part, whole), ">=", t.ZERO))
    statements = (*rules, *assumed, *(draft.new_claim("readings", b.Holds(one)) for one in says))
    return Topic(statements, restated(draft, statements, None))


def echoes(draft):
    """One name taken two ways, which may or may not come to the same."""
    kind, rules = draft.pick(PURE, POWER), []
    given = draft.new_input(kind, draft.pick(*_SHAPES))
    seasonal = t.If(t.InSeason(draft.pick(*SEASONS)), given, given * draft.factor())
    plain = draft.pick(given, given * draft.factor(), seasonal, draft.number(kind))
    name = draft.named(plain, kind, rules)
    first = _carried(draft, name, kind, rules)
    sides = [draft.named(first, kind, rules), name, twin(draft, first), draft.carried(name, kind)]
    claims = [
        draft.new_claim("echo", b.Holds(t.compare(sides[0], draft.pick("==", "<=", ">="), other)))
        for other in sides[1:]
    ]
    statements = (*rules, *claims)
    return Topic(statements, restated(draft, statements, None))


def trends_elsewhere(draft):
    """What rises here rises there, unless it is set there, or turned by a later revision."""
    kind, rules = draft.pick(PURE, POWER), []
    moving = draft.new_input(kind, draft.pick(*_SHAPES))
    first, second = draft.rising(kind, (), 2)
    rising = draft.pick(
        moving * draft.factor(),
        moving * draft.factor(),
        t.call("tiers", moving, draft.factor(), first, t.ONE, second, draft.number(PURE)),
        t.call("interpolate", moving, first, draft.number(kind, 0), second, draft.number(kind)),
    )
    here = draft.named(rising, kind, rules)
    there = _carried(draft, here, kind, rules)
    subject = draft.named(draft.pick(there, there, here + there, here - there), kind, rules)
    claims = [
        draft.new_claim(
            "trend elsewhere",
            b.Continuous(subject, moving) if way == "continuous" else b.Trend(subject, way, moving),
        )
        for way in ("never falls", draft.pick(*WAYS[:3], "rises", "continuous"))
    ]
    statements = (*rules, *claims)
    return Topic(statements, restated(draft, statements, (rules[0], -rising)))


def extremes(draft):
    """How the least, the mean and the greatest stand to each other, and to a bound on each term."""
    margin = draw_margin(draft, ((b.MONTH,), ("zone",), (TABLE,), ("owner",)))
    axis = draft.axes(margin.amount)[0]
    one = draft.total(margin.amount, axis, draft.pick("min", "max"))
    functions = ("min", "mean", "max", "sum", *["product"] * (margin.kind == PURE))
    other = replace(one, function=draft.pick(*functions))
    rules = [draft.new_rule(draft.totalled(total, 0), margin.kind) for total in (one, other)]
    first, second = (t.Name(rule.name) for rule in rules)
    says = (
        t.compare(first, draft.pick("<=", ">="), draft.pick(second, second, twin(draft, other))),
        t.compare(draft.pick(first, second), ">" if margin.strict else ">=", t.ZERO),
    )
    label = f"extremes, {margin.loophole}"
    claims = [draft.new_claim(label, b.Holds(condition), margin.when) for condition in says]
    statements = (*margin.statements, *rules, *claims)
    return Topic(statements, restated(draft, statements, None), margin.passing)


def own_past(draft):
    """A running balance, a collar on last year's value, or a floor handed down by a parent."""
    kind, shape = draft.pick(PURE, POWER), draft.pick("series", "series", "days", "days", "parent")
    axes = {"series": draft.pick(*_SHAPES[4:]), "days": draft.pick((), ("zone",))}
    given = draft.new_input(kind, axes.get(shape, ("zone",)))
    rule = draft.new_rule(given, kind)
    name = t.Name(rule.name)
    past = {
        "series": replace(name, picks=((b.MONTH, t.Back(1)),)),
        "days": t.OnDay(name, t.Earlier(1, draft.pick("month", "quarter", "year"))),
        "parent": replace(name, picks=(("zone", t.PARENT),)),
    }[shape]
    formula = draft.pick(
        past + given, t.call(draft.pick("min", "max"), given, past * draft.factor())
    )
    if shape == "parent":
        formula = t.If(t.MemberTest("zone", "is", "City"), formula, given)
    rule = draft.declare(replace(rule, formula=formula))
    says = (
        b.Holds(t.compare(name, draft.pick(">=", "<="), draft.pick(past, given, t.ZERO))),
        b.Trend(name, draft.pick("never falls", "rises"), given),
    )
    assumed = [b.Assumption(t.compare(given, ">=", t.ZERO))] * draft.maybe(0.6)
    statements = (rule, *assumed, *(draft.new_claim("own past", one) for one in says))
    return Topic(statements, restated(draft, statements, None))


def calendar(draft):
    """Lengths, seasons and dates, each against a bound that it just meets or just misses."""

    def bounded(formula, *bounds):
        limit = t.Number(Fraction(draft.pick(*bounds)))
        rule = draft.new_rule(formula, PURE)
        return [rule], t.compare(t.Name(rule.name), draft.pick("<=", ">="), limit)

    def due():
        rule = draft.new_rule(draft.date(), b.DATE)
        late = draft.new_rule(t.compare(t.Name(rule.name), ">", draft.some_day()), b.YES_NO)
        after = t.compare(draft.shared(b.DATE, ()), ">=", draft.some_day())
        return [rule, late], t.Logic("or", t.Not(t.Name(late.name)), after)

    def seasonal():
        fee = draft.shared(PURE, (SEASON,))
        rules = [b.Assumption(t.compare(fee, ">", t.ZERO))]
        own = draft.named(draft.carried(draft.named(fee * t.ONE, PURE, rules), PURE), PURE, rules)
        all_of = t.Total(draft.pick("sum", "max", "mean"), fee, (SEASON,))
        return rules, t.compare(own, "<=", draft.pick(all_of, fee))

    start = draft.shared(b.DATE, ())
    options = (
        lambda: bounded(t.Length("day", "month"), 28, 29, 30, 31),
        lambda: bounded(t.Length("day", draft.pick("quarter", "year")), 90, 91, 92, 365, 366),
        lambda: bounded(t.Length("hour", draft.pick("day", "month")), 23, 24, 25, 672, 744),
        lambda: bounded(t.call(draft.pick("weekday", "month", "day"), start), 1, 2, 7, 12, 30, 31),
        lambda: bounded(t.Total("sum", t.ONE, (draft.each_day(),)), 1, 2, 3),
        *(due, due, seasonal, seasonal),
    )
    statements = []
    for option in draft.chance.sample(options, 2):
        more, condition = option()
        statements += [*more, draft.new_claim("calendar", b.Holds(condition))]
    return Topic(tuple(statements))


DATED_RECIPES = (
    *(signs_elsewhere, signs_elsewhere, echoes, echoes, trends_elsewhere, trends_elsewhere),
    *(extremes, own_past, calendar, assumed_elsewhere, suppositions, readings),
)
