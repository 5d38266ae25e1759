from fractions import Fraction as F

import pytest

from tariffbook import InputError

NORTH = {"zone": "North"}
POSTED = """
    input Cost per zone
    input Share
    input Spare
    rule Price per zone = Cost * Share
    rule Twice per zone = 2 * Price
    assume 0 <= Share < 1
    values from 2020-01-01 to 2021-12-31
      Share = ~50%
      | zone | North | South |
      | Cost | 10    | 20    |
    values from 2020-01-01 to 2020-12-31
      | zone  | North | South |
      | Price | ~5.1  | ~10.1 |
    values from 2022-01-01 to 2022-12-31
      Price = 7
"""
SCENARIO = """
    # High
    ```rules
    scenario "high" effective 2020-01-01 to 2022-12-31 published 2020-01-01 source "Test"
    values from 2020-01-01 Cost[North] = 30
    ```
"""


@pytest.fixture(scope="module")
def book(make_book):
    return make_book(POSTED, SCENARIO)


@pytest.mark.parametrize(
    ("day", "scenario", "question", "prices"),
    [
        ("2020-06-01", None, {}, ["5.1", "10.1"]),
        ("2020-06-01", None, {"set": {"Spare": 1}}, ["5.1", "10.1"]),
        ("2020-06-01", None, {"set": {"Cost[North]": 12}}, ["6", "10.1"]),
        ("2020-06-01", None, {"set": {"Cost": 2, "Cost[South]": 4}}, ["1", "2"]),
        ("2020-06-01", None, {"set": {"Price[South]": 3}}, ["5.1", "3"]),
        ("2020-06-01", None, {"recompute": True}, ["5", "10"]),
        ("2020-06-01", "high", {}, ["15", "10.1"]),
        ("2021-01-01", None, {}, ["5", "10"]),
        ("2022-06-01", None, {"recompute": True}, ["7", "7"]),
        ("2022-06-01", None, {"set": {"Cost[North]": 12}}, [None, "7"]),
        ("2022-06-01", "high", {}, [None, "7"]),
    ],
)
def test_when_a_posted_figure_gives_way(book, day, scenario, question, prices):
    answers = book.on(day, scenario=scenario).evaluate_all("Twice", **question)
    assert [answer.value for answer in answers] == [price and 2 * F(price) for price in prices]


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("## Part {#part}\n```rules\nrule B = 1\n```", 9),
        ("## Part {#part}\n```rules\nrule B = 2\n```", 4),
        ("## Part {#part}\n```rules\ninput B\n```", None),
        ("```rules\nmember East of zone from 2019-01-01\n```", 3),
    ],
)
def test_a_scenario_displaces_a_posted_figure_only_by_a_real_change(make_book, code, value):
    def file(header, text):
        return f'# File\n```rules\n{header} published 2020-01-01 source "Test"\n```\n{text}'

    book = make_book(
        "rule A = sum(B over zone)\nvalues from 2021-01-01 to 2021-12-31 A = 9",
        file('revision "b" effective 2020-01-01', "## Part {#part}\n```rules\nrule B = 1\n```"),
        file('scenario "s" effective 2021-01-01', code),
    )
    assert book.on("2021-01-01", scenario="s").evaluate_all("A")[0].value == value
    assert book.on("2020-12-31", scenario="s").evaluate("A").value == 2
    assert book.on("2021-01-01").evaluate("A").value == 9


def test_the_formula_stands_beside_a_posted_figure_and_a_what_if(book):
    edition = book.on("2020-06-01")
    what_if = edition.evaluate("Price", NORTH, {"Cost": 12})
    assert (what_if.basis, what_if.before, what_if.value) == ("computed", 5, 6)
    posted = edition.evaluate("Price", NORTH)
    assert (posted.basis, posted.value, posted.computed) == ("posted", F("5.1"), 5)


def test_every_missing_input_is_named(book):
    (answer,) = book.on("2023-01-01").evaluate_all("Twice", NORTH)
    assert set(answer.missing) == {"Price", "Cost", "Share"}
    assert "2020-01-01 to 2022-12-31" in answer.reason


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"Share": "3.26"}, "3.26%"),
        ({"Share": "1"}, "broken-assumption"),
        ({"Shar": 1}, "did you mean Share"),
        ({"Cost": "5 kW"}, "unit-mismatch"),
        ({"Cost": float("nan")}, "bad-figure"),
        ({"Cost[East]": 1}, "unknown-member"),
        ([("Cost", 1), ("Cost", 2)], "conflicting-settings"),
    ],
)
def test_bad_settings(book, settings, message):
    with pytest.raises(InputError, match=message):
        book.on("2020-06-01").evaluate("Price", NORTH, settings)


def test_an_assumption_binds_recorded_values_of_the_member_used(make_book):
    book = make_book(
        "input A per zone\nassume A > 0\nvalues from 2020-01-01 A[North] = 1, A[South] = -1"
    )
    assert book.on("2020-01-01").evaluate("A", NORTH).value == 1
    with pytest.raises(InputError, match=r"A\[South\] = -1"):
        book.on("2020-01-01").evaluate("A", {"zone": "South"})


def test_a_zero_divisor_names_its_member(make_book):
    edition = make_book("input B per zone\nrule A per zone = 1 / B").on("2020-01-01")
    with pytest.raises(InputError, match=r"A for South.*divisor B"):
        edition.evaluate_all("A", set={"B[North]": 1, "B[South]": 0})


def test_evidence_is_the_weakest_used(make_book):
    book = make_book("""
        input B
        input C
        rule A = if B > 0 then B else C  evidence primary  confirmed until 2020-12-31
        values from 2020-01-01 evidence second-hand
          B = 1
          C = 2 evidence reconstructed
    """)
    edition = book.on("2020-12-31")
    grades = [edition.evaluate("A", set=given).evidence for given in ({}, {"B": 0}, {"B": 1})]
    assert grades == ["second-hand", "reconstructed", "primary"]
    assert "only until" not in " ".join(edition.evaluate("A").notes)
    assert "only until 2020-12-31" in " ".join(book.on("2021-01-01").evaluate("A").notes)


def test_a_period_that_outruns_a_confirmed_figure_says_so(make_book):
    book = make_book("input A\nvalues from 2020-01-01 A = 1 confirmed until 2020-06-30")
    assert "only until 2020-06-30" in " ".join(book.on("2020").evaluate("A").notes)


def test_sums_and_means(make_book):
    book = make_book("""
        input Index by month
        input Load per zone
        window Base of 2 months
        rule Fixed = mean(Index over 2019-11 to 2020-01)
        rule Moving = mean(Index over Base)
        rule Both = sum(Load * Index over zone, Base)
        rule Large = mean(Load over zone where Load > 1)
        rule Nothing = sum(Load over zone where Load > 9)
        rule NoMean = mean(Load over zone where Load > 9)
        values from 2020-01-01
          | month | 2019-11 | 2019-12 | 2020-01 | 2020-02 |
          | Index | 1       | 2       | 4       | NA      |
          Load[North] = 1, Load[South] = 3
        values from 2020-01-01 to 2020-12-31 Base = 2019-12 to 2020-01
        values from 2021-01-01 Base = 2020-01 to 2020-02
    """)
    answers = book.on("2020-01-01").evaluate_all(
        ["Fixed", "Moving", "Both", "Large", "Nothing", "NoMean"]
    )
    assert [answer.value for answer in answers] == [F(7, 3), 3, 24, 3, 0, None]
    later = book.on("2021-01-01")
    assert "Index[2020-02]" in later.evaluate_all("Moving")[0].reason
    assert later.evaluate("Moving", set={"Index[2020-02]": 6}).value == 5
    assert later.evaluate("Moving", set={"Base": "2019-11 to 2019-12"}).value == F(3, 2)
