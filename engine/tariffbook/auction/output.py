"""Write an auction's result as a file, and draw it."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import polars as pl

from ..tables.destination import Destination, atomically
from ..tables.writer import new_workbook, write_sheet, write_table
from .clearing import Clearing
from .market import Market
from .result import AuctionResult, Award

TABLE_FORMATS, CHART_FORMATS = (".csv", ".tsv", ".xlsx"), (".svg", ".png", ".pdf")
_CURVE_POINTS = 120


def write_result(result: AuctionResult, target: Destination) -> None:
    """A workbook has a sheet for each table. A text file can hold only one: the awards."""
    tables = result.tables()
    if target.is_text:
        headings = list(Award.__dataclass_fields__)
        cells = {key: [_text(row[key]) for row in tables["awards"]] for key in headings}
        schema = dict.fromkeys(headings, pl.String)
        write_table(target, headings, schema, [pl.DataFrame(cells, schema)])
        return
    with atomically(target) as scratch, new_workbook(scratch, constant_memory=True) as workbook:
        for name, rows in tables.items():
            if rows:
                write_sheet(
                    workbook,
                    name.capitalize(),
                    list(rows[0]),
                    (map(_text, row.values()) for row in rows),
                )
        about = [
            *(f"Unit of {kind}: {unit}" for kind, unit in result.units.items()),
            f"Evidence: {result.evidence}",
        ]
        write_sheet(workbook, "Notes", ["Note"], ([note] for note in (*about, *result.notes)))


def _text(value: Any) -> str | None:
    text: str | None = ("yes" if value else "no") if isinstance(value, bool) else value
    return text


def draw_result(
    market: Market, result: AuctionResult, clearing: Clearing, target: Destination
) -> None:
    """The supply that each region faced, against its curve."""
    import matplotlib
    from matplotlib.figure import Figure

    count = len(result.regions)
    across, down = min(count, 2), (count + 1) // 2
    with matplotlib.rc_context({"text.parse_math": False, "svg.hashsalt": "tariffbook"}):
        figure = Figure((5.5 * across, 3.8 * down), layout="constrained")
        for position, region in enumerate(result.regions, 1):
            axes, outcome = (
                figure.add_subplot(down, across, position),
                clearing.outcomes[region.name],
            )
            stack = outcome.stack()
            marks = (
                outcome.in_hand,
                region.requirement,
                region.supply,
                *(total for _, total in stack[-1:]),
            )
            low, high = (
                max(Fraction(0), min(marks) - max(marks) / 10),
                max(marks) * Fraction(6, 5) or Fraction(1),
            )
            known = market.known_from(region.name)
            start = max(low, known) if isinstance(known, Fraction) else low
            places = [start + (high - start) * n / _CURVE_POINTS for n in range(_CURVE_POINTS + 1)]
            heights = [float(market.curve(region.name, place)) for place in places]
            axes.plot(
                [float(place) for place in places], heights, color="#1565c0", label="Demand curve"
            )
            top = max(*heights, float(region.price)) * 1.15 or 1
            totals = [low, outcome.in_hand, *(total for _, total in stack)]
            prices = [0, 0, *(float(price) for price, _ in stack)]
            label = "Supply: in hand, then offers"
            axes.step(
                [*map(float, totals), float(totals[-1])],
                [*prices, max(top, prices[-1])],
                where="pre",
                color="#d95f02",
                label=label,
            )
            axes.axvline(
                float(region.requirement), color="grey", linestyle=":", label="Requirement"
            )
            axes.plot(
                float(region.supply),
                float(region.price),
                "o",
                color="black",
                clip_on=False,
                label="Clears",
            )
            price = market.price.unit.attach(market.price.number(region.price))
            axes.set(
                title=f"{region.name}: {price}",
                xlabel=result.units["quantity"],
                ylabel=result.units["price"],
            )
            axes.set(xlim=(float(low), float(high)), ylim=(0, top))
            axes.xaxis.set_major_formatter("{x:,.10g}")
            axes.locator_params(axis="x", nbins=6)
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=2 * across,
            frameon=False,
        )
        with atomically(target) as scratch:
            figure.savefig(scratch, dpi=110)
