"""Pay each offer for what it sold: its region's price, or less if its owner is capped."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import repeat

from ..language.diagnostics import series
from .clearing import Offer
from .market import Market
from .result import Award

Worth = Callable[[Fraction], Fraction]


def pay(
    market: Market,
    offers: Sequence[Offer],
    sold: Sequence[Fraction],
    price_of: Callable[[str, bool], Fraction],
    flagged: Iterable[bool] = repeat(False),
) -> tuple[list[Award], set[str]]:
    """Also the regions in which payments are capped. A price is by region, and whether mitigated."""
    capped: set[str] = set()

    @cache
    def rates(region: str, owner: str | None, mitigated: bool) -> tuple[Fraction, Worth, Worth]:
        price = price_of(region, mitigated)
        paid = market.capped_price(region, owner, price) if mitigated else None
        capped.update([region] * (paid is not None))
        paid = price if paid is None else paid
        return paid, worth(paid * market.money_scale), worth((price - paid) * market.money_scale)

    awards = []
    for offer, amount, over in zip(offers, sold, flagged, strict=False):
        paid, earned, withheld = rates(
            offer.region, offer.owner if offer.mitigated else None, offer.mitigated
        )
        money = earned(amount), withheld(amount)
        awards.append(
            Award(offer.id, offer.region, offer.quantity, offer.price, amount, paid, *money, over)
        )
    return awards, capped


def worth(rate: Fraction) -> Worth:
    """An amount at a rate. Many orders are of the same size, and a Fraction is slow to make."""
    product = cache(lambda above, below: Fraction(above, below) * rate)
    return lambda amount: product(*amount.as_integer_ratio())


def total(amounts: Iterable[Fraction]) -> Fraction:
    """Quicker than `sum`, for many amounts with few denominators."""
    parts: dict[int, int] = {}
    for above, below in map(Fraction.as_integer_ratio, amounts):
        parts[below] = parts.get(below, 0) + above
    return sum((Fraction(above, below) for below, above in parts.items()), Fraction(0))


def unmitigated(regions: Iterable[str]) -> list[str]:
    """The note for regions in which offers are marked as mitigated, to no effect."""
    idle = series(sorted(regions), "or")
    return [f"No mitigation applies in {idle} on this day, though offers are marked."] * bool(idle)
