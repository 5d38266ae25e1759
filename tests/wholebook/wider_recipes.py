"""Topics about `no answer` and `day`, whose claims are true or nearly so."""

from dataclasses import replace

from wholebook import books as b
from wholebook import tree as t
from wholebook.dated_recipes import restated
from wholebook.drafts import POWER, PURE, Topic, kind_of
from wholebook.twins import twin
from wholebook.wider_drafts import DAY


def with_gaps(draft, topic):
    """Any topic, perhaps with one rule that has no answer somewhere, before or after it is restated.

    This comes last, since a recipe can copy a rule's formula to where `no answer` cannot stand.
    """
    rules = [one for one in topic.statements if getattr(one, "formula", None)]
    if not rules or draft.maybe(0.65):
        return topic
    rule = draft.pick(*rules)
    with draft.without([one.name for one in rules]):
        guard = draft.guard(kind_of(rule), rule.axes)

    def guarded(statements):
        return statements and tuple(
            replace(one, formula=guard(one.formula))
            if isinstance(one, b.Quantity) and one.name == rule.name
            else one
            for one in statements
        )

    both = ("statements", "restated")
    fields = draft.pick(both, both, both, both[:1], both[1:])
    return replace(topic, **{field: guarded(getattr(topic, field)) for field in fields})


def declining(draft):
    """A rule has no answer just where a claim would fail, or nearly there, and others rest on it."""
    rules = []
    says = draft.pick(_amount, _amount, _balance, _quotient, _yes_or_no, _date)(draft, rules)
    claims = (draft.new_claim("declining", one) for one in says)
    statements = (*rules, *claims)
    return Topic(statements, restated(draft, statements, None))


def _amount(draft, rules):
    kind, axes = draft.pick(PURE, POWER), draft.pick((), ("zone",), ("zone",), (b.MONTH,))
    given, other = draft.new_input(kind, axes), draft.new_input(kind)
    limit = draft.number(kind)
    formula = (given - limit) * draft.factor() + t.call("abs", other)
    formula = draft.unless(t.compare(given, draft.pick("<", "<=", "<=", ">"), limit), formula)
    if draft.maybe(0.3):
        formula = draft.guard(kind, axes)(formula)
    name = draft.named(formula, kind, rules)
    above = draft.pick(draft.totalled(name + other, 0.8), draft.carried(name, kind))
    above = draft.named(above, kind, rules)
    if draft.maybe(0.3):  # it binds only where the rule has a value
        rules.append(b.Assumption(t.compare(name, draft.pick("<=", ">="), other)))
    either = t.Logic("or", t.compare(name, "<", t.ZERO), t.compare(given, ">=", limit))
    return (
        b.Holds(t.compare(draft.pick(name, above), draft.pick(">", ">="), t.ZERO)),
        b.Holds(draft.pick(either, t.Not(either), t.compare(given, ">=", limit))),
        draft.pick(b.Trend(above, "never falls", given), b.Continuous(name, given)),
    )


def _balance(draft, rules):
    """A month with no answer breaks the chain, but is not its start."""
    paid = draft.new_input(PURE, (b.MONTH,))
    rule = draft.new_rule(paid, PURE)
    name = t.Name(rule.name)
    past = replace(name, picks=((b.MONTH, t.Back(1)),))
    formula = draft.unless(t.compare(paid, draft.pick("<", "<="), t.ZERO), past + paid)
    rules.append(draft.declare(replace(rule, formula=formula)))
    return b.Holds(t.compare(name, ">", past)), b.Trend(name, "never falls", paid)


def _quotient(draft, rules):
    above, below = (draft.new_input(PURE, draft.pick((), ("zone",))) for _ in range(2))
    test = t.compare(below, draft.pick("==", "<=", "<=", "<"), t.ZERO)
    name = draft.named(draft.unless(test, above / below), PURE, rules)
    draft.named(t.If(t.compare(name, ">", t.ONE), above, draft.number(PURE)), PURE, rules)
    equation = t.compare(name * below, "==", above)
    return draft.pick(b.Holds(equation), b.Solves(name, equation)), b.Trend(name, "rises", above)


def _yes_or_no(draft, rules):
    given, other = (draft.new_input(PURE, draft.pick((), ("zone",))) for _ in range(2))
    small, large = t.compare(given, "<", t.ZERO), t.compare(given, draft.pick(">", ">="), t.ZERO)
    name = draft.named(draft.unless(small, large), b.YES_NO, rules)
    joined = t.Logic(draft.pick("and", "or"), name, t.compare(other, ">", t.ZERO))
    amount = draft.named(t.If(draft.pick(name, joined), given, other), PURE, rules)
    return b.Holds(draft.pick(name, joined)), b.Holds(t.compare(amount, ">=", t.ZERO))


def _date(draft, rules):
    start, first = draft.shared(b.DATE, ()), draft.some_day()
    early = t.compare(start, draft.pick("<", "<="), first)
    name = draft.named(draft.unless(early, t.Later(start, draft.pick(0, 1))), b.DATE, rules)
    rate = draft.new_input()
    days = t.Total("sum", rate * t.call("day", DAY), (t.EachDay(start, name),))
    uses = t.OnDay(rate, name), days, rate * t.Elapsed(first, name)
    amount = draft.named(draft.pick(*uses), PURE, rules)
    return b.Holds(t.compare(name, ">", first)), b.Trend(amount, "never falls", rate)


def day_by_day(draft):
    """Days are counted or priced by their date, and held against all the days and against a twin."""
    kind, rules = draft.pick(PURE, POWER), []
    formula = draft.over_days(kind, draft.pick((), (), ("zone",)))
    amount = draft.named(formula, kind, rules)
    days = formula.over[0]
    count = draft.named(t.Total("sum", t.ONE, (days,), where=draft.day_test()), PURE, rules)
    last = t.Total(draft.pick("max", "max", "min"), t.Elapsed(days.first, DAY), (days,))
    span = t.Elapsed(days.first, days.last)
    says = (
        t.compare(amount, "==", twin(draft, formula)),
        t.compare(count, draft.pick("<=", "<=", "<"), span + t.ONE),
        t.compare(last, "==", span),
    )
    claims = (draft.new_claim("day by day", b.Holds(x)) for x in draft.chance.sample(says, 2))
    statements = (*rules, *claims)
    return Topic(statements, restated(draft, statements, None))
