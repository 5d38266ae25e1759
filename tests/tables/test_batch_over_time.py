"""Batches whose rules go by the calendar, and whose columns are dates, times and yes or no."""

import csv
from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

import tariffbook

BOOK = tariffbook.load(Path(__file__).parents[1] / "frozen" / "time")
NAMES = ["Prorated", "Evening", "Ratio", "Daily", "Half"]


def rows(count):
    first = datetime(2020, 6, 20, 15, 30)
    return {
        "on": [str(date(2020, 6, 1) + timedelta(days=3 * n)) for n in range(count)],
        "Start": [f"{first + timedelta(days=n // 2):%m/%d/%Y}" for n in range(count)],
        "Stamp": [str(first + timedelta(hours=7 * n)) for n in range(count)],
        "Big": ["Yes" if n % 5 else "FALSE" for n in range(count)],
        "Supply": [str(n / 2) for n in range(count)],
    }


@pytest.mark.parametrize("one_day", [False, True])
def test_each_row_gives_what_eval_does(one_day):
    cells = rows(60) | ({"on": ["2020-07-15"] * 60} if one_day else {})
    frame = BOOK.on("2020-07-01").batch(pl.DataFrame(cells), NAMES)
    assert (frame["error"].count(), frame["Evening"].dtype) == (0, pl.Boolean)
    assert set(frame["Evening"]) == {True, False}
    for row in frame.iter_rows(named=True):
        given = {name: row[name] for name in ("Stamp", "Big", "Supply")}
        given["Start"] = str(datetime.strptime(row["Start"], "%m/%d/%Y").date())
        answers = BOOK.on(row["on"]).evaluate_all(NAMES, set=given)
        assert [row[a.name] for a in answers] == pytest.approx([float(a.value) for a in answers])


def test_dates_and_conditions_are_written_as_such(write_book, run, tmp_path):
    code = "input Start date\ninput Big yes/no\nrule Due date = Start + 30 [day]\nrule Small yes/no = not Big"
    lines = [f"2024-01-{n:02},{'2' if n == 25 else 'y' if n % 2 else '0'}" for n in range(1, 26)]
    (tmp_path / "in.csv").write_text("\n".join(["Start,Big", *lines]))
    options = ("--book", write_book(code), "--on", "2020-06-01", "-o", tmp_path / "out.csv")
    run("batch", tmp_path / "in.csv", "Due", "Small", *options)
    found = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["Due"], row["Small"]) for row in found[:2]] == [
        ("2024-01-31", "no"),
        ("2024-02-01", "yes"),
    ]
    assert "not yes or no" in found[24]["error"]


def test_an_input_that_is_spelt_like_a_dimension_is_not_taken_for_it(make_book):
    code = """
        input Zone per zone
        input Rate per zone
        rule Bill per zone = Zone * Rate
        values from 2020-01-01
          | zone  | Zone | Rate |
          | North | 2    | 10   |
          | South | 3    | 100  |
    """
    edition = make_book(code).on("2020-06-01")
    assert [answer.value for answer in edition.evaluate_all("Bill")] == [20, 300]
    frame = pl.DataFrame({"zone": ["North", "South"], "Zone": [5, None]})
    assert edition.batch(frame, "Bill")["Bill"].to_list() == [50, 300]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "code",
    [
        "rule A = 3 * X\nassume X(on 1 month earlier) >= 0",
        "input Y\ninput K\nrule B = K * Y\nrule C = Y\nrule A = B(Y = X)\nassume C >= K - 3\n"
        "values from 2020-01-01\n  K = 3, Y = 1",
    ],
)
def test_a_row_is_refused_wherever_eval_refuses(code, exact, make_book):
    edition = make_book(f"input X\n{code}").on("2020-06-01")
    frame = edition.batch(pl.DataFrame({"X": [5.0] * 29 + [-1.0]}), "A", exact=exact)
    assert frame["A"].to_list() == [15] * 29 + [None]
    assert "assumption" in frame["error"][-1]
