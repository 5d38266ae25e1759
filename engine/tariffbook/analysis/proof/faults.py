"""The places in a formula where it can fail, and the conditions under which each is reached."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from ...book.model import Quantity
from ...evaluate.grounding import constant
from ...language import tree as t
from ...language.functions import in_kernel, when_empty
from ...language.kernel import Term, branch, number, truth

# Turns a condition at some place in a formula into one on the whole: that it is reached and holds.
Reaching = Callable[[Term], Term]


def applies(rule: Quantity) -> t.Expr:
    """That the members are among those for which a rule is declared."""
    tests = [
        t.joined(rule.span, "or", [t.MemberTest(rule.span, axis, member) for member in members])
        for axis, members in rule.only.items()
    ]
    return t.joined(rule.span, "and", tests or [truth(True, rule.span)])


def can_fault(formula: t.Expr) -> bool:
    return any(
        any(divisors(node))
        or (isinstance(node, t.Nothing) and bool(node.fault) and not node.assumed)
        or isinstance(node, t.Supposing)
        or (isinstance(node, t.Call) and can_fault(in_kernel(node, node.arguments)[0]))
        for node in t.walk(formula)
    )


def divisors(node: t.Expr) -> Iterator[tuple[t.Expr, Term]]:
    """What a node divides by, if that could be zero, with the condition under which it is."""
    if isinstance(node, t.Product):
        for sign, operand in zip(node.operators, node.operands[1:], strict=True):
            if sign == "/" and not constant(operand):
                yield operand, Term(operand).equals(0)
    elif isinstance(node, t.Power) and not constant(node.base):
        power = constant(node.exponent)
        if power is None or power < 0:
            yield node.base, Term(node.base).equals(0) & (Term(node.exponent) < 0)


def places(
    node: t.Expr, reaching: Reaching = lambda test: test
) -> Iterator[tuple[t.Expr, Reaching]]:
    """Each part of a formula, as the evaluator comes to it."""
    yield node, reaching
    for position, child in enumerate(t.children(node)):
        yield from places(child, _within(node, position, reaching))


def _within(node: t.Expr, position: int, outer: Reaching) -> Reaching:
    guard: t.Expr | None = None
    match node:
        case t.If() if position:
            guard = node.condition if position == 1 else t.Not(node.span, node.condition)
        case t.Logic() if position:
            earlier = t.joined(node.span, node.operators[0], node.operands[:position])
            guard = earlier if node.operators[0] == "and" else t.Not(node.span, earlier)
        case t.Compare() if position > 1:
            guard = t.Compare(node.span, node.operands[:position], node.operators[: position - 1])
        case t.OnDay() if not position:
            return lambda test: outer(Term(replace(node, body=branch(test, 1, 0).node)) > 0)
        case t.Aggregate() if position < len(node.inner):
            where = None if node.inner[position] is node.where else node.where
            count = t.Aggregate(
                node.span,
                "sum",
                node.body,
                node.over,
                node.by,
                where,
                first=node.first,
                last=node.last,
            )
            return lambda test: outer(Term(replace(count, body=branch(test, 1, 0).node)) > 0)
        case t.Aggregate() if t.children(node)[position] is node.otherwise:
            one = number(1, node.span)
            count = replace(
                node,
                function="max",
                body=one,
                place=None,
                argument=None,
                otherwise=number(0, node.span),
            )
            guard = (
                Term(count if when_empty(node) is None else replace(count, where=None))
                .equals(0)
                .node
            )
    return outer if guard is None else lambda test: outer(Term(guard) & test)
