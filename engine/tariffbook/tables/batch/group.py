"""Work out rows that share an edition, members and filled columns: in floats, then exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import polars as pl

from ...book.dimensions import settled
from ...book.edition import DayEdition
from ...book.model import Quantity
from ...book.values import read_value
from ...evaluate.caveats import caveats_on
from ...evaluate.evaluation import Evaluation
from ...evaluate.faults import checked
from ...evaluate.gaps import absent_gap, gap_in
from ...evaluate.ground_names import members_of
from ...evaluate.notes import weakest_grade
from ...evaluate.plan import Plan, make_plan
from ...evaluate.question import Question, Setting, Supplied, read_question, with_settings
from ...evaluate.shortcut import Shortcut, plain_pair
from ...language import tree as t
from ...language.diagnostics import InputError, refusal, series, shorten
from ...language.forms import DATE, TIME
from ...language.periods import Window
from ..cells import cause, tidy
from ..measure import Measure
from .columns import Columns, Override, as_floats
from .floats import Flag, Floats, TooLoose, Truth, Value, both, either, literal, negation


class Standing(NamedTuple):
    basis: str | None = None
    grade: str | None = None
    caveats: tuple[str, ...] = ()


Status = tuple[Standing, ...]  # of each result
DOUBT, ROUTE = "in doubt", "route taken"
_ANY = {DATE: "2000-01-01", TIME: "2000-01-01 12:00"}
_SHORT_CELL = 15  # characters; a figure no longer than this is the only one with its float


class Outcome(NamedTuple):
    values: list[Fraction | None]
    error: str | None
    status: Status = ()  # empty if it was not asked for, or there is no result


def result(index: int) -> str:
    """Results go by position, so that no name in a book can meet one of ours."""
    return f"result {index}"


@dataclass(frozen=True, eq=False)
class Group:
    edition: DayEdition
    question: Question
    results: Sequence[str]
    columns: Columns
    filled: tuple[Override, ...]
    graded: bool  # whether each result's status is wanted

    @cached_property
    def _supplied(self) -> Supplied:
        return read_question(self.question, self.edition)

    @cached_property
    def _overrides(self) -> list[tuple[Override, Quantity]]:
        """A column for a name that is not in force on the row's date can play a part on other days."""
        wording = self.edition.wording
        names = ((o, o.heading.name) for o in self.filled)
        return [
            (o, wording.quantities.get(name) or wording.book.versions(name)[-1])
            for o, name in names
            if name in wording.quantities or name in wording.users
        ]

    @cached_property
    def _outputs(self) -> list[t.Name | None]:
        found: list[t.Name | None] = []
        for name in self.results:
            quantity, where = self.edition.wording.quantities.get(name), self._supplied.where
            if quantity is None:
                found.append(None)
                continue
            (members, *others) = Evaluation(self.edition, self._supplied).roster.asked(
                quantity, where
            )
            if others:
                axes = series(axis for axis in quantity.axes if axis not in where)
                raise refusal(
                    "several-answers", f"{name} varies by {axes}, which the row does not give"
                )
            found.append(
                t.Name(quantity.span, name, tuple(zip(quantity.axes, members, strict=True)))
            )
        return found

    def exactly(self, cells: Sequence[str]) -> Outcome:
        """`cells` are those of the filled columns, in order."""
        values: list[Fraction | None] = [None] * len(self.results)
        try:
            evaluation, outputs = (
                Evaluation(self.edition, self._with(cells)[0], self.question.recompute),
                self._outputs,
            )
        except InputError as error:
            return Outcome(values, cause(error))
        errors, status = [], [Standing()] * len(values)
        for position, (name, output) in enumerate(zip(self.results, outputs, strict=True)):
            if output is None:
                errors.append(absent_gap(self.edition, name).in_one_line)
                continue
            step = evaluation.step(name, members_of(output))
            try:
                checked(evaluation, [step])
                values[position] = step.value
                if step.value is None:
                    errors.append(gap_in(step, evaluation).in_one_line)
                elif self.graded:
                    grade = weakest_grade(step.trace(), self.edition.book)
                    caveats = tuple(caveats_on(evaluation, [step]))
                    status[position] = Standing(step.basis, grade, caveats)
            except InputError as error:
                errors.append(cause(error))
        return Outcome(values, "; ".join(dict.fromkeys(errors)) or None, tuple(status))

    def _with(self, cells: Sequence[str]) -> tuple[Supplied, list[Setting]]:
        """A row's cell takes the place of a --set for the same members."""
        settings, texts = dict(self._supplied.settings), dict(zip(self.filled, cells, strict=True))
        varying = []
        for override, quantity in self._overrides:
            try:
                setting = self._setting(override, quantity, tidy(texts[override]))
            except InputError as error:
                heading = shorten(override.heading.text)
                raise InputError(
                    *(replace(d, message=f"{heading}: {d.message}") for d in error.diagnostics)
                ) from None
            given = self._supplied.settings.get(quantity.name, ())
            outranked = [other for other in given if set(setting.at) <= set(other.at)]
            others = [s for s in settings.get(quantity.name, ()) if s not in outranked]
            settings[quantity.name] = [*others, setting]
            varying.append(setting)
        every = (one for some in settings.values() for one in some)
        return with_settings(self.edition, self._supplied, every), varying

    def _setting(self, override: Override, quantity: Quantity, cell: str) -> Setting:
        at = settled(self.edition.dimensions, override.at)
        if quantity.kind == "window":
            window, _ = read_value(cell, quantity, self.edition.book.units)
            assert isinstance(window, Window)
            return Setting(quantity, at, window)
        figure = self._measures[override].read(cell)
        return Setting(quantity, at, figure.value, figure, quantity.unit)

    @cached_property
    def _measures(self) -> dict[Override, Measure]:
        return {
            o: self.columns.measure(self.edition.book, o, q)
            for o, q in self._overrides
            if q.kind != "window"
        }

    def in_floats(self, rows: pl.DataFrame, quick: pl.DataFrame) -> pl.DataFrame | None:
        """A column for each result, DOUBT, and ROUTE if rows can differ in status.

        None if every row must be worked exactly.
        """
        plan = self._plan
        if plan is None:
            return None
        numbers = pl.DataFrame(
            [as_floats(rows[o.column], quick[o.column], how) for o, how in self._measures.items()]
        )
        if not numbers.width:
            return None
        # The least and the greatest pass over NaN; the sum shows it.
        each = pl.all()
        ends = (each.min().name.suffix(" low"), (each.max() + 0 * each.sum()).name.suffix(" high"))
        ranges = numbers.lazy().select(ends).collect(engine="streaming").row(0, named=True)
        texts = [
            rows[o.column].alias(f"{o.column} text")
            for o in self._measures
            if rows[o.column].dtype == pl.String
        ]
        try:
            return self._compiled(
                plan, Floats(numbers.with_columns(texts), per_row=False), numbers, ranges
            )
        except TooLoose:
            return self._compiled(
                plan, Floats(numbers.with_columns(texts), per_row=True), numbers, ranges
            )

    @cached_property
    def _plan(self) -> Plan | None:
        """None if the rows need more than arithmetic: a window, or a message about the whole row."""
        try:
            outputs = [output for output in self._outputs if output]
            if len(outputs) < len(self.results) or len(self._measures) < len(self._overrides):
                return None
            # Any figure will do here: it only shows which setting each name would take.
            forms = {o: quantity.form for o, quantity in self._overrides}
            sample, varying = self._with([_ANY.get(forms.get(o, ""), "1") for o in self.filled])
        except InputError:
            return None
        if len({one.target for one in varying}) < len(varying):  # two places of one member
            return None
        evaluations = (
            Evaluation(self.edition, supplied, self.question.recompute)
            for supplied in (
                replace(sample, settings=self._supplied.settings, dormant=self._supplied.dormant),
                sample,
            )
        )
        base, with_cells = evaluations
        plan = make_plan(base, with_cells, varying, outputs)
        return plan if plan.complete else None

    @cached_property
    def _shortcut(self) -> Shortcut | None:
        names = {override.heading.name for override in self._measures}
        distinct = len(names) == len(self.filled)
        shortcut = Shortcut(self._plan, len(names)) if self._plan and distinct else None
        return shortcut if shortcut and shortcut.usable else None

    @cached_property
    def _one_route(self) -> bool:
        """Whether all rows that have results take the same steps."""
        formulas = filter(None, self._plan.tree.values() if self._plan else ())
        return not any(isinstance(node, t.If) for one in formulas for node in t.walk(one))

    @cached_property
    def _statuses(self) -> dict[object, Status]:
        return {}

    def status(self, route: object, cells: Sequence[str]) -> Status:
        """That of all rows that take a route, from one of them."""
        if self.graded and route not in self._statuses:
            self._statuses[route] = self.exactly(cells).status
        return self._statuses.get(route, ())

    def quickly(self, cells: Sequence[str]) -> Outcome | None:
        """Exact results for a row with nothing wrong, in a group large enough to repay compiling."""
        if self._shortcut and (self._one_route or not self.graded):
            with suppress(InputError):
                pairs = [
                    (how.plain and plain_pair(cell)) or how.read(cell).value.as_integer_ratio()
                    for how, cell in zip(self._measures.values(), cells, strict=True)
                ]
                if values := self._shortcut(pairs):
                    return Outcome(list(values), None, self.status(None, cells))
        return None

    def _inputs(
        self, floats: Floats, numbers: pl.DataFrame, ranges: dict[str, float]
    ) -> tuple[list[Value], list[Flag]]:
        """Each column's value, and the rows with a cell that is not an ordinary number."""
        unread: list[Flag] = []
        columns = []
        for override, how in self._measures.items():
            name = override.column
            low, high = ranges[f"{name} low"], ranges[f"{name} high"]
            if low is None or not -1e100 < low <= high < 1e100:
                if not floats.per_row:
                    raise TooLoose
                unread.append(~(pl.col(name).abs() < 1e100))
            unread.append(pl.col(name).is_null() if numbers[name].null_count() else False)
            text = f"{name} text" in floats.frame.collect_schema()
            long: Flag = (
                pl.col(f"{name} text").str.len_bytes() > _SHORT_CELL
                if text
                else pl.col(name).abs() > 2.0**53
            )
            ends = (-math.inf, math.inf) if floats.per_row else (low, high)
            as_written = how.factor == 1 and how.quantity.form != TIME
            columns.append(floats.column(name, *ends, *((1, long) if as_written else (3, None))))

        return columns, unread

    def _compiled(
        self, plan: Plan, floats: Floats, numbers: pl.DataFrame, ranges: dict[str, float]
    ) -> pl.DataFrame:
        columns, unread = self._inputs(floats, numbers, ranges)
        for name, formula in plan.tree.items():
            step = plan.standing(name)
            standing = (
                literal(step.value)
                if step and step.value is not None
                else Value(None, changed=not step)
            )
            if name in plan.cells:
                floats.names[name] = columns[plan.cells[name]]
            elif formula is None:
                floats.names[name] = standing
            else:
                worked = floats.number(formula)
                if step and step.basis == "posted" and step.value is not None:
                    gives_way = Truth(worked.changed, changed=worked.changed)
                    worked = floats.choose(gives_way, worked, standing)
                floats.names[name] = floats.kept(worked)

        results = [floats.names[output] for output in plan.outputs]
        tests = floats.tests if self.graded and not self._one_route else []
        marks = [pl.when(test).then(pl.lit("1")).otherwise(pl.lit("0")) for test in tests]
        doubt = either(
            *unread,
            *map(floats.unsure, results),
            *(_may_break(floats, fact) for fact in plan.facts),
        )
        flags = pl.lit(doubt) if isinstance(doubt, bool) else doubt.fill_null(True)
        values = (
            pl.lit(None, pl.Float64) if value.expr is None else value.expr for value in results
        )
        chosen = {result(index): value for index, value in enumerate(values)} | {DOUBT: flags}
        chosen |= {ROUTE: pl.concat_str(marks)} if marks else {}
        return floats.frame.with_columns(**chosen).select(*chosen).collect(engine="streaming")


def _may_break(floats: Floats, fact: t.Expr) -> Flag:
    """An assumption that cannot be decided, for want of a value, is not broken."""
    if isinstance(fact, t.Logic):
        parts = [_may_break(floats, operand) for operand in fact.operands]
        return either(*parts) if fact.operators[0] == "and" else both(*parts)
    tests = floats.comparisons(fact) if isinstance(fact, t.Compare) else [floats.truth(fact)]
    return either(
        *(either(test.doubt, negation(test.holds)) for test in tests if test.holds is not None)
    )
