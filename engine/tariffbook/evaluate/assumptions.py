"""Hold an evaluation to the assumptions about the names that it uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from ..book.wording import Assumption
from ..language.diagnostics import Diagnostic, series, shorten
from .context import Members, Undefined
from .evaluation import Evaluation
from .step import Step, located, shown


def broken_assumptions(
    evaluation: Evaluation, steps: Iterable[Step], below: bool = False
) -> list[Diagnostic]:
    """With `below`, of all that the steps rest on too, each under its own day's assumptions.

    An assumption that cannot be decided, for want of a value, is not broken.
    """
    seen: set[object] = set()
    broken = []
    for home, step in located(evaluation, steps) if below else ((evaluation, s) for s in steps):
        name = step.quantity.name
        if step.value is None or step.basis == "elsewhere" or name not in home.wording.mentions:
            continue
        for assumption, at in home.roster.assumptions_on(name, step.at):
            key = (home, assumption, *at.items())
            if key not in seen:
                seen.add(key)
                if fault := _test(home, assumption, at):
                    day = f"on {home.edition.day}, " * (home.edition.day != evaluation.edition.day)
                    broken.append(replace(fault, message=day + fault.message))
    return broken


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
    values = series(f"{s.title} = {s.quantity.unit.attach(shown(s))}" for s in known)
    text = shorten(assumption.statement.span.text)
    message = f"{values or 'the book'} break{'s' * (len(known) < 2)} the assumption {text}"
    hint = _percent_hint(evaluation, assumption, at, known) or " ".join(
        assumption.statement.remarks.notes
    )
    return Diagnostic("broken-assumption", message, assumption.statement.span, hint or None)


def _percent_hint(
    evaluation: Evaluation, assumption: Assumption, at: Members, uses: list[Step]
) -> str | None:
    """A pure number that would pass as a percentage was most likely meant as one."""
    for step in uses:
        setting = step.setting
        if not setting or not isinstance(setting.value, Fraction) or step.quantity.unit.kind:
            continue
        if setting.written and setting.written.percent:
            continue
        settings = {step.quantity.name: [replace(setting, value=setting.value / 100)]}
        supplied = replace(evaluation.supplied, settings=evaluation.supplied.settings | settings)
        try:
            holds, _ = Evaluation(evaluation.edition, supplied, evaluation.recompute).evaluate(
                assumption.condition.lowered, at
            )
        except Undefined:
            continue
        if holds is not False:
            return f"if you mean {shown(step)}%, write {setting}%"
    return None
