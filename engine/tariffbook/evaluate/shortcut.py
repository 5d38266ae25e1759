"""Exact results for one case after another, without a trace.

Numbers are pairs of integers that are reduced only when they grow large, which is several times
quicker than Fraction. Only the plain case is handled: at anything else, such as a missing value,
a zero divisor or a broken assumption, it gives up, and a full Evaluation says what is wrong.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from math import gcd
from operator import itemgetter
from typing import Any

from ..language import tree as t
from ..language.functions import in_kernel
from .arithmetic import COMPARISONS
from .grounding import leaves
from .plan import Plan

Pair = tuple[int, int]  # a numerator, and a denominator above zero
Work = Callable[[list[Pair]], Any]

_MOST_BITS, _MOST_EXPONENT = 2_000, 8
_LARGE = 1 << _MOST_BITS // 2
_PLAIN = re.compile(r"(-?[0-9]{1,30})(?:\.([0-9]{1,30}))?")


class _GiveUp(ArithmeticError):
    pass


def plain_pair(value: object) -> Pair | None:
    """A figure with no unit, separator or sign other than a minus."""
    # No two decimals of 15 digits are the same float, so this is the one that it is written as.
    if (
        type(value) is float
        and -1e10 < value < 1e10
        and (whole := round(value * 1e4)) / 1e4 == value
    ):
        return whole, 10_000
    if type(value) is int and abs(value) < 10**30:
        return value, 1
    if type(value) is Fraction:
        return value.as_integer_ratio()
    match = _PLAIN.fullmatch(str(value))
    if match is None:
        return None
    digits, places = match.groups("")
    return int(digits + places), 10 ** len(places)


class Shortcut:
    def __init__(self, plan: Plan, count: int) -> None:
        """A case gives `count` figures, in the order of the plan's varying settings."""
        self._slots: dict[t.Name, int] = dict(plan.cells)
        self._constants: dict[t.Name, Pair] = {}
        self._steps: list[Work] = []
        self._formulas: list[t.Expr] = []  # of those steps
        always, sometimes = set(plan.cells), set(plan.cells)  # what rests on a case's figures
        self.usable = plan.complete
        for name, formula in plan.tree.items():
            step = plan.standing(name)
            if name in plan.cells:
                continue
            if formula and not sometimes.isdisjoint(leaves(formula)):
                needed = t.always_used(formula)
                sometimes.add(name)
                always.update([name] * (not always.isdisjoint(needed)))
                # Whether a posted figure gives way would depend on the branch taken.
                self.usable &= name in always or not (step and step.basis == "posted")
                if all(map(self._is_known, needed)):
                    self._steps.append(self._number(formula))
                    self._formulas.append(formula)
                    self._slots[name] = count + len(self._steps) - 1
            elif formula and any(plan.standing(used) is None for used in leaves(formula)):
                self.usable = False  # a sum that is not spelt out may rest on them unseen
            elif step and isinstance(step.value, Fraction):
                self._constants[name] = step.value.as_integer_ratio()
        self.usable &= all(output in self._slots and output in always for output in plan.outputs)
        self._outputs = [self._slots.get(output, 0) for output in plan.outputs]
        self._tests = [test for fact in plan.facts for test in self._decidable(fact)]
        self.size = len(self._slots) + len(self._constants) + len(self._tests)

    def __call__(
        self, figures: Sequence[Pair], slots: list[Pair] | None = None
    ) -> list[Fraction] | None:
        """`slots` is an empty list to work in, if the caller may want the `route`."""
        slots = [] if slots is None else slots
        slots += figures
        try:
            for step in self._steps:
                p, q = pair = step(slots)
                if q > _LARGE or abs(p) > _LARGE:
                    p, q = pair = _reduced(p, q)
                    if p.bit_length() + q.bit_length() > _MOST_BITS:
                        return None
                slots.append(pair)
            for test in self._tests:
                if not test(slots):
                    return None
        except _GiveUp:
            return None
        return [Fraction(*slots[slot]) for slot in self._outputs]

    def route(self, slots: list[Pair]) -> tuple[bool | None, ...]:
        """Cases that agree on this take the same steps. None is for a test that no step reached."""

        def outcome(test: Work) -> bool | None:
            try:
                return bool(test(slots))
            except _GiveUp:
                return None

        return tuple(map(outcome, self._comparisons))

    @cached_property
    def _comparisons(self) -> list[Work]:
        nodes = (node for formula in self._formulas for node in t.walk(formula))
        return [
            self._truth(x) for node in nodes if isinstance(node, t.Compare) for x in t.links(node)
        ]

    def _is_known(self, name: t.Name) -> bool:
        return name in self._slots or name in self._constants

    def _decidable(self, fact: t.Expr) -> list[Work]:
        """The parts of an assumption that could be false. One that lacks a value cannot."""
        if isinstance(fact, t.Logic):
            parts = [self._decidable(operand) for operand in fact.operands]
            if fact.operators[0] == "and":
                return [test for tests in parts for test in tests]
            return [self._truth(fact)] if all(parts) else []
        if isinstance(fact, t.Compare):
            return [
                self._truth(pair)
                for pair in t.links(fact)
                if all(map(self._is_known, t.always_used(pair)))
            ]
        return [self._truth(fact)]

    def _truth(self, node: t.Expr) -> Work:
        if isinstance(node, t.Compare) and len(node.operands) == 2:
            left, right = map(self._number, node.operands)
            holds = COMPARISONS[node.operators[0]]
            second = node.operands[1]
            if isinstance(second, t.Number) and not second.value:
                return lambda slots: holds(left(slots)[0], 0)

            def compare(slots: list[Pair]) -> Any:
                a, b = left(slots)
                c, d = right(slots)
                return holds(a * d, c * b)

            return compare
        if isinstance(node, t.Compare):
            tests = [self._truth(link) for link in t.links(node)]
        elif isinstance(node, t.Logic | t.Not):
            tests = [self._truth(child) for child in t.children(node)]
        else:
            return _give_up
        if isinstance(node, t.Not):
            return lambda slots: not tests[0](slots)
        decisive = node.operators[0] == "or"

        def joined(slots: list[Pair]) -> Any:
            for test in tests:
                if test(slots) is decisive:
                    return decisive
            return not decisive

        return joined

    def _number(self, node: t.Expr) -> Work:
        match node:
            case t.Name() if node in self._slots:
                return itemgetter(self._slots[node])
            case t.Name() if node in self._constants:
                return _constant(self._constants[node])
            case t.Number():
                return _constant(node.value.as_integer_ratio())
            case t.If():
                test, then, otherwise = (
                    self._truth(node.condition),
                    *map(self._number, t.children(node)[1:]),
                )
                return lambda slots: then(slots) if test(slots) else otherwise(slots)
            case t.Sum() | t.Product():
                return _chain(node.operators, [self._number(operand) for operand in node.operands])
            case t.Call():
                # The meaning is worked on a list of its own, which holds just the arguments.
                meaning, positions = in_kernel(node, range(len(node.arguments)))
                self._slots.update(positions)
                work, parts = self._number(meaning), list(map(self._number, node.arguments))
                return lambda slots: work([part(slots) for part in parts])
            case t.Negate() | t.Power() | t.Floor() | t.Extreme():
                operation = (
                    _extreme(1 if node.greatest else -1)
                    if isinstance(node, t.Extreme)
                    else _OPERATIONS[type(node)]
                )
                parts = [self._number(child) for child in t.children(node)]
                return lambda slots: operation(*[part(slots) for part in parts])
        return _give_up


def _give_up(slots: list[Pair]) -> Any:
    raise _GiveUp


def _constant(pair: Pair) -> Work:
    return lambda slots: pair


def _chain(signs: Sequence[str], parts: list[Work]) -> Work:
    if len(parts) <= 8:
        return reduce(_joined, zip(signs, parts[1:], strict=True), parts[0])
    first, rest = parts[0], [_joined(itemgetter(0), (sign, itemgetter(1))) for sign in signs]

    def work(slots: list[Pair]) -> Pair:
        pair: Pair = first(slots)
        for join, part in zip(rest, parts[1:], strict=True):
            pair = _reduced(*join([pair, part(slots)]))
        return pair

    return work


def _joined(left: Work, following: tuple[str, Work]) -> Work:
    sign, right = following

    def plus(slots: list[Pair]) -> Pair:
        p, q = left(slots)
        r, s = right(slots)
        return (p + r, q) if q == s else (p * s + r * q, q * s)

    def minus(slots: list[Pair]) -> Pair:
        p, q = left(slots)
        r, s = right(slots)
        return (p - r, q) if q == s else (p * s - r * q, q * s)

    def times(slots: list[Pair]) -> Pair:
        p, q = left(slots)
        r, s = right(slots)
        return p * r, q * s

    def over(slots: list[Pair]) -> Pair:
        p, q = left(slots)
        r, s = right(slots)
        if not r:
            raise _GiveUp
        if q == s:
            q = s = 1
        return (p * s, q * r) if r > 0 else (-p * s, -q * r)

    return {"+": plus, "-": minus, "*": times, "/": over}[sign]


def _reduced(p: int, q: int) -> Pair:
    if p.bit_length() + q.bit_length() > 10 * _MOST_BITS:
        raise _GiveUp
    common = gcd(p, q)
    return p // common, q // common


def _extreme(sign: int) -> Callable[..., Pair]:
    def pick(best: Pair, *others: Pair) -> Pair:
        for other in others:
            if sign * (other[0] * best[1] - best[0] * other[1]) > 0:
                best = other
        return best

    return pick


def _power(base: Pair, exponent: Pair) -> Pair:
    whole, remainder = divmod(exponent[0], exponent[1])
    if remainder or abs(whole) > _MOST_EXPONENT or (whole < 0 and not base[0]):
        raise _GiveUp
    p, q = _reduced(*base)
    p, q = (p, q) if whole >= 0 else (q, p) if p > 0 else (-q, -p)
    return p ** abs(whole), q ** abs(whole)


_OPERATIONS: dict[type, Callable[..., Pair]] = {
    t.Negate: lambda pair: (-pair[0], pair[1]),
    t.Power: _power,
    t.Floor: lambda pair: (pair[0] // pair[1], 1),
}
