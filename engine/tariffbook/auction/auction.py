"""The auction on a curve: from a market and its offers to prices, awards and payments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ..evaluate.gaps import Gap, together
from ..language.diagnostics import NoAnswer, series
from .clearing import Clearing, Offer, Region, clear
from .curve_market import CurveMarket
from .payments import pay, total, unmitigated
from .positions import Carried
from .result import AuctionResult, RegionResult
from .settlement import Buyer, allocate


def hold(
    market: CurveMarket,
    offers: Sequence[Offer],
    certified: Mapping[str, Fraction],
    buyers: Sequence[Buyer] | None = None,
    mitigate: bool = False,
    carried: Carried | None = None,
) -> tuple[AuctionResult, Clearing]:
    """With `mitigate`, a mitigated offer above its limit is cleared as if it asked the limit."""
    held, sold = carried.before_the_last(offers) if carried else ({}, {})
    certified = {r: certified.get(r, 0) + sold.get(r, Fraction(0)) for r in {**certified, **sold}}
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

    awards, capped = pay(
        market, offers, clearing.awards, lambda region, _: clearing.outcomes[region].price, flagged
    )
    around = {name: market.around[name] for name in regions}
    served = [buyer for buyer in buyers or () if buyer.region in regions]
    allocations = (
        []
        if buyers is None
        else allocate(clearing.outcomes, around, served, market.money_scale, held)
    )
    charges: dict[str, Fraction] = {}
    for allocation in allocations:
        charges[allocation.id] = charges.get(allocation.id, Fraction(0)) + allocation.charge

    unoffered = carried.unoffered(offers) if carried else []
    used = {"pays": capped, "limits": limits, "requires": unoffered}
    evidence, notes = market.remarks([kind for kind, where in used.items() if where])
    if uncleared:
        notes.append(f"{series(uncleared)}: no curve on record and no supply, so no price.")
    notes += unmitigated(restrained - capped - limits.keys())
    if mitigate and not any(flagged):
        notes.append("No mitigated offer is above a limit, so mitigating changes nothing.")
    if carried and buyers is None:
        notes.append("The bill leaves out this auction's charges, which need --buyers.")
    elif strangers := sorted(
        {party for party, region in held if region in regions} - {buyer.id for buyer in served}
    ):
        notes.append(f"Capacity is held by {series(strangers, most=5)}, not among the buyers.")
    result = AuctionResult(
        *(results, awards, allocations),
        total(a.payment for a in awards),
        total(a.excess_amount for a in awards),
        offer_limits=limits,
        units=market.units,
        uncleared=uncleared,
        evidence=evidence,
        notes=list(dict.fromkeys(notes)),
        auction=market.declared.label,
        charges=charges,
        unoffered=unoffered,
        bill=carried.bill(offers, awards, allocations) if carried else [],
    )
    return result, clearing


def _regions(
    market: CurveMarket, offered: set[str], certified: Mapping[str, Fraction]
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
