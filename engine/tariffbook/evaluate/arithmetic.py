"""Compile a lowered formula to exact Fraction arithmetic.

None stands for a value that is not on record. It spreads rather than stops the work, so that one
pass meets every missing input.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, cast

from ..book.model import Quantity
from ..language import limits
from ..language import tree as t
from ..language.diagnostics import shorten
from ..language.functions import REDUCTIONS, in_kernel, parameters
from ..language.kernel import Term
from ..language.numbers import readable
from ..language.periods import Days
from .context import Compiled, Context, Members, Undefined, bounded, explore, too_large
from .reducing import reducing, whole_day

ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def compile_formula(node: t.Expr, quantities: Mapping[str, Quantity]) -> Compiled:
    return _compiled(node, lambda name: _name(name, quantities[name.name].axes))


def compile_ground(node: t.Expr) -> Callable[[Callable[[t.Name], Any]], Any]:
    """A ground formula, as a function of whatever gives the value of each of its names."""
    work = _compiled(node, lambda name: cast(Compiled, lambda value, at: value(name)))
    return lambda value: work(cast(Context, value), {})


def _compiled(node: t.Expr, leaf: Callable[[t.Name], Compiled]) -> Compiled:
    parts = [_compiled(child, leaf) for child in t.children(node)]
    match node:
        case t.Number(value=constant):
            return lambda evaluation, at: constant
        case t.Name():
            return leaf(node)
        case t.MemberTest() | t.InSeason():
            return lambda evaluation, at: evaluation.holds(node, at)
        case t.Length():
            return lambda evaluation, at: evaluation.length(node, at)
        case t.OnDay():
            return _on_day(node, *parts)
        case t.Supposing():
            return lambda evaluation, at: parts[0](evaluation.supposing(node, at), at)
        case t.Group():
            return parts[0]
        case t.Negate():
            return _strict(parts, lambda at, value: -value)
        case t.Not():
            return _strict(parts, lambda at, value: not value)
        case t.Sum() | t.Product():
            return _chain(node, parts)
        case t.Compare():
            return _compare(node, parts)
        case t.Logic():
            return _logic(node.operators[0] == "or", parts)
        case t.Power():
            return _strict(parts, lambda at, base, exponent: _power(node, at, base, exponent))
        case t.If():
            return _branch(*parts)
        case t.Extreme():
            pick = max if node.greatest else min
            return _strict(parts, lambda at, *values: pick(values))
        case t.Floor():
            return _strict(parts, lambda at, value: Fraction(math.floor(value)))
        case t.Nothing():
            return lambda evaluation, at: _nothing(node, at)
        case t.Call():
            return _strict(parts, _of_arguments(*in_kernel(node, range(len(parts)))))
        case t.Aggregate():
            return reducing(node, parts, _of_terms(node))


def _name(node: t.Name, axes: tuple[str, ...]) -> Compiled:
    name, picked = node.name, dict(node.selection)
    if isinstance(node, t.Relative):

        def relative(evaluation: Context, at: Members) -> Any:
            found = {move.axis: evaluation.member(move, at, node.span) for move in node.moves}
            if None in found.values():
                return None
            return evaluation.value(
                name, tuple(found.get(a) or picked.get(a) or at[a] for a in axes)
            )

        return relative
    if len(picked) == len(axes):
        members = tuple(picked[axis] for axis in axes)
        return lambda evaluation, at: evaluation.value(name, members)
    if len(axes) == 1:
        (only,) = axes
        return lambda evaluation, at: evaluation.value(name, (at[only],))
    return lambda evaluation, at: evaluation.value(
        name, tuple(picked.get(a) or at[a] for a in axes)
    )


def _strict(parts: list[Compiled], function: Callable[..., Any]) -> Compiled:
    def work(evaluation: Context, at: Members) -> Any:
        values = [part(evaluation, at) for part in parts]
        for value in values:
            if value is None:
                return None
        return function(at, *values)

    return work


def _zero_divisor(divisor: t.Expr, at: Members) -> Undefined:
    message = f"the divisor {shorten(divisor.span.text)} is zero"
    return Undefined("zero-divisor", message, divisor.span, at)


def _chain(node: t.Sum | t.Product, parts: list[Compiled]) -> Compiled:
    first = parts[0]
    operations = (ARITHMETIC[symbol] for symbol in node.operators)
    rest = list(zip(operations, parts[1:], node.operands[1:], strict=True))

    def work(evaluation: Context, at: Members) -> Fraction | None:
        total: Fraction | None = first(evaluation, at)
        for operation, part, operand in rest:
            value = part(evaluation, at)
            if total is None or value is None:
                total = None
                continue
            try:
                total = bounded(operation(total, value), node, at)
            except ZeroDivisionError:
                raise _zero_divisor(operand, at) from None
        return total

    return work


def _power(node: t.Power, at: Members, base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        message = f"the exponent is {readable(exponent)}, which is not a whole number"
        raise Undefined("bad-exponent", message, node.exponent.span, at)
    bits = base.numerator.bit_length() + base.denominator.bit_length()
    if abs(exponent) > limits.EXPONENT or (bits - 2) * abs(exponent) > limits.RESULT_BITS:
        raise too_large(node, at)
    if not base and exponent < 0:
        raise _zero_divisor(node.base, at)
    return bounded(base**exponent.numerator, node, at)


def _nothing(node: t.Nothing, at: Members) -> None:
    if node.fault:
        raise Undefined("bad-order" if node.assumed else "bad-call", node.fault, node.span, at)


def _of_arguments(meaning: t.Expr, positions: Mapping[t.Name, int]) -> Callable[..., Any]:
    """A function's meaning mentions only its arguments, so they take the place of the context."""

    def argument(name: t.Name) -> Compiled:
        position = positions[name]
        return cast(Compiled, lambda values, at: values[position])

    work = _compiled(meaning, argument)
    return lambda at, *values: work(cast(Context, values), at)


def _branch(condition: Compiled, then: Compiled, otherwise: Compiled) -> Compiled:
    def work(evaluation: Context, at: Members) -> Any:
        holds = condition(evaluation, at)
        if holds is not None:
            return then(evaluation, at) if holds else otherwise(evaluation, at)
        explore(then, evaluation, at)
        explore(otherwise, evaluation, at)
        return None

    return work


def _logic(decisive: bool, parts: list[Compiled]) -> Compiled:
    def work(evaluation: Context, at: Members) -> bool | None:
        result: bool | None = not decisive
        for part in parts:
            value = explore(part, evaluation, at) if result is None else part(evaluation, at)
            if value is decisive:
                return bool(value)
            if value is None:
                result = None
        return result

    return work


def _compare(node: t.Compare, parts: list[Compiled]) -> Compiled:
    first = parts[0]
    rest = list(zip((COMPARISONS[symbol] for symbol in node.operators), parts[1:], strict=True))

    def work(evaluation: Context, at: Members) -> bool | None:
        result: bool | None = True
        left = first(evaluation, at)
        for test, part in rest:
            right = part(evaluation, at)
            if left is None or right is None:
                result = None
            elif not test(left, right):
                return False
            left = right
        return result

    return work


def _on_day(node: t.OnDay, body: Compiled, when: Compiled | None = None) -> Compiled:
    def work(evaluation: Context, at: Members) -> Any:
        day = whole_day(when(evaluation, at), node, at) if when else None
        if when and not day:
            return None
        visits = evaluation.visits(node, at, Days(day, day) if day else None)
        values = [body(there, at) for _, there in visits or ()]
        if not visits or None in values:
            return None
        for (days, _), value in zip(visits, values, strict=True):
            if value != values[0]:
                before, after = (evaluation.shown(node.body, x) for x in (values[0], value))
                name, whole = (
                    shorten(node.body.span.text),
                    Days(visits[0][0].first, visits[-1][0].last),
                )
                message = f"{name} changes within {whole}: from {before} to {after} on {days.first}"
                hint = f"to weigh each day, write mean({name} over days from … to …)"
                raise Undefined("several-answers", message, node.span, at, hint)
        return values[0]

    return work


def _of_terms(node: t.Aggregate) -> Callable[..., Any]:
    """The result from the terms joined and their count, or from a place and two points of a curve."""
    reduction = REDUCTIONS[node.function]
    if reduction.of_points:
        call = t.Call(node.span, reduction.joined_by, tuple(parameters(node, 5)))
        return _of_arguments(*in_kernel(call, range(5), guarded=False))
    names = parameters(node, 2)
    meaning = reduction.meaning(*map(Term, names)).node
    return _of_arguments(meaning, {name: position for position, name in enumerate(names)})
