"""A whole number for each of many rows. No operation can overflow.

They are one `int` if all are alike, a series of 64 or 128 bits while that is sure to hold the result, and
otherwise a list of Python's own.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import Any, cast

import polars as pl

Integers = int | pl.Series | list[int]


def packed(values: list[int]) -> Integers:
    return pl.Series(values, dtype=kind) if (kind := _holding(size(values))) else values


def narrowed(values: pl.Series) -> pl.Series:
    return values.cast(_holding(size(values)) or pl.Int128)


def _holding(magnitude: int) -> type[pl.DataType] | None:
    return pl.Int64 if magnitude < 2**62 else pl.Int128 if magnitude < 2**126 else None


def size(values: Integers) -> int:
    """The greatest magnitude."""
    if isinstance(values, pl.Series):
        return max(cast(int, values.max() or 0), -cast(int, values.min() or 0))
    return abs(values) if isinstance(values, int) else max(map(abs, values), default=0)


def each(values: Integers, count: int) -> Iterable[int]:
    if isinstance(values, int):
        return repeat(values, count)
    return values.to_list() if isinstance(values, pl.Series) else values


def filled(value: bool, count: int) -> pl.Series:
    return pl.Series([value]).new_from_index(0, count)


def _series(values: Integers, kind: type[pl.DataType], count: int = 1) -> pl.Series:
    if isinstance(values, int):
        return pl.Series([values], dtype=kind).new_from_index(0, count)
    return values.cast(kind) if isinstance(values, pl.Series) else pl.Series(values, dtype=kind)


def _apply(
    operation: Callable[[Any, Any], Any], a: Integers, b: Integers, bound: Callable[..., int]
) -> Integers:
    """`bound` gives the most that the result can be, from the sizes of the two."""
    if isinstance(a, int) and isinstance(b, int):
        return cast(int, operation(a, b))
    if not isinstance(a, list) and not isinstance(b, list):
        sizes = size(a), size(b)
        if kind := _holding(max(bound(*sizes), *sizes)):
            return cast(pl.Series, operation(_series(a, kind), _series(b, kind)))
    count = next(len(one) for one in (a, b) if not isinstance(one, int))
    return packed(list(map(operation, each(a, count), each(b, count))))


def _is(values: Integers, constant: int) -> bool:
    return isinstance(values, int) and values == constant


def plus(a: Integers, b: Integers) -> Integers:
    return a if _is(b, 0) else _apply(operator.add, a, b, operator.add)


def minus(a: Integers, b: Integers) -> Integers:
    return a if _is(b, 0) else _apply(operator.sub, a, b, operator.add)


def times(a: Integers, b: Integers) -> Integers:
    return a if _is(b, 1) else b if _is(a, 1) else _apply(operator.mul, a, b, operator.mul)


def floored(a: Integers, divisor: Integers) -> Integers:
    return a if _is(divisor, 1) else _apply(operator.floordiv, a, divisor, max)


def against_zero(test: Callable[[Any, Any], Any], values: Integers, count: int) -> pl.Series:
    if isinstance(values, list):
        return pl.Series([test(value, 0) for value in values], dtype=pl.Boolean)
    return filled(test(values, 0), count) if isinstance(values, int) else test(values, 0)


def either(mask: pl.Series, a: Integers, b: Integers) -> Integers:
    """`a` where the mask holds, and `b` elsewhere."""
    if isinstance(a, int) and _is(b, a):
        return a
    if kind := _holding(max(size(a), size(b))):
        return _series(a, kind, len(mask)).zip_with(mask, _series(b, kind, len(mask)))
    rows = zip(mask.to_list(), each(a, len(mask)), each(b, len(mask)), strict=True)
    return packed([x if holds else y for holds, x, y in rows])


def taken(values: Integers, positions: pl.Series) -> Integers:
    if isinstance(values, list):
        return packed([values[position] for position in positions.to_list()])
    return values if isinstance(values, int) else values.gather(positions)


def joined(parts: Sequence[tuple[Integers, int]]) -> Integers:
    """One after another. Each part comes with its count of rows."""
    first = parts[0][0]
    if isinstance(first, int) and all(_is(values, first) for values, _ in parts):
        return first
    if kind := _holding(max(size(values) for values, _ in parts)):
        return pl.concat([_series(values, kind, count) for values, count in parts], rechunk=True)
    return [value for part in parts for value in each(*part)]


def total(values: Integers, count: int) -> int:
    if isinstance(values, pl.Series) and (kind := _holding(size(values) * count)):
        return int(values.cast(kind).sum())
    return sum(each(values, count))


def positions(count: int) -> pl.Series:
    return pl.int_range(count, dtype=pl.UInt32, eager=True)


def spreading(mask: pl.Series) -> pl.Series:
    """For each row in a mask, its position among those that are. For any other, some position."""
    return mask.cast(pl.UInt32).cum_sum().clip(1) - 1


def distinct(keys: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The position at which each key first comes, and for each row which of those it is like."""
    firsts = keys.arg_unique()
    if len(firsts) in (1, len(keys)):
        return firsts, positions(len(keys)) % max(len(firsts), 1)
    return firsts, keys.replace_strict(keys.gather(firsts), positions(len(firsts)))


def as_one(keys: Sequence[pl.Series]) -> pl.Series:
    """Equal in the rows in which all the keys are."""
    whole = keys[0]
    for key in keys[1:]:
        firsts, like = distinct(key)
        whole = distinct(whole)[1].cast(pl.Int64) * len(firsts) + like
    return whole
