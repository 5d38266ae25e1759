"""Earlier periods, other days, dates and suppositions. Each expected figure is worked by hand."""

from fractions import Fraction as F

import polars as pl
import pytest

import tariffbook
from tariffbook.evaluate.ask import cautions

SEASONS = "season summer from 06-01 to 09-30\nseason winter from 10-01 to 05-31"
MONTHS = "\n".join(f"      | 2020-{month:02} | {100 * month} |" for month in range(1, 13))
MONTHLY = f"""
    input Use [kWh] by month
    input Rate [$/kWh]
    rule Cost [$] by month = Use * Rate
    rule OwnCost [$] by month = Use * Rate(on month)
    rule Peak [kWh] by month = if season is summer then Use else 0
    rule YearCost [$] = sum(Cost over 2020-01 to 2020-12)
    rule YearOwn [$] = sum(OwnCost over 2020-01 to 2020-12)
    rule Summer [kWh] = sum(Peak over 2020-01 to 2020-12)
    rule Inline [kWh] = sum(Use over 2020-01 to 2020-12 where season is summer)
    rule Rise [kWh] by month = Use - Use[month - 2]
    rule Last [kWh] = Use[month - 1]
    rule Ratchet [kWh] by month = mean(Use over previous 3 months)
    rule Lately [kWh] = max(Use over previous 2 months)
    rule Daily [kWh/day] by month = Use / days(month)
    rule Balance [kWh] by month = Balance[month - 1] + Use
    values from 2020-01-01 to 2020-12-31
      Balance[2019-12] = 5
      | month | Use |
{MONTHS}
    values from 2020-01-01 to 2020-06-30
      Rate = 0.10
    values from 2020-07-01 to 2020-12-31
      Rate = 0.20
"""


@pytest.fixture(scope="module")
def monthly(make_book):
    return make_book(MONTHLY, front=SEASONS)


@pytest.mark.parametrize(
    ("name", "month", "expected"),
    [
        ("Summer", None, 3000),
        ("Inline", None, 3000),
        ("YearCost", None, 1560),
        ("YearOwn", None, 210 + 1140),
        ("Rise", "2020-05", 200),
        ("Rise", "2020-02", None),
        ("Last", None, 1100),
        ("Ratchet", "2020-06", 400),
        ("Ratchet", "2020-03", None),
        ("Lately", None, 1100),
        ("Daily", "2020-02", F(200, 29)),
        ("Balance", "2020-03", 605),
        ("Balance", "2019-11", None),
    ],
)
def test_periods(name, month, expected, monthly):
    (answer,) = monthly.on("2020-12-15").evaluate_all(name, {"month": month} if month else {})
    assert answer.value == expected


def test_a_period_is_cut_where_the_day_asked_moves_a_window(monthly):
    answers = monthly.on("2020-Q2").evaluate_all("Last")
    assert [(a.start.month, a.value) for a in answers] == [(4, 300), (5, 400), (6, 500)]


def test_an_opening_figure_stands_whatever_is_set(monthly):
    answer = monthly.on("2020-12-15").evaluate("Balance", {"month": "2020-03"}, {"Use": 1})
    assert answer.value == 8


def test_check_points_to_each_months_own_rate(monthly):
    (finding,) = monthly.check().findings
    assert (finding.code, "Rate(on month)" in finding.help) == ("dated-in-series", True)
    assert "Cost takes it" in finding.message


def test_a_value_that_changes_within_a_period_is_refused(monthly):
    settings = {"Rate(on 2020-03-10 to 2020-03-31)": "0.5"}
    with pytest.raises(tariffbook.InputError, match=r"from \$0.1/kWh to \$0.5/kWh on 2020-03-10"):
        monthly.on("2020-12-15").evaluate("YearOwn", set=settings)
    whole = monthly.on("2020-12-15").evaluate("YearOwn", set={"Rate(on 2020-03)": "0.5"})
    assert whole.value == 1350 + 120


def revision(id, dates, code, kind="revision"):
    header = f'{kind} "{id}" {dates} source "Test"'
    return f"# {id}\n\n```rules\n{header}\n```\n\n## Main {{#main}}\n\n```rules\n{code}\n```"


BILL = """input Use [kWh]
input Rate [{}]
input Start date
input End date
rule Bill [$] = {}
rule Prorated [$] = mean(Bill over days from Start to End)
rule Length [day] = End - Start + 1 [day]
rule Before [$/kWh] = Rate(on 1 year earlier)
"""


@pytest.fixture(scope="module")
def rates(make_book):
    first = BILL.format("$/kWh", "Use * Rate") + "values from 2020-01-01\n  Rate = 0.10"
    second = BILL.format("$/MWh", "Use * Rate + 6 [$]") + "values from 2021-01-11\n  Rate = 200"
    late = 'revision "c" effective 2020-01-01 published 2022-01-01 source "Test"'
    dear = 'scenario "dear" effective 2020-01-01 to 2020-12-31 published 2020-01-01 source "Test"'
    return make_book(
        revision("a", "effective 2020-01-01 published 2019-12-01", first),
        revision("b", "effective 2021-01-11 published 2020-12-01", second),
        f"# C\n\n```rules\n{late}\nvalues for 2020-06\n  Rate = 0.11\n```",
        f"# D\n\n```rules\n{dear}\nvalues for 2020\n  Rate = 0.5\n```",
    )


def test_a_bill_is_prorated_across_a_change_of_rate_rule_and_unit(rates):
    settings = {"Use": 300, "Start": "2021-01-01", "End": "2021-01-30"}
    edition = rates.on("2021-02-01")
    assert edition.evaluate("Prorated", set=settings).value == F(10 * 30 + 20 * 66, 30)
    assert edition.evaluate("Length", set=settings).value == 30
    text = str(edition.explain("Prorated", set=settings))
    assert "mean(30 for 10 days, 66 for 20 days)" in text
    assert 'In the edition of revision "c"' in text
    assert (
        edition.solve("Use", "Prorated", 104, set={"Start": "2021-01-01", "End": "2021-01-30"})[
            0
        ].value
        == 600
    )
    with pytest.raises(tariffbook.InputError, match="before they start"):
        edition.evaluate("Prorated", set=settings | {"End": "2020-12-31"})
    with pytest.raises(tariffbook.NoAnswer, match="not yet in force"):
        edition.evaluate("Prorated", set=settings | {"Start": "2019-12-31"})


def test_another_day_keeps_to_what_was_known_and_to_the_scenario(rates):
    def before(**options):
        return rates.on("2021-06-15", **options).evaluate("Before").value

    assert (before(), before(known_on="2021-12-31"), before(scenario="dear")) == (
        F("0.11"),
        F("0.1"),
        F("0.5"),
    )
    parts = rates.on("2021-05 to 2021-07").evaluate_all("Before")
    assert [(str(a.start), a.value) for a in parts] == [
        ("2021-05-01", F("0.1")),
        ("2021-06-01", F("0.11")),
        ("2021-07-01", F("0.1")),
    ]


COLLAR = """
    input Wanted
    rule Price = min(Wanted, 1.1 * Price(on 1 year earlier))
    rule Chain = Chain(on 1 day earlier) + 1
    values for 2020
      Price = 100
    values for 2020-01-01
      Chain = 0
    values from 2020-01-01
      Wanted = 125
"""


def test_a_rule_can_rest_on_its_own_past(make_book):
    book = make_book(COLLAR)
    assert [a.value for a in book.on("2020 to 2023").evaluate_all("Price")] == [100, 110, 121, 125]
    assert book.on("2022-03-01").evaluate("Price", set={"Wanted": 115}).value == 115
    assert book.on("2022-03-01").evaluate("Price", set={"Price(on 2021)": 50}).value == 55
    assert book.on("2030-01-01").evaluate("Chain").value == 3653


@pytest.mark.parametrize(
    "code",
    [
        "rule A = A(on 2020-06-01) + 1",
        "rule A by month = A[month + 1]",
        "rule A by month = A[month - 1] + B\nrule B = A[2020-01]",
        "input S date\nrule A = mean(A over days from S to S)",
        "input X\nrule A = X + A(X = 1)",
    ],
)
def test_what_could_loop_is_refused(code, make_book):
    assert "cycle" in [finding.code for finding in make_book(code).check().findings]


def test_editions_that_lead_to_each_other_are_refused(make_book):
    book = make_book("rule A = B(on 2021-06-01)\ninput B", "rule B = A(on 2020-06-01)\ninput A")
    with pytest.raises(tariffbook.BookError, match="depends on itself"):
        book.on("2020-06-01").evaluate("A")


def test_a_past_with_no_start_has_no_answer(make_book):
    book = make_book("rule A = A(on 1 month earlier)\nrule B by month = B[month - 1]")
    answers = book.on("2024-06-01").evaluate_all(["A", "B"], {"month": "2024-01"})
    assert [answer.value for answer in answers] == [None, None]


SUPPOSED = """
    input Supply per zone
    input Cleared per zone
    input Steep yes/no
    rule Slope = if Steep then 2 else 1
    rule Price per zone = 100 - Slope * Supply
    rule Nested per zone = if zone is North then Price else max(Price, Nested[parent])
    rule Paid per zone = Nested(Supply = Cleared)
    rule Harsh per zone = Paid(Steep = yes, Cleared[North] = 1)
    assume Supply >= 0
    values from 2020-01-01 to 2020-12-31
      Steep = no, Supply = 50, Price = 49, Cleared[North] = 10, Cleared[South] = 30
"""


def test_a_name_is_worked_with_another_set(make_book):
    front = "dimension zone: North, South\nmember South of zone within North"
    edition = make_book(SUPPOSED, front=front).on("2020-06-01")

    def values(name, **settings):
        return [answer.value for answer in edition.evaluate_all(name, set=settings)]

    assert (values("Nested"), values("Paid"), values("Harsh")) == ([49, 49], [90, 90], [98, 98])
    assert (values("Paid", Supply=1), values("Paid", Price=7)) == ([90, 90], [7, 7])
    assert values("Paid", Steep="yes") == [80, 80]
    with pytest.raises(tariffbook.InputError, match="Supply >= 0"):
        values("Paid", Cleared=-1)
    north = {"zone": "North"}
    assert str(edition.formula("Paid", north, free="Cleared").expr) == "100 - Cleared"
    assert edition.solve("Cleared", "Paid", 60, north)[0].value == 40
    assert {e.name: e.derivative for e in edition.explain("Paid", north).ranking().effects} == {
        "Cleared": -1
    }


def test_the_parts_of_a_time(make_book):
    code = "input T time\n" + "\n".join(
        f"rule P_{part} = {part}(T)"
        for part in ("year", "month", "day", "weekday", "hour", "minute")
    )
    edition = make_book(code, front='timezone "America/New_York"').on("2020-06-01")
    names = [name.name for name in edition.names()[1:]]
    for stamp, parts in {
        "2024-02-29 23:59": [2024, 2, 29, 4, 23, 59],
        "2024-03-01T03:30Z": [2024, 2, 29, 4, 22, 30],
        "2023-12-31 00:00": [2023, 12, 31, 7, 0, 0],
        "2024-07-01T00:00-07:00": [2024, 7, 1, 1, 3, 0],
        "1900-03-01 12:00": [1900, 3, 1, 4, 12, 0],
    }.items():
        assert [a.value for a in edition.evaluate_all(names, set={"T": stamp})] == parts
    with pytest.raises(tariffbook.InputError, match="skip"):
        edition.evaluate("P_hour", set={"T": "2024-03-10 02:30"})


def test_lengths_follow_the_books_year_and_its_clocks(make_book):
    code = "rule Y [day] = days(year)\nrule H [hour] = hours(day)\nrule M [hour] = hours(month)"
    book = make_book(code, front='year starts 06-01\ntimezone "America/New_York"')
    for day, lengths in {
        "2023-06-01": [366, 24, 720],
        "2024-03-10": [366, 23, 743],
        "2024-11-03": [365, 25, 721],
    }.items():
        assert [a.value for a in book.on(day).evaluate_all(["Y", "H", "M"])] == lengths


def test_dates_are_compared_and_worked(make_book):
    code = """
        input Start date
        rule Due date = max(Start + 30 [day], 2024-03-01)
        rule Late yes/no = Due > 2024-03-01
        rule Plain = 2024-03-01
    """
    edition = make_book(code).on("2020-06-01")
    answers = edition.evaluate_all(["Due", "Late", "Plain"], set={"Start": "2024-02-01"})
    assert [answer.text for answer in answers] == ["2024-03-02", "yes", "2,020"]
    assert answers[0].as_json()["value"] == "2024-03-02"


def test_a_scenario_that_applies_only_on_another_day_is_not_called_idle(rates):
    answers = rates.on("2021-06-15", scenario="dear").evaluate_all("Before")
    assert cautions(answers) == []


def test_months_are_counted_from_the_ends_of_a_quarter(make_book):
    code = f"""
    input Use by month
    rule Before by quarter = mean(Use over previous 3 months)
    rule After by quarter = Use[month + 1]
    values from 2020-01-01
      | month | Use |
{MONTHS}
    """
    answers = (
        make_book(code).on("2020-11-15").evaluate_all(["Before", "After"], {"quarter": "2020-Q2"})
    )
    assert [answer.value for answer in answers] == [200, 700]
    (finding,) = make_book("rule A [day] by quarter = days(month)").check().findings
    assert "no one month" in finding.message


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        ("yes/no = 2024-06-15 > 2024-06-01", "yes"),
        ("yes/no = (if S > 2024-01-01 then 2024-06-15 else 2024-06-01) > 2024-06-10", "yes"),
        ("date = max(2024-06-01, 2024-06-15)", "2024-06-15"),
        ("date = 2024-06-15 + 30 [day]", "2024-07-15"),
        ("[day] = S - 2024-01-01 + 1 [day]", "61 day"),
        ("[day] = 2024-06-15 - 2024-06-01", "14 day"),
    ],
)
def test_a_day_that_is_written_out_is_a_date(rule, text, make_book):
    book = make_book(f"input S date\nrule A {rule}\nrule B date = S")
    assert book.on("2020-06-01").evaluate("A", set={"S": "2024-03-01"}).text == text
    assert book.check().findings == []


def test_among_numbers_it_is_a_subtraction_as_ever_and_check_says_so(make_book):
    book = make_book("rule A = 5000 - 2024-06-15 + 1")
    assert book.on("2020-06-01").evaluate("A").value == 5000 - 2024 - 6 - 15 + 1
    assert [finding.code for finding in book.check().findings] == ["not-a-date"]


def test_a_ratchet_is_opened_by_as_many_figures_as_it_looks_back(make_book):
    code = """
        input Share
        input Peak by month
        rule Billed by month = max(Peak, Share * max(Billed over previous 3 months))
        rule Bare by month = max(Peak, Bare[month - 1])
        values for 2020
          Share = 0.8, Peak[2020-01] = 100, Billed[2019-10] = 500, Billed[2019-11] = 1, Billed[2019-12] = 2
    """
    edition, january = make_book(code).on("2020-06-01"), {"month": "2020-01"}
    assert edition.evaluate("Billed", january, {"Share": "0.5"}).value == 250
    with pytest.raises(tariffbook.NoAnswer, match="rests on its own past"):
        edition.evaluate("Bare", january, {"Peak": 5})


def test_a_sum_over_days_knows_its_day(make_book, tmp_path):
    code = """
        table Readings
          column Stamp time
        rule Weekdays = sum(1 over days from 2024-03-01 to 2024-03-31 where weekday(day) <= 5)
        rule Shortest = min(sum(1 over Readings where Stamp == day) over days from 2024-03-09 to 2024-03-11)
        prove few: Weekdays < 21
    """
    book = make_book(code, front='timezone "America/New_York"')
    hours = (f"2024-03-{day:02}T{hour:02}:00Z" for day in range(8, 14) for hour in range(24))
    (tmp_path / "hours.csv").write_text("\n".join(["Stamp", *hours]))
    answers = book.on("2024").evaluate_all(
        ["Weekdays", "Shortest"], tables={"Readings": tmp_path / "hours.csv"}
    )
    assert [answer.value for answer in answers] == [21, 23]
    assert book.check().claims[0].verdict == "refuted"


def test_a_scenario_about_something_else_displaces_no_posted_figure(make_book):
    code = """
        input X
        input Z
        table U
          column E
        rule A = sum(E over U) * X(on 1 month earlier)
        values for 2020
          A = 3, X = 1, Z = 1
    """
    header = 'scenario "s" effective 2020-01-01 to 2020-12-31 published 2020-01-01 source "Test"'
    book = make_book(code, f"# S\n\n```rules\n{header}\nvalues for 2020\n  Z = 2\n```")
    assert book.on("2020-06-01", scenario="s").evaluate("A").value == 3


@pytest.mark.parametrize("by", ["", "by month"])
def test_what_is_assumed_of_another_day_holds_where_only_that_day_is_used(make_book, by):
    book = make_book(f"""
        input Given {by}
        rule Here {by} = Given + 3
        rule Last {by} = Here(on 1 month earlier)
        assume Here(on 1 month earlier) >= 0
        prove assumed: Last >= 0
    """)
    edition, where = book.on("2020-02-01"), {"month": "2020-01"} if by else None
    name = "Given[2020-01]" if by else "Given"
    for given in range(-3, 9):  # often enough to be compiled
        assert edition.evaluate("Last", where, {name: given}).value == given + 3
    with pytest.raises(tariffbook.InputError, match="breaks the assumption"):
        edition.evaluate("Last", where, {name: -4})
    rows = edition.batch(pl.DataFrame({name: [-3, -4]}), "Last", where)
    assert (rows["Last"].to_list(), "assumption" in rows["error"][1]) == ([0, None], True)
    assert book.check().claims[0].verdict != "refuted"
