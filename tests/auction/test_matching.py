"""Seeded random markets of bids and offers, against a linear program and the rules of a clearing."""

import random
from fractions import Fraction as F
from itertools import chain, combinations

import pytest
from scipy.optimize import linprog

from tariffbook.auction.clearing import Offer
from tariffbook.auction.closure import heaviest
from tariffbook.auction.matching import match


def market(seed):
    """Few prices, so that ties are common. Every other one confines some capacity."""
    chance, around = random.Random(seed), {}
    for number in range(chance.randint(1, 5)):
        outer = chance.choice([*around, *around, None])
        around[f"r{number}"] = [f"r{number}", *around.get(outer, ())]

    def orders(side):
        return [
            Offer(
                f"{side}{n}",
                chance.choice(list(around)),
                F(chance.randint(0, 12), chance.choice([1, 3])),
                F(chance.randint(0, 8), 2),
                mitigated=side == "o" and chance.random() < 0.5,
            )
            for n in range(chance.randint(0, 10))
        ]

    return around, orders("o"), orders("b"), chance.choice(list(around)) if seed % 2 else None


def is_confined(around, order, confined_to):
    return order.mitigated and confined_to in around[order.region]


def program(around, offers, bids, confined_to, gain, sold=None, bought=None):
    """A flow from each offer to each bid that it may serve. None if the given awards cannot flow."""
    pairs = [
        (o, b)
        for o in offers
        for b in bids
        if b.region in around[o.region]
        and (confined_to in around[b.region] or not is_confined(around, o, confined_to))
    ]
    rows = [[float(x in pair) for pair in pairs] + [0] for x in (*offers, *bids)] or [[0]]
    costs = [-float(gain(*pair)) for pair in pairs] + [0]
    if sold is not None:
        result = linprog(costs, A_eq=rows, b_eq=[*map(float, (*sold, *bought))] or [0])
    else:
        result = linprog(costs, rows, [float(x.quantity) for x in (*offers, *bids)] or [0])
    return -result.fun if result.success else None


def worth(orders, awards):
    return sum(order.price * award for order, award in zip(orders, awards, strict=True))


@pytest.mark.parametrize("part", range(4))
def test_the_surplus_is_the_most_and_the_awards_can_be_delivered(part):
    for seed in range(part * 100, part * 100 + 100):
        _, offers, bids, _ = found = market(seed)
        result = match(*found)
        surplus = worth(bids, result.bought) - worth(offers, result.sold)
        assert surplus == pytest.approx(program(*found, lambda o, b: b.price - o.price), abs=1e-7)
        assert program(*found, lambda o, b: 0, result.sold, result.bought) is not None, seed
        # Of the awards with that surplus, it is the one that trades the most.
        most = program(*found, lambda o, b: 1000 * (b.price - o.price) + 1)
        assert 1000 * surplus + sum(result.sold) == pytest.approx(most, abs=1e-5), seed
        for order, award in zip((*offers, *bids), (*result.sold, *result.bought), strict=True):
            assert 0 <= award <= order.quantity


def test_the_prices_nest_support_the_awards_and_balance():
    lower = 0
    for seed in range(2_000):
        around, offers, bids, confined_to = found = market(seed)
        result = match(*found)
        inner = result.prices | result.confined_prices
        lower += bool(result.confined_prices)
        assert all(result.prices[r] >= result.prices[x] for r in around for x in around[r])
        charges = payments = 0
        for offer, award in zip(offers, result.sold, strict=True):
            confined = is_confined(around, offer, confined_to)
            price = (inner if confined else result.prices)[offer.region]
            assert not award or offer.price <= price, seed
            assert award == offer.quantity or offer.price >= price or confined, seed
            payments += award * price
        for bid, award in zip(bids, result.bought, strict=True):
            assert not award or bid.price >= inner[bid.region], seed
            assert award == bid.quantity or bid.price <= inner[bid.region], seed
            charges += award * inner[bid.region]
        assert charges == payments, seed
    assert lower > 10


def test_no_lower_price_would_do():
    """A price is what a sliver more of free capacity would save."""
    for seed in range(0, 600, 2):
        around, offers, bids, _ = market(seed)
        result = match(around, offers, bids)
        for region in around:
            more = [*offers, Offer("sliver", region, F(1, 100), F(0))]
            other = match(around, more, bids)
            gain = worth(bids, other.bought) - worth(more, other.sold)
            gain -= worth(bids, result.bought) - worth(offers, result.sold)
            assert gain * 100 == result.prices[region], seed


def test_neither_the_order_of_rows_nor_splitting_one_plays_any_part():
    for seed in range(500):
        around, offers, bids, confined_to = market(seed)
        result = match(around, offers, bids, confined_to)
        turned = match(dict(reversed(around.items())), offers[::-1], bids[::-1], confined_to)
        assert (turned.prices, turned.sold[::-1], turned.bought[::-1]) == (
            result.prices,
            result.sold,
            result.bought,
        )
        halves = [Offer(o.id, o.region, o.quantity / 2, o.price, None, o.mitigated) for o in offers]
        assert match(around, halves * 2, bids, confined_to).sold == [x / 2 for x in result.sold] * 2


def test_ties_share_alike_as_far_as_their_regions_allow():
    around = {"Land": ["Land"], "City": ["City", "Land"]}
    offers = [Offer("a", "Land", F(60), F(5)), Offer("b", "City", F(40), F(5))]

    def sold(land, city):
        bids = [Offer("x", "Land", F(land), F(9)), Offer("y", "City", F(city), F(9))]
        return match(around, offers, bids).sold

    assert (sold(40, 10), sold(20, 30)) == ([30, 20], [20, 30])


def test_the_heaviest_closed_set_is_the_one_that_trying_all_finds():
    chance = random.Random(0)
    for _ in range(500):
        weights = {n: chance.randint(-4, 4) for n in range(6)}
        leads = {n: chance.sample(range(6), chance.randint(0, 2)) for n in weights}
        sets = map(set, chain(*(combinations(weights, size) for size in range(7))))
        closed = [some for some in sets if all(some.issuperset(leads[n]) for n in some)]
        assert heaviest(weights, leads) == max(closed, key=lambda x: sum(map(weights.get, x)))
