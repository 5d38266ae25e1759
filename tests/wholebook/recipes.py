"""Topics whose claims and restatements are true, or nearly so. A random claim is plainly false."""

from dataclasses import replace

from wholebook import books as b
from wholebook import tree as t
from wholebook.drafts import POWER, PURE, TABLE, Topic, kind_of
from wholebook.margins import draw_margin
from wholebook.twins import rewritten, twin

WAYS = ("rises", "falls", "never rises", "never falls")


def signs(draft):
    """A margin is not negative, so neither is what is made of it, and `abs` does nothing to it."""
    margin = draw_margin(draft)
    amount, kind, label = margin.amount, margin.kind, f"sign, {margin.loophole}"
    plain = draft.totalled(amount, 0)
    linear = margin.simple and plain is amount

    strict = margin.strict if draft.maybe(0.85) else not margin.strict
    first = b.Holds(t.compare(plain, ">" if strict else ">=", t.ZERO))
    claims = [draft.new_claim(label, first, margin.when, linear and strict <= margin.strict)]

    extra = t.call("abs", draft.name(kind, ()))
    lifted = draft.pick(amount * draft.factor(), amount + extra, draft.rounded(amount, kind))
    built = draft.new_rule(draft.totalled(lifted), kind)
    second = b.Holds(t.compare(t.Name(built.name), ">=", t.ZERO))
    claims.append(draft.new_claim(label, second, margin.when))

    guarded = draft.pick(t.call("abs", amount), t.call("max", amount, draft.number(kind, 0)))
    size = draft.new_rule(t.substituted(plain, lambda n: guarded if n == amount else None), kind)
    shared = (*margin.statements, built, *claims)
    return Topic(
        (size, *shared),
        restated=(replace(size, formula=plain), *shared),
        passing=margin.passing,
        equivalents=((size.formula, plain),) * linear,
    )


def quotients(draft):
    """What divides by a margin has a value only if the margin is strict and has no loophole."""
    margin = draw_margin(draft, draft.pick(None, ((), ("zone",), (TABLE,))))
    axes = draft.pick((), (TABLE,), (TABLE,), (b.MONTH,), ("owner",))
    above = draft.new_input(margin.kind, axes)
    rule = draft.new_rule(draft.totalled(above / margin.amount, 0.6), PURE)
    name, label = t.Name(rule.name), f"quotient, {margin.loophole}"
    claims = [draft.new_claim(label, b.Holds(t.compare(name + t.ONE, ">", name)), margin.when)]
    if not isinstance(rule.formula, t.Total):
        equation = t.compare(name * margin.amount, "==", above)
        claims.append(draft.new_claim(label, b.Solves(name, equation), margin.when))
    return Topic((*margin.statements, rule, *claims), passing=margin.passing)


def slopes(draft):
    """A margin is the slope of a product, or the factor of the unknown in an equation."""
    margin = draw_margin(draft)
    moving = draft.new_input(PURE, draft.pick((), ("zone",), draft.axes(margin.amount)))
    rule = draft.new_rule(draft.totalled(moving * margin.amount), margin.kind)
    trend = b.Trend(t.Name(rule.name), draft.pick("rises", "never falls", "never falls"), moving)
    statements = [rule, draft.new_claim(f"slope, {margin.loophole}", trend, margin.when)]
    if TABLE not in draft.axes(margin.amount) and draft.maybe(0.4):
        root = draft.new_rule(moving * draft.factor(), PURE)
        equation = t.compare((t.Name(root.name) - root.formula) * margin.amount, "==", t.ZERO)
        solves = b.Solves(t.Name(root.name), equation)
        statements += [root, draft.new_claim(f"root, {margin.loophole}", solves, margin.when)]
    return Topic((*margin.statements, *statements), passing=margin.passing)


def trends(draft):
    """A sum or mean of something that rises, perhaps capped, stepped or offset by one instance."""
    kind = draft.pick(PURE, POWER)
    axes = draft.pick(draft.some_axes(), (b.MONTH,), ("owner",), (TABLE,))
    moving, rules = draft.new_input(kind, axes), []
    if TABLE not in axes and draft.maybe(0.25):
        rules.append(draft.new_rule(-moving, kind))
        moving = t.Name(rules[0].name)
    rising = draft.totalled(moving * draft.factor() + draft.number(kind), 0.65)
    pickable = [axis for axis in axes if axis in draft.listed or axis == b.MONTH]
    one = replace(moving, picks=tuple((axis, draft.member(axis)) for axis in pickable))
    bent = [t.call("min", rising, draft.number(kind)), draft.rounded(rising, kind)]
    offset = [rising - one] * (len(pickable) == len(axes))
    rules.append(draft.new_rule(draft.pick(rising, rising, *bent, *offset), kind))

    subject, claims = t.Name(rules[-1].name), []
    simple = rules[-1].formula is rising and all(map(_has_fixed_terms(draft), t.walk(rising)))
    for way in draft.chance.sample((*WAYS, "continuous"), 3):
        name = one if draft.maybe(0.25) else moving
        says = b.Continuous(subject, name) if way == "continuous" else b.Trend(subject, way, name)
        certain = simple and name is moving and way in ("rises", "never falls")
        claims.append(draft.new_claim("trend", says, certain=certain))
    return Topic((*rules, *claims))


def _has_fixed_terms(draft):
    def test(node):
        items = [draft.declared.get(item) for item in getattr(node, "over", ())]
        return all(
            not one or getattr(one, "length", 0) or getattr(one, "founders", 0) for one in items
        )

    return test


def nested_totals(draft):
    """A sum inside a sum, held against itself for another member and against a twin."""
    kind, inner = draft.pick(PURE, POWER), draft.pick(TABLE, TABLE, TABLE, "zone", b.MONTH)
    outer = draft.pick(b.MONTH, b.MONTH, "owner", "owner", "fuel", TABLE)
    body = draft.new_input(kind, (inner,) if inner != b.MONTH else ("zone", inner))
    weighted = draft.total(body, inner) * draft.new_input(PURE, (outer,))
    rule = draft.new_rule(draft.total(weighted, outer), kind)
    other = draft.new_rule(twin(draft, rule.formula), kind)
    pairs = [(t.Name(rule.name), t.Name(other.name))]
    if "zone" in rule.axes:
        zones = draft.chance.sample(draft.listed["zone"], 2)
        pairs.append([t.Name(rule.name, (("zone", zone),)) for zone in zones])
    claims = [draft.new_claim("nested totals", b.Holds(t.compare(x, "==", y))) for x, y in pairs]
    return Topic((rule, other, *claims), (replace(rule, formula=other.formula), other, *claims))


def linear_twins(draft):
    """A rounded linear formula, and the same with its terms rearranged."""
    kind, axes = draft.pick(PURE, POWER), draft.pick((), ("zone",))
    first, second = draft.new_input(kind, axes), draft.new_input(kind)
    linear = draft.pick(first + second / draft.factor(), (first - second) * draft.factor())
    formula = draft.rounded(linear, kind) if draft.maybe(0.8) else linear
    again = t.substituted(formula, lambda n: rewritten(draft, n) if n is linear else None)
    rule = draft.new_rule(formula, kind)
    same = b.Holds(t.compare(t.Name(rule.name), "==", again))
    claim = draft.new_claim("linear twins", same, certain=True)
    return Topic((rule, claim), (replace(rule, formula=again), claim), (), ((formula, again),))


def random_rules(draft):
    """Any formulas over the names so far, a twin of one, and perhaps an assumption about it."""
    rules = []
    for depth in (draft.pick(1, 2), 2):
        kind, bound = draft.pick(PURE, POWER), tuple(a for a in draft.some_axes() if a != TABLE)
        formula = draft.formula(kind, bound, depth)
        partial = "zone" in draft.axes(formula) and draft.maybe(0.2)
        rules.append(draft.new_rule(formula, kind, draft.some_zones() if partial else ()))
    rule = draft.pick(*rules)
    name, kind = t.Name(rule.name), kind_of(rule)
    same = b.Holds(t.compare(name, "==", twin(draft, rule.formula)))
    more = [draft.new_claim("random twins", same)]
    if draft.maybe(0.3):
        limited = t.compare(name, draft.pick("<=", ">="), draft.new_input(kind, rule.axes))
        more.append(b.Assumption(limited))
    later = [replace(one, formula=twin(draft, one.formula)) for one in rules]
    return Topic((*rules, *more), (*later, *more))


RECIPES = (signs, signs, signs, quotients, slopes, trends, trends, nested_totals, linear_twins)
