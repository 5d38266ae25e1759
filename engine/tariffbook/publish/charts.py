"""The data behind each chart: lines for the plotting library, and the same as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby

from ..book.charts import Plan
from ..book.edition import DayEdition
from ..book.model import Quantity
from ..evaluate.ask import ask
from ..evaluate.context import Members, Undefined
from ..evaluate.curves import Curve, Point
from ..evaluate.evaluation import Evaluation
from ..evaluate.grounding import Grounding
from ..evaluate.question import Question
from ..language import tree as t
from ..language.diagnostics import series
from ..language.periods import Days
from .editions import PublishedEdition

_MOST_LINES = 4


@dataclass(frozen=True)
class Line:
    label: str
    runs: tuple[tuple[Point, ...], ...]  # each unbroken. Over time, x is a day's ordinal
    marks: tuple[tuple[str, Point], ...] = ()
    previous: bool = False


@dataclass(frozen=True)
class Panel:
    title: str
    x: Quantity | None  # None is time
    y: Quantity
    lines: tuple[Line, ...]
    rows: list[list[str]] = field(compare=False)  # the table, with its header
    days: Days | None = None  # that the time axis covers
    note: str = ""


def curve_panels(edition: PublishedEdition, plan: Plan) -> tuple[list[Panel], list[str]]:
    """A panel for each member that has a curve, and the members that have none."""
    assert plan.against
    day_edition, panels, lacking = edition.first_day, [], []
    x, y = (day_edition.wording.quantities[name.name] for name in (plan.against, plan.plotted[0]))
    for at in Evaluation(day_edition).roster.choices(plan.axes, {}, plan.plotted[0]):
        traced = [(days, _curve(day_edition.on(days.first), plan, at)) for days in edition.parts]
        lines = []
        for line, group in groupby(traced, key=lambda pair: pair[1]):
            days = [days for days, _ in group]
            if line:
                lines.append(replace(line, label=str(Days(days[0].first, days[-1].last))))
        title = ", ".join(filter(None, at.values()))
        if not lines:
            lacking.append(title)
            continue
        lines = lines[:_MOST_LINES]
        if (before := _previous(edition, plan, at)) and before.runs != lines[0].runs:
            lines.append(before)
        rows = [["Curve", x.name, y.name, "Point"]]
        for line in lines:
            labels = {point: label for label, point in line.marks}
            points = sorted({*labels, *(point for run in line.runs for point in run)})
            rows += [
                [line.label, x.number(a), y.number(b), labels.get((a, b), "")] for a, b in points
            ]
        panels.append(Panel(title, x, y, tuple(lines), rows))
    return panels, lacking


def _previous(edition: PublishedEdition, plan: Plan, at: Members) -> Line | None:
    """The same chart on the eve of the edition, if it stood then in the same units."""
    day_edition, now = edition.previous, edition.first_day.wording.quantities
    if day_edition is None or plan.against is None:
        return None
    for other in day_edition.wording.charts.values():
        names = (plan.against.name, plan.plotted[0].name)
        same = (other.plotted, other.against, other.axes) == (plan.plotted, plan.against, plan.axes)
        if same and all(
            day_edition.wording.quantities[name].unit == now[name].unit for name in names
        ):
            line = _curve(day_edition, other, at)
            label = (
                "Without the scenario"
                if edition.file.header.scenario
                else f"Previous, on {day_edition.day}"
            )
            return line and replace(line, label=label, previous=True)
    return None


def _curve(day_edition: DayEdition, plan: Plan, at: Members) -> Line | None:
    assert plan.against
    evaluation = Evaluation(day_edition)
    if plan not in day_edition.wording.charts.values():
        return None
    try:
        low, high, *places = (
            evaluation.evaluate(f, at)[0] for f in (*plan.ends, *(p for _, p in plan.points))
        )
    except Undefined:
        return None
    output, variable = (
        Grounding(evaluation).ground(name, at) for name in (plan.plotted[0], plan.against)
    )
    assert isinstance(output, t.Name) and isinstance(variable, t.Name)
    curve = Curve(evaluation, output, variable)
    if (
        low is None
        or high is None
        or low >= high
        or all(curve(end) is None for end in (low, (low + high) / 2, high))
    ):
        return None
    marked = [
        (label, x) for (label, _), x in zip(plan.points, places, strict=True) if x is not None
    ]
    runs = curve.traced(low, high, (x for _, x in marked))
    marks = tuple(
        (label, (x, y)) for label, x in marked if low <= x <= high and (y := curve(x)) is not None
    )
    return Line("", tuple(map(tuple, runs)), marks)


Piece = tuple[str, Days, Fraction]  # of a line over time: its label, some days, and the value then


def timed_lines(pieces: Iterable[Piece]) -> tuple[Line, ...]:
    """Each breaks where it has no value. The pieces of one line must come in order."""
    lines: dict[str, list[list[Point]]] = {}
    for label, days, value in pieces:
        runs, ends = (
            lines.setdefault(label, []),
            (days.first.toordinal(), days.last.toordinal() + 1),
        )
        if not runs or runs[-1][-1][0] != ends[0]:
            runs.append([])
        runs[-1] += [(Fraction(end), value) for end in ends]
    return tuple(Line(label, tuple(map(tuple, runs))) for label, runs in lines.items())


def time_panels(day_edition: DayEdition, plan: Plan, days: Days) -> Iterator[Panel]:
    """`day_edition` is the latest, which knows every revision."""
    y = (
        day_edition.wording.quantities.get(plan.plotted[0].name)
        or day_edition.book.versions(plan.plotted[0].name)[-1]
    )
    first = ask(day_edition, days, [plan.plotted[0].name], Question(), by_notes=False)
    if known := [answer for answer in first if answer.basis]:
        days = Days(min(a.start for a in known), max(a.end for a in known))
    for at in Evaluation(day_edition).roster.choices(plan.axes, {}, plan.plotted[0]):
        pieces, rows = list[Piece](), [["Name", "From", "To", "Value", "Evidence"]]
        apart: dict[str, None] = {}
        for name in plan.plotted:
            question = Question({**at, **dict(name.selection)})
            answers = ask(day_edition, days, [name.name], question, by_notes=False)
            for answer in answers:
                factor = (
                    day_edition.on(answer.start)
                    .wording.quantities[name.name]
                    .unit.factor_to(y.unit)
                    if answer.basis
                    else None
                )
                if answer.value is None:
                    continue
                if factor is None:
                    apart[answer.unit or "no unit"] = None
                else:
                    pieces.append(
                        (name.name, Days(answer.start, answer.end), answer.value * factor)
                    )
                rows.append(
                    [
                        name.name,
                        str(answer.start),
                        str(answer.end),
                        answer.text,
                        answer.evidence or "",
                    ]
                )
        if pieces:
            yield Panel(
                ", ".join(filter(None, at.values())),
                None,
                y,
                timed_lines(pieces),
                rows,
                days if days.first < days.last else None,
                f"Figures in {series(apart)} are in the data only." * bool(apart),
            )
