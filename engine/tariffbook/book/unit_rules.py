"""How units combine in a formula, and what to say when they do not agree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import field
from enum import Enum, auto
from fractions import Fraction

from ..language import limits
from ..language import tree as t
from ..language.diagnostics import refusal, shorten
from ..language.frozen import frozen
from ..language.functions import FUNCTIONS
from ..language.numbers import decimal_text, exact_places
from ..language.source import Span
from ..language.units import PURE, Unit
from .model import Quantity
from .scope import Scope

_TIME_FACTORS = {
    (("month", 1), ("year", -1)): "12 [month/year]",
    (("day", -1), ("hour", 1)): "24 [hour/day]",
}


class Special(Enum):
    CONDITION = auto()
    DATE = auto()
    TIME = auto()
    ZERO = auto()  # a bare 0 is the same in every unit
    FAULTY = auto()  # already reported


Kind = Unit | Special
Typed = tuple[t.Expr, Kind]
Conversions = dict[Span, dict[Unit, Unit]]  # of each part that is written: from, and to
Alike = tuple[tuple[t.Expr, ...], Kind]


def scaled(node: t.Expr, factor: Fraction) -> t.Expr:
    if factor == 1:
        return node
    if isinstance(node, t.Number) and exact_places(node.value * factor) is not None:
        return t.Number(node.span, node.value * factor, decimal_text(node.value * factor))
    operands, operators = [node], []
    for operator, size in (("*", factor.numerator), ("/", factor.denominator)):
        if size != 1:
            operands.append(t.Number(node.span, Fraction(size), str(size)))
            operators.append(operator)
    return t.Product(node.span, tuple(operands), tuple(operators))


def bounded(unit: Unit, node: t.Expr) -> Unit:
    if any(abs(power) > limits.NESTING for _, power in unit.symbols):
        message = f"this raises a unit to a power beyond ±{limits.NESTING}"
        raise refusal("too-large", message, node.span)
    return unit


def product_unit(node: t.Expr, operators: Iterable[str], kinds: Iterable[Kind]) -> Kind:
    unit = PURE
    for operator, kind in zip(operators, kinds, strict=True):
        if kind is Special.FAULTY:
            return kind
        if isinstance(kind, Unit):
            unit = bounded(unit * kind if operator == "*" else unit / kind, node)
    return unit


@frozen()
class UnitRules:
    scope: Scope
    rule: Quantity | None  # whose formula it is
    conversions: Conversions = field(default_factory=dict)

    def converted(self, written: t.Expr, node: t.Expr, given: Unit, wanted: Unit) -> t.Expr:
        """The conversion is noted, for a working to show."""
        if given.scale != wanted.scale:
            self.conversions.setdefault(written.span, {})[given] = wanted
        return scaled(node, given.scale / wanted.scale)

    def alike(
        self, nodes: Sequence[t.Expr], typed: Sequence[Typed], use: str, advice: str | None = None
    ) -> Alike:
        """Operands that must share a unit, converted to that of the first name among them."""
        units = [
            (written, kind, isinstance(node, t.Number))
            for written, (node, kind) in zip(nodes, typed, strict=True)
            if isinstance(kind, Unit)
        ]
        faulty = any(kind is Special.FAULTY for _, kind in typed)
        if not units:
            return tuple(node for node, _ in typed), Special.FAULTY if faulty else Special.ZERO
        first, unit, _ = min(units, key=lambda entry: entry[2])
        for written, other, literal in units:
            if other.kind != unit.kind:
                message = (
                    f"`{shorten(first.span.text)}` {unit.described} and "
                    f"`{shorten(written.span.text)}` {other.described}, so they cannot be {use}"
                )
                hint = self.missing_factor(unit, other)
                if literal and written.span.text.endswith("%"):
                    share = f"{shorten(written.span.text)} * {shorten(first.span.text)}"
                    hint = f"a percentage is a pure number: say what it is of, as in {share}"
                elif literal and not other.kind:
                    hint = f"give the number its unit: {shorten(written.span.text)} [{unit}]"
                raise refusal("unit-mismatch", message, written.span, advice or hint)
        operands = (
            self.converted(written, node, kind, unit) if isinstance(kind, Unit) else node
            for written, (node, kind) in zip(nodes, typed, strict=True)
        )
        return tuple(operands), Special.FAULTY if faulty else unit

    def call(self, node: t.Call, typed: Sequence[Typed]) -> Alike:
        """The arguments, converted as the function's rule for units says, and the result's unit."""
        function, use = FUNCTIONS[node.function], f"used together in {node.function}"
        letters, result = function.units(len(typed))
        arguments, kinds = dict[int, t.Expr](), dict[str, Kind]()
        for letter in dict.fromkeys(letters):
            places = [place for place, other in enumerate(letters) if other == letter]
            written, lowered = [node.arguments[p] for p in places], [typed[p] for p in places]
            converted, kinds[letter] = self.alike(written, lowered, use, function.unit_advice)
            arguments.update(zip(places, converted, strict=True))
        factors = [kinds[letter] for letter in result]
        kind = factors[0] if len(factors) == 1 else product_unit(node, "*" * len(factors), factors)
        return tuple(arguments[place] for place in range(len(typed))), kind

    def missing_factor(self, wanted: Unit, found: Unit) -> str:
        factor = wanted / found
        for verb, kind in (("multiply", factor.kind), ("divide", (found / wanted).kind)):
            if kind in _TIME_FACTORS:
                return f"a conversion between spans of time is missing: {verb} by {_TIME_FACTORS[kind]}"
        if factor.kind in ((("month", 1),), (("year", 1),)) and "day" in dict(wanted.kind):
            return f"a price for a {factor} must be multiplied by 1 [{factor}] to be shared among its days"
        fitting = [
            quantity.name
            for quantity in self.scope.quantities.values()
            if quantity.unit.kind == factor.kind
            and (not self.rule or quantity.name != self.rule.name)
        ]
        if self.rule and fitting:
            # Of the names in that unit, the likeliest is spelt like those the formula has.
            stems = [name[:4] for name in self.rule.uses]
            best = max(fitting, key=lambda name: (stems.count(name[:4]), -len(name)))
            return f"a factor in {factor} is missing, such as {best}"
        return f"a factor in {factor} is missing"
