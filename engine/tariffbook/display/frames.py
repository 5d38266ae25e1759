"""Rows of a result as a Polars frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

Row = tuple[Mapping[str, str], Mapping[str, object]]  # its members, and its other cells
_ALWAYS = (date.min, date.max)


def frame(columns: Mapping[str, type], rows: Iterable[Row]) -> pl.DataFrame:
    """A column for each dimension follows the first. A Fraction becomes the nearest float."""
    import polars as pl

    listed = list(rows)
    first, *others = (
        pl.Series(name, [_plain(cells[name]) for _, cells in listed], pl.DataType.from_python(kind))
        for name, kind in columns.items()
    )
    members = (
        pl.Series(
            f"for {axis}" if axis in columns else axis,
            [at.get(axis) for at, _ in listed],
            pl.String,
        )
        for axis in dict.fromkeys(axis for at, _ in listed for axis in at)
    )
    return pl.DataFrame([first, *members, *others])


def _plain(cell: object) -> object:
    return float(cell) if isinstance(cell, Fraction) else None if cell in _ALWAYS else cell
