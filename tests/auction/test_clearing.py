"""Random nested markets, against the rules that a clearing must obey and against brute force."""

import math
from dataclasses import replace
from fractions import Fraction as F
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from tariffbook.auction.clearing import Offer, Region, clear

STEP = F(1)


def line(top, slope, zero):
    return lambda supply: min(F(top), max(F(0), slope * (zero - supply)))


@st.composite
def markets(draw, most_offers=12, sizes=st.fractions(0, 8, max_denominator=4)):  # noqa: B008
    regions = {}
    for number in range(draw(st.integers(1, 4))):
        curve = line(
            draw(st.integers(3, 9)),
            draw(st.sampled_from([F(1, 2), F(1), F(3)])),
            draw(st.integers(2, 24)),
        )
        within = draw(st.sampled_from([*regions, *regions, None]))
        regions[f"r{number}"] = Region(curve, within, draw(sizes))
    offer = st.tuples(
        st.sampled_from(list(regions)), sizes, st.integers(0, 20).map(lambda n: F(n, 2))
    )
    return regions, [
        Offer(f"o{n}", *one) for n, one in enumerate(draw(st.lists(offer, max_size=most_offers)))
    ]


def inside(regions, name, outer):
    return name == outer or (
        regions[name].within is not None and inside(regions, regions[name].within, outer)
    )


def supply(regions, offers, awards, name):
    held = sum(
        region.certified for inner, region in regions.items() if inside(regions, inner, name)
    )
    return held + sum(
        award
        for offer, award in zip(offers, awards, strict=True)
        if inside(regions, offer.region, name)
    )


@settings(max_examples=300)
@given(markets())
def test_prices_are_on_their_curves_and_offers_are_taken_in_merit_order(market):
    regions, offers = market
    clearing = clear(regions, offers, STEP)
    for name, region in regions.items():
        outcome, total = clearing.outcomes[name], supply(regions, offers, clearing.awards, name)
        floor = clearing.outcomes[region.within].price if region.within else 0
        # At the end of a tread, the staircase takes in the drop to the next one.
        upper, lower = region.curve(math.ceil(total)), region.curve(math.floor(total) + 1)
        assert max(lower, floor) <= outcome.price <= max(upper, floor)
        assert outcome.certified + outcome.bought == total
    for offer, award in zip(offers, clearing.awards, strict=True):
        price = clearing.outcomes[offer.region].price
        assert (
            award == offer.quantity
            if offer.price < price
            else award == 0
            if offer.price > price
            else 0 <= award <= offer.quantity
        )


@settings(max_examples=200)
@given(markets(), st.data())
def test_more_supply_never_raises_a_price(market, data):
    regions, offers = market
    name, size = (
        data.draw(st.sampled_from(list(regions))),
        data.draw(st.fractions(0, 8, max_denominator=4)),
    )
    before = clear(regions, offers, STEP).outcomes
    offered = clear(
        regions, [*offers, Offer("new", name, size, F(data.draw(st.integers(0, 10))))], STEP
    )
    certified = clear(
        regions | {name: replace(regions[name], certified=regions[name].certified + size)},
        offers,
        STEP,
    )
    assert all(
        after.outcomes[r].price <= before[r].price
        for after in (offered, certified)
        for r in regions
    )


@settings(max_examples=100)
@given(markets(), st.randoms(use_true_random=False))
def test_the_order_of_rows_plays_no_part_and_ties_share_alike(market, chance):
    regions, offers = market
    awards = dict(zip(offers, clear(regions, offers, STEP).awards, strict=True))
    shuffled = chance.sample(offers, len(offers))
    assert (
        dict(
            zip(
                shuffled, clear(dict(reversed(regions.items())), shuffled, STEP).awards, strict=True
            )
        )
        == awards
    )
    shares = {(o.region, o.price, award / o.quantity) for o, award in awards.items() if o.quantity}
    assert len(shares) == len({share[:2] for share in shares})


@settings(max_examples=100)
@given(markets(most_offers=4, sizes=st.integers(0, 4).map(F)))
def test_small_markets_agree_with_a_search_of_every_price(market):
    """The clearing is among the few sets of prices at which every region can balance."""
    regions, offers = market
    grid = [F(n, 2) for n in range(19)]

    def candidates(name, floor):
        """Each price for a region and those in it, with the least and most supply that fit them."""
        curve, inner = (
            regions[name].curve,
            [other for other in regions if regions[other].within == name],
        )
        own = [offer for offer in offers if offer.region == name]
        for price in (price for price in grid if price >= floor):
            for parts in product(*(candidates(other, price) for other in inner)):
                least = (
                    regions[name].certified
                    + sum(o.quantity for o in own if o.price < price)
                    + sum(p[1] for p in parts)
                )
                most = (
                    regions[name].certified
                    + sum(o.quantity for o in own if o.price <= price)
                    + sum(p[2] for p in parts)
                )
                at_floor = price == floor and regions[name].within
                fitting = [
                    q
                    for q in range(int(least), int(most) + 1)
                    if curve(q + 1) <= price and (at_floor or price <= curve(q))
                ]
                if fitting:
                    yield (
                        {name: price, **{k: v for p in parts for k, v in p[0].items()}},
                        min(fitting),
                        max(fitting),
                    )

    outcomes = clear(regions, offers, STEP).outcomes
    for root in (name for name in regions if regions[name].within is None):
        found = [prices for prices, _, _ in candidates(root, 0)]
        cleared = {name: outcomes[name].price for name in found[0]}
        assert cleared in found
        assert len(found) < len(grid) ** len(cleared) / 2


@settings(max_examples=300)
@given(markets(), st.integers(1, 20))
def test_a_curve_without_its_top_clears_the_same_or_not_at_all(market, known):
    regions, offers = market

    def topless(curve):
        return lambda supply: curve(supply) if supply >= known else 1 / 0

    whole = clear(regions, offers, STEP)
    cut = {n: replace(r, curve=topless(r.curve), known_from=F(known)) for n, r in regions.items()}
    try:
        clearing = clear(cut, offers, STEP)
    except ZeroDivisionError:
        alone = len(regions) == 1
        assert not alone or math.ceil(supply(regions, offers, whole.awards, "r0")) < known
        return
    assert clearing.awards == whole.awards
    assert [x.price for x in clearing.outcomes.values()] == [
        x.price for x in whole.outcomes.values()
    ]
