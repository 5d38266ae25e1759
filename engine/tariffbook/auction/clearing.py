"""Clear nested regions, each with a falling curve. This knows nothing of rulebooks.

Regions clear from the inside out. Each buys what its own curve will, and passes the offers that it
left to the region around it, for which all that it bought is supply already in hand.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

from ..language.periods import Days

Curve = Callable[[Fraction], Fraction]


@dataclass(slots=True, unsafe_hash=True)  # not frozen, which is slow to make
class Offer:
    """Or a bid."""

    id: str
    region: str
    quantity: Fraction
    price: Fraction
    owner: str | None = None
    mitigated: bool = False
    party: str | None = None  # whose it is, if that is not its id
    month: Days | None = None


@dataclass(frozen=True)
class Region:
    curve: Curve
    within: str | None = None
    certified: Fraction = Fraction(0)  # in this region, and in none nested in it
    known_from: Fraction = Fraction(0)  # the curve is asked about less only if the result needs it


@dataclass
class Outcome:
    """Quantities take in the regions nested in this one."""

    price: Fraction
    set_by: str  # offer, curve, maximum, zero, or enclosing
    certified: Fraction
    bought: Fraction = Fraction(0)
    # The supply that it faced: what was in hand, then each price with the total offered up to it.
    in_hand: Fraction = Fraction(0)
    stack: Callable[[], list[tuple[Fraction, Fraction]]] = field(default=list, repr=False)


@dataclass(frozen=True)
class Clearing:
    outcomes: dict[str, Outcome]
    awards: list[Fraction]  # in the order of the offers


def clear(regions: Mapping[str, Region], offers: Sequence[Offer], step: Fraction) -> Clearing:
    """A curve is a staircase: each tread is `step` wide, and has the curve's price at its far end."""
    # Whole numbers of the smallest unit offered sort and add many times quicker than fractions.
    tick = math.lcm(*{offer.price.denominator for offer in offers})
    lot = math.lcm(*{offer.quantity.denominator for offer in offers})
    levels = [offer.price.numerator * (tick // offer.price.denominator) for offer in offers]
    left: dict[str, dict[int, Fraction | int]] = {name: {} for name in regions}
    for offer, level in zip(offers, levels, strict=True):
        if lots := offer.quantity.numerator * (lot // offer.quantity.denominator):
            left[offer.region][level] = left[offer.region].get(level, 0) + lots

    chains = {name: _around(regions, name) for name in regions}
    outcomes: dict[str, Outcome] = {}
    margins: dict[
        str, tuple[float, Fraction]
    ] = {}  # the dearest level reached, and the share taken of it
    held = {name: region.certified for name, region in regions.items()}
    for name in sorted(regions, key=lambda name: -len(chains[name])):
        stack = _Stack(left[name], held[name], tick, lot)
        margin, share, supply, price, set_by = stack.meet(regions[name], step)
        certified = sum(
            (r.certified for inner, r in regions.items() if name in chains[inner]), Fraction(0)
        )
        outcomes[name] = Outcome(price, set_by, certified, in_hand=held[name], stack=stack.points)
        margins[name] = margin, share
        if outer := regions[name].within:
            held[outer] += supply
            for other, size in left[name].items():
                if rest := size if other > margin else size * (1 - share) if other == margin else 0:
                    left[outer][other] = left[outer].get(other, 0) + rest

    for name in sorted(regions, key=lambda name: len(chains[name])):
        if (outer := regions[name].within) and outcomes[outer].price > outcomes[name].price:
            outcomes[name].price, outcomes[name].set_by = outcomes[outer].price, "enclosing"

    reach = {name: _together([margins[outer] for outer in chain]) for name, chain in chains.items()}
    awards, nothing = [], Fraction(0)
    whole = dict.fromkeys(regions, 0)
    for offer, level in zip(offers, levels, strict=True):
        last, share = reach[offer.region]
        if level < last:
            whole[offer.region] += offer.quantity.numerator * (lot // offer.quantity.denominator)
            awards.append(offer.quantity)
        else:
            awards.append(offer.quantity * share if level == last else nothing)
            for outer in chains[offer.region] if level == last else ():
                outcomes[outer].bought += awards[-1]
    for name, lots in whole.items():
        for outer in chains[name]:
            outcomes[outer].bought += Fraction(lots, lot)
    return Clearing({name: outcomes[name] for name in regions}, awards)


def _around(regions: Mapping[str, Region], name: str) -> list[str]:
    chain = [name]
    while outer := regions[chain[-1]].within:
        chain.append(outer)
    return chain


def _together(margins: list[tuple[float, Fraction]]) -> tuple[float, Fraction]:
    """Regions that stop at the same price each take their share of what the last one left."""
    last = max(level for level, _ in margins)
    return last, 1 - math.prod(
        (1 - share for level, share in margins if level == last), start=Fraction(1)
    )


class _Stack:
    def __init__(
        self, sizes: Mapping[int, Fraction | int], held: Fraction, tick: int, lot: int
    ) -> None:
        self.levels, self.held, self.tick, self.lot = sorted(sizes), held, tick, lot
        # One prorated level would make every total after it a Fraction, so those are kept apart.
        self._odd = {
            n: sizes[level] for n, level in enumerate(self.levels) if type(sizes[level]) is not int
        }
        self._totals = [
            0,
            *accumulate(
                0 if n in self._odd else sizes[level] for n, level in enumerate(self.levels)
            ),
        ]

    def supply(self, count: int) -> Fraction:
        """With the cheapest `count` levels taken in full."""
        odd = sum(size for n, size in self._odd.items() if n < count)
        return self.held + Fraction(self._totals[count] + odd, self.lot)

    def price(self, index: int) -> Fraction:
        return Fraction(self.levels[index], self.tick)

    def points(self) -> list[tuple[Fraction, Fraction]]:
        return [(self.price(n), self.supply(n + 1)) for n in range(len(self.levels))]

    def meet(
        self, region: Region, step: Fraction
    ) -> tuple[float, Fraction, Fraction, Fraction, str]:
        """The level at the margin, the share taken of it, the supply, the price and what set it."""
        curve, known = region.curve, region.known_from

        def reaches(supply: Fraction, price: Fraction) -> bool:
            end = math.ceil(supply / step) * step
            return (end < known and curve(known) >= price) or curve(end) >= price

        def on_curve(supply: Fraction) -> tuple[Fraction, str]:
            price = curve(math.ceil(supply / step) * step)
            flat = not known and price == curve(Fraction(0))
            return price, "zero" if price <= 0 else "maximum" if flat else "curve"

        count = len(self.levels)
        first_refused = bisect_left(
            range(count), True, key=lambda n: not reaches(self.supply(n + 1), self.price(n))
        )
        supply = self.supply(first_refused)
        if first_refused == count:
            return math.inf, Fraction(0), supply, *on_curve(supply)

        asked, end = self.price(first_refused), self.supply(first_refused + 1)
        low, high = math.floor(supply / step), math.ceil(end / step)
        while high - low > 1:  # the curve is under the offer at `high`
            middle = (low + high) // 2
            low, high = (middle, high) if reaches(middle * step, asked) else (low, middle)
        taken = max(low * step - supply, Fraction(0))
        price, set_by = (asked, "offer") if reaches(supply, asked) else on_curve(supply)
        return self.levels[first_refused], taken / (end - supply), supply + taken, price, set_by
