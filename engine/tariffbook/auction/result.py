"""What an auction came to, as objects, as JSON and as tables."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from ..language.numbers import decimal_text
from .settlement import Allocation


@dataclass(frozen=True)
class RegionResult:
    """Quantities take in the regions nested in this one. `supply` is certified plus cleared."""

    name: str
    within: str | None
    price: Fraction
    set_by: str  # offer, curve, maximum, zero, or enclosing
    requirement: Fraction
    certified: Fraction
    cleared: Fraction
    supply: Fraction
    deficiency_awarded: Fraction
    excess_awarded: Fraction
    price_as_offered: Fraction | None = None  # if mitigated offers were cleared at their limit
    shortfall: Fraction = Fraction(0)  # of the requirement, left unmet


@dataclass(frozen=True, slots=True)
class Award:
    id: str
    region: str
    offered: Fraction
    offer_price: Fraction
    mw: Fraction
    price_paid: Fraction
    payment: Fraction
    excess_amount: Fraction  # collected from buyers, and kept from a capped owner
    flagged: bool  # a mitigated offer above its limit


@dataclass(frozen=True)
class AuctionResult:
    regions: list[RegionResult]
    awards: list[Award]
    allocations: list[Allocation]
    payments: Fraction
    excess_amount: Fraction
    offer_limits: dict[str, Fraction]
    units: dict[str, str]  # of price, quantity and money
    uncleared: list[str]  # regions with no curve on record and no supply
    evidence: str
    notes: list[str]

    @property
    def prices(self) -> dict[str, Fraction]:
        return {region.name: region.price for region in self.regions}

    @property
    def charges(self) -> dict[str, Fraction]:
        """What each buyer owes, over all its regions."""
        totals: dict[str, Fraction] = {}
        for allocation in self.allocations:
            totals[allocation.id] = totals.get(allocation.id, Fraction(0)) + allocation.charge
        return totals

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Rows of plain values, with each number as an exact decimal text."""
        number = cache(
            lambda numerator, denominator: decimal_text(Fraction(numerator, denominator))
        )

        def plain(item: Any) -> dict[str, Any]:
            values = ((key, getattr(item, key)) for key in item.__dataclass_fields__)
            return {
                k: number(*v.as_integer_ratio()) if type(v) is Fraction else v for k, v in values
            }

        return {
            name: list(map(plain, getattr(self, name)))
            for name in ("regions", "awards", "allocations")
        }

    def as_json(self) -> dict[str, Any]:
        def texts(numbers: dict[str, Fraction]) -> dict[str, str]:
            return {key: decimal_text(value) for key, value in numbers.items()}

        absent = dict.fromkeys(self.uncleared)
        return {
            "prices": texts(self.prices) | absent,
            "cleared": texts({region.name: region.cleared for region in self.regions})
            | dict.fromkeys(absent, "0"),
            **texts({"payments": self.payments, "excess_amount": self.excess_amount}),
            "charges": texts(self.charges),
            "offer_limits": texts(self.offer_limits),
            **{key: getattr(self, key) for key in ("units", "evidence", "notes")},
            **self.tables(),
        }
