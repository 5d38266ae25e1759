"""Plain descriptions of what a book holds."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

from ..book.model import Figures, Quantity, Revision
from ..book.wording import Wording
from ..language.printer import formula_text
from ..language.statements import weakest


@dataclass(frozen=True)
class RevisionInfo:
    """A revision or a scenario."""

    id: str
    title: str
    effective: date
    until: date | None  # its last day, if it lapses
    published: date
    published_by: bool  # `published` is only the latest day that it can have been
    source: str
    evidence: str  # the weakest grade of its text and its dates
    sections: tuple[str, ...]  # that it states or restates
    repeals: tuple[str, ...]
    figures_published: tuple[date, ...] = ()  # the dates that any of its figures have of their own

    def as_json(self) -> dict[str, Any]:
        plain = {k: v.isoformat() if isinstance(v, date) else v for k, v in vars(self).items()}
        return plain | {"figures_published": list(map(str, self.figures_published))}


@dataclass(frozen=True)
class NameInfo:
    """A name in one edition."""

    name: str
    kind: str  # input, rule, window or column
    label: str
    unit: str
    per: tuple[str, ...]
    formula: str | None
    section: str | None
    section_title: str
    revision: str | None
    form: str = ""  # yes/no, date or time, in place of a unit

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))


def revision_info(file: Revision) -> RevisionInfo:
    header = file.header
    grades = filter(None, (header.effective_evidence, header.published_evidence))
    until = header.effective.last if header.effective.last != date.max else None
    entries = (entry for figures in file.each(Figures) for entry in figures.entries)
    return RevisionInfo(
        *(file.id, file.title, file.effective, until, file.published, header.published_by),
        source=header.remarks.citation,
        evidence=weakest(header.remarks.grade, *grades),
        sections=tuple(section.id for section in file.sections if section.id),
        repeals=tuple(repeal.section for repeal in file.repeals),
        figures_published=tuple(sorted({e.published.day for e in entries if e.published})),
    )


def name_info(wording: Wording, quantity: Quantity) -> NameInfo:
    section = wording.section_of(quantity.name)
    return NameInfo(
        *(quantity.name, quantity.kind.replace("flag", "column"), quantity.label),
        unit=str(quantity.unit),
        per=quantity.axes,
        formula=formula_text(quantity.formula) if quantity.formula else None,
        section=None if not section.id or section.id.startswith("_") else section.id,
        section_title=section.title or wording.book.title,
        revision=quantity.revision or None,
        form=quantity.form,
    )
