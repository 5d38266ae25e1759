"""A table that a user brings."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING

from ..book.dimensions import Dimensions
from ..language.forms import day_of
from ..language.frozen import frozen
from ..language.numbers import Figure

if TYPE_CHECKING:
    from .columns.store import Columns


@frozen()
class Rows:
    """Each row has a label, its dimension members, and its figures."""

    origin: str
    members: Mapping[str, Mapping[str, str]]
    figures: Mapping[tuple[str, str], Figure]  # by column and row, in the column's declared unit
    unread: tuple[str, ...] = ()  # dimensions that the rows go without
    # For a column that names places: the rows again, with those read by a day's dimensions.
    regrouped: Callable[[Dimensions], Rows] | None = None

    def on(self, dimensions: Dimensions) -> Rows:
        return self.regrouped(dimensions) if self.regrouped else self

    @property
    def columns(self) -> Columns | None:
        """What the members and the figures are made from, if both are still those of a file."""
        found: Columns | None = getattr(self.figures, "columns", None)
        return found if found is getattr(self.members, "columns", None) else None

    def days(self, column: str) -> set[date]:
        """Those in a column of dates or times."""
        if self.columns and column in self.columns.cells:
            values = list(map(Fraction, self.columns.cells[column].days.drop_nulls().unique()))
        else:
            values = [figure.value for (name, _), figure in self.figures.items() if name == column]
        return set(filter(None, map(day_of, values)))

    def named(self, axis: str) -> list[str]:
        """The members of a dimension that the rows mention, in their order."""
        if self.columns:
            return self.columns.groupings[axis].members if axis in self.columns.groupings else []
        return list(dict.fromkeys(row[axis] for row in self.members.values() if axis in row))
