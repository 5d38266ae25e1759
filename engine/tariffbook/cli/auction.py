"""tariffbook auction"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from ..language.diagnostics import series
from ..language.numbers import exact_places, fixed
from .options import Shared, edition_options, json_option, mapping, question_options, single
from .output import columns, show, show_json

if TYPE_CHECKING:
    from ..auction.result import AuctionResult, RegionResult

_MOST_LISTED = 40
_CAUSES = {"offer": "an offer", "curve": "the curve", "maximum": "shortage", "zero": "surplus"}


@click.command("auction", short_help="Clear offers against the demand curves.")
@click.argument("offers")
@click.option(
    "--certified",
    metavar="MEMBER=MW",
    multiple=True,
    help="Capacity already sold there, outside any nested member. With no regions, just MW.",
)
@single("--buyers", metavar="FILE", help="Load-serving entities: id, locality, load, deficiency.")
@click.option(
    "--mitigate", is_flag=True, help="Clear mitigated offers at no more than their limit."
)
@single("-o", "--output", metavar="FILE", help="Also write the awards as .csv, or all as .xlsx.")
@single("--chart", metavar="FILE", help="Draw supply against each curve, as .svg, .png or .pdf.")
@edition_options
@question_options
@json_option
def command(
    offers: str,
    certified: tuple[str, ...],
    buyers: str | None,
    mitigate: bool,
    output: str | None,
    chart: str | None,
    **options: Any,
) -> None:
    """Stack offers by price on certified capacity, clear them on the curves in force, and settle.

    OFFERS has the columns id, locality, mw and price, and may have owner and mitigated.

    \b
    Examples:
      tariffbook auction offers.csv --on 2022-06-01 --for locality=NYC --certified NYC=8000
      tariffbook auction offers.xlsx --on 2008-05-01 --for locality=NYC --mitigate
    """
    from ..auction.market import WHOLE

    shared = Shared(**options, files=(offers, *filter(None, [buyers])))
    result = shared.edition().auction(
        shared.file(offers),
        certified=mapping(
            "--certified", "MEMBER=MW", tuple(x if "=" in x else f"{WHOLE}={x}" for x in certified)
        ),
        buyers=shared.file(buyers) if buyers else None,
        mitigate=mitigate,
        output=output,
        chart=chart,
        **shared.question,
    )
    if shared.as_json:
        show_json(result.as_json())
    else:
        show("\n\n".join("\n".join(lines) for lines in _blocks(result) if lines))


def _amount(value: Fraction) -> str:
    places = exact_places(value, 3)
    return fixed(value, 3 if places is None else max(places, 1))


def _region(region: RegionResult) -> list[str]:
    amounts = (region.certified, region.cleared, region.deficiency_awarded, region.excess_awarded)
    offered = [] if region.price_as_offered is None else [fixed(region.price_as_offered, 2)]
    cause = _CAUSES.get(region.set_by) or f"{region.within}'s price"
    return [
        region.name,
        fixed(region.price, 2),
        cause,
        *map(_amount, (*amounts, region.shortfall)),
        *offered,
    ]


def _blocks(result: AuctionResult) -> Iterator[list[str]]:
    head = ["", "Price", "Set by", "Certified", "Cleared", "To requirement", "Excess", "Shortfall"]
    head += ["Unmitigated price"] * (result.regions[0].price_as_offered is not None)
    yield columns([head, *map(_region, result.regions)], right=(1, 3, 4, 5, 6, 7, 8))

    def remark(flagged: bool, excess: Fraction) -> str:
        return (
            "above its limit"
            if flagged
            else f"capped; excess amount {fixed(excess, 2)}"
            if excess
            else ""
        )

    rows = [
        [
            a.id,
            a.region,
            _amount(a.offered),
            fixed(a.offer_price, 2),
            _amount(a.mw),
            fixed(a.payment, 2),
            remark(a.flagged, a.excess_amount),
        ]
        for a in result.awards[:_MOST_LISTED]
    ]
    more = len(result.awards) - len(rows)
    head = ["Offer", "In", "Offered", "At", "Award", "Payment", ""]
    yield (columns([head, *rows], right=(2, 3, 4, 5)) if rows else ["No offers."]) + [
        f"and {more:,} more; -o FILE writes them all."
    ] * bool(more)

    rows = [
        [
            a.id,
            a.region,
            *map(_amount, (a.deficiency_covered, a.excess, a.shortfall)),
            fixed(a.charge, 2),
        ]
        for a in result.allocations
    ]
    rows += [[id, "in all", "", "", "", fixed(charge, 2)] for id, charge in result.charges.items()]
    rows.sort(key=lambda row: row[0])
    yield (
        columns(
            [["Buyer", "For", "Covered", "Excess", "Shortfall", "Charge"], *rows],
            right=(2, 3, 4, 5),
        )
        if rows
        else []
    )

    units, flagged = result.units, sum(award.flagged for award in result.awards)
    limits = series(
        f"{fixed(limit, 2)} in {region}" for region, limit in result.offer_limits.items()
    )
    yield [
        f"Payments: {fixed(result.payments, 2)}."
        + f" Excess amount: {fixed(result.excess_amount, 2)}." * bool(result.excess_amount),
        *[f"Mitigated offers are limited to {limits}; {flagged:,} asked more."] * bool(limits),
        f"Prices are in {units['price']}, quantities in {units['quantity']} and money in {units['money']}."
        + f" Evidence: {result.evidence}." * (result.evidence != "ungraded"),
        *result.notes,
    ]
