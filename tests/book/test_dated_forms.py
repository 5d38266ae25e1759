"""Revisions that lapse, blocks with their own dates, seasons as members, and rates."""

from fractions import Fraction as F

import pytest

import tariffbook

YEAR = 'year starts 06-01\nperiod "trial" from 2024-01-01 to 2024-01-10'


def value(book, name, day, **options):
    return book.on(day, **options).evaluate_all(name)[0].value


def test_a_revision_that_lapses_leaves_the_text_that_it_displaced(make_book):
    header = 'revision "cap" effective 2021-01-01 to 2021-12-31 published 2020-06-01 source "Test"'
    code = "input Rate\ninput Cap\nrule Price = min(Rate, Cap)\nvalues from 2021-01-01\n  Cap = 3, Rate = 8"
    book = make_book(
        "input Rate\nrule Price = Rate\nvalues from 2020-01-01\n  Rate = 5",
        f"# Cap\n\n```rules\n{header}\n```\n\n## Main {{#main}}\n\n```rules\n{code}\n```",
    )
    assert [a.value for a in book.on("2020 to 2022").evaluate_all("Price")] == [5, 3, 5]
    assert book.on("2022-01-01").revision == "1"
    with pytest.raises(tariffbook.NoAnswer, match="Cap lapsed after 2021-12-31"):
        book.on("2022-01-01").evaluate("Cap")
    assert book.check().ok


def test_check_sees_the_edition_that_a_lapse_leaves(make_book):
    def file(id, dates, code):
        header = f'revision "{id}" effective {dates} published 2020-01-01 source "Test"'
        return f"# {id}\n\n```rules\n{header}\n```\n\n## S {{#{id}}}\n\n```rules\n{code}\n```"

    book = make_book(
        file("a", "2020-01-01 to 2021-12-31", "input Cap"), file("b", "2021-01-01", "rule P = Cap")
    )
    assert [finding.code for finding in book.check().findings] == ["unknown-name"]


def test_values_for_a_period_with_their_own_publication(make_book):
    code = """
        input A
        values for 2023/24 published 2023-04-20
          A = 1
        values for 2023-07 to 2023-08 published by 2023-09-01
          A = 2
        values for "trial" published 2019-01-01
          A = 9
        values by period
          | period  | published  | A |
          | 2024/25 | 2024-05-01 | 3 |
          | 2025-Q3 |            | 4 |
    """
    book = make_book(code, front=YEAR)
    days = ("2023-05-31", "2023-06-01", "2023-08-31", "2024-01-05", "2025-05-31", "2025-07-01")
    assert [value(book, "A", day) for day in days] == [None, 1, 2, 1, 3, 4]
    assert [value(book, "A", day, known_on="2023-04-20") for day in days] == [
        None,
        1,
        1,
        1,
        None,
        4,
    ]
    assert [value(book, "A", day, known_on="2023-04-19") for day in days] == [
        None,
        None,
        None,
        9,
        None,
        4,
    ]


def test_the_season_of_the_day_picks_the_member(make_book):
    front = """
        season peak from 06-01 to 08-31 and from 12-01 to 02-28
        season shoulder from 03-01 to 05-31 and from 09-01 to 11-30
    """
    code = """
        input Fee per season
        rule Bill = 2 * Fee
        rule Each by month = Fee
        rule All = sum(Fee over season)
        rule Year = sum(Each over 2020-01 to 2020-12)
        assume Fee > 0
        prove up: Bill rises with Fee
        prove whole: All > Fee
        values from 2020-01-01
          Fee[peak] = 7, Fee[shoulder] = 1
    """
    book = make_book(code, front=front)
    assert [a.value for a in book.on("2020").evaluate_all("Bill")] == [14, 2, 14, 2, 14]
    assert [a.value for a in book.on("2020-02-29").evaluate_all(["Fee", "All", "Year"])] == [
        7,
        8,
        48,
    ]
    assert book.on("2020-02-29").evaluate("Fee", {"season": "shoulder"}).value == 1
    report = book.check()
    assert ([claim.verdict for claim in report.claims], report.findings) == (["proved"] * 2, [])
    with pytest.raises(tariffbook.InputError, match="several pieces"):
        book.on("peak 2020")


@pytest.mark.parametrize("growth", ["3", "3%", "3%/year", "3 [%/year]", "0.03 [1/year]"])
def test_a_rate_in_percent(growth, make_book):
    code = "input Growth [%/year]\nrule Factor = 1 + Growth * 2 [year]\nrule More [%/year] = Growth + 1 [%/year]"
    answers = (
        make_book(code).on("2020-06-01").evaluate_all(["Factor", "More"], set={"Growth": growth})
    )
    assert (answers[0].value, answers[1].text) == (F("1.06"), "4%/year")


WORDS = (
    "on previous days hours earlier up date time yes no parent month year day hour weekday minute "
    "interpolate tiers product timezone record published period season for"
)


@pytest.mark.parametrize("word", WORDS.split())
def test_no_new_word_is_reserved(word, make_book):
    as_name = f"""
        input {word} per zone
        rule A = sum({word} over zone) + max({word}[North], 1) + sum(abs({word} - 1) over zone where {word} > 0)
        rule B per zone = min({word}, 9) *
          {word}
        values from 2020-01-01
          {word} = 2
    """
    assert [a.value for a in make_book(as_name).on("2020-06-01").evaluate_all(["A", "B"])] == [
        8,
        4,
        4,
    ]
    as_axis = f"""
        input X per {word}
        input Y per owner
        rule A = sum(X over {word}) + X[{word}] + Y[{word}]
        values from 2020-01-01
          X[{word}] = 1, X[other] = 10, Y[{word}] = 100
    """
    front = f"dimension {word}: {word}, other\nmember {word} of {word} within other\ndimension owner open"
    assert value(make_book(as_axis, front=front), "A", "2020-06-01") == 112
