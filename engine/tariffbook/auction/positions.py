"""What each party has bought and sold for a month, as it is carried from one auction to the next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..language.diagnostics import refusal, shorten
from ..language.periods import Days
from .clearing import Offer
from .market import Market
from .result import AuctionResult, Award, BillLine, Unoffered
from .settlement import Allocation

BOUGHT, SOLD, UNSOLD = SIDES = "bought", "sold", "unsold"
Amounts = dict[tuple[str, str], Fraction]  # by party or owner, and region


@dataclass(frozen=True, slots=True)
class Position:
    """A trade or, if it is `unsold`, mitigated capacity that was offered and is not sold yet."""

    month: Days
    auction: str
    party: str
    region: str
    side: str
    mw: Fraction
    price: Fraction  # as paid
    owner: str | None = None  # of mitigated capacity, and None for any other


class Carried:
    """The positions of one month. A party's purchases and sales in one region are netted."""

    def __init__(self, market: Market, positions: Iterable[Position], month: Days) -> None:
        self.market, self.month = market, month
        self.positions = [one for one in positions if one.month == month]
        self._net: Amounts = defaultdict(Fraction)
        self._unsold: Amounts = defaultdict(Fraction)
        for one in self.positions:
            if one.side == UNSOLD:
                self._unsold[one.owner or one.party, one.region] += one.mw
            else:
                self._net[one.party, one.region] += one.mw if one.side == BOUGHT else -one.mw

    def resales(self, offers: Sequence[Offer]) -> list[Fraction]:
        """How much of each offer is capacity that its party bought, the cheapest offers first."""
        left = {key: amount for key, amount in self._net.items() if amount > 0}
        holders, found = dict(left.keys()), [Fraction(0)] * len(offers)
        resold = [n for n, offer in enumerate(offers) if (offer.party or offer.id) in holders]
        for n in sorted(resold, key=lambda n: (offers[n].price, offers[n].id)):
            key = party, region = offers[n].party or offers[n].id, offers[n].region
            if key in left:
                found[n] = min(left[key], offers[n].quantity)
                left[key] -= found[n]
            elif not self._net.get(key):
                message = f'"{shorten(party)}" bought capacity for {holders[party]}, and offers some in {region}'
                hint = "resell it where it was bought; if this is other capacity, give it another party"
                raise refusal("bad-row", message, None, hint)
        return found

    def after(
        self, offers: Sequence[Offer], bids: Sequence[Offer], result: AuctionResult
    ) -> Iterator[Position]:
        """The month's positions, once an auction of bids has come to a result."""
        yield from (one for one in self.positions if one.side != UNSOLD)
        place = self.month, result.auction
        offered, unsold = self._mitigated(offers), defaultdict(Fraction, self._unsold)
        for key, amount in offered.items():
            unsold[key] = max(unsold[key], amount)
        for offer, award, resale in zip(offers, result.awards, self.resales(offers), strict=True):
            party, owner = offer.party or offer.id, _owner(offer)
            if award.mw:
                yield Position(*place, party, offer.region, SOLD, award.mw, award.price_paid, owner)
            if owner:
                unsold[owner, offer.region] -= max(award.mw - resale, Fraction(0))
        owners = {
            (x.party, x.region): x.owner for x in self.positions if x.side == SOLD and x.owner
        }
        short = {key: max(-self._net[key], Fraction(0)) for key in owners}
        for bid, won in zip(bids, result.bids, strict=True):
            key = party, region = bid.party or bid.id, bid.region
            if won.mw:
                yield Position(*place, party, region, BOUGHT, won.mw, won.price_paid)
            if key in owners:  # it is bought back
                back = min(won.mw, short[key])
                unsold[owners[key], region], short[key] = (
                    unsold[owners[key], region] + back,
                    short[key] - back,
                )
        for (owner, region), amount in unsold.items():
            if amount:
                yield Position(*place, owner, region, UNSOLD, amount, Fraction(0), owner)

    def before_the_last(self, offers: Sequence[Offer]) -> tuple[Amounts, dict[str, Fraction]]:
        """What each party holds, and what is certified in each region, less all that is offered again."""
        held = {key: amount for key, amount in self._net.items() if amount > 0}
        certified: dict[str, Fraction] = defaultdict(Fraction)
        for (_, region), amount in self._net.items():
            if amount < 0 and region in self.market.around:
                certified[region] -= amount
        for offer, resale in zip(offers, self.resales(offers), strict=True):
            if resale:
                held[offer.party or offer.id, offer.region] -= resale
                certified[offer.region] -= resale
        return {key: amount for key, amount in held.items() if amount}, dict(certified)

    def unoffered(self, offers: Sequence[Offer]) -> list[Unoffered]:
        """Nothing, unless the book requires such capacity to be offered."""
        market, offered = self.market, self._mitigated(offers)
        return [
            Unoffered(owner, region, amount - offered[owner, region])
            for (owner, region), amount in sorted(self._unsold.items())
            if region in market.around and market.is_within(region, market.reach("requires"))
            if amount > offered[owner, region]
        ]

    def bill(
        self, offers: Sequence[Offer], awards: Sequence[Award], allocations: Sequence[Allocation]
    ) -> list[BillLine]:
        """A line for each party and auction. A buyer's parts in the outermost region are all that it bought."""
        scale, label, nothing = self.market.money_scale, self.market.declared.label, Fraction(0)
        items = []
        for x in (x for x in self.positions if x.side != UNSOLD):
            bought, sold = (x.mw, nothing) if x.side == BOUGHT else (nothing, x.mw)
            items.append((x.party, x.auction, bought, sold, (bought - sold) * x.price * scale))
        pairs = zip(offers, awards, strict=True)
        items += [(o.party or o.id, label, nothing, a.mw, -a.payment) for o, a in pairs if a.mw]
        for one in allocations:
            outermost = not self.market.around[one.region][1:]
            items.append(
                (
                    one.id,
                    label,
                    (one.deficiency_covered + one.excess) * outermost,
                    nothing,
                    one.charge,
                )
            )
        sums: dict[tuple[str, str], list[Fraction]] = defaultdict(lambda: [nothing] * 3)
        for party, auction, *amounts in items:
            sums[party, auction] = [
                a + b for a, b in zip(sums[party, auction], amounts, strict=True)
            ]
        lines = (BillLine(*key, *amounts) for key, amounts in sums.items() if any(amounts))
        return sorted(lines, key=lambda line: line.party)

    def _mitigated(self, offers: Sequence[Offer]) -> Amounts:
        """What each owner offers, bar resales."""
        found: Amounts = defaultdict(Fraction)
        for offer, resale in zip(offers, self.resales(offers), strict=True):
            if owner := _owner(offer):
                found[owner, offer.region] += offer.quantity - resale
        return found


def merged(positions: Iterable[Position]) -> list[Position]:
    """By month, and with one row for all that differ only in size."""
    sizes: dict[Position, Fraction] = defaultdict(Fraction)
    for one in sorted(positions, key=lambda one: one.month.first):
        sizes[replace(one, mw=Fraction(0))] += one.mw
    return [replace(one, mw=mw) for one, mw in sizes.items()]


def _owner(offer: Offer) -> str | None:
    return (offer.owner or offer.party or offer.id) if offer.mitigated else None
