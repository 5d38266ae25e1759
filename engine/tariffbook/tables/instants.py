"""A column of times: what the book's clocks show in each row, and the instant at which they do."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, time, timedelta, tzinfo

import polars as pl

from ..evaluate.columns import integers as z
from ..evaluate.columns.exact import Exact
from ..language.forms import DAY_ZERO, SECONDS
from .body import each_once
from .measure import Measure

# In seconds from day zero. A time that the clocks show twice has a first and a second instant.
SHOWN, FIRST, SECOND = "shown", "first", "second"
_START = datetime.combine(DAY_ZERO, time())
_CLOCK = r"(?:T|,? )[0-9]{1,2}:[0-9]{2}"


def read_times(texts: pl.Series, how: Measure) -> tuple[pl.DataFrame, pl.Series]:
    """With the rows that are refused. Those and blanks are null."""
    shown, instant = _on_steady_days(texts, how)
    times, odd = pl.DataFrame({SHOWN: shown, FIRST: instant, SECOND: instant}), shown.is_null()
    if not odd.any():
        return times, odd
    found, like, refused = each_once(texts.filter(odd), lambda cell: _one_time(cell, how))
    others = _frame(found, times.columns)[like.gather(z.spreading(odd))]
    times = pl.DataFrame([others[name].zip_with(odd, times[name]) for name in times.columns])
    return times, refused.gather(z.spreading(odd)) & odd


def as_values(times: pl.DataFrame) -> Exact:
    return Exact(times[SHOWN].fill_null(0), SECONDS, times[SHOWN].is_null())


def _on_steady_days(texts: pl.Series, how: Measure) -> tuple[pl.Series, pl.Series]:
    """Each day and each time of day is read once. Null near a change of the clocks, or in doubt."""

    def day(text: str) -> tuple[int, int | None]:
        midnight = how.moment(f"{text} 00:00").replace(tzinfo=None)
        return _seconds(midnight), _steady_offset(midnight, how.zone) if how.zone else 0

    def clock(text: str) -> tuple[int, int | None]:
        moment = how.moment(f"{DAY_ZERO}{' ' * text[0].isdigit()}{text}")
        return _seconds(moment), _offset(moment) if moment.tzinfo else None

    split = texts.str.find(_CLOCK).fill_null(0)
    days, like, _ = each_once(texts.str.head(split), day)
    midnight, own_offset = _frame(days, ["day", "offset"])[like]
    tails = texts.str.slice(split).zip_with(split > 0, pl.Series([""]))
    clocks, like, _ = each_once(tails, clock)
    since, offset = _frame(clocks, ["clock", "offset"])[like]
    instant = midnight + since - offset.fill_null(own_offset)
    return instant + own_offset if how.zone else midnight + since, instant


def _one_time(cell: str, how: Measure) -> tuple[int, ...]:
    shown, moment = int(how.read(cell).value * SECONDS), how.moment(cell)
    both = (moment.replace(tzinfo=moment.tzinfo or how.zone, fold=fold) for fold in (0, 1))
    return shown, *(_seconds(one) - _offset(one) for one in both)


def _steady_offset(midnight: datetime, zone: tzinfo) -> int | None:
    try:
        offsets = {_offset((midnight + timedelta(n)).replace(tzinfo=zone)) for n in range(-2, 4)}
    except OverflowError:
        return None
    return offsets.pop() if len(offsets) == 1 else None


def _seconds(moment: datetime) -> int:
    return (moment.replace(tzinfo=None) - _START) // timedelta(seconds=1)


def _offset(moment: datetime) -> int:
    return (moment.utcoffset() or timedelta()) // timedelta(seconds=1)


def _frame(rows: Sequence[tuple[int | None, ...] | None], names: list[str]) -> pl.DataFrame:
    filled = [row or (None,) * len(names) for row in rows]
    return pl.DataFrame(filled, schema=dict.fromkeys(names, pl.Int64), orient="row")
