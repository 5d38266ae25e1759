"""Formulas for how far floating point can have moved a value from the exact one.

The bound is live, since it depends on what is typed in: 65536.4 - 64936.4 has the noise of its
operands, a hundred times that of 600. Roundings and comparisons allow that much and no more.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ...language import tree as t
from ...language.functions import FUNCTIONS, written_out
from ...language.numbers import exact_places
from .ranges import Reading
from .working import Pieces

_SHORT = 200  # characters of a value that is worth repeating for each of its operands


@dataclass(frozen=True)
class Noise:
    # Each moves the value by at most 1.2E-16 of itself, and is allowed 2E-16.
    roundings: int = 0
    # A formula for the rest, which is in no proportion to the value, as after a subtraction.
    rest: str = ""


EXACT = Noise()  # a whole number
TYPED = Noise(1)  # the float that is nearest to a decimal


class Noises:
    def __init__(
        self,
        pieces: Pieces,
        value: Callable[[t.Expr], str],
        of_name: Callable[[t.Name], Noise],
        between: Callable[[Reading], t.Expr],
    ) -> None:
        self._pieces, self._value, self._of_name = pieces, value, of_name
        self._between = between
        self._known: dict[int, tuple[t.Expr, Noise]] = {}  # a node is kept so that its id is too

    def bound(self, *nodes: t.Expr) -> str:
        """The noise of all these together."""
        terms = []
        for node in nodes:
            if (noise := self.of(node)).roundings:
                terms.append(f"{share(noise.roundings)}*{self._size(node)}")
            terms.append(noise.rest)
        return self._added(terms) or "0"

    def can_mislead(self, left: t.Expr, right: t.Expr) -> bool:
        """Typed figures keep their order as floats, and rounding never changes a sign."""
        noises = self.of(left), self.of(right)
        if any(noise.rest for noise in noises):
            return True
        with_zero = any(isinstance(side, t.Number) and not side.value for side in (left, right))
        return not with_zero and any(noise not in (EXACT, TYPED) for noise in noises)

    def of(self, node: t.Expr) -> Noise:
        if id(node) not in self._known:
            self._known[id(node)] = node, self._worked(node)
        return self._known[id(node)][1]

    def _worked(self, node: t.Expr) -> Noise:
        match node:
            case t.Number() if node.text.endswith("%") or exact_places(node.value) is None:
                return Noise(2)  # Excel divides to get it
            case t.Number() if node.value.denominator > 1 or abs(node.value) >= 10**15:
                return TYPED
            case t.Name():
                return self._of_name(node)
            case t.Negate():
                return self.of(node.operand)
            case t.Sum():
                return self._of_sum(node)
            case t.Product():
                return self._of_product(node)
            case t.Power():
                growth = f"{self._size(node.exponent)}*{self._size(node)}/{self._size(node.base)}"
                rest = f"IFERROR(({self.bound(node.base)})*{self._pieces.small(growth)},0)"
                return Noise(2, self._pieces.small(rest))
            case t.If() | t.Extreme():
                return self._of_choice(node)
            case Reading():
                return self.of(self._between(node))
            case t.Call() if "" in FUNCTIONS[node.function].takes:  # a part of a date is exact
                return self.of(written_out(node))
        return EXACT

    def _of_sum(self, node: t.Sum) -> Noise:
        noises = [self.of(term) for term in node.operands]
        if all(noise == EXACT for noise in noises):
            return EXACT
        each = share(max(noise.roundings for noise in noises) + len(node.operators))
        sizes = self._pieces.total([self._size(term) for term in node.operands])
        return Noise(0, self._added([f"{each}*({sizes})", *(noise.rest for noise in noises)]))

    def _of_product(self, node: t.Product) -> Noise:
        noises = [self.of(factor) for factor in node.operands]
        if all(noise == EXACT for noise in noises) and "/" not in node.operators:
            return EXACT
        rest = noises[0].rest
        for position, sign in enumerate(node.operators, 1):
            factor, own = node.operands[position], noises[position].rest
            terms = [rest and f"({rest}){sign}{self._size(factor)}"]
            if own:
                before = t.Product(
                    node.span, node.operands[:position], node.operators[: position - 1]
                )
                size = self._size(before if position > 1 else node.operands[0])
                terms.append(
                    f"({own})*{size}" + (f"/{self._size(factor)}^2" if sign == "/" else "")
                )
            rest = self._added(terms)
        return Noise(sum(noise.roundings for noise in noises) + len(node.operators), rest)

    def _of_choice(self, node: t.If | t.Extreme) -> Noise:
        """Only what is chosen counts, or a cap of 1e12 would blur every value under it."""
        choices = (node.then, node.otherwise) if isinstance(node, t.If) else node.operands
        noises = [self.of(choice) for choice in choices]
        roundings = max(noise.roundings for noise in noises)
        if not any(noise.rest for noise in noises):
            return Noise(roundings)
        if isinstance(node, t.If):
            then, otherwise = (noise.rest or "0" for noise in noises)
            rest = f"IF({self._value(node.condition)},{then},{otherwise})"
            return Noise(roundings, self._pieces.small(rest))
        chosen = self._value(node)
        chosen = chosen if len(chosen) <= _SHORT else self._pieces.cell(chosen)
        rests = (
            f"IF({self._value(choice)}={chosen},{noise.rest},0)"
            for choice, noise in zip(choices, noises, strict=True)
            if noise.rest
        )
        return Noise(roundings, self._pieces.call("MAX", rests))

    def _size(self, node: t.Expr) -> str:
        plain = isinstance(node, t.Number) and node.value >= 0
        return self._value(node) if plain else f"ABS({self._value(node)})"

    def _added(self, terms: list[str]) -> str:
        return self._pieces.total([*filter(None, terms)]) if any(terms) else ""


def share(roundings: int) -> str:
    return f"{2 * roundings}E-16"
