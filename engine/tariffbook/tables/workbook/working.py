"""Helper cells, and the joining of formulas in ways that keep them inside Excel's limits.

Excel allows a formula 8,192 characters, 16,384 bytes once parsed, 64 levels of nesting and 255
arguments to a function. xlsxwriter checks none of these. So every piece of a formula is kept
`small`, by moving it to a cell of its own if need be, and a cell joins only a few pieces.
An error in a helper cell does no harm unless a branch that is taken refers to it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from xlsxwriter.utility import xl_col_to_name

from .names import CellNames

_CHARACTERS, _LEVELS, _ARGUMENTS = 1_000, 50, 250
_STEM = 200  # characters of the owner's name, so that a helper's name still ends in its role

PART, NOISE, MARGIN, FLAG, STALE = "part", "noise", "margin", "flag", "stale"
FILLED, ORDER, COUNT = "filled", "order", "count"
HERE, ABOVE = "\0", "\1"  # stand for the numbers of a row and the one before, in a column's formula
ROLES = {
    PART: "Part of a long formula",
    NOISE: "The most that floating point can have moved a value",
    MARGIN: "A value this near to a tie or an edge is on it",
    FLAG: "1 for yes, and 0 for no",
    STALE: "Whether something under a fixed figure has been changed",
    FILLED: "Whether no row lacks a cell that a sum needs",
    ORDER: "The last x so far",
    COUNT: "How many points a curve has, if they are in order",
}


@dataclass
class Helper:
    title: str
    role: str
    formula: str
    is_array: bool = False


@dataclass
class Working:
    """All the helper cells of a workbook. No two have the same formula."""

    titles: CellNames
    helpers: list[Helper] = field(default_factory=list)
    by_formula: dict[tuple[str, str], Helper] = field(default_factory=dict)  # and by table
    columns: dict[str, list[Helper]] = field(default_factory=dict)  # on each table's sheet
    widths: dict[str, int] = field(default_factory=dict)  # of each, before those

    def add_column(self, table: str, role: str, formula: str = "") -> Helper:
        columns = self.columns.setdefault(table, [])
        columns.append(Helper(in_column(self.widths[table] + len(columns)), role, formula))
        return columns[-1]

    def add(self, owner: str, role: str, formula: str = "") -> Helper:
        self.helpers.append(Helper(self.titles.new(owner[:_STEM], role), role, formula))
        return self.helpers[-1]


@dataclass(frozen=True)
class Pieces:
    """Joins the pieces of one cell's formula. Its helpers are named after that cell."""

    working: Working
    owner: str
    table: str = ""  # if the formula goes down a column

    def cell(self, formula: str, role: str = PART) -> str:
        """A piece that differs from row to row gets a column."""
        working, table = self.working, self.table * (HERE in formula)
        if (table, formula) not in working.by_formula:
            add = working.add_column if table else working.add
            working.by_formula[table, formula] = add(table or self.owner, role, formula)
        return working.by_formula[table, formula].title

    def array(self, formula: str, role: str) -> str:
        title = self.cell(formula, role)
        self.working.by_formula["", formula].is_array = True
        return title

    def small(self, formula: str) -> str:
        fits = len(formula) <= _CHARACTERS and not _is_deep(formula)
        return formula if fits else self.cell(formula)

    def chain(self, terms: Sequence[str], signs: Iterable[str]) -> str:
        """From left to right, as Excel works operators that bind alike."""
        made = self.small(terms[0])
        for sign, term in zip(signs, terms[1:], strict=True):
            made = self.small(made + sign + self.small(term))
        return made

    def total(self, terms: Sequence[str]) -> str:
        return self.chain(terms, "+" * (len(terms) - 1)) if terms else "0"

    def call(self, function: str, arguments: Iterable[str]) -> str:
        """For a function that can be taken a group at a time, as MIN and OR can."""
        calls = [f"{function}({group})" for group in self._groups(arguments)]
        if len(calls) > 1:
            return self.call(function, map(self.cell, calls))
        return self.small(calls[0])

    def count(self, cells: Iterable[str]) -> str:
        return self.total([f"COUNT({group})" for group in self._groups(cells)])

    def _groups(self, arguments: Iterable[str]) -> Iterator[str]:
        group: list[str] = []
        for argument in map(self.small, arguments):
            if len(group) == _ARGUMENTS or sum(map(len, group)) > _CHARACTERS:
                yield ",".join(group)
                group = []
            group.append(argument)
        yield ",".join(group)


def in_column(index: int) -> str:
    """The cell of the row at hand."""
    return f"{xl_col_to_name(index)}{HERE}"


def _is_deep(formula: str) -> bool:
    steps = ((mark == "(") - (mark == ")") for mark in formula)
    return formula.count("(") > _LEVELS and max(accumulate(steps)) > _LEVELS
