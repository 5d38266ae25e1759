"""What is shown around a value must be as true as the value."""

from datetime import date

import pytest

import tariffbook

SEASONS = "season summer from 05-01 to 10-31\nseason winter from 11-01 to 04-30"
SEASONAL = """
    input Fee [$] per season
    rule Twice [$] = Fee * 2
    rule Daily [$/day] = 310 [$] / days(month)
    rule Flat [$] = 5 [$]
    chart "Fee": Twice over time
    values from 2020-01-01
      Fee[summer] = 7
      Fee[winter] = 3
"""


def working(run, folder, name, *options):
    return run("explain", name, "--book", folder, "--on", "2020-06-01", *options).out


@pytest.mark.parametrize("name", ["Twice", "Daily"])
def test_what_changes_with_the_calendar_never_stands_onward(make_book, name):
    book = make_book(SEASONAL, front=SEASONS)
    history = book.history(name)
    assert history.answers[-1].days.last == history.listed.last < date.max
    for one in history.answers:
        for day in (one.days.first, one.days.last):
            assert book.on(day).evaluate(name).value == one.step.value


def test_what_never_changes_does_stand_onward(make_book):
    history = make_book(SEASONAL, front=SEASONS).history("Flat")
    assert [one.days.last for one in history.answers] == [date.max]


def test_the_site_says_where_a_seasonal_history_is_cut(write_book, tmp_path):
    tariffbook.load(write_book(SEASONAL, front=SEASONS)).build_docs(tmp_path / "site")
    assert "onward" not in (tmp_path / "site/history/Twice.csv").read_text()
    assert "changes with the calendar" in (tmp_path / "site/history/Twice.html").read_text()


def test_a_working_shows_the_factor_in_a_ratio_of_units(run, write_book):
    folder = write_book("""
        input Peak [kW]
        input Size [MW]
        input Growth [%/year]
        rule Share = Peak / Size
        rule Grown [$] = 100 [$] * (1 + Growth * 2 [year])
        values from 2020-01-01
          Peak = 250, Size = 2, Growth = 3
    """)
    assert "250 [kW] / 2 [MW] / 1000 [kW/MW]" in working(run, folder, "Share")
    assert "3 [%/year] * 2 [year] / 100 [%]" in working(run, folder, "Grown")


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("floor(Third * 3, 1)", "floor((7/3) * 3, 1)"),
        ("(Third - 2.3333) * 1000", "(2.333333333 - 2.3333) * 1000"),
        ("if Third > 2.33333 then 1 else 0", "2.333333333 > 2.33333"),
        ("Third + 1", "2.33333 + 1"),
    ],
)
def test_a_working_has_the_digits_that_its_result_needs(run, write_book, formula, shown):
    assert shown in working(run, write_book(f"rule Third = 7 / 3\nrule F = {formula}"), "F")


def test_a_gap_that_the_user_can_steer_round_is_theirs_to_fill(make_book):
    book = make_book("""
        input Mine
        input Old
        rule Either = if Mine > 0 then Old else 1
        rule Both = if Mine > 0 then Old else Old + 1
        values from 2020-01-01 to 2020-12-31
          Old = 4
    """)
    assert [gap.give for gap in book.history("Either").gaps] == [("Mine",)]
    assert [gap.give for gap in book.history("Both").gaps] == [("Mine",), ()]


CHANGING_UNITS = [
    f"input Rate [{unit}]\ninput Fee [{fee}]\nrule Bill [$] = Rate * 1 [MWh]\n"
    f"values from {year}-01-01 to {year}-12-31\n  Rate = {rate}, Fee = 6"
    for unit, fee, year, rate in (("$/kWh", "$/month", 2020, 0.1), ("$/MWh", "$/year", 2021, 110))
]


def test_an_impact_refuses_a_bare_figure_that_would_be_in_two_units(run, write_book):
    command = ("diff", "1", "2", "--book", write_book(*CHANGING_UNITS), "--impact", "Bill")
    assert "the unit of Rate changes between" in run(*command, "--set", "Rate=0.2").err
    assert "200.00 to 200.00" in run(*command, "--set", "Rate=0.2 $/kWh").out


def test_figures_in_a_unit_that_does_not_convert_are_not_lost(make_book, tmp_path):
    book = make_book(*CHANGING_UNITS)
    frame = book.revision("1").diff(book.revision("2")).to_frame()
    assert frame.filter(name="Fee")["before_text"].to_list() == ["$6/month"]
    book.on("2020 to 2021").evaluate_all("Fee", output=tmp_path / "fee.svg")
    assert all(unit in (tmp_path / "fee.svg").read_text() for unit in ("$/month", "$/year"))


def test_a_percentage_moves_by_a_percentage(run, write_book):
    rules = "input P show 0.1%\nrule Twice = 2 * P show 0.1%\nvalues from {}-01-01\n  P = {}"
    folder = write_book(rules.format(2020, "3.21%"), rules.format(2021, "3.22%"))
    assert "+0.01%" in run("diff", "1", "2", "--book", folder).out
    assert "6.42% to 6.44%" in run("diff", "1", "2", "--book", folder, "--impact", "Twice").out


def test_the_changes_page_says_when_it_compares_with_a_figure_since_corrected(make_book, tmp_path):
    first = "input Rate\nvalues from 2020-01-01\n  Rate = 10"
    second = "input Rate\nvalues from 2020-07-01 to 2020-12-31\n  Rate = 11"
    make_book(first, second).build_docs(tmp_path / "site")
    assert (
        "before this revision corrected" in (tmp_path / "site/editions/2/changes.html").read_text()
    )


def test_typeset_maths_has_one_reading(make_book):
    book = make_book("""
        input Z per zone
        input A symbol "Q"
        input B symbol "Q"
        rule Square = sum(Z over zone) ^ 2
        rule Less = A - B
        values from 2020-01-01
          Z = 1, A = 2, B = 3
    """)
    edition = book.on("2020-06-01")
    assert ">Q<" not in edition.explain("Less")._repr_html_()
    power = edition.explain("Square")._repr_html_().partition("<msup>")[2]
    assert power.index("(") < power.index("∑")
