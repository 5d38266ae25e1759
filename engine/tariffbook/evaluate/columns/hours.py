"""Find the first hour that some rows lack or repeat, in a table that must have each hour once."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import field
from datetime import tzinfo
from typing import TYPE_CHECKING

import polars as pl

from ...language.forms import instant_text, midnight_of
from ...language.frozen import frozen
from ...language.periods import DAY, Days

if TYPE_CHECKING:
    from .store import Columns

_HOUR = 3_600


@frozen(eq=False)
class Hours:
    table: str
    instants: pl.Series  # in seconds from day zero
    shown: pl.Series  # the same on the book's clocks or, if it has none, as written
    zone: tzinfo | None
    _found: dict[Hashable, str | None] = field(default_factory=dict)

    def flaw(
        self,
        columns: Columns,
        rows: pl.Series,
        ever: pl.Series,
        periods: Sequence[Days] | None,
        key: Hashable,
    ) -> str | None:
        """As something to give. Each choice of members must fill the `periods`, or else have no hole.

        `ever` are the rows of any period, which say what members there are.
        """
        if (key := (columns, key, *(periods or ()))) not in self._found:
            parts = _by_members(columns, rows)
            flaws = [self._of_one(columns, part, periods) for part in parts.values()]
            if periods and parts:
                days = Days(max(x.first for x in periods), min(x.last for x in periods))
                others = (
                    part for at, part in _by_members(columns, ever).items() if at not in parts
                )
                flaws += [f"the hours of {days} of {self._place(columns, part)}" for part in others]
            self._found[key] = next(filter(None, flaws), None)
        return self._found[key]

    def _place(self, columns: Columns, rows: pl.Series) -> str:
        members = ", ".join(g.members[g.codes[rows[0]]] for g in columns.groupings.values())
        return self.table + f" for {members}" * bool(members)

    def _of_one(
        self, columns: Columns, rows: pl.Series, periods: Sequence[Days] | None
    ) -> str | None:
        place = self._place(columns, rows)
        if self.instants.gather(rows).has_nulls():
            return f"a time in every row of {place}"
        rows = rows.gather(self.instants.gather(rows).arg_sort())
        instants, shown = self.instants.gather(rows), self.shown.gather(rows)
        # With no zone, the clocks are those of the nearest row.
        ahead = shown - instants
        if periods:
            ends = max(x.first for x in periods), min(x.last for x in periods) + DAY
            start, end = (midnight_of(day, self.zone) for day in ends)
            before, after = (0, 0) if self.zone else (ahead[0], ahead[-1])
            edges = (
                pl.Series([x], dtype=instants.dtype) for x in (start - before - _HOUR, end - after)
            )
            instants = pl.concat([next(edges), instants, next(edges)])
            ahead = pl.concat([ahead.head(1), ahead, ahead.tail(1)])
        odd = (instants.diff() != _HOUR).arg_true()
        if odd.is_empty():
            return None

        def text(instant: int) -> str:
            return instant_text(instant + ahead[odd[0]] * (not self.zone), self.zone)

        last, this = instants[odd[0] - 1], instants[odd[0]]
        if this == last:
            return f"{place} with the hour {text(this)} only once"
        if (this - last) % _HOUR:
            return f"{place} with one row an hour, on the hour, and so none at {text(this)}"
        hours = dict.fromkeys(map(text, (last + _HOUR, this - _HOUR)))
        return f"the hour{'s' * (len(hours) > 1)} {' to '.join(hours)} of {place}"


def _by_members(columns: Columns, rows: pl.Series) -> dict[object, pl.Series]:
    groups = [g.codes.gather(rows).alias(axis) for axis, g in columns.groupings.items()]
    if not groups:
        return {(): rows} if len(rows) else {}
    parts = pl.DataFrame([rows.alias(" row"), *groups]).partition_by(
        *columns.groupings, as_dict=True
    )
    return {at: part[" row"] for at, part in parts.items()}
