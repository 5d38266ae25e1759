"""Expected values are PJM's published points, or straight lines drawn between them here."""

from fractions import Fraction as F
from itertools import pairwise
from pathlib import Path

import pytest

import tariffbook

ROOT = Path(__file__).parents[2]

# Each year's corners, as quantity@price.
PUBLISHED = {
    "2021/22": "156809.2@482.36 160909.3@241.18 168712.9@0",
    "2022/23": "136075.5@390.75 139656.3@195.38 146471.2@0",
    "2023/24": "135913.6@412.44 139473.2@206.22 146247.9@0",
    "2024/25": "138341.3@439.79 141910.4@219.89 148703.1@0",
    "2025/26": "133554.2@451.61 137160.4@171.61 144105.7@0",
    "2028/29": "146703@325 147326.3@277.36 149736.8@175 153858@175",
}


@pytest.fixture(scope="module")
def pjm():
    return tariffbook.load("pjm-rpm")


def price(edition, supply, **more):
    return edition.evaluate("Price", set={"Supply": supply, **more}).value


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_curve_joins_the_published_points_and_is_flat_outside_them(pjm, year):
    points = [tuple(map(F, point.split("@"))) for point in PUBLISHED[year].split()]
    middles = [((q + r) / 2, (p + s) / 2) for (q, p), (r, s) in pairwise(points)]
    ends = [(0, points[0][1]), (200_000, points[-1][1])]
    for supply, expected in points + middles + ends:
        assert abs(price(pjm.on(year), supply) - expected) < F("0.005"), supply


@pytest.mark.parametrize(("year", "cost", "days", "factor"), [
    ("2022/23", 90_251, 365, "0.9492"),
    ("2023/24", 95_562, 366, "0.9496"),
    ("2027/28", 68_347, 366, "0.77"),
])  # fmt: skip
def test_net_cone_is_spread_over_the_days_of_the_delivery_year(pjm, year, cost, days, factor):
    assert pjm.on(year).evaluate("NetCONE", recompute=True).value == F(cost, days) / F(factor)


@pytest.mark.parametrize(
    ("year", "cap", "floor"), [("2026/27", "329.17", "177.24"), ("2027/28", "333.44", "179.55")]
)
def test_a_year_without_point_b_has_a_cap_and_a_floor_but_no_price(pjm, year, cap, floor):
    edition, known = pjm.on(year), {"NetRequirement": 100_000, "GrossCONE": 500}
    assert [edition.evaluate(name).value for name in ("Cap", "Floor")] == [F(cap), F(floor)]
    with pytest.raises(tariffbook.NoAnswer, match="PriceB"):
        price(edition, 100_000, **known)
    prices = [price(edition, q, **known, PriceB=200) for q in (99_000, 101_000, 104_500)]
    assert prices == [F(cap), 500 - 300 * F(2000, 2500), F(floor)]


def test_the_cap_and_floor_lapse_after_2028_29(pjm):
    figures = {"NetRequirement": 100_000, "GrossCONE": 800, "EnergyOffset": 400}
    last, after = pjm.on("2029-05-31"), pjm.on("2029-06-01")
    assert [price(last, q, **figures) for q in (0, 200_000)] == [325, 175]
    assert [price(after, q, **figures) for q in (0, 200_000)] == [920 - 300, 0]
    with pytest.raises(tariffbook.TariffbookError, match="lapsed"):
        after.evaluate("Cap")
    with pytest.raises(tariffbook.NoAnswer):
        price(after, 0)


@pytest.mark.parametrize(("year", "eve", "day", "top"), [
    ("2023/24", "2022-06-20", "2022-06-21", "412.44"),
    ("2024/25", "2024-05-07", "2024-05-08", "439.79"),
    ("2025/26", "2024-04-07", "2024-04-08", "451.61"),
    ("2028/29", "2026-04-28", "2026-04-29", "325"),
])  # fmt: skip
def test_each_year_is_known_from_its_own_publication(pjm, year, eve, day, top):
    assert price(pjm.on(year, known_on=day), 0) == F(top)
    with pytest.raises(tariffbook.NoAnswer):
        price(pjm.on(year, known_on=eve), 0)


def test_a_clearing_price_is_not_known_with_the_planning_parameters(pjm):
    assert pjm.on("2025/26").evaluate("ClearingPrice").value == F("269.92")
    with pytest.raises(tariffbook.NoAnswer):
        pjm.on("2025/26", known_on="2024-04-08").evaluate("ClearingPrice")


@pytest.mark.parametrize(("before", "after", "change"), [
    ("2021/22", "2022/23", F("195.38") * F("6471.2") / F("6814.9") - F("482.36")),
    ("2025/26", "2028/29", 325 - F("171.61") * F("4105.7") / F("6945.3")),
])  # fmt: skip
def test_a_change_of_price_is_put_down_mostly_to_the_requirement(run, before, after, change):
    result = run(
        "diff", before, after, "--impact", "Price", "--set", "Supply=140000", "--book", "pjm-rpm"
    )
    rows = [line.split() for line in result.out.partition("Effect\n")[2].splitlines()]
    assert rows[0][0] == "NetRequirement"
    assert rows[-1] == ["Total", f"{float(change):+.2f}"]


def test_invented_offers_clear_where_the_line_meets_them(pjm):
    """148,000 MW is offered at $240 or less. The line there is above that, and below $310."""
    result = pjm.on("2028/29").auction(ROOT / "examples/invented-pjm-offers.csv")
    assert list(result.prices.values()) == [F("277.36") * 5858 / F("6531.7")]
