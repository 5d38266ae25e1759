"""tariffbook auction"""

from __future__ import annotations

from typing import Any

import click

from ..api.typed import mapping
from .options import Shared, edition_options, json_option, question_options, single
from .output import show, show_json


@click.command("auction", short_help="Clear offers against the demand curves, or against bids.")
@click.argument("offers")
@single(
    "--bids",
    metavar="FILE",
    help="Clear against these, for a season or a month: id, locality, mw, price.",
)
@single(
    "--carry", metavar="FILE", help="Positions from earlier auctions, which count as certified."
)
@single(
    "--positions", metavar="FILE", help="With --bids: write the positions to carry next, as .csv."
)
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
    bids: str | None,
    carry: str | None,
    positions: str | None,
    certified: tuple[str, ...],
    buyers: str | None,
    mitigate: bool,
    output: str | None,
    chart: str | None,
    **options: Any,
) -> None:
    """Stack offers by price on certified capacity, clear them on the curves in force, and settle.

    OFFERS has the columns id, locality, mw and price, and may have owner, mitigated and party.
    With --bids they clear against those instead, for the most surplus. With a column of months
    in both files, each month clears on its own.

    \b
    Examples:
      tariffbook auction offers.csv --on 2022-06-01 --for locality=NYC --certified NYC=8000
      tariffbook auction offers.xlsx --on 2008-05-01 --for locality=NYC --mitigate
      tariffbook auction offers.csv --bids bids.csv --on "summer 2006" --positions strip.csv
    """
    from ..auction.market import WHOLE
    from .auction_text import result_text

    shared = Shared(**options, files=(offers, *filter(None, [buyers, bids, carry])))
    result = shared.edition().auction(
        shared.file(offers),
        certified=mapping(
            "--certified", "MEMBER=MW", tuple(x if "=" in x else f"{WHOLE}={x}" for x in certified)
        ),
        buyers=shared.file(buyers) if buyers else None,
        mitigate=mitigate,
        bids=shared.file(bids) if bids else None,
        carry=shared.file(carry) if carry else None,
        positions=positions,
        output=output,
        chart=chart,
        **shared.question,
    )
    if shared.as_json:
        show_json(result.as_json())
    else:
        show(result_text(result))
