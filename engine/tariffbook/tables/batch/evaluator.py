"""Evaluate one chunk of rows: sort them into groups, and put the results back in order."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import lru_cache
from itertools import chain

import polars as pl

from ...book.dimensions import member_of, undated
from ...book.edition import DayEdition
from ...evaluate.question import Question, dated_settings, read_question, read_where
from ...evaluate.stretches import changes_in, stretches
from ...language.diagnostics import InputError, refusal, series
from ...language.periods import Days
from ...language.statements import Assume, weakest
from ..cells import cause, tidy
from ..dates import read_days
from ..layout import FAULT, column
from ..sheet import Sheet, as_texts
from .columns import ERROR, Override, blanks, quickly, read_columns
from .group import DOUBT, ROUTE, Group, Outcome, Standing, Status, result

FEWEST_FOR_FLOATS = 20  # rows in a group; fewer are quicker to work exactly than to compile for
STATUS = "status"
_POSITION = "position"

# A day, or the first days of the stretches in a period, or else what is wrong with the date.
When = tuple[date, ...] | str


@dataclass
class Results:
    """`frame` has a float column for each result, and ERROR. `exact` has the rows worked exactly.

    If they were asked for, `statuses` has each row's position in the evaluator's list of them.
    """

    frame: pl.DataFrame
    exact: dict[int, list[Fraction | None]] = field(default_factory=dict)
    statuses: pl.Series | None = None


class Evaluator:
    """With no `default_day`, a row whose date is blank is an error."""

    def __init__(
        self,
        edition: DayEdition,
        sheet: Sheet,
        names: Sequence[str],
        question: Question,
        exact: bool,
        default_day: bool,
        graded: bool,
    ) -> None:
        book = edition.book
        self.edition, self.question, self.exact, self.default_day = (
            edition,
            question,
            exact,
            default_day,
        )
        self.names = list(dict.fromkeys(names))
        for name in self.names:
            if book.versions(name)[-1].kind not in ("input", "rule"):
                raise refusal("type-mismatch", f"{name} is not a single number")
        self.columns = read_columns(book, sheet, self.names, edition.day)
        self.sheet, self.graded = self.columns.sheet, graded
        self.statuses: dict[Status, int] = {(): 0}
        self.used_default_day = not self.columns.on
        read_question(question, edition)  # a fault in the options is no row's
        self._where = read_where(book, question.where, undated(book.dimensions))
        self._require_axes()
        for override in self.columns.overrides:  # a wrong unit in a heading is no row's fault
            if len({version.unit.kind for version in book.versions(override.heading.name)}) == 1:
                self.columns.measure(book, override, book.versions(override.heading.name)[-1])

        self._order = sheet.date_order(self.columns.on.index) if self.columns.on else None
        self._everything = {*self.names, *book.recorded}  # assumptions can bring in any name
        assumptions = (a.condition for file in book.files.values() for a in file.each(Assume))
        self._assumed, self._dated = tuple(assumptions), dated_settings(question, book)
        self._starts = lru_cache(maxsize=2_000)(self._find_starts)
        self._by_calendar = False
        if self.columns.on:
            changes = changes_in(edition, self._everything, self._assumed)
            self._by_calendar = bool(changes.frequencies or changes.shifts)
        # A name's form is the same in all rows, or else its results stay numbers.
        forms = ({version.form for version in book.versions(name)} for name in self.names)
        self.forms = [some.pop() if len(some) == 1 else "" for some in forms]
        self._edition_on = lru_cache(maxsize=2_000)(edition.on)
        self._when = lru_cache(maxsize=100_000)(self._read_when)
        self._group = lru_cache(maxsize=2_000)(self._new_group)

    def _require_axes(self) -> None:
        book = self.edition.book
        for name in self.names:
            given = {
                *self.columns.axes,
                *self._where,
                *(a for a, d in book.dimensions.items() if d.open or d.of_calendar),
            }
            lacking = [
                [axis for axis in q.axes if axis not in given and len(q.only.get(axis, ())) != 1]
                for q in book.versions(name)
            ]
            if all(lacking):
                hint = (
                    f"add a column headed {lacking[-1][0]}, or give --for {lacking[-1][0]}=MEMBER"
                )
                raise refusal(
                    "several-answers", f"{name} varies by {series(lacking[-1])}", None, hint
                )

    def __call__(self, rows: pl.DataFrame) -> Results:
        rows = self.sheet.readable(rows)
        quick = pl.DataFrame(
            [quickly(rows[o.column], self.sheet.mark, o.is_number) for o in self.columns.overrides]
        )
        results = [result(index) for index in range(len(self.names))]
        parts = []
        outcomes: dict[int, Outcome] = {}
        for positions, days, members, filled in self._sorted(rows, quick):
            own = rows if positions is None else rows[positions]
            floats = group = None
            sound = isinstance(days, tuple) and len(days) == 1
            if sound and isinstance(members, tuple) and own.height >= FEWEST_FOR_FLOATS:
                group = self._group(days[0], members, filled)
                numbers = quick if positions is None or not quick.width else quick[positions]
                floats = None if self.exact else group.in_floats(own, numbers)
            if floats is None:
                empty = (pl.lit(None, pl.Float64).alias(name) for name in results)
                floats = own.select(FAULT).with_columns(*empty, pl.lit(True).alias(DOUBT))
            doubt = (
                floats[DOUBT] | own[FAULT].is_not_null() if own[FAULT].count() else floats[DOUBT]
            )
            if doubt.any():
                places = doubt.arg_true()
                found = self._exactly(own[places], members, filled, group)
                outcomes.update(
                    zip(places if positions is None else positions[places], found, strict=True)
                )
            more = [self._statuses(own, floats, doubt, group)] if self.graded else []
            more += [] if positions is None else [positions.alias(_POSITION)]
            parts.append(floats.select(results).hstack(more))
        frame = pl.concat(parts).sort(_POSITION) if len(parts) > 1 else parts[0]
        patched = _patched(frame.select(results), outcomes)
        if self.graded:
            numbered = [self._numbered(outcomes[place].status) for place in patched.exact]
            patched.statuses = frame[STATUS].scatter(list(patched.exact), numbered)
        return patched

    def _numbered(self, status: Status) -> int:
        return self.statuses.setdefault(status, len(self.statuses))

    def _statuses(
        self, rows: pl.DataFrame, floats: pl.DataFrame, doubt: pl.Series, group: Group | None
    ) -> pl.Series:
        """For the rows that floats settled: one of each route is worked exactly, and speaks for all."""

        def status(route: str | None, place: int) -> int:
            assert group
            cells = [as_texts(rows[o.column][place : place + 1])[0] for o in group.filled]
            return self._numbered(group.status(route, cells))

        if ROUTE not in floats.columns:
            first = 0 if doubt.all() else status(None, doubt.arg_min() or 0)
            return pl.repeat(first, rows.height, dtype=pl.UInt32, eager=True).alias(STATUS)
        settled = floats.select(ROUTE).with_row_index(_POSITION).filter(~doubt)
        found = {
            r: status(r, place) for place, r in settled.unique(ROUTE, keep="first").iter_rows()
        }
        return floats[ROUTE].replace_strict(found, default=0, return_dtype=pl.UInt32).alias(STATUS)

    def _exactly(
        self,
        rows: pl.DataFrame,
        members: tuple[str, ...] | str,
        filled: tuple[Override, ...],
        group: Group | None,
    ) -> Iterator[Outcome]:
        on = self.columns.on
        dates = as_texts(rows[column(on.index)]) if on else [""] * rows.height
        cells = zip(rows[FAULT], dates, *(as_texts(rows[o.column]) for o in filled), strict=True)

        @lru_cache(maxsize=10_000)
        def work(fault: str | None, when: str, *texts: str) -> Outcome:
            days = self._when(when)
            if fault or isinstance(days, str) or isinstance(members, str):
                causes = "; ".join(e for e in (days, members) if isinstance(e, str))
                return Outcome([None] * len(self.names), fault or causes)
            if group and (outcome := group.quickly(texts)):
                return outcome
            return _throughout(
                {d: self._group(d, members, filled).exactly(texts) for d in days}, self.names
            )

        return (work(*row) for row in cells)

    def _new_group(
        self, day: date, members: tuple[str, ...], filled: tuple[Override, ...]
    ) -> Group:
        where = self._where | {
            axis: m for axis, m in zip(self.columns.axes, members, strict=True) if m
        }
        return Group(
            self._edition_on(day),
            replace(self.question, where=where),
            self.names,
            self.columns,
            filled,
            self.graded,
        )

    def _read_when(self, cell: str) -> When:
        if not tidy(cell):
            if self.columns.on and not self.default_day:
                return "the date is blank"
            self.used_default_day = True
            return (self.edition.day,)
        try:
            days = read_days(cell, self._order, self.sheet.day_zero, self.edition.book.calendar)
        except InputError as error:
            return cause(error)
        if days.first == days.last:
            return (days.first,)
        parts = stretches(self.edition, self._everything, days, self._dated, self._assumed)
        return tuple(part.first for part in parts)

    def _find_starts(self, year: int | None) -> list[date]:
        days = Days(date(year, 1, 1), date(year, 12, 31)) if year else Days()
        parts = stretches(self.edition, self._everything, days, self._dated, self._assumed)
        return [part.first for part in parts]

    def _stretch(self, days: When) -> str:
        """The same for all days on which the rules and values are the same."""
        season_on, keys = self.edition.book.calendar.season_on, []
        for day in () if isinstance(days, str) else days:
            year = day.year if self._by_calendar else None  # or else the last stretch has no end
            keys.append(f"{year} {bisect(self._starts(year), day)} {season_on(day)}")
        return " ".join(keys)

    def _members(self, cells: Sequence[str]) -> tuple[str, ...] | str:
        dimensions = undated(self.edition.book.dimensions)
        try:
            pairs = zip(self.columns.axes, map(tidy, cells), strict=True)
            return tuple(cell and member_of(dimensions, axis, cell) for axis, cell in pairs)
        except InputError as error:
            return cause(error)

    def _sorted(
        self, rows: pl.DataFrame, quick: pl.DataFrame
    ) -> Iterator[tuple[pl.Series | None, When, tuple[str, ...] | str, tuple[Override, ...]]]:
        """Groups of rows, each with a day that stands for all its days. None is every row."""
        on, overrides = self.columns.on, self.columns.overrides
        dates = as_texts(rows[column(on.index)]) if on else None
        members = [as_texts(rows[column(heading.index)]) for heading in self.columns.axes.values()]
        empty = {o: blanks(rows[o.column]) for o in overrides if quick[o.column].null_count()}
        keys = [*members, *empty.values()]
        if dates is not None:
            stretch = {cell: self._stretch(self._when(cell)) for cell in dates.unique()}
            keys.append(dates.replace_strict(stretch, return_dtype=pl.String))

        def described(first: int) -> tuple[When, tuple[str, ...] | str, tuple[Override, ...]]:
            filled = tuple(o for o in overrides if o not in empty or not empty[o][first])
            day = self._when("" if dates is None else dates[first])
            return day, self._members([cells[first] for cells in members]), filled

        varying = {f"key {n}": key for n, key in enumerate(keys) if not (key == key[0]).all()}
        if not varying:
            yield None, *described(0)
            return
        grouped = pl.DataFrame(varying).with_row_index(_POSITION).group_by(*varying).agg(_POSITION)
        for positions in grouped[_POSITION]:
            yield positions, *described(positions[0])


def _throughout(outcomes: dict[date, Outcome], names: Sequence[str]) -> Outcome:
    """A period has a result only if every part of it has the same."""
    first, *others = outcomes.values()
    if not others:
        return first
    values, status = list(first.values), list(first.status or [Standing()] * len(names))
    errors = [outcome.error for outcome in outcomes.values() if outcome.error][:1]
    for index, name in enumerate(names):
        changes = [day for day, one in outcomes.items() if one.values[index] != values[index]]
        if changes:
            values[index], status[index] = None, Standing()
            errors.append(f"{name} changes within this period, on {changes[0]} (pick a day)")
        elif status[index][0]:
            bases, grades, said = zip(
                *(one.status[index] for one in outcomes.values()), strict=True
            )
            known, caveats = list(filter(None, grades)), tuple(dict.fromkeys(chain(*said)))
            grade = weakest(*known) if known else None
            status[index] = Standing(series(dict.fromkeys(bases)), grade, caveats)
    return Outcome(values, "; ".join(errors) or None, tuple(status))


def _patched(frame: pl.DataFrame, outcomes: dict[int, Outcome]) -> Results:
    errors = pl.repeat(None, frame.height, dtype=pl.String, eager=True).alias(ERROR)
    if not outcomes:
        return Results(frame.with_columns(errors))
    places = sorted(outcomes)
    exact = {place: outcomes[place].values for place in places}
    columns = [
        cells.scatter(
            places, pl.Series([_float(exact[place][index]) for place in places], dtype=pl.Float64)
        )
        for index, cells in enumerate(frame)
    ]
    if any(causes := [outcomes[place].error for place in places]):
        errors = errors.scatter(places, pl.Series(causes, dtype=pl.String))
    return Results(pl.DataFrame([*columns, errors]), exact)


def _float(value: Fraction | None) -> float | None:
    try:
        return None if value is None else float(value)
    except OverflowError:
        return float("inf") if value and value > 0 else float("-inf")
