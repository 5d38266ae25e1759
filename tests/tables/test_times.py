"""Columns of dates and times, as people's files have them."""

from datetime import UTC, datetime
from fractions import Fraction

import polars as pl
import pytest
from openpyxl import Workbook

from tariffbook import InputError

CODE = """
table Readings
  column Stamp time
  column Energy [kWh]
table Bills
  column Due date
  column Growth [%/year]
rule Clock = sum(day(Stamp) * 10000 + hour(Stamp) * 100 + minute(Stamp) over Readings)
rule Use [kWh] = sum(Energy over Readings where hour(Stamp) >= 0)
rule Day = sum(month(Due) * 100 + day(Due) over Bills)
rule Rise [%/year] = sum(Growth over Bills)
"""


@pytest.fixture(scope="module")
def zoned(make_book):
    return make_book(CODE, front='timezone "America/New_York"').on("2022-01-01")


@pytest.fixture(scope="module")
def unzoned(make_book):
    return make_book(CODE).on("2022-01-01")


@pytest.fixture
def ask(tmp_path):
    def value(edition, name, *lines):
        path = tmp_path / "rows.csv"
        path.write_text("\n".join(lines) + "\n")
        table = "Readings" if name in ("Clock", "Use") else "Bills"
        return edition.evaluate(name, tables={table: path}).value

    return value


@pytest.mark.parametrize(
    "cell",
    [
        *("2022-06-15T18:30", "2022-06-15 18:30:00", "2022-06-15T22:30:00.000Z"),
        *("2022-06-15 15:30-07:00", "2022-06-16T00:30+0200", "2022-06-15 22:30:00 UTC"),
        *("6/15/2022 18:30", "15/6/2022 6:30 pm", "15-Jun-2022 6:30:00 PM", "44727.7708333333"),
    ],
)
def test_a_time_is_put_on_the_books_clocks(zoned, ask, cell):
    assert ask(zoned, "Clock", "Stamp", cell) == 15_18_30


def test_with_no_zone_a_time_is_as_written(unzoned, ask):
    assert ask(unzoned, "Clock", "Stamp", "2022-06-15T22:30Z") == 15_22_30


def test_twelve_is_the_first_hour_of_its_half(zoned, ask):
    assert ask(zoned, "Clock", "Stamp", "6/15/2022 12:05 AM") == 15_00_05
    assert ask(zoned, "Clock", "Stamp", "6/15/2022 12 PM") == 15_12_00


def test_a_heading_can_say_that_times_are_in_utc(zoned, ask):
    assert ask(zoned, "Clock", "Stamp (UTC)", "2022-06-16 02:00") == 15_22_00
    with pytest.raises(InputError, match='what "EST" does'):
        ask(zoned, "Clock", "Stamp (EST)", "2022-06-16 02:00")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("3/4/2022 10:00", "month or the day first"),
        ("2022-06-15 24:00", "end of that day"),
        ("2022-03-13 02:00", "skip 2022-03-13 02:00"),
        ("2022-06-15 13:00 PM", "is not a time"),
        ("44727.0833", "too few decimals"),
    ],
)
def test_a_doubtful_time_is_refused_with_its_row(zoned, ask, cell, cause):
    with pytest.raises(InputError, match=f"row 2: Stamp: .*{cause}"):
        ask(zoned, "Clock", "Stamp", cell)


def test_other_dates_settle_the_order(zoned, ask):
    assert ask(zoned, "Day", "Due", "3/4/2022", "25/4/2022") == 403 + 425
    with pytest.raises(InputError, match="either day"):
        ask(zoned, "Day", "Due", "2022-06-15T00:00Z")


def test_typed_times(zoned, tmp_path):
    workbook = Workbook()
    for row in ("Stamp",), (datetime(2022, 6, 15, 17, 59, 59, 998_000),), (datetime(2022, 6, 1),):
        workbook.active.append(row)
    workbook.save(tmp_path / "a.xlsx")
    pl.DataFrame({"Stamp": [datetime(2022, 6, 15, 18)]}).write_parquet(tmp_path / "naive")
    pl.DataFrame({"Stamp": [datetime(2022, 6, 15, 18, tzinfo=UTC)]}).write_parquet(tmp_path / "utc")
    for name, clock in ("a.xlsx", 16_18_00), ("naive", 15_18_00), ("utc", 15_14_00):
        assert zoned.evaluate("Clock", tables={"Readings": tmp_path / name}).value == clock


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("Growth (%)", "3.5"), ("Growth (%)", "3.5%"), ("Growth", "3.5%"), ("Growth", "3.5")),
        *(("Growth (% per year)", "3.5"), ("Growth (1/year)", "0.035"), ("Growth (1/yr)", "3.5%")),
    ],
)
def test_a_rate_in_percent(zoned, ask, heading, cell):
    assert ask(zoned, "Rise", f"Due,{heading}", f"2022-01-01,{cell}") == Fraction("3.5")
