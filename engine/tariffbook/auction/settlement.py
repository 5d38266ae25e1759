"""Share what an auction bought among the buyers, and charge them for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..language.diagnostics import refusal
from .clearing import Outcome


@dataclass(frozen=True)
class Buyer:
    """Like capacity, its load and its deficiency count toward every region around its own."""

    id: str
    region: str
    load: Fraction
    deficiency: Fraction


@dataclass(frozen=True)
class Allocation:
    """One buyer's part in one region. `charge` is at that region's premium over the one around it."""

    id: str
    region: str
    deficiency_covered: Fraction
    excess: Fraction
    charge: Fraction
    shortfall: Fraction = Fraction(0)  # of its deficiency, left unmet


def allocate(
    outcomes: Mapping[str, Outcome],
    around: Mapping[str, Sequence[str]],
    buyers: Sequence[Buyer],
    scale: Fraction,
    held: Mapping[tuple[str, str], Fraction] | None = None,
) -> list[Allocation]:
    """`around` has each region, then those that it is in. `scale` turns price × quantity into money.

    What a buyer has `held` for a region since earlier auctions goes toward its deficiency.
    """
    found = []
    for name, outcome in outcomes.items():
        loads: dict[str, Fraction] = {}
        needs: dict[str, Fraction] = {}
        for buyer in (buyer for buyer in buyers if name in around[buyer.region]):
            loads[buyer.id] = loads.get(buyer.id, Fraction(0)) + buyer.load
            needs[buyer.id] = needs.get(buyer.id, Fraction(0)) + buyer.deficiency
        for (id, region), amount in (held or {}).items():
            if id in needs and name in around.get(region, ()):
                needs[id] = max(needs[id] - amount, Fraction(0))
        load, need = sum(loads.values()), sum(needs.values(), Fraction(0))
        covered = min(need, outcome.bought)
        outer = around[name][1:2]
        premium = outcome.price - (outcomes[outer[0]].price if outer else 0)
        if not load and covered < outcome.bought and (premium or not outer):
            message = (
                f"the auction bought an excess in {name}, but no buyer has load there to share it"
            )
            raise refusal("bad-row", message, None, "add that region's buyers to the table")
        for id in loads:
            own = covered * needs[id] / need if need else Fraction(0)
            excess = (outcome.bought - covered) * loads[id] / load if load else Fraction(0)
            charge = (own + excess) * premium * scale
            found.append(Allocation(id, name, own, excess, charge, needs[id] - own))
    return found
