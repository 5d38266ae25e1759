"""The life of one name: each version, each value, and the gaps. It needs no algebra."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from typing import Any

from ...book.edition import DayEdition
from ...book.model import Quantity, Recorded, Revision
from ...evaluate.evaluation import Evaluation
from ...evaluate.stretches import stretches
from ...language.numbers import Figure, decimal_text
from ...language.periods import DAY, Days
from ...language.printer import formula_text


@dataclass(frozen=True)
class Version:
    revision: str | None
    kind: str  # input, rule, window or column; or "repealed"
    effective: date
    until: date | None  # its last day. Before `effective` if it was replaced from the start
    published: date
    source: str
    evidence: str
    unit: str = ""
    formula: str | None = None
    restated: bool = False  # the same as the version before
    confirmed_until: date | None = None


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


@dataclass(frozen=True)
class Gap:
    """Days on which the name is in force and has no answer."""

    where: dict[str, str]
    days: Days


@dataclass(frozen=True)
class History:
    name: str
    label: str
    versions: list[Version]
    values: list[DatedValue]
    gaps: list[Gap]

    def as_json(self) -> dict[str, Any]:
        rows = {
            key: [_plain(row) for row in getattr(self, key)]
            for key in ("versions", "values", "gaps")
        }
        return {"name": self.name, "label": self.label, **rows}


def history(edition: DayEdition, name: str, where: Mapping[str, str]) -> History:
    """`edition` says what is known. Its day plays no part."""
    label = edition.book.versions(name)[-1].label
    standing: dict[Recorded, list[Days]] = {}
    gaps: dict[tuple[tuple[str, str], ...], list[Days]] = {}
    for days in stretches(edition, {name}, Days()):
        evaluation = Evaluation(edition.on(days.first))
        if quantity := evaluation.wording.quantities.get(name):
            for members in evaluation.roster.combinations(quantity, where):
                step = evaluation.step(name, members)
                if entry := evaluation.edition.find(quantity, step.at):
                    _extend(standing.setdefault(entry, []), days)
                if step.value is None and quantity.kind not in ("column", "flag"):
                    _extend(gaps.setdefault(tuple(pair for pair in step.at if pair[1]), []), days)
    entries = [
        entry
        for entry in edition.book.recorded.get(name, ())
        if entry.revision in edition.known_ids and all(where.get(a, m) == m for a, m in entry.at)
    ]
    values = [_dated(edition, entry, standing.get(entry, [])) for entry in entries]
    found = [Gap(dict(at), days) for at, runs in gaps.items() for days in runs]
    values.sort(key=lambda value: (value.days.first, value.published))
    return History(
        name,
        label,
        list(versions(edition, name)),
        values,
        sorted(found, key=lambda gap: gap.days.first),
    )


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
        published=edition.book.files[entry.revision].published,
        source=entry.remarks.citation,
        evidence=entry.remarks.grade,
    )


def versions(edition: DayEdition, name: str) -> Iterator[Version]:
    declared = {quantity.revision: quantity for quantity in edition.book.versions(name)}
    events: list[Version] = []
    section: str | None = None
    for file in (edition.book.front, *edition.known, *filter(None, [edition.scenario])):
        if quantity := declared.get(file.id):
            section = next(part.id for part in file.sections if quantity in part.quantities)
            events.append(_version(edition, file, quantity, events[-1] if events else None))
        elif section and section in (
            *(p.id for p in file.sections),
            *(r.section for r in file.repeals),
        ):
            section, remarks = (
                None,
                next(
                    (r.remarks for r in file.repeals if r.section == section), file.header.remarks
                ),
            )
            remarks = remarks.under(file.header.remarks)
            events.append(
                Version(
                    file.id,
                    "repealed",
                    file.effective,
                    None,
                    file.published,
                    remarks.citation,
                    remarks.grade,
                )
            )
    for event, following in zip(events, [*events[1:], None], strict=False):
        temporary = following is None or (
            edition.scenario and following.revision == edition.scenario.id
        )
        yield (
            event if temporary or not following else replace(event, until=following.effective - DAY)
        )


def _version(
    edition: DayEdition, file: Revision, quantity: Quantity, previous: Version | None
) -> Version:
    formula, unit = formula_text(quantity.formula) if quantity.formula else None, str(quantity.unit)
    last = file.header.effective.last
    return Version(
        revision=file.id or None,
        kind=quantity.kind,
        effective=file.effective,
        until=None if last == date.max else last,
        published=file.published,
        source=quantity.remarks.citation,
        evidence=edition.book.grade(quantity),
        unit=unit,
        formula=formula,
        restated=bool(
            previous
            and (previous.kind, previous.unit, previous.formula) == (quantity.kind, unit, formula)
        ),
        confirmed_until=quantity.remarks.confirmed_until if formula else None,
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Days):
        return {"from": _plain(value.first), "to": _plain(value.last)}
    if isinstance(value, Version | DatedValue | Gap):
        fields = {
            "for" if key == "where" else key: _plain(part) for key, part in vars(value).items()
        }
        return {**fields.pop("days", {}), **fields}
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    if isinstance(value, date):
        return None if value in (date.min, date.max) else value.isoformat()
    return decimal_text(value) if isinstance(value, Fraction) else value
