"""A section as each edition has it, and the redline from any of its versions to any other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from ..book.model import Quantity, Section
from ..display.redline import Paragraph, Run, redline
from ..language import statements as s
from ..language.printer import formula_text
from .editions import PublishedEdition
from .markup import words

MOST_VERSIONS = (
    12  # of which every pair is compared. Beyond it only neighbours are, or a page would be huge
)
Statement = Quantity | s.Assume | s.Prove


@dataclass(frozen=True)
class Comparison:
    paragraphs: tuple[Paragraph, ...]
    statements: list[tuple[str, Statement]]  # each kept, removed or added

    @property
    def differs(self) -> bool:
        marks = {run.mark for runs in self.paragraphs for run in runs}
        return bool(marks.union(mark for mark, _ in self.statements) - {"kept"})


@dataclass(frozen=True)
class SectionHistory:
    id: str
    title: str
    versions: list[Section | None]  # None where an edition is without it
    of_edition: dict[str, int]

    def pairs(self) -> Iterator[tuple[int, int, Comparison]]:
        few = len(self.versions) <= MOST_VERSIONS
        for (a, before), (b, after) in product(enumerate(self.versions), repeat=2):
            if few or abs(a - b) <= 1:
                yield a, b, compare(before, after)


def section_histories(editions: Sequence[PublishedEdition], title: str) -> list[SectionHistory]:
    """In the order of the last edition, and then those that it lacks."""
    newest = sorted(editions, key=lambda edition: not edition.file.header.scenario)[::-1]
    wordings = (edition.first_day.wording for edition in newest)
    ids = (id for wording in wordings for id, part in wording.sections.items() if part.revision)
    found = []
    for id in dict.fromkeys(ids):
        each = {edition.id: edition.first_day.wording.sections.get(id) for edition in editions}
        places = {version: n for n, version in enumerate(dict.fromkeys(each.values()))}
        name = [version.title for version in places if version][-1] or title
        found.append(
            SectionHistory(id, name, list(places), {e: places[x] for e, x in each.items()})
        )
    return found


def prose_redline(before: Section | None, after: Section | None) -> tuple[Paragraph, ...]:
    """Of the words that a reader sees, without their Markdown."""
    lines = redline(*(words(part.prose) if part else "" for part in (before, after)))
    if before and after and before.title != after.title:
        return ((Run("removed", before.title), Run("added", after.title)), *lines)
    return lines


def compare(before: Section | None, after: Section | None) -> Comparison:
    old, new = _statements(before), _statements(after)
    marked: list[tuple[str, Statement]] = []
    for key in dict.fromkeys([*new, *old]):
        if key in old and key in new and _said(old[key]) == _said(new[key]):
            marked.append(("kept", new[key]))
        else:
            marked += [
                (mark, side[key])
                for mark, side in (("removed", old), ("added", new))
                if key in side
            ]
    return Comparison(prose_redline(before, after), marked)


def _statements(section: Section | None) -> dict[tuple[str, str], Statement]:
    if section is None:
        return {}
    return {
        **{("name", quantity.name): quantity for quantity in section.quantities},
        **{("assumption", formula_text(one.condition)): one for one in section.each(s.Assume)},
        **{("claim", claim.name): claim for claim in section.each(s.Prove)},
    }


def _said(one: Statement) -> object:
    match one:
        case Quantity():
            return (
                one.kind,
                one.label,
                one.unit,
                one.form,
                one.axes,
                one.only,
                one.length,
                one.working,
            )
        case s.Prove():
            return (
                one.label,
                one.claim,
                one.relation,
                one.other,
                one.when,
                one.on_record,
                one.revision,
            )
    return one.condition
