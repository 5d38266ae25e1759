"""What an auction came to, as objects, as JSON and as tables."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

from ..language.diagnostics import refusal, series
from ..language.numbers import decimal_text, optional_text
from .settlement import Allocation

if TYPE_CHECKING:
    import polars as pl

_TABLES = ("regions", "awards", "bids", "allocations", "unoffered", "bill")
_PLAIN = ("units", "evidence", "notes", "auction", "period", "length")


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


@dataclass(frozen=True)
class BidRegion:
    """In an auction of bids. Quantities take in the regions nested in this one."""

    name: str
    within: str | None
    price: Fraction
    set_by: str  # offer, bid, zero, or enclosing
    offered: Fraction
    cleared: Fraction  # of the capacity that is located there
    bid: Fraction
    bought: Fraction
    confined_price: Fraction | None = None  # for its bids and confined offers, if that is lower


@dataclass(frozen=True, slots=True)
class BidAward:
    id: str
    region: str
    bid: Fraction
    bid_price: Fraction
    mw: Fraction
    price_paid: Fraction
    charge: Fraction


@dataclass(frozen=True)
class Unoffered:
    """Mitigated capacity that earlier auctions left unsold, and that had to be offered in this one."""

    owner: str
    region: str
    mw: Fraction


@dataclass(frozen=True)
class BillLine:
    party: str
    auction: str
    bought: Fraction
    sold: Fraction
    owes: Fraction  # below zero if it is owed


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
    """Of several months, it has their rows in turn, each one's result in `months`, and the totals."""

    regions: list[RegionResult] | list[BidRegion]
    awards: list[Award]
    allocations: list[Allocation]
    payments: Fraction
    excess_amount: Fraction
    offer_limits: dict[str, Fraction]
    units: dict[str, str]  # of price, quantity and money
    uncleared: list[str]  # regions with no curve on record and no supply
    evidence: str
    notes: list[str]
    auction: str = ""  # as the book names it
    period: str = ""  # that is traded, in an auction of bids
    length: int = 1  # of that period, in months
    bids: list[BidAward] = field(default_factory=list)
    charges: dict[str, Fraction] = field(default_factory=dict)  # what each buyer owes in all
    surplus: Fraction | None = None  # what the bids would have paid, less what the offers asked
    months: dict[str, AuctionResult] = field(default_factory=dict)
    unoffered: list[Unoffered] = field(default_factory=list)
    bill: list[BillLine] = field(default_factory=list)  # for the month, over all its auctions

    @property
    def prices(self) -> dict[str, Fraction]:
        """Empty if there are several months."""
        return {} if self.months else {region.name: region.price for region in self.regions}

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Rows of plain values, with each number as an exact decimal text."""
        if self.months:
            parts = {month: result.tables() for month, result in self.months.items()}
            return {
                name: [
                    {"month": month, **row} for month, part in parts.items() for row in part[name]
                ]
                for name in _TABLES
            }
        number = cache(
            lambda numerator, denominator: decimal_text(Fraction(numerator, denominator))
        )

        def plain(item: Any) -> dict[str, Any]:
            values = ((key, getattr(item, key)) for key in item.__dataclass_fields__)
            return {
                k: number(*v.as_integer_ratio()) if type(v) is Fraction else v for k, v in values
            }

        return {name: list(map(plain, getattr(self, name))) for name in _TABLES}

    def to_frame(self, table: str = "awards") -> pl.DataFrame:
        """One of the `tables`, with each number as the nearest float."""
        import polars as pl

        if table not in _TABLES:
            raise refusal("usage", f"an auction's tables are {series(_TABLES)}")
        rows = [
            ({"month": month} if month else {})
            | {
                key: float(cell) if isinstance(cell := getattr(item, key), Fraction) else cell
                for key in item.__dataclass_fields__
            }
            for month, result in (self.months or {"": self}).items()
            for item in getattr(result, table)
        ]
        return pl.DataFrame(rows, infer_schema_length=None)

    def as_json(self) -> dict[str, Any]:
        return {
            **self._totals(),
            "charges": _texts(self.charges),
            "offer_limits": _texts(self.offer_limits),
            **{key: getattr(self, key) for key in _PLAIN},
            "months": {month: result._totals() for month, result in self.months.items()},
            **self.tables(),
        }

    def _totals(self) -> dict[str, Any]:
        absent = dict.fromkeys(self.uncleared)
        cleared = {} if self.months else {region.name: region.cleared for region in self.regions}
        return {
            "prices": _texts(self.prices) | absent,
            "cleared": _texts(cleared) | dict.fromkeys(absent, "0"),
            **_texts({"payments": self.payments, "excess_amount": self.excess_amount}),
            "surplus": optional_text(self.surplus),
        }


def _texts(numbers: dict[str, Fraction]) -> dict[str, str]:
    return {key: decimal_text(value) for key, value in numbers.items()}
