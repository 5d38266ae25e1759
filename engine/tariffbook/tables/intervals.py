"""Name the times that are repeated or missing, in a column that goes by a regular step."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Any

import polars as pl

from ..language.diagnostics import series, shorten
from ..language.forms import SECONDS, instant_text
from .body import Body
from .file import warn
from .headings import Heading
from .instants import FIRST, SECOND, SHOWN

_HOUR = 3_600
_GROUPS_APART = 2**39  # in seconds, which is longer than the calendar
_MOST_NAMED = 3
_ENDING = re.compile(r"(?i)(?:hour|hr|interval|period|time)[ _-]?end|(?<![a-z])ending|^\W*he\W*$")
_ZONE_HINT = 'if the clocks changed then, put a line such as timezone "America/New_York" in book.md'

_gap, _step = pl.col("gap"), pl.col("step")


def instants(times: pl.DataFrame, groups: pl.Series) -> pl.Series:
    """Of a group's rows with a time that the clocks show twice, the first has the first instant."""
    twice = (times[FIRST] != times[SECOND]).arg_true()
    some = times[twice].with_columns(group=groups.gather(twice))
    again = twice.filter(~some.select(pl.struct("group", SHOWN).is_first_distinct()).to_series())
    return times[FIRST].clone().scatter(again, times[SECOND].gather(again))


def warn_of_conventions(body: Body, heading: Heading) -> None:
    place, texts = f'{body.sheet.origin}: "{shorten(heading.text)}"', body.texts(heading.index)
    if _ENDING.search(heading.text) and not heading.mapped:
        message = f"{place} may give the end of each interval, and is read as it is written"
        warn("doubtful-time", message, "so the hour that ends at midnight is in the next day")
    if (texts != "").any() and not texts.str.contains(r"(?i):|[0-9] ?[ap]m|^\W*[0-9]{5}[.,]").any():
        message = f"{place} has no time of day in any row, so each is read as midnight"
        warn("doubtful-time", message, "if the hour is in another column, join the two")


def warn_of_steps(
    body: Body,
    heading: Heading,
    groupings: Sequence[Heading],
    rows: pl.DataFrame,
    zone: tzinfo | None,
    hourly: bool,
) -> None:
    """`rows` has each one's `group`, `instant`, and the time that is shown."""
    odd = _odd_steps(rows)
    naive = not zone and (rows["instant"] == rows[SHOWN]).all()

    def text(row: dict[str, Any], back: int) -> str:
        by_clock = not zone or row["step"] > _HOUR
        return (
            instant_text(row[SHOWN] - back, None)
            if by_clock
            else instant_text(row["instant"] - back, zone)
        )

    def where(row: dict[str, Any], rows: str) -> str:
        members = ", ".join(shorten(body.texts(h.index)[row["position"]]) for h in groupings)
        numbers = (body.numbers[row[key]] for key in ("before", "position"))
        return f" for {members}" * bool(members) + f" ({rows.format(*numbers)})"

    def repeated(row: dict[str, Any]) -> str:
        return text(row, 0) + where(row, "rows {} and {}")

    def missing(row: dict[str, Any]) -> str:
        ends = dict.fromkeys(text(row, back) for back in (row["gap"] - row["step"], row["step"]))
        return " to ".join(ends) + where(row, "between rows {} and {}")

    def tell(
        code: str, verb: str, found: pl.DataFrame, name: Callable[..., str], hint: str
    ) -> None:
        if found.height:
            named = [name(row) for row in found.head(_MOST_NAMED).iter_rows(named=True)]
            times = series(named + [""] * (found.height - len(named)), most=_MOST_NAMED)
            message = f"{body.sheet.origin}: {shorten(heading.text)} {verb} {times}"
            warn(code, message, f"{hint}; {_ZONE_HINT}" if naive else hint)

    hints = ["a sum that goes over it has no answer"] * 2 * hourly
    hints += ["each row is counted", "nothing is filled in"]
    tell("repeated-time", "repeats", odd.filter(_gap == 0), repeated, hints[0])
    tell("missing-time", "lacks", odd.filter(_gap > 0), missing, hints[1])


def _gaps(seconds: pl.Series) -> pl.Series:
    """From the one before. Null for a gap of many decades, as there is between groups."""
    return seconds.diff().cast(pl.Int32, strict=False)


def _odd_steps(times: pl.DataFrame) -> pl.DataFrame:
    """Each row that comes no time, or several steps, after the one `before` it in a regular group."""
    keys = times["group"].cast(pl.Int64) * _GROUPS_APART + times["instant"]
    order = keys.arg_sort()[keys.null_count() :]
    rows = pl.DataFrame(
        {
            "position": order,
            "before": order.shift(),
            "group": times["group"].gather(order),
            "gap": _gaps(keys.gather(order)),
            "on_clock": _gaps(times[SHOWN].gather(order)),
        }
    )
    counts = rows.filter(_gap > 0).group_by("group", "gap", "on_clock").len()
    usual = counts.sort("len", "gap", descending=[True, False]).unique("group", keep="first")
    steps = usual.select("group", step=_gap).filter(_step <= SECONDS)
    # A step of a day is one by the clock, whether it takes 23 hours or 25.
    by_clock = (_step > _HOUR) & (pl.col("on_clock") % _step == 0) & (_gap > _HOUR)
    gap = pl.when(by_clock).then("on_clock").otherwise(_gap).alias("gap")

    def share(condition: pl.Expr) -> pl.Expr:
        return pl.col("len").filter(condition).sum() / pl.col("len").sum()

    # Working days alone are four in five a day apart.
    least = pl.when(_step.first() > _HOUR).then(0.85).otherwise(0.5)
    regular = (share(_gap == _step) >= least) & (share(_gap % _step == 0) >= 0.95)
    regular &= pl.col("len").filter(_gap == _step).sum() > 1
    verdicts = counts.join(steps, "group").with_columns(gap).group_by("group")
    steps = verdicts.agg(_step.first(), regular=regular).filter("regular")
    step = rows["group"].replace_strict(steps["group"], steps["step"], default=None).cast(pl.Int32)
    rows = rows.with_columns(step=step).filter(rows["gap"] != step).with_columns(gap)
    rows = rows.filter((_gap != _step) & (_gap % _step == 0))
    return rows.hstack(times[rows["position"]].drop("group")).sort("instant", "position")
