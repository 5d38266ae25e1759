"""Print answers, for every command that gives them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import click

from ..api import replies
from ..display.blocks import sentence, subject
from ..display.text import columns, prose_lines
from ..evaluate.answer import Answer, gap_of
from ..evaluate.ask import cautions
from ..evaluate.gaps import EXPLAIN_HINT, SET_HINT
from ..evaluate.notes import status_of
from ..language.diagnostics import Diagnostic
from .output import NO_ANSWER, echo, tell


def answer_lines(answers: Sequence[Answer], width: int | None = None) -> list[str]:
    """A row for each answer with its notes under it. What all rows share is said once, last."""
    dated = any(
        answer.start != answers[0].start or answer.end != answer.start for answer in answers
    )
    rows = columns((_row(answer, dated) for answer in answers), gap=4)
    notes = [_notes(answer) for answer in answers]
    answered = [lines for lines, a in zip(notes, answers, strict=True) if a.value is not None]
    shared = (
        [note for note in answered[0] if all(note in lines for lines in answered)]
        if answered
        else []
    )
    if len(answered) < 2:
        shared = []
    lines = []
    for row, own in zip(rows, notes, strict=True):
        said = [note for note in own if note not in shared]
        said = [line for note in said for line in prose_lines(note, width - 2)] if width else said
        lines += [row, *(f"  {note}" for note in said)]
    return lines + [""] * bool(shared) + shared


def finish(answers: Sequence[Answer], explained: bool = False) -> None:
    """Warn of what had no effect, and exit with the reasons if nothing has an answer."""
    tell(*cautions(answers))
    if any(answer.value is not None for answer in answers):
        return
    found = replies.gaps(answers)
    tell(*(_without_pointer(one) if explained else one for one in found))
    context = click.get_current_context()
    if not context.params.get("on") and not context.params.get("revision"):
        echo("\nThat is for today. Pick another day with --on.", err=True)
    context.exit(NO_ANSWER)


def _without_pointer(gap: Diagnostic) -> Diagnostic:
    return replace(gap, help=gap.help and gap.help.replace(EXPLAIN_HINT, SET_HINT))


def _row(answer: Answer, dated: bool) -> list[str]:
    status = status_of(answer.basis, answer.evidence)
    days = f"{answer.start} to {answer.end}" if dated else ""
    return [subject(answer.name, answer.where), days, answer.text, status]


def _notes(answer: Answer) -> list[str]:
    if gap := gap_of(answer):
        found = gap.diagnostic()
        hints = [sentence(found.help.replace("to", "To", 1))] if gap.keep and found.help else []
        return [sentence(found.message), *found.details, *hints]
    return [*answer.notes, *filter(None, [answer.source])]
