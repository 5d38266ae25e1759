"""Work out a sum or the like, term by term."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from ..language import limits
from ..language import tree as t
from ..language.diagnostics import shorten
from ..language.forms import day_of
from ..language.functions import FUNCTIONS, REDUCTIONS, when_empty
from ..language.numbers import readable
from ..language.periods import Days
from .context import Compiled, Context, Members, Point, Undefined, bounded, explore

_JOINS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": Fraction.__add__,
    "*": Fraction.__mul__,
    "min": min,
    "max": max,
}


def reducing(
    node: t.Aggregate, compiled: Sequence[Compiled], finish: Callable[..., Any]
) -> Compiled:
    """`compiled` are the node's children."""
    parts = dict(zip(map(id, t.children(node)), compiled, strict=True))
    body, reduction = compiled[0], REDUCTIONS[node.function]
    where, place, argument, first, last, otherwise = (
        parts[id(part)] if part else None
        for part in (node.where, node.place, node.argument, node.first, node.last, node.otherwise)
    )

    def kept_terms(evaluation: Context, terms: Sequence[Members]) -> list[Point] | None:
        found: list[Point] = []
        complete = True
        for term in terms:
            kept = where(evaluation, term) if where else True
            if kept is False:
                continue
            if not kept:
                for part in filter(None, (place, body)):
                    explore(part, evaluation, term)
                complete = False
                continue
            x, value = place and place(evaluation, term), body(evaluation, term)
            complete &= value is not None and (x is not None or not place)
            found.append((x, value, term))
        return found if complete else None

    def work(evaluation: Context, at: Members) -> Any:
        x, days = argument and argument(evaluation, at), None
        if first and last:
            days = _days(node, at, first(evaluation, at), last(evaluation, at))
            if days is None:
                return None
        if many := evaluation.by_column(node, at, x, lambda row: kept_terms(evaluation, [row])):
            points, count, any_terms = many.points, many.kept, True
        else:
            terms = evaluation.terms(node, at, days)
            points = None if terms is None else kept_terms(evaluation, terms)
            count, any_terms = len(points or ()), bool(terms)
        if points is None:
            return None
        if not points:
            if (empty := when_empty(node)) is not None and (
                any_terms or not (node.by or otherwise)
            ):
                return Fraction(empty)
            if otherwise:
                return otherwise(evaluation, at)
            evaluation.lacks(no_entry(node, at))
            return None
        if reduction.of_points:
            return None if x is None else _on_curve(node, at, x, points, finish)
        join, whole = _JOINS[reduction.joined_by], points[0][1]
        for _, value, _ in points[1:]:
            whole = bounded(join(whole, value), node, at)
        return finish(at, whole, Fraction(count))

    return work


def no_entry(node: t.Aggregate, at: Members) -> str:
    over = ", ".join("the days" if item == t.EACH_DAY else str(item) for item in node.over)
    condition = f" where {shorten(node.where.span.text)}" if node.where else ""
    group = "".join(f" for {at[axis]}" for axis in node.by if at[axis])
    return f"any entry of {over}{group}{condition}"


def whole_day(value: Fraction | None, node: t.Expr, at: Members) -> date | None:
    if value is None:
        return None
    if value.denominator != 1 or (day := day_of(value)) is None:
        message = "a date here " + (
            "falls within a day" if day_of(value) else "is beyond the calendar"
        )
        raise Undefined("bad-date", message, node.span, at)
    return day


def _days(node: t.Aggregate, at: Members, *ends: Fraction | None) -> Days | None:
    first, last = (whole_day(end, node, at) for end in ends)
    if first is None or last is None:
        return None
    if last < first:
        raise Undefined(
            "bad-date", f"the days end on {last}, before they start on {first}", node.span, at
        )
    if (days := Days(first, last)).count > limits.DAYS:
        raise Undefined("too-large", f"{days} is more than {limits.DAYS:,} days", node.span, at)
    return days


def _on_curve(
    node: t.Aggregate, at: Members, x: Fraction, points: list[Point], between: Callable[..., Any]
) -> Any:
    """Only the points on either side bear on the value, once all are known to be in order."""
    xs = [place or Fraction(0) for place, _, _ in points]
    for before, after, (_, _, term) in zip(xs, xs[1:], points[1:], strict=False):
        if after <= before:
            rule = FUNCTIONS[REDUCTIONS[node.function].joined_by].disorder
            message = f"{rule}, but {readable(after)} follows {readable(before)}"
            raise Undefined("bad-order", message, node.span, term)
    if len(points) == 1:
        return points[0][1]
    above = min(max(bisect_left(xs, x), 1), len(xs) - 1)
    return between(at, x, *points[above - 1][:2], *points[above][:2])
