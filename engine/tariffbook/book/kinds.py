"""What each place in a formula takes: a number, a condition, a date, or a value for a name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from ..language import tree as t
from ..language.diagnostics import Faults, refusal
from ..language.forms import DATE, TIME, YES_NO, serial
from ..language.kernel import Term, number
from ..language.periods import read_date
from ..language.units import PURE, Unit
from .model import Quantity
from .references import References
from .scope import Bound, Scope
from .unit_rules import Alike, Special, Typed, UnitRules

_KINDS = {YES_NO: Special.CONDITION, DATE: Special.DATE, TIME: Special.TIME}
DATED = (Special.DATE, Special.TIME)
_NOT_NUMBERS = {
    Special.CONDITION: ("a condition", "to turn it into a number, write `if … then 1 else 0`"),
    Special.DATE: ("a date", "subtract another date to count days, or take month(…) or year(…)"),
    Special.TIME: ("a time", "take hour(…), weekday(…) or month(…), or compare it with a date"),
}


def is_written_day(node: t.Expr) -> bool:
    """Whether it is a day such as 2024-06-01, or a choice among such days."""
    match node:
        case t.Group() | t.If() | t.Call(function="min" | "max"):
            return all(map(is_written_day, t.children(node)[isinstance(node, t.If) :]))
    return isinstance(node, t.Day)


def _as_number(condition: t.Expr) -> t.Expr:
    return t.Unwritten(condition.span, condition, *(number(n, condition.span) for n in (1, 0)))


def as_declared(lowered: t.Expr, quantity: Quantity) -> Typed:
    if quantity.form == YES_NO:
        lowered = Term(lowered).equals(1).node
    return lowered, _KINDS.get(quantity.form, quantity.unit)


class Kinds(ABC):
    def __init__(self, scope: Scope, faults: Faults, rule: Quantity | None) -> None:
        self.scope, self.faults, self.book = scope, faults, scope.book
        self.units, self.references = UnitRules(scope, rule), References(scope, rule)

    def value_of(self, quantity: Quantity, node: t.Expr, bound: Bound) -> t.Expr:
        """As a figure for a name, in its declared unit."""
        if t.declines(node):
            return self._declining(quantity, node, bound)
        if quantity.form == YES_NO:
            return _as_number(self.condition(node, bound))
        if quantity.form == DATE:
            return self._date(node, bound)
        lowered, kind = self._typed(node, bound)
        name, unit = quantity.name, quantity.unit
        if quantity.form == TIME:
            if kind not in (Special.TIME, Special.FAULTY):
                self.faults.add("type-mismatch", f"{name} is a time, but this is not", node.span)
            return lowered
        if quantity is self.references.rule and not unit.symbols and kind in _KINDS.values():
            form = next(form for form, other in _KINDS.items() if other is kind)
            what, hint = _NOT_NUMBERS[_KINDS[form]]
            message = f"this is {what}, but a number is needed"
            hint = f"write `rule {name} {form} = …`; or, {hint}"
            self.faults.add("type-mismatch", message, node.span, hint)
            return lowered
        lowered, kind = self._numeric(node, (lowered, kind))
        if not isinstance(kind, Unit):
            return lowered
        if kind.kind != unit.kind:
            declared = f"in {unit}" if unit.kind else "with no unit"
            whose = "its formula" if quantity is self.references.rule else "this"
            hint = self.units.missing_factor(unit, kind)
            if isinstance(node, t.Number) and not kind.kind and whose == "this":
                hint = f"give the number its unit: {node.text} [{unit}]"
            if not unit.kind:
                hint = f"declare it as {name} [{kind}], unless {hint}"
            message = f"{name} is declared {declared}, but {whose} {kind.described}"
            self.faults.add("unit-mismatch", message, node.span, hint)
            return lowered
        return self.units.converted(node, lowered, kind, unit)

    def _declining(self, quantity: Quantity, node: t.Expr, bound: Bound) -> t.Expr:
        """Each branch is a figure by itself, so that `no answer` needs no unit."""
        if quantity is not self.references.rule:
            return self._typed(node, bound)[0]
        if isinstance(node, t.Group):
            return self.value_of(quantity, node.operand, bound)
        if isinstance(node, t.If):
            condition = self.condition(node.condition, bound)
            branches = (self.value_of(quantity, x, bound) for x in (node.then, node.otherwise))
            return t.If(node.span, condition, *branches)
        return node

    def number(self, node: t.Expr, bound: Bound) -> Typed:
        return self._numeric(node, self._typed(node, bound))

    def _numeric(self, written: t.Expr, typed: Typed) -> Typed:
        lowered, kind = typed
        if isinstance(kind, Special) and kind in _NOT_NUMBERS:
            what, hint = _NOT_NUMBERS[kind]
            self.faults.add(
                "type-mismatch", f"this is {what}, but a number is needed", written.span, hint
            )
            return lowered, Special.FAULTY
        return typed

    def condition(self, node: t.Expr, bound: Bound) -> t.Expr:
        return self._logical(node, self._typed(node, bound))

    def _logical(self, written: t.Expr, typed: Typed) -> t.Expr:
        lowered, kind = typed
        if kind not in (Special.CONDITION, Special.FAULTY):
            what = (
                _NOT_NUMBERS[kind][0] if isinstance(kind, Special) and kind in DATED else "a number"
            )
            message = f"this is {what}, but a condition is needed"
            self.faults.add(
                "type-mismatch", message, written.span, "compare it with something, as in `… > 0`"
            )
        return lowered

    def _date(self, node: t.Expr, bound: Bound, typed: Typed | None = None) -> t.Expr:
        """A time gives its day. `typed` is what the node was found to be by itself."""
        if typed is None or typed[1] not in (*DATED, Special.FAULTY):
            match node:
                case t.Group():
                    return self._date(node.operand, bound)
                case t.Day():
                    with self.faults:
                        return number(serial(read_date(node.span.text, node.span)), node.span)
                    return node
                case t.Call() if is_written_day(node):
                    return replace(
                        node, arguments=tuple(self._date(x, bound) for x in node.arguments)
                    )
                case t.If():
                    branches = (self._date(part, bound) for part in (node.then, node.otherwise))
                    return t.If(node.span, self.condition(node.condition, bound), *branches)
        lowered, kind = typed or self._typed(node, bound)
        if kind not in (*DATED, Special.FAULTY):
            hint = "declare it with `date`, or write a day like 2024-06-01"
            self.faults.add("type-mismatch", "a date is needed here", node.span, hint)
        return t.Floor(node.span, lowered) if kind is Special.TIME else lowered

    def _alike(self, nodes: Sequence[t.Expr], bound: Bound, use: str, *forms: Special) -> Alike:
        """Numbers in one unit, or else all of one of the `forms`."""
        pairs = [(node, self._typed(node, bound)) for node in nodes]
        kinds = [kind for _, (_, kind) in pairs]
        written = use == "compared" and all(map(is_written_day, nodes))
        if Special.DATE in forms and (written or any(kind in DATED for kind in kinds)):
            if kinds.count(Special.TIME) > 1:
                message = f"two times cannot be {use}, since the clocks repeat an hour"
                raise refusal(
                    "type-mismatch", message, nodes[-1].span, _NOT_NUMBERS[Special.TIME][1]
                )
            return tuple(self._date(node, bound, typed) for node, typed in pairs), Special.DATE
        if Special.CONDITION in forms and all(
            k in (Special.CONDITION, Special.FAULTY) for k in kinds
        ):
            faulty = Special.FAULTY in kinds
            operands = tuple(_as_number(self._logical(*pair)) for pair in pairs)
            return operands, Special.FAULTY if faulty else Special.CONDITION
        return self.units.alike(nodes, [self._numeric(*pair) for pair in pairs], use)

    def _typed(self, node: t.Expr, bound: Bound) -> Typed:
        with self.faults:
            lowered, kind = self._lower(node, bound)
            if isinstance(kind, Unit) and not kind.kind:  # MW / kW is a plain number
                return self.units.converted(node, lowered, kind, PURE), PURE
            return lowered, kind
        return node, Special.FAULTY

    @abstractmethod
    def _lower(self, node: t.Expr, bound: Bound) -> Typed: ...
