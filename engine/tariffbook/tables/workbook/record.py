"""The sheet that says of each cell whether it departs from the record, as a posted figure must know."""

from __future__ import annotations

from dataclasses import replace

from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import step_of
from ...evaluate.grounding import leaves
from ...evaluate.step import Change, Step
from ...language import tree as t
from . import ranges as r
from .pages import HEAD, Pages
from .plan import Cell
from .styles import stored


class Record:
    def __init__(self, pages: Pages) -> None:
        self._pages, self._plan, self._evaluation = pages, pages.plan, pages.plan.evaluation
        self._rows = {name: row for row, name in enumerate(self._plan.cells, HEAD + 1)}
        supplied = replace(self._evaluation.supplied, settings={}, dormant=())
        self._on_record = Evaluation(self._evaluation.edition, supplied)
        self._kept = {x for x in supplied.tables if self._evaluation.wording.tables[x].keeps_posted}
        self.posts = any(cell.formula and self.posted(cell) for cell in self._plan.cells.values())

    def posted(self, cell: Cell) -> Step | None:
        """Under a supposition, the formula itself says where the posted figure stands."""
        if not cell.is_plain or cell.name.name not in self._evaluation.edition.book.recorded:
            return None
        step = self._on_record.step(*cell.step.key)
        return step if step.basis == "posted" and step.value is not None else None

    def inputs_changed(self, cell: Cell) -> str:
        return f"Record!$D${self._rows[cell.name] + 1}"

    def rests_on_kept_table(self, cell: Cell) -> bool:
        """Such a table is no change, but the posted figure gives way once its formula works."""
        step = self._on_record.by_formula(self._on_record.step(*cell.step.key))
        return bool(self._kept) and step.change == Change.USER

    def write(self) -> None:
        if not self.posts:
            return
        sheet = self._pages.workbook.add_worksheet("Record")
        note = "How the workbook knows when a posted figure must give way. There is nothing to edit here."
        self._pages.top(
            sheet, [note], ["Cell", "On record", "Changed", "Inputs changed"], range(1, 4)
        )
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 3, 16)
        total = self._pages.formulas.pieces(sheet.name).total
        for name, cell in self._plan.cells.items():
            row, step = self._rows[name], cell.step
            sheet.write_string(row, 0, cell.title)
            if cell.formula:
                used = [one for leaf in leaves(cell.formula) for one in self._changed(leaf)]
                if plain := self._plan.unsupposed(cell):
                    used.append(f"NOT(_xlfn.ISFORMULA({plain.title}))")
                worked = self._evaluation.by_formula(step) if cell.is_plain else step
                used += ["1"] * self._goes_over_what_was_brought(worked)
                sheet.write_formula(
                    row, 3, f"=({total(used)})>0", None, worked.change == Change.USER
                )
                changed = f"OR(D{row + 1},NOT(_xlfn.ISFORMULA({cell.title})))"
            else:
                recorded = step_of(self._on_record, name)
                sheet.write(row, 1, stored(step.quantity, recorded.value))
                changed = f"OR({cell.title}<>B{row + 1},ISBLANK({cell.title})<>ISBLANK(B{row + 1}))"
                changed = "TRUE" if step.change == Change.USER else changed
                if behind := self._behind(cell):
                    changed = f"OR({changed},({total(behind)})>0)"
            sheet.write_formula(row, 2, f"={changed}", None, step.change == Change.USER)

    def _changed(self, name: t.Name) -> list[str]:
        """A row that the user brought is on no record: it always counts as a change."""
        if not isinstance(name, r.Ranged):
            return [f"Record!C{self._rows[name] + 1}"]
        if not self._kept.issuperset(column.table for column in r.columns_of(name)):
            return ["1"]
        return [one for used in r.names_under(name) for one in self._changed(used)]

    def _goes_over_what_was_brought(self, step: Step) -> bool:
        """A window that was set, or a table, is a change that no cell shows."""
        windows = (used.change for used in step.uses if used.quantity.kind == "window")
        tables = self._evaluation.supplied.tables.keys() - self._kept
        return Change.USER in windows or not tables.isdisjoint(step.quantity.uses)

    def _behind(self, cell: Cell) -> list[str]:
        """A mean over a window that is not on record could rest on any period of its series."""
        wording, here = self._evaluation.wording, set(cell.name.selection)
        if cell.step.basis == "posted" and cell.name.name in wording.recursive:
            return []  # it opens the series, and stands whatever is set
        axes = {axis for axis, _ in here}
        return [
            self._changed(other.name)[0]
            for name in sorted(self._evaluation.upstream(cell.name.name) - {cell.name.name})
            for other in self._plan.by_name.get(name, ())
            if other.is_plain and {pair for pair in other.name.selection if pair[0] in axes} <= here
        ]
