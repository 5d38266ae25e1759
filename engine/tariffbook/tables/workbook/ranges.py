"""Ranges of cells, and the parts of a ground formula that refer to them.

A table has a sheet, on which one formula goes down each worked column. The Lists sheet has what a
row looks up by its members or its day, and the points of long curves.
"""

from __future__ import annotations

from datetime import date
from fractions import Fraction

from ...book.model import Quantity
from ...evaluate.context import Members
from ...evaluate.grounding import leaves
from ...language import tree as t
from ...language.frozen import frozen
from ...language.source import Span

LEFT_OUT = "left out"  # a term that `where` does not keep. Excel's sums pass over text


@frozen(slots=True)
class Word(t.Number):
    """Text that a cell shows in place of a number."""


def kept_if(condition: t.Expr | None, term: t.Expr) -> t.Expr:
    left_out = Word(term.span, Fraction(0), LEFT_OUT)
    return t.If(term.span, condition, term, left_out) if condition else term


@frozen(eq=False)
class Column:
    table: str
    heading: str
    stem: str  # of its name in Excel

    def in_row(self, span: Span) -> InRow:
        return InRow(span, self.heading, (), self)


@frozen(eq=False)
class Given(Column):
    quantity: Quantity


@frozen(eq=False)
class Worked(Column):
    formula: t.Expr
    kept: t.Expr | None = None
    form: str = ""


@frozen(eq=False)
class Checked(Column):
    """Whether each row meets an assumption."""

    fact: t.Expr


@frozen(eq=False)
class Listed:
    """A range on the Lists sheet. Each cell has its own formula, and may be left out."""

    stem: str
    entries: tuple[t.Expr, ...]
    kept: tuple[t.Expr | None, ...]


@frozen(eq=False)
class LookedUp(Column):
    """There is an entry for each choice of members, and within that for each first day."""

    axes: tuple[str, ...]
    choices: tuple[tuple[str, ...], ...]
    day: Worked | None
    firsts: tuple[date, ...]
    values: Listed


@frozen(eq=False)
class Fixed(Column):
    """What a workbook cannot work out for a row, such as a rate on the row's day."""

    node: t.Expr
    at: Members
    periods: tuple[str, ...]  # frequencies whose period is the row's


@frozen()
class Between:
    """The rows whose figure in a column is from `low` to `high`."""

    column: Column
    low: int
    high: int


@frozen(slots=True)
class Ranged(t.Name):
    """A name that has no cell of its own."""


@frozen(slots=True)
class InRow(Ranged):
    """The cell of the row at hand."""

    column: Column | None = None


@frozen(slots=True)
class AtRow(Ranged):
    """The cell of one row, in a sum that is written term by term."""

    column: Column | None = None
    position: int = 0


@frozen(slots=True)
class Whole(Ranged):
    """Some rows of a column taken together. Its name says how: + * min max, or one of these."""

    column: Column | None = None
    group: tuple[Between, ...] = ()


ROWS, KEPT = "rows", "kept"  # how many there are, before and after `where`


@frozen(slots=True)
class Points(Ranged):
    ranges: tuple[Worked | Listed, ...] = ()  # of x and of y


@frozen(slots=True)
class TypedOver(Ranged):
    """1 if a figure is typed over the rule that has this name and these members, and else 0."""

    @property
    def rule(self) -> t.Name:
        return t.Name(self.span, self.name, self.selection)


class Reading(t.Call):
    """`interpolate` at its first argument, on the Points that are its second."""


def columns_of(name: t.Name) -> list[Column]:
    match name:
        case InRow(column=Column() as column) | AtRow(column=Column() as column):
            return [column]
        case Whole(column=Column() as column):
            return [column, *(between.column for between in name.group)]
        case Points():
            return [one for one in name.ranges if isinstance(one, Column)]
    return []


def names_under(name: Ranged) -> list[t.Name]:
    """What its cells refer to. A whole column is reached by way of one row."""
    formulas: list[t.Expr | None] = []
    match name:
        case InRow(column=Worked() as column):
            formulas = [column.formula, column.kept]
        case InRow(column=Checked(fact=fact)):
            formulas = [fact]
        case InRow(column=LookedUp() as column):
            formulas = [
                column.day.in_row(name.span) if column.day else None,
                *column.values.entries,
            ]
        case TypedOver():
            formulas = [name.rule]
        case AtRow() | Whole() | Points():
            formulas = [column.in_row(name.span) for column in columns_of(name)]
            for one in name.ranges if isinstance(name, Points) else ():
                formulas += (*one.entries, *one.kept) if isinstance(one, Listed) else ()
    return list(dict.fromkeys(used for part in formulas if part for used in leaves(part)))
