"""The sheets of an exported edition. Every answer is stored with its value, for previews."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from ...book.edition import DayEdition
from ...book.wording import Assumption
from ...evaluate.ask import checked
from ...evaluate.context import Members, Undefined
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import step_of
from ...evaluate.grounding import leaves
from ...evaluate.marks import frames_in, is_supposed
from ...evaluate.notes import grade_of, source_of, weakest_grade
from ...evaluate.question import Question, read_question
from ...evaluate.step import Change, Step
from ...language import tree as t
from ...language.diagnostics import Diagnostic, NoAnswer, series
from ...language.forms import TIME, YES_NO
from ...language.printer import formula_text
from ..destination import Destination, atomically
from ..writer import new_workbook
from .curves import write_curves
from .fixed import OUT_OF_DATE, FixedFigures
from .formulas import Formulas
from .plan import RECOMPUTE, Cell, Plan, Row, plan_workbook, without_absent
from .styles import NO_ANSWER, Styles, allowed, number_format, result, stored
from .working import ROLES

_HEAD, _FIRST = 4, 3  # the row of the headings, and the first column of figures


def export(edition: DayEdition, question: Question, target: Destination) -> None:
    evaluation = Evaluation(edition, read_question(question, edition), question.recompute)
    checked(evaluation, [])
    plan = plan_workbook(evaluation)
    if not plan.cells:
        raise NoAnswer(Diagnostic("not-yet-in-force", f"nothing is in force on {edition.day}"))
    with atomically(target) as scratch, new_workbook(scratch) as workbook:
        _Sheets(workbook, plan).write()


class _Sheets:
    def __init__(self, workbook: Any, plan: Plan) -> None:
        self.workbook, self.plan, self.evaluation, self.style = (
            workbook,
            plan,
            plan.evaluation,
            Styles(workbook),
        )
        self.inputs, self.rules = (workbook.add_worksheet(name) for name in ("Inputs", "Rules"))
        self.width, self.formulas = len(plan.columns), Formulas(plan)
        # Each cell has a row on the Record sheet, which says whether it departs from the record.
        self.record_rows = {name: row for row, name in enumerate(plan.cells, _HEAD + 1)}
        self.on_record = Evaluation(
            self.evaluation.edition, replace(self.evaluation.supplied, settings={}, dormant=())
        )
        self.posts = any(self._posted(cell) for row in plan.worked for cell in row.cells.values())
        self.fixed = FixedFigures(plan, self.formulas, self.posts)
        times = any(cell.step.quantity.form == TIME for cell in plan.cells.values())
        self.figure_width = 17 if times else 14

    def write(self) -> None:
        self.workbook.set_properties({"title": self.evaluation.edition.book.title})
        self._write_inputs()
        self._write_rules()
        write_curves(self.workbook, self.style, self.plan, self.formulas)
        self._write_checks()
        self._write_record()
        self._write_working()

    def _top(
        self, sheet: Any, note: str, headings: Sequence[str], figures: range = range(0)
    ) -> None:
        edition = self.evaluation.edition
        files = series(
            file.described for file in edition.stack[-1 - bool(edition.scenario in edition.stack) :]
        )
        sheet.write_string(
            0,
            0,
            f"{edition.book.title} on {edition.day}" + f": {files}" * bool(files),
            self.style("title"),
        )
        sheet.write_string(1, 0, note, self.style("note"))
        for index, text in enumerate(headings):
            sheet.write_string(
                _HEAD, index, text, self.style("head right" if index in figures else "head")
            )
        sheet.freeze_panes(_HEAD + 1, 1)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def _member_headings(self) -> list[str]:
        return [member or ("All" if self.width > 1 else "Value") for member in self.plan.columns]

    def _laid_out(self, sheet: Any, rows: list[Row], width: int) -> Iterator[tuple[int, Row]]:
        """Writes what rows have in common, under a band for each section."""
        sheet.set_column(0, 0, min(40, 2 + max([8, *(len(row.heading) for row in rows)])))
        sheet.set_column(1, 1, min(56, 2 + max([8, *(len(row.quantity.label) for row in rows)])))
        sheet.set_column(2, 2, 12)
        number, section = _HEAD, None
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
        return [
            series(dict.fromkeys(filter(None, grades))),
            " | ".join(dict.fromkeys(source_of(s, self.evaluation) for s in steps)),
        ]

    def _write_inputs(self) -> None:
        sheet, end = self.inputs, _FIRST + self.width
        note = "Type over the blue cells. A blank one is not on record, and whatever needs it has no answer."
        self._top(
            sheet,
            note,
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
        stale = {"type": "cell", "criteria": "==", "value": f'"{OUT_OF_DATE}"'}
        stale["format"] = self.style("alarm")
        sheet.conditional_format(_HEAD + 1, _FIRST, sheet.dim_rowmax + 1, end - 1, stale)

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
        sheet, width, posts = self.rules, self.width, self.posts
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
        ]
        self._top(sheet, note, headings, range(_FIRST, end))
        sheet.set_column(_FIRST, end - 1, self.figure_width - 1)
        sheet.set_column(end, end + 2, 60)
        sheet.set_column(end + 1, end + 1, 14)
        if posts:
            for position, group in enumerate(groups):
                first = _FIRST + position * width
                for index in range(first, first + width):
                    sheet.write_string(
                        _HEAD - 1, index, group if index == first else "", self.style("band")
                    )
            sheet.write_string(
                _HEAD - 1, 1, "Prefer formulas to posted figures?", self.style("aside")
            )
            sheet.write_string(
                _HEAD - 1, 2, "yes" if self.evaluation.recompute else "no", self.style("input")
            )
            sheet.data_validation(
                _HEAD - 1, 2, _HEAD - 1, 2, {"validate": "list", "source": ["yes", "no"]}
            )
            self.workbook.define_name(RECOMPUTE, f"=Rules!$C${_HEAD}")
        for number, row in self._laid_out(sheet, self.plan.worked, end + 3):
            for index, cell in self._named(sheet, number, row):
                self._write_rule(number, index, cell)
            rule, cell = row.quantity, next(iter(row.cells.values()))
            texts = [f" {cell.step.via}"]
            if rule.formula and not is_supposed(cell.name):
                grade = self.evaluation.edition.book.grade(rule)
                texts = [f" {formula_text(rule.formula)}", grade, rule.remarks.citation]
            for index, text in enumerate(texts, end):
                sheet.write_string(number, index, text, self.style("note"))
        faint = {
            "type": "cell",
            "criteria": "==",
            "value": f'"{NO_ANSWER}"',
            "format": self.style("faint"),
        }
        sheet.conditional_format(_HEAD + 1, _FIRST, sheet.dim_rowmax + 1, end - 1, faint)

    def _posted(self, cell: Cell) -> Step | None:
        if not cell.is_plain:  # its formula says where the posted figure stands
            return None
        step = self.on_record.step(*cell.step.key)
        return step if step.basis == "posted" and step.value is not None else None

    def _write_rule(self, number: int, index: int, cell: Cell) -> None:
        sheet, step, posted = self.rules, cell.step, self._posted(cell)
        formula = f"={self.formulas.of_rule(cell)}"
        if plain := self.plan.unsupposed(cell):
            formula = f"=IF(_xlfn.ISFORMULA({plain.title}),{formula[1:]},{plain.title})"
        look = number_format(step.quantity, posted or step)
        if posted:
            own, printed = (xl_rowcol_to_cell(number, index + n * self.width) for n in (1, 2))
            worked = self.evaluation.by_formula(step)
            sheet.write_formula(own, formula, self.style("aside", look), result(worked))
            sheet.write(printed, stored(step.quantity, posted.value), self.style("aside", look))
            inputs_changed = f"Record!$D${self.record_rows[cell.name] + 1}"
            lacking = f"ISTEXT({own})"
            if step.quantity.form == YES_NO:
                lacking = f'IFERROR({own}="{NO_ANSWER}",FALSE)'
            formula = (
                f'=IF(OR({inputs_changed},AND({RECOMPUTE}="yes",NOT({lacking}))),{own},{printed})'
            )
        if step.basis == "set":
            sheet.write(number, index, stored(step.quantity, step.value), self.style("input", look))
        else:
            sheet.write_formula(number, index, formula, self.style("result", look), result(step))

    def _write_checks(self) -> None:
        sheet, plan, number, broken = self.workbook.add_worksheet("Checks"), self.plan, _HEAD, 0
        self._top(sheet, "The rules hold only where these do.", ["Assumption", "For", "Status"])
        sheet.set_column(0, 0, 70)
        sheet.set_column(1, 2, 32)
        for assumption, at in self._assumptions():
            fact = without_absent(self.evaluation, plan.grounding.fact(assumption, at))
            parts = _conjuncts(fact)
            parts = [part for part in parts if all(name in plan.cells for name in leaves(part))]
            if not parts:
                continue
            tests = (self.formulas.of(part, sheet.name) for part in parts)
            # Error 2 is a division by zero and 6 a fault, which break it. Others are gaps.
            fails = (f"IFERROR(({test})=FALSE,MOD(ERROR.TYPE({test}),4)=2)" for test in tests)
            status = f'=IF({self.formulas.pieces(sheet.name).call("OR", fails)},"BROKEN","ok")'
            fails_now = any(self._is_broken(part) for part in parts)
            number, broken = number + 1, broken + fails_now
            sheet.write_string(number, 0, formula_text(assumption.statement.condition))
            sheet.write_string(number, 1, ", ".join(dict.fromkeys(filter(None, at.values()))))
            sheet.write_formula(number, 2, status, None, "BROKEN" if fails_now else "ok")
        alarm = {
            "type": "text",
            "criteria": "begins with",
            "value": "BROKEN",
            "format": self.style("alarm"),
        }
        sheet.conditional_format(_HEAD + 1, 2, number + 1, 2, alarm)
        texts = (
            "BROKEN ASSUMPTION: the answers are not valid. See the Checks sheet.",
            "No assumption is broken.",
        )
        summary = f'=IF(COUNTIF(Checks!$C:$C,"BROKEN")>0,"{texts[0]}","{texts[1]}")'
        for other in (self.inputs, self.rules):
            other.write_formula(2, 0, summary, self.style("note"), texts[not broken])
            other.conditional_format(2, 0, 2, 0, alarm)

    def _assumptions(self) -> Iterator[tuple[Assumption, Members]]:
        """Each, wherever it is to hold: also in the periods used, and under each supposition."""
        roster, plan = self.evaluation.roster, self.plan
        found = [
            x for one in self.evaluation.wording.assumptions for x in roster.instances(one, {})
        ]
        for name, cell in plan.cells.items():
            if frames_in(name.selection) or cell.step.quantity.frequency:
                found += plan.grounding.assumptions_on(name)
        yield from {(one, frozenset(at.items())): (one, at) for one, at in found}.values()

    def _is_broken(self, condition: t.Expr) -> bool:
        try:
            return self.plan.value(condition) is False
        except Undefined:
            return True

    def _write_record(self) -> None:
        if not self.posts:
            return
        sheet = self.workbook.add_worksheet("Record")
        note = "How the workbook knows when a posted figure must give way. There is nothing to edit here."
        self._top(sheet, note, ["Cell", "On record", "Changed", "Inputs changed"], range(1, 4))
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 3, 16)
        for name, cell in self.plan.cells.items():
            row, step = self.record_rows[name], cell.step
            sheet.write_string(row, 0, cell.title)
            total = self.formulas.pieces(sheet.name).total
            if cell.formula:
                used = [self._changed(used) for used in leaves(cell.formula)]
                if plain := self.plan.unsupposed(cell):
                    used.append(f"NOT(_xlfn.ISFORMULA({plain.title}))")
                worked = self.evaluation.by_formula(step) if cell.is_plain else step
                used += ["1"] * self._goes_over_what_was_brought(worked)
                under = worked.change == Change.USER
                sheet.write_formula(row, 3, f"=({total(used)})>0", None, under)
                changed = f"=OR(D{row + 1},NOT(_xlfn.ISFORMULA({cell.title})))"
            else:
                # A row that the user brought is on no record: it always counts as a change.
                recorded = step_of(self.on_record, name)
                figure = recorded.value if recorded.basis != "set" else None
                sheet.write(row, 1, stored(step.quantity, figure))
                changed = (
                    f"=OR({cell.title}<>B{row + 1},ISBLANK({cell.title})<>ISBLANK(B{row + 1}))"
                )
                changed = "=TRUE" if step.change == Change.USER else changed
                if behind := self._behind(cell):
                    changed = f"=OR({changed[1:]},({total(behind)})>0)"
            sheet.write_formula(row, 2, changed, None, step.change == Change.USER)

    def _changed(self, name: t.Name) -> str:
        return f"Record!C{self.record_rows[name] + 1}"

    def _goes_over_what_was_brought(self, step: Step) -> bool:
        """A window that was set, or a table, is a change that no cell shows."""
        uses, supplied = step.uses, self.evaluation.supplied
        windows = (used.change for used in uses if used.quantity.kind == "window")
        return Change.USER in windows or not supplied.tables.keys().isdisjoint(step.quantity.uses)

    def _behind(self, cell: Cell) -> list[str]:
        """A mean over a window that is not on record could rest on any period of its series."""
        if cell.step.basis == "posted" and cell.name.name in self.evaluation.wording.recursive:
            return []  # it opens the series, and stands whatever is set
        uses, here = self.evaluation.wording.upstream([cell.name.name]), set(cell.name.selection)
        axes = {axis for axis, _ in here}
        return [
            self._changed(name)
            for name in self.record_rows
            if name.name in uses
            and name.name != cell.name.name
            and {pair for pair in name.selection if pair[0] in axes} <= here
        ]

    def _write_working(self) -> None:
        if not (helpers := self.formulas.helpers()):
            return
        sheet = self.workbook.add_worksheet("Working")
        note = "Cells that other formulas use. There is nothing to edit here."
        self._top(sheet, note, ["Name", "Value", " Meaning"], range(1, 2))
        sheet.set_column(0, 2, 52)
        sheet.set_column(1, 1, 16)
        for row, helper in enumerate(helpers, _HEAD + 1):
            self.workbook.define_name(helper.title, f"=Working!$B${row + 1}")
            sheet.write_string(row, 0, helper.title)
            # With no stored value, LibreOffice works it out on opening, as Excel does every cell.
            sheet.write_formula(row, 1, f"={helper.formula}", None, "")
            sheet.write_string(row, 2, f" {ROLES[helper.role]}", self.style("note"))


def _conjuncts(fact: t.Expr) -> list[t.Expr]:
    """Each can be decided, or not, by itself."""
    if isinstance(fact, t.Logic) and fact.operators[0] == "and":
        return [part for operand in fact.operands for part in _conjuncts(operand)]
    if isinstance(fact, t.Compare):
        return [*t.links(fact)]
    return [fact]
