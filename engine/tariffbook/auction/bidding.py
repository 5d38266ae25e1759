"""The auction of bids: from a period and its orders to prices, awards, payments and charges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..book.edition import DayEdition
from ..evaluate.question import Question
from ..language.diagnostics import refusal
from ..language.periods import Days
from ..language.statements import weakest
from .clearing import Offer
from .market import Market
from .matching import Matching, match
from .payments import pay, total, unmitigated, worth
from .result import AuctionResult, Award, BidAward, BidRegion


@dataclass(frozen=True)
class Round:
    """One season or one month, and the orders for it."""

    market: Market
    days: Days
    offers: Sequence[Offer]
    bids: Sequence[Offer]

    @property
    def months(self) -> list[Days]:
        return self.market.edition.book.calendar.months(self.days)


def rounds(
    edition: DayEdition, days: Days, question: Question, offers: list[Offer], bids: list[Offer]
) -> list[Round]:
    """`days` are those asked for. Orders with a month have a round for each."""
    calendar = edition.book.calendar
    season, months = calendar.season_of(days.first), calendar.months(days)
    named = {order.month for order in (*offers, *bids)}
    if named <= {None}:
        if days != season and months[1:]:
            hint = "give one season or one month, or add a column headed month to both files"
            raise refusal("usage", f"{days} is neither a season nor within a month", None, hint)
        block, whole = ("season", days) if days == season else ("month", months[0])
        return [Round(Market(edition, question, block), whole, offers, bids)]
    if None in named:
        raise refusal("bad-heading", "only one of the two files has a column of months")
    span = Days(months[0].first, months[-1].last if months[1:] or not season else season.last)
    traded = sorted(filter(None, named), key=lambda month: month.first)
    for month in (month for month in traded if not span.overlap(month)):
        message = f"the orders for {calendar.name_of(month)} are outside {calendar.name_of(span)}"
        raise refusal("bad-date", message, None, "give the first month or the season with --on")
    return [
        Round(
            Market(edition.on(max(month.first, days.first)), question, "month"),
            month,
            *([order for order in side if order.month == month] for side in (offers, bids)),
        )
        for month in traded
    ]


def hold(one: Round) -> AuctionResult:
    market, offers, bids = one.market, one.offers, one.bids
    for order in (order for order in (*offers, *bids) if order.region not in market.around):
        market.region(order.region)  # it was in force on the day asked, but is not in this month
    confined_to = market.reach("confines")
    confined = {r for r in market.around if market.is_within(r, confined_to)}
    matching = match(market.around, offers, bids, confined_to)

    def price_of(region: str, inside: bool) -> Fraction:
        return (matching.confined_prices if inside else {}).get(region, matching.prices[region])

    awards, capped = pay(market, offers, matching.sold, price_of)
    _refuse_changing_caps(one, awards, capped, matching)
    prices = {region: price_of(region, True) for region in market.around}
    costs = {region: worth(price * market.money_scale) for region, price in prices.items()}
    bought = [
        BidAward(b.id, b.region, b.quantity, b.price, mw, prices[b.region], costs[b.region](mw))
        for b, mw in zip(bids, matching.bought, strict=True)
    ]
    charges: dict[str, Fraction] = {}
    for bid, award in zip(bids, bought, strict=True):
        party = bid.party or bid.id
        charges[party] = charges[party] + award.charge if party in charges else award.charge

    marked = {offer.region for offer in offers if offer.mitigated}
    used = {"pays": capped, "confines": marked & confined}
    evidence, notes = market.remarks([kind for kind, where in used.items() if where])
    notes += unmitigated(marked - capped - confined)
    notes += [
        f"In {region}, confined capacity met a bid below the region's price, so its bids and"
        " its confined offers settle at a price of their own."
        for region in matching.confined_prices
    ]
    surplus = _value(bids, matching.bought) - _value(offers, matching.sold)
    return AuctionResult(
        _regions(one, matching),
        awards,
        [],
        total(a.payment for a in awards),
        total(a.excess_amount for a in awards),
        offer_limits={},
        units=market.units,
        uncleared=[],
        evidence=evidence,
        notes=notes,
        auction=market.declared.label,
        period=market.edition.book.calendar.name_of(one.days),
        length=len(one.months),
        bids=bought,
        charges=charges,
        surplus=surplus * market.money_scale,
    )


def together(results: Sequence[AuctionResult]) -> AuctionResult:
    """Those of several months, as one."""
    first, *others = results
    if not others:
        return first
    charges: dict[str, Fraction] = {}
    for party, charge in (pair for result in results for pair in result.charges.items()):
        charges[party] = charges.get(party, Fraction(0)) + charge
    return replace(
        first,
        regions=[r for result in results for r in result.regions if isinstance(r, BidRegion)],
        awards=[award for result in results for award in result.awards],
        bids=[bid for result in results for bid in result.bids],
        payments=total(result.payments for result in results),
        excess_amount=total(result.excess_amount for result in results),
        surplus=total(result.surplus or Fraction(0) for result in results),
        units=first.units | {"money": first.units["money"].removesuffix("/month")},
        evidence=weakest(*(result.evidence for result in results)),
        notes=list(dict.fromkeys(note for result in results for note in result.notes)),
        period=f"{first.period} to {results[-1].period}",
        length=len(results),
        charges=charges,
        months={result.period: result for result in results},
    )


def _refuse_changing_caps(
    one: Round, awards: list[Award], capped: set[str], matching: Matching
) -> None:
    """A block has one payment, so each cap must be the same in all its months."""
    paid = {
        (offer.region, offer.owner): award.price_paid
        for offer, award in (zip(one.offers, awards, strict=True) if capped else ())
        if offer.mitigated and offer.region in capped
    }
    first, prices = one.market, matching.prices | matching.confined_prices
    for month in one.months[1:] if paid else ():
        market = Market(first.edition.on(month.first), first.question, first.declared.block)
        for (region, owner), price in paid.items():
            if market.capped_price(region, owner, prices[region]) != price:
                message = (
                    f"the cap for {owner or region} changes within {one.days}, on {month.first}"
                )
                raise refusal("several-answers", message)


def _value(orders: Iterable[Offer], amounts: Iterable[Fraction]) -> Fraction:
    parts: dict[int, int] = {}
    for order, amount in zip(orders, amounts, strict=True):
        (a, b), (c, d) = order.price.as_integer_ratio(), amount.as_integer_ratio()
        parts[b * d] = parts.get(b * d, 0) + a * c
    return total(Fraction(above, below) for below, above in parts.items())


def _regions(one: Round, matching: Matching) -> list[BidRegion]:
    around, prices = one.market.around, matching.prices
    sides = [
        _by_region(around, x, y)
        for x, y in ((one.offers, matching.sold), (one.bids, matching.bought))
    ]
    own = {
        name: [
            total(part)
            for side in sides
            for part in ((o.quantity for o, _ in side[name]), (mw for _, mw in side[name]))
        ]
        for name in around
    }

    def causes(name: str) -> Iterator[str]:
        price, outer = prices[name], around[name][1:2]
        alike = [r for r in around if name in around[r] and prices[r] == price]
        if outer and prices[outer[0]] == price and price:
            yield "enclosing"
        if any(mw and o.price == price for r in alike for o, mw in sides[0][r]):
            yield "offer"
        yield "bid" if price else "zero"

    found = []
    for name, chain in around.items():
        parts = zip(*(own[inner] for inner in around if name in around[inner]), strict=True)
        offered, cleared, bid, bought = map(total, parts)
        place = (name, next(iter(chain[1:]), None), prices[name], next(causes(name)))
        found.append(
            BidRegion(*place, offered, cleared, bid, bought, matching.confined_prices.get(name))
        )
    return found


def _by_region(
    regions: Iterable[str], orders: Sequence[Offer], amounts: Sequence[Fraction]
) -> dict[str, list[tuple[Offer, Fraction]]]:
    found: dict[str, list[tuple[Offer, Fraction]]] = {region: [] for region in regions}
    for pair in zip(orders, amounts, strict=True):
        found[pair[0].region].append(pair)
    return found
