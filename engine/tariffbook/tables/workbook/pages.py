"""What the sheets of a workbook have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...language.diagnostics import series
from .formulas import Formulas
from .plan import Plan
from .styles import Styles

HEAD = 4  # the row of the headings


class Pages:
    def __init__(self, workbook: Any, plan: Plan) -> None:
        self.workbook, self.plan = workbook, plan
        self.style, self.formulas = Styles(workbook), Formulas(plan)

    def top(
        self,
        sheet: Any,
        notes: Sequence[str],
        headings: Sequence[str],
        figures: range = range(0),
        wrapped: bool = False,
    ) -> None:
        edition = self.plan.evaluation.edition
        files = series(
            file.described for file in edition.stack[-1 - bool(edition.scenario in edition.stack) :]
        )
        title = f"{edition.book.title} on {edition.day}" + f": {files}" * bool(files)
        sheet.write_string(0, 0, title, self.style("title"))
        for row, note in enumerate(notes, 1):
            sheet.write_string(row, 0, note, self.style("note"))
        for index, text in enumerate(headings):
            look = ("head wrapped" if wrapped else "head right") if index in figures else "head"
            sheet.write_string(HEAD, index, text, self.style(look))
        sheet.freeze_panes(HEAD + 1, 1)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def mark(self, sheet: Any, area: tuple[int, int, int, int], text: str, look: str) -> None:
        """Give a look to the cells that come to show some text."""
        rule = {"type": "cell", "criteria": "==", "value": f'"{text}"', "format": self.style(look)}
        sheet.conditional_format(*area, rule)
