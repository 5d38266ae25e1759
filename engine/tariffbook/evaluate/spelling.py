"""Write a sum or the like in the kernel, from its ground terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..language import tree as t
from ..language.frozen import frozen
from ..language.functions import REDUCTIONS, when_empty
from ..language.kernel import Term, added, branch, greatest, least, number, truth

_MOST_RIVALS = 60  # terms that may be left out of a least or a greatest, which each mention all


@frozen()
class Part:
    """One term, or a whole group of them. A condition that is None always holds."""

    value: t.Expr | None  # None if `where` always leaves it out
    kept: t.Expr | None = None  # when it is there, and passes `where`
    present: t.Expr | None = None  # when it is there at all
    count: t.Expr | None = None  # of a group, whose value is that of no terms when it has none
    place: t.Expr | None = None


def reduced(
    node: t.Aggregate, parts: Sequence[Part], argument: t.Expr | None, otherwise: t.Expr | None
) -> t.Expr | None:
    """None if it never has a value, or cannot be written."""
    reduction, span = REDUCTIONS[node.function], node.span
    live = [(Term(part.value), part) for part in parts if part.value]
    # A sum of no rows is zero, but a group with no rows has no figure at all.
    needed = (
        [part.kept for _, part in live] if when_empty(node) is None else [p.present for p in parts]
    )
    if when_empty(node) is not None and not (node.by or otherwise):
        needed = [None]
    if not needed:
        return otherwise
    doubtful = sum(bool(part.kept) for _, part in live)
    if reduction.of_points:
        points = [x for value, part in live for x in (part.place, value.node) if x]
        if doubtful or not argument:
            return None
        result: t.Expr = t.Call(span, reduction.joined_by, (argument, *points))
    elif reduction.picks:
        if doubtful > _MOST_RIVALS:
            return None
        result = _picked(reduction.joined_by == "max", live).node
    else:
        sign = reduction.joined_by
        blank = Term(number(sign == "*", span))
        terms = [branch(Term(p.kept), x, blank) if p.kept and not p.count else x for x, p in live]
        whole = added(terms or [blank], sign)
        counts = [
            Term(p.count) if p.count else branch(Term(p.kept), 1, 0) for _, p in live if p.kept
        ]
        sure = [Term(number(len(live) - doubtful, span))] * (doubtful < len(live) or not counts)
        result = reduction.meaning(whole, added([*counts, *sure])).node
        if isinstance(result, t.Product) and result.operands == (whole.node, number(1, span)):
            result = whole.node
    if None in needed:
        return result
    return t.If(
        span, t.joined(span, "or", list(filter(None, needed))), result, otherwise or t.Nothing(span)
    )


def _picked(most: bool, live: Sequence[tuple[Term, Part]]) -> Term:
    """A term that is left out gives way to a value that cannot win."""
    pick, opposite = (greatest, least) if most else (least, greatest)
    sure = [value for value, part in live if not part.kept]
    doubtful = [(Term(part.kept), value) for value, part in live if part.kept]
    if len(live) == 1:
        return live[0][0]
    loser = sure[0] if sure else opposite(*(branch(kept, value, 0) for kept, value in doubtful))
    return pick(*sure, *(branch(kept, value, loser) for kept, value in doubtful))


def where_reached(formula: t.Expr, of_name: Callable[[t.Name], t.Expr]) -> t.Expr:
    """The condition under which working a ground formula out comes to a name of which one holds."""
    span = formula.span
    yes, no = truth(True, span), truth(False, span)

    def either(*conditions: t.Expr) -> t.Expr:
        some = [condition for condition in conditions if condition != no]
        return yes if yes in some else t.joined(span, "or", some or [no])

    def given(test: t.Expr, condition: t.Expr) -> t.Expr:
        return no if condition == no else t.joined(span, "and", [test, condition])

    def reached(node: t.Expr) -> t.Expr:
        match node:
            case t.Name():
                return of_name(node)
            case t.If():
                test, then, otherwise = map(reached, t.children(node))
                if then == otherwise:
                    return either(test, then)
                return either(
                    test, given(node.condition, then), given(t.Not(span, node.condition), otherwise)
                )
            case t.Compare() if node.operands[2:]:
                return reached(t.joined(span, "and", t.links(node)))
            case t.Logic():
                # By halves, since a condition may have thousands of parts.
                word, half = node.operators[0], len(node.operands) // 2
                first, rest = (
                    t.joined(span, word, x) for x in (node.operands[:half], node.operands[half:])
                )
                goes_on = first if word == "and" else t.Not(span, first)
                return either(reached(first), given(goes_on, reached(rest)))
        return either(*map(reached, t.children(node)))

    return reached(formula)
