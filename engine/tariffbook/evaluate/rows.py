"""A table that a user brings."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from ..language.forms import day_of
from ..language.numbers import Figure


@dataclass(frozen=True)
class Rows:
    """Each row has a label, its dimension members, and its figures."""

    origin: str
    members: dict[str, dict[str, str]]
    figures: dict[tuple[str, str], Figure]  # by column and row, in the column's declared unit
    unread: tuple[str, ...] = ()  # dimensions that the rows go without

    def days(self, column: str) -> set[date]:
        """Those in a column of dates or times."""
        found = (day_of(f.value) for (name, _), f in self.figures.items() if name == column)
        return set(filter(None, found))

    def named(self, axis: str) -> list[str]:
        """The members of a dimension that the rows mention, in their order."""
        return list(dict.fromkeys(row[axis] for row in self.members.values() if axis in row))
