"""A sheet for each table that was brought, and the sheet of lists."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from ...book.model import Quantity
from ...evaluate.context import Undefined
from ...evaluate.question import Supplied
from ...language.diagnostics import refusal, series, shorten
from ...language.forms import serial
from . import ranges as r
from .checks import BROKEN, conjuncts, row_statuses, status
from .fixed import OUT_OF_DATE, FixedFigures
from .pages import HEAD, Pages
from .range_formulas import FAULT, FIRSTS, KEYS, Beside, Range, in_order
from .styles import DAY_FORMAT, allowed, error_for, literal, number_format, stored
from .working import ABOVE, HERE, NOISE, ORDER, ROLES

_EXCEL_ROWS, _EXCEL_COLUMNS, _SHEET_NAME = 1_048_576, 16_384, 31
_MOST_ROWS = _EXCEL_ROWS - HEAD - 2  # there is a line under the last
_OWN_SHEETS = re.compile(r"(?i)Inputs|Rules|Curve|Checks|Record|Working|Lists|History")


def refuse_too_long(supplied: Supplied) -> None:
    for name, rows in supplied.tables.items():
        if len(rows.members) > _MOST_ROWS:
            message = (
                f"{name} has {len(rows.members):,} rows, but a worksheet ends at row"
                f" {_EXCEL_ROWS:,}, which leaves room for {_MOST_ROWS:,}"
            )
            raise refusal("bad-output", message, None, "export a part of the rows, or use `eval`")


@dataclass(frozen=True)
class _Down:
    """What goes down one column. `formulas` have HERE for the number of the row."""

    heading: str
    look: Any
    values: Iterable[Any]
    formulas: Iterable[str] | None = None
    cells: Range | None = None


class TableSheets:
    """Formulas are made first, and rows are written last, once every helper column is known."""

    def __init__(self, pages: Pages, fixed: FixedFigures) -> None:
        self._pages, self._plan, self._fixed, self._style = pages, pages.plan, fixed, pages.style
        self._formulas, self._ranges = pages.formulas, pages.formulas.ranges
        self._values, self._rows = pages.plan.values, pages.plan.grounding.tables
        self._notes: dict[str, list[str]] = {table: [] for table in self._plan.table_columns}
        self._sheets = {table: self._new_sheet(table) for table in self._plan.table_columns}
        self._downs = {
            table: [self._down(column) for column in columns]
            for table, columns in self._plan.table_columns.items()
        }
        self._blocks = list(self._listed())
        self._entries = {
            cells: [
                self._formulas.in_range(r.kept_if(kept, entry), cells.stem)
                for entry, kept in zip(cells.entries, cells.kept, strict=True)
            ]
            for _, _, ranges in self._blocks
            for cells in ranges
        }
        self._list_sheet = pages.workbook.add_worksheet("Lists") if self._blocks else None

    def write(self) -> None:
        for table in self._sheets:
            self._write_table(table)
        if self._list_sheet:
            self._write_lists(self._list_sheet)

    def _new_sheet(self, table: str) -> Any:
        """Its rows go straight to the file, and so must be written in order."""
        workbook = self._pages.workbook
        taken, name = {one.name.casefold() for one in workbook.worksheets()}, table[:_SHEET_NAME]
        while _OWN_SHEETS.fullmatch(name) or name.casefold() in taken:
            name = f"{table[: _SHEET_NAME - 10]} (rows{f' {len(taken)}' * (name != table)})"
        workbook.constant_memory = True
        sheet = workbook.add_worksheet(name)
        workbook.constant_memory = False
        return sheet

    def _down(self, column: r.Column) -> _Down:
        formulas, table, look = self._formulas, column.table, self._style("result")
        if isinstance(column, r.Checked):
            formula = status(formulas, conjuncts(column.fact), column.stem, table)
            statuses = row_statuses(self._pages, column)
            return _Down(column.heading, look, statuses, repeat(formula), column)
        values = self._values.down(column)
        match column:
            case r.Given(quantity=quantity):
                heading = column.heading + f" [{quantity.unit}]" * bool(str(quantity.unit))
                look = self._style("input", number_format(quantity))
                return _Down(heading, look, (stored(quantity, x) for x in values), None, column)
            case r.Fixed():
                return self._fixed_down(column)
            case r.LookedUp():
                formula = self._ranges.looked_up(column, column.values)
            case r.Worked():
                formula = formulas.in_range(
                    r.kept_if(column.kept, column.formula), column.stem, table
                )
                look = self._style("result", DAY_FORMAT) if column.form else look
        return _Down(column.heading, look, map(_held, values), repeat(formula), column)

    def _fixed_down(self, column: r.Fixed) -> _Down:
        steps = list(dict.fromkeys(self._values.fixed_steps(column)))
        part = self._plan.grounding.unspelt(column.node, column.at)
        stale = self._fixed.staleness(column.stem, column.in_row(part.span), part, steps)
        self._notes[column.table].append(f"{column.heading}: {self._fixed.described(part, steps)}")
        values = self._values.down(column)
        changes = self._changes(column.table, *self._values.taken_by(column))
        formulas = (
            f'IF(OR({",".join(filter(None, [stale, *tests])) or "FALSE"}),"{OUT_OF_DATE}",{_figure(value)})'
            for tests, value in zip(changes, values, strict=True)
        )
        look = self._style("input", DAY_FORMAT if steps[0].quantity.form == "date" else "General")
        return _Down(f"{column.heading}, fixed", look, map(_held, values), formulas, column)

    def _changes(
        self, table: str, axes: Sequence[str], givens: Sequence[r.Given]
    ) -> Iterator[list[str]]:
        """For each row, the tests of whether some of its cells are no longer as exported."""
        members = {axis: self._ranges.member_cell(table, axis) for axis in axes}
        figures = [(self._ranges.cell(x), x.quantity, self._values.down(x)) for x in givens]
        for n, row in enumerate(self._rows[table].members.values()):
            tests = [f"{cell}<>{literal(row[axis])}" for axis, cell in members.items()]
            yield tests + [_differs(cell, quantity, down[n]) for cell, quantity, down in figures]

    def _write_table(self, table: str) -> None:
        sheet, rows, leading = self._sheets[table], self._rows[table], self._ranges.leading(table)
        downs = [*self._texts(table, leading), *self._downs[table], *self._helpers(table, leading)]
        if len(downs) > _EXCEL_COLUMNS:
            message = (
                f"{table} needs {len(downs):,} columns, but a worksheet has {_EXCEL_COLUMNS:,}"
            )
            raise refusal("bad-output", message, None, "export fewer members, with --for")
        first, last = HEAD + 1, HEAD + len(rows.members)
        for index, down in enumerate(downs):
            sheet.set_column(
                index, index, min(30, max(17, len(down.heading) // 2 + 4)) if index else 8
            )
            self._name(sheet, down.cells, first, last, index)
            if isinstance(down.cells, r.Given):
                sheet.data_validation(first, index, last, index, allowed(down.cells.quantity))
            if isinstance(down.cells, r.Fixed | r.Checked):
                alarm = OUT_OF_DATE if isinstance(down.cells, r.Fixed) else BROKEN
                self._pages.mark(sheet, (first, index, last, index), alarm, "alarm")
        sheet.set_row(HEAD, 15 * min(5, max(2, *(len(down.heading) // 28 + 1 for down in downs))))
        notes = [
            f"The rows of {table}, from {rows.origin}. Type over the blue cells. #N/A is no answer.",
            " ".join([*self._pinned(table), *self._notes[table]]),
        ]
        headings = [down.heading for down in downs]
        self._pages.top(sheet, notes, headings, range(len(leading), len(downs)), wrapped=True)
        sheet.repeat_rows(HEAD)
        writers = [_writer(sheet, index, down) for index, down in enumerate(downs)]
        for row in range(first, last + 1):
            for write in writers:
                write(row)
        end = "The end of the rows. To add one, insert a copy of a row above the last."
        sheet.write_string(last + 1, 0, end, self._style("note"))

    def _pinned(self, table: str) -> Iterator[str]:
        if (pinned := self._plan.grounding.pinned.get(table)) is not None:
            changes = f", or change {' or '.join(pinned)}" * bool(pinned)
            yield f"A sum has a term for each of these rows, and no answer if you add or delete one{changes}."

    def _texts(self, table: str, leading: Sequence[str]) -> Iterator[_Down]:
        members, dimensions = self._rows[table].members, self._plan.evaluation.roster.dimensions
        numbers = (float(label.rpartition("row ")[2].rstrip(")")) for label in members)
        yield _Down(leading[0], self._style("row"), numbers)
        for heading in leading[1:]:
            if heading in dimensions:
                texts = [row[heading] for row in members.values()]
                yield _Down(heading, self._style("input text", "@"), texts)
            else:
                yield _Down(heading, None, (x.rpartition(" (row ")[0] for x in members))

    def _helpers(self, table: str, leading: Sequence[str]) -> Iterator[_Down]:
        """With no stored values, these are worked out on opening."""
        beside = {id(helper): cells for cells, helper in self._ranges.helpers.items()}
        look = self._style("aside")
        for helper in self._formulas.helper_columns(table):
            formulas = repeat(helper.formula)
            yield _Down(ROLES[helper.role], look, repeat(""), formulas, beside.get(id(helper)))
        if changed := self._fixed.watched_tables.get(table):
            axes = [x for x in leading[1:] if x in self._plan.evaluation.roster.dimensions]
            givens = [x for x in self._plan.table_columns[table] if isinstance(x, r.Given)]
            tests = (f"0+OR({','.join(x) or 'FALSE'})" for x in self._changes(table, axes, givens))
            yield _Down(changed.heading, look, repeat(0), tests, changed)

    def _name(self, sheet: Any, cells: Range | None, first: int, last: int, index: int) -> None:
        if cells and cells in self._ranges.titles:
            area = f"={quote_sheetname(sheet.name)}!{xl_range_abs(first, index, last, index)}"
            self._pages.workbook.define_name(self._ranges.titles[cells], area)

    def _listed(self) -> Iterator[tuple[str, r.LookedUp | None, Sequence[r.Listed]]]:
        for name in self._plan.tree:
            if isinstance(name, r.InRow) and isinstance(column := name.column, r.LookedUp):
                by = series([*column.axes, *["day"] * bool(column.day)])
                yield (
                    f"{column.heading}: for each row of {column.table}, by {by}",
                    column,
                    [column.values],
                )
            elif isinstance(name, r.Points) and not r.columns_of(name):
                ranges = [one for one in name.ranges if isinstance(one, r.Listed)]
                yield f"The points of {shorten(name.name)}", None, ranges

    def _write_lists(self, sheet: Any) -> None:
        note = "What rows look up, and the points of long curves. There is nothing to edit here."
        headings = ["For", "From", "Value, or x", "y", "Last x so far", "Noise", "Noise of y"]
        self._pages.top(sheet, [note], headings, range(1, len(headings)))
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, len(headings) - 1, 14)
        last, aside = HEAD, self._style("aside")
        for heading, column, ranges in self._blocks:
            first, last = last + 2, last + 1 + len(ranges[0].entries)
            sheet.merge_range(first - 1, 0, first - 1, len(headings) - 1, "", self._style("band"))
            sheet.write_string(first - 1, 0, heading, self._style("band"))
            rows = range(first, last + 1)
            for index, cells in enumerate(ranges, 2):
                self._name(sheet, cells, first, last, index)
                self._name(sheet, Beside(cells, NOISE), first, last, index + 3)
                for row, text, value in zip(
                    rows, self._entries[cells], self._values.down(cells), strict=True
                ):
                    sheet.write_formula(row, index, f"={text}", self._style("result"), _held(value))
                for row, rest in zip(rows, self._ranges.rests.get(cells, ()), strict=False):
                    sheet.write_formula(row, index + 3, f"=IFERROR({rest},0)", aside, "")
            if column:
                self._write_keys(sheet, column, rows)
                continue
            self._name(sheet, Beside(ranges[0], ORDER), first, last, 4)
            for row in rows:
                before = xl_rowcol_to_cell(row - 1, 4) if row > first else '""'
                formula = in_order(xl_rowcol_to_cell(row, 2), before)
                sheet.write_string(row, 0, f"Point {row - first + 1}")
                sheet.write_formula(row, 4, f"={formula}", aside, "")

    def _write_keys(self, sheet: Any, column: r.LookedUp, rows: range) -> None:
        count = len(column.firsts) or 1
        self._name(sheet, Beside(column.values, KEYS), rows[0], rows[-1], 0)
        self._name(sheet, Beside(column.values, FIRSTS), rows[0], rows[count - 1], 1)
        for n, row in enumerate(rows):
            sheet.write_string(row, 0, "|".join(column.choices[n // count]))
            if column.firsts:
                look = self._style("result", DAY_FORMAT)
                sheet.write_number(row, 1, serial(column.firsts[n % count]), look)


def _writer(sheet: Any, index: int, down: _Down) -> Callable[[int], None]:
    values, look = iter(down.values), down.look
    formulas = iter(down.formulas or ())

    def figure(row: int) -> None:
        value = next(values)
        (sheet.write_string if isinstance(value, str) else sheet.write)(row, index, value, look)

    def formula(row: int) -> None:
        text = next(formulas).replace(HERE, str(row + 1)).replace(ABOVE, str(row))
        sheet.write_formula(row, index, text, look, next(values))

    return formula if down.formulas else figure


def _held(value: Any) -> float | str | None:
    if isinstance(value, Undefined):
        return error_for(value.code)
    return "#N/A" if value is None else value if isinstance(value, str) else stored(None, value)


def _figure(value: Any) -> str:
    return (
        FAULT
        if isinstance(value, Undefined)
        else "NA()"
        if value is None
        else literal(_held(value))
    )


def _differs(cell: str, quantity: Quantity, value: Any) -> str:
    if value is None:
        return f"NOT(ISBLANK({cell}))"
    return f"{cell}<>{literal(stored(quantity, value))}" + f",ISBLANK({cell})" * (not value)
