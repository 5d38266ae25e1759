"""A table's rows, kept by column. A row's label, members and figures are made when asked for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field
from fractions import Fraction
from functools import cached_property
from itertools import product

import polars as pl

from ...language.frozen import frozen
from ...language.numbers import Figure
from . import integers as z
from .exact import Exact
from .hours import Hours

_ROW_NUMBER = re.compile(r"row ([0-9]{1,9})\)?$")


@frozen(eq=False)
class Column:
    texts: pl.Series
    read: Callable[[str], Figure]
    values: Exact  # what `read` gives for each text that is not blank

    @cached_property
    def days(self) -> pl.Series:
        return self.values.serials()


@frozen(eq=False)
class Grouping:
    """A column of members."""

    members: list[str]  # in the order in which they first come
    codes: pl.Series  # for each row, the position of its member

    def merged(self, names: Sequence[str]) -> Grouping:
        """With another name for each member, which some may share."""
        members = list(dict.fromkeys(names))
        if len(members) == len(names):
            return Grouping(members, self.codes)
        codes = pl.Series(list(map(members.index, names)), dtype=self.codes.dtype)
        return Grouping(members, codes.gather(self.codes))


@frozen(eq=False)
class Columns:
    """A row goes by its position here, and by its number in the file for people."""

    numbers: pl.Series
    keys: pl.Series | None
    groupings: dict[str, Grouping]
    cells: dict[str, Column]
    hours: Hours | None = None  # if the table is to have every hour
    _positions: dict[str, int] = field(default_factory=dict)
    _groups: dict[tuple[str, ...], dict[tuple[str, ...], pl.Series]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.numbers)

    def label(self, position: int) -> str:
        label = f"row {self.numbers[position]}"
        label = label if self.keys is None else f"{self.keys[position]} ({label})"
        self._positions[label] = position
        return label

    def position(self, label: str) -> int:
        """May raise KeyError."""
        if label not in self._positions and (number := _ROW_NUMBER.search(label)) and len(self):
            self.label(min(self.numbers.search_sorted(int(number[1])), len(self) - 1))
        return self._positions[label]

    def having(self, members: Mapping[str, Sequence[str]]) -> pl.Series:
        """The rows that have one of some members, on each of some axes."""
        axes = tuple(axis for axis in members if axis in self.groupings)
        if axes not in self._groups:
            self._groups[axes] = self._grouped([self.groupings[axis] for axis in axes])
        groups = self._groups[axes]
        found = [groups[key] for key in product(*(members[a] for a in axes)) if key in groups]
        return found[0] if len(found) == 1 else pl.concat([z.positions(0), *found]).sort()

    def _grouped(self, groupings: list[Grouping]) -> dict[tuple[str, ...], pl.Series]:
        if not groupings:
            return {(): z.positions(len(self))}
        codes = pl.DataFrame({str(n): grouping.codes for n, grouping in enumerate(groupings)})
        groups = codes.with_row_index().group_by(codes.columns).agg("index")
        return {
            tuple(g.members[code] for g, code in zip(groupings, key, strict=True)): rows
            for key, rows in zip(groups.drop("index").iter_rows(), groups["index"], strict=True)
        }


@frozen(eq=False)
class Cells:
    """Those of one column that a sum has used."""

    column: Column
    parts: Sequence[pl.Series]  # of positions, which can overlap

    @cached_property
    def positions(self) -> pl.Series:
        marked = z.filled(False, len(self.column.texts))
        return marked.scatter(pl.concat(self.parts), True).arg_true()

    def ends(self) -> tuple[Fraction, Fraction]:
        values = self.column.values.taken(self.positions)
        return values[values.best(greatest=False)], values[values.best(greatest=True)]


class RowMembers(Mapping[str, Mapping[str, str]]):
    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns)

    def __iter__(self) -> Iterator[str]:
        return map(self.columns.label, range(len(self)))

    def __getitem__(self, label: str) -> dict[str, str]:
        position = self.columns.position(label)
        return {axis: g.members[g.codes[position]] for axis, g in self.columns.groupings.items()}


class RowFigures(Mapping[tuple[str, str], Figure]):
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self._read: dict[tuple[str, str], Figure] = {}

    def __len__(self) -> int:
        return sum(int((~column.values.unknown).sum()) for column in self.columns.cells.values())

    def __iter__(self) -> Iterator[tuple[str, str]]:
        for position in range(len(self.columns)):
            for name, column in self.columns.cells.items():
                if not column.values.unknown[position]:
                    yield name, self.columns.label(position)

    def __getitem__(self, key: tuple[str, str]) -> Figure:
        column, position = self.columns.cells[key[0]], self.columns.position(key[1])
        if column.values.unknown[position]:
            raise KeyError(key)
        written = key[0], column.texts[position]
        if written not in self._read:
            self._read[written] = column.read(written[1])
        return self._read[written]
