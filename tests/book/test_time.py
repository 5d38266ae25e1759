from datetime import date

import pytest

from tariffbook import BookError, InputError, NoAnswer


def file(id, effective, published, code, section="## Main {#main}", kind="revision"):
    header = f'{kind} "{id}" effective {effective} published {published} source "Test"'
    return f"# {id}\n\n```rules\n{header}\n```\n\n{section}\n\n```rules\n{code}\n```"


def note(id, day, code, **more):
    return file(id, day, day[:10], code, "## Note", **more)


def values(book, *days, name="A", **more):
    return [book.on(day, **more).evaluate_all(name)[0].value for day in days]


def test_both_axes(make_book):
    book = make_book(
        file("1.10", "2021-07-01", "2021-09-01", "rule A = 2"),
        file("1.1", "2020-01-01", "2019-11-01", "rule A = 1"),
        file("fix", "2021-07-01", "2021-10-01", "rule A = 3"),
    )
    assert [revision.id for revision in book.revisions] == ["1.1", "1.10", "fix"]
    assert values(book, "2021-07-01", "2021-06-30", "2019-12-31", "2021-07-01") == [3, 1, None, 3]
    known = ("2021-08-31", "2021-09-01", "2021-10-01")
    assert [values(book, "2021-07-01", known_on=day)[0] for day in known] == [1, 2, 3]
    assert book.revision("1.10").evaluate("A").value == 2


def test_a_tie_is_an_error_only_on_one_section(make_book):
    make_book("rule A = 1", file("b", "2020-01-01", "2020-01-01", "rule B = 2", "## B {#b}"))
    with pytest.raises(BookError, match="section-tie"):
        make_book("rule A = 1", file("b", "2020-01-01", "2020-01-01", "rule A = 2"))


def test_the_three_absences_name_dates_with_an_answer(make_book):
    book = make_book(
        "input A\nvalues from 2020-03-01 to 2020-05-31 A = 1",
        note("end", "2021-01-01", 'repeal "main"'),
    )
    assert values(book, "2020-02-29", "2020-03-01", "2020-05-31", "2020-06-01") == [
        None,
        1,
        1,
        None,
    ]
    for day, code in {
        "2019-12-31": "not-yet-in-force",
        "2020-02-29": "not-on-record",
        "2020-06-01": "not-on-record",
        "2021-01-01": "repealed",
    }.items():
        with pytest.raises(NoAnswer, match=f"(?s){code}.*2020-03-01 to 2020-05-31"):
            book.on(day).evaluate("A")


def test_a_cycle_in_one_revision_spares_the_others(make_book):
    book = make_book("rule A = B\nrule B = 1", "rule A = B\nrule B = A")
    assert values(book, "2020-01-01") == [1]
    with pytest.raises(BookError, match=r"A → B → A|B → A → B"):
        values(book, "2021-01-01")


def test_later_publication_wins_and_can_withdraw(make_book):
    book = make_book(
        "input A\nvalues from 2020-01-01 A = 1\nalso printed from 2020-01-01 A = 9",
        note("b", "2021-01-01", "values from 2020-06-01 to 2020-06-30 A = 2"),
        note("c", "2022-01-01", "withdraw A from 2020-06-16 to 2020-07-31"),
    )
    days = ("2020-05-31", "2020-06-01", "2020-06-16", "2020-07-31", "2020-08-01")
    assert values(book, *days) == [1, 2, None, None, 1]
    assert values(book, *days, known_on="2021-06-01") == [1, 2, 2, 1, 1]
    assert values(book, *days, known_on="2020-12-31") == [1] * 5
    parts = [(a.start, a.end, a.value) for a in book.on("2020-Q2").evaluate_all("A")]
    assert [(start.isoformat(), end.day, value) for start, end, value in parts] == [
        ("2020-04-01", 31, 1),
        ("2020-06-01", 15, 2),
        ("2020-06-16", 30, None),
    ]


def test_a_value_outlives_its_section_but_not_its_meaning(make_book):
    book = make_book(
        "input A [kW]\nvalues from 2020-01-01 A = 500",
        "input A [MW]",
        "rule A [MW] = 7 [MW]",
        "input A [$]",
    )
    assert values(book, "2020-01-01", "2021-01-01", "2022-01-01") == [500, 0.5, 7]
    with pytest.raises(BookError, match="unit-mismatch"):
        values(book, "2023-01-01")


def test_a_scenario_keeps_to_its_days_until_adopted(make_book):
    book = make_book(
        "input B\nrule A = 2 * B\nvalues from 2020-01-01 B = 1",
        note("high", "2021-01-01 to 2021-12-31", "values from 2020-01-01 B = 5", kind="scenario"),
        note("order", "2022-01-01", 'adopt scenario "high" from 2021-07-01 to 2022-12-31'),
    )
    days = ("2020-12-31", "2021-01-01", "2021-12-31", "2022-01-01")
    assert values(book, *days, scenario="high") == [2, 10, 10, 2]
    assert values(book, *days) == [2, 2, 10, 2]
    assert values(book, *days, known_on="2021-12-31") == [2] * 4
    with pytest.raises(InputError, match="unknown-scenario"):
        book.on("2021-01-01", scenario="low")


@pytest.fixture(scope="module")
def seasonal(make_book):
    front = """
        season summer from 05-01 to 10-31
        season winter from 11-01 to 04-30
        year starts 05-01
        period "first reset" from 2021-05-01 to 2025-04-30
    """
    return make_book("rule A = if season is summer then 1 else 2", front=front)


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("Summer 2022", "2022-05-01", "2022-10-31"),
        ("winter 2022/23", "2022-11-01", "2023-04-30"),
        ("2023/24", "2023-05-01", "2024-04-30"),
        ("first reset", "2021-05-01", "2025-04-30"),
        ("2024-02", "2024-02-01", "2024-02-29"),
        ("2023-q3", "2023-07-01", "2023-09-30"),
        ("2023-05 to 2023-08", "2023-05-01", "2023-08-31"),
    ],
)
def test_periods(seasonal, text, first, last):
    edition = seasonal.on(text)
    assert (str(edition.start), str(edition.end)) == (first, last)


@pytest.mark.parametrize(
    "text",
    [
        "winter 2022",
        "2023/25",
        "2023-02-29",
        "2024-31-05",
        "01/05/2023",
        "2023 to 2022",
        "0000",
        "9999/00",
        "",
    ],
)
def test_doubtful_periods_are_refused(seasonal, text):
    with pytest.raises(InputError, match="bad-date"):
        seasonal.on(text)


def test_a_year_has_an_answer_for_each_season(seasonal):
    answers = seasonal.on("2022").evaluate_all("A")
    assert [(a.start.month, a.value) for a in answers] == [(1, 2), (5, 1), (11, 2)]
    assert values(seasonal, date.min, "2024-02-29", date.max) == [None, 2, 2]
