"""Read offers and buyers, through the reader that every table goes through."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from ..book.model import Quantity
from ..evaluate.shortcut import plain_pair
from ..language.diagnostics import refusal, shorten
from ..tables.cells import read_flag
from ..tables.file import TableFile
from ..tables.headings import Heading, Vocabulary
from ..tables.measure import measure
from ..tables.reader import open_sheet
from ..tables.rows import RowFaults
from ..tables.sheet import Sheet
from ..tables.totals import without_totals
from .clearing import Offer
from .market import WHOLE, Market
from .settlement import Buyer


def read_offers(market: Market, file: TableFile) -> list[Offer]:
    """`owner` and `mitigated` may be left out, or blank."""
    amounts = {"mw": market.supply, "price": market.price}
    others = {"mw": ["quantity", "capacity"], "owner": [], "mitigated": []}
    rows = _rows(market, file, amounts, others, {"owner": str, "mitigated": read_flag}, unique=1)
    return [
        Offer(id, region, mw, price, owner, bool(flag))
        for id, region, mw, price, owner, flag in rows
    ]


def read_buyers(market: Market, file: TableFile) -> list[Buyer]:
    amounts = {"load": market.supply, "deficiency": market.supply}
    return [
        Buyer(*row) for row in _rows(market, file, amounts, {"load": ["peak load"]}, {}, unique=2)
    ]


def _rows(
    market: Market,
    file: TableFile,
    amounts: Mapping[str, Quantity],
    aliases: Mapping[str, Sequence[str]],
    optional: Mapping[str, Callable[[str], object]],
    unique: int,
) -> Iterator[list[Any]]:
    """Each row's id, region, amounts and optional cells. The first `unique` of them must not repeat."""
    place = market.axis
    names = {
        "id": ["name"],
        **({place: ["locality", "region", "zone"]} if place else {}),
        **dict.fromkeys(amounts, ()),
        **aliases,
    }
    required = [name for name in names if name not in optional]
    vocabulary = Vocabulary(names, required, amounts, market.edition.book.units)
    with open_sheet(file, vocabulary) as sheet:
        headings = sheet.require()
        sheet = sheet.with_figures((headings[name].index for name in amounts), summed=True)
        faults = RowFaults(sheet)
        readers: list[tuple[Heading, Callable[[str], object]]]
        readers = [(headings["id"], str)]
        readers += [(headings[place], cache(market.region))] if place else []
        readers += [
            (headings[name], _amount(market, q, headings[name], sheet))
            for name, q in amounts.items()
        ]
        extras = [(headings.get(name), reader) for name, reader in optional.items()]
        seen: dict[object, int] = {}
        for number, fault, cells in without_totals(sheet):
            if fault:
                faults.add(number, fault)
                continue
            row = [faults.read(number, cells, heading, reader) for heading, reader in readers]
            row[1:1] = [] if place else [WHOLE]
            for heading, extra in extras:
                row.append(
                    faults.read(number, cells, heading, extra)
                    if heading and cells[heading.index].strip()
                    else None
                )
            if row[0] and (first := seen.setdefault(tuple(row[:unique]), number)) != number:
                faults.add(number, f'the id "{shorten(str(row[0]))}" is also in row {first}')
            yield row
    faults.refuse_if_any()


def _amount(
    market: Market, quantity: Quantity, heading: Heading, sheet: Sheet
) -> Callable[[str], Fraction]:
    megawatts = market.edition.book.units["MW"]
    if heading.text.strip().casefold() == "mw" and quantity.unit.kind == megawatts.kind:
        heading = replace(heading, qualifier="MW")
    how = measure(market.edition.book, quantity, heading, sheet.origin, sheet.mark)

    @cache
    def read(cell: str) -> Fraction:
        pair = how.plain and plain_pair(cell)
        value = Fraction(*pair) if pair else how.read(cell).value
        if value.numerator < 0:
            raise refusal("bad-figure", f"{shorten(cell)} is negative")
        return value

    return read
