"""The sheets of an exported edition. Every answer is stored with its value, for previews."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from ...book.edition import DayEdition
from ...evaluate.caveats import caveats_on
from ...evaluate.evaluation import Evaluation
from ...evaluate.faults import checked
from ...evaluate.marks import is_supposed
from ...evaluate.notes import grade_of, source_of, weakest_grade
from ...evaluate.question import Question, read_question
from ...evaluate.step import Step
from ...language.diagnostics import Diagnostic, NoAnswer, series
from ...language.forms import TIME, YES_NO
from ...language.printer import formula_text
from ..destination import Destination, atomically
from ..writer import new_workbook
from .checks import write_checks
from .curves import write_curves
from .fixed import OUT_OF_DATE, FixedFigures
from .pages import HEAD, Pages
from .plan import RECOMPUTE, Cell, Plan, Row, plan_workbook
from .record import Record
from .styles import NO_ANSWER, allowed, number_format, result, stored
from .table_sheets import TableSheets, refuse_too_long
from .working import ROLES

_FIRST = 3  # the first column of figures
_MANY_ROWS = 500_000  # for which a sheet could be too large for a plain zip file


def export(edition: DayEdition, question: Question, target: Destination) -> None:
    evaluation = Evaluation(edition, read_question(question, edition), question.recompute)
    refuse_too_long(evaluation.supplied)
    checked(evaluation, [])
    plan = plan_workbook(evaluation)
    if not plan.cells:
        raise NoAnswer(Diagnostic("not-yet-in-force", f"nothing is in force on {edition.day}"))
    with atomically(target) as scratch, new_workbook(scratch) as workbook:
        if sum(len(rows.members) for rows in evaluation.supplied.tables.values()) > _MANY_ROWS:
            workbook.use_zip64()
        _Sheets(workbook, plan).write()


class _Sheets:
    def __init__(self, workbook: Any, plan: Plan) -> None:
        self.workbook, self.plan, self.evaluation = workbook, plan, plan.evaluation
        self.pages = Pages(workbook, plan)
        self.style, self.formulas = self.pages.style, self.pages.formulas
        self.inputs, self.rules = (workbook.add_worksheet(name) for name in ("Inputs", "Rules"))
        self.width, self.record = len(plan.columns), Record(self.pages)
        self.fixed = FixedFigures(plan, self.formulas, self.record.posts)
        times = any(cell.step.quantity.form == TIME for cell in plan.cells.values())
        self.figure_width = 17 if times else 14

    def write(self) -> None:
        self.workbook.set_properties({"title": self.evaluation.edition.book.title})
        self._write_inputs()
        self._write_rules()
        write_curves(self.workbook, self.style, self.plan, self.formulas)
        tables = TableSheets(self.pages, self.fixed)
        write_checks(self.pages, self.fixed, (self.inputs, self.rules))
        self.record.write()
        self._write_working()
        tables.write()

    def _member_headings(self) -> list[str]:
        return [member or ("All" if self.width > 1 else "Value") for member in self.plan.columns]

    def _laid_out(self, sheet: Any, rows: list[Row], width: int) -> Iterator[tuple[int, Row]]:
        """Writes what rows have in common, under a band for each section."""
        sheet.set_column(0, 0, min(40, 2 + max([8, *(len(row.heading) for row in rows)])))
        sheet.set_column(1, 1, min(56, 2 + max([8, *(len(row.quantity.label) for row in rows)])))
        sheet.set_column(2, 2, 12)
        number, section = HEAD, None
        for row in rows:
            if row.band != section:
                number, section = number + 1, row.band
                for index in range(width):
                    sheet.write_string(number, index, "" if index else row.band, self.style("band"))
            number += 1
            sheet.write_string(number, 0, row.heading, self.style("name"))
            sheet.write_string(number, 1, row.quantity.label)
            sheet.write_string(
                number, 2, row.quantity.form or str(row.quantity.unit), self.style("note")
            )
            yield number, row

    def _named(self, sheet: Any, number: int, row: Row) -> Iterator[tuple[int, Cell]]:
        for member, cell in row.cells.items():
            index = _FIRST + self.plan.columns.index(member)
            self.workbook.define_name(
                cell.title, f"={sheet.name}!{xl_rowcol_to_cell(number, index, True, True)}"
            )
            yield index, cell

    def _sources(self, steps: Sequence[Step]) -> list[str]:
        grades = (grade_of(step, self.evaluation.edition.book) for step in steps)
        sources = dict.fromkeys(source_of(step, self.evaluation) for step in steps)
        return [
            series(dict.fromkeys(filter(None, grades))),
            " | ".join([*sources, *caveats_on(self.evaluation, steps)]),
        ]

    def _write_inputs(self) -> None:
        sheet, end = self.inputs, _FIRST + self.width
        note = "Type over the blue cells. A blank one is not on record, and whatever needs it has no answer."
        if late := sorted(self.evaluation.edition.without):
            note += f" The figures of {series(late)} change within the period, and are left out."
        self.pages.top(
            sheet,
            [note],
            ["Name", "Meaning", "Unit", *self._member_headings(), " Evidence", " Source"],
            range(_FIRST, end),
        )
        sheet.set_column(_FIRST, end, self.figure_width)
        sheet.set_column(end + 1, end + 1, 90)
        for number, row in self._laid_out(sheet, self.plan.inputs, end + 2):
            for index, cell in self._named(sheet, number, row):
                look = self.style("input", number_format(row.quantity, cell.step))
                value = stored(row.quantity, cell.step.value)
                if formula := cell.is_fixed and self.fixed.formula(cell):
                    sheet.write_formula(number, index, formula, look, value)
                else:
                    sheet.write(number, index, value, look)
            sheet.data_validation(number, _FIRST, number, end - 1, allowed(row.quantity))
            for index, text in enumerate(self._origins(list(row.cells.values())), end):
                sheet.write_string(number, index, f" {text}", self.style("note"))
        area = HEAD + 1, _FIRST, sheet.dim_rowmax + 1, end - 1
        self.pages.mark(sheet, area, OUT_OF_DATE, "alarm")

    def _origins(self, cells: Sequence[Cell]) -> list[str]:
        known = [cell.step for cell in cells if cell.step.value is not None]
        if not known:
            faults = (cell.step.fault.message for cell in cells if cell.step.fault)
            return ["", next(faults, "Not on record")]
        if not cells[0].is_fixed:
            return self._sources(known)
        under = (used for step in known for used in step.trace()[1:])
        grade = weakest_grade(under, self.evaluation.edition.book)
        return [grade or "", self.fixed.described(cells[0].name, known)]

    def _write_rules(self) -> None:
        sheet, width, posts = self.rules, self.width, self.record.posts
        groups = ["Answer", "By the formula", "As posted"] if posts else ["Answer"]
        end = _FIRST + width * len(groups)
        note = (
            "A posted figure is the answer until you change something that it depends on."
            if posts
            else ""
        )
        headings = [
            "Name",
            "Meaning",
            "Unit",
            *self._member_headings() * len(groups),
            " Formula",
            "Evidence",
            "Source",
            "Caveats",
        ]
        self.pages.top(sheet, [note], headings, range(_FIRST, end))
        sheet.set_column(_FIRST, end - 1, self.figure_width - 1)
        sheet.set_column(end, end + 3, 60)
        sheet.set_column(end + 1, end + 1, 14)
        if posts:
            for position, group in enumerate(groups):
                first = _FIRST + position * width
                for index in range(first, first + width):
                    sheet.write_string(
                        HEAD - 1, index, group if index == first else "", self.style("band")
                    )
            sheet.write_string(
                HEAD - 1, 1, "Prefer formulas to posted figures?", self.style("aside")
            )
            sheet.write_string(
                HEAD - 1, 2, "yes" if self.evaluation.recompute else "no", self.style("input")
            )
            sheet.data_validation(
                HEAD - 1, 2, HEAD - 1, 2, {"validate": "list", "source": ["yes", "no"]}
            )
            self.workbook.define_name(RECOMPUTE, f"=Rules!$C${HEAD}")
        for number, row in self._laid_out(sheet, self.plan.worked, end + 4):
            for index, cell in self._named(sheet, number, row):
                self._write_rule(number, index, cell)
            rule, cell = row.quantity, next(iter(row.cells.values()))
            texts = [f" {cell.step.via}"]
            if rule.working and not is_supposed(cell.name):
                grade = self.evaluation.edition.book.grade(rule)
                texts = [f" {formula_text(rule.working)}", grade, rule.remarks.citation]
                texts.append(" ".join(self._caveats(row)))
            for index, text in enumerate(texts, end):
                sheet.write_string(number, index, text, self.style("note"))
        self.pages.mark(
            sheet, (HEAD + 1, _FIRST, sheet.dim_rowmax + 1, end - 1), NO_ANSWER, "faint"
        )

    def _caveats(self, row: Row) -> list[str]:
        """Of the answers, and of the formula that takes over when an input is typed."""
        steps = [cell.step for cell in row.cells.values() if cell.is_plain]
        steps += map(self.evaluation.by_formula, list(steps))
        return caveats_on(self.evaluation, steps, open_ended=True)

    def _write_rule(self, number: int, index: int, cell: Cell) -> None:
        sheet, step, posted = self.rules, cell.step, self.record.posted(cell)
        formula = f"={self.formulas.of_rule(cell)}"
        if plain := self.plan.unsupposed(cell):
            formula = f"=IF(_xlfn.ISFORMULA({plain.title}),{formula[1:]},{plain.title})"
        look = number_format(step.quantity, posted or step)
        if posted:
            own, printed = (xl_rowcol_to_cell(number, index + n * self.width) for n in (1, 2))
            worked = self.evaluation.by_formula(step)
            sheet.write_formula(own, formula, self.style("aside", look), result(worked))
            sheet.write(printed, stored(step.quantity, posted.value), self.style("aside", look))
            inputs_changed = self.record.inputs_changed(cell)
            lacking = f"ISTEXT({own})"
            if step.quantity.form == YES_NO:
                lacking = f'IFERROR({own}="{NO_ANSWER}",FALSE)'
            wanted = "TRUE" if self.record.rests_on_kept_table(cell) else f'{RECOMPUTE}="yes"'
            formula = f"=IF(OR({inputs_changed},AND({wanted},NOT({lacking}))),{own},{printed})"
        if step.basis == "set":
            sheet.write(number, index, stored(step.quantity, step.value), self.style("input", look))
        else:
            sheet.write_formula(number, index, formula, self.style("result", look), result(step))

    def _write_working(self) -> None:
        if not (helpers := self.formulas.helpers()):
            return
        sheet = self.workbook.add_worksheet("Working")
        note = "Cells that other formulas use. There is nothing to edit here."
        self.pages.top(sheet, [note], ["Name", "Value", " Meaning"], range(1, 2))
        sheet.set_column(0, 2, 52)
        sheet.set_column(1, 1, 16)
        for row, helper in enumerate(helpers, HEAD + 1):
            self.workbook.define_name(helper.title, f"=Working!$B${row + 1}")
            sheet.write_string(row, 0, helper.title)
            # With no stored value, LibreOffice works it out on opening, as Excel does every cell.
            formula = f"{{={helper.formula}}}" if helper.is_array else f"={helper.formula}"
            sheet.write_formula(row, 1, formula, None, "")
            sheet.write_string(row, 2, f" {ROLES[helper.role]}", self.style("note"))
