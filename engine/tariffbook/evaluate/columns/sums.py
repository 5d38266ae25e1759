"""A sum or the like over many rows, and an assumption that is to hold in each of them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import cast

import polars as pl

from ...language import tree as t
from ...language.functions import REDUCTIONS
from ..context import Gathered, Members, Point
from . import integers as z
from .exact import Exact
from .formulas import ByColumn

Plainly = Callable[[Members], list[Point] | None]  # a row's point if it is kept, or None for a gap


def gathered(
    work: ByColumn, node: t.Aggregate, rows: pl.Series, x: Fraction | None, plainly: Plainly
) -> Gathered:
    kept, places, values, complete = _terms(work, node, rows)
    work.note_cells()
    redone: dict[int, Point] = {}
    for position in work.doubtful.unique().sort():
        points = plainly(work.term(position))
        complete &= points is not None
        redone.update((position, point) for point in points or ())
    if not complete:
        return Gathered(None, 0)
    if redone:
        kept = pl.concat([kept, pl.Series(list(redone), dtype=kept.dtype)])
        places, values = (
            Exact.joined([sure, Exact.of(more)]).taken(kept.arg_sort())
            for sure, more in (
                (places, [point[0] for point in redone.values()]),
                (values, [point[1] for point in redone.values()]),
            )
        )
        kept = kept.sort()
    if kept.is_empty():
        return Gathered([], 0)

    def decided_by(positions: Sequence[int]) -> Gathered:
        found = (plainly(work.term(kept[position])) for position in positions)
        beyond = positions[0] > 0, positions[-1] < len(kept) - 1
        return Gathered([point for points in found for point in points or ()], len(kept), beyond)

    reduction = REDUCTIONS[node.function]
    if reduction.of_points:
        return decided_by(_around(places, x))
    if reduction.picks:
        return decided_by([values.best(greatest=reduction.joined_by == "max")])
    if reduction.joined_by == "+" and (total := values.total()) is not None:
        return Gathered([(None, total, work.at)], len(kept))
    if reduction.joined_by == "*":
        values = values.only((values - Exact.alike(1, len(values))).holds)
    in_order = values.fractions() or [Fraction(1)]
    return Gathered([(None, value, work.at) for value in in_order], len(kept))


def _terms(
    work: ByColumn, node: t.Aggregate, rows: pl.Series
) -> tuple[pl.Series, Exact, Exact, bool]:
    """The rows that are kept and in no doubt, their places and values, and whether all are known."""
    kept, places, values, complete = [], [], [], True
    for reach in work.chunks(rows, (work.table, *((axis, work.at[axis]) for axis in node.by))):
        count = len(reach.rows)
        where = work.of(node.where, reach) if node.where else Exact.alike(1, count)
        mask = ~where.fails
        place = work.within(node.place, reach, mask) if node.place else Exact.alike(0, count)
        value = work.within(node.body, reach, mask)
        mask &= work.sure(reach.rows)
        complete &= not ((where.unknown | place.unknown | value.unknown) & mask).any()
        kept.append(reach.rows.filter(mask))
        places.append(place.only(mask))
        values.append(value.only(mask))
    return pl.concat(kept), Exact.joined(places), Exact.joined(values), complete


def _around(places: Exact, x: Fraction | None) -> list[int]:
    """The first two points that are out of order, or else those on either side of `x`."""
    if x is None or len(places) == 1:
        return [0]
    before = z.positions(len(places) - 1)
    disorder = (places.taken(before + 1) - places.taken(before)).against_zero(operator.le)
    if disorder.any():
        above = disorder.arg_true()[0] + 1
    else:
        below = (places - Exact.alike(x, len(places))).against_zero(operator.lt)
        above = min(max(cast(int, below.sum()), 1), len(places) - 1)
    return [above - 1, above]


def suspects(work: ByColumn, condition: t.Expr, rows: pl.Series) -> Iterator[Members]:
    """The rows in which a condition is false or may be at fault."""
    found = [reach.rows.filter(work.of(condition, reach).fails) for reach in work.chunks(rows)]
    return map(work.term, pl.concat([work.doubtful, *found]).unique().sort())
