"""Run a book's examples."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from ...book.dimensions import resolve
from ...book.edition import DayEdition, edition_as_written
from ...book.model import Revision
from ...book.values import read_value_or_hole
from ...book.wording import Wordings
from ...evaluate.evaluation import Evaluation
from ...evaluate.faults import checked
from ...evaluate.gaps import own_gap
from ...evaluate.question import Question, Setting, read_question
from ...evaluate.rows import Rows
from ...evaluate.step import Step
from ...language import statements as s
from ...language import tree as t
from ...language.diagnostics import Diagnostic, InputError, refusal, series
from ...language.forms import read_form
from ...language.numbers import Figure, decimal_text, read_figure
from ...language.printer import formula_text
from ..audit.calculation import Calculation, Interval, as_printed
from ..audit.fitting import fit


@dataclass(frozen=True)
class Outcome:
    expected: s.Entry
    figure: Figure | None  # None if it expects the formula to say `no answer`
    step: Step  # of the formula itself: a posted figure cannot pass an example
    factor: Fraction  # from the unit of the figure to the declared one
    evaluation: Evaluation

    @property
    def value(self) -> Fraction:
        """In the unit of the figure."""
        value: Fraction = self.step.value / self.factor
        return value

    @property
    def passed(self) -> bool:
        if self.figure is None or self.step.declined:
            return self.figure is None and bool(self.step.declined)
        return self.figure.admits(self.value)

    def shown(self, extra_places: int = 0) -> str:
        """The result, written as the figure is."""
        if self.step.declined:
            return "no answer"
        if self.figure is None or self.step.quantity.form:
            return self.step.quantity.number(self.step.value)
        return self.figure.like(self.value, extra_places)


def example_evaluation(wordings: Wordings, file: Revision, example: s.Example) -> Evaluation:
    """An example is true of the book as its own revision left it, whatever comes later."""
    edition = edition_as_written(wordings, file, example.on)
    if example.on is None and file in edition.known:
        edition = edition.up_to(file)
    question = Question(
        {entry.target.name: entry.value.text for entry in example.where},
        tuple((formula_text(entry.target), entry.value.text) for entry in example.given),
        {name.name: _rows(edition, name, grid) for name, grid in example.rows},
    )
    evaluation = Evaluation(edition, read_question(question, edition))
    for name in evaluation.supplied.idle:
        if name not in edition.wording.users:  # on another day
            raise InputError(edition.absence(name))
    return evaluation


def _rows(edition: DayEdition, name: t.Name, grid: s.Grid) -> Rows:
    table = edition.wording.tables.get(name.name)
    if table is None:
        raise refusal("unknown-name", f"{name.name} is not a table", name.span)
    head, *body = grid.rows
    columns = {column.name: column for column in table.columns}
    wanted = [*table.dimensions, *columns]
    if sorted(cell.text for cell in head) != sorted(wanted):
        raise refusal("bad-table", f"the columns must be {series(wanted)}", head[0].span)
    members: dict[str, dict[str, str]] = {}
    figures: dict[tuple[str, str], Figure] = {}
    for position, cells in enumerate(body, 1):
        label = f"row {position}"
        members[label] = {}
        for title, cell in zip((cell.text for cell in head), cells, strict=True):
            if title not in columns:
                members[label][title] = edition.dimensions[title].member(cell.text, cell.span)
            elif (column := columns[title]).form:
                zone = edition.book.calendar.zone
                figures[title, label] = read_form(column.form, cell.text, zone, cell.span)
            else:
                figures[title, label] = read_figure(cell.text, cell.span, column.unit.money)
    return Rows("The example's rows", members, figures)


def outcomes(evaluation: Evaluation, example: s.Example) -> list[Outcome]:
    """On the figures as given. Failing that, on any within their rounding that give all it expects."""
    found = list(_worked(evaluation, example))
    if not all(outcome.passed for outcome in found) and (other := _unrounded(evaluation, found)):
        with suppress(InputError):  # those figures break an assumption
            return list(_worked(other, example))
    return found


def _unrounded(evaluation: Evaluation, found: list[Outcome]) -> Evaluation | None:
    moved = [
        (o.step.name, as_printed(o.figure, o.factor))
        for o in found
        if o.figure and any(map(_is_rounded, o.step.trace()))
    ]
    if not moved or any(o.figure and o.step.declined for o in found):
        return None
    calculation = Calculation(evaluation, [name for name, _ in moved], extent=_as_given)
    _, inputs = fit(calculation, [target for _, target in moved])
    if inputs is None:
        return None
    supplied = evaluation.supplied
    cells = {name: dict(rows.figures) for name, rows in supplied.tables.items()}
    tables = {name: replace(rows, figures=cells[name]) for name, rows in supplied.tables.items()}
    values: dict[int, Fraction] = {}
    for name in calculation.rounded:
        step, value = calculation.step(name), inputs[name]
        if step.setting:
            values[id(step.setting)] = value
        elif step.quantity.kind == "column":
            cell = Figure(value, decimal_text(value), Fraction(0))
            cells[step.quantity.axes[0]][name.name, step.members[0]] = cell
    settings = {
        name: [Setting(x.quantity, x.at, values[id(x)]) if id(x) in values else x for x in some]
        for name, some in supplied.settings.items()
    }
    return Evaluation(evaluation.edition, replace(supplied, settings=settings, tables=tables))


def _as_given(step: Step) -> Interval | None:
    """A figure that the example gives ranges over its rounding. One on record stays as printed."""
    setting = step.setting
    if setting and setting.written and setting.unit:
        return as_printed(setting.written, setting.unit.scale / step.quantity.unit.scale)
    if step.basis == "set" and step.written:
        return as_printed(step.written, Fraction(1))
    return Interval(step.value, step.value) if isinstance(step.value, Fraction) else None


def _is_rounded(step: Step) -> bool:
    interval = _as_given(step)
    return bool(interval and interval.radius)


def _worked(evaluation: Evaluation, example: s.Example) -> Iterator[Outcome]:
    book = evaluation.edition.book
    for entry in example.expect:
        name, span = entry.target.name, entry.target.span
        book.versions(name, span)
        rule = evaluation.wording.quantities.get(name)
        if rule is None:
            raise InputError(replace(evaluation.edition.absence(name), span=span))
        picked = resolve(
            evaluation.edition.dimensions, name, rule.axes, entry.target.selection, span
        )
        figure, unit = read_value_or_hole(entry.value, rule, book.units)
        for members in evaluation.roster.asked(rule, evaluation.supplied.where | dict(picked)):
            step = evaluation.step(name, members)
            if name not in evaluation.formulas or step.basis == "set":
                message = f"{name} is not worked out here, so expecting it tests nothing"
                raise refusal("empty-example", message, span, "expect the result of a rule")
            step = evaluation.by_formula(step)
            checked(evaluation, [step])
            if step.value is None and not step.declined:
                hint = "add the inputs after `given`, or pick the day with `on DATE`"
                raise refusal("example-failed", own_gap(step, evaluation).in_one_line, span, hint)
            assert figure is None or isinstance(figure, Figure)
            yield Outcome(entry, figure, step, unit.scale / rule.unit.scale, evaluation)


def example_faults(wordings: Wordings, file: Revision, example: s.Example) -> Iterator[Diagnostic]:
    try:
        for outcome in outcomes(example_evaluation(wordings, file, example), example):
            if not outcome.passed:
                yield _mismatch(outcome)
    except InputError as error:
        for fault in error.diagnostics:
            message = f'in the example "{example.label}": {fault.message}'
            yield replace(fault, message=message, span=fault.span or example.span)


def _hint(outcome: Outcome) -> str | None:
    if outcome.step.declined or not outcome.figure or outcome.step.quantity.form:
        return outcome.step.declined or None
    if replace(outcome.figure, rounded=True).admits(outcome.value):
        return f"if the figure is rounded, write ~{outcome.figure.text}"
    if rounded := [step.target for step in outcome.step.trace() if _is_rounded(step)]:
        return f"no values of {series(rounded)} within their rounding were found to give all that it expects"
    return None


def _mismatch(outcome: Outcome) -> Diagnostic:
    figure, hint = outcome.figure, _hint(outcome)
    expected = figure.text if figure else "no answer"
    message = (
        f"{outcome.step.target} comes to {outcome.shown(3)}, but the example expects {expected}"
    )
    return Diagnostic("example-failed", message, outcome.expected.span, hint)
