"""Write kernel formulas in Python: `Term(x) / step + 1` builds the tree of that formula.

The kernel is all that a back end knows: numbers, names, arithmetic, comparison, logic, a branch,
the least or greatest of some numbers, floor, and `nothing`.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from . import tree as t
from .frozen import frozen
from .numbers import decimal_text
from .source import Span


def number(value: Fraction | int, span: Span) -> t.Number:
    return t.Number(span, Fraction(value), decimal_text(Fraction(value)))


def truth(holds: bool, span: Span) -> t.Compare:
    return t.Compare(span, (number(1, span), number(int(holds), span)), ("==",))


@frozen()
class Term:
    """`&`, `|` and `~` stand for `and`, `or` and `not`."""

    node: t.Expr

    def beside(self, other: Operand) -> t.Expr:
        return other.node if isinstance(other, Term) else number(other, self.node.span)

    def _joined(
        self, kind: type[t.Sum | t.Product | t.Compare | t.Logic], sign: str, other: Operand
    ) -> Term:
        return Term(kind(self.node.span, (self.node, self.beside(other)), (sign,)))

    def __add__(self, other: Operand) -> Term:
        return self._joined(t.Sum, "+", other)

    def __sub__(self, other: Operand) -> Term:
        return self._joined(t.Sum, "-", other)

    def __mul__(self, other: Operand) -> Term:
        return self._joined(t.Product, "*", other)

    def __truediv__(self, other: Operand) -> Term:
        return self._joined(t.Product, "/", other)

    def __neg__(self) -> Term:
        return Term(t.Negate(self.node.span, self.node))

    def __lt__(self, other: Operand) -> Term:
        return self.compared("<", other)

    def __le__(self, other: Operand) -> Term:
        return self.compared("<=", other)

    def __gt__(self, other: Operand) -> Term:
        return self.compared(">", other)

    def __ge__(self, other: Operand) -> Term:
        return self.compared(">=", other)

    def equals(self, other: Operand) -> Term:
        return self.compared("==", other)

    def compared(self, sign: str, other: Operand) -> Term:
        return self._joined(t.Compare, sign, other)

    def __and__(self, other: Term) -> Term:
        return self._joined(t.Logic, "and", other)

    def __or__(self, other: Term) -> Term:
        return self._joined(t.Logic, "or", other)

    def __invert__(self) -> Term:
        return Term(t.Not(self.node.span, self.node))

    def implies(self, other: Term) -> Term:
        return ~self | other


Operand = Term | Fraction | int


def added(terms: Sequence[Term], sign: str = "+") -> Term:
    """One or more terms in a flat chain. With `sign` "*", they are multiplied."""
    first, *rest = (term.node for term in terms)
    kind = t.Sum if sign == "+" else t.Product
    return Term(kind(first.span, (first, *rest), (sign,) * len(rest)) if rest else first)


def greatest(first: Term, *others: Operand) -> Term:
    return Term(t.Extreme(first.node.span, True, (first.node, *map(first.beside, others))))


def least(first: Term, *others: Operand) -> Term:
    return Term(t.Extreme(first.node.span, False, (first.node, *map(first.beside, others))))


def floor(term: Term) -> Term:
    return Term(t.Floor(term.node.span, term.node))


def branch(condition: Term, then: Operand, otherwise: Operand) -> Term:
    span = condition.node.span
    return Term(t.If(span, condition.node, condition.beside(then), condition.beside(otherwise)))
