"""Check a formula's names, units and dimensions, and lower it to plain arithmetic.

A lowered tree has no brackets and no units. Each name stands for its figure in its declared
unit, and every conversion is an explicit factor, so no evaluator needs to know about units.
Yes is 1, no is 0, and a date is its count of days.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from ..language import limits
from ..language import tree as t
from ..language.diagnostics import Faults, refusal, series, suggest
from ..language.forms import DATE
from ..language.frozen import frozen
from ..language.functions import FUNCTIONS, LENGTHS, REDUCTIONS, in_order
from ..language.kernel import Term, number, truth
from ..language.mistakes import IF_USAGE
from ..language.periods import FREQUENCIES, Days
from ..language.units import BUILT_IN, PURE, Unit, read_unit, symbols_in
from .dimensions import SEASON
from .kinds import DATED, Kinds, as_declared, is_written_day
from .model import Quantity
from .scope import Bound, Scope
from .unit_rules import Conversions, Special, Typed, bounded, product_unit


@frozen()
class Condition:
    """An assumption or a claim. It holds for every member of `axes`."""

    lowered: t.Expr
    axes: tuple[str, ...]


def lower_rule(scope: Scope, rule: Quantity, formula: t.Expr, faults: Faults) -> t.Expr:
    return _Lowering(scope, faults, rule).value_of(rule, formula, scope.binding(Bound(), rule.axes))


def conversions_in(scope: Scope, rule: Quantity) -> Conversions:
    assert rule.working
    lowering = _Lowering(scope, Faults(), rule)
    lowering.value_of(rule, rule.working, scope.binding(Bound(), rule.axes))
    return lowering.units.conversions


def lower_conditions(
    scope: Scope, conditions: Sequence[t.Expr], faults: Faults, own: Iterable[str] = ()
) -> list[Condition]:
    """Parts of one statement, which speak of the same period or row: that of whichever has one."""

    def lowered(bound: Bound, noted: Faults) -> list[Condition]:
        found = []
        for condition in conditions:
            lowering = _Lowering(scope, noted, None)
            node = lowering.condition(condition, bound)
            sound = bound.axes and not noted.found and not scope.book.unreadable
            used = scope.free_axes(node) if sound else bound.axes
            axes = (*lowering.references.free_axes, *sorted(bound.axes.intersection(used)))
            found.append(Condition(node, axes))
        return found

    first = Faults()
    found = lowered(Bound(), first)
    free = dict.fromkeys(axis for condition in found for axis in condition.axes)
    rows = [axis for axis in free if axis in scope.tables and scope.tables[axis].dated_by]
    timed = [*(rows or filter(scope.is_series, free)), *own]
    faults.found += first.found
    return lowered(scope.binding(Bound(), timed), faults) if timed and not first.found else found


def lower_condition(scope: Scope, condition: t.Expr, faults: Faults) -> Condition:
    """One that speaks only of names that go `per season` holds for each season."""
    names = (scope.quantities.get(name) for name in t.names_in(condition))
    seasonal = {SEASON in quantity.axes for quantity in names if quantity} == {True}
    return lower_conditions(scope, [condition], faults, [SEASON] * seasonal)[0]


def lower_assumption(scope: Scope, condition: t.Expr, faults: Faults) -> Condition:
    """It says nothing of a group of rows that `where` leaves empty."""

    def throughout(node: t.Expr) -> t.Expr:
        return _of_some_rows(t.with_children(node, [throughout(x) for x in t.children(node)]))

    found = lower_condition(scope, condition, faults)
    return replace(found, lowered=throughout(found.lowered))


def _of_some_rows(node: t.Expr) -> t.Expr:
    """A member with nothing to divide by has no answer, and does not stop the others from having one."""
    if isinstance(node, t.Aggregate) and node.by and node.where and not node.otherwise:
        return replace(node, needs_a_term=True)
    return node


def _as_subtractions(node: t.Sum) -> t.Sum:
    signs, operands = list[str](), list[t.Expr]()
    for sign, part in zip(("+", *node.operators), node.operands, strict=True):
        signs += [sign, *part.operators] if isinstance(part, t.Day) else [sign]
        operands += part.operands if isinstance(part, t.Day) else [part]
    return t.Sum(node.span, tuple(operands), tuple(signs[1:]))


def _constant(node: t.Expr) -> Fraction | None:
    if isinstance(node, t.Negate) and (value := _constant(node.operand)) is not None:
        return -value
    return node.value if isinstance(node, t.Number) else None


class _Lowering(Kinds):
    def _lower(self, node: t.Expr, bound: Bound) -> Typed:
        match node:
            case t.Number(unit=None):
                return node, PURE if node.value else Special.ZERO
            case t.Number():
                undeclared = symbols_in(node.unit or "") - self.book.units.keys()
                if undeclared.intersection(self.book.unreadable):
                    return node, Special.FAULTY
                unit = read_unit(node.unit or "", self.book.units, node.span)
                if node.text.endswith("%") and unit.symbols:
                    hint = (
                        "write a rate like 3 [%/year]"
                        if unit.kind and unit.kind[0][1] < 0
                        else None
                    )
                    raise refusal("unit-mismatch", "a percentage has no unit", node.span, hint)
                return replace(node, unit=None), unit
            case t.Name(name="yes" | "no", selection=()) if node.name not in self.scope.quantities:
                return truth(node.name == "yes", node.span), Special.CONDITION
            case t.Name(name="day", selection=()) if (
                t.EACH_DAY in bound.axes and "day" not in self.scope.quantities
            ):
                return t.Length(node.span, DATE, "day"), Special.DATE
            case t.Name() | t.OnDay() | t.Supposing():
                return self._reference(node, bound)
            case t.Group():
                return self._typed(node.operand, bound)
            case t.Negate():
                operand, kind = self.number(node.operand, bound)
                return replace(node, operand=operand), kind
            case t.Not():
                return replace(node, operand=self.condition(node.operand, bound)), Special.CONDITION
            case t.Logic():
                operands = tuple(self.condition(operand, bound) for operand in node.operands)
                return replace(node, operands=operands), Special.CONDITION
            case t.Sum():
                return self._sum(node, bound)
            case t.Compare():
                self.references.refuse_member_comparison(node)
                forms = [Special.CONDITION] * (node.operators in (("==",), ("!=",)))
                operands, _ = self._alike(node.operands, bound, "compared", Special.DATE, *forms)
                return replace(node, operands=operands), Special.CONDITION
            case t.Product():
                operands, kinds = zip(*(self.number(x, bound) for x in node.operands), strict=True)
                signs = ("*", *node.operators)
                pairs = zip(signs, operands, strict=True)
                operands = tuple(_of_some_rows(x) if sign == "/" else x for sign, x in pairs)
                return replace(node, operands=operands), product_unit(node, signs, kinds)
            case t.Power():
                return self._power(node, bound)
            case t.If():
                condition, forms = (
                    self.condition(node.condition, bound),
                    [Special.DATE, Special.CONDITION],
                )
                branches, kind = self._alike(
                    (node.then, node.otherwise), bound, "alternatives", *forms
                )
                chosen = Term(t.If(node.span, condition, *branches))
                return (chosen.equals(1) if kind is Special.CONDITION else chosen).node, kind
            case t.Call():
                return self._call(node, bound)
            case t.MemberTest():
                return self.references.member_test(node, bound), Special.CONDITION
            case t.Length():
                return replace(node, clock=bound.clock(node.frequency, node.span)), BUILT_IN[
                    node.unit
                ]
            case t.Aggregate():
                return self._aggregate(node, bound)
            case t.Nothing():
                message = "`no answer` must be a whole branch of a rule's formula"
                hint = 'write rule X = if … then no answer "why" else …'
                raise refusal("misplaced", message, node.span, hint)
        raise AssertionError("the rest of the kernel cannot be written")

    def _sum(self, node: t.Sum, bound: Bound) -> Typed:
        """A date less a date is a count of days, and a date with some days added is a date."""
        pairs = [(part, self._typed(part, bound)) for part in node.operands]
        dates, day = 0, BUILT_IN["day"]
        literals = sum(map(is_written_day, node.operands))
        in_days = any(isinstance(kind, Unit) and kind.kind == day.kind for _, (_, kind) in pairs)
        dated = literals + in_days > 1 or any(kind is Special.DATE for _, (_, kind) in pairs)
        if not dated and any(isinstance(part, t.Day) for part in node.operands):
            return self._sum(_as_subtractions(node), bound)
        for position, (sign, (written, typed)) in enumerate(
            zip(("+", *node.operators), pairs, strict=True)
        ):
            if dated and (is_written_day(written) or typed[1] is Special.DATE):
                dates += 1 if sign == "+" else -1
                pairs[position] = written, (self._date(written, bound, typed), day)
        typed_parts = [self._numeric(*pair) for pair in pairs]
        advice = "give days their unit, as in 30 [day]"
        use = "added or subtracted"
        for position, (written, (part, kind)) in enumerate(
            zip(node.operands, typed_parts, strict=True)
        ):
            if dated and isinstance(kind, Unit) and kind.kind == day.kind:  # such as the week
                typed_parts[position] = self.units.converted(written, part, kind, day), day
        operands, kind = self.units.alike(
            node.operands, typed_parts, use, advice if dated else None
        )
        if dates not in (0, 1):
            raise refusal("type-mismatch", "dates cannot be added, only subtracted", node.span)
        return t.Sum(node.span, operands, node.operators), Special.DATE if dates else kind

    def _power(self, node: t.Power, bound: Bound) -> Typed:
        base, unit = self.number(node.base, bound)
        exponent, exponent_unit = self.number(node.exponent, bound)
        lowered, power = t.Power(node.span, base, exponent), _constant(exponent)
        place = node.exponent.span
        if isinstance(exponent_unit, Unit) and exponent_unit.kind:
            message = f"an exponent must be a pure number, but this {exponent_unit.described}"
            raise refusal("unit-mismatch", message, place)
        if power is not None and power.denominator != 1:
            hint = "a root is rarely an exact number; record its result as an input"
            raise refusal("bad-exponent", "an exponent must be a whole number", place, hint)
        if power is not None and abs(power) > limits.EXPONENT:
            raise refusal("too-large", f"an exponent cannot be beyond ±{limits.EXPONENT:,}", place)
        if not isinstance(unit, Unit) or not unit.kind:
            return lowered, PURE if unit is Special.ZERO else unit
        if power is None:
            message = f"the base {unit.described}, so its exponent must be written as a number"
            raise refusal("bad-exponent", message, place)
        return lowered, bounded(unit ** int(power), node)

    def _call(self, node: t.Call, bound: Bound) -> Typed:
        name = node.function
        if name not in FUNCTIONS:
            raise self._not_a_function(node)
        function, count = FUNCTIONS[name], len(node.arguments)
        if not function.fewest <= count <= (function.most or count):
            message = f"{name} cannot take {count} argument{'s' * (count != 1)}"
            raise refusal("bad-call", message, node.span, f"write {function.usage}")
        typed = [self._typed(argument, bound) for argument in node.arguments]
        pairs, kinds = list(zip(node.arguments, typed, strict=True)), [k for _, k in typed]
        if "" not in function.takes:
            if DATE in function.takes:
                return replace(
                    node, arguments=(self._date(node.arguments[0], bound, typed[0]),)
                ), PURE
            if kinds[0] not in (Special.TIME, Special.FAULTY):
                raise refusal("type-mismatch", f"{name} needs a time", node.arguments[0].span)
            return replace(node, arguments=(typed[0][0],)), PURE
        if DATE in function.takes and Special.DATE in kinds:
            dates = tuple(self._date(written, bound, one) for written, one in pairs)
            return replace(node, arguments=dates), Special.DATE
        arguments, kind = self.units.call(node, [self._numeric(*pair) for pair in pairs])
        for position, what in function.above_zero.items():
            if (value := _constant(arguments[position])) is not None and value <= 0:
                place = node.arguments[position].span
                raise refusal("bad-call", f"{what} must be above zero", place)
        positions, sign = function.ordered(count) if function.ordered else ((), "")
        for low, high in pairwise(positions):
            ends = [_constant(arguments[position]) for position in (low, high)]
            numbers = [number(end, node.span) for end in ends if end is not None]
            if numbers[1:] and not in_order(numbers[0], sign, numbers[1]):
                raise refusal("bad-call", function.disorder, node.arguments[high].span)
        return replace(node, arguments=arguments), kind

    def _not_a_function(self, node: t.Call) -> Exception:
        name = node.function
        if name in REDUCTIONS:
            hint: str | None = f"write {name}(VALUE over DIMENSION), or add the terms with +"
            return refusal("bad-call", f"{name} needs something to go over", node.span, hint)
        if name in LENGTHS and name not in self.scope.quantities:
            hint = f"write {name}(month) or {name}(year); for two dates, write End - Start"
            return refusal("bad-call", f"{name} takes day, month, quarter or year", node.span, hint)
        hint = suggest(name, (*FUNCTIONS, *REDUCTIONS, *LENGTHS), "the functions are")
        if name in self.scope.quantities:
            hint = f"to multiply, write {name} * (…)"
        elif name.lower() == "if":
            hint = IF_USAGE
        return refusal("bad-call", f"{name} is not a function", node.span, hint)

    def _reference(self, node: t.Name | t.OnDay | t.Supposing, bound: Bound) -> Typed:
        name = node if isinstance(node, t.Name) else node.body
        assert isinstance(name, t.Name)
        if (
            node is not name
            and name.name not in self.scope.quantities
            and name.name in (*FUNCTIONS, *REDUCTIONS, "if")
        ):
            hint = IF_USAGE if name.name == "if" else "to compare two things, write =="
            raise refusal("bad-call", f"{name.name} is not an input or a rule", node.span, hint)
        if (quantity := self.references.quantity(name)) is None:
            return node, Special.FAULTY
        if node is not name and quantity.kind not in ("input", "rule"):
            raise refusal(
                "type-mismatch", f"{name.name} is a column, so it is just as given", node.span
            )
        # On another day, that day gives the season and any period that is not settled here.
        there = (
            replace(bound, clocks=(*bound.clocks, t.TODAY)) if isinstance(node, t.OnDay) else bound
        )
        lowered = self.references.name(name, quantity, there)
        if isinstance(node, t.OnDay):
            lowered = t.OnDay(node.span, lowered, self._when(node, bound))
        elif isinstance(node, t.Supposing):
            settings = [
                self._setting(*pair, bound) for pair in zip(node.targets, node.values, strict=True)
            ]
            targets, values = zip(*settings, strict=True)
            if len(set(targets)) < len(targets):
                raise refusal("duplicate", "this sets a name twice", node.span)
            lowered = t.Supposing(node.span, lowered, targets, values)
        return as_declared(lowered, quantity)

    def _when(self, node: t.OnDay, bound: Bound) -> t.Expr | t.Earlier | t.Holding | Days:
        match node.when:
            case str():
                return self.book.calendar.read(node.when.strip('"'), node.span)
            case t.Holding(frequency=frequency):
                return t.Holding(frequency, bound.clock(frequency, node.span))
            case t.Earlier() | Days():
                return node.when
        return self._date(node.when, bound)

    def _setting(self, target: t.Name, value: t.Expr, bound: Bound) -> tuple[t.Name, t.Expr]:
        """Where the name has members, each takes the value worked out for it."""
        if (quantity := self.references.quantity(target)) is None:
            return target, value
        if quantity.kind not in ("input", "rule"):
            raise refusal(
                "type-mismatch", f"{target.name} is a column, so it cannot be set", target.span
            )
        picked = self.references.picks(target, quantity)
        each = self.scope.binding(bound, (a for a in quantity.axes if a not in dict(picked)))
        return replace(target, selection=picked), self.value_of(quantity, value, each)

    def _aggregate(self, node: t.Aggregate, bound: Bound) -> Typed:
        if node.function not in REDUCTIONS:
            message = f"only {series(REDUCTIONS)} go over something, not {node.function}"
            raise refusal("bad-call", message, node.span, suggest(node.function, REDUCTIONS))
        if (axes := self._axes_over(node, bound)) is None:
            return node, Special.FAULTY
        inner, reduction = self.scope.binding(bound, axes, node.by), REDUCTIONS[node.function]
        body, kind = self._typed(node.body, inner)
        otherwise = place = argument = None
        if reduction.picks and kind in DATED:
            body, kind = self._date(node.body, inner, (body, kind)), Special.DATE
            otherwise = node.otherwise and self._date(node.otherwise, bound)
        elif node.otherwise:
            typed = [self._numeric(node.body, (body, kind)), self.number(node.otherwise, bound)]
            (body, otherwise), kind = self.units.alike(
                (node.body, node.otherwise), typed, "alternatives"
            )
        else:
            body, kind = self._numeric(node.body, (body, kind))
        if reduction.joined_by == "*" and isinstance(kind, Unit) and kind.kind:
            message = f"the terms of a product must be pure numbers, but this {kind.described}"
            raise refusal("unit-mismatch", message, node.body.span)
        if node.place and node.argument:
            typed = [self.number(node.place, inner), self.number(node.argument, bound)]
            use = f"used together in {node.function}"
            (place, argument), _ = self.units.alike((node.place, node.argument), typed, use)
        where = node.where and self.condition(node.where, inner)
        if t.EACH_DAY in node.over:
            each = t.Holding("", t.EACH_DAY)
            body = t.OnDay(body.span, body, each)
            where, place = (part and t.OnDay(part.span, part, each) for part in (where, place))
        first, last = (end and self._date(end, bound) for end in (node.first, node.last))
        over = tuple(
            replace(item, clock=bound.clock(item.frequency, node.span, counted=True))
            if isinstance(item, t.Previous)
            else item
            for item in node.over
        )
        parts = (where, place, argument, first, last, otherwise)
        return t.Aggregate(node.span, node.function, body, over, node.by, *parts), kind

    def _axes_over(self, node: t.Aggregate, bound: Bound) -> list[str] | None:
        axes: list[str] = []
        groups: tuple[str, ...] = ()
        for item in node.over:
            if not (found := self.scope.axes_over(item, node.span)):
                self.scope.refuse_unknown(str(item), node.span)
                return None
            if isinstance(item, t.Previous) and not self.scope.is_series(item.frequency):
                message = f"{item.frequency} is a dimension of this book, so it has no order"
                raise refusal("dimension-mismatch", message, node.span)
            axes += found
            groups += found[1:]
            if isinstance(item, str) and (table := self.scope.tables.get(item)) and table.dated_by:
                groups += tuple(filter(self.scope.is_series, FREQUENCIES))
        if repeated := next((axis for axis in axes if axes.count(axis) > 1), None):
            raise refusal("dimension-mismatch", f"this goes over {repeated} twice", node.span)
        for group in node.by:
            if group not in groups:
                column = (
                    "column of dates or times" if self.scope.is_series(group) else f"{group} column"
                )
                message = f"`by {group}` needs a table with a {column}"
                raise refusal("dimension-mismatch", message, node.span, suggest(group, groups))
            self.references.need(group, bound, node, f"this {node.function} varies by {group}")
        return axes
