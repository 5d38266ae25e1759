"""The life of one name: each version, each value, and the gaps. It needs no algebra."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from ...book.edition import DayEdition
from ...book.model import Quantity, Recorded, Revision
from ...display.frames import frame
from ...evaluate.caveats import caveats_on
from ...evaluate.evaluation import Evaluation
from ...evaluate.faults import faults_in
from ...evaluate.needs import wanting
from ...evaluate.notes import weakest_grade
from ...evaluate.step import Step
from ...evaluate.stretches import stretches
from ...language import tree as t
from ...language.numbers import Figure, decimal_text
from ...language.periods import DAY, Days, moved
from ...language.printer import formula_text
from ...language.tree import Selection
from .history_memo import history_blocks

if TYPE_CHECKING:
    import polars as pl

_CYCLE = 4  # years, in which every season and every length of month comes round


@dataclass(frozen=True)
class Version:
    revision: str | None
    kind: str  # input, rule, window or column; or "repealed" or "lapsed"
    effective: date
    until: date | None  # its last day. Before `effective` if it was replaced from the start
    published: date
    source: str
    evidence: str
    unit: str = ""
    formula: str | None = None
    restated: bool = False  # the same as the version before
    confirmed_until: date | None = None
    form: str = ""  # yes/no, date or time, in place of a unit
    after_lapse_of: str | None = None  # the revision whose lapse brings it in
    published_by: bool = False  # `published` is only the latest day that it can have been
    declared: Quantity | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class DatedValue:
    where: dict[str, str]
    value: Fraction | None
    text: str
    basis: str  # recorded, posted or withdrawn
    days: Days
    standing: tuple[Days, ...]  # the days of those on which nothing later displaces it
    revision: str | None
    published: date
    source: str
    evidence: str
    published_by: bool = False  # `published` is only the latest day that it can have been


@dataclass(frozen=True)
class Gap:
    """Days on which the name is in force and has no answer."""

    where: dict[str, str]
    days: Days
    give: tuple[str, ...] = ()  # if all that it lacks are the user's own: never on record


@dataclass(frozen=True)
class Standing:
    """A run of days with one answer, whether that is on record or from the formula."""

    step: Step
    days: Days
    evidence: str | None
    caveats: tuple[str, ...]


@dataclass(frozen=True)
class History:
    name: str
    label: str
    versions: list[Version]
    values: list[DatedValue]
    gaps: list[Gap]
    answers: list[Standing] = field(default_factory=list, compare=False, repr=False)
    listed: Days = field(default_factory=Days)  # beyond which it goes on changing with the calendar

    def to_frame(self) -> pl.DataFrame:
        """A row for each member and run of days with one answer."""
        columns = {"name": str, "from": date, "to": date, "value": float}
        columns |= dict.fromkeys(("unit", "basis", "evidence", "caveats"), str)
        return frame(
            columns, (({a: m for a, m in x.step.at if m}, _cells(x)) for x in self.answers)
        )

    def _repr_html_(self) -> str:
        from ...display.html import report

        return report(history_blocks(self))

    def as_json(self) -> dict[str, Any]:
        rows = {
            key: [_plain(row) for row in getattr(self, key)]
            for key in ("versions", "values", "gaps")
        }
        return {"name": self.name, "label": self.label, **rows, "listed": _plain(self.listed)}


def history(edition: DayEdition, name: str, where: Mapping[str, str]) -> History:
    """`edition` says what is known. Its day plays no part."""
    label = edition.book.versions(name)[-1].label
    standing: dict[Recorded, list[Days]] = {}
    gaps: dict[tuple[Selection, tuple[str, ...]], list[Days]] = {}
    answers: dict[Selection, list[Standing]] = {}
    listed = _listed_days(edition, name, where)
    before = [Days(date.min, listed.first - DAY)] if listed.first > date.min else []
    after = [Days(listed.last + DAY)] if listed.last < date.max else []
    for days in (*before, *stretches(edition, {name}, listed), *after):
        evaluation = Evaluation(edition.on(days.first))
        if quantity := evaluation.wording.quantities.get(name):
            for members in evaluation.roster.combinations(quantity, where):
                step = evaluation.step(name, members)
                at = tuple(pair for pair in step.at if pair[1])
                if entry := evaluation.edition.find(quantity, step.at):
                    _extend(standing.setdefault(entry, []), days)
                if days.first not in listed:
                    continue
                if isinstance(step.value, Fraction):
                    _stands(answers.setdefault(at, []), evaluation, step, days)
                elif step.value is None and quantity.kind not in ("column", "flag"):
                    _extend(gaps.setdefault((at, _users_own(step, evaluation)), []), days)
    entries = [
        entry
        for entry in edition.book.recorded.get(name, ())
        if edition.knows(entry) and all(where.get(a, m) == m for a, m in entry.at)
    ]
    values = [_dated(edition, entry, standing.get(entry, [])) for entry in entries]
    found = [Gap(dict(at), days, give) for (at, give), runs in gaps.items() for days in runs]
    values.sort(key=lambda value: (value.days.first, value.published))
    return History(
        name,
        label,
        list(versions(edition, name)),
        values,
        sorted(found, key=lambda gap: gap.days.first),
        sorted((one for runs in answers.values() for one in runs), key=lambda x: x.days.first),
        listed,
    )


def _listed_days(edition: DayEdition, name: str, where: Mapping[str, str]) -> Days:
    """What changes with every season or month has no last run, so a year of it must do."""

    def values(day: date) -> object:
        evaluation = Evaluation(edition.on(day))
        quantity = evaluation.wording.quantities.get(name)
        choices = evaluation.roster.combinations(quantity, where) if quantity else ()
        return {members: evaluation.step(name, members).value for members in choices}

    def changing(days: Days) -> list[Days]:
        first, *others = parts = stretches(edition, {name}, days)
        start = values(first.first) if others else None
        return parts if any(values(part.first) != start for part in others) else []

    parts = stretches(edition, {name}, Days())
    start, end = (parts[0].last, parts[-1].first) if parts[1:] else (edition.day, edition.day)
    earlier = changing(Days(moved(start, -_CYCLE, "year"), start))
    later = changing(Days(end, moved(end, _CYCLE, "year")))
    year = moved(end, 1, "year") - DAY
    return Days(
        (parts[1].first if parts[1:] else earlier[-1].first) if earlier else date.min,
        next((part.last for part in later if part.last >= year), date.max),
    )


def _users_own(step: Step, evaluation: Evaluation) -> tuple[str, ...]:
    """What a step lacks, unless the record stops it whatever the user gives."""
    book = evaluation.edition.book

    @cache
    def stopped(one: Step) -> bool:
        if one.quantity.name in book.with_figures or one.declined or one.fault:
            return True
        lacking = [used for used in one.uses if used.value is None]
        names = {used.quantity.name for used in lacking}
        stopping = {used.quantity.name for used in lacking if stopped(used)}
        formula = one.quantity.formula

        def stops(node: t.Expr) -> bool:
            if isinstance(node, t.If) and names.intersection(t.names_in(node.condition)):
                return stops(node.condition) or (stops(node.then) and stops(node.otherwise))
            here = isinstance(node, t.Name) and node.name in stopping
            return here or any(map(stops, t.children(node)))

        plain = formula and stopping <= {x.name for x in t.walk(formula) if isinstance(x, t.Name)}
        return stops(formula) if formula and plain else bool(stopping)

    everything = wanting(step)
    for one in reversed(everything):  # the deepest first, so that a long chain does not recurse
        stopped(one)
    if stopped(step):
        return ()
    lacking = [step]
    for one in lacking:
        fresh = (x for x in one.uses if x.value is None and x not in lacking and not stopped(x))
        lacking += dict.fromkeys(fresh)
    inputs = (
        one.quantity.name
        for one in lacking
        if one.basis not in ("computed", "supposed", "elsewhere")
    )
    return tuple(dict.fromkeys([*inputs, *(what for one in lacking for what in one.lacks)]))


def _stands(runs: list[Standing], evaluation: Evaluation, step: Step, days: Days) -> None:
    def said(one: Standing) -> object:
        return one.step.value, one.step.basis, one.step.quantity.unit, one.evidence, one.caveats

    if step.basis == "computed" and faults_in(evaluation, [step]):
        return
    grade = weakest_grade(step.trace(), evaluation.edition.book)
    now = Standing(step, days, grade, tuple(caveats_on(evaluation, [step])))
    if runs and runs[-1].days.last + DAY == days.first and said(runs[-1]) == said(now):
        runs[-1] = replace(runs[-1], days=Days(runs[-1].days.first, days.last))
    else:
        runs.append(now)


def _cells(one: Standing) -> dict[str, object]:
    step = one.step
    return {
        "name": step.quantity.name,
        "from": one.days.first,
        "to": one.days.last,
        "value": step.value,
        "unit": str(step.quantity.unit),
        "basis": step.basis,
        "evidence": one.evidence,
        "caveats": " ".join(one.caveats) or None,
    }


def _extend(runs: list[Days], days: Days) -> None:
    if runs and (runs[-1].last >= days.first or runs[-1].last + DAY == days.first):
        runs[-1] = Days(runs[-1].first, days.last)
    else:
        runs.append(days)


def _dated(edition: DayEdition, entry: Recorded, standing: list[Days]) -> DatedValue:
    figure = entry.value if isinstance(entry.value, Figure) else None
    text = (
        entry.unit.attach(figure.text)
        if figure
        else str(entry.value or ("withdrawn" if entry.withdrawn else "NA"))
    )
    header = edition.book.files[entry.revision].header
    basis = "withdrawn" if entry.withdrawn else "posted" if entry.posted else "recorded"
    return DatedValue(
        *(
            dict(entry.at),
            figure.value if figure else None,
            text,
            basis,
            entry.days,
            tuple(standing),
        ),
        revision=entry.revision or None,
        published=edition.book.published(entry),
        published_by=entry.published.by if entry.published else header.published_by,
        source=entry.remarks.citation,
        evidence=entry.remarks.grade,
    )


def versions(edition: DayEdition, name: str) -> Iterator[Version]:
    homes = {
        quantity.revision: (quantity, part.id)
        for quantity in edition.book.versions(name)
        for part in edition.book.files[quantity.revision].sections
        if quantity in part.quantities
    }
    sections = {section for _, section in homes.values()}
    files = [
        f for f in (edition.book.front, *edition.known) if f.id in homes or sections & _amended(f)
    ]

    @cache
    def declared(file: Revision) -> Version:
        return _version(edition, file, homes[file.id][0])

    def stated(stack: Iterable[Revision]) -> Version | None:
        """As the last of some files to say anything of the name leaves it."""
        version, section = None, None
        for file in stack:
            if file.id in homes:
                version, section = declared(file), homes[file.id][1]
            elif section and section in _amended(file):
                version, section = _repeal(file, section), None
        return version

    events: list[Version] = []
    standing: Version | None = None
    for day, stack in _stacks(files):
        before, standing = standing, stated(stack)
        if standing == before:
            continue
        if standing and standing.effective == day:
            events.append(standing)
        elif before:
            gone = replace(_repeal(edition.book.files[before.revision or ""], None), kind="lapsed")
            events.append(replace(standing or gone, effective=day, after_lapse_of=before.revision))
    for previous, event, following in zip(
        [None, *events], events, [*events[1:], None], strict=False
    ):
        until = following.effective - DAY if following else None
        yield replace(event, until=until, restated=_restates(event, previous))
    if scenario := edition.scenario:
        under = stated(f for f in files if scenario.effective in f.header.effective)
        stack = [f for f in files if not f.lapses or f.lapses > scenario.effective]
        if (version := stated([*stack, scenario])) and version.revision == scenario.id:
            last = scenario.header.effective.last
            until = None if last == date.max else last
            yield replace(version, until=until, restated=_restates(version, under))


def _amended(file: Revision) -> set[str | None]:
    return {*(part.id for part in file.sections if part.id), *(r.section for r in file.repeals)}


def _stacks(files: list[Revision]) -> Iterator[tuple[date, list[Revision]]]:
    """What stands as each file takes effect, and after each lapse."""
    starts = {file.effective for file in files}
    moments = [(file.effective, count) for count, file in enumerate(files, 1)]
    moments += {(f.lapses, len(files)) for f in files if f.lapses and f.lapses not in starts}
    for day, count in sorted(moments):
        yield day, [file for file in files[:count] if day in file.header.effective]


def _restates(version: Version, previous: Version | None) -> bool:
    same = attrgetter("kind", "unit", "form", "formula")
    return previous is not None and same(version) == same(previous)


def _repeal(file: Revision, section: str | None) -> Version:
    own = (repeal.remarks for repeal in file.repeals if repeal.section == section)
    remarks = next(own, file.header.remarks).under(file.header.remarks)
    return Version(
        *(
            file.id,
            "repealed",
            file.effective,
            None,
            file.published,
            remarks.citation,
            remarks.grade,
        ),
        published_by=file.header.published_by,
    )


def _version(edition: DayEdition, file: Revision, quantity: Quantity) -> Version:
    formula = formula_text(quantity.formula) if quantity.formula else None
    return Version(
        revision=file.id or None,
        kind=quantity.kind,
        effective=file.effective,
        until=None,
        published=file.published,
        source=quantity.remarks.citation,
        evidence=edition.book.grade(quantity),
        unit=str(quantity.unit),
        formula=formula,
        confirmed_until=quantity.remarks.confirmed_until if formula else None,
        form=quantity.form,
        published_by=file.header.published_by,
        declared=quantity,
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Days):
        return {"from": _plain(value.first), "to": _plain(value.last)}
    if isinstance(value, Version | DatedValue | Gap):
        fields = {
            "for" if key == "where" else key: _plain(part)
            for key, part in vars(value).items()
            if key != "declared"
        }
        return {**fields.pop("days", {}), **fields}
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    if isinstance(value, date):
        return None if value in (date.min, date.max) else value.isoformat()
    return decimal_text(value) if isinstance(value, Fraction) else value
