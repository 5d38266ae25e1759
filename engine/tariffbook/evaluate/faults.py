"""Refuse an evaluation that breaks an assumption, or has no value at its inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from ..language.diagnostics import Diagnostic, InputError, series
from ..language.statements import Assume
from ..language.tree import names_in
from .assumptions import broken_assumptions, set_steps
from .evaluation import Evaluation
from .question import Setting, with_settings
from .step import Step

_MOST_FAULTS = 10
_MOST_TRIES = 20  # of which settings to read as percentages


def checked(evaluation: Evaluation, steps: Sequence[Step]) -> None:
    if faults := faults_in(evaluation, steps):
        if hint := _percent_hint(evaluation, steps, faults):
            faults[0] = replace(faults[0], help=hint)
        raise InputError(*faults[:_MOST_FAULTS])


def faults_in(evaluation: Evaluation, steps: Sequence[Step]) -> list[Diagnostic]:
    # A bad setting breaks much that follows from it; only the cause is worth reading.
    faults = broken_assumptions(evaluation, set_steps(evaluation))
    faults = faults or broken_assumptions(evaluation, steps, below=True)
    # Of one assumption broken for several members, the first says it all.
    faults = list({fault.span: fault for fault in reversed(faults)}.values())[::-1]
    return faults or list(dict.fromkeys(step.fault for step in steps if step.fault))


def _percent_hint(
    evaluation: Evaluation, steps: Sequence[Step], faults: Sequence[Diagnostic]
) -> str | None:
    """Pure numbers with which the whole question would pass as percentages were likely meant so."""
    tries = [[one] for one in _suspects(evaluation, faults)]
    for count, some in enumerate(tries):
        if count == _MOST_TRIES:
            break
        if not (left := _as_percentages(evaluation, steps, some)):
            figures = series(f"{str(one).rpartition('=')[2]}%" for one in some)
            return f"if you mean {figures}, write {series(f'{one}%' for one in some)}"
        tries += ([*some, one] for one in _suspects(evaluation, left) if one not in some)
    return None


def _suspects(evaluation: Evaluation, faults: Sequence[Diagnostic]) -> Iterator[Setting]:
    """The pure numbers that were set for the names in some broken assumptions."""
    spans, files = {fault.span for fault in faults}, evaluation.edition.book.files.values()
    broken = (x for file in files for x in file.each(Assume) if x.span in spans)
    names = {name for assumption in broken for name in names_in(assumption.condition)}
    for one in evaluation.supplied.every_setting:
        pure = isinstance(one.value, Fraction) and not (one.quantity.unit.kind or one.quantity.form)
        if pure and one.quantity.name in names and not (one.written and one.written.percent):
            yield one


def _as_percentages(
    evaluation: Evaluation, steps: Sequence[Step], some: list[Setting]
) -> list[Diagnostic]:
    """The faults that would be left."""
    edition, supplied = evaluation.edition, evaluation.supplied
    meant = [
        replace(x, value=x.value / 100) if x in some and isinstance(x.value, Fraction) else x
        for x in supplied.every_setting
    ]
    other = Evaluation(
        edition, with_settings(edition, replace(supplied, dormant=()), meant), evaluation.recompute
    )
    named = [step for step in steps if step.quantity.name in other.wording.quantities]
    again = [
        other.by_formula(other.step(*step.key)) if step.worked else other.step(*step.key)
        for step in named
    ]
    return faults_in(other, again)
