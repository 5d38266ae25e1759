"""Write answers as a table, or as a chart over time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ..analysis.changes.history import Standing
from ..evaluate.answer import Answer, workings_of
from ..evaluate.answers import Answers
from ..language.diagnostics import refusal, series
from ..language.periods import Days
from ..tables.destination import CHART_FORMATS, Destination
from ..tables.writer import write_table


def write_answers(answers: Answers, target: Destination) -> None:
    if target.path.suffix.lower() in CHART_FORMATS:
        _draw([answer for answer in answers if answer.value is not None], target)
        return
    table = answers.to_frame() if target.path.suffix.lower() == ".parquet" else as_text(answers)
    write_table(target, table.columns, table.schema, [table])


def as_text(answers: Answers) -> pl.DataFrame:
    return with_values(answers.to_frame(), [answer.decimal for answer in answers])


def with_values(table: pl.DataFrame, decimals: Sequence[str | None]) -> pl.DataFrame:
    """A float would lose digits that text can hold."""
    return table.with_columns(pl.Series("value", decimals, pl.String))


def _draw(answers: Sequence[Answer], target: Destination) -> None:
    from ..publish.periods import MOST_LINES, Periods
    from ..publish.plots import save_panels

    book, panels = workings_of(answers[0])[0].evaluation.edition.book, []
    by_kind: dict[tuple[str, object], list[Standing]] = {}  # units that do not convert go apart
    for answer in answers:
        if step := workings_of(answer)[0].step:
            one = Standing(step, Days(answer.start, answer.end), answer.evidence, answer.caveats)
            by_kind.setdefault((answer.name, step.quantity.unit.kind), []).append(one)
    for (name, _), some in by_kind.items():
        periods = Periods(book, sorted(some, key=lambda one: one.days.first))
        if not (panel := periods.panel):
            message = (
                f"{name} cannot be charted: a chart holds numbers, for up to {MOST_LINES} members"
            )
            raise refusal("bad-output", message, None, "pick members with --for, or write a table")
        title = ": ".join(filter(None, [name, periods.quantity.label]))
        panels.append(replace(panel, title=title))
    grades = dict.fromkeys(
        a.evidence for a in answers if a.evidence not in (None, "primary", "ungraded")
    )
    notes = [f"Some of these figures are {series(filter(None, grades), 'or')}."] * bool(grades)
    notes += dict.fromkeys(caveat for answer in answers for caveat in answer.caveats)
    save_panels(panels, notes, target)
