"""An amount that assumptions keep above zero: always, or but for one loophole.

Whatever is built on such a margin is true or nearly true, which is where a prover goes wrong.
"""

from dataclasses import dataclass, replace

from wholebook import books as b
from wholebook import tree as t
from wholebook.drafts import FLAG, POWER, PURE, TABLE
from wholebook.periods import SEASONS

_ZONAL = (("zone",), ("zone",), ("zone",), ("zone", "fuel"), ("zone", b.MONTH))
# Each loophole, and the axes that the bounded input can then have, if not any.
LOOPHOLES = {
    "no loophole": None,
    "one member": _ZONAL,
    "one period": ((b.MONTH,), ("zone", b.MONTH)),
    "each founder": _ZONAL,
    "nested members": _ZONAL,
    "one season": None,
    "repealed": None,
    "partial limit": _ZONAL,
    "picked limit": (("zone",),),
    "switch": None,
    "flagged rows": ((TABLE,),),
    "on average": (("zone",), ("owner",), (b.MONTH,), (TABLE,)),
}
_FAVOURED = ("no loophole",) * 3 + ("one member",) * 2 + ("repealed", "partial limit", "one season")


@dataclass(frozen=True)
class Margin:
    amount: t.Formula
    kind: str
    strict: bool  # above zero, and not merely at or above it
    loophole: str
    statements: tuple
    passing: tuple  # those that a later revision repeals
    when: t.Formula | None  # closes the loophole
    simple: bool  # there is no loophole, and all is linear


def draw_margin(draft, shapes=None):
    fitting = [
        name
        for name in (*LOOPHOLES, *_FAVOURED)
        if not shapes or not LOOPHOLES[name] or set(shapes) & set(LOOPHOLES[name])
    ]
    loophole, kind, strict = draft.pick(*fitting), draft.pick(PURE, PURE, POWER), draft.maybe(0.5)
    shapes = LOOPHOLES[loophole] or shapes
    bounded = draft.new_input(kind, draft.pick(*shapes) if shapes else draft.some_axes())
    limit, watchers = draft.number(kind), []
    if loophole == "picked limit":
        zones = draft.some_zones()
        limit = replace(draft.new_input(kind, ("zone",), zones), picks=(("zone", zones[0]),))
    amount = bounded - limit if draft.maybe(0.75) else limit - bounded

    # The assumption can be about a rule downstream, which nothing built on the margin uses.
    watched = amount
    if TABLE not in draft.axes(amount) and draft.maybe(0.65):
        watchers.append(draft.new_rule(draft.pick(amount, amount * draft.factor()), kind))
        watched = t.Name(watchers[0].name)
    divides = strict and draft.maybe(0.3)
    sign = ">" if strict else ">="

    def bound(formula):
        if divides:
            return t.compare(draft.number(kind, 2) / formula, ">=", t.ZERO)
        return t.compare(formula, sign, t.ZERO)

    conditions, when = _with_loophole(draft, loophole, watched, bound, kind)
    assumed = (*watchers, *map(b.Assumption, conditions))
    statements, passing = ((), assumed) if loophole == "repealed" else (assumed, ())
    for rule in watchers if passing else ():
        del draft.declared[rule.name]  # so that nothing else comes to need it
    simple = loophole == "no loophole" and not divides
    return Margin(amount, kind, strict, loophole, statements, passing, when, simple)


def _with_loophole(draft, loophole, watched, bound, kind):
    """The assumptions, and perhaps a condition under which they bound the amount everywhere."""

    def only_for(axis, member):
        def picked(node):
            if isinstance(node, t.Name) and axis in draft.axes(node):
                return replace(node, picks=((axis, member),))
            return None

        return [bound(t.substituted(watched, picked))], None

    def only_if(condition):
        closed = condition if draft.maybe(0.3) and condition != t.Name(FLAG) else None
        return [t.Logic("or", t.Not(condition), bound(watched))], closed

    match loophole:
        case "one member":
            return only_for("zone", draft.pick("North", "North", "North", "South"))
        case "picked limit" if draft.maybe(0.8):
            *_, limit = (one for one in draft.declared.values() if getattr(one, "only", ()))
            return only_for("zone", limit.only[0])
        case "one period":
            return only_for(b.MONTH, draft.member(b.MONTH))
        case "each founder":
            return [only_for("zone", zone)[0][0] for zone in draft.declared["zone"].founders], None
        case "nested members":
            tests = (
                t.MemberTest("zone", draft.pick("is", "within"), z) for z in ("North", "South")
            )
            return only_if(t.Logic("or", *tests))
        case "one season":
            return only_if(t.InSeason(draft.pick(*SEASONS)))
        case "switch":
            return only_if(t.compare(draft.new_input(), ">", draft.number(PURE)))
        case "flagged rows":
            return only_if(t.Name(FLAG))
        case "partial limit":
            partial = draft.new_input(kind, ("zone",), draft.some_zones())
            return [bound(watched - t.call("abs", partial))], None
        case "on average":
            return [bound(draft.total(watched, draft.axes(watched)[0], "mean"))], None
    return [bound(watched)], None
