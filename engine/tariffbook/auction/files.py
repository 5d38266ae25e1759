"""Read offers, bids, buyers and positions, through the reader that every table goes through."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from ..book.model import Quantity
from ..evaluate.shortcut import plain_pair
from ..language.diagnostics import InputError, refusal, series, shorten
from ..language.numbers import readable, split_ratio
from ..language.periods import Days
from ..tables.cells import read_flag
from ..tables.dates import read_days
from ..tables.file import TableFile, warn
from ..tables.headings import Heading, Vocabulary, column_option
from ..tables.measure import measure
from ..tables.reader import open_sheet
from ..tables.rows import RowFaults
from ..tables.sheet import Sheet
from ..tables.totals import without_totals
from .clearing import Offer
from .market import WHOLE, Market
from .positions import SIDES, Position
from .settlement import Buyer

Reader = Callable[[str], Any]
_SIZES = ["quantity", "capacity"]


def read_orders(market: Market, file: TableFile, bids: bool = False) -> list[Offer]:
    """Offers or bids. `owner`, `mitigated` and `party` may be left out, or blank."""
    columns = _Columns(
        {"mw": market.supply, "price": market.price},
        {"mw": _SIZES, "party": ["buyer" if bids else "seller"]},
        optional={"owner": str, "mitigated": read_flag, "party": str},
        dated=bool(market.declared.block),
    )
    return [
        Offer(id, region, mw, price, owner, bool(flag) and not bids, party, month)
        for id, region, mw, price, owner, flag, party, month in _rows(market, file, columns)
    ]


def read_buyers(market: Market, file: TableFile) -> list[Buyer]:
    amounts = {"load": market.supply, "deficiency": market.supply}
    rows = _rows(market, file, _Columns(amounts, {"load": ["peak load"]}, unique=2))
    return [Buyer(*row[:-1]) for row in rows]


def read_positions(market: Market, file: TableFile) -> list[Position]:
    """Those for regions that are not cleared now are kept, since they are still to be paid for."""
    columns = _Columns(
        {"mw": market.supply, "price": market.price},
        {"id": ["party"], "mw": _SIZES},
        required={"auction": str, "side": _side},
        optional={"owner": str},
        unique=0,
        dated=True,
        region=market.dimension.member,
    )
    found = []
    for party, region, mw, price, auction, side, owner, month in _rows(market, file, columns):
        if month is None and party:
            raise refusal("bad-heading", f'{file.path} has no column "month"')
        found.append(Position(month, auction, party, region, side, mw, price, owner))
    calendar = market.edition.book.calendar
    for one in (one for one, count in Counter(found).items() if count > 1):
        what = f'"{shorten(one.party)}" {one.side} {readable(one.mw)} for {calendar.name_of(one.month)}'
        hint = "the last auction's file has the earlier ones' positions too; two like deals go in one row"
        raise refusal("bad-row", f"{file.path} says twice that {what}", None, hint)
    return found


def _side(cell: str) -> str:
    if cell.casefold() not in SIDES:
        raise refusal("bad-row", f'"{shorten(cell)}" is not {series(SIDES, "or")}')
    return cell.casefold()


@dataclass(frozen=True)
class _Columns:
    """Those after the id and the region."""

    amounts: Mapping[str, Quantity]
    aliases: Mapping[str, Sequence[str]]
    required: Mapping[str, Reader] = field(default_factory=dict)
    optional: Mapping[str, Reader] = field(default_factory=dict)
    unique: int = 1  # of the first, that must not repeat within a month
    dated: bool = False  # whether rows can be for any month, and not just the auction's own
    region: Reader | None = None


def _rows(market: Market, file: TableFile, columns: _Columns) -> Iterator[list[Any]]:
    """Each row's id, region, amounts, other cells and month."""
    place, amounts = market.axis, columns.amounts
    names: dict[str, Sequence[str]] = {
        "id": ["name"],
        **({place: ["locality", "region", "zone"]} if place else {}),
        **dict.fromkeys((*amounts, *columns.required), ()),
    }
    required = list(names)
    names |= {**dict.fromkeys((*columns.optional, "month"), ()), **columns.aliases}
    vocabulary = Vocabulary(names, required, amounts, market.edition.book.units)
    with open_sheet(file, vocabulary) as sheet:
        headings = sheet.require()
        absent = (
            name for name in (*columns.optional, *["month"] * columns.dated) if name not in headings
        )
        for text, name in sheet.vocabulary.near_misses(absent, sheet.headings):
            message = f'{sheet.origin}: the column "{shorten(text)}" is not read'
            warn(
                "no-effect", message, f"if it gives {name}, say so with {column_option(text, name)}"
            )
        sheet = sheet.with_figures((headings[name].index for name in amounts), summed=True)
        faults = RowFaults(sheet)
        readers: dict[str, Reader] = {"id": str}
        readers |= {place: columns.region or market.region} if place else {}
        readers |= {
            name: _amount(market, q, headings[name], sheet, not columns.unique)
            for name, q in amounts.items()
        }
        readers |= {**columns.required, **columns.optional}
        readers["month"] = _month(market, sheet, headings.get("month"), columns.dated)
        # Most cells repeat, so each is read once. One that is refused is read again, for its row.
        blank = {*columns.optional, *["month"] * (not columns.dated)}
        parts: list[tuple[Heading | None, Reader, dict[str, Any]]] = [
            (headings.get(name), reader, {"": None} if name in blank else {})
            for name, reader in readers.items()
        ]
        seen: dict[object, int] = {}
        for number, fault, cells in without_totals(sheet):
            if fault:
                faults.add(number, fault)
                continue
            row: list[Any] = []
            for heading, reader, known in parts:
                if heading is None:
                    row.append(None)
                elif (cell := cells[heading.index]) in known:
                    row.append(known[cell])
                elif "" in known and not cell.strip():
                    row.append(None)
                else:
                    row.append(value := faults.read(number, cells, heading, reader))
                    if value is not None and reader is not str:
                        known[cell] = value
            if not place:
                row.insert(1, WHOLE)
            key = (*row[: columns.unique], row[-1])
            if row[0] and columns.unique and (first := seen.setdefault(key, number)) != number:
                faults.add(number, f'the id "{shorten(str(row[0]))}" is also in row {first}')
            yield row
    faults.refuse_if_any()


def _month(market: Market, sheet: Sheet, heading: Heading | None, any_month: bool) -> Reader:
    calendar, today = market.edition.book.calendar, market.edition.day
    order = sheet.date_order(heading.index) if heading and any_month else None

    def read(cell: str) -> Days:
        month, *others = calendar.months(read_days(cell, order, sheet.day_zero, calendar))
        if others:
            raise refusal("bad-date", f"{shorten(cell)} is more than one month")
        return month

    def own(cell: str) -> None:
        """The auction on a curve is for one month. A cell that is no month is a remark."""
        try:
            month = read(cell)
        except InputError:
            return
        if today not in month:
            raise refusal("bad-date", f"{shorten(cell)} is not the month of {today}")

    return read if any_month else own


def _amount(
    market: Market, quantity: Quantity, heading: Heading, sheet: Sheet, exact: bool
) -> Callable[[str], Fraction]:
    """With `exact`, a cell can be a ratio."""
    megawatts = market.edition.book.units["MW"]
    if heading.text.strip().casefold() == "mw" and quantity.unit.kind == megawatts.kind:
        heading = replace(heading, qualifier="MW")
    how = measure(market.edition.book, quantity, heading, sheet.origin, sheet.mark)

    def read(cell: str) -> Fraction:
        pair = how.plain and plain_pair(cell)
        ratio = exact and not pair and split_ratio(cell)
        value = (
            Fraction(*pair)
            if pair
            else how.read(ratio[0]).value / ratio[1]
            if ratio
            else how.read(cell).value
        )
        if value.numerator < 0:
            raise refusal("bad-figure", f"{shorten(cell)} is negative")
        return value

    return read
