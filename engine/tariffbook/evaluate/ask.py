"""Answer a question for a day, or for each part of a period."""

from __future__ import annotations

from collections.abc import Sequence

from ..book.edition import DayEdition
from ..language.diagnostics import Diagnostic, refusal, series
from ..language.periods import DAY, Days
from .answer import Answer, Working, workings_of
from .evaluation import Evaluation, Family
from .faults import checked
from .notes import weakest_grade
from .question import Question, dated_settings, read_question
from .stretches import stretches


def ask(
    edition: DayEdition, days: Days, names: Sequence[str], question: Question, by_notes: bool = True
) -> list[Answer]:
    """One answer for each name, member and part of the period in which it differs.

    Unless `by_notes`, parts that differ only in what is said beside the value are one answer.
    """
    dated, family = dated_settings(question, edition.book), Family()
    parts = [days] if days.first == days.last else stretches(edition, names, days, dated)
    rows: dict[tuple[str, ...], list[list[Working]]] = {}
    units: dict[str, object] = {}
    for part in parts:
        for working in _workings(edition.on(part.first), part, names, question, units, family):
            members = working.step.members if working.step else ()
            runs = rows.setdefault((working.quantity.name, *members), [])
            if runs and _continues(runs[-1][-1], working, by_notes):
                runs[-1].append(working)
            else:
                runs.append([working])
    answers = [Answer(*run) for runs in rows.values() for run in runs]
    if len(parts) > 1:
        answers.sort(key=lambda answer: names.index(answer.name))
    return answers


def hold_to_one_unit(evaluation: Evaluation, units: dict[str, object], when: str) -> None:
    """A bare figure that is set cannot be in two units. `units` are those met so far."""
    for name, settings in evaluation.supplied.settings.items():
        for setting in settings:
            unit = setting.unit or setting.quantity.unit
            if units.setdefault(setting.target, unit) != unit:
                message = f"the unit of {name} changes {when}"
                raise refusal("unit-mismatch", message, None, "write the unit after the figure")


def _workings(
    edition: DayEdition,
    days: Days,
    names: Sequence[str],
    question: Question,
    units: dict[str, object],
    family: Family,
) -> list[Working]:
    supplied = read_question(question, edition)
    evaluation = Evaluation(edition, supplied, question.recompute, family=family)
    hold_to_one_unit(evaluation, units, "within this period")
    found = []
    for name in dict.fromkeys(names):
        quantity = edition.wording.quantities.get(name) or edition.book.versions(name)[-1]
        if quantity.kind not in ("input", "rule"):
            kind = "window" if quantity.kind == "window" else f"column of {quantity.axes[0]}"
            hint = "`explain` shows it in the working of the rules that use it"
            raise refusal("type-mismatch", f"{name} is a {kind}, not a single number", None, hint)
        if name not in edition.wording.quantities:
            found.append(Working(evaluation, question, quantity, None, days))
            continue
        for members in evaluation.roster.asked(quantity, evaluation.supplied.where):
            found.append(
                Working(evaluation, question, quantity, evaluation.step(name, members), days)
            )
    checked(evaluation, [working.step for working in found if working.step])
    return found


def _continues(earlier: Working, later: Working, by_notes: bool) -> bool:
    def outcome(working: Working) -> object:
        step = working.step
        return step and (step.value, step.value is not None and step.basis, step.quantity.unit)

    def said(working: Working) -> object:
        if working.step and working.step.value is not None:
            return working.notes, weakest_grade(working.trace, working.evaluation.edition.book)
        return working.gap.reasons

    return (
        earlier.days.last + DAY == later.days.first
        and outcome(earlier) == outcome(later)
        and (not by_notes or said(earlier) == said(later))
    )


def cautions(answers: Sequence[Answer]) -> list[Diagnostic]:
    """Parts of a question that made no difference to any answer, and so may be a slip."""
    shared = answers[0]._shared() if len(answers) == 1 else {}
    if "cautions" not in shared:
        shared["cautions"] = _cautions(answers)
    return list(shared["cautions"])


def _cautions(answers: Sequence[Answer]) -> list[Diagnostic]:
    workings = [working for answer in answers for working in workings_of(answer)]
    if not workings or all(answer.value is None for answer in answers):
        return []
    steps = [step for working in workings for step in working.trace]
    used = {name for step in steps if step.basis == "computed" for name in step.quantity.uses}
    for working in workings:  # a note says why such a table leaves a posted figure standing
        wording = working.evaluation.wording
        kept = (name for name, table in wording.tables.items() if table.keeps_posted)
        used |= wording.upstream([working.quantity.name]).intersection(kept)
    reached = {step.setting.target for step in steps if step.setting}
    evaluations = list(dict.fromkeys(working.evaluation for working in workings))
    settings = [one for evaluation in evaluations for one in evaluation.supplied.every_setting]
    tables = {name for evaluation in evaluations for name in evaluation.supplied.tables}
    idle = set.intersection(*(set(evaluation.supplied.idle) for evaluation in evaluations))
    idle -= used.union(step.quantity.name for step in steps if step.setting)
    given = {one.target for one in settings if one.quantity.name not in idle}
    axes = {axis for working in workings for axis in working.quantity.axes}
    names = series(dict.fromkeys(answer.name for answer in answers), "or")

    messages = [
        f"{name} is not in force then, so giving it changes nothing" for name in sorted(idle)
    ]
    if unused := sorted((given - reached) | (tables - used)):
        messages.append(f"{names} here does not depend on {series(unused, 'or')}")
    messages += [
        f"{names} does not vary by {a}" for a in evaluations[0].supplied.where if a not in axes
    ]
    if workings[0].question.fit and not any(step.fitted for step in steps):
        messages.append(f"no fitted input plays a part in {names} here")
    scenario = evaluations[0].edition.scenario
    visited = [*evaluations, *(step.below for step in steps if step.below)]
    if scenario and not any(scenario in evaluation.edition.stack for evaluation in visited):
        days = scenario.header.effective
        messages.append(f"{scenario.described} covers {days}, so it changes nothing here")
    return [Diagnostic("no-effect", message, severity="warning") for message in messages]
