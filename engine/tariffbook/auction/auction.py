"""The driver: from a market and its offers to prices, awards and payments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from ..evaluate.gaps import Gap, together
from ..language.diagnostics import NoAnswer, series
from ..language.statements import weakest
from .clearing import Clearing, Offer, Region, clear
from .market import Market
from .result import AuctionResult, Award, RegionResult
from .settlement import Buyer, allocate


def hold(
    market: Market,
    offers: Sequence[Offer],
    certified: Mapping[str, Fraction],
    buyers: Sequence[Buyer] | None = None,
    mitigate: bool = False,
) -> tuple[AuctionResult, Clearing]:
    """With `mitigate`, a mitigated offer above its limit is cleared as if it asked the limit."""
    regions, uncleared = _regions(market, {offer.region for offer in offers}, certified)
    restrained = {offer.region for offer in offers if offer.mitigated}
    limits = {
        r: limit
        for r in regions
        if r in restrained and (limit := market.offer_limit(r)) is not None
    }
    flagged = [o.mitigated and o.region in limits and o.price > limits[o.region] for o in offers]

    clearing = as_offered = clear(regions, offers, market.step)
    if mitigate and any(flagged):
        lowered = [
            replace(o, price=limits[o.region]) if over else o
            for o, over in zip(offers, flagged, strict=True)
        ]
        clearing = clear(regions, lowered, market.step)

    results = []
    for name, outcome in clearing.outcomes.items():
        required, bought = market.requirement(name), outcome.bought
        deficiency = min(bought, max(required - outcome.certified, Fraction(0)))
        results.append(
            RegionResult(
                *(
                    name,
                    regions[name].within,
                    outcome.price,
                    outcome.set_by,
                    required,
                    outcome.certified,
                ),
                *(bought, outcome.certified + bought, deficiency, bought - deficiency),
                shortfall=max(required - outcome.certified - bought, Fraction(0)),
                price_as_offered=as_offered.outcomes[name].price if mitigate else None,
            )
        )

    awards, capped = _awards(market, offers, clearing, flagged)
    around = {name: market.around[name] for name in regions}
    served = [buyer for buyer in buyers or () if buyer.region in regions]
    allocations = (
        [] if buyers is None else allocate(clearing.outcomes, around, served, market.money_scale)
    )
    nested = {name: sum(r.cleared for r in results if r.within == name) for name in regions}
    collected = (
        sum((r.price * (r.cleared - nested[r.name]) for r in results), Fraction(0))
        * market.money_scale
    )
    excess_amount = sum(
        (award.excess_amount for award in awards if award.excess_amount), Fraction(0)
    )

    used = [
        market.declared,
        *(m for pays, m in market.mitigations.items() if (capped if pays else limits)),
    ]
    notes = [note for statement in used for note in statement.remarks.notes]
    notes += [f"{series(uncleared)}: no curve on record and no supply, so no price."] * bool(
        uncleared
    )
    if idle := sorted(restrained - capped - limits.keys()):
        notes.append(
            f"No mitigation applies in {series(idle, 'or')} on this day, though offers are marked."
        )
    if mitigate and not any(flagged):
        notes.append("No mitigated offer is above a limit, so mitigating changes nothing.")
    if top := market.evaluation.supplied.where.get(market.axis):
        notes += [f"{top} is cleared alone. The region around it could raise its price."] * bool(
            market.dimension.around(top)[1:]
        )
    today = market.edition.day, [market.edition.season]
    notes += [x.text for one in used for x in one.remarks.caveats if x.holds(*today)]
    notes += [caveat for answer in market.answers for caveat in answer.caveats]
    grades = [
        *(statement.remarks.grade for statement in used),
        *filter(None, (a.evidence for a in market.answers)),
    ]
    units = {
        "price": str(market.price.unit),
        "quantity": str(market.supply.unit),
        "money": str(market.money_unit),
    }
    totals = (collected - excess_amount, excess_amount)
    result = AuctionResult(
        results,
        awards,
        allocations,
        *totals,
        limits,
        units,
        uncleared,
        weakest(*grades),
        list(dict.fromkeys(notes)),
    )
    return result, clearing


def _regions(
    market: Market, offered: set[str], certified: Mapping[str, Fraction]
) -> tuple[dict[str, Region], list[str]]:
    """A region with no curve can be left out only if no other region's price could depend on it."""
    starts = {name: market.known_from(name) for name in market.around}
    gaps = {name: gap for name, gap in starts.items() if isinstance(gap, Gap)}
    active = {*offered, *certified, *(market.around.keys() - gaps.keys())}
    needed = {outer for name in active for outer in market.around[name]} or set(market.around)
    if lacking := [name for name in gaps if name in needed]:
        alone = len(market.around) > 1
        raise NoAnswer(
            *together((market.refused(gaps[n], alone), n * bool(market.axis)) for n in lacking)
        )
    regions = {
        name: Region(
            partial(market.curve, name),
            next(iter(market.around[name][1:]), None),
            certified.get(name, Fraction(0)),
            start,
        )
        for name, start in starts.items()
        if isinstance(start, Fraction)
    }
    return regions, list(gaps)


def _awards(
    market: Market, offers: Sequence[Offer], clearing: Clearing, flagged: list[bool]
) -> tuple[list[Award], set[str]]:
    """Also the regions in which payments are capped."""
    capped: set[str] = set()

    @cache
    def rates(
        region: str, owner: str | None, mitigated: bool
    ) -> tuple[Fraction, Fraction, Fraction]:
        price = clearing.outcomes[region].price
        paid = market.capped_price(region, owner, price) if mitigated else None
        capped.update([region] * (paid is not None))
        paid = price if paid is None else paid
        return paid, paid * market.money_scale, (price - paid) * market.money_scale

    awards, nothing = [], Fraction(0)
    for offer, sold, over in zip(offers, clearing.awards, flagged, strict=True):
        paid, earned, withheld = rates(
            offer.region, offer.owner if offer.mitigated else None, offer.mitigated
        )
        money = (
            (sold * earned, sold * withheld if withheld else nothing)
            if sold
            else (nothing, nothing)
        )
        awards.append(
            Award(offer.id, offer.region, offer.quantity, offer.price, sold, paid, *money, over)
        )
    return awards, capped
