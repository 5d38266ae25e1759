"""A manual prints 6 where a rule needs 6 [month/year]. Give a printed formula the units that it lacks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..book.lowering import conversions_in, lower_rule
from ..book.model import Quantity
from ..book.scope import Scope
from ..language import tree as t
from ..language.diagnostics import Faults, InputError
from ..language.functions import FUNCTIONS
from ..language.units import BUILT_IN, PERCENT, PURE, Unit, read_unit
from .equations import reread
from .latex import NOWHERE, ONE
from .latex_spelling import unread

_DOLLAR = BUILT_IN["$"]


@dataclass(frozen=True)
class Reading:
    """A rule with the document's formula, sound in its units."""

    rule: Quantity
    inputs: tuple[Quantity, ...]  # that the book lacks
    in_figures: bool  # each name is its bare figure in its declared unit, and nothing converts
    factors: tuple[Fraction, ...] = ()  # by which units are converted

    def prints(self, formula: t.Expr, within: float = 1) -> bool:
        """Whether a formula multiplies or divides by one of those, give or take so many times."""
        products = (node for node in t.walk(formula) if isinstance(node, t.Product))
        numbers = (x for node in products for x in node.operands if isinstance(x, t.Number))
        sizes = [
            max(x.value, 1 / x.value)
            for x in numbers
            if x.value and x.text[-1] != "%" and not x.unit
        ]
        return any(
            1 / within <= size / max(x, 1 / x) <= within for size in sizes for x in self.factors
        )


def readings(
    scope: Scope, rule: Quantity, formula: t.Expr, inputs: Mapping[str, Quantity]
) -> list[Reading]:
    """As an equation between quantities, and as one between figures, where these are not alike."""
    found, faults = list[Reading](), Faults()
    formula = _without_idle_dollars(scope, formula, rule)
    for written, units, in_figures in _attempts(scope, rule, formula, inputs):
        if found and not in_figures:
            continue
        declared = {name: replace(q, unit=units.get(name, PURE)) for name, q in inputs.items()}
        wider = replace(scope, quantities={**scope.quantities, **declared})
        tried, faults = replace(rule, kind="rule", formula=reread(written), estimate=None), Faults()
        assert tried.formula
        with faults:
            lower_rule(wider, tried, tried.formula, faults)
        if not faults.found:
            pairs = () if in_figures else conversions_in(wider, tried).values()
            factors = tuple(a.scale / b.scale for some in pairs for a, b in some.items())
            found.append(Reading(tried, tuple(declared.values()), in_figures, factors))
            if not factors:
                break
    if not found:
        raise unread(faults.found[0].message)
    return found


def unit_of(scope: Scope, formula: t.Expr, unknown: Mapping[str, Quantity]) -> Unit:
    """What a formula comes out in, as far as its names say."""
    formula = _without_idle_dollars(scope, formula)
    return _simplified(_Fitting(scope, set(unknown)).known(formula) or PURE)


def _currencies(scope: Scope, unit: Unit) -> list[tuple[Unit, int]]:
    parts = ((scope.book.units.get(symbol), power) for symbol, power in unit.symbols)
    return [(part, power) for part, power in parts if part and part.kind == _DOLLAR.kind]


def _money_in(scope: Scope, formula: t.Expr, *more: Quantity) -> set[Unit]:
    used = (*filter(None, map(scope.quantities.get, t.names_in(formula))), *more)
    return {part for quantity in used for part, _ in _currencies(scope, quantity.unit)}


def _without_idle_dollars(scope: Scope, formula: t.Expr, *more: Quantity) -> t.Expr:
    """Where nothing is declared in money, a dollar sign says nothing."""

    def bare(node: t.Expr) -> t.Expr:
        if isinstance(node, t.Number) and (node.unit or "").startswith("$"):
            return replace(node, unit=None)
        return t.with_children(node, [bare(part) for part in t.children(node)])

    return formula if _money_in(scope, formula, *more) else bare(formula)


def _attempts(
    scope: Scope, rule: Quantity, formula: t.Expr, inputs: Mapping[str, Quantity]
) -> Iterator[tuple[t.Expr, dict[str, Unit], bool]]:
    for start in dict.fromkeys([_with_units_of(rule.formula, formula), formula]):
        fitting = _Fitting(scope, set(inputs))
        yield fitting.fitted(start, rule.unit), fitting.units, False
    try:
        # A number's own unit can be dropped only if it is the one that the figures are in.
        plain = {str(rule.unit), *["$"] * (_money_in(scope, formula, rule) == {_DOLLAR})}
        figures = _Fitting(scope, set(inputs)).in_figures(formula, plain)
    except InputError:
        return
    yield _by_one(figures, "*", rule.unit), {}, True


def _with_units_of(model: t.Expr | None, formula: t.Expr) -> t.Expr:
    """Each bare number takes the unit that the book always gives that number."""
    units: dict[Fraction, set[str | None]] = {}
    for part in t.walk(model) if model else ():
        if isinstance(part, t.Number):
            units.setdefault(part.value, set()).add(part.unit)

    def lent(node: t.Expr) -> t.Expr:
        if isinstance(node, t.Number) and not node.unit and len(units.get(node.value, ())) == 1:
            return replace(node, unit=next(iter(units[node.value])))
        parts = [lent(part) for part in t.children(node)]
        function = FUNCTIONS.get(node.function) if isinstance(node, t.Call) else None
        if function and function.above_zero and t.children(node)[1:] == (ONE,):
            parts[1] = ONE  # to round to a whole number is to do so in the term's own unit
        return t.with_children(node, parts)

    return lent(formula)


def _by_one(node: t.Expr, sign: str, unit: Unit) -> t.Expr:
    """A rate in %/year counts as 0.03, not as 3."""
    unit = unit / PERCENT if unit.percent else unit
    if not unit.symbols or t.declines(node):
        parts = t.children(node)
        if unit.symbols and isinstance(node, t.If | t.Group):
            start = isinstance(node, t.If)
            return t.with_children(
                node, [*parts[:start], *(_by_one(x, sign, unit) for x in parts[start:])]
            )
        return node
    return t.Product(NOWHERE, (node, replace(ONE, unit=str(unit))), (sign,))


def _simplified(unit: Unit) -> Unit:
    """Without a kW above and an MW below."""
    for above, up in unit.symbols:
        for below, down in unit.symbols:
            pair = [BUILT_IN.get(symbol) for symbol in (above, below)]
            if up > 0 > down and pair[0] and pair[1] and pair[0].kind == pair[1].kind:
                return _simplified(unit / pair[0] * pair[1])
    return unit


@dataclass
class _Fitting:
    """Works down a formula with the unit that each part must have. Lowering has the last word."""

    scope: Scope
    unknown: set[str]
    units: dict[str, Unit] = field(default_factory=dict)  # that the unknown names are given

    def known(self, node: t.Expr) -> Unit | None:
        """None for a part that could be in any unit."""
        match node:
            case t.Number():
                return read_unit(node.unit, self.scope.book.units) if node.unit else None
            case t.Name() if node.name in self.unknown:
                return self.units.get(node.name)
            case t.Name():
                return q.unit if (q := self.scope.quantities.get(node.name)) else PURE
            case t.Length():
                return BUILT_IN[node.unit]
            case t.Product():
                units = [self.known(factor) for factor in node.operands]
                if not any(units) or any(
                    unit is None and self._has_unknown(factor)
                    for unit, factor in zip(units, node.operands, strict=True)
                ):
                    return None
                return self._product(node, units)
            case t.Power(exponent=t.Number(value=power)) if power.denominator == 1 and power < 10:
                return (base := self.known(node.base)) and base ** int(power)
            case t.Power() | t.Compare() | t.Logic() | t.Not() | t.MemberTest():
                return PURE
        return next(filter(None, map(self.known, self._alike(node))), None)

    def fitted(self, node: t.Expr, wanted: Unit) -> t.Expr:
        match node:
            case t.Number(unit=None) if wanted.kind and node.value and "%" not in node.text:
                return replace(node, unit=str(wanted / PERCENT if wanted.percent else wanted))
            case t.Number(unit=str()):
                return self._completed(node, wanted)
            case t.Name() if node.name in self.unknown:
                self.units.setdefault(node.name, wanted)
                return node
            case t.Product():
                return self._fitted_product(node, wanted)
            case t.Day() | t.Supposing() | t.OnDay():
                return node
            case t.Compare():
                wanted = next(filter(None, map(self.known, node.operands)), PURE)
        alike = self._alike(node)
        # A bare number is in the unit of the name beside it, not in that of the result.
        beside = (unit for unit in map(self.known, alike) if unit and unit.kind == wanted.kind)
        wanted = _simplified(next(beside, wanted))
        parts = (
            self.fitted(x, wanted if any(x is y for y in alike) else self.known(x) or PURE)
            for x in t.children(node)
        )
        return t.with_children(node, list(parts))

    def in_figures(self, node: t.Expr, plain: set[str]) -> t.Expr:
        match node:
            case t.Number(unit=str()):
                if node.unit not in plain:
                    raise unread("a number is printed with its unit")
                return replace(node, unit=None)
            case t.Name() | t.Length() | t.Supposing() | t.OnDay():
                return _by_one(node, "/", self.known(node) or PURE)
            case t.Aggregate():
                return replace(node, body=self.in_figures(node.body, plain))
        return t.with_children(node, [self.in_figures(part, plain) for part in t.children(node)])

    def _completed(self, number: t.Number, wanted: Unit) -> t.Number:
        """$5 can be $5/kWh, and 12 months can be 12 a year."""
        printed = self.known(number) or PURE
        for currency, power in _currencies(self.scope, wanted) if printed == _DOLLAR else ():
            wanted = (_DOLLAR / currency) ** power * wanted
        rest = dict(wanted.symbols)
        fits = all(rest.pop(symbol, 0) == power for symbol, power in printed.symbols)
        return (
            replace(number, unit=str(wanted))
            if fits and max(rest.values(), default=-1) < 0
            else number
        )

    def _alike(self, node: t.Expr) -> tuple[t.Expr, ...]:
        """The parts that are in the unit of the whole, or of each other."""
        match node:
            case t.If():
                return node.then, node.otherwise
            case t.Aggregate() | t.Supposing() | t.OnDay():
                return (node.body,)
            case t.Call() if node.function in FUNCTIONS:
                letters, result = FUNCTIONS[node.function].units(len(node.arguments))
                return tuple(
                    x
                    for x, letter in zip(node.arguments, letters, strict=False)
                    if letter == result
                )
            case t.Sum() | t.Compare() | t.Group() | t.Negate():
                return t.children(node)
        return ()

    def _has_unknown(self, node: t.Expr) -> bool:
        return not self.unknown.isdisjoint(t.names_in(node))

    def _product(self, node: t.Product, units: list[Unit | None]) -> Unit:
        whole = PURE
        for sign, unit in zip(("*", *node.operators), units, strict=True):
            whole = whole * (unit or PURE) if sign == "*" else whole / (unit or PURE)
        return whole

    def _fitted_product(self, node: t.Product, wanted: Unit) -> t.Expr:
        """One factor takes up whatever unit is missing: a new name first, or else a bare number."""
        units = [self.known(factor) for factor in node.operands]
        missing = _simplified(wanted / self._product(node, units))
        wants = [unit or PURE for unit in units]
        ranks = {n: rank for n, x in enumerate(node.operands) if (rank := self._room_in(x))}
        if missing.kind and ranks:
            chosen = max(ranks, key=lambda n: (ranks[n], n))
            wants[chosen] *= missing ** (1 if ("*", *node.operators)[chosen] == "*" else -1)
        return t.with_children(node, list(map(self.fitted, node.operands, wants)))

    def _room_in(self, node: t.Expr) -> int:
        """How readily a part takes any unit: 0 for not at all."""
        match node:
            case t.Number():
                return (
                    ("%" not in node.text)
                    * (1 if node.unit else 2)
                    * ("/" not in (node.unit or ""))
                )
            case t.Name():
                return 3 * (node.name in self.unknown and node.name not in self.units)
            case t.Product():
                return max(map(self._room_in, node.operands))
        return min(map(self._room_in, self._alike(node)), default=0)
