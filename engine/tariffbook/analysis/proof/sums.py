"""What can be said of a Total, whatever its rows.

Each statement rests on a witness: a stand-in for a row that must exist if the group has any, such
as the one with the least term. The assumptions hold of a witness as they do of any row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from ...evaluate.context import Members
from ...language import tree as t
from ...language.kernel import Term, branch, number, truth
from .general import ENDS, GeneralGrounding
from .stand_ins import MANY, Total, with_member, words_of

_MOST_WITNESSES = 150


class Sums:
    """For one problem. Past its share of witnesses it says less, which can only cost a proof."""

    def __init__(
        self, grounding: GeneralGrounding, formula: Callable[[t.Name], t.Expr | None]
    ) -> None:
        self._grounding, self._formula = grounding, formula
        self._exists: dict[str, Term] = {}
        self._met: dict[t.Selection, list[Total]] = {}
        self._witnesses: dict[t.Selection, list[str]] = {}
        self._extremes: dict[Total, int] = {}  # and how many of its group's witnesses it is held to

    @property
    def spent(self) -> bool:
        return len(self._exists) >= _MOST_WITNESSES

    def guarded(self, fact: t.Expr, at: Members) -> t.Expr:
        """An assumption about a witness says nothing if its group is empty."""
        for member in dict.fromkeys(word for one in at.values() for word in words_of(one)):
            if member in self._exists:
                fact = self._exists[member].implies(Term(fact)).node
        return fact

    def any_term(self, total: Total) -> t.Expr:
        """The term of a row that has a fault, or else of one that has no value, if any has."""
        return branch(Term(total.size) > 0, _term(total, self._witness(total)), 0).node

    def lemmas(self, total: Total) -> list[t.Expr]:
        if total.joined_by != "+":
            found = list(self._of_another_kind(total))
        else:
            others = self._met.setdefault(total.selection, [])
            found = [*self._of_one(total), *(x for y in others for x in self._of_two(total, y))]
            others += [total] * (total != total.size)
        return [lemma.node for lemma in (*found, *self._no_term_is_beyond())]

    def _of_another_kind(self, total: Total) -> Iterator[Term]:
        """The least or the greatest is some row's term. A product has the sign that its least allows."""
        value, count = Term(total), Term(total.of(None, total.kept))
        if total.joined_by == "*":
            yield count.equals(0).implies(value.equals(1))
        if self.spent:
            return
        kept, term = _parts(total, self._witness(total))
        if total.joined_by == "*":
            bound = (term > 0).implies(value > 0) & (term >= 0).implies(value >= 0)
            bound &= (term >= 1).implies(value >= term)
        else:
            bound, self._extremes[total] = value.equals(term), 0
        yield (count > 0).implies(kept & bound if kept else bound)

    def _no_term_is_beyond(self) -> Iterator[Term]:
        for total, done in list(self._extremes.items()):
            witnesses = self._witnesses[total.selection]
            self._extremes[total] = len(witnesses)
            for witness in witnesses[done:]:
                kept, term = _parts(total, witness)
                bound = term.compared("<=" if total.joined_by == "max" else ">=", Term(total))
                there = self._exists[witness]
                counted = Term(total.of(None, total.kept)) > 0
                yield (there & kept if kept else there).implies(counted & bound)

    def _of_one(self, total: Total) -> Iterator[Term]:
        value, size = Term(total), Term(total.size)
        if total.body:
            yield from _split(total, total.body)
            formula = self._formula(total.body) if isinstance(total.body, t.Name) else None
            if isinstance(formula, t.Name | t.Sum | t.Negate | t.Product) and not self.spent:
                yield value.equals(Term(total.of(formula, total.kept)))
            kept = Term(total.of(None, total.kept))
            yield from self._between(total, value, kept, lambda w: _parts(total, w))
            return
        yield value.equals(0) | (value >= 1)
        if total.kept:
            yield from self._between(total, value, size, lambda w: (None, _term(total, w)))
        elif [axis for axis, _ in total.selection] == [t.EACH_DAY, ENDS]:
            yield value >= 1
        elif len(total.selection) == 1:
            yield from self._not_empty(total)

    def _not_empty(self, size: Total) -> Iterator[Term]:
        """A window has a period and an open dimension a member, but a table can have no rows."""
        ((axis, member),) = size.selection
        if member.startswith(MANY) and axis not in self._grounding.wording.tables:
            count = t.Aggregate(size.span, "sum", number(1, size.span), (member[1:],))
            yield Term(self._grounding.ground(count, {})) >= 1

    def _of_two(self, total: Total, other: Total) -> Iterator[Term]:
        """Their difference is the sum of the differences of their terms."""
        difference = Term(total) - Term(other)
        if (total.kept, total.each) == (other.kept, other.each):
            if total.body and other.body:
                both = total.of((Term(total.body) - Term(other.body)).node, total.kept)
                kept = Term(total.of(None, total.kept))
                yield from self._between(total, difference, kept, lambda w: _parts(both, w))
        elif total != total.size and bool(total.body) == bool(other.body):
            yield from self._between(
                *(total, difference, Term(total.size)),
                lambda w: (None, _term(total, w) - _term(other, w)),
            )

    def _between(
        self, group: Total, value: Term, count: Term, at: Callable[[str], tuple[Term | None, Term]]
    ) -> Iterator[Term]:
        """A sum of `count` terms lies between that many of the least and of the greatest."""
        yield count.equals(0).implies(value.equals(0))
        for sign in () if self.spent else ("<=", ">="):
            kept, term = at(self._witness(group))
            bound = (count * term).compared(sign, value)
            yield (count > 0).implies(kept & bound if kept else bound)

    def _witness(self, total: Total) -> str:
        label = self._grounding.roster.witness(total.selection)
        self._exists[label] = Term(total.size) > 0
        self._witnesses.setdefault(total.selection, []).append(label)
        return label


def _parts(total: Total, witness: str) -> tuple[Term | None, Term]:
    """Whether a row is kept, and what it adds if it is."""
    body = total.body or number(1, total.span)
    kept = Term(with_member(total.kept, total.each, witness)) if total.kept else None
    return kept, Term(with_member(body, total.each, witness))


def _term(total: Total, witness: str) -> Term:
    kept, body = _parts(total, witness)
    return branch(kept or Term(truth(True, total.span)), body, 0)


def _split(total: Total, body: t.Expr) -> Iterator[Term]:
    """A sum goes through + and -, and a factor that is the same in every row comes out of it."""

    def summed(part: t.Expr | None) -> Total:
        return total.of(part, total.kept)

    def varies(part: t.Expr) -> bool:
        return with_member(part, total.each, "") != part

    one = number(1, total.span)
    if not varies(body):
        yield Term(total).equals(Term(body) * Term(summed(None)))
    elif isinstance(body, t.Sum | t.Negate):
        parts = [summed(part) for part in t.children(body)]
        yield Term(total).equals(Term(t.with_children(body, parts)))
    elif isinstance(body, t.Product):
        factors = list(zip(("*", *body.operators), body.operands, strict=True))
        inside = [factor for factor in factors if varies(factor[1])]
        if outside := [factor for factor in factors if factor not in inside]:
            rest = summed(_product(body, inside if inside[0][0] == "*" else [("*", one), *inside]))
            yield Term(total).equals(Term(_product(body, [("*", rest), *outside])))


def _product(like: t.Product, factors: list[tuple[str, t.Expr]]) -> t.Expr:
    signs, operands = zip(*factors, strict=True)
    return replace(like, operands=operands, operators=signs[1:]) if signs[1:] else factors[0][1]
