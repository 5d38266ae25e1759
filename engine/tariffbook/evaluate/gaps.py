"""Say in a few lines why there is no answer, and which dates do have one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import islice

from ..book.edition import DayEdition, edition_on
from ..language.diagnostics import Diagnostic, TariffbookError, series
from ..language.frozen import frozen
from ..language.periods import Days
from ..language.selections import target_text
from .evaluation import Evaluation, Family
from .needs import is_displaced, needs, wanting
from .question import Question, dated_settings, read_question
from .step import Change, Step, located
from .stretches import stretches

_MOST_STRETCHES = 300  # searched on each side of the day asked about
_MOST_NEEDS, _MOST_REASONS, _MOST_KEPT = 10, 3, 4
_GIVE = "To work it out, give: "
EXPLAIN_HINT = "`explain` shows what each of these can be worked from"
SET_HINT, _IMPORT = "--set NAME=VALUE gives a figure", "`import` adds a posting of your own"


@frozen()
class Gap:
    code: str
    name: str  # blank if the statement is a whole sentence
    statement: str
    details: tuple[str, ...] = ()
    help: str | None = None
    keep: tuple[str, ...] = ()  # settings that would bring back the posted figures displaced
    keep_for: Days | None = None  # if the question is for a period
    declined: bool = False  # a formula says that there is no answer

    def diagnostic(self, members: Iterable[str] = ()) -> Diagnostic:
        who = series(dict.fromkeys(filter(None, members)))
        subject = f"{self.name} for {who}" if self.name and who else self.name
        hint = self.help
        if self.keep:
            dated = f"(on {self.keep_for})=" if self.keep_for else "="
            settings = (x if "(on " in x else dated.join(x.rsplit("=", 1)) for x in self.keep)
            keep = " ".join(f'--set "{setting}"' for setting in settings)
            hint = f"to keep what was posted, {hint}add {keep}"
        message = f"{subject} {self.statement}".strip()
        return Diagnostic(self.code, message, None, hint, details=self.details)

    @property
    def reasons(self) -> object:
        """All but its days."""
        return self.code, self.details, self.keep

    @property
    def wants_figures(self) -> bool:
        """Whether giving what is missing is the way out."""
        return (self.help or "").startswith((EXPLAIN_HINT, SET_HINT, "--table"))

    @property
    def in_one_line(self) -> str:
        found = self.diagnostic()
        hint = f". {found.help[0].upper()}{found.help[1:]}" if self.keep and found.help else ""
        return found.in_one_line + hint


def together(gaps: Iterable[tuple[Gap, str]]) -> list[Diagnostic]:
    """Gaps, each with its members. Those that read alike are one, and a hint is given once."""
    groups: dict[Gap, list[tuple[Gap, str]]] = {}
    for gap, who in gaps:
        groups.setdefault(replace(gap, keep=()), []).append((gap, who))
    found = [
        replace(gap, keep=tuple(dict.fromkeys(x for one, _ in some for x in one.keep))).diagnostic(
            who for _, who in some
        )
        for gap, some in groups.items()
    ]
    last = {one.help: one for one in found}
    return [one if last[one.help] is one else replace(one, help=None) for one in found]


def absent_gap(edition: DayEdition, name: str) -> Gap:
    """For a name that is not in force."""
    cause, whole = edition.absence(name), _knowing_all(edition)
    hidden = whole is not edition and name in whole.wordings.of(whole.stack).quantities
    details = (f"{_limit(edition)} leaves that revision out.",) * hidden
    return Gap(cause.code, "", cause.message, details)


def gap_in(step: Step, evaluation: Evaluation, days: Days | None = None) -> Gap:
    """`days` are those that the step stands for, if more than its own."""
    edition = evaluation.edition
    gap = own_gap(step, evaluation, days)
    if gap.keep or not (hidden := _left_out(step, evaluation)):
        return gap
    if edition.without:
        return replace(gap, details=(hidden,), help="pick a day")
    return replace(gap, details=(hidden,), help=f"leave out {_limit(edition).split()[0]} to see it")


def own_gap(step: Step, evaluation: Evaluation, days: Days | None = None) -> Gap:
    """Whatever else could have been known."""
    edition, name = evaluation.edition, step.quantity.name
    when = str(days if days and days.first < days.last else edition.day)
    on = f"{'from' if ' ' in when else 'on'} {when}"

    def gap(statement: str, *details: str, help: str | None = None) -> Gap:
        return Gap("not-on-record", name, statement, details, help)

    if step.basis != "computed":
        if step.gap and not step.entry:
            return gap(f"has no value {on}: {step.gap}")
        notes = step.entry.remarks.notes if step.entry else ()
        aside = f" ({step.gap})" * bool(step.gap and not notes)
        hint = f"{SET_HINT}; {_IMPORT}" if name in edition.book.with_figures else SET_HINT
        return gap(f"is not on record for {when}{aside}", *notes, help=hint)
    if step.declined:
        return replace(gap(f"has no answer {on}: {step.declined}"), declined=True)
    lacking = wanting(step)
    if rule := _unstarted(lacking, edition):
        own = "it" if rule is step else rule.quantity.name
        why = f"{own} rests on its own past, further back than any figure that starts it"
        return gap(f"has no value {on}: {why}")
    empty = [what for s in lacking for what in s.lacks if what.startswith("any entry")]
    if empty and all(s.basis == "computed" or s.uses for s in lacking):
        return gap(f"has no value, for want of {empty[0]}")

    needed = needs(step, edition.book)
    details = tuple(_needs_lines(needed))
    if displaced := _displaced(step, evaluation):
        found = _displacing(gap(f"has no answer {on}", *details), displaced)
        return replace(found, keep_for=days if days and days.first < days.last else None)
    steps = [one for one in needed.values() if one]
    if not any(line.startswith(_GIVE) for line in details):
        declined = all(one.declined for one in steps)
        return replace(gap(f"has no answer {on}", *details), declined=declined)
    hints = [EXPLAIN_HINT if any(one.basis == "computed" for one in steps) else SET_HINT] * bool(
        steps
    )
    hints += [f"--table {x[10:]}=FILE brings its rows" for x in needed if x[:10] == "the table "][
        :1
    ]
    hints += [_IMPORT] * any(one.quantity.name in edition.book.with_figures for one in steps)
    return gap(f"is not on record for {when}", *details, help="; ".join(hints) or None)


def _unstarted(lacking: list[Step], edition: DayEdition) -> Step | None:
    recursive = (s for s in lacking if s.quantity.name in edition.wording.recursive)
    for rule in {s.quantity.name: s for s in reversed(list(recursive))}.values():
        timed = edition.wording.recursive[rule.quantity.name] - edition.book.dimensions.keys()
        if timed and rule.reaches_before_its_start:
            return rule
    return None


def _needs_lines(needed: Mapping[str, Step | None]) -> Iterator[str]:
    """A long reason has a line of its own."""
    names, reasons = list[str](), dict[str, str]()
    for label, step in ((label, step) for label, step in needed.items() if step):
        notes = step.entry.remarks.notes if step.entry and step.gap else ()
        if why := step.declined or (step.basis != "set" and not step.entry and step.gap):
            reasons.setdefault(why, f"{label} has none: {why}.")
            continue
        if notes:
            reasons.setdefault(" ".join(notes), f"{label}: {' '.join(notes)}")
        names.append(f"{label} ({step.gap})" if step.gap and not notes else label)
    if more := len(names[_MOST_NEEDS:]):
        names[_MOST_NEEDS:] = [f"{more:,} more"]
    names += (label for label, step in needed.items() if step is None)
    yield from [f"{_GIVE}{', '.join(names)}"] * bool(names)
    yield from islice(reasons.values(), _MOST_REASONS)


def _displaced(top: Step, evaluation: Evaluation) -> list[tuple[Evaluation, Step]]:
    """The posted figures that gave way and cannot be recomputed, bar those that rest on another."""
    lacking = wanting(top)
    left = {s for s in lacking if is_displaced(s) and s.change != Change.NONE}
    while True:
        above: set[Step] = set()
        for step in reversed(lacking):
            above.update([step] * any(used in above or used in left for used in step.uses))
        # Of too many to type, those that rest on them do as well.
        if len(lowest := left - above) <= _MOST_KEPT or not left & above:
            return (
                [pair for pair in located(evaluation, [top]) if pair[1] in lowest] if left else []
            )
        left -= {step for step in lowest if any(step in other.trace() for other in left & above)}


def _displacing(gap: Gap, displaced: list[tuple[Evaluation, Step]]) -> Gap:
    causes = dict.fromkeys(cause for home, step in displaced for cause in _causes(home, step))
    names = series(dict.fromkeys(step.quantity.name for _, step in displaced), most=_MOST_REASONS)
    who = series(causes, most=_MOST_REASONS + 1) or "what you gave"
    line = f"{who[0].upper()}{who[1:]} displace{'s' * (len(causes) < 2)} the posted {names}."
    keep = []
    for home, step in displaced:
        assert step.entry
        unit = f" [{step.entry.unit}]" * (
            step.entry.unit != step.quantity.unit and bool(step.entry.unit.kind)
        )
        day = f"(on {home.edition.day})" * bool(
            home.family.days and home is not next(iter(home.family.days.values()))
        )
        target = target_text(step.quantity.name, tuple(pair for pair in step.at if pair[1]))
        keep.append(f"{target}{day}={getattr(step.entry.value, 'text', '')}{unit}")
    way = f"leave {'that' if len(causes) < 2 else 'those'} out, or "
    return replace(gap, details=(line, *gap.details), help=way, keep=tuple(dict.fromkeys(keep)))


def _causes(evaluation: Evaluation, step: Step) -> list[str]:
    """Those that the working reached or, if it stopped short of them, those that it could."""
    supplied, scenario = evaluation.supplied, evaluation.edition.scenario
    if step.change == Change.SCENARIO and scenario:
        return [scenario.described]
    trace, under = step.trace(), evaluation.edition.book.involved([step.quantity.name])
    settings = [s.setting for s in trace if s.setting]
    tables = [x for x in supplied.tables if any(x in s.quantity.uses for s in trace if s.worked)]
    kept = [x for x in tables if evaluation.wording.tables[x].keeps_posted]
    if not settings and tables == kept:
        settings = [one for one in supplied.every_setting if one.quantity.name in under]
        tables = [table for table in supplied.all_tables if table in under]
    targets = dict.fromkeys(one.target for one in settings)
    return [
        *[f"setting {series(targets, most=_MOST_REASONS + 1)}"] * bool(targets),
        *(f"the table {table}" for table in tables if table not in kept),
    ]


def _knowing_all(edition: DayEdition) -> DayEdition:
    if edition.known_on == date.max and not edition.last and not edition.without:
        return edition
    scenario = edition.scenario.id if edition.scenario else None
    return edition_on(edition.wordings, edition.day, None, scenario)


def _limit(edition: DayEdition) -> str:
    if edition.known_on == date.max and edition.last:
        return f"--revision {edition.last.id}"
    return f"--known-on {edition.known_on}"


def _left_out(step: Step, evaluation: Evaluation) -> str | None:
    """What the question leaves out of the book, if there is an answer with that."""
    edition, name = evaluation.edition, step.quantity.name
    whole, book = _knowing_all(edition), edition.book
    with suppress(TariffbookError):
        if whole is edition or name not in whole.wording.quantities:
            return None
        other = Evaluation(whole, evaluation.supplied.on(whole), evaluation.recompute)
        if whole.wording.quantities[name].axes != step.quantity.axes:
            return None
        if (known := other.step(*step.key)).value is None:
            return None
        figures = (s.entry for s in known.trace() if s.entry and s.basis != "computed")
        entries = [entry for entry in figures if not edition.knows(entry)]
        if late := [entry.name for entry in entries if entry.name in edition.without]:
            return f"{series(dict.fromkeys(late))} can change within this period."
        dates = {
            f"{entry.name}, published {'by ' * book.is_dated_by(entry)}{book.published(entry)}"
            for entry in entries
        }
        dates = dates or {
            f"{file.described}, published {'by ' * file.header.published_by}{file.published}"
            for file in whole.stack
            if file not in edition.stack
        }
        return f"{_limit(edition)} leaves out {'; '.join(sorted(dates)[:_MOST_REASONS]) or 'it'}."
    return None


def with_dates(
    gap: Gap, edition: DayEdition, name: str, at: Mapping[str, str], question: Question
) -> Gap:
    """Also saying when there is an answer, unless it is the question or a formula that leaves none."""
    if gap.keep or gap.declined:
        return gap
    nearest = _nearest_answers(edition, name, at, question)
    label = "Answered with your figures" if question.settings or question.tables else "On record"
    label += " by then" * (edition.known_on != date.max)
    runs = [f"from {days.first}" if days.last == date.max else str(days) for days in nearest]
    if nearest[1:] and nearest[1].last != date.max:
        runs[1] = f"from {runs[1]}"
    if not nearest and not gap.name:
        return replace(
            gap, help="on the dates when it is in force, it needs inputs given with --set"
        )
    return replace(gap, details=(*gap.details, *[f"{label}: {', and '.join(runs)}"] * bool(runs)))


def _nearest_answers(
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
