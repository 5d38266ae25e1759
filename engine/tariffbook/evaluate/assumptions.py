"""Hold an evaluation to the assumptions about the names that it uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from ..book.wording import Assumption
from ..language.diagnostics import Diagnostic, series, shorten
from .context import Members, Undefined
from .evaluation import Evaluation
from .step import Step, located, shown

if TYPE_CHECKING:
    from .columns.store import Cells


def broken_assumptions(
    evaluation: Evaluation, steps: Iterable[Step], below: bool = False
) -> list[Diagnostic]:
    """With `below`, of all that the steps rest on too, each under its own day's assumptions.

    A value from another day is also held to what the day that takes it assumes of other days.
    An assumption that cannot be decided, for want of a value, is not broken.
    """
    seen: set[object] = set()
    broken = []
    for home, step in located(evaluation, steps) if below else ((evaluation, s) for s in steps):
        name = step.quantity.name
        if step.value is None or name not in home.wording.mentions:
            continue
        for assumption, fixed in home.roster.mentioning(name, step.at):
            if step.basis == "elsewhere" and not (step.days and name in assumption.visits):
                continue
            for fault in _faults(home, assumption, fixed, step, seen):
                day = f"on {home.edition.day}, " * (home.edition.day != evaluation.edition.day)
                broken.append(replace(fault, message=day + fault.message))
    return broken


def _faults(
    home: Evaluation, assumption: Assumption, fixed: Members, step: Step, seen: set[object]
) -> Iterator[Diagnostic]:
    """Of many rows of a large table, only the first that breaks it."""
    roster, axes = home.roster, assumption.condition.axes
    own = step.quantity.axes[0] if step.cells else None
    many = (x for x in sorted(axes, key=lambda x: x != own) if x == own or x not in fixed)
    table, columns = next(((x, found) for x in many if (found := roster.large(x))), ("", None))
    cells = step.cells if table == own else None
    for _, at in roster.instances(
        assumption, {**fixed, table: columns.label(0)} if columns else fixed
    ):
        key = (home, assumption, *at.items(), table, cells)
        if key not in seen:
            seen.add(key)
            rows = _suspects(home, assumption, table, cells, at) if columns else [at]
            yield from islice(filter(None, (_test(home, assumption, row) for row in rows)), 1)


def _suspects(
    home: Evaluation, assumption: Assumption, table: str, cells: Cells | None, at: Members
) -> Iterable[Members]:
    from .columns.formulas import ByColumn
    from .columns.sums import suspects

    columns, condition = home.roster.large(table), assumption.condition.lowered
    assert columns
    rows = cells.positions if cells else columns.having({})
    return home.apart(
        condition, lambda: suspects(ByColumn(home, table, columns, at), condition, rows)
    )[0]


def set_steps(evaluation: Evaluation) -> Iterator[Step]:
    """What the user set, for the members asked about, even if no answer goes on to use it."""
    for name, settings in evaluation.supplied.settings.items():
        for setting in settings:
            for members in evaluation.roster.combinations(
                setting.quantity, evaluation.supplied.where | dict(setting.at)
            ):
                yield evaluation.step(name, members)


def _test(evaluation: Evaluation, assumption: Assumption, at: Members) -> Diagnostic | None:
    try:
        holds, uses = evaluation.evaluate(assumption.condition.lowered, at)
    except Undefined as error:
        return evaluation.fault(error, "an assumption")
    if holds is not False:
        return None
    known = [step for step in dict.fromkeys(uses) if step.value is not None]
    values = series(
        f"{s.quantity.name} in {len(s.cells.positions):,} rows"
        if s.cells
        else f"{s.title} = {s.quantity.unit.attach(shown(s))}"
        for s in known
    )
    text = shorten(assumption.statement.span.text)
    message = f"{values or 'the book'} break{'s' * (len(known) < 2)} the assumption {text}"
    hint = " ".join(assumption.statement.remarks.notes)
    return Diagnostic("broken-assumption", message, assumption.statement.span, hint or None)
