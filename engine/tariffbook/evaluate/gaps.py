"""Say why there is no answer: what is missing, and which dates do have one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice

from ..book.edition import DayEdition
from ..book.model import Rulebook
from ..language.diagnostics import TariffbookError, series
from ..language.periods import Days
from .evaluation import Evaluation, Family
from .question import Question, dated_settings, read_question
from .step import Step
from .stretches import stretches

_MOST_STRETCHES = 300  # searched on each side of the day asked about
_MOST_LEVELS = 3  # of "or else its inputs", before only the deepest are named


def missing_names(step: Step) -> list[str]:
    """Every name under a step that has no value. Giving a rule spares giving its inputs."""
    steps = [s for s in step.trace() if s.value is None]
    own = step.quantity.name if step.basis == "computed" else None
    names = [s.quantity.name for s in steps if s.quantity.name != own and s.basis != "supposed"]
    return list(dict.fromkeys(names))


def describe_gap(step: Step, edition: DayEdition) -> str:
    day = edition.day
    if step.basis != "computed":
        if step.gap and not step.entry:
            return f"{step.quantity.name} has no value there on {day}: {step.gap}"
        return f"{step.quantity.name} is not on record for {day}" + f" ({step.gap})" * bool(
            step.gap
        )
    lacking = [s for s in step.trace() if s.value is None]
    recursive = (s for s in lacking if s.quantity.name in edition.wording.recursive)
    for rule in {s.quantity.name: s for s in reversed(list(recursive))}.values():
        timed = edition.wording.recursive[rule.quantity.name] - edition.book.dimensions.keys()
        if timed and rule.reaches_before_its_start:
            own = "it" if rule is step else rule.quantity.name
            message = f"{own} rests on its own past, further back than any figure that starts it"
            return f"{step.quantity.name} has no value on {day}: {message}"
    empty = [what for s in lacking for what in s.lacks if what.startswith("any entry")]
    if empty and all(s.basis == "computed" or s.uses for s in lacking):
        return f"{step.quantity.name} has no value, for want of {empty[0]}"
    needs = series(_needs(step, edition.book, set(), 1), most=100)
    if step.entry:
        return f"the posted {step.quantity.name} no longer applies, and its formula lacks {needs}"
    return f"{step.quantity.name} is not on record for {day}, and its formula lacks {needs}"


def _needs(step: Step, book: Rulebook, seen: set[str], level: int) -> list[str]:
    """A rule is named only if it is ever posted. Otherwise its inputs are what is missing."""
    found = []
    below = step.uses if level <= _MOST_LEVELS else step.trace()[1:]
    for used in below:
        label = _label(used, step)
        dated = bool(used.days)
        if used.basis == "elsewhere" and used.uses:
            (used,) = used.uses
            if level > _MOST_LEVELS:
                seen.update({_label(used, step)} - {label})
        deepest = not used.worked
        if used.value is not None or label in seen or not (deepest or level <= _MOST_LEVELS):
            continue
        seen.add(label)
        inner = [] if deepest else _needs(used, book, seen, level + 1)
        named = dated or book.recorded.get(used.quantity.name)
        if used.basis == "supposed" or not (deepest or named):
            found += inner
            continue
        detail = f"or else {series(inner, most=30)}" if inner else used.gap
        found.append(f"{label} ({detail})" if detail else label)
    return list(dict.fromkeys([*found, *step.lacks]))


def _label(step: Step, parent: Step) -> str:
    members = [m for axis, m in step.at if m and (axis, m) not in parent.at]
    name = f"{step.quantity.name}[{', '.join(members)}]" if members else step.quantity.name
    return f"{name}({step.via})" if step.basis == "elsewhere" and step.days else name


def nearest_answers(
    edition: DayEdition, name: str, at: Mapping[str, str], question: Question
) -> list[Days]:
    """The last run of days before this one that has an answer, and the first after it."""
    family = Family()

    def answered(days: Days) -> bool:
        other = edition.on(days.first)
        try:
            if name not in other.wording.quantities:
                return False
            supplied = read_question(question, other)
            evaluation = Evaluation(other, supplied, question.recompute, family=family)
            choices = evaluation.roster.asked(other.wording.quantities[name], at)
            return any(evaluation.step(name, members).value is not None for members in choices)
        except TariffbookError:
            return False

    def first_run(candidates: Iterator[Days]) -> list[Days]:
        found: list[Days] = []
        for days in islice(candidates, _MOST_STRETCHES):
            if answered(days):
                found.append(days)
            elif found:
                break
        return [Days(min(d.first for d in found), max(d.last for d in found))] if found else []

    parts = stretches(edition, {name}, Days(), dated_settings(question, edition.book))
    earlier = (days for days in reversed(parts) if days.last < edition.day)
    return first_run(earlier) + first_run(days for days in parts if days.first > edition.day)
