"""Write an auction's result as a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from ..language.numbers import exact_text
from ..language.periods import period_of
from ..tables.destination import Destination, atomically
from ..tables.writer import new_workbook, write_sheet, write_table
from .positions import Position
from .result import AuctionResult, Award

TABLE_FORMATS = (".csv", ".tsv", ".xlsx")
_AS_AWARD = {"bid": "offered", "bid_price": "offer_price", "charge": "payment"}


def write_result(result: AuctionResult, target: Destination) -> None:
    """A workbook has a sheet for each table. A text file can hold only one: the awards."""
    tables = result.tables()
    if target.is_text:
        rows = [row | {"side": "offer"} for row in tables["awards"]]
        rows += [
            {_AS_AWARD.get(k, k): v for k, v in row.items()} | {"side": "bid"}
            for row in tables["bids"]
        ]
        more = ["side"] * bool(result.period) + ["month"] * bool(result.months)
        _write_rows(target, [*Award.__dataclass_fields__, *more], rows)
        return
    with atomically(target) as scratch, new_workbook(scratch, constant_memory=True) as workbook:
        for name, rows in tables.items():
            if rows:
                cells = (map(_text, row.values()) for row in rows)
                write_sheet(workbook, name.capitalize(), list(rows[0]), cells)
        about = [
            ", ".join(filter(None, [result.auction, result.period])),
            *(
                f"Unit of {kind}: {unit}"
                for kind, unit in next(iter(result.months.values()), result).units.items()
            ),
            f"Evidence: {result.evidence}",
        ]
        write_sheet(workbook, "Notes", ["Note"], ([note] for note in (*about, *result.notes)))


def write_positions(positions: Iterable[Position], axis: str, target: Destination) -> None:
    """A figure with no end to its decimals is a ratio, so that the next auction is exact too."""
    rows = (
        {"month": period_of("month", x.month.first), "auction": x.auction, "party": x.party}
        | {axis: x.region, "side": x.side, "mw": exact_text(x.mw), "price": exact_text(x.price)}
        | {"owner": x.owner}
        for x in positions
    )
    headings = ["month", "auction", "party", *filter(None, [axis]), "side", "mw", "price", "owner"]
    _write_rows(target, headings, list(rows))


def _write_rows(
    target: Destination, headings: list[str], rows: Sequence[Mapping[str, Any]]
) -> None:
    cells = {key: [_text(row.get(key)) for row in rows] for key in headings}
    schema = dict.fromkeys(headings, pl.String)
    write_table(target, headings, schema, [pl.DataFrame(cells, schema)])


def _text(value: Any) -> str | None:
    text: str | None = ("yes" if value else "no") if isinstance(value, bool) else value
    return text
