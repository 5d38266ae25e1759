"""Clear bids against offers in nested regions, for the most surplus. This knows nothing of rulebooks.

Each region is a pool, whose capacity can also serve the pool around it. Capacity that is confined
has pools of its own, which hold the bids that it may serve, and which free capacity can enter.

A pool's price is above some level if it is in the set that is shortest of capacity at that level.
That gives the lowest prices at which every order is content. Orders at those very prices are then
filled as far as they can be, and as evenly.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from .clearing import Offer
from .closure import heaviest


class Pool(NamedTuple):
    region: str
    confined: bool = False


@dataclass(frozen=True)
class Matching:
    prices: dict[str, Fraction]
    # Where confined capacity met a bid below the region's price: what it and the bids there settle at.
    confined_prices: dict[str, Fraction]
    sold: list[Fraction]  # in the order of the offers
    bought: list[Fraction]  # in the order of the bids


def match(
    around: Mapping[str, Sequence[str]],
    offers: Sequence[Offer],
    bids: Sequence[Offer],
    confined_to: str | None = None,
) -> Matching:
    """`around` has each region, then those that it is in.

    A mitigated offer within `confined_to` can serve no bid for a region around that.
    """
    inside = {region for region, chain in around.items() if confined_to in chain}
    inside = inside if any(o.mitigated and o.region in inside for o in offers) else set()
    serves = {Pool(r): [Pool(outer) for outer in chain[1:2]] for r, chain in around.items()}
    for region in inside:
        serves[Pool(region)].append(Pool(region, True))
        serves[Pool(region, True)] = [Pool(x, True) for x in around[region][1:2] if x in inside]

    orders = [*offers, *bids]
    tick = math.lcm(*{order.price.denominator for order in orders})
    lot = math.lcm(*{order.quantity.denominator for order in orders})
    homes = {
        (r, marked): Pool(r, marked and r in inside) for r in around for marked in (False, True)
    }
    supply = _Side(serves, offers, [homes[o.region, o.mitigated] for o in offers], tick, lot, 1)
    demand = _Side(serves, bids, [homes[b.region, True] for b in bids], tick, lot, -1)

    levels = _lowest_levels(supply, demand, serves)
    # Capacity goes only where it is paid as much.
    alike = {a: [b for b in some if levels[a] == levels[b]] for a, some in serves.items()}
    sold = supply.awards(levels, _shares(supply, demand, levels, alike))
    bought = demand.awards(levels, _shares(demand, supply, levels, _reversed(alike)))

    lifted = {pool: levels[Pool(pool.region)] for pool in serves if pool.confined}
    for pool, level, amount in (
        zip(demand.pools, demand.levels, bought, strict=True) if inside else ()
    ):
        if amount and pool.confined:
            lifted[pool] = min(lifted[pool], level)
    lower = {a.region: min(lifted[b] for b in lifted if levels[b] == levels[a]) for a in lifted}
    return Matching(
        {region: Fraction(levels[Pool(region)], tick) for region in around},
        {r: Fraction(lower[r], tick) for r in around if r in lower and lower[r] < levels[Pool(r)]},
        sold,
        bought,
    )


class _Side:
    """Offers or bids, in whole numbers. With `sign`, the keener of two orders has the lower level."""

    def __init__(
        self,
        serves: Mapping[Pool, object],
        orders: Sequence[Offer],
        pools: list[Pool],
        tick: int,
        lot: int,
        sign: int,
    ) -> None:
        self.orders, self.pools, self.sign = orders, pools, sign
        ratios = (order.price.as_integer_ratio() for order in orders)
        self.levels = [above * (tick // below) for above, below in ratios]
        sizes: dict[Pool, dict[int, int]] = {pool: {} for pool in serves}
        for order, pool, level in zip(orders, pools, self.levels, strict=True):
            above, below = order.quantity.as_integer_ratio()
            own = sizes[pool]
            own[sign * level] = own.get(sign * level, 0) + above * (lot // below)
        self._keys = {pool: sorted(own) for pool, own in sizes.items()}
        self._totals = {
            pool: [0, *accumulate(map(sizes[pool].__getitem__, keys))]
            for pool, keys in self._keys.items()
        }

    def keener(self, pool: Pool, level: int) -> int:
        """The size of the orders that gain at a price."""
        return self._totals[pool][bisect_left(self._keys[pool], self.sign * level)]

    def willing(self, pool: Pool, level: int) -> int:
        """The size of those that do not lose."""
        return self._totals[pool][bisect_right(self._keys[pool], self.sign * level)]

    def awards(self, levels: Mapping[Pool, int], shares: Mapping[Pool, Fraction]) -> list[Fraction]:
        nothing, sign = Fraction(0), self.sign
        return [
            order.quantity * shares[pool]
            if level == levels[pool]
            else order.quantity
            if sign * level < sign * levels[pool]
            else nothing
            for order, pool, level in zip(self.orders, self.pools, self.levels, strict=True)
        ]


def _reversed(leads: Mapping[Pool, Sequence[Pool]]) -> dict[Pool, list[Pool]]:
    found: dict[Pool, list[Pool]] = {pool: [] for pool in leads}
    for pool, others in leads.items():
        for other in others:
            found[other].append(pool)
    return found


def _lowest_levels(
    supply: _Side, demand: _Side, serves: Mapping[Pool, Sequence[Pool]]
) -> dict[Pool, int]:
    levels, sources = sorted({0, *supply.levels, *demand.levels}), _reversed(serves)

    @cache
    def short(level: int) -> set[Pool]:
        lacks = {p: demand.keener(p, level) - supply.willing(p, level) for p in serves}
        return heaviest(lacks, sources)

    def price(pool: Pool) -> int:
        return levels[bisect_left(levels, True, key=lambda level: pool not in short(level))]

    return {pool: price(pool) for pool in serves}


def _shares(
    own: _Side, other: _Side, levels: Mapping[Pool, int], leads: Mapping[Pool, Sequence[Pool]]
) -> dict[Pool, Fraction]:
    """Of the orders at each pool's price. All rise together, until the other side runs out for some."""
    spare = {p: own.keener(p, level) - other.willing(p, level) for p, level in levels.items()}
    tied = {p: own.willing(p, level) - own.keener(p, level) for p, level in levels.items()}
    shares = {pool: Fraction(0) for pool in levels if not tied[pool]}
    while rising := levels.keys() - shares.keys():
        share, stopped = Fraction(1), rising
        while True:
            unmet = {p: spare[p] + tied[p] * shares.get(p, share) for p in levels}
            if not (over := heaviest(unmet, leads)):
                break
            stopped = over & rising
            share -= Fraction(sum(unmet[p] for p in over)) / sum(tied[p] for p in stopped)
        shares |= dict.fromkeys(stopped, share)
    return shares
