"""Claims about curves, earlier periods, other days and suppositions: the true and the false."""

import pytest

FRONT = """
    dimension zone: North, South, City
    member City of zone within South
    season summer from 06-01 to 09-30
    season winter from 10-01 to 05-31
"""
BOOK = """
    input Use by month
    input Rate
    input X
    input Y
    input Load per zone
    input Big yes/no
    input Start date
    input End date
    window Base of months
    table Hours
      column Stamp time
      column Energy
    assume Use >= 0
    assume Rate > 0
    assume Energy >= 0
    rule Cost by month = Use * Rate(on month)
    rule Hot by month = if season is summer then Use else 0
    rule Ratchet by month = max(Use, 0.8 * max(Use over previous 3 months))
    rule Balance by month = Balance[month - 1] + Use
    rule Bill = Rate * abs(X) + 1
    rule Prorated = mean(Bill over days from Start to End)
    rule Price = min(X, 1.1 * Price(on 1 year earlier))
    rule Curve = interpolate(X, (0, 10), (5, 4), (9, 0))
    rule Other = Curve(X = Y)
    rule Guarded = if Y > 0 then Bill(Rate = Y) else -1
    rule Tiered = tiers(X, 1 up to 5, 2 up to 9, 3)
    rule Nested per zone = if zone is City then max(Load, Nested[parent]) else Load
    rule Month by month = sum(Energy over Hours by month else 0)
    rule Large yes/no = Big or X > 5
    values from 2020-01-01
      Rate = 2
"""
CLAIMS = {
    "Cost >= 0": "proved",
    "Cost never falls with Rate": "proved",
    "Cost == Use * Rate": "refuted",
    "Hot == Use when season is summer": "proved",
    "Hot == 0": "refuted",
    "Hot == Use": "refuted",
    "Ratchet >= 0.8 * Use[month - 2]": "proved",
    "Ratchet >= 0.8 * Use[month - 4]": "refuted",
    "Ratchet never falls with Use": "proved",
    "Balance >= Balance[month - 1]": "proved",
    "Balance >= 0": "refuted",
    "Use == Use[month - 1]": "refuted",
    "Prorated >= 1": "proved",
    "Prorated > 1": "refuted",
    "Prorated never falls with Rate": "proved",
    "Rate(on 1 year earlier) == Rate": "refuted",
    "Price <= 1.1 * Price(on 1 year earlier)": "proved",
    "Price == X": "refuted",
    "Curve never rises with X": "proved",
    "Curve falls with X": "refuted",
    "Curve varies continuously with X": "proved",
    "Other never rises with Y": "proved",
    "Other == Curve": "refuted",
    "Other == Curve when X == Y": "proved",
    "Other falls with X": "refuted",
    "Guarded > 0": "refuted",
    "Tiered rises with X": "proved",
    "Tiered <= 2 * X": "refuted",
    "Nested[City] >= Load[South]": "proved",
    "Nested[City] >= Load[North]": "refuted",
    "max(Use over Base) >= mean(Use over Base)": "proved",
    "max(Use over Base) <= mean(Use over Base)": "refuted",
    "min(Energy over Hours) <= max(Energy over Hours)": "proved",
    "max(Energy over Hours) rises with Energy": "proved",
    "max(Energy over Hours where hour(Stamp) > 6) <= max(Energy over Hours)": "proved",
    "max(Energy over Hours where hour(Stamp) > 6) == max(Energy over Hours)": "refuted",
    "product(1 + Use over Base) >= 1": "proved",
    "product(Use over Base) >= 1": "refuted",
    "max(Load over zone where Load < 0) < 0": "proved",
    "Month >= 0": "proved",
    "Month == 0": "refuted",
    "0 <= hour(Stamp) < 24": "proved",
    "365 [day] <= days(year) <= 366 [day]": "proved",
    "days(year) == 366 [day]": "refuted",
    "days(month) > 28 [day]": "refuted",
    "Use * days(month) >= Use * 30 [day]": "refuted",
    "Large when Big": "proved",
    "Big when Large": "refuted",
    "Bill == 2 * abs(X) + 1 on record": "proved",
    "Bill == 2 * abs(X) + 1": "refuted",
    "Bill < 5 on record": "refuted",
    "Bill never falls with Rate on record": "proved",
}


@pytest.fixture(scope="module")
def judged(make_book):
    claims = "".join(f"    prove c{n}: {claim}\n" for n, claim in list(enumerate(CLAIMS)))
    book = make_book(BOOK + claims, front=FRONT)
    return book, {claim.name: claim for claim in book.check().claims}


@pytest.mark.parametrize(("number", "claim"), list(enumerate(CLAIMS)))
def test_verdict(number, claim, judged):
    assert judged[1][f"c{number}"].verdict == CLAIMS[claim]


def test_a_counterexample_on_two_days_can_be_set(judged):
    book, claims = judged
    found = claims[f"c{list(CLAIMS).index('Cost == Use * Rate')}"]
    edition = book.on(found.on)
    answers = edition.evaluate_all(["Cost", "Use", "Rate"], found.where, found.counterexample)
    cost, use, rate = (answer.value for answer in answers)
    assert cost != use * rate


def test_another_day_may_have_another_formula_and_other_assumptions(make_book):
    second = """
        input X
        input Y
        assume Y > 0
        rule A = abs(X)
        rule Earlier = A(on 1 year earlier)
        prove sign: Earlier >= 0
        prove assumed: Y(on 1 year earlier) > 0
        prove flat: Earlier never rises with Y
    """
    report = make_book("input X\ninput Y\nrule A = X + Y", second).check()
    assert [claim.verdict for claim in report.claims] == ["refuted"] * 3


def test_a_claim_on_record_is_judged_on_each_set_of_figures(make_book):
    code = """
        input Low
        input High
        input Never
        rule Gap = High - Low
        prove order: Low <= High on record
        prove nothing: Low <= High on record when Low > 99
        values by period
          | period | Low | High |
          | 2020   | 1   | 2    |
          | 2021   | 5   |      |
          | 2022   | 3   | 2.5  |
    """
    report = make_book(code).check()
    assert [(claim.verdict, str(claim.on)) for claim in report.claims] == [
        ("refuted", "2022-01-01")
    ]
    assert "empty-claim" in [finding.code for finding in report.findings]


def test_the_textbook_annuity_has_no_zero_divisor(make_book):
    code = """
        input i
        input n
        assume 0 < i < 1 and n >= 1
        rule Share = i / (1 - (1 + i) ^ -n)
        prove above: Share > i
        prove below: Share < i + 0.5
    """
    report = make_book(code).check()
    assert [finding.code for finding in report.findings] == ["refuted"]
    assert [claim.verdict for claim in report.claims] == ["proved", "refuted"]


def test_a_claim_on_record_goes_through_the_periods_of_a_series(make_book):
    code = """
        input X by month
        window W of months
        rule Before by month = X[month - 1]
        rule Total by month = Total[month - 1] + X
        rule Peak = max(X over W)
        rule Mean = mean(Peak over days from 2020-02-29 to 2020-03-02)
        prove positive: X > 0 on record
        prove small: Before < 2 on record
        prove grows: Total >= 3 on record
        values for 2020
          X[2020-01] = 1, X[2020-02] = 2, Total[2020-01] = 3, W = 2020-03 to 2020-04, Mean = ~1.0
    """
    claims = make_book(code).check().claims
    assert [(claim.verdict, claim.where) for claim in claims] == [
        ("proved", {}),
        ("refuted", {"month": "2020-03"}),
        ("proved", {}),
    ]


def test_a_counterexample_is_a_real_day_within_that_days_assumptions(make_book):
    code = """
        input X
        input Start date
        rule M = 2 * X
        assume M > 0
        rule Due date = Start + 30 [day]
        prove earlier: X(on 2 months earlier) > 0
        prove later: month(Due) != month(Start)
        prove long: hours(day) == 24 [hour]
    """
    book = make_book(code, front='timezone "America/New_York"')
    earlier, later, long = book.check().claims
    assert (earlier.verdict, later.verdict, long.verdict) == ("proved", "refuted", "refuted")
    due = book.on(later.on).evaluate("Due", set=later.counterexample).text
    assert due[:7] == later.counterexample["Start"][:7]
    assert str(long.on) in ("2020-03-08", "2020-11-01")


def test_the_record_of_a_rule_that_rests_on_its_own_past_has_no_end(make_book):
    code = """
        input Fee
        input X by month
        rule Price = Price(on 1 year earlier) * 105%
        rule Sum by month = Sum[month - 1] + Fee
        rule Last = X[month - 30]
        prove near: Price <= 150 on record
        prove far: Price <= 1e9 on record
        prove step: Price == Price(on 1 year earlier) * 1.05 on record when Price > 100
        prove total: Sum <= 10000 on record
        prove late: Last < 2 on record
        values for 2020
          Price = 100, Sum[2019-12] = 0
        values from 2020-01-01
          Fee = 366, X[2020-01] = 1, X[2031-01] = 2
    """
    near, far, step, total, late = (claim.verdict for claim in make_book(code).check().claims)
    assert (near, far, step, late) == ("refuted", "unknown", "proved", "refuted")
    assert total != "proved"


def test_a_claim_on_record_meets_a_scenario_of_another_day(make_book):
    code = """
        input Rate
        rule Last = Rate(on 1 year earlier)
        prove low: Last <= 2 on record
        values from 2020-01-01
          Rate = 1
    """
    header = 'scenario "s" effective 2021-03-01 to 2021-03-31 published 2020-01-01 source "Test"'
    book = make_book(code, f"# S\n\n```rules\n{header}\nvalues for 2021-03\n  Rate = 5\n```")
    claim = book.check().claims[0]
    assert (claim.verdict, str(claim.on)) == ("refuted", "2022-03-01")
    assert 'scenario "s"' in claim.description


@pytest.mark.parametrize(("divisor", "proved"), [(2, True), (0, False)])
def test_a_posted_figure_that_does_not_give_way_does_not_rise(make_book, divisor, proved):
    book = make_book(f"""
        input X
        input D
        rule Share = if D > 0 then X / D else no answer "it does not apply"
        prove up: Share rises with X on record
        values from 2020-01-01 to 2020-06-30
          D = 1
        values from 2020-07-01 to 2020-12-31
          D = {divisor}, Share = 3
    """)
    low, high = (book.on("2020-07-01").evaluate("Share", set={"X": x}).value for x in (1, 2))
    assert [claim.verdict == "proved" for claim in book.check().claims] == [low < high] == [proved]


@pytest.mark.parametrize(
    ("floor", "used", "proved"),
    [
        ("zone", "", True),
        ("zone[North]", "", False),
        ("zone", "[North]", True),
        ("zone", "[Isle]", False),
    ],
)
def test_an_assumption_says_nothing_of_a_day_on_which_it_has_no_value(
    make_book, floor, used, proved
):
    code = f"""
        input X per zone
        input Floor per {floor}
        assume X > abs(Floor{used})
        rule Before per zone = X(on 1 year earlier)
        prove up: Before[South] > 0
    """
    front = "dimension zone: North, South, Isle\nmember Isle of zone from 2020-01-01"
    assert [claim.verdict == "proved" for claim in make_book(code, front=front).check().claims] == [
        proved
    ]
