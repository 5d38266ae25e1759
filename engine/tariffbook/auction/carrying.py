"""Whether positions can be carried into an auction, and what a user should know if they are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from ..book.dimensions import spelling
from ..language.diagnostics import refusal, series, shorten
from ..language.numbers import readable
from ..language.statements import Auction
from .clearing import Offer
from .positions import BOUGHT, SOLD, Carried, Position

_PARTY_HINT = "add a column headed party to the offers and the bids"


def refuse_unclear_parties(
    positions: Iterable[Position],
    offers: Sequence[Offer],
    bids: Sequence[Offer],
    buyers: Iterable[str] = (),
) -> None:
    """A party's trades are netted, so an id that is only a row's number must not stand for one."""
    sellers, bidders = ({order.id for order in side if not order.party} for side in (offers, bids))
    for id in sorted(sellers & bidders):
        message = f'"{shorten(id)}" is the id of an offer and of a bid, which may not be one party'
        raise refusal("bad-row", message, None, _PARTY_HINT)
    for id in sorted(filter(str.isdigit, sellers | bidders)):
        raise refusal(
            "bad-row", f"the id {shorten(id)} names no party to carry it for", None, _PARTY_HINT
        )
    seen: dict[str, str] = {}
    named = (order.party or order.id for order in (*offers, *bids))
    for party in dict.fromkeys([*(one.party for one in positions), *named, *buyers]):
        if (other := seen.setdefault(spelling(party), party)) != party:
            message = f'"{shorten(party)}" and "{shorten(other)}" look like the same party'
            raise refusal("bad-row", message, None, "spell it one way throughout")


def cautions(carried: Carried, offers: Sequence[Offer]) -> Iterator[str]:
    """Notes for the result. Refuses to hold a season's one auction a second time."""
    market, positions = carried.market, carried.positions
    label, unit = market.declared.label, market.units["quantity"]
    if any(one.auction == label for one in positions):
        if market.declared.block != "month":
            raise refusal(
                "usage",
                f"the carried positions already have the {label}",
                None,
                "leave out --carry",
            )
        yield f"The carried positions already have a {label}, and this one adds to it."

    bought, sold = (
        sum((x.mw for x in positions if x.side == side), Fraction(0)) for side in (BOUGHT, SOLD)
    )
    if bought != sold:
        yield (
            f"The carried positions have {readable(bought)} {unit} bought and {readable(sold)} {unit} sold."
            " Only what is sold is certified, so give each deal a row for both sides."
        )

    resold = [
        offer for offer, amount in zip(offers, carried.resales(offers), strict=True) if amount
    ]
    if resold:
        yield f"Taken as resales: the offers of {_parties(resold)}."
    restrained = {x.region for x in positions if x.side == SOLD and x.owner}
    reaches = [market.reach(kind) for kind in ("pays", "confines")]
    unmarked = [
        offer
        for offer in resold
        if not offer.mitigated and offer.region in restrained
        if any(market.is_within(offer.region, reach) for reach in reaches)
    ]
    if unmarked:
        yield (
            f"Not capped or confined: the resales of {_parties(unmarked)}, though mitigated capacity was sold"
            " there. If that is what they resell, mark them mitigated and name its owner."
        )

    auctions = {one.label for one in market.edition.wording.each(Auction)}
    dealt = {x.owner for x in positions if x.side == SOLD and x.auction not in auctions}
    flagged = [] if market.declared.block else carried.unoffered(offers)
    if owners := [one.owner for one in flagged if one.owner in dealt]:
        yield f"A deal outside the auctions does not lower the unsold row of {series(owners)}: lower it yourself."


def _parties(offers: Iterable[Offer]) -> str:
    return series(dict.fromkeys(offer.party or offer.id for offer in offers), most=5)
