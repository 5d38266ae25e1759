"""Columns of dates and times, as people's files have them."""

import random
import warnings
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import polars as pl
import pytest
from openpyxl import Workbook

from tariffbook import InputError
from tariffbook.tables.file import TableWarning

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


def day_of_readings(day, hours):
    return [f"{day} {hour:02}:00,1" for hour in hours]


def told(ask, edition, *lines):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        use = ask(edition, "Use", *lines)
    return use, {w.message.args[0].code: str(w.message).partition(": ")[2] for w in found}


def test_the_days_of_a_clock_change_have_23_and_25_hours(zoned, ask):
    spring = day_of_readings("2022-03-13", [0, 1, *range(3, 24)])
    autumn = day_of_readings("2022-11-06", [0, 1, *range(1, 24)])
    assert told(ask, zoned, "Stamp,Energy", *spring) == (23, {})
    assert told(ask, zoned, "Stamp,Energy", *autumn[::-1]) == (25, {})


def test_the_hour_that_comes_twice_is_missed(zoned, ask):
    assert told(ask, zoned, "Stamp,Energy", *day_of_readings("2022-11-06", range(24))) == (
        24,
        {"missing-time": "Stamp lacks 2022-11-06 01:00 EST (between rows 3 and 4)"},
    )


def test_with_no_zone_a_clock_change_is_named(unzoned, ask):
    spring = day_of_readings("2022-03-13", [0, 1, *range(3, 24)])
    assert told(ask, unzoned, "Stamp,Energy", *spring)[1] == {
        "missing-time": "Stamp lacks 2022-03-13 02:00 (between rows 3 and 4)"
    }
    autumn = day_of_readings("2022-11-06", [0, 1, *range(1, 24)])
    with pytest.warns(TableWarning) as found:
        ask(unzoned, "Use", "Stamp,Energy", *autumn)
    repeat = found[0].message.args[0]
    assert repeat.message.endswith("Stamp repeats 2022-11-06 01:00 (rows 3 and 4)")
    assert "timezone" in repeat.help


def test_offsets_tell_the_two_hours_apart(unzoned, ask):
    cells = ["00:00-04:00", "01:00-04:00", "01:00-05:00", "02:00-05:00", "03:00-05:00"]
    assert told(ask, unzoned, "Stamp,Energy", *(f"2022-11-06T{c},1" for c in cells)) == (5, {})


def test_each_member_has_its_own_steps(make_book, ask):
    edition = make_book(CODE.replace("column Energy", "column zone\n  column Energy")).on("2022")
    lines = [f"2022-06-01 {h:02}:00,1,{z}" for h in range(9) for z in ("North", "South")]
    del lines[9], lines[10]
    assert told(ask, edition, "Stamp,Energy,zone", *lines)[1] == {
        "missing-time": "Stamp lacks 2022-06-01 04:00 to 2022-06-01 05:00 for South "
        "(between rows 9 and 13)"
    }


def test_times_with_no_regular_step_raise_no_warning(zoned, ask):
    start, chance = datetime(2022, 1, 1, 9), random.Random(0)
    events = [start + timedelta(hours=hour) for hour in chance.sample(range(1_000), 100)]
    days = [start + timedelta(day) for day in range(200)]
    for times in events, days, [day for day in days if day.weekday() < 5]:
        assert told(ask, zoned, "Stamp,Energy", *(f"{time},1" for time in times))[1] == {}
    del days[70]
    assert told(ask, zoned, "Stamp,Energy", *(f"{time},1" for time in days))[1] == {
        "missing-time": "Stamp lacks 2022-03-12 09:00 (between rows 71 and 72)"
    }


def test_what_a_column_may_mean_otherwise_is_said(zoned, make_book, ask):
    assert "midnight" in told(ask, zoned, "Stamp,Energy", "2022-06-01,1")[1]["doubtful-time"]
    edition = make_book(CODE.replace("Stamp time", 'Stamp time alias "Hour ending"')).on("2022")
    found = told(ask, edition, "Hour Ending,Energy", "2022-06-01 01:00,1")[1]
    assert "the end of each interval" in found["doubtful-time"]
