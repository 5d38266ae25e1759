"""A formula's twins: rewritten so as to mean the same, or altered so as nearly to."""

from dataclasses import replace

from wholebook import books as b
from wholebook import tree as t
from wholebook.drafts import FLAG, TABLE
from wholebook.periods import SEASONS

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_NEARLY = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": ">=", "!=": ">"}
_SWAPPED = {"min": "max", "max": "min", "round": "floor", "floor": "ceil", "ceil": "round"}


def rewritten(draft, formula):
    return _changed_somewhere(draft, formula, _rewritings)


def altered(draft, formula):
    return _changed_somewhere(draft, formula, _alterations)


def twin(draft, formula):
    return altered(draft, formula) if draft.maybe(0.5) else rewritten(draft, formula)


def _changed_somewhere(draft, formula, changes):
    nodes = (node for node in t.walk(formula) if not _picks_a_date(node))
    options = [(node, new) for node in nodes for new in changes(draft, node)]
    options = [(old, new) for old, new in options if draft.may_replace(old, new)]
    if not options:
        return formula
    old, new = draft.pick(*options)
    return t.substituted(formula, lambda node: new if node is old else None)


def _picks_a_date(node):
    return any(getattr(one, "unit", "") == b.DATE for one in getattr(node, "arguments", ()))


def _rewritings(draft, node):
    match node:
        case t.Arithmetic("+", left, t.Arithmetic("/", above, t.Number() as below)):
            return [(left * below + above) / below]
        case t.Arithmetic("*", t.Arithmetic("+" | "-" as sign, first, second), right):
            return [t.Arithmetic(sign, first * right, second * right)]
        case t.Arithmetic("+" | "*" as sign, left, right):
            return [t.Arithmetic(sign, right, left)]
        case t.Arithmetic("-", left, right):
            return [-(right - left)]
        case t.Arithmetic("/", left, right):
            return [left * (t.ONE / right)]
        case t.Power(base, 2):
            return [base * base]
        case t.Call("abs", (one,)):
            return [t.call("max", one, -one)]
        case t.Call("min" | "max" as function, (first, second)):
            test = t.compare(first, "<" if function == "min" else ">", second)
            return [t.If(test, first, second), -t.call(_SWAPPED[function], -first, -second)]
        case t.Call("floor" | "ceil" | "round" as function, (one, step)):
            mirror = {"floor": "ceil", "ceil": "floor", "round": "round"}[function]
            return [-t.call(mirror, -one, step)]
        case t.If(condition, then, otherwise):
            return [t.If(t.Not(condition), otherwise, then)]
        case t.Compare(signs, operands):
            return [t.Compare(tuple(_MIRRORED[sign] for sign in signs[::-1]), operands[::-1])]
        case t.Total("min" | "max" as function, body, otherwise=None):
            return [-replace(node, function=_SWAPPED[function], body=-body)]
        case t.Total("product") | t.Total(otherwise=t.Formula()):
            return []
        case t.Supposed(subject, (t.Setting(t.Name(name, ()), value),)):
            return _put_in(draft, subject, name, value)
        case t.Total(body=t.Arithmetic("+" | "-" as sign, left, right)):
            return [t.Arithmetic(sign, replace(node, body=left), replace(node, body=right))]
        case t.Total(body=body):
            return [-replace(node, body=-body)]
        case t.Number(value, "kW"):
            return [t.Number(value / 1000, "MW")]
    return []


def _put_in(draft, subject, name, value):
    """The subject's own formula with the value in it, which is the same if that is all."""
    formula = draft.declared[subject.name].formula
    plain = formula and all(
        isinstance(n, t.Name | t.Number | t.Arithmetic) for n in t.walk(formula)
    )
    if not plain or subject.picks or b.MONTH in draft.axes(subject) or draft.axes(value):
        return []
    return [t.substituted(formula, lambda node: value if node == t.Name(name) else None)]


def _alterations(draft, node):
    match node:
        case t.Arithmetic("+" | "-" as sign, left, right):
            seasonal = t.If(t.InSeason(draft.pick(*SEASONS)), node, left)
            return [t.Arithmetic(sign, left, t.call("abs", right)), seasonal]
        case t.Call("abs", (one,)):
            return [one]
        case t.Call(function) if function in _SWAPPED:
            return [replace(node, function=_SWAPPED[function])]
        case t.Compare((sign, *rest)):
            return [replace(node, signs=(_NEARLY[sign], *rest))]
        case t.MemberTest(word=word):
            return [replace(node, word="is" if word == "within" else "within")]
        case t.Name(name, (*rest, (axis, t.Back(count)))):
            return [t.Name(name, (*rest, (axis, t.Back(count + 1))))]
        case t.OnDay(subject, t.Earlier(count, unit)):
            return [subject, t.OnDay(subject, t.Earlier(count + 1, unit))]
        case t.OnDay(subject) | t.Supposed(subject):
            return [subject]
        case t.Name(name, ((axis, _), *rest)) if not draft.declared[name].only:
            return [t.Name(name, ((axis, draft.member(axis)), *rest))]
        case t.Total():
            return _altered_totals(draft, node)
    return []


def _altered_totals(draft, total):
    if not total.argument:
        other = {"sum": "mean", "min": "max", "max": "mean"}.get(total.function, "sum")
        yield replace(total, function=other)
    if total.otherwise:
        yield replace(total, otherwise=None)
    if total.by:
        yield replace(total, by=())
    if total.over == (TABLE,):
        yield replace(total, where=None if total.where else t.Name(FLAG))
    if b.axes_bound_by(draft.declared, total.over[0]) == (b.MONTH,) and not t.travels(total):
        yield replace(total, over=(draft.range_of(b.MONTH),))
