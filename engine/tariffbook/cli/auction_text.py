"""An auction's result, laid out for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from ..auction.result import AuctionResult, Award, BidRegion, RegionResult
from ..display.text import columns
from ..language.diagnostics import series
from ..language.numbers import exact_places, fixed

_MOST_LISTED = 40
_CAUSES = {
    "offer": "an offer",
    "bid": "a bid",
    "curve": "the curve",
    "maximum": "shortage",
    "zero": "surplus",
}
Lines = list[str]


def result_text(result: AuctionResult) -> str:
    blocks = [block for one in result.months.values() or [result] for block in _tables(one)]
    return "\n\n".join("\n".join(lines) for lines in (*blocks, list(_summary(result))) if lines)


def _amount(value: Fraction) -> str:
    places = exact_places(value, 3)
    return fixed(value, 3 if places is None else max(places, 1))


def _money(value: Fraction) -> str:
    return fixed(value, 2)


def _table(head: Lines, rows: Sequence[Lines], words: int, count: int | None = None) -> Lines:
    """The first `words` columns are text. `count` is of all the rows, if only the first are given."""
    more = (count or len(rows)) - len(rows[:_MOST_LISTED])
    right = [n for n, title in enumerate(head) if n >= words and title]
    lines = columns([head, *rows[:_MOST_LISTED]], right=right) if rows else []
    return lines + [f"and {more:,} more; -o FILE writes them all."] * bool(more)


def _tables(result: AuctionResult) -> Iterator[Lines]:
    yield [f"{result.auction}, {result.period}"] * bool(result.period)
    yield _regions(result.regions)
    rows = [
        [
            a.id,
            a.region,
            _amount(a.offered),
            _money(a.offer_price),
            _amount(a.mw),
            _money(a.payment),
            _remark(a),
        ]
        for a in result.awards[:_MOST_LISTED]
    ]
    head = ["Offer", "In", "Offered", "At", "Award", "Payment", ""]
    yield _table(head, rows, 2, len(result.awards)) or ["No offers."]
    rows = [
        [b.id, b.region, _amount(b.bid), _money(b.bid_price), _amount(b.mw), _money(b.charge)]
        for b in result.bids[:_MOST_LISTED]
    ]
    head = ["Bid", "For", "Wanted", "At", "Award", "Charge"]
    yield _table(head, rows, 2, len(result.bids)) or ["No bids."] * bool(result.period)

    rows = [
        [
            a.id,
            a.region,
            *map(_amount, (a.deficiency_covered, a.excess, a.shortfall)),
            _money(a.charge),
        ]
        for a in result.allocations
    ]
    rows += [[id, "in all", "", "", "", _money(x)] for id, x in result.charges.items() if rows]
    rows.sort(key=lambda row: row[0])
    head = ["Buyer", "For", "Covered", "Excess", "Shortfall", "Charge"]
    yield columns([head, *rows], right=(2, 3, 4, 5)) if rows else []

    rows = []
    for party, group in groupby(result.bill, lambda line: line.party):
        lines = list(group)
        rows += [
            [party, x.auction, _amount(x.bought), _amount(x.sold), _money(x.owes)] for x in lines
        ]
        rows += [
            [party, "in all", "", "", _money(sum((x.owes for x in lines), Fraction(0)))]
        ] * bool(lines[1:])
    yield _table(["The month's bill", "Auction", "Bought", "Sold", "Owes"], rows, 2)


def _regions(regions: Sequence[RegionResult | BidRegion]) -> Lines:
    rows, extra = [], ""
    for region in regions:
        amounts: tuple[Fraction, ...]
        if isinstance(region, BidRegion):
            head = ["Offered", "Cleared", "Wanted", "Bought"]
            amounts = (region.offered, region.cleared, region.bid, region.bought)
            title, other = "Confined price", region.confined_price
        else:
            head = ["Certified", "Cleared", "To requirement", "Excess", "Shortfall"]
            amounts = (region.certified, region.cleared, region.deficiency_awarded)
            amounts += (region.excess_awarded, region.shortfall)
            title, other = "Unmitigated price", region.price_as_offered
        causes = _CAUSES | ({"zero": "no demand left"} if isinstance(region, BidRegion) else {})
        cause = causes.get(region.set_by) or f"{region.within}'s price"
        extra = extra if other is None else title
        last = "" if other is None else _money(other)
        rows.append([region.name, _money(region.price), cause, *map(_amount, amounts), last])
    return columns([["", "Price", "Set by", *head, extra], *rows], right=(1, *range(3, 9)))


def _remark(award: Award) -> str:
    if award.flagged:
        return "above its limit"
    return f"capped; excess amount {_money(award.excess_amount)}" if award.excess_amount else ""


def _summary(result: AuctionResult) -> Iterator[str]:
    def totals(times: int) -> str:
        excess = f" Excess amount: {_money(result.excess_amount * times)}."
        return f"{_money(result.payments * times)}." + excess * bool(result.excess_amount)

    units = next(iter(result.months.values()), result).units
    if result.months:
        yield f"Payments over the {result.length} months: {totals(1)}"
    else:
        yield f"Payments: {totals(1)}"
        if result.length > 1 and units["money"].endswith("/month"):
            yield f"Over the {result.length} months: {totals(result.length)}"
    if limits := series(f"{_money(x)} in {region}" for region, x in result.offer_limits.items()):
        flagged = sum(award.flagged for award in result.awards)
        yield f"Mitigated offers are limited to {limits}; {flagged:,} asked more."
    for one in result.unoffered:
        amount = f"{_amount(one.mw)} {units['quantity']}"
        capacity = f"{amount} of mitigated capacity in {one.region}"
        yield f"Flagged: {one.owner} has {capacity} that is neither sold nor offered."
    yield (
        f"Prices are in {units['price']}, quantities in {units['quantity']} and money in {units['money']}."
        + f" Evidence: {result.evidence}." * (result.evidence != "ungraded")
    )
    yield from result.notes
