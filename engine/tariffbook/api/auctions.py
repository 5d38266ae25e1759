"""Auctions, from files to files. No output is ever written over an input, or over another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..auction import auction, bidding
from ..auction.carrying import cautions, refuse_unclear_parties
from ..auction.chart import bid_panels, curve_panels, draw
from ..auction.curve_market import CurveMarket
from ..auction.files import read_buyers, read_orders, read_positions
from ..auction.market import Market
from ..auction.output import TABLE_FORMATS, write_positions, write_result
from ..auction.positions import Carried, Position, merged
from ..auction.result import AuctionResult
from ..book.edition import DayEdition
from ..evaluate.question import Question
from ..language.diagnostics import refusal
from ..language.periods import Days
from ..language.statements import Auction
from ..tables.destination import CHART_FORMATS, SEPARATORS, Destination, destination
from ..tables.file import as_table_file
from .files import Path
from .options import File, Value


@dataclass(frozen=True)
class Outputs:
    table: Destination | None
    chart: Destination | None
    positions: Destination | None


def outputs(
    inputs: Sequence[Path], table: Path | None, chart: Path | None, positions: Path | None
) -> Outputs:
    wanted = zip(
        (table, chart, positions), (TABLE_FORMATS, CHART_FORMATS, [*SEPARATORS]), strict=True
    )
    found = Outputs(*(destination(path, inputs, kinds) if path else None for path, kinds in wanted))
    if (
        found.table
        and found.positions
        and found.table.path.resolve() == found.positions.path.resolve()
    ):
        raise refusal("bad-output", f"{table} is given for both the awards and the positions")
    return found


def on_curves(
    market: CurveMarket,
    days: Days,
    offers: File,
    buyers: File | None,
    carry: File | None,
    certified: Mapping[str, Value],
    mitigate: bool,
    to: Outputs,
) -> AuctionResult:
    stacked = read_orders(market, as_table_file(offers))
    served = read_buyers(market, as_table_file(buyers)) if buyers else None
    carried, calendar = None, market.edition.book.calendar
    if carry:
        month, *others = calendar.months(days)
        if others:
            raise refusal(
                "usage", "positions are carried into one month", None, "pick it with --on"
            )
        carried = Carried(market, _positions(market, carry, [month]), month)
        refuse_unclear_parties(carried.positions, stacked, (), (buyer.id for buyer in served or ()))
    notes = list(cautions(carried, stacked)) if carried else []
    result, clearing = auction.hold(
        market, stacked, market.certified(certified), served, mitigate, carried
    )
    result.notes.extend(notes)
    if to.table:
        write_result(result, to.table)
    if to.chart:
        draw(market, curve_panels(market, result, clearing), to.chart)
    return result


def of_bids(
    edition: DayEdition,
    days: Days,
    question: Question,
    offers: File,
    bids: File,
    carry: File | None,
    to: Outputs,
) -> AuctionResult:
    # The auctions of one edition have the same regions and units, so any will do for reading.
    blocks = [one.block for one in edition.wording.each(Auction) if one.block]
    market = Market(edition, question, next(iter(blocks), "month"))
    offered, wanted = (
        read_orders(market, as_table_file(file), is_bids)
        for file, is_bids in ((offers, False), (bids, True))
    )
    rounds = bidding.rounds(edition, days, question, offered, wanted)
    traded = [month for one in rounds for month in one.months]
    earlier = _positions(market, carry, traded) if carry else []
    if carry or to.positions:
        refuse_unclear_parties(earlier, offered, wanted)
    results = [bidding.hold(one) for one in rounds]
    positions = [one for one in earlier if one.month not in traded]
    for one, result in zip(rounds, results, strict=True) if carry or to.positions else ():
        for month in one.months:
            carried = Carried(one.market, earlier, month)
            result.notes.extend([x for x in cautions(carried, one.offers) if x not in result.notes])
            positions += carried.after(one.offers, one.bids, result)
    whole = bidding.together(results)
    if to.table:
        write_result(whole, to.table)
    if to.chart:
        draw(market, bid_panels(market, whole), to.chart)
    if to.positions:
        write_positions(merged(positions), market.axis, to.positions)
    return whole


def _positions(market: Market, file: File, months: Sequence[Days]) -> list[Position]:
    """A file with nothing for any of the months is most likely the wrong one."""
    positions = read_positions(market, as_table_file(file))
    if {one.month for one in positions}.isdisjoint(months):
        period = market.edition.book.calendar.name_of(Days(months[0].first, months[-1].last))
        raise refusal("bad-date", f"{as_table_file(file).path} has no position for {period}")
    return positions
