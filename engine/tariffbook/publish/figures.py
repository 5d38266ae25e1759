"""Lay dated values out as tables, and find those that stand on an edition's day."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product

from ..book.dimensions import Dimensions
from ..book.model import Quantity, Recorded
from ..book.view import View
from ..language.periods import Days
from ..language.statements import Remarks


@dataclass(frozen=True)
class Heading:
    """Of a row or a column: a name in a unit, some members, or both."""

    name: str = ""
    members: tuple[str, ...] = ()
    unit: str = ""


@dataclass(frozen=True)
class Grid:
    """Values that share their days and their source."""

    days: Days
    remarks: Remarks
    columns: tuple[Heading, ...]
    rows: dict[Heading, dict[Heading, Recorded]]

    @property
    def entries(self) -> list[Recorded]:
        return [entry for row in self.rows.values() for entry in row.values()]


def grids(entries: Iterable[Recorded], dimensions: Dimensions) -> list[Grid]:
    """Members head the columns, except that a plain series runs down the page under its name."""
    groups: dict[tuple[Days, Remarks, str | None], list[tuple[Heading, Heading, Recorded]]] = {}
    for entry in entries:
        at, unit = dict(entry.at), str(entry.unit)
        across = next((axis for axis in at if axis in dimensions), None)
        if across:
            column = Heading(members=(at.pop(across),))
            row = Heading(entry.name, tuple(at.values()), unit)
        elif at:
            across = next(iter(at))
            row, column = Heading(members=tuple(at.values())), Heading(entry.name, (), unit)
        else:
            row, column = Heading(entry.name, (), unit), Heading()
        groups.setdefault((entry.days, entry.remarks, across), []).append((row, column, entry))

    found = []
    for (days, remarks, _), cells in groups.items():
        rows: dict[Heading, dict[Heading, Recorded]] = {}
        for row, column, entry in cells:
            rows.setdefault(row, {})[column] = entry
        found.append(Grid(days, remarks, tuple(dict.fromkeys(cell[1] for cell in cells)), rows))
    return found


def in_force(view: View, quantity: Quantity) -> Iterator[Recorded]:
    """The value that stands for each member, with the days on which it does."""
    places = dict.fromkeys(
        at
        for entry in view.book.recorded.get(quantity.name, ())
        if entry.revision in view.known_ids and view.day in entry.days
        for at in product(*_choices(view, quantity, entry))
    )
    for at in places:
        entry = view.find(quantity, at) if quantity.applies_to(at) else None
        if entry and not entry.withdrawn:
            yield replace(entry, at=at, days=view.standing(quantity, at, entry))


def _choices(view: View, quantity: Quantity, entry: Recorded) -> Iterator[list[tuple[str, str]]]:
    """For each axis, the members in force that a value covers."""
    picked = dict(entry.at)
    for axis in quantity.axes:
        dimension = view.book.dimensions.get(axis)
        if dimension and not dimension.open:
            yield [(axis, m) for m in view.members[axis] if picked.get(axis, m) == m]
        elif axis in picked:
            yield [(axis, picked[axis])]
