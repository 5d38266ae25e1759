"""Draw what each region's supply met, and where the two cleared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from ..tables.destination import Destination, atomically
from .clearing import Clearing
from .curve_market import CurveMarket
from .market import Market
from .result import AuctionResult, BidRegion, RegionResult

_CURVE_POINTS = 120
Points = list[tuple[Fraction, Fraction]]  # each a quantity and a price


@dataclass(frozen=True)
class Panel:
    title: str
    demand: Points
    supply: Points  # each price holds up to its quantity
    clears: tuple[Fraction, Fraction]
    ends: tuple[Fraction, Fraction]
    requirement: Fraction | None = None  # only against a curve
    confined: Fraction | None = None  # the price of the region's bids and confined offers, if lower


def curve_panels(market: CurveMarket, result: AuctionResult, clearing: Clearing) -> Iterator[Panel]:
    for region in (x for x in result.regions if isinstance(x, RegionResult)):
        outcome, known = clearing.outcomes[region.name], market.known_from(region.name)
        stack = [(total, price) for price, total in outcome.stack()]
        marks = (outcome.in_hand, region.requirement, region.supply, *(x for x, _ in stack[-1:]))
        low = max(Fraction(0), min(marks) - max(marks) / 10)
        high = max(marks) * Fraction(6, 5) or Fraction(1)
        start = max(low, known) if isinstance(known, Fraction) else low
        places = [start + (high - start) * n / _CURVE_POINTS for n in range(_CURVE_POINTS + 1)]
        yield Panel(
            _title(market, region.name, region.price),
            [(place, market.curve(region.name, place)) for place in places],
            [(low, Fraction(0)), (outcome.in_hand, Fraction(0)), *stack],
            (region.supply, region.price),
            (low, high),
            region.requirement,
        )


def bid_panels(market: Market, result: AuctionResult) -> Iterator[Panel]:
    """A region's own orders. What nested regions sell outward is in hand, and what it sells outward is taken."""
    for month, one in (result.months or {"": result}).items():
        regions = [x for x in one.regions if isinstance(x, BidRegion)]
        for region in regions:
            offers = [(a.offer_price, a.offered) for a in one.awards if a.region == region.name]
            bids = [(b.bid_price, b.bid) for b in one.bids if b.region == region.name]
            if not (offers or bids) and region is not regions[0]:
                continue
            inward = sum(
                (x.cleared - x.bought for x in regions if x.within == region.name), Fraction(0)
            )
            outward = region.cleared - region.bought
            supply = [
                (Fraction(0), Fraction(0)),
                *_stacked([(Fraction(0), inward), *sorted(offers)]),
            ]
            top = max([region.price, *(price for price, _ in bids)])
            steps = _stacked([(top, outward), *sorted(bids, reverse=True)])
            starts = [Fraction(0), *(total for total, _ in steps)]
            demand = [
                (x, price) for a, (b, price) in zip(starts, steps, strict=False) for x in (a, b)
            ]
            traded = outward + sum(b.mw for b in one.bids if b.region == region.name)
            yield Panel(
                _title(market, ", ".join(filter(None, [region.name, month])), region.price),
                [*demand, (starts[-1], Fraction(0))],
                supply,
                (traded, region.price),
                (Fraction(0), max(starts[-1], supply[-1][0]) * Fraction(11, 10) or Fraction(1)),
                confined=region.confined_price,
            )


def _stacked(orders: Sequence[tuple[Fraction, Fraction]]) -> Points:
    totals = accumulate(size for _, size in orders)
    return [(total, price) for total, (price, _) in zip(totals, orders, strict=True)]


def _title(market: Market, name: str, price: Fraction) -> str:
    return f"{name}: {market.price.unit.attach(market.price.number(price))}"


def draw(market: Market, panels: Iterable[Panel], target: Destination) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    panels = list(panels)
    across, down = min(len(panels), 2), (len(panels) + 1) // 2
    with matplotlib.rc_context({"text.parse_math": False, "svg.hashsalt": "tariffbook"}):
        figure = Figure((5.5 * across, 3.8 * down), layout="constrained")
        for position, panel in enumerate(panels, 1):
            axes, on_curve = (
                figure.add_subplot(down, across, position),
                panel.requirement is not None,
            )
            (places, heights), (totals, prices) = (
                [[float(x) for x in column] for column in zip(*points, strict=True)]
                for points in (panel.demand, panel.supply)
            )
            label = "Demand curve" if on_curve else "Demand: sold outward, then bids"
            axes.plot(places, heights, color="#1565c0", label=label)
            top = max(*heights, float(panel.clears[1]), *prices * (not on_curve)) * 1.15 or 1
            steps = [*totals, totals[-1]], [*prices, max(top, prices[-1])]
            axes.step(*steps, where="pre", color="#d95f02", label="Supply: in hand, then offers")
            if panel.requirement is not None:
                axes.axvline(
                    float(panel.requirement), color="grey", linestyle=":", label="Requirement"
                )
            if panel.confined is not None:
                axes.axhline(float(panel.confined), color="grey", linestyle="--")
                said = _title(market, "Confined price", panel.confined)
                axes.annotate(
                    said,
                    (0.98, float(panel.confined)),
                    xycoords=axes.get_yaxis_transform(),
                    ha="right",
                    va="bottom",
                )
            axes.plot(*map(float, panel.clears), "o", color="black", clip_on=False, label="Clears")
            axes.set(
                title=panel.title, xlabel=market.units["quantity"], ylabel=market.units["price"]
            )
            axes.set(xlim=tuple(map(float, panel.ends)), ylim=(0, top))
            axes.xaxis.set_major_formatter("{x:,.10g}")
            axes.locator_params(axis="x", nbins=6)
        entries = figure.axes[0].get_legend_handles_labels()
        figure.legend(*entries, loc="outside lower center", ncols=2 * across, frameon=False)
        with atomically(target) as scratch:
            figure.savefig(scratch, dpi=110)
