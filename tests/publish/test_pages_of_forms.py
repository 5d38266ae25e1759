"""Curves, dates and other days, as a reader meets them."""

import re
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from tariffbook.display.mathml import Typesetter
from tariffbook.language.parser import parse_formula
from tariffbook.publish.charts import curve_panels
from tariffbook.publish.editions import editions

POINTS = [(10 * n + n % 2, 900 - 3 * n - n % 2) for n in range(300)]  # each is a corner


@pytest.fixture(scope="module")
def book(make_book):
    rows = "\n".join(f"| p{n} | {x} | {y} |" for n, (x, y) in enumerate(POINTS))
    members = ", ".join(f"p{n}" for n in range(len(POINTS)))
    return make_book(
        f"""
input Supply
input X per point
input Y per point
input Start date
input Stamp time
input Big yes/no
input Rate
rule Price = interpolate(Supply / 2, X, Y over point)
rule Capped = min(97, max(60, interpolate(Supply, (1000, 100), (1100, 70), (4000, 0))))
rule Due date = if Big and hour(Stamp) < 12 then Start + 30 [day] else Start
rule Growth = Rate / Rate(on 2020-02-01)
chart "Long": Price against Supply from 0 to 6000
chart "Capped": Capped against Supply from 0 to 6000
values from 2020-01-01
  Supply = 25, Start = 2020-01-31, Stamp = 2020-01-01T09:00, Big = no, Rate = 4

| point | X | Y |
{rows}""",
        front=f'dimension point: {members}\ntimezone "America/New_York"',
    )


@pytest.fixture(scope="module")
def rules(book, tmp_path_factory):
    site = book.build_docs(tmp_path_factory.mktemp("www") / "site").output
    return f"{site.as_uri()}/editions/1/rules"


@pytest.mark.parametrize(
    ("formula", "shape"),
    [
        ("interpolate(x, (1, a), (2, b))", "interpolate ( x , tr[ ( 1 , a ) ] tr[ ( 2 , b ) ] )"),
        ("tiers(q, a up to 5, b)", "tiers ( q , tr[ a up to 5 ] tr[ b above that ] )"),
        ("interpolate(x, X, Y over p)", "under[ interpolate p ] ( x , ( X , Y ) )"),
        ("product(a over z else 1)", "( under[ ∏ z ] ( a ) or, with no terms, 1 )"),
        ("max(a over previous 11 months)", "under[ max previous 11 months ] ( a )"),
        ("sum(a over days from S to 2024-06-01)", "under[ ∑ days from S to 2024-06-01 ] ( a )"),
        ("a[month-1] + a[2024-06]", "sub[ a month − 1 ] + sub[ a 2024-06 ]"),
        ("a(on 1 year earlier) * days(year)", "a ( on 1 year earlier ) ⋅ days ( year )"),
        ("a[parent](b = c, d = 0)", "sub[ a parent ] ( b = c , d = 0 )"),
    ],
)
def test_each_form_is_typeset(formula, shape):
    markup = str(Typesetter({}).of(parse_formula(formula)).markup)
    markup = re.sub(r"</m(tr|sub|under)>", " ] ", re.sub(r"<m(tr|sub|under)>", r" \1[ ", markup))
    assert " ".join(re.sub(r"<[^>]*>", " ", markup).split()) == shape


def test_a_chart_has_every_corner_and_no_other_point(book):
    (edition,) = editions(book._wordings)
    long, capped = (
        curve_panels(edition, plan)[0][0].lines[0].runs[0]
        for plan in edition.first_day.wording.charts.values()
    )
    assert list(long) == [*((2 * x, y) for x, y in POINTS), (6000, POINTS[-1][1])]
    floor = 1100 + Fraction(2900, 7)
    assert list(capped) == [(0, 97), (1010, 97), (1100, 70), (floor, 60), (6000, 60)]


def test_the_calculator_of_a_long_curve(page, rules):
    page.goto(f"{rules}/Price.html")
    expect(page.locator(".tb-fields input")).to_have_count(1)
    page.fill("[name=Supply]", "50")
    working = "interpolate(25, …, (20, 894), (31, 890), …) = 892.182"
    expect(page.locator(".tb-calculator")).to_contain_text(working)
    assert page.locator(".tb-now").get_attribute("d").count("L") > len(POINTS)


def test_dates_times_and_yes_or_no_are_chosen(page, rules):
    page.goto(f"{rules}/Due.html")
    result = page.locator(".tb-result")
    expect(result).to_contain_text("Due = 2020-01-31")
    page.select_option("[name=Big]", "yes")
    expect(result).to_contain_text("Due = 2020-03-01")
    page.fill("[name=Start]", "2021-01-31")
    page.goto(page.url)
    expect(result).to_contain_text("Due = 2021-03-02")
    page.fill("[name=Stamp]", "2021-11-07T13:30")
    expect(result).to_contain_text("Due = 2021-01-31")
    page.fill("[name=Stamp]", "2021-03-14T02:30")
    expect(result).to_contain_text("is not a time on the clocks of America/New_York")
    page.goto(f"{rules}/Due.html?set.Start=2021-02-30")
    expect(result).to_contain_text("is not a date")


def test_a_value_from_another_day_must_be_typed_once_it_is_stale(page, rules):
    page.goto(f"{rules}/Growth.html")
    expect(page.locator(".tb-fields")).to_contain_text("From the figures and rules of 2020-02-01")
    page.fill("[name=Rate]", "6")
    expect(page.locator(".tb-result")).to_contain_text("rests on Rate, which you changed")
    expect(page.locator("output")).to_have_count(0)
    page.fill('[name="Rate(on 2020-02-01)"]', "4")
    expect(page.locator("output")).to_have_text("1.5")
