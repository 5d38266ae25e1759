"""What one edition shows: a revision's own notes, and the manual as it then stood."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..book.fold import Folds
from ..book.model import Quantity, Revision, Section, Table
from ..book.view import View, view_as_written, view_of
from ..language import statements as s
from ..language.tree import Expr, names_in
from .figures import Grid, grids, in_force


@dataclass(frozen=True, eq=False)
class Edition:
    """Of a revision, of a scenario or, for the front page, of book.md."""

    file: Revision
    view: View

    @cached_property
    def notes(self) -> list[Section]:
        return [x for x in self.file.sections if x.id is None and (x.title or x.blocks)]

    @cached_property
    def sections(self) -> list[Section]:
        """What book.md says in prose alone is left to the front page."""
        if not self.file.id:
            return list(self.file.sections)
        standing = self.view.fold.sections.values()
        return [x for x in standing if x.revision or len(x.each(str)) < len(x.blocks)]

    @cached_property
    def changes(self) -> dict[str, list[Section]]:
        """The sections that the file adds, restates and repeals."""
        others = tuple(file for file in self.view.stack if file is not self.file)
        before = self.view.folds.of(others).sections
        stated = [x for x in self.sections if x.revision == self.file.id]
        return {
            "Adds": [x for x in stated if x.id not in before],
            "Restates": [x for x in stated if x.id in before],
            "Repeals": [before[r.section] for r in self.file.repeals if r.section in before],
        }

    @cached_property
    def erratum_anchors(self) -> dict[s.Erratum, str]:
        """For the errata written in the parts that this edition shows."""
        written = (e for part in (*self.notes, *self.sections) for e in part.each(s.Erratum))
        found: dict[s.Erratum, str] = {}
        taken: set[str] = set()
        for erratum in dict.fromkeys(written):
            anchor = f"erratum.{erratum.name}"
            found[erratum] = f"{anchor}.{len(found)}" if anchor in taken else anchor
            taken.add(anchor)
        return found

    def declared(self, name: str) -> Quantity | Table | None:
        fold = self.view.fold
        return fold.quantities.get(name) or fold.tables.get(name)

    def where(self, formula: Expr) -> list[Quantity | Table]:
        return list(filter(None, map(self.declared, names_in(formula))))

    def figures(self, quantity: Quantity) -> list[Grid]:
        return grids(in_force(self.view, quantity), self.view.book.dimensions)


def edition_of(folds: Folds, file: Revision) -> Edition:
    is_revision = file.id and not file.header.scenario
    return Edition(file, view_of(folds, file.id) if is_revision else view_as_written(folds, file))


def evidence_of(file: Revision) -> str:
    """The weakest grade of a revision's text and its dates."""
    header = file.header
    dates = filter(None, (header.effective_evidence, header.published_evidence))
    return s.weakest(header.remarks.grade, *dates)
